//! The files that decide whether any agent's hooks run. One agent must not switch off another's guards either.

use std::path::Path;

use serde_json::{Value, json};

use crate::system::json;
use crate::system::text::words;

const ENDS: &str = "*/.claude/settings.json */.claude/settings.local.json */managed-settings.json */.codex/hooks.json */.codex/config.toml \
     */.copilot/hooks/*.json */.copilot/settings.json */.github/hooks/*.json */.github/copilot/settings*.json */.cursor/hooks.json \
     */.gemini/settings.json */.gemini/trustedFolders.json */opencode/plugins/hooksmith.js */.opencode/plugins/hooksmith.js";

const STEERING_VARIABLES: &str = "HOOKSMITH_* AGENTIHOOKS_* XDG_* HOME USERPROFILE *APPDATA PATH CLAUDE_CODE_SIMPLE";

pub fn is_named_as_one(path: &Path) -> bool {
    crate::system::files::case::matches_any(ENDS, path)
}

/// All in such a file's text that bears on hooks. `None` if it isn't JSON.
pub fn what_decides(text: &str) -> Option<Value> {
    let settings = if text.trim().is_empty() { Value::Null } else { json::parse(text.as_bytes()).ok()? };
    let steers_us = |name: &str| words::matches_any(STEERING_VARIABLES, &name.to_ascii_uppercase());
    let variables: Vec<_> =
        settings["env"].as_object().into_iter().flatten().filter(|(name, _)| steers_us(name)).collect();
    // In the other agents' files, one stray key can void every hook.
    let keys: Option<Vec<_>> =
        settings.as_object().filter(|_| text.contains("--agent")).map(|own| own.keys().collect());
    Some(json!([
        settings["hooks"],
        settings["disableAllHooks"],
        settings["hooksConfig"],
        settings["statusLine"],
        variables,
        keys
    ]))
}
