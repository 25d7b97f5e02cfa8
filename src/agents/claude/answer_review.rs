//! Says, for people, what Claude Code would make of a hook's answer.

use serde::Serialize;
use serde_json::Value;

use super::shape::Shape;
use crate::agents::protocol::abilities::{self, Decides};
use crate::agents::protocol::reply;
use crate::event::{EventKind, Verdict};
use crate::system::json;
use crate::system::process::{Ending, Finished};
use crate::system::text::{display, suggest};
use crate::system::trace::Traced;

const TOP_LEVEL: &[(&str, &str)] = &[
    ("continue", "boolean"),
    ("suppressOutput", "boolean"),
    ("stopReason", "string"),
    ("decision", "'approve'|'block'"),
    ("reason", "string"),
    ("systemMessage", "string"),
    ("terminalSequence", "string"),
    ("hookSpecificOutput", "object"),
    ("async", "boolean"),
    ("asyncTimeout", "number"),
];

/// The fields of `hookSpecificOutput`, beside the event's name. `None` if the event takes no such object.
fn specific_fields(event: EventKind) -> Option<Vec<(&'static str, &'static str)>> {
    use EventKind::*;
    let permission = [("permissionDecision", "'allow'|'deny'|'ask'|'defer'"), ("permissionDecisionReason", "string")];
    let fields: &[(&str, &str)] = match event {
        PreToolUse | PreSkillShellCommand => &[permission[0], permission[1], ("updatedInput", "object")],
        PreModelSwitch => &permission,
        PermissionRequest => &[("decision", "object")],
        PermissionDenied => &[("retry", "boolean")],
        PostToolUse => {
            &[("updatedToolOutput", "any"), ("updatedMCPToolOutput", "any"), ("classifierContext", "string")]
        }
        UserPromptSubmit | UserPromptExpansion => &[("sessionTitle", "string"), ("suppressOriginalPrompt", "boolean")],
        SessionStart => &[
            ("initialUserMessage", "string"),
            ("sessionTitle", "string"),
            ("watchPaths", "strings"),
            ("reloadSkills", "boolean"),
        ],
        CwdChanged | FileChanged => &[("watchPaths", "strings")],
        Elicitation | ElicitationResult => &[("action", "'accept'|'decline'|'cancel'"), ("content", "object")],
        MessageDisplay => &[("displayContent", "string")],
        WorktreeCreate => &[("worktreePath", "string")],
        _ if abilities::of(event).context => &[],
        _ => return None,
    };
    Some(
        fields.iter().copied().chain(abilities::of(event).context.then_some(("additionalContext", "string"))).collect(),
    )
}

/// How a hook's run went. The order matters: a later variant is worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    Works,
    Blocks,
    Broken,
}

pub struct Review {
    pub grade: Grade,
    pub is_output_valid: bool,
    pub effect: String,
    /// Parts of the answer that do nothing.
    pub remarks: Vec<String>,
}

fn quoted(text: &str) -> String {
    display::fit(&display::one_line(&crate::analysis::secrets::redact(display::head(text, 8000))), 200)
}

