//! While the user is away nothing waits for them: each question becomes a denial. Nothing becomes an allowance.

use super::merge;
use crate::event::{EventKind, Outcome, RuleMatch, Verdict};
use crate::features::{self, Context};
use crate::system::text::words;

const CARRY_ON: &str = "Don't try it in another form. Go on without it, and say at the end what is left for the user.";

/// Turns a question of ours into a denial.
pub fn decline(outcome: &mut Outcome) {
    if let Some(decision) = outcome.decision.as_mut().filter(|decision| decision.verdict == Verdict::Ask) {
        decision.verdict = Verdict::Deny;
        decision.reason += &format!("\nThe user is away, so this is declined. {CARRY_ON}");
    }
}

pub fn settle(context: &mut Context) {
    let (event, verdict) = (&context.event, context.progress.outcome.verdict());
    let is_a_question = event.kind == EventKind::PreToolUse
        && event.tool().is_some_and(|tool| words::lists(context.agent.question_tools(), tool));
    // The user's own `allow` rule has answered such a dialog already.
    let is_a_dialog = features::DIALOGS.contains(&event.kind) && verdict.is_none();
    if verdict == Some(Verdict::Deny)
        || !(is_a_question || is_a_dialog || verdict == Some(Verdict::Ask))
        || !context.is_away()
    {
        return;
    }
    context.progress.is_declined = true;
    let reason = match () {
        () if is_a_question => {
            "The user is away, and can't answer or approve a plan. Take the safest choice, and say at the end what you assumed."
                .to_owned()
        }
        () if is_a_dialog => format!("This needs the user's permission, and they are away. {CARRY_ON}"),
        () => return decline(&mut context.progress.outcome),
    };
    merge::absorb(context, None, Outcome::deny(reason));
    context.progress.rule_matches.push(("hooksmith", RuleMatch::of_rule("away")));
}
