//! How Codex loads and starts hooks.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use regex_lite::Regex;
use serde_json::Value;

use super::inquiry;
use crate::agents::hook_file::flaws::Flaws;
use crate::agents::hook_file::handlers::{self, Handler, Item};
use crate::agents::spec::{Loading, Place, Scene, Start};
use crate::analysis::finding::Finding;
use crate::event::EventKind;
use crate::system::git::Repository;
use crate::system::json::document::{Document, child};
use crate::system::text::words;

pub const LOADING: Loading =
    Loading { files, flaws, other_events: OTHER_EVENTS, start, ignores_answer, inquire: Some(inquiry::list) };

const OTHER_EVENTS: &[(EventKind, &str)] = &[(EventKind::PostCompact, "PostCompact")];
const EVENTS: &str = "SessionStart UserPromptSubmit PreToolUse PermissionRequest PostToolUse PreCompact PostCompact \
    SubagentStart SubagentStop Stop Interrupt SessionEnd PreModelRequest PostModelRequest";
const TOOLS: &str = "Bash apply_patch Edit Write view_image";

/// Each field that Codex knows, what it must be, and the test for that. Only the first may not be null.
type Field = (&'static str, &'static str, fn(&Value) -> bool);
const FIELDS: [Field; 6] = [
    ("async", "true or false", Value::is_boolean),
    ("timeout", "a whole number", Value::is_u64),
    ("additionalContextLimit", "a whole number", Value::is_u64),
    ("statusMessage", "a string", Value::is_string),
    ("commandWindows", "a string", Value::is_string),
    ("onFailure", "\"continue\" or \"block\"", |value| value == "continue" || value == "block"),
];

/// In a linked worktree, Codex takes the hooks from the main checkout.
pub fn in_main_checkout(path: &Path) -> PathBuf {
    let repository = Repository::containing(path);
    repository.and_then(|repository| repository.same_place_in_main(path)).unwrap_or_else(|| path.to_owned())
}

/// Each `.codex` from the repository's root down to where Codex is started.
pub fn project_folders(scene: &Scene) -> Vec<PathBuf> {
    let above = scene.project.ancestors().take_while(|folder| folder.starts_with(scene.root));
    let mut folders: Vec<PathBuf> = above.map(|folder| folder.join(".codex")).collect();
    folders.retain(|folder| folder.is_dir() && *folder != scene.user_folder());
    folders.reverse();
    folders
}

fn files(scene: &Scene) -> Vec<(PathBuf, bool)> {
    let of_the_project = project_folders(scene).into_iter().map(|folder| (in_main_checkout(&folder), true));
    let folders = [(scene.user_folder(), false)].into_iter().chain(of_the_project);
    folders
        .flat_map(|(folder, is_in_project)| {
            ["hooks.json", "config.toml"].map(|name| (folder.join(name), is_in_project))
        })
        .collect()
}

fn check_handler(flaws: &mut Flaws, handler: &Handler) {
    let Handler { pointer, fields, .. } = handler;
    let needed: &[&str] = match fields["type"].as_str() {
        Some("command") => &["command"],
        Some("mcp_tool") => &["server", "tool"],
        Some("prompt" | "agent") => {
            return flaws.drops(
                "type-unsupported",
                pointer,
                "it runs only commands and MCP tools",
                "make it a command",
            );
        }
        Some(_) => return flaws.voids_the_file(pointer, "this handler's `type`", "make it a command, or remove it"),
        None => return flaws.voids_the_file(pointer, "a handler with no `type`", "add \"type\": \"command\""),
    };
    for name in needed.iter().filter(|name| !fields[name].is_string()) {
        flaws.voids_the_file(
            pointer,
            &format!("a handler with no `{name}`"),
            "add it as a string, or remove the handler",
        );
    }
    for (name, kind, is_valid) in FIELDS.iter().filter(|_| fields["type"] == "command") {
        if fields.get(name).is_some_and(|value| !is_valid(value) && (!value.is_null() || *name == FIELDS[0].0)) {
            flaws.voids_the_file(&child(pointer, name), &format!("this `{name}`"), &format!("make it {kind}"));
        }
    }
    flaws.ignores_args(handler);
}

fn check_matcher(flaws: &mut Flaws, item: &Item) {
    match &item.fields["matcher"] {
        Value::String(text) if text == "*" || !words::lists("PreToolUse PermissionRequest PostToolUse", item.event) => {
        }
        Value::String(text) => match Regex::new(text) {
            Ok(regex) => flaws.tool_matcher(item, &regex, TOOLS),
            // Its regexes know more classes than ours.
            Err(_) if text.contains(['\\', '[']) => {}
            Err(_) => flaws.matches_nothing(item, "is no regex", "close its brackets, and write `.*` for any text"),
        },
        Value::Null => {}
        _ => {
            flaws.voids_the_file(&child(&item.pointer, "matcher"), "a matcher that is no string", "write it as a regex")
        }
    }
}

fn flaws(document: &Document) -> Vec<Finding> {
    let mut flaws = Flaws::of(document, "Codex");
    for (key, value) in document.get("").and_then(Value::as_object).into_iter().flatten() {
        let is_valid =
            (key == "hooks" && value.is_object()) || (key == "description" && (value.is_string() || value.is_null()));
        if !is_valid {
            flaws.voids_the_file(&child("", key), &format!("the key `{key}`"), "remove that");
        }
    }
    for (_, pointer, _) in
        handlers::events(document).filter(|(event, _, list)| words::lists(EVENTS, event) && !list.is_array())
    {
        flaws.voids_the_file(&pointer, "an event whose value is no list", "put it inside [ ]");
    }
    for item in flaws.items_of_events(EVENTS) {
        if !item.fields.is_object() || (item.is_a_group() && !item.fields["hooks"].is_array()) {
            flaws.voids_the_file(&item.pointer, "this group's shape", "write {\"hooks\": [ ]}");
            continue;
        }
        flaws.needs_a_group(&item);
        check_matcher(&mut flaws, &item);
        item.handlers().iter().filter(|_| item.is_a_group()).for_each(|handler| check_handler(&mut flaws, handler));
    }
    flaws.found
}

fn start(place: &Place, handler: &Handler) -> Option<Start> {
    let for_windows = handler.fields["commandWindows"].as_str().filter(|_| cfg!(windows));
    Some(Start {
        line: for_windows.or(handler.fields["command"].as_str())?.to_owned(),
        folder: place.scene.project.to_owned(),
        variables: BTreeMap::new(),
        seconds: handler.fields["timeout"].as_f64().unwrap_or(600.0),
        blocks_on_failure: handler.fields["onFailure"] == "block",
    })
}

pub fn ignores_answer(event: &str, answer: &Value) -> Option<&'static str> {
    const KNOWN: &str = "continue stopReason systemMessage decision reason hookSpecificOutput";
    let specific = &answer["hookSpecificOutput"];
    Some(match answer.as_object() {
        None if event.ends_with("Stop") => "it printed text where only JSON may stand",
        None => return None,
        Some(_) if specific["permissionDecision"] == "ask" => "it answered `ask`, which Codex lacks",
        Some(_) if specific.is_object() && specific["hookEventName"] != event => "its answer lacks `hookEventName`",
        Some(fields) if fields.keys().any(|key| !words::lists(KNOWN, key) && key != "suppressOutput") => {
            "its answer has a field that Codex doesn't know"
        }
        Some(_) => return None,
    })
}
