//! The config that takes a hook's place.

use serde::Serialize;

use super::job::{Evidence, Job};
use crate::config::Value;

#[derive(Clone, Default, Serialize)]
pub struct Import {
    /// Switched on, if they aren't.
    pub features: Vec<&'static str>,
    pub settings: Vec<(&'static str, Value)>,
    /// Each joins the list that is there.
    pub additions: Vec<(&'static str, String)>,
    /// Each name with its `[[rules]]` tables.
    pub rules: Vec<(String, String)>,
}

/// A hook that was understood in full.
pub struct Reading {
    pub job: Job,
    pub import: Import,
    /// How the import differs from it.
    pub doubts: Vec<String>,
}

impl Import {
    pub fn of_features(features: &[&'static str]) -> Self {
        Self { features: features.to_vec(), ..Self::default() }
    }

    pub fn of_rule(name: &str, tables: String) -> Self {
        Self { rules: vec![(name.to_owned(), tables)], ..Self::of_features(&["RULES"]) }
    }

    /// What does the same kind of job as a script that was not understood in full.
    pub fn for_the_like_of(job: Job, evidence: &Evidence) -> Option<Self> {
        let has = |parts: &[&str]| parts.iter().any(|part| evidence.code.contains(part));
        let with = |key| Self { settings: vec![(key, Value::Flag(true))], ..Self::of_features(&["NOTIFY"]) };
        Some(match job {
            Job::Notify if has(&["notify-send", "display notification", "-notifier", "Toast", "NotifyIcon"]) => {
                with("notify.desktop")
            }
            Job::Notify => Self::of_features(&["NOTIFY"]),
            Job::Sound => with("notify.sound"),
            Job::State if has(&["tmux"]) => with("notify.tmux"),
            Job::Format => Self::of_features(&["AUTO_FORMAT"]),
            Job::Lint => Self::of_features(&["SYNTAX_CHECK", "DIAGNOSTICS"]),
            Job::Tests => Self::of_features(&["STOP_GATE"]),
            Job::Secrets => Self::of_features(&["SECRET_SCAN"]),
            Job::GuardCommands | Job::GitPolicy => Self::of_features(&["COMMAND_GUARD"]),
            Job::GuardFiles => Self::of_features(&["PROTECTED_FILES"]),
            Job::Memory => Self::of_features(&["HANDOFF", "MEMORY"]),
            Job::Log => Self::of_features(&["AUDIT_LOG"]),
            Job::Context if evidence.names.contains("skill") => Self::of_features(&["SKILL_HINTS"]),
            Job::Context if has(&["git status", "git log"]) => Self::of_features(&["SESSION_CONTEXT"]),
            Job::State | Job::Context | Job::Approve | Job::Setup | Job::Gate | Job::AskAModel | Job::Forward => {
                return None;
            }
        })
    }

    /// Such as `NOTIFY` or `rule use-uv`.
    pub fn names(&self) -> Vec<String> {
        let features = self.features.iter().filter(|name| **name != "RULES").map(|name| (*name).to_owned());
        features.chain(self.rules.iter().map(|(name, _)| format!("rule {name}"))).collect()
    }
}

/// One `[[rules]]` table.
pub fn rule_table(name: &str, keys: impl IntoIterator<Item = (&'static str, toml_edit::Value)>) -> String {
    let lines = [("name", name.into())].into_iter().chain(keys).map(|(key, value)| format!("{key} = {value}\n"));
    format!("[[rules]]\n{}", lines.collect::<String>())
}

/// The value of a rule's `match`.
pub fn field_patterns<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> toml_edit::Value {
    pairs.into_iter().collect::<toml_edit::InlineTable>().into()
}
