//! The registry. It drives `features`, option checks, the events to register and the manual.

mod api;
mod code;
mod context;
mod guards;
#[cfg(test)]
mod manual;
mod team;
mod tokens;

use std::collections::BTreeSet;

pub use api::spending::prices;
pub use api::terminal::Terminal;
pub use api::{Context, DoctorContext, Feature, Group, Intent, Job, Role, Workspace, searches, unchecked};
pub use context::{handoff, tool_memory};
pub use guards::command_guard::table_examples;
pub use guards::{budget, checkpoints, rules};
pub use team::{audit_log, notify, report};
pub use tokens::status_line::preview;

use crate::config::locks::names::LOCKED;
use crate::config::option::Spec;
use crate::config::requires::REQUIRES;
use crate::config::{CATCH_FAILING_OUTPUT, Keys, ON_GUARD_FAILURE, QUESTIONS};
use crate::event::EventKind;
use crate::store::team::options;
use crate::system::text::suggest;

/// Every feature, in the order in which they run. RULES is first, so that the guards judge what it rewrites.
pub static ALL: &[&Feature] = &[
    &guards::rules::FEATURE,
    &guards::budget::FEATURE,
    &guards::secret_scan::FEATURE,
    &guards::command_guard::FEATURE,
    &guards::protected_files::FEATURE,
    &tokens::token_control::FEATURE,
    &tokens::bash_filter::FEATURE,
    &tokens::read_outline::FEATURE,
    &guards::secret_redact::FEATURE,
    &guards::claude_md_limit::FEATURE,
    &guards::version_guard::FEATURE,
    &context::zsh_traps::FEATURE,
    &guards::checkpoints::FEATURE,
    &tokens::file_read_cache::FEATURE,
    &tokens::search_grouping::FEATURE,
    &tokens::token_monitor::FEATURE,
    &tokens::mcp_hygiene::FEATURE,
    &code::syntax_check::FEATURE,
    &code::auto_format::FEATURE,
    &code::import_check::FEATURE,
    &code::diagnostics::FEATURE,
    &code::signature_hints::FEATURE,
    &code::search_hints::FEATURE,
    &code::stop_gate::FEATURE,
    &context::session_context::FEATURE,
    &context::handoff::FEATURE,
    &context::tool_memory::FEATURE,
    &context::skill_hints::FEATURE,
    &context::memory::FEATURE,
    &context::context_refresh::FEATURE,
    &team::file_claims::FEATURE,
    &team::agent_roles::FEATURE,
    &team::pattern_hints::FEATURE,
    &team::broadcast::FEATURE,
    &team::report::done_check::FEATURE,
    &team::notify::FEATURE,
    &team::sessions::FEATURE,
    &tokens::status_line::FEATURE,
    &team::report::FEATURE,
    &team::audit_log::FEATURE,
];

/// The features' switches and options, those that they share, and `others`.
pub fn keys(others: &[&'static Spec]) -> Keys {
    let shared = [&REQUIRES.spec, &LOCKED.spec, &ON_GUARD_FAILURE.spec, &QUESTIONS.spec, &CATCH_FAILING_OUTPUT.spec];
    let of_features = ALL.iter().flat_map(|feature| feature.options);
    Keys::new(
        ALL.iter().map(|feature| feature.switch()),
        shared.iter().chain(&options::ALL).chain(others).chain(of_features).copied(),
    )
}

#[cfg(test)]
static OWN_KEYS: std::sync::LazyLock<Keys> = std::sync::LazyLock::new(|| keys(&[]));

/// Finds a feature by name, ignoring letter case and taking `-` for `_`.
pub fn named(name: &str) -> Option<&'static Feature> {
    ALL.iter().copied().find(|feature| suggest::same_name(feature.name, name))
}

pub fn unknown(typed: &str) -> String {
    suggest::unknown("feature", typed, &ALL.iter().map(|feature| feature.name).collect::<Vec<_>>())
}

/// In the order in which people see them.
pub fn by_group() -> Vec<&'static Feature> {
    let mut features = ALL.to_vec();
    features.sort_by_key(|feature| {
        (feature.group, feature.master.is_some(), ALL.iter().any(|other| other.master == Some(feature.name)))
    });
    features
}

/// The agent's own dialogs, which are declined while the user is away.
pub const DIALOGS: [EventKind; 2] = [EventKind::PermissionRequest, EventKind::Elicitation];

/// The hook events of every feature, on or off, so that switching one needs no new install.
pub fn hook_events() -> BTreeSet<EventKind> {
    ALL.iter().flat_map(|feature| feature.events).copied().chain(DIALOGS).filter(|event| event.is_hook()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, profiles};
    use crate::system::environment::Environment;

    #[test]
    fn options_sit_in_their_feature_s_section_and_accept_their_own_default() {
        for feature in ALL {
            for option in feature.options {
                assert!(option.name.starts_with(&format!("{}.", feature.name.to_lowercase())), "{}", option.name);
                assert_eq!(option.kind.read(&option.kind.default().to_toml()), Ok(option.kind.default()));
            }
        }
    }

    #[test]
    fn reporters_run_last() {
        assert!(ALL.iter().map(|feature| feature.role == Role::Reporter).is_sorted());
    }

    #[test]
    fn each_built_in_profile_is_sound_and_includes_the_one_before() {
        let environment = Environment::scratch("/nowhere".as_ref(), &[]);
        let mut previous = BTreeSet::new();
        for (name, _) in profiles::BUILT_IN {
            let config =
                Config::of_profile(&profiles::Finder::new(&OWN_KEYS, &environment, "".as_ref()), name).unwrap();
            assert!(config.problems.is_empty(), "{}", config.problems[0]);
            let on: BTreeSet<_> =
                ALL.iter().filter(|feature| config.is_on(feature.switch())).map(|feature| feature.name).collect();
            assert!(on.is_superset(&previous), "{name}");
            previous = on;
        }
        assert_eq!(previous.len(), ALL.len(), "full has every feature");
    }
}
