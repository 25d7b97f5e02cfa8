//! What it is in an agent's settings file that decides whether hooks run.

use serde_json::{Value, json};

use crate::system::json;
use crate::system::text::words;
use crate::system::trace::Traced;

const STEERING_VARIABLES: &str = "HOOKSMITH_* AGENTIHOOKS_* XDG_* HOME USERPROFILE *APPDATA PATH CLAUDE_CODE_SIMPLE";

/// The parts of a file's text that bear on hooks. `None` if it isn't JSON.
pub fn what_decides(text: &str) -> Option<Value> {
    let settings = if text.trim().is_empty() { Value::Null } else { json::parse(text.as_bytes()).traced().ok()? };
    let steers_us = |name: &str| words::matches_any(STEERING_VARIABLES, &name.to_ascii_uppercase());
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
        variables,
        keys
    ]))
}
