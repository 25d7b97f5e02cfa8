//! How Gemini CLI loads and starts hooks.

use std::path::PathBuf;

use regex_lite::Regex;
use serde_json::Value;

use crate::agents::hook_file::flaws::Flaws;
use crate::agents::hook_file::handlers::{Handler, Item};
use crate::agents::spec::{Loading, Place, Scene, Start};
use crate::analysis::finding::Finding;
use crate::event::EventKind;
use crate::system::json::document::Document;
use crate::system::text::words;

pub const LOADING: Loading = Loading { files, flaws, other_events: OTHER_EVENTS, start, ignores_answer, inquire: None };

const OTHER_EVENTS: &[(EventKind, &str)] = &[(EventKind::PreCompact, "PreCompress")];
const EVENTS: &str = "SessionStart BeforeAgent BeforeModel BeforeToolSelection AfterModel BeforeTool AfterTool AfterAgent \
    PreCompress Notification SessionEnd";
const TOOLS: &str = "run_shell_command read_file read_many_files write_file replace grep_search glob list_directory \
    web_fetch google_web_search write_todos invoke_agent complete_task read_mcp_resource";
/// With fewer milliseconds than this, hardly a script gets to its end.
const LEAST_TIMEOUT: f64 = 121.0;

/// It reads a project's settings only in the folder where it starts.
fn files(scene: &Scene) -> Vec<(PathBuf, bool)> {
    Scene { root: scene.project, ..*scene }.usual_files()
}

fn check_matcher(flaws: &mut Flaws, item: &Item) {
    let is_about_a_tool = matches!(item.event, "BeforeTool" | "AfterTool");
    let values = match item.event {
        "SessionStart" => "startup resume clear",
        "SessionEnd" => "exit clear logout prompt_input_exit other",
        "PreCompress" => "manual auto",
        _ => "",
    };
    match &item.fields["matcher"] {
        Value::String(text) if matches!(text.trim(), "" | "*") => {}
        Value::String(text) if is_about_a_tool => {
            Regex::new(text.trim()).iter().for_each(|regex| flaws.tool_matcher(item, regex, TOOLS));
        }
        Value::String(text) if !values.is_empty() && !words::lists(values, text.trim()) => {
            let fix = format!("give each of these its own group: {}", values.replace(' ', ", "));
            flaws.matches_nothing(item, "is compared as plain text", &fix);
        }
        Value::Object(_) | Value::Array(_) if is_about_a_tool || !values.is_empty() => {
            let event = format!("/hooks/{}", item.event);
            let cause = "a matcher here is no string, which fails every hook of the event";
            flaws.drops("matcher-type", &event, cause, "write that matcher as a string");
        }
        _ => {}
    }
}

fn check_handler(flaws: &mut Flaws, handler: &Handler) {
    let Handler { pointer, fields, .. } = handler;
    match (fields["type"].as_str(), fields["timeout"].as_f64()) {
        (None, _) => flaws.drops("type-missing", pointer, "it has no `type`", "add \"type\": \"command\""),
        (Some("plugin" | "runtime"), _) => {}
        (Some("command"), _) if fields["command"].as_str().is_none_or(str::is_empty) => {
            flaws.drops("field-missing", pointer, "it has no `command`", "add one, or remove the hook");
        }
        (Some("command"), Some(timeout)) if timeout < LEAST_TIMEOUT => {
            let message = format!("Gemini CLI counts in milliseconds, so it ends this hook after {timeout} ms");
            let finding = Finding::error("timeout-seconds", message).fix(format!("write {}", timeout * 1000.0));
            flaws.found.push(finding.at(flaws.document, &format!("{pointer}/timeout")));
        }
        (Some("command"), _) => flaws.ignores_args(handler),
        _ => flaws.drops("type-unsupported", pointer, "it runs only commands", "make it a command"),
    }
}

fn flaws(document: &Document) -> Vec<Finding> {
    let mut flaws = Flaws::of(document, "Gemini CLI");
    for item in flaws.items_of_events(EVENTS) {
        flaws.needs_a_group(&item);
        if item.fields["hooks"].is_object() {
            flaws.drops("hooks-shape", &item.pointer, "its `hooks` is no list", "put the handler inside [ ]");
        } else if item.is_a_group() {
            check_matcher(&mut flaws, &item);
            item.handlers().iter().for_each(|handler| check_handler(&mut flaws, handler));
        }
    }
    flaws.found
}

fn start(place: &Place, handler: &Handler) -> Option<Start> {
    let mut variables = place.scene.project_variables(place.scene.project);
    variables.extend(handler.own_variables());
    Some(Start {
        line: handler.fields["command"].as_str()?.to_owned(),
        folder: place.scene.project.to_owned(),
        variables,
        seconds: handler.fields["timeout"].as_f64().map_or(60.0, |milliseconds| milliseconds / 1000.0),
        blocks_on_failure: matches!(handler.event, "BeforeAgent" | "BeforeTool" | "AfterTool" | "AfterAgent"),
    })
}

pub fn ignores_answer(_: &str, answer: &Value) -> Option<&'static str> {
    let said = [&answer["permissionDecision"], &answer["hookSpecificOutput"]["permissionDecision"]];
    let is_lost = answer["decision"].is_null() && said.iter().any(|word| *word == "deny" || *word == "ask");
    is_lost.then_some("it answered with `permissionDecision`, where Gemini CLI reads `decision`")
}
