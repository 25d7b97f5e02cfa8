//! What keeps Codex from running a hook. Its record of trust is only ever read.

use std::path::Path;

use serde_json::{Value, json};
use toml_edit::{DocumentMut, Item};

use crate::agents::hook_file::entry::{self, Entry};
use crate::agents::spec::Place;
use crate::analysis::finding::Finding;
use crate::system::text::display;
use crate::system::trace::Traced;

fn config(path: &Path) -> DocumentMut {
    std::fs::read_to_string(path).traced().ok().and_then(|text| text.parse().traced().ok()).unwrap_or_default()
}

fn at<'a>(config: &'a DocumentMut, keys: &[&str]) -> Option<&'a Item> {
    keys.iter().try_fold(config.as_item(), |item, key| item.get(key))
}

fn snake_case(name: &str) -> String {
    name.chars()
        .flat_map(|letter| letter.is_uppercase().then_some('_').into_iter().chain(letter.to_lowercase()))
        .skip(1)
        .collect()
}

/// Codex identifies a hook by its position in the file, and trusts a hash of its JSON with the keys sorted.
fn is_trusted(config: &DocumentMut, place: &Place, entry: &Entry) -> bool {
    let event = snake_case(&entry.event);
    let document = place.document;
    let steps: Vec<&str> = entry.pointer.rsplit('/').collect();
    let key = format!("{}:{event}:{}:{}", document.path.display(), steps[2], steps[0]);
    let Some(handler) = document.get(&entry.pointer) else { return false };
    let mut identity = json!({"event_name": event, "hooks": [{"async": false, "command": handler["command"], "timeout": handler["timeout"], "type": "command"}]});
    document.get(&format!("{}/matcher", entry.group)).inspect(|matcher| identity["matcher"] = (*matcher).clone());
    let hash = crate::system::hash::sha256(identity.to_string().as_bytes());
    let state = |field: &str| at(config, &["hooks", "state", &key, field]);
    // With a field that the user has added, the hash can't be worked out here.
    let is_as_written = handler.as_object().is_some_and(|fields| fields.len() == 3 && fields.contains_key("timeout"));
    state("trusted_hash")
        .and_then(Item::as_str)
        .is_some_and(|trusted| !is_as_written || trusted.strip_prefix("sha256:") == Some(&hash))
        && state("enabled").and_then(Item::as_bool) != Some(false)
}

fn voids_the_file(file: &Value) -> Option<String> {
    let handlers = || {
        file["hooks"]
            .as_object()
            .into_iter()
            .flatten()
            .flat_map(|(_, groups)| groups.as_array())
            .flatten()
            .flat_map(|group| group["hooks"].as_array())
            .flatten()
    };
    let stray = file.as_object()?.keys().find(|key| !matches!(key.as_str(), "hooks" | "description"));
    stray
        .map(|key| format!("the key `{key}`"))
        .or_else(|| handlers().any(|handler| handler["type"] == "http").then(|| "an `http` handler".to_owned()))
        .or_else(|| {
            handlers().any(|handler| handler["timeout"].is_string()).then(|| "a `timeout` in quotes".to_owned())
        })
}

pub fn obstacles(place: &Place) -> Vec<Finding> {
    let user_file = place.spec.user_folder(place.environment).traced().unwrap_or_default().join("config.toml");
    let user = config(&user_file);
    let mut findings = Vec::new();
    let is_project_trusted = at(&user, &["projects", &place.root.to_string_lossy(), "trust_level"])
        .and_then(Item::as_str)
        == Some("trusted");
    for file in [user_file].into_iter().chain(is_project_trusted.then(|| place.root.join(".codex/config.toml"))) {
        if at(&config(&file), &["features", "hooks"]).and_then(Item::as_bool) == Some(false) {
            findings.push(
                Finding::error("agent-hooks-off", "`features.hooks = false` keeps Codex from running any hook")
                    .in_file(Some(&file), None)
                    .fix("remove it"),
            );
        }
    }
    let has_a_mark =
        std::fs::read(&place.document.path).traced().is_ok_and(|bytes| bytes.starts_with("\u{feff}".as_bytes()));
    if let Some(cause) =
        place.document.get("").and_then(voids_the_file).or(has_a_mark.then(|| "its byte-order mark".to_owned()))
    {
        findings.push(
            Finding::error("agent-file-void", format!("Codex ignores this whole file, because of {cause}"))
                .fix("remove that"),
        );
    }
    let untrusted = entry::hook_entries(place.document).iter().filter(|entry| !is_trusted(&user, place, entry)).count();
    if untrusted > 0 || (place.is_in_project && !is_project_trusted) {
        let what = if untrusted > 0 {
            format!("{} of hooksmith's", display::count(untrusted, "hook"))
        } else {
            "this project's hooks".to_owned()
        };
        let finding =
            Finding::error("agent-untrusted", format!("Codex skips {what} without a word, until you trust them"));
        findings
            .push(finding.fix(
                "start `codex` here, trust the folder, and trust hooksmith's entries under \"Hooks need review\"",
            ));
    }
    findings
}
