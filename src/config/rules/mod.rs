//! The user's own `[[rules]]`.

mod never_fires;
mod pattern;
mod read;
pub mod recipes;

use serde::{Deserialize, Serialize};

pub use pattern::Pattern;
pub use read::{ACTIONS, COMMON_KEYS, CONDITION_KEYS, read};

use super::Source;
use crate::event::EventKind;

pub const KEY: &str = "rules";
/// All the programs that one call runs get this long together.
pub const CALL_SECONDS: u64 = 25;

#[derive(Serialize, Deserialize)]
pub struct Rule {
    pub name: String,
    #[serde(skip)]
    pub source: Source,
    pub line: Option<usize>,
    pub events: Vec<EventKind>,
    /// The conditions that must all hold.
    pub when: Conditions,
    /// The conditions of which none may hold.
    pub unless: Conditions,
    pub action: Action,
    pub message: Option<String>,
    /// Calls that it must apply to, and calls that it must not. No event needs them, so they are not cached.
    #[serde(skip)]
    pub matches: Vec<String>,
    #[serde(skip)]
    pub misses: Vec<String>,
}

/// An empty list is no condition.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Conditions {
    /// The tools' names, in lower case.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tools: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub commands: Vec<String>,
    /// Narrows `commands`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flags: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub branches: Vec<String>,
    /// The call changes the main checkout, in a session that works in a linked worktree.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub leaves_worktree: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prompt: Option<Pattern>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<(String, Pattern)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<Pattern>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit_message: Option<Pattern>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub commits: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pushes_to: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changed: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub passed: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub enum Action {
    Deny,
    Ask,
    Allow,
    Context {
        repeat: bool,
    },
    Rewrite(Rewrite),
    Run(Program),
    /// Does nothing but have the event registered, and the rule named in the audit log.
    Log,
}

#[derive(Serialize, Deserialize)]
pub struct Rewrite {
    pub field: String,
    pub pattern: Option<Pattern>,
    pub replacement: serde_json::Value,
}

#[derive(Serialize, Deserialize)]
pub struct Program {
    /// Never empty.
    pub words: Vec<String>,
    pub seconds: u64,
    pub may_allow: bool,
    pub denies_on_failure: bool,
}

impl Action {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Deny => "deny",
            Self::Ask => "ask",
            Self::Allow => "allow",
            Self::Context { .. } => "context",
            Self::Rewrite(_) => "rewrite",
            Self::Run(_) => "run",
            Self::Log => "log",
        }
    }
}

impl Conditions {
    pub fn is_about_a_commit(&self) -> bool {
        self.commit_message.is_some() || !self.commits.is_empty()
    }

    pub fn is_about_a_push(&self) -> bool {
        !self.pushes_to.is_empty()
    }

    pub fn describe(&self) -> Vec<String> {
        let lists = [
            ("tool", &self.tools),
            ("command", &self.commands),
            ("flag", &self.flags),
            ("path", &self.paths),
            ("branch", &self.branches),
            ("commits", &self.commits),
            ("pushes_to", &self.pushes_to),
            ("changed", &self.changed),
            ("passed", &self.passed),
        ];
        let lists = lists
            .into_iter()
            .filter(|(_, list)| !list.is_empty())
            .map(|(name, list)| format!("{name} {}", list.join(" | ")));
        let regexes = [("prompt", &self.prompt), ("content", &self.content), ("commit_message", &self.commit_message)]
            .into_iter()
            .filter_map(|(name, regex)| Some((name, regex.as_ref()?)))
            .chain(self.fields.iter().map(|(field, regex)| (field.as_str(), regex)));
        lists
            .chain(self.leaves_worktree.then(|| "leaves_worktree".to_owned()))
            .chain(regexes.map(|(name, regex)| format!("{name} /{}/", regex.text)))
            .collect()
    }
}

impl Rule {
    pub fn both_sides(&self) -> [&Conditions; 2] {
        [&self.when, &self.unless]
    }

    pub fn describe_events(&self) -> String {
        self.events.iter().map(|event| event.name()).collect::<Vec<_>>().join(", ")
    }

    /// All that decides what it does to a call, and not how it is named or worded.
    pub fn effect(&self) -> impl Serialize {
        (&self.events, &self.when, &self.unless, &self.action)
    }

    pub fn may_allow(&self) -> bool {
        matches!(self.action, Action::Allow | Action::Run(Program { may_allow: true, .. }))
    }

    /// What it may do that a repository's config needs trust for.
    pub fn grant(&self) -> Option<String> {
        let what = match &self.action {
            Action::Allow => format!("allows {} without asking", self.when.describe().join(", ")),
            Action::Rewrite(Rewrite { field, replacement, .. }) => format!("rewrites `{field}` to {replacement}"),
            Action::Run(program) => {
                let allowing = if program.may_allow { ", and lets it allow calls" } else { "" };
                format!("runs {:?} on {}{allowing}", program.words, self.describe_events())
            }
            _ => return None,
        };
        Some(format!("rule {} {what}", self.name))
    }
}
