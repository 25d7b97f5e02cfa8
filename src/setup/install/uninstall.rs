//! Plans an uninstall. The journal only refines it: it knows what was there before.

use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use super::origin::Origin;
use crate::agents::hook_file::{entry, merge};
use crate::config::Scope;
use crate::setup::claude::settings_files::survey;
use crate::setup::git_ignore;
use crate::setup::journal::history::Journal;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::environment::Environment;
use crate::system::json::document::Document;

pub fn plan(environment: &Environment, project: &Path, scope: Scope) -> Result<Plan> {
    let path = super::path_to_edit(environment, project, scope)?;
    let mut file = FileChange::read(&path, Kind::Settings)?;
    let origin = Origin::from_journal(&Journal::of(environment)?, &file)?;
    let is_unrecorded =
        origin.before_status_line.is_none() && entry::our_status_line(&file.parse_settings()?).is_some();
    let mut plan = Plan { patch: take_ours_out(&mut file, &origin)?, ..Plan::default() };
    if is_unrecorded {
        plan.notes.push(
            "The journal has no record of this install. If it replaced a status line, that one can't be put back."
                .to_owned(),
        );
    }
    let is_gone = file.after.is_none();
    plan.add(file);
    if scope == Scope::Local {
        let config = Some(scope.config_file(environment, project)?).filter(|config| !config.exists());
        git_ignore::remove(&mut plan, &is_gone.then(|| path.clone()).into_iter().chain(config).collect::<Vec<_>>())?;
    }
    for other in
        survey(environment, project)?.iter().filter(|other| other.path != path && other.with_our_entries().is_some())
    {
        plan.notes.push(format!("hooksmith is still installed in {} scope, in {}.", other.scope, other.path.display()));
    }
    Ok(plan)
}

/// Sets `file.after`, and returns the JSON Patch.
pub fn take_ours_out(file: &mut FileChange, origin: &Origin) -> Result<Vec<Value>> {
    let mut document = file.parse_settings()?;
    let earlier =
        origin.arrival.as_ref().and_then(|arrival| Document::parse(&file.path, arrival.before.as_deref()).ok());
    if entry::our_status_line(&document).is_some() {
        merge::restore_status_line(&mut document, origin.before_status_line.as_ref())?;
    }
    let entries = entry::hook_entries(&document);
    merge::remove_entries(&mut document, &entries, earlier.as_ref())?;
    if document.patch().is_empty() {
        return Ok(Vec::new());
    }
    let bytes = document.verified_bytes()?;
    file.after = Some(bytes.clone());
    match &origin.arrival {
        Some(arrival)
            if merge::is_empty_document(&document) && earlier.as_ref().is_some_and(merge::is_empty_document) =>
        {
            file.go_back_to_before(arrival);
        }
        // With no journal to ask, this is the text that a file of our own making comes down to.
        None if bytes == b"{}\n" && !file.path.is_symlink() => file.after = None,
        _ => {}
    }
    Ok(document.patch().to_vec())
}
