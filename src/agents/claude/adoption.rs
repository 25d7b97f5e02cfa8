//! What Claude Code gives a guard, for `adopt`.

use serde_json::{Value, json};

use super::files;
use super::matcher::Matcher;
use crate::agents::probe::{Probe, Tool, usual_answer};
use crate::agents::protocol::made_up;
use crate::agents::spec::Adoption;
use crate::event::call::Shell;

pub static ADOPTION: Adoption = Adoption {
    trusts_the_folder: |scene| files::is_trusted(scene.environment, scene.project),
    trusts_the_hook: None,
    payload,
    answer: usual_answer,
    takes_plain_context: true,
    runs_the_default_s_project_hooks: false,
};

fn payload(event: &str, matcher: &str, probe: Probe) -> Option<Value> {
    let mut payload = match probe.tool {
        tool if !Matcher::new(matcher).matches(tool.name()) => return None,
        Tool::Bash => made_up::command(probe.project, Shell::Posix, probe.subject),
        tool => made_up::tool_call(probe.project, tool.name(), &probe.file()),
    };
    let session = json!({"hook_event_name": event, "session_id": Probe::SESSION, "permission_mode": "default"});
    json_patch::merge(&mut payload, &session);
    Some(payload)
}
