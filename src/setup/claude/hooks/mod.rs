//! Everyone's hooks, from every source that Claude Code reads.

pub mod disabled;
pub mod edit;
mod front_matter;
pub mod launch;
pub mod mods;
pub mod plugins;
mod policy;
pub mod source;

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Result, bail};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::agents::claude::handler::{self, event_named};
use crate::agents::claude::matcher::{self, Condition, Matcher, Subject};
use crate::agents::hook_file::entry;
use crate::analysis::finding::{Finding, Loss, is_within};
use crate::event::EventKind;
use crate::setup::journal::FileChange;
use crate::system::environment::Environment;
use crate::system::json::document::child;
use crate::system::text::display;

pub use source::{Origin, Source};

pub struct Hook {
    /// A hash of its content and its file, so that it stays the same when other hooks are edited.
    pub id: String,
    pub source: Rc<Source>,
    /// The key that it is filed under, which may be no event.
    pub key: String,
    /// The same as `pointer` for a handler that is wrongly outside any group.
    pub group: String,
    pub pointer: String,
    pub matcher: Option<String>,
    pub handler: Value,
}

impl Hook {
    pub fn event(&self) -> Option<EventKind> {
        event_named(&self.key)
    }

    pub fn kind(&self) -> &str {
        self.handler["type"].as_str().or(handler::evident_type(&self.handler)).unwrap_or("?")
    }

    pub fn command(&self) -> Option<&str> {
        self.handler["command"].as_str().filter(|_| self.kind() == "command")
    }

    /// One line, without secrets.
    pub fn summary(&self) -> String {
        display::one_line(&crate::analysis::secrets::redact_for_log(&handler::summary(&self.handler)))
    }

    pub fn line(&self) -> Option<usize> {
        Some(self.source.document.as_ref()?.line_and_column(&self.pointer)?.0)
    }

    pub fn condition(&self) -> Option<Condition<'_>> {
        Condition::parse(self.handler["if"].as_str()?)
    }

    /// Whether a call of `tool` can set it off.
    pub fn is_for_tool(&self, tool: &str) -> bool {
        let has_condition = self.handler["if"].as_str().is_some_and(|rule| !rule.is_empty());
        self.event().is_some_and(|event| matcher::subject(event) == Subject::Tool)
            && Matcher::new(self.matcher.as_deref().unwrap_or_default()).matches(tool)
            && (!has_condition || self.condition().is_some_and(|condition| condition.is_about(tool)))
    }

    pub fn is_for_startup(&self) -> bool {
        Matcher::new(self.matcher.as_deref().unwrap_or_default()).matches("startup")
    }

    /// Puts a finding at one of the handler's fields, or at the handler if it has no such field.
    pub fn place(&self, finding: Finding, field: &str) -> Finding {
        let pointer =
            if self.handler.get(field).is_some() { child(&self.pointer, field) } else { self.pointer.clone() };
        self.source.place(finding, &pointer)
    }

    /// Whether a finding is about this hook, or about something that takes it down too.
    pub fn is_subject_of(&self, finding: &Finding) -> bool {
        finding.file.as_ref() == Some(&self.source.path)
            && match &finding.loss {
                Loss::File => true,
                Loss::Part(part) => is_within(&self.pointer, part),
                Loss::Nothing => finding.pointer.as_ref().is_some_and(|pointer| {
                    is_within(pointer, &self.pointer) || *pointer == child(&self.group, "matcher")
                }),
            }
    }
}

pub struct Inventory {
    /// Settings, weakest first, then plugins, then front matter.
    pub sources: Vec<Rc<Source>>,
    pub hooks: Vec<Hook>,
    pub disabled: Vec<disabled::DisabledHook>,
    /// What stood in the way of finding a source.
    pub gaps: Vec<Finding>,
}

impl Inventory {
    /// The file of an enabled plugin that has our entries.
    pub fn own_plugin(&self) -> Option<&Source> {
        let is_ours = |source: &&Source| source.document.as_ref().is_some_and(entry::holds_ours);
        self.sources
            .iter()
            .map(Rc::as_ref)
            .filter(|source| matches!(source.origin, Origin::Plugin { .. }))
            .find(is_ours)
    }

    /// Whether we are installed in a settings file of any scope, or as a plugin.
    pub fn has_our_entries(&self) -> bool {
        let mut settings = self.sources.iter().filter(|source| source.scope().is_some());
        settings.any(|source| source.document.as_ref().is_some_and(entry::holds_ours)) || self.own_plugin().is_some()
    }

    /// Files in `planned` are read as they are going to be.
    pub fn gather(environment: &Environment, project: &Path, planned: &[FileChange]) -> Result<Self> {
        Ok(Self::around(source::settings(environment, project, planned)?, environment, project, planned))
    }

