//! Writes an outcome in the form that its event takes.

use serde_json::{Map, Value, json};

use crate::agents::protocol::abilities::{self, Decides};
use crate::event::{Decision, Event, EventKind, Outcome, Verdict};
use crate::system::environment::Environment;

pub fn write(environment: &Environment, event: &Event, mut outcome: Outcome) -> Option<String> {
    // For a tool whose dialog supplies its input, the client heeds an `allow` only if the input comes with it.
    if outcome.verdict() == Some(Verdict::Allow) && event.tool() == Some("ExitPlanMode") {
        outcome.new_input.get_or_insert_with(|| event.native["tool_input"].clone());
    }
    adapt(event.kind, &mut outcome, environment.variable(CLIENT_VARIABLE));
    render(event.kind, &outcome)
}

/// The variable that names the client and its version, as in `claude-code_2-1-139_harness`.
const CLIENT_VARIABLE: &str = "AI_AGENT";

/// Clients before 2.1.163 report context at a stop as a hook error. For them it is sent as a block's reason, which also
/// makes the agent carry on.
fn adapt(event: EventKind, outcome: &mut Outcome, client: Option<&str>) {
    let patch = || client?.strip_prefix("claude-code_2-1-")?.split('_').next()?.parse::<u32>().ok();
    if matches!(event, EventKind::Stop | EventKind::SubagentStop)
        && !outcome.context.is_empty()
        && patch().is_some_and(|patch| patch < 163)
    {
        let texts: Vec<String> = outcome
            .decision
            .take()
            .map(|decision| decision.reason)
            .into_iter()
            .chain(outcome.context.drain(..))
            .collect();
        outcome.decision = Some(Decision { verdict: Verdict::Deny, reason: texts.join("\n\n") });
    }
}

fn render(event: EventKind, outcome: &Outcome) -> Option<String> {
    if !event.is_hook() {
        return outcome.status_line.clone();
    }
    let mut answer = Map::new();
    let mut specific = Map::new();
    let is_denied = outcome.verdict() == Some(Verdict::Deny);
    let new_input = outcome.new_input.as_ref();

    if let Some(Decision { verdict, reason }) = &outcome.decision {
        match abilities::decides(event) {
            Decides::Permission => {
                specific.insert("permissionDecision".into(), json!(verdict));
                specific.insert("permissionDecisionReason".into(), json!(reason));
            }
            Decides::Dialog => {
                let decision = match new_input {
                    _ if is_denied => json!({"behavior": "deny", "message": reason}),
                    Some(input) => json!({"behavior": "allow", "updatedInput": input}),
                    None => json!({"behavior": "allow"}),
                };
                specific.insert("decision".into(), decision);
            }
            Decides::Decline => {
                specific.insert("action".into(), json!("decline"));
                answer.insert("reason".into(), json!(reason));
            }
            Decides::Block => {
                answer.insert("decision".into(), json!("block"));
                answer.insert("reason".into(), json!(reason));
                if outcome.hide_prompt && matches!(event, EventKind::UserPromptSubmit | EventKind::UserPromptExpansion)
                {
                    specific.insert("suppressOriginalPrompt".into(), json!(true));
                }
            }
            Decides::Nothing => {}
        }
    }
    if let Some(input) = new_input.filter(|_| abilities::decides(event) == Decides::Permission) {
        specific.insert("updatedInput".into(), input.clone());
    }
    if let Some(output) = &outcome.new_output {
        specific.insert("updatedToolOutput".into(), output.clone());
    }
    if !outcome.context.is_empty() {
        specific.insert("additionalContext".into(), json!(outcome.context.join("\n\n")));
    }
    if !outcome.messages.is_empty() {
        answer.insert("systemMessage".into(), json!(outcome.messages.join("\n")));
    }
    answer.extend(outcome.terminal_sequence.as_ref().map(|sequence| ("terminalSequence".into(), json!(sequence))));
    if let Some(reason) = &outcome.halt {
        answer.extend([("continue".into(), json!(false)), ("stopReason".into(), json!(reason))]);
    }
    if !specific.is_empty() {
        specific.shift_insert(0, "hookEventName".into(), json!(event.name()));
        answer.insert("hookSpecificOutput".into(), Value::Object(specific));
    }
    (!answer.is_empty()).then(|| Value::Object(answer).to_string())
}
