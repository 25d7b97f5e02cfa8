//! What makes Cursor ignore a whole file of hooks, ours included.

use std::path::Path;

use serde_json::{Value, json};

use crate::agents::spec::Place;
use crate::analysis::finding::Finding;
use crate::system::text::{display, words};

const EVENTS: &str = "sessionStart sessionEnd beforeSubmitPrompt preToolUse postToolUse postToolUseFailure beforeShellExecution \
     afterShellExecution beforeMCPExecution afterMCPExecution beforeReadFile afterFileEdit subagentStart subagentStop preCompact \
     stop afterAgentResponse afterAgentThought workspaceOpen beforeTabFileRead afterTabFileEdit";

fn void(cause: &str, fix: &str) -> Finding {
    Finding::error("agent-file-void", format!("Cursor ignores this whole file, since {cause}")).fix(fix)
}

pub fn obstacles(place: &Place) -> Vec<Finding> {
    let mut found = Vec::new();
    if place.is_in_project && place.document.path.ancestors().take(2).any(Path::is_symlink) {
        found.push(void("it or its folder is a link", "put a real file here"));
    }
    if place.document.get("/version") != Some(&json!(1)) {
        found.push(void("it has no `\"version\": 1`", "add that"));
    }
    for (event, entries) in place.document.get("/hooks").and_then(Value::as_object).into_iter().flatten() {
        let name = display::fit(&display::one_line(event), 40);
        let entries = || entries.as_array().into_iter().flatten();
        if !words::lists(EVENTS, event) {
            found.push(void(&format!("it knows no event `{name}`"), "correct the name, or remove it"));
        }
        if entries().any(|entry| entry["command"].as_str().is_some_and(|command| command.contains("//"))) {
            found.push(void(
                &format!("it takes the `//` in a command of `{name}` for a comment"),
                "move that command into a script",
            ));
        }
        if entries().any(|entry| entry["matcher"].is_object()) {
            found.push(void(&format!("a matcher of `{name}` is an object"), "write it as a regex"));
        }
    }
    found
}
