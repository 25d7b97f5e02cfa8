//! A question that the agent can't put to the user. The user answers it with `hooksmith approve`, and the agent tries again.

use crate::analysis::gist;
use crate::event::{RuleMatch, Verdict};
use crate::features::Context;
use crate::store::approvals::{self, Question};
use crate::system::environment::Environment;

fn question(context: &Context) -> Question {
    let event = &context.event;
    let call = gist::of(
        &format!("{} {}", event.tool().unwrap_or_default(), event.subject.as_deref().unwrap_or_default()),
        2000,
    );
    Question::new(
        &context.call().identity(),
        context.agent.title(),
        call,
        context.workspace.working_folder(),
        context.now,
    )
}

pub fn settle(environment: &Environment, context: &mut Context) {
    let can_ask = context.abilities().ask;
    let is_a_question =
        context.event.kind.is_before_a_call() && context.progress.outcome.verdict() == Some(Verdict::Ask);
    if !is_a_question || (can_ask && !context.agent.may_be_unattended(environment)) {
        return;
    }
    context.progress.is_declined = !can_ask;
    // An approval is a file in the user's state folder.
    if context.progress.is_locked {
        if let Some(decision) = context.progress.outcome.decision.as_mut().filter(|_| !can_ask) {
            decision.reason +=
                "\nAn administrator has locked this, so the user can't approve it. They can run it themselves.";
            decision.verdict = Verdict::Deny;
        }
        return;
    }
    let question = question(context);
    let progress = &mut context.progress;
    let id = question.id().to_owned();
    let answer = context.store.put_question(question);
    if answer.as_ref().is_ok_and(|is_approved| *is_approved) {
        (progress.outcome.decision, progress.is_approved, progress.is_declined) = (None, true, false);
        progress.counts.iter_mut().for_each(|(_, counts)| counts.blocked = 0);
        progress.rule_matches.push(("hooksmith", RuleMatch::of_rule("approved")));
    }
    let Some(decision) = &mut progress.outcome.decision else { return };
    let lead = if can_ask { "If nobody could be asked, the" } else { "The" };
    if answer.is_ok() {
        let minutes = approvals::APPROVED_SECONDS / 60;
        decision.reason += &format!(
            "\n{lead} user can run `hooksmith approve {id}` in a terminal; this exact call then passes once, within {minutes} minutes."
        );
    }
    decision.verdict = if can_ask { Verdict::Ask } else { Verdict::Deny };
}
