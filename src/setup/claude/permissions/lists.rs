//! The `allow`, `ask` and `deny` lists of every settings file.

use std::path::Path;
use std::rc::Rc;

use serde::Serialize;
use serde_json::Value;

use super::rule::{Flaw, Rule};
use crate::agents::claude::files;
use crate::config::Scope;
use crate::setup::claude::hooks::{Origin, Source};
use crate::system::environment::Environment;
use crate::system::git::Repository;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum List {
    Allow,
    Ask,
    Deny,
}

pub struct Entry {
    pub source: Rc<Source>,
    pub list: List,
    pub pointer: String,
    pub text: String,
    pub rule: Result<Rule, Flaw>,
}

pub struct Lists {
    /// Those of the weakest file first.
    pub entries: Vec<Entry>,
    is_trusted: bool,
    /// The local file is committed, so teammates have it too.
    is_local_shared: bool,
}

impl List {
    pub fn name(self) -> &'static str {
        match self {
            Self::Allow => "allow",
            Self::Ask => "ask",
            Self::Deny => "deny",
        }
    }
}

impl Lists {
    pub fn of(environment: &Environment, project: &Path, sources: &[Rc<Source>]) -> Self {
        let mut entries = Vec::new();
        for source in sources.iter().filter(|source| source.scope().is_some() || source.origin == Origin::Managed) {
            for list in [List::Allow, List::Ask, List::Deny] {
                let pointer = format!("/permissions/{}", list.name());
                let items = source.setting(&pointer).and_then(Value::as_array).into_iter().flatten().enumerate();
                entries.extend(items.filter_map(|(index, item)| {
                    let text = item.as_str()?.to_owned();
                    Some(Entry {
                        source: source.clone(),
                        list,
                        pointer: format!("{pointer}/{index}"),
                        rule: Rule::parse(&text),
                        text,
                    })
                }));
            }
        }
        let local = entries.iter().find(|entry| entry.source.scope() == Some(Scope::Local));
        let is_local_shared =
            local.is_some_and(|local| Repository::containing(project).is_some_and(|it| it.tracks(&local.source.path)));
        let has_shared_rules = entries.iter().any(|entry| entry.source.scope() == Some(Scope::Project));
        Self { entries, is_trusted: has_shared_rules && files::is_trusted(environment, project), is_local_shared }
    }

    /// Whether `other` is in force wherever `entry` is, and for everyone for whom it is.
    pub fn may_lean_on(&self, entry: &Entry, other: &Entry) -> bool {
        match (entry.source.scope(), other.source.scope()) {
            _ if Rc::ptr_eq(&entry.source, &other.source) => true,
            (Some(Scope::Local), Some(Scope::User)) => !self.is_local_shared,
            // The client ignores a project's allow rules until the folder is trusted.
            (Some(Scope::Local), Some(Scope::Project)) => {
                !self.is_local_shared && (self.is_trusted || other.list != List::Allow)
            }
            _ => false,
        }
    }

    pub fn rules_in(&self, wanted: List) -> impl Iterator<Item = &Rule> {
        self.entries.iter().filter(move |entry| entry.list == wanted).filter_map(|entry| entry.rule.as_ref().ok())
    }
}
