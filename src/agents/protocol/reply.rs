//! Reads the answer of another hook, or of a rule's program.

use serde_json::Value;

use super::abilities;
use crate::event::{EventKind, Outcome, Verdict};
use crate::system::json;
use crate::system::trace::Traced;

const BLOCKED_IN_SILENCE: &str = "Blocked, with no reason given.";
const NO_REASON: &str = "No reason given.";

/// Whether a reason is ours, for an answer that had none.
pub fn is_a_stand_in(reason: &str) -> bool {
    [BLOCKED_IN_SILENCE, NO_REASON].contains(&reason)
}

/// `code` is 0 or 2. An error says what is wrong with the answer.
pub fn read(event: EventKind, code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
    let stdout = stdout.trim();
    let stderr = stderr.trim();
    if code == 2 {
        let reason = if stderr.is_empty() { BLOCKED_IN_SILENCE } else { stderr };
        return Ok(if abilities::of(event).carries(Verdict::Deny) {
            Outcome::deny(reason)
        } else {
            Outcome::silent().tell_user(reason)
        });
    }
    if !stdout.starts_with('{') {
        let is_context = matches!(event, EventKind::UserPromptSubmit | EventKind::SessionStart) && !stdout.is_empty();
        return Ok(Outcome {
            context: is_context.then(|| stdout.to_owned()).into_iter().collect(),
            ..Outcome::silent()
        });
    }
    let reply = json::parse(stdout.as_bytes())
        .traced()
        .map_err(|_| "printed something that starts like JSON but is not".to_owned())?;
    let specific = &reply["hookSpecificOutput"];
    let text = |value: &Value| value.as_str().filter(|text| !text.is_empty()).map(str::to_owned);
    let said =
        [&specific["permissionDecision"], &specific["decision"]["behavior"], &specific["action"], &reply["decision"]];
    let verdict = said.into_iter().filter_map(|word| match word.as_str()? {
        "deny" | "block" | "decline" | "cancel" => Some(Verdict::Deny),
        "ask" => Some(Verdict::Ask),
        "allow" | "approve" => Some(Verdict::Allow),
        _ => None,
    });
    let reason = [&specific["permissionDecisionReason"], &specific["decision"]["message"], &reply["reason"]]
        .into_iter()
        .find_map(text);
    let first_given = |values: [&Value; 2]| values.into_iter().find(|value| !value.is_null()).cloned();
    Ok(Outcome {
        context: text(&specific["additionalContext"]).into_iter().collect(),
        messages: text(&reply["systemMessage"]).into_iter().collect(),
        new_input: first_given([&specific["updatedInput"], &specific["decision"]["updatedInput"]])
            .filter(|input| input.is_object() && abilities::of(event).new_input),
        new_output: first_given([&specific["updatedToolOutput"], &specific["updatedMCPToolOutput"]])
            .filter(|_| abilities::of(event).new_output),
        halt: (reply["continue"] == false).then(|| text(&reply["stopReason"]).unwrap_or_default()),
        ..verdict.max().map_or_else(Outcome::silent, |verdict| {
            Outcome::decide(verdict, reason.unwrap_or_else(|| NO_REASON.to_owned()))
        })
    })
}