pub fn review(event: EventKind, handler: &Value, tool: Option<&str>, run: &Finished) -> Review {
    let stdout = run.stdout.trim_start_matches('\u{FEFF}').trim();
    let mut remarks = Vec::new();
    let checked = check_output(event, tool, stdout, &mut remarks);
    let blocks_on_failure = handler["onFailure"] == "block";
    if remarks.len() > 3 {
        remarks = vec!["most of its JSON means nothing to Claude Code".to_owned()];
    }
    let can_block = abilities::of(event).carries(Verdict::Deny);
    let sequel =
        if blocks_on_failure && can_block { "blocks, as `onFailure` asks" } else { "goes on without the hook" };
    let broken = |cause: String| (Grade::Broken, format!("{cause}. Claude Code {sequel}"));
    let complaint = if run.stderr.trim().is_empty() { String::new() } else { format!(": {}", quoted(&run.stderr)) };
    let is_accident =
        ["can't open file", "cannot open", "Syntax error", "syntax error"].iter().any(|mark| run.stderr.contains(mark));
    let (grade, effect) = match (run.ending, &checked) {
        (Ending::TimedOut, _) => broken("ran out of time, and was killed".to_owned()),
        (Ending::Killed, _) => broken("was killed by a signal".to_owned()),
        (Ending::Code(2), _) if is_accident => (
            Grade::Broken,
            format!(
                "can't run, and its exit code 2 {}{complaint}",
                if can_block { "blocks every time" } else { "shows an error" }
            ),
        ),
        (Ending::Code(2), _) if can_block => (Grade::Blocks, format!("{}{complaint}", block(event))),
        (Ending::Code(2), _) => {
            (Grade::Works, format!("{} can't be blocked, so exit code 2 only shows a message{complaint}", event.name()))
        }
        (_, Err(cause)) => broken(format!("its output is invalid: {cause}")),
        (Ending::Code(code), Ok(is_json)) => match effects(event, stdout, *is_json) {
            (grade, effect) if code == 0 || grade == Grade::Blocks => (grade, effect),
            _ => broken(format!("failed with exit code {code}{complaint}")),
        },
    };
    let (grade, effect) = match grade {
        Grade::Blocks if handler["async"] == true || handler["asyncRewake"] == true => (
            Grade::Works,
            "it objects, but Claude Code doesn't wait for an `async` hook, so nothing is blocked".to_owned(),
        ),
        _ => (grade, effect),
    };
    Review { grade, is_output_valid: checked.is_ok(), effect, remarks }
}

fn block(event: EventKind) -> &'static str {
    match event {
        EventKind::Stop | EventKind::SubagentStop | EventKind::TeammateIdle => {
            "blocks the stop, and sends the agent back to work"
        }
        EventKind::PostToolUse | EventKind::PostToolUseFailure => {
            "can't block a call that has run, but the model is told"
        }
        EventKind::UserPromptSubmit | EventKind::UserPromptExpansion => "blocks the prompt",
        _ if event.is_about_a_tool() => "blocks the call",
        _ => "blocks it",
    }
}

