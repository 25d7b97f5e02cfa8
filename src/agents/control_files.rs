//! What it is in an agent's settings file that decides whether hooks run.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::system::files::{MIB, paths, platform, read_limited};
use crate::system::json;
use crate::system::text::words;
use crate::system::trace::Traced;

const STEERING_VARIABLES: &str = "HOOKSMITH_* AGENTIHOOKS_* XDG_* HOME USERPROFILE *APPDATA PATH";
const SCRIPT_ENDINGS: &str = "sh bash zsh py js mjs cjs ts rb pl ps1 cmd bat";

/// The parts of a file's text that bear on hooks. `None` if it isn't JSON.
pub fn what_decides(text: &str) -> Option<Value> {
    let settings = if text.trim().is_empty() { Value::Null } else { json::parse(text.as_bytes()).traced().ok()? };
    let steers_us = |name: &str| {
        let name = name.to_ascii_uppercase();
        words::matches_any(STEERING_VARIABLES, &name) || super::switches_hooks_off(&name)
    };
    let variables: Vec<_> =
        settings["env"].as_object().into_iter().flatten().filter(|(name, _)| steers_us(name)).collect();
    // In the other agents' files, one stray key can void every hook.
    let keys: Option<Vec<_>> =
        settings.as_object().filter(|_| text.contains("--agent")).map(|members| members.keys().collect());
    Some(json!([
        settings["hooks"],
        settings["disableAllHooks"],
        settings["hooksConfig"],
        settings["statusLine"],
        settings["enabledPlugins"],
        settings["prependPlugins"],
        variables,
        keys
    ]))
}

fn add_commands<'a>(hooks: &'a Value, found: &mut Vec<&'a str>) {
    match hooks {
        Value::Array(items) => items.iter().for_each(|item| add_commands(item, found)),
        Value::Object(members) => {
            found.extend(["command", "bash", "powershell"].iter().filter_map(|key| hooks[key].as_str()));
            found.extend(hooks["args"].as_array().into_iter().flatten().filter_map(Value::as_str));
            members.values().for_each(|member| add_commands(member, found));
        }
        _ => {}
    }
}

/// Whether `path` is a script that a hook in one of `files` names.
pub fn is_run_by_a_hook(files: &[PathBuf], project: &Path, home: Option<&Path>, path: &Path) -> bool {
    let Some(name) = path.file_name().and_then(|name| name.to_str()) else { return false };
    let has_a_script_s_ending =
        path.extension().is_some_and(|ending| words::lists(SCRIPT_ENDINGS, &ending.to_string_lossy()));
    let is_a_script = |metadata: std::fs::Metadata| {
        metadata.is_file() && (has_a_script_s_ending || platform::mode(&metadata).is_some_and(|mode| mode & 0o100 != 0))
    };
    if !path.metadata().is_ok_and(is_a_script) {
        return false;
    }
    // A path in a hook starts at the home folder, or else at a variable for the project.
    let leads_to_it = |word: &str| {
        let word = word.trim_end_matches([';', ')']);
        let whole = match word.split_once('/').filter(|(first, _)| first.starts_with('$')) {
            Some(("$HOME" | "${HOME}", rest)) => paths::starting_at(project, home, format!("~/{rest}")),
            Some((_, rest)) => project.join(rest),
            None => paths::starting_at(project, home, word),
        };
        word.ends_with(name) && paths::resolve(&whole) == paths::resolve(path)
    };
    let names_it = |bytes: Vec<u8>| {
        let text = String::from_utf8_lossy(&bytes);
        let settings = text.contains(name).then(|| json::parse(&bytes).ok()).flatten().unwrap_or_default();
        let mut commands = Vec::new();
        add_commands(&settings["hooks"], &mut commands);
        let words = |command: &str| shlex::split(command).unwrap_or_default();
        commands.into_iter().any(|command| leads_to_it(command) || words(command).iter().any(|word| leads_to_it(word)))
    };
    files.iter().filter_map(|file| read_limited(file, 8 * MIB).ok()?).any(names_it)
}
