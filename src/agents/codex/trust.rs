//! Codex's record of the hooks that the user trusts. It is only ever read.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use toml_edit::{DocumentMut, Item};

use crate::agents::hook_file::handlers::Handler;
use crate::agents::spec::Scene;
use crate::system::files::paths;
use crate::system::hash::sha256;

pub fn at<'a>(config: &'a DocumentMut, keys: &[&str]) -> Option<&'a Item> {
    keys.iter().try_fold(config.as_item(), |item, key| item.get(key))
}

/// The user's folder as the record spells it. Codex follows links in `CODEX_HOME`, and not in its default.
pub fn home(scene: &Scene) -> PathBuf {
    match scene.environment.variable_os("CODEX_HOME") {
        Some(_) => paths::resolve(&scene.user_folder()),
        None => scene.user_folder(),
    }
}

fn snake_case(name: &str) -> String {
    name.chars()
        .flat_map(|letter| letter.is_uppercase().then_some('_').into_iter().chain(letter.to_lowercase()))
        .skip(1)
        .collect()
}

/// Codex identifies a hook by its position in the file, and trusts a hash of the fields that it knows, sorted.
pub fn is_trusted(config: &DocumentMut, file: &Path, handler: &Handler) -> bool {
    let event = snake_case(handler.event);
    let steps: Vec<&str> = handler.pointer.rsplit('/').collect();
    let key = format!("{}:{event}:{}:{}", file.display(), steps[2], steps[0]);
    let mut fields = json!({"async": false, "timeout": if handler.event == "SessionEnd" { 1 } else { 600 }});
    for name in ["type", "command", "async", "timeout", "statusMessage", "additionalContextLimit", "onFailure"] {
        if !handler.fields[name].is_null() && handler.fields[name] != "continue" {
            fields[name] = handler.fields[name].clone();
        }
    }
    let mut identity = json!({"event_name": event, "hooks": [fields]});
    if let Value::String(_) = handler.matcher {
        identity["matcher"] = handler.matcher.clone();
    }
    identity.sort_all_objects();
    let state = |field: &str| at(config, &["hooks", "state", &key, field]);
    state("trusted_hash").and_then(Item::as_str) == Some(&format!("sha256:{}", sha256(identity.to_string().as_bytes())))
        && state("enabled").and_then(Item::as_bool) != Some(false)
}

/// A worktree is trusted with its main checkout, unless the user has decided otherwise.
pub fn is_project_trusted(config: &DocumentMut, folders: &[&Path]) -> bool {
    let level = |folder: &&Path| at(config, &["projects", &folder.to_string_lossy(), "trust_level"])?.as_str();
    folders.iter().find_map(level) == Some("trusted")
}
