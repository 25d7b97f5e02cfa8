//! What Codex takes as an answer.

use serde_json::{Map, Value, json};

use crate::agents::protocol::text_result;
use crate::event::{Abilities, Event, EventKind, Outcome, Verdict};

pub fn abilities(kind: EventKind) -> Abilities {
    use EventKind::*;
    Abilities {
        allow: kind == PermissionRequest,
        ask: false,
        deny: matches!(kind, PreToolUse | PermissionRequest | UserPromptSubmit | Stop | SubagentStop),
        context: matches!(kind, SessionStart | UserPromptSubmit | SubagentStart | PreToolUse | PostToolUse),
        context_limit: 9000,
        new_input: kind == PreToolUse,
        new_output: kind == PostToolUse,
        only_mcp_output: false,
        halt: false,
        message: matches!(kind, SessionStart | UserPromptSubmit | PreToolUse | PostToolUse | Stop),
    }
}

pub fn write(event: &Event, outcome: Outcome) -> Option<String> {
    let mut answer = Map::new();
    let mut specific = Map::new();
    let mut put = |name: &str, value: Value| specific.insert(name.to_owned(), value);
    let mut blocked = outcome.new_output.as_ref().map(|output| {
        text_result::in_place_of_an_error(event, output, " Later calls of the same script have not run.")
    });
    match (event.kind, outcome.decision) {
        (EventKind::PreToolUse, Some(decision)) => {
            put("permissionDecision", json!("deny"));
            put("permissionDecisionReason", json!(decision.reason));
        }
        (EventKind::PermissionRequest, Some(decision)) => {
            put(
                "decision",
                if decision.verdict == Verdict::Allow {
                    json!({"behavior": "allow"})
                } else {
                    json!({"behavior": "deny", "message": decision.reason})
                },
            );
        }
        (_, decision) => blocked = decision.map(|decision| decision.reason).or(blocked),
    }
    // Codex takes a new input only together with `allow`. In Codex, that `allow` doesn't skip the user's approval.
    if let Some(input) = outcome.new_input {
        put("permissionDecision", json!("allow"));
        put("updatedInput", input);
    }
    if !outcome.context.is_empty() {
        put("additionalContext", json!(outcome.context.join("\n\n")));
    }
    if let Some(reason) = blocked {
        answer.extend([("decision".to_owned(), json!("block")), ("reason".to_owned(), json!(reason))]);
    }
    if !outcome.messages.is_empty() {
        answer.insert("systemMessage".to_owned(), json!(outcome.messages.join("\n")));
    }
    if !specific.is_empty() {
        specific.insert("hookEventName".to_owned(), json!(event.kind.name()));
        answer.insert("hookSpecificOutput".to_owned(), Value::Object(specific));
    }
    (!answer.is_empty()).then(|| Value::Object(answer).to_string())
}