    /// Adds all that the settings files lead to.
    pub fn around(settings: Vec<Source>, environment: &Environment, project: &Path, planned: &[FileChange]) -> Self {
        let sources = settings.into_iter().map(Rc::new).collect();
        let mut inventory = Self { sources, hooks: Vec::new(), disabled: Vec::new(), gaps: Vec::new() };
        let (plugins, gaps) = plugins::sources(environment, project, &inventory);
        inventory.sources.extend(plugins.into_iter().chain(front_matter::sources(environment, project)).map(Rc::new));
        inventory.gaps = gaps;
        inventory.disabled = disabled::all(environment, project, &inventory.sources, planned, &mut inventory.gaps);
        let mut taken = inventory.disabled.iter().map(|disabled| disabled.id.clone()).collect();
        inventory.hooks = inventory.sources.iter().flat_map(|source| hooks_of(source, &mut taken)).collect();
        inventory
    }

    /// The whole of the ID that starts with `typed`, disabled hooks included.
    pub fn complete_id(&self, typed: &str) -> Result<String> {
        let ids = self.hooks.iter().map(|hook| &hook.id).chain(self.disabled.iter().map(|disabled| &disabled.id));
        match ids.filter(|id| typed.len() >= 3 && id.starts_with(typed)).collect::<Vec<_>>()[..] {
            [id] => Ok(id.clone()),
            [] => bail!("no hook has the ID `{}`; `hooksmith hooks list` shows them", display::fit(typed, 40)),
            _ => bail!("several IDs start with `{typed}`; give more of it"),
        }
    }

    pub fn hook(&self, id: &str) -> Option<&Hook> {
        self.hooks.iter().find(|hook| hook.id == id)
    }

    pub fn disabled(&self, id: &str) -> Option<&disabled::DisabledHook> {
        self.disabled.iter().find(|disabled| disabled.id == id)
    }

    pub fn source_of(&self, file: &Path) -> Option<&Source> {
        self.sources.iter().map(Rc::as_ref).find(|source| source.path == file)
    }

    /// Why Claude Code doesn't even register the hook.
    pub fn obstacle(&self, hook: &Hook) -> Option<String> {
        let flaw = hook.source.flaws.iter().find(|flaw| flaw.loss != Loss::Nothing && hook.is_subject_of(flaw));
        let switch = || self.switch_against(&hook.source.origin);
        flaw.map(|flaw| flaw.message.clone())
            .or_else(|| switch().map(|switch| format!("`{}` is set in {}", switch.key, switch.source.path.display())))
    }
}

/// A file's hooks. Malformed ones are included, so that they can be listed and removed.
fn hooks_of(source: &Rc<Source>, taken: &mut BTreeSet<String>) -> Vec<Hook> {
    let mut hooks = Vec::new();
    let Some(document) = &source.document else { return hooks };
    let members = |pointer: String| -> Vec<(String, &Value)> {
        match document.get(&pointer) {
            Some(Value::Array(items)) => {
                items.iter().enumerate().map(|(index, item)| (format!("{pointer}/{index}"), item)).collect()
            }
            Some(lone @ Value::Object(_)) => vec![(pointer, lone)],
            _ => Vec::new(),
        }
    };
    let keys = |root: &'_ String| -> Vec<String> {
        document.get(root).and_then(Value::as_object).into_iter().flatten().map(|(key, _)| key.clone()).collect()
    };
    for (root, key) in source.roots.iter().flat_map(|root| keys(root).into_iter().map(move |key| (root, key))) {
        for (group, content) in members(child(root, &key)) {
            let matcher = content
                .get("matcher")
                .map(|matcher| matcher.as_str().map_or_else(|| matcher.to_string(), str::to_owned));
            let handlers = match handler::evident_type(content) {
                Some(_) if content.get("hooks").is_none() => vec![(group.clone(), content)],
                _ => members(child(&group, "hooks")),
            };
            for (pointer, handler) in handlers {
                let id = fresh_id(&json!([source.path.to_string_lossy(), key, matcher, handler]).to_string(), taken);
                let source = source.clone();
                let key = key.clone();
                let group = group.clone();
                let matcher = matcher.clone();
                hooks.push(Hook { id, source, key, group, pointer, matcher, handler: handler.clone() });
            }
        }
    }
    hooks
}

pub fn fresh_id(identity: &str, taken: &mut BTreeSet<String>) -> String {
    let mut digest = Sha256::digest(identity);
    loop {
        let id = crate::system::hash::hex(&digest[..3]);
        if taken.insert(id.clone()) {
            return id;
        }
        digest = Sha256::digest(digest);
    }
}
