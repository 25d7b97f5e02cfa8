//! Keeps the trial away from the user's login and from any real provider.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::setup::claude::hooks::{Origin, Source};
use crate::system::environment::Environment;
use crate::system::shells::GIT_BASH_VARIABLE;
use crate::system::text::words;

const FORCING_KEYS: &str = "forceLogin* forceRemoteSettingsRefresh inferenceIdpOidc allowedProviders apiKeyHelper policyHelper* awsAuthRefresh awsCredentialExport gcpAuthRefresh";
const STEERING_VARIABLES: &str = "ANTHROPIC_* CLAUDE_CODE_USE_* CLAUDE_CODE_*TOKEN CLAUDE_CODE_OAUTH* CLAUDE_CODE_*API_KEY* CLAUDE_CODE_*BASE_URL \
    CLAUDE_CODE_*_AUTH CLAUDE_CODE_PROVIDER* CLAUDE_CONFIG_DIR CLAUDE_SECURESTORAGE* AWS_BEARER_TOKEN_BEDROCK";
/// Managed settings in a form that we can't read.
const DEVICE_PROFILE: &str = "/Library/Managed Preferences/com.anthropic.claudecode.plist";

/// Whether a variable chooses the provider or the login.
pub fn steers(name: &str) -> bool {
    words::matches_any(STEERING_VARIABLES, &name.to_ascii_uppercase())
}

/// Why a client with a scratch config folder could still reach a provider. Managed settings apply in any folder.
pub fn forced_login<'a>(sources: impl IntoIterator<Item = &'a Source>) -> Option<String> {
    if cfg!(target_os = "macos") && Path::new(DEVICE_PROFILE).exists() {
        return Some("a device profile manages Claude Code here".to_owned());
    }
    sources.into_iter().filter(|source| source.origin == Origin::Managed).find_map(|source| {
        let Some(settings) = source.document.as_ref().and_then(|document| document.get("")) else {
            return Some(format!("the managed settings in {} can't be read", source.path.display()));
        };
        let names =
            |object: &Value| object.as_object().into_iter().flatten().map(|(name, _)| name.clone()).collect::<Vec<_>>();
        let key = names(settings).into_iter().find(|key| words::matches_any(FORCING_KEYS, key));
        let name = key.or_else(|| names(&settings["env"]).into_iter().find(|name| steers(name)))?;
        Some(format!("the managed settings in {} set `{name}`", source.path.display()))
    })
}

/// Hooks keep the rest of the environment, since they need it.
pub fn cut_off(command: &mut Command, environment: &Environment, config_folder: &Path) {
    for (name, _) in environment.variables_starting_with("") {
        // The variables listed here would tie the client to the session that `doctor` is run from, or switch its hooks
        // off.
        if steers(name) || words::matches_any("CLAUDECODE CLAUDE_CODE_* CLAUDE_ENV_FILE CLAUDE_PROJECT_DIR", name) {
            command.env_remove(name);
        }
    }
    command.envs(environment.variable_os(GIT_BASH_VARIABLE).map(|program| (GIT_BASH_VARIABLE, program)));
    command.envs(crate::system::network::without_a_proxy_for_loopback(environment));
    command.env("CLAUDE_CONFIG_DIR", config_folder).env("DISABLE_AUTOUPDATER", "1");
    command.env("CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC", "1");
}