fn check_fields(object: &Value, fields: &[(&str, &'static str)], remarks: &mut Vec<String>) -> Result<(), String> {
    let names: Vec<&str> = fields.iter().map(|(name, _)| *name).collect();
    for (key, value) in object.as_object().into_iter().flatten().filter(|(key, _)| *key != "hookEventName") {
        match fields.iter().find(|(name, _)| name == key).map(|(_, shape)| Shape(shape)) {
            Some(shape) if !shape.fits(value) => return Err(format!("`{key}` must be {}", shape.describe())),
            Some(_) => {}
            None => {
                let hint = suggest::nearest(key, &names).map(|name| format!("; did you mean `{name}`?"));
                remarks.push(format!("`{}` does nothing there{}", quoted(key), hint.unwrap_or_default()));
            }
        }
    }
    Ok(())
}

/// Checks what the hook printed. Returns whether that is a JSON answer, rather than plain text.
fn check_output(event: EventKind, tool: Option<&str>, stdout: &str, remarks: &mut Vec<String>) -> Result<bool, String> {
    let is_an_answer = stdout.contains("\"hookSpecificOutput\"") || stdout.contains("\"decision\"");
    let is_a_log =
        stdout.lines().count() > 1 && stdout.lines().all(|line| json::parse(line.as_bytes()).traced().is_ok());
    if is_a_log || !(stdout.starts_with('{') && stdout.ends_with('}')) {
        return if is_an_answer {
            Err("an answer counts only if that one JSON object is all that is printed".to_owned())
        } else {
            Ok(false)
        };
    }
    let reply = json::parse(stdout.as_bytes())
        .traced()
        .map_err(|_| "it looks like JSON, but is not one JSON object".to_owned())?;
    let fields = specific_fields(event);
    if let Some((name, _)) = fields.iter().flatten().find(|(name, _)| {
        *name != "decision" && reply.get(name).is_some() && reply["hookSpecificOutput"].get(name).is_none()
    }) {
        return Err(format!("`{name}` belongs inside `hookSpecificOutput`, and does nothing outside it"));
    }
    check_fields(&reply, TOP_LEVEL, remarks)?;
    if reply["decision"] == "block" && abilities::decides(event) == Decides::Nothing {
        remarks.push(format!("{} can't be blocked", event.name()));
    }
    let Some(specific) = reply.get("hookSpecificOutput") else { return Ok(true) };
    let fields = fields.as_ref().ok_or_else(|| format!("{} takes no `hookSpecificOutput`", event.name()))?;
    if specific["hookEventName"] != event.name() {
        return Err(format!("`hookSpecificOutput` must have \"hookEventName\": \"{}\"", event.name()));
    }
    if event == EventKind::PermissionRequest && !Shape("'allow'|'deny'").fits(&specific["decision"]["behavior"]) {
        return Err("`decision.behavior` must be \"allow\" or \"deny\"".to_owned());
    }
    if let Some((tool, input)) = tool.zip(specific.get("updatedInput")) {
        super::tool::call(tool, input)
            .action
            .map_err(|cause| format!("`updatedInput` replaces the whole input, and with it {cause}"))?;
    }
    check_fields(specific, fields, remarks).map(|()| true)
}

fn effects(event: EventKind, stdout: &str, is_json: bool) -> (Grade, String) {
    if !is_json {
        return match event {
            EventKind::WorktreeCreate if stdout.is_empty() => {
                (Grade::Broken, "printed no path, so no worktree is made".to_owned())
            }
            EventKind::WorktreeCreate => (Grade::Works, format!("the worktree is {}", quoted(stdout))),
            _ if stdout.is_empty() => (Grade::Works, "no objection, and nothing to add".to_owned()),
            EventKind::UserPromptSubmit | EventKind::SessionStart | EventKind::UserPromptExpansion => {
                (Grade::Works, format!("adds to the model's context: {}", quoted(stdout)))
            }
            _ => (Grade::Works, format!("no objection; the model doesn't see plain output on {}", event.name())),
        };
    }
    let outcome = reply::read(event, 0, stdout, "").unwrap_or_default();
    let decision = outcome.decision.filter(|decision| abilities::of(event).carries(decision.verdict));
    let blocks = outcome.halt.is_some() || decision.as_ref().is_some_and(|decision| decision.verdict == Verdict::Deny);
    let said = [
        outcome
            .halt
            .map(|reason| format!("ends the agent's work: {}", quoted(&reason)).trim_end_matches(": ").to_owned()),
        decision.map(|decision| match decision.verdict {
            Verdict::Deny => format!("{}: {}", block(event), quoted(&decision.reason)),
            Verdict::Ask => format!("asks the user: {}", quoted(&decision.reason)),
            Verdict::Allow => "allows the call without asking".to_owned(),
        }),
        outcome.new_input.map(|_| "replaces the tool's input".to_owned()),
        outcome.new_output.map(|_| "replaces the tool's result, if this has the tool's own shape".to_owned()),
        outcome.context.first().filter(|_| abilities::of(event).context).map(|text| match event {
            EventKind::Stop | EventKind::SubagentStop => format!("sends the agent back to work with: {}", quoted(text)),
            _ => format!("adds to the model's context: {}", quoted(text)),
        }),
        outcome.messages.first().map(|text| format!("tells the user, not the model: {}", quoted(text))),
    ];
    let effect = said.into_iter().flatten().reduce(|earlier, later| format!("{earlier}; {later}"));
    (if blocks { Grade::Blocks } else { Grade::Works }, effect.unwrap_or_else(|| "no objection".to_owned()))
}
