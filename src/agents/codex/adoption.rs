//! What Codex gives a guard, and makes of its answer, for `adopt`.

use serde_json::{Value, json};

use super::{loading, setup};
use crate::agents::probe::{Probe, Tool, finds_any, usual_answer};
use crate::agents::protocol::made_up::{NEW_TEXT, OLD_TEXT};
use crate::agents::spec::Adoption;
use crate::event::{Outcome, Verdict};
use crate::system::json;

pub static ADOPTION: Adoption = Adoption {
    trusts_the_folder: setup::trusts_the_folder,
    trusts_the_hook: Some(setup::trusts_the_hook),
    payload,
    answer,
    takes_plain_context: true,
    runs_the_default_s_project_hooks: false,
};

fn payload(event: &str, matcher: &str, probe: Probe) -> Option<Value> {
    let patch = |part: String| format!("*** Begin Patch\n*** {part}\n*** End Patch\n");
    let (file, old, new) = (probe.subject, OLD_TEXT, NEW_TEXT);
    let (names, command): (&[&str], _) = match probe.tool {
        Tool::Bash => (&["Bash"], probe.subject.to_owned()),
        // It reads files through the shell.
        Tool::Read => return None,
        Tool::Write => (&["apply_patch", "Edit", "Write"], patch(format!("Add File: {file}\n+{new}"))),
        Tool::Edit => (&["apply_patch", "Edit", "Write"], patch(format!("Update File: {file}\n@@\n-{old}\n+{new}"))),
    };
    finds_any(matcher, names).then(|| {
        json!({
            "session_id": Probe::SESSION, "turn_id": "1", "cwd": probe.folder(), "hook_event_name": event,
            "permission_mode": "default", "tool_name": names[0], "tool_input": {"command": command}, "tool_use_id": "1",
        })
    })
}

fn answer(code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
    let printed = json::parse(stdout.trim().as_bytes()).unwrap_or_default();
    let outcome = usual_answer(code, stdout, stderr)?;
    let reasons = [&printed["reason"], &printed["hookSpecificOutput"]["permissionDecisionReason"]];
    let reason = if code == 2 { Some(stderr) } else { reasons.into_iter().find_map(Value::as_str) };
    let lacks_a_reason = outcome.verdict() == Some(Verdict::Deny) && reason.is_none_or(|text| text.trim().is_empty());
    let ignored = loading::ignores_answer("PreToolUse", &printed).filter(|_| code == 0 && outcome.verdict().is_some());
    match ignored.or(lacks_a_reason.then_some("it gave no reason, which Codex needs")) {
        // An `allow` skips no approval.
        _ if outcome.verdict() == Some(Verdict::Allow) => Ok(Outcome { decision: None, ..outcome }),
        Some(why) => Err(why.to_owned()),
        None => Ok(outcome),
    }
}
