//! Asks Codex which hooks it loads.
//!
//! It writes to its folder whenever it starts. So it gets a scratch copy of the two files that matter, and no login.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow};
use serde_json::{Value, json};
use toml_edit::{DocumentMut, Item};

use super::trust;
use crate::agents::spec::{Listed, Listing, Scene};
use crate::analysis::finding::{Finding, Severity};
use crate::system::files::{self, paths};
use crate::system::process;
use crate::system::text::display;

const TIMEOUT: Duration = Duration::from_secs(20);
/// With these it opens no connection by itself.
pub const OFFLINE: [&str; 6] =
    ["-c", "features.plugins=false", "-c", "analytics.enabled=false", "-c", "check_for_update_on_startup=false"];

/// Trust goes by the file's path, so it is carried over to the copy's.
fn with_trust_moved(text: &str, from: &Path, to: &Path) -> Option<String> {
    let mut config: DocumentMut = text.parse().ok()?;
    trust::at(&config, &["hooks", "state"])?;
    let state = config["hooks"]["state"].as_table_like_mut()?;
    let [from, to] = [from, to].map(|folder| folder.join("").to_string_lossy().into_owned());
    let moved: Vec<(String, Item)> = state
        .iter()
        .filter_map(|(key, item)| Some((format!("{to}{}", key.strip_prefix(&from)?), item.clone())))
        .collect();
    moved.into_iter().for_each(|(key, item)| drop(state.insert(&key, item)));
    Some(config.to_string())
}

pub fn copy_settings(scene: &Scene, home: &Path) -> Result<()> {
    for name in ["hooks.json", "config.toml"] {
        let Ok(bytes) = std::fs::read(scene.user_folder().join(name)) else { continue };
        let text = str::from_utf8(&bytes).ok().filter(|_| name == "config.toml");
        let moved = text.and_then(|text| with_trust_moved(text, &trust::home(scene), home));
        files::private::write(&home.join(name), moved.as_ref().map_or(&bytes, |text| text.as_bytes()))?;
    }
    Ok(())
}

fn answer_in(printed: &str) -> Option<Value> {
    printed.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok()).find(|message| message["id"] == 1)
}

pub fn list(scene: &Scene, client: &Path) -> Result<Listing> {
    let scratch = tempfile::Builder::new().prefix("hooksmith-ask-").tempdir().context("can't make a scratch folder")?;
    let home = paths::resolve(scratch.path());
    copy_settings(scene, &home)?;
    let mut command = Command::new(client);
    command.args(OFFLINE).arg("app-server").current_dir(&home).env("CODEX_HOME", &home).env("CODEX_SQLITE_HOME", &home);
    command.arg("-c").arg(format!("sqlite_home={}", json!(home)));
    let client_info = json!({"name": "hooksmith", "version": env!("CARGO_PKG_VERSION")});
    let hello = json!({"id": 0, "method": "initialize", "params": {"clientInfo": client_info}});
    let question = json!({"id": 1, "method": "hooks/list", "params": {"cwds": [scene.project]}});
    let input = format!("{hello}\n{question}\n").into_bytes();
    let finished = process::run_until(command, input, TIMEOUT, |printed| answer_in(printed).is_some())?;
    let answer = answer_in(&finished.stdout).unwrap_or_default();
    let listed = &answer["result"]["data"][0];
    if !listed["hooks"].is_array() {
        let said =
            answer["error"]["message"].as_str().or(finished.stderr.lines().last()).unwrap_or("it gave no answer");
        return Err(anyhow!(display::fit(&display::one_line(said), 120)));
    }
    // What it says of the copy is said of the user's own folder.
    let real = |text: &str| text.replace(&*home.to_string_lossy(), &scene.user_folder().to_string_lossy());
    let items = |field: &str| listed[field].as_array().into_iter().flatten();
    let warnings = items("warnings").filter_map(Value::as_str).map(|text| complaint(&real(text), false));
    let errors = items("errors").filter_map(|error| error["message"].as_str()).map(|text| complaint(&real(text), true));
    Ok(Listing {
        hooks: items("hooks").filter_map(|hook| listed_hook(hook, real(hook["sourcePath"].as_str()?).into())).collect(),
        complaints: errors.chain(warnings).collect(),
    })
}

fn listed_hook(hook: &Value, file: PathBuf) -> Option<Listed> {
    let mut steps = hook["key"].as_str()?.rsplit(':');
    let (handler, group) = (steps.next()?, steps.next()?);
    let (first, rest) = hook["eventName"].as_str()?.split_at_checked(1)?;
    Some(Listed {
        file,
        pointer: format!("/hooks/{}{rest}/{group}/hooks/{handler}", first.to_uppercase()),
        is_trusted: hook["trustStatus"] == "trusted" || hook["isManaged"] == true,
        is_enabled: hook["enabled"] != false,
    })
}

/// An error stops every hook. A warning is about one file.
fn complaint(text: &str, stops_all: bool) -> Finding {
    let is_an_error = stops_all || ["failed ", "skipping ", "invalid "].iter().any(|start| text.starts_with(start));
    let message = format!("Codex says: {}", display::fit(&display::one_line(text), 400));
    let id = if stops_all { "agent-hooks-off" } else { "client-says" };
    Finding::new(id, if is_an_error { Severity::Error } else { Severity::Warning }, message)
}
