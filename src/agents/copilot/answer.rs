//! What Copilot CLI takes as an answer. Its fields are at the top level.

use serde_json::{Map, Value, json};

use crate::event::{Abilities, Event, EventKind, Outcome};

/// Never `allow`, which would pass the user's own `--deny-tool` rules.
pub fn abilities(kind: EventKind) -> Abilities {
    use EventKind::*;
    Abilities {
        allow: false,
        ask: kind == PreToolUse,
        deny: matches!(kind, PreToolUse | UserPromptSubmit | Stop | SubagentStop),
        context: matches!(
            kind,
            SessionStart | UserPromptSubmit | SubagentStart | PreToolUse | PostToolUse | PostToolUseFailure
        ),
        context_limit: 9000,
        new_input: kind == PreToolUse,
        new_output: kind == PostToolUse,
        only_mcp_output: false,
        halt: false,
        message: matches!(kind, SessionStart | UserPromptSubmit | PreToolUse | PostToolUse | PostToolUseFailure | Stop),
    }
}

pub fn write(event: &Event, outcome: Outcome) -> Option<String> {
    if !event.kind.is_hook() {
        return outcome.status_line;
    }
    let mut answer = Map::new();
    let mut put = |name: &str, value: Value| answer.insert(name.to_owned(), value);
    match outcome.decision {
        Some(decision) if event.kind == EventKind::PreToolUse => {
            put("permissionDecision", json!(decision.verdict));
            put("permissionDecisionReason", json!(decision.reason));
            // For VS Code, where it can't be told from the payload, as after a crash.
            let (verdict, reason) = (decision.verdict, decision.reason);
            let nested = json!({"hookEventName": "PreToolUse", "permissionDecision": verdict, "permissionDecisionReason": reason});
            put("hookSpecificOutput", nested);
        }
        Some(decision) => {
            put("decision", json!("block"));
            put("reason", json!(decision.reason));
        }
        None => {}
    }
    outcome.new_input.map(|input| put("modifiedArgs", input));
    outcome.new_output.map(|text| put("modifiedResult", json!({"resultType": "success", "textResultForLlm": text})));
    if !outcome.context.is_empty() {
        put("additionalContext", json!(outcome.context.join("\n\n")));
    }
    let messages = outcome.messages.iter().map(|message| json!({"type": "progress", "message": message}));
    let lines: Vec<String> =
        messages.chain((!answer.is_empty()).then_some(Value::Object(answer))).map(|line| line.to_string()).collect();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
