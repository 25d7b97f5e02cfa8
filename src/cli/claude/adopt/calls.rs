//! The calls that both guards are shown.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

use super::patterns::Pattern;
use crate::agents::claude::Claude;
use crate::agents::probe::Tool;
use crate::config::rules::recipes;
use crate::dispatch::replay::history;
use crate::features;
use crate::setup::rule_edits;
use crate::system::environment::Environment;
use crate::system::files::paths;

const COMMANDS_FROM_HISTORY: usize = 200;
const FILES_FROM_HISTORY: usize = 20;
const TIME_FOR_HISTORY: Duration = Duration::from_secs(2);
const FILE_TOOLS: [Tool; 3] = [Tool::Read, Tool::Write, Tool::Edit];

/// The latest commands, and the latest files of the project.
fn from_history(environment: &Environment, project: &Path) -> [BTreeSet<String>; 2] {
    let [mut commands, mut files] = [BTreeSet::new(), BTreeSet::new()];
    history::each_event(environment, &Claude, Some(project), TIME_FOR_HISTORY, |_, event| {
        let input = &event.native["tool_input"];
        let file = input["file_path"].as_str().and_then(|file| Path::new(file).strip_prefix(project).ok());
        commands
            .extend(input["command"].as_str().filter(|_| commands.len() < COMMANDS_FROM_HISTORY).map(str::to_owned));
        files.extend(file.filter(|_| files.len() < FILES_FROM_HISTORY).map(paths::with_forward_slashes));
    });
    [commands, files]
}

/// Each tool with a shell line, or a file's name from the project.
pub fn all(environment: &Environment, project: &Path) -> Vec<(Tool, String)> {
    let listed = |text: &'static str| text.lines().filter(|line| !line.starts_with('#')).map(str::to_owned);
    let [mut commands, mut files] = from_history(environment, project);
    let of_recipes = recipes::ALL.iter().flat_map(|(_, text)| rule_edits::read(text).unwrap_or_default());
    // An example such as `Edit(a.py)` is no shell line.
    let is_a_line = |example: &String| !(example.starts_with(char::is_uppercase) && example.ends_with(')'));
    commands.extend(of_recipes.flat_map(|rule| [rule.matches, rule.misses].concat()).filter(is_a_line));
    commands.extend(listed(include_str!("calls.txt")).chain(features::table_examples().map(str::to_owned)));
    files.extend(listed(include_str!("files.txt")));
    let of_files = files.iter().flat_map(|file| FILE_TOOLS.map(|tool| (tool, file.clone())));
    commands.into_iter().map(|line| (Tool::Bash, line)).chain(of_files).collect()
}

/// Each example of a script's patterns as a command, and as a file if it could be one.
pub fn named_in(patterns: &[Pattern]) -> Vec<(Tool, String)> {
    let examples = || patterns.iter().flat_map(|pattern| &pattern.examples);
    let as_files = |example: &String| match example.trim_start_matches("./").trim_start_matches('/') {
        folder if folder.ends_with('/') => vec![format!("{folder}other.txt")],
        name if name.contains('.') => vec![name.to_owned()],
        name => vec![name.to_owned(), format!("{name}/other.txt")],
    };
    let files = examples().filter(|example| !example.contains(' ') && !example.starts_with('-')).flat_map(as_files);
    let of_files = files.flat_map(|file| FILE_TOOLS.map(|tool| (tool, file.clone())));
    examples().map(|line| (Tool::Bash, line.clone())).chain(of_files).collect()
}
