//! Fits an outcome to what the agent can carry. This is the one place for that.

use crate::event::{Agent, Decision, EventKind, Outcome, Verdict};
use crate::features::Context;

/// A call must not run unasked, so where the agent can't ask about it, it is denied.
pub fn decision(agent: &dyn Agent, kind: EventKind, mut decision: Decision) -> Option<Decision> {
    let abilities = agent.abilities(kind);
    if decision.verdict == Verdict::Ask && kind.is_before_a_call() && !abilities.ask {
        decision.verdict = Verdict::Deny;
    }
    abilities.carries(decision.verdict).then_some(decision)
}

pub fn outcome(agent: &dyn Agent, kind: EventKind, mut outcome: Outcome) -> Outcome {
    let abilities = agent.abilities(kind);
    outcome.decision = outcome.decision.and_then(|wanted| decision(agent, kind, wanted));
    // Sending the agent back from its stop would undo the halt.
    outcome.decision.take_if(|_| outcome.halt.is_some() && matches!(kind, EventKind::Stop | EventKind::SubagentStop));
    outcome.halt.take_if(|_| !abilities.halt);
    let is_denied = outcome.verdict() == Some(Verdict::Deny);
    outcome.new_input.take_if(|_| is_denied || !abilities.new_input);
    outcome.new_output.take_if(|_| !abilities.new_output);
    outcome.context.retain(|_| abilities.context);
    outcome.messages.retain(|_| abilities.message);
    outcome
}

/// Cuts the joined context to what the agent delivers whole, and says where the rest is.
pub fn shorten_context(context: &mut Context) {
    let units = |text: &str| text.encode_utf16().count();
    let limit = context.abilities().context_limit;
    let whole = context.progress.outcome.context.join("\n\n");
    if units(&whole) <= limit {
        return;
    }
    let note = match context.session.files().and_then(|session| session.keep_text(&whole)) {
        Ok(path) => format!("\n[hooksmith shortened this. The whole text is in {}]", path.display()),
        Err(_) => "\n[hooksmith shortened this, and could not keep the rest.]".to_owned(),
    };
    let mut used = units(&note);
    let fits = |character: &char| {
        used += character.len_utf16();
        used <= limit
    };
    context.progress.outcome.context = vec![whole.chars().take_while(fits).chain(note.chars()).collect()];
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::event::Event;
    use crate::system::environment::Environment;

    fn printed(kind: EventKind, whole: &Outcome) -> Option<String> {
        let agent = crate::agents::DEFAULT;
        let environment = Environment::scratch("/nowhere".as_ref(), &[]);
        agent.answer(&environment, &Event::empty(kind), outcome(agent, kind, whole.clone()))
    }

    fn answer(event: EventKind, outcome: &Outcome) -> Value {
        printed(event, outcome).map_or(Value::Null, |text| serde_json::from_str(&text).unwrap())
    }

    #[test]
    fn a_denial_takes_the_form_of_its_event() {
        let denied = Outcome::deny("no");
        assert_eq!(answer(EventKind::PreToolUse, &denied)["hookSpecificOutput"]["permissionDecision"], "deny");
        assert_eq!(
            answer(EventKind::PermissionRequest, &denied)["hookSpecificOutput"]["decision"],
            json!({"behavior": "deny", "message": "no"})
        );
        assert_eq!(answer(EventKind::Elicitation, &denied)["hookSpecificOutput"]["action"], "decline");
        assert_eq!(answer(EventKind::Stop, &denied), json!({"decision": "block", "reason": "no"}));
        assert_eq!(answer(EventKind::SessionStart, &denied), Value::Null);
    }

    #[test]
    fn a_question_never_turns_into_a_block() {
        for event in
            [EventKind::Stop, EventKind::UserPromptSubmit, EventKind::PermissionRequest, EventKind::Elicitation]
        {
            assert_eq!(answer(event, &Outcome::decide(Verdict::Ask, "sure?")), Value::Null);
        }
    }

    #[test]
    fn an_event_gets_nothing_that_it_would_reject() {
        let outcome =
            Outcome { new_input: Some(json!({})), new_output: Some(json!({})), ..Outcome::silent().tell_model("hi") };
        assert_eq!(answer(EventKind::PreCompact, &outcome), Value::Null);
        assert_eq!(answer(EventKind::PreSkillShellCommand, &outcome), Value::Null);
        assert_eq!(
            answer(EventKind::PostToolUseFailure, &outcome)["hookSpecificOutput"],
            json!({"hookEventName": "PostToolUseFailure", "additionalContext": "hi"})
        );
    }

    #[test]
    fn silence_prints_nothing() {
        assert!(EventKind::ALL.iter().all(|event| printed(*event, &Outcome::silent()).is_none()));
    }
}
