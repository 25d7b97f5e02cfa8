//! How Copilot CLI loads and starts hooks.

use std::path::{Path, PathBuf};

use regex_lite::Regex;
use serde_json::Value;

use crate::agents::hook_file::flaws::Flaws;
use crate::agents::hook_file::handlers::{self, Handler, Item};
use crate::agents::spec::{Loading, Place, Scene, Start};
use crate::analysis::finding::Finding;
use crate::event::EventKind;
use crate::system::files;
use crate::system::json::document::Document;

pub const LOADING: Loading =
    Loading { files, flaws, other_events: OTHER_EVENTS, start, ignores_answer: |_, _| None, inquire: None };

const OTHER_EVENTS: &[(EventKind, &str)] = &[
    (EventKind::SessionStart, "sessionStart"),
    (EventKind::UserPromptSubmit, "userPromptSubmitted"),
    (EventKind::PreToolUse, "preToolUse"),
    (EventKind::PermissionRequest, "permissionRequest"),
    (EventKind::PermissionRequest, "PermissionRequest"),
    (EventKind::PostToolUse, "postToolUse"),
    (EventKind::PostToolUseFailure, "postToolUseFailure"),
    (EventKind::Notification, "notification"),
    (EventKind::SubagentStart, "subagentStart"),
    (EventKind::SubagentStop, "subagentStop"),
    (EventKind::Stop, "agentStop"),
    (EventKind::PreCompact, "preCompact"),
    (EventKind::SessionEnd, "sessionEnd"),
];
const EVENTS: &str = "sessionStart userPromptSubmitted userPromptTransformed preToolUse preMcpToolCall permissionRequest \
    postToolUse postToolUseFailure errorOccurred notification subagentStart subagentStop agentStop preCompact sessionEnd \
    SessionStart UserPromptSubmit PreToolUse PermissionRequest PostToolUse PostToolUseFailure ErrorOccurred Notification \
    SubagentStart SubagentStop Stop PreCompact SessionEnd";
const OWN_TOOLS: &str = "bash powershell view create edit apply_patch grep glob task web_fetch";
/// An event in PascalCase takes these too.
const SHARED_TOOLS: &str = "Bash Read Write Edit Grep Glob Agent Task WebFetch";
/// The fields that may hold the line, in the order in which this system's client tries them.
const LINE_FIELDS: [&str; 2] = [if cfg!(windows) { "powershell" } else { "bash" }, "command"];

fn files(scene: &Scene) -> Vec<(PathBuf, bool)> {
    let in_folder = |folder: &Path| files::below(folder, 0, "json");
    let (user, project) = (scene.user_folder(), scene.root.join(".github"));
    let of_the_user = in_folder(&user.join("hooks")).into_iter().chain([user.join("settings.json")]);
    let settings = ["copilot/settings.json", "copilot/settings.local.json"].map(|name| project.join(name));
    let of_the_project = in_folder(&project.join("hooks")).into_iter().chain(settings);
    of_the_user.map(|file| (file, false)).chain(of_the_project.map(|file| (file, true))).collect()
}

fn check_matcher(flaws: &mut Flaws, item: &Item) {
    let tools = match item.event {
        "preToolUse" | "postToolUse" => OWN_TOOLS.to_owned(),
        "PreToolUse" | "PostToolUse" => format!("{SHARED_TOOLS} {OWN_TOOLS}"),
        _ => return,
    };
    match &item.fields["matcher"] {
        Value::Null => {}
        Value::String(text) if text.is_empty() => flaws.matches_nothing(item, "is empty", "remove the matcher"),
        Value::String(text) => match Regex::new(&format!("^(?:{text})$")) {
            Ok(regex) => flaws.tool_matcher(item, &regex, &tools),
            Err(_) if text.matches('(').count() != text.matches(')').count() => {
                flaws.matches_nothing(item, "is no regex", "close its brackets");
            }
            // Its regexes can do more than ours.
            Err(_) => {}
        },
        _ => flaws.drops("matcher-type", &item.pointer, "its matcher is no string", "write it as a regex"),
    }
}

fn check_handler(flaws: &mut Flaws, handler: &Handler) {
    let Handler { pointer, fields, .. } = handler;
    let has = |names: &[&str]| names.iter().any(|name| fields[name].is_string());
    match fields["type"].as_str() {
        Some("http" | "prompt") => {}
        Some(kind) if kind != "command" => {
            flaws.drops("type-unsupported", pointer, "it knows no such `type`", "use command, http or prompt");
        }
        _ if has(&["timeout", "timeoutSec"]) => {
            flaws.drops("field-invalid", pointer, "its timeout is in quotes", "remove the quotes");
        }
        _ if has(&LINE_FIELDS) || has(&["exec"]) => flaws.ignores_args(handler),
        // It is meant for another system, or for VS Code, which reads the same files.
        _ if has(&["bash", "powershell", "linux", "osx", "windows"]) => {}
        _ => flaws.drops("field-missing", pointer, "it has no command", "add `bash` or `command`"),
    }
}

fn flaws(document: &Document) -> Vec<Finding> {
    let mut flaws = Flaws::of(document, "Copilot CLI");
    let is_a_hook_file = document.path.parent().is_some_and(|folder| folder.ends_with("hooks"));
    if is_a_hook_file && document.get("/version").is_some_and(|version| version != 1) {
        flaws.voids_the_file("/version", "its `version`", "write \"version\": 1");
    }
    for (_, pointer, _) in handlers::events(document).filter(|(.., list)| list.is_object()) {
        flaws.drops("hooks-shape", &pointer, "it is no list", "put it inside [ ]");
    }
    for item in flaws.items_of_events(EVENTS) {
        if item.fields["hooks"].is_object() {
            flaws.drops("hooks-shape", &item.pointer, "its `hooks` is no list", "put the handler inside [ ]");
        }
        check_matcher(&mut flaws, &item);
        item.handlers().iter().for_each(|handler| check_handler(&mut flaws, handler));
    }
    flaws.found
}

fn start(place: &Place, handler: &Handler) -> Option<Start> {
    let (fields, root) = (handler.fields, place.scene.root);
    let mut variables = place.scene.project_variables(root);
    variables.extend(handler.own_variables());
    Some(Start {
        line: LINE_FIELDS.iter().find_map(|name| fields[name].as_str())?.to_owned(),
        folder: fields["cwd"].as_str().map_or_else(|| root.to_owned(), |folder| root.join(folder)),
        variables,
        seconds: fields["timeoutSec"].as_f64().or(fields["timeout"].as_f64()).unwrap_or(30.0),
        blocks_on_failure: handler.event.eq_ignore_ascii_case("PreToolUse"),
    })
}
