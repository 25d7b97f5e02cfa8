//! Takes a hook out of another agent's file, and puts it back, without moving a hook that is trusted by its position.

use std::path::Path;

use anyhow::{Context as _, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{DisabledHook, VERSION, write_record};
use crate::agents::hook_file::handlers::{self, Handler};
use crate::agents::hook_file::merge;
use crate::agents::spec::AgentSpec;
use crate::config::Scope;
use crate::setup::claude::hooks::edit::edit_file;
use crate::setup::install::site::Site;
use crate::setup::journal::Plan;
use crate::system::environment::Environment;
use crate::system::json::document::{Document, child, parent_and_key};

#[derive(Serialize, Deserialize)]
pub struct Elsewhere {
    pub agent: String,
    pub scope: Scope,
    /// Where the handler stood.
    pointer: String,
    /// How many other hooks of the file were the same as this one.
    #[serde(default)]
    twins: usize,
}

/// The pointer of a handler's group. `None` for one that stands directly under its event.
fn group_of(pointer: &str) -> Option<&str> {
    (pointer.matches('/').count() > 3).then(|| pointer.rsplit_once("/hooks").map(|(group, _)| group))?
}

fn count_alike(document: &Document, event: &str, fields: &Value, matcher: &Value) -> usize {
    handlers::all(document)
        .iter()
        .filter(|other| (other.event, other.fields, other.matcher) == (event, fields, matcher))
        .count()
}

impl Elsewhere {
    fn spec(&self) -> Option<&'static AgentSpec> {
        crate::agents::ALL.iter().copied().find(|spec| spec.agent.name() == self.agent)
    }

    fn is_trusted_by_position(&self) -> bool {
        self.spec().and_then(AgentSpec::hook_file).is_some_and(|format| format.trusts_by_position)
    }

    pub(super) fn is_read_in(&self, environment: &Environment, project: &Path, file: &Path) -> bool {
        let Some((spec, format)) = self.spec().and_then(|spec| Some((spec, spec.hook_file()?))) else { return false };
        Site { spec, environment, project }.with_scene(format.loading.files).iter().any(|(path, _)| path == file)
    }

    pub(super) fn put_back(&self, plan: &mut Plan, disabled: &DisabledHook) -> Result<()> {
        let DisabledHook { event, handler, group, .. } = disabled;
        let mut notes = Vec::new();
        edit_file(plan, &disabled.file, |document| {
            if count_alike(document, event, handler, &group["matcher"]) > self.twins {
                notes.push(format!("Hook {} is in the file again already.", disabled.id));
                return Ok(());
            }
            let (list, index) = parent_and_key(group_of(&self.pointer).unwrap_or(&self.pointer));
            let is_alike = |pointer: &&str| document.get(pointer).is_some_and(|now| now["matcher"] == group["matcher"]);
            let is_a_list = |list: &str| document.get(list).is_some_and(Value::is_array);
            let own_list = group_of(&self.pointer).filter(is_alike).map(|group| child(group, "hooks"));
            match (self.is_trusted_by_position(), own_list.filter(|list| is_a_list(list))) {
                (true, Some(list)) => document.append(&list, None, disabled.fragment(handler))?,
                (false, _) if is_a_list(list) => {
                    document.insert(list, index.parse().unwrap_or(0), disabled.fragment(group))?
                }
                _ => merge::add_groups(document, vec![(event, group.clone())])?,
            }
            if self.is_trusted_by_position() && document.get(&self.pointer) != Some(handler) {
                let title = self.spec().map_or("", |spec| spec.agent.title());
                notes.push(format!("That hook is in another place now, so {title} skips it until you trust it again."));
            }
            Ok(())
        })?;
        plan.notes.extend(notes);
        Ok(())
    }
}

impl DisabledHook {
    pub fn of_another_agent(spec: &AgentSpec, scope: Scope, document: &Document, handler: &Handler, id: &str) -> Self {
        let twins = count_alike(document, handler.event, handler.fields, handler.matcher).saturating_sub(1);
        let mut group = handler.fields.clone();
        if let Some(whole) = group_of(&handler.pointer).and_then(|pointer| document.get(pointer)) {
            group = whole.clone();
            group["hooks"] = json!([handler.fields]);
        }
        Self {
            v: VERSION,
            id: id.to_owned(),
            file: document.path.clone(),
            event: handler.event.to_owned(),
            handler: handler.fields.clone(),
            group,
            text: document.fragment(&handler.pointer).and_then(|fragment| fragment.text).unwrap_or_default(),
            elsewhere: Some(Elsewhere {
                agent: spec.agent.name().to_owned(),
                scope,
                pointer: handler.pointer.clone(),
                twins,
            }),
            ..Self::default()
        }
    }

    /// Of several hooks of one file, the last must be taken out first.
    pub fn take_out(&self, plan: &mut Plan, environment: &Environment) -> Result<()> {
        let elsewhere = self.elsewhere.as_ref().context("that hook is not another agent's")?;
        let pointer = elsewhere.pointer.as_str();
        // The record comes first, so that a crash between the two loses nothing.
        write_record(plan, environment, self, Some(serde_json::to_vec_pretty(self)?))?;
        edit_file(plan, &self.file, |document| {
            let mates = document.get(parent_and_key(pointer).0).and_then(Value::as_array).map_or(0, Vec::len);
            let is_last = parent_and_key(pointer).1 == mates.saturating_sub(1).to_string();
            let is_as_read = document.get(pointer) == Some(&self.handler);
            ensure!(
                is_as_read && (is_last || !elsewhere.is_trusted_by_position()),
                "the file has just changed; try again"
            );
            // There, an empty group keeps the later ones in their places.
            let whole_group = group_of(pointer).filter(|_| mates == 1 && !elsewhere.is_trusted_by_position());
            document.remove(whole_group.unwrap_or(pointer))
        })
    }
}
