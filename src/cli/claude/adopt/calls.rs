//! The calls that both guards are shown.

use std::collections::HashSet;
use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};

use crate::agents::claude::{Claude, payload};
use crate::agents::protocol::made_up;
use crate::config::rules::recipes;
use crate::dispatch::replay::history;
use crate::event::{Event, EventKind};
use crate::features;
use crate::setup::rule_edits;
use crate::system::environment::Environment;

const MAX_FROM_HISTORY: usize = 200;
const TIME_FOR_HISTORY: Duration = Duration::from_secs(2);
const FILE_TOOLS: [&str; 3] = ["Read", "Write", "Edit"];

pub struct Probe {
    pub tool: String,
    /// The shell line, or the file's name from the project.
    pub subject: String,
    pub payload: Value,
}

impl Probe {
    fn new(project: &Path, mut payload: Value) -> Option<Self> {
        let input = &payload["tool_input"];
        let file = || input["file_path"].as_str().map(Path::new).map(|file| file.strip_prefix(project).unwrap_or(file));
        let subject = input["command"].as_str().or_else(|| file()?.to_str())?.to_owned();
        let session =
            json!({"hook_event_name": "PreToolUse", "session_id": "hooksmith-adopt", "permission_mode": "default"});
        json_patch::merge(&mut payload, &session);
        Some(Self { tool: payload["tool_name"].as_str()?.to_owned(), subject, payload })
    }

    /// An example is a shell line, or a file tool with its file, as in `Edit(a.py)`.
    fn of_example(project: &Path, example: &str) -> Option<Self> {
        let payload = match example.strip_suffix(')').and_then(|rest| rest.split_once('(')) {
            Some((tool, name)) if FILE_TOOLS.contains(&tool) && !name.starts_with('{') => {
                made_up::tool_call(project, tool, project.join(name).to_str()?)
            }
            _ if example.starts_with(char::is_uppercase) && example.ends_with(')') => return None,
            _ => made_up::tool_call(project, "Bash", example),
        };
        Self::new(project, payload)
    }

    pub fn is_a_command(&self) -> bool {
        self.tool == "Bash"
    }

    pub fn event(&self) -> Event {
        payload::read(EventKind::PreToolUse, self.payload.clone())
    }
}

pub fn all(environment: &Environment, project: &Path) -> Vec<Probe> {
    let everyday = include_str!("calls.txt").lines().filter(|line| !line.starts_with('#'));
    let of_recipes = recipes::ALL.iter().flat_map(|(_, text)| rule_edits::read(text).unwrap_or_default());
    let of_recipes: Vec<String> = of_recipes.flat_map(|rule| [rule.matches, rule.misses].concat()).collect();
    let examples = everyday.chain(features::table_examples()).map(str::to_owned).chain(of_recipes);
    let mut seen = HashSet::new();
    let mut is_new = |probe: &Probe| seen.insert((probe.tool.clone(), probe.subject.clone()));
    let mut probes: Vec<Probe> =
        examples.filter_map(|example| Probe::of_example(project, &example)).filter(&mut is_new).collect();
    let most = probes.len() + MAX_FROM_HISTORY;
    history::each_event(environment, &Claude, Some(project), TIME_FOR_HISTORY, |_, event| {
        let (tool, input) = (&event.native["tool_name"], &event.native["tool_input"]);
        if event.kind == EventKind::PreToolUse && probes.len() < most {
            let payload = json!({"cwd": project.to_string_lossy(), "tool_name": tool, "tool_input": input});
            probes.extend(Probe::new(project, payload).filter(&mut is_new));
        }
    });
    probes
}
