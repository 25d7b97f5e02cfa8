//! How Cursor loads and starts hooks.

use regex_lite::Regex;
use serde_json::json;

use crate::agents::hook_file::flaws::Flaws;
use crate::agents::hook_file::handlers::{self, Handler};
use crate::agents::spec::{Loading, Place, Start};
use crate::analysis::finding::Finding;
use crate::event::EventKind;
use crate::system::json::document::{Document, child};
use crate::system::text::{display, words};

pub const LOADING: Loading = Loading {
    files: |scene| scene.usual_files(),
    flaws,
    other_events: OTHER_EVENTS,
    start,
    ignores_answer: |_, _| None,
    inquire: None,
};

const OTHER_EVENTS: &[(EventKind, &str)] = &[
    (EventKind::PreToolUse, "beforeShellExecution"),
    (EventKind::PreToolUse, "beforeReadFile"),
    (EventKind::PreToolUse, "beforeMCPExecution"),
    (EventKind::PostToolUse, "afterShellExecution"),
    (EventKind::PostToolUse, "afterFileEdit"),
    (EventKind::PostToolUse, "afterMCPExecution"),
    (EventKind::SubagentStart, "subagentStart"),
    (EventKind::SubagentStop, "subagentStop"),
];
const EVENTS: &str = "sessionStart sessionEnd beforeSubmitPrompt preToolUse postToolUse postToolUseFailure beforeShellExecution \
     afterShellExecution beforeMCPExecution afterMCPExecution beforeReadFile afterFileEdit subagentStart subagentStop preCompact \
     stop afterAgentResponse afterAgentThought workspaceOpen beforeTabFileRead afterTabFileEdit";
const TOOLS: &str = "Shell Read Write Delete Grep Task Fetch";

fn flaws(document: &Document) -> Vec<Finding> {
    let mut flaws = Flaws::of(document, "Cursor");
    if document.get("/version") != Some(&json!(1)) {
        flaws.voids_the_file("/version", "its lack of `\"version\": 1`", "add that");
    }
    for (event, pointer, _) in handlers::events(document).filter(|(event, ..)| !words::lists(EVENTS, event)) {
        let cause = format!("the unknown event `{}`", display::fit(&display::one_line(event), 40));
        flaws.voids_the_file(&pointer, &cause, "correct the name, or remove it");
    }
    for item in handlers::items(document) {
        if item.fields["command"].as_str().is_some_and(|command| command.contains("//")) {
            let cause = "the `//` in this command, which it takes for a comment";
            flaws.voids_the_file(&child(&item.pointer, "command"), cause, "move that command into a script");
        }
        if item.fields["matcher"].is_object() {
            flaws.voids_the_file(
                &child(&item.pointer, "matcher"),
                "a matcher that is an object",
                "write it as a regex",
            );
        }
        if item.is_a_group() {
            flaws.drops(
                "hooks-shape",
                &item.pointer,
                "it reads no groups",
                "list each handler directly under its event",
            );
        } else if let Some(Ok(regex)) =
            item.fields["matcher"].as_str().filter(|_| item.event.contains("ToolUse")).map(Regex::new)
        {
            flaws.tool_matcher(&item, &regex, TOOLS);
        }
    }
    flaws.found
}

fn start(place: &Place, handler: &Handler) -> Option<Start> {
    Some(Start {
        line: handler.fields["command"].as_str()?.to_owned(),
        folder: if place.is_in_project { place.scene.root.to_owned() } else { place.scene.user_folder() },
        variables: place.scene.project_variables(place.scene.root),
        seconds: handler.fields["timeout"].as_f64().unwrap_or(60.0),
        blocks_on_failure: handler.fields["failClosed"] == true,
    })
}
