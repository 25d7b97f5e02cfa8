//! A hook as a settings file describes it: its types, their fields, and the events that take them.

use serde_json::Value;

use super::shape::Shape;
use crate::event::EventKind;

pub const TYPES: Shape = Shape("'command'|'http'|'prompt'|'agent'|'mcp_tool'");
const EVERY_TYPE: &str = "command http prompt agent mcp_tool";

pub struct Field {
    pub name: &'static str,
    pub shape: Shape,
    /// The handler types that read it.
    pub types: &'static str,
    pub is_required: bool,
}

const fn field(name: &'static str, shape: &'static str, types: &'static str, is_required: bool) -> Field {
    Field { name, shape: Shape(shape), types, is_required }
}

pub const FIELDS: &[Field] = &[
    field("command", "string", "command", true),
    field("url", "url", "http", true),
    field("prompt", "string", "prompt agent", true),
    field("server", "string", "mcp_tool", true),
    field("tool", "string", "mcp_tool", true),
    field("if", "string", EVERY_TYPE, false),
    field("timeout", "positive", EVERY_TYPE, false),
    field("statusMessage", "string", EVERY_TYPE, false),
    field("once", "boolean", EVERY_TYPE, false),
    field("onFailure", "'continue'|'block'", "command http mcp_tool", false),
    field("args", "strings", "command", false),
    field("shell", "'bash'|'powershell'", "command", false),
    field("async", "boolean", "command", false),
    field("asyncRewake", "boolean", "command", false),
    field("model", "string", "prompt agent", false),
    field("continueOnBlock", "boolean", "prompt", false),
    field("headers", "named-strings", "http", false),
    field("allowedEnvVars", "strings", "http", false),
    field("input", "object", "mcp_tool", false),
];

/// The type that a handler without one must have meant.
pub fn evident_type(handler: &Value) -> Option<&'static str> {
    let marks = [("command", "command"), ("url", "http"), ("prompt", "prompt"), ("server", "mcp_tool")];
    let mut evident = marks.into_iter().filter(|(field, _)| handler[field].is_string()).map(|(_, kind)| kind);
    evident.next().filter(|_| evident.next().is_none())
}

/// What the handler runs, for people.
pub fn summary(handler: &Value) -> String {
    let fields = ["command", "bash", "exec", "url", "prompt", "server", "tool"].map(|field| &handler[field]);
    let arguments = handler["args"].as_array().into_iter().flatten();
    [handler].into_iter().chain(fields).chain(arguments).filter_map(Value::as_str).collect::<Vec<_>>().join(" ")
}

/// Whether one bad entry under this event makes the client ignore the whole file.
pub fn is_strict(event: EventKind) -> bool {
    matches!(event, EventKind::PreToolUse | EventKind::PermissionRequest | EventKind::PreSkillShellCommand)
}

pub fn takes_type(event: EventKind, kind: &str) -> bool {
    use EventKind::*;
    let is_outside_a_turn = matches!(
        event,
        Setup
            | SessionStart
            | SessionEnd
            | MessageDisplay
            | PreCompact
            | PostCompact
            | InstructionsLoaded
            | CwdChanged
            | SubagentStart
            | Notification
            | ConfigChange
            | FileChanged
            | WorktreeCreate
            | WorktreeRemove
    );
    match kind {
        "prompt" => !is_outside_a_turn,
        "agent" => !is_outside_a_turn && event != PermissionRequest,
        "http" => !matches!(event, Setup | SessionStart),
        "mcp_tool" => event != Setup,
        _ => true,
    }
}

pub fn default_seconds(event: EventKind) -> f64 {
    if event == EventKind::SessionEnd { 1.5 } else { 600.0 }
}

pub fn has_env_file(event: EventKind) -> bool {
    matches!(event, EventKind::SessionStart | EventKind::Setup | EventKind::CwdChanged | EventKind::FileChanged)
}

/// The release 2.1.N whose published types first name each event, handler type or field.
const ARRIVALS: &[(u32, &str)] = &[
    (11, "Setup"),
    (33, "TaskCompleted TeammateIdle"),
    (48, "ConfigChange"),
    (50, "WorktreeCreate WorktreeRemove"),
    (63, "Elicitation ElicitationResult"),
    (69, "InstructionsLoaded"),
    (76, "PostCompact"),
    (78, "StopFailure"),
    (81, "shell"),
    (83, "CwdChanged FileChanged"),
    (84, "TaskCreated"),
    (85, "if"),
    (88, "PermissionDenied"),
    (116, "UserPromptExpansion"),
    (118, "PostToolBatch mcp_tool"),
    (139, "args continueOnBlock"),
    (152, "MessageDisplay"),
    (219, "DirectoryAdded"),
    (251, "PreModelSwitch PostModelSwitch"),
    (295, "onFailure"),
    (332, "PreSkillShellCommand"),
    (335, "Interrupt"),
];

pub fn first_version_with(name: &str) -> Option<[u32; 3]> {
    ARRIVALS.iter().find(|(_, names)| crate::system::text::words::lists(names, name)).map(|(patch, _)| [2, 1, *patch])
}

/// The event that a key in settings names. Letter case counts there.
pub fn event_named(key: &str) -> Option<EventKind> {
    EventKind::named(key).filter(|event| event.is_hook() && event.name() == key)
}
