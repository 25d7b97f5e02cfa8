//! What each scope's settings file holds of ours, for reports.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::agents::hook_file::{entry, merge};
use crate::config::{Config, Scope};
use crate::setup::install::{program, wanted};
use crate::setup::journal::{FileChange, Kind};
use crate::system::environment::Environment;
use crate::system::files;
use crate::system::git::Repository;
use crate::system::json::document::Document;

pub struct Surveyed {
    pub scope: Scope,
    pub path: PathBuf,
    pub document: Result<Document>,
}

impl Surveyed {
    pub fn with_our_entries(&self) -> Option<&Document> {
        self.document.as_ref().ok().filter(|document| entry::holds_ours(document))
    }

    /// Whether `install` would leave the file alone.
    pub fn is_up_to_date(&self, environment: &Environment, config: &Config) -> bool {
        is_current(environment, config, self.scope, &self.path).unwrap_or(false)
    }
}

/// The files that a session started in `project` reads, weakest first.
pub fn paths(environment: &Environment, project: &Path) -> Result<Vec<(Scope, PathBuf)>> {
    let mut files = Vec::new();
    for scope in Scope::ALL
        .into_iter()
        .filter(|scope| !crate::setup::install::is_really_user_scope(environment, project, *scope))
    {
        // Claude Code reads the local file of the git root too, wherever in the repository it starts.
        let root = Repository::containing(project)
            .map(|repository| repository.root)
            .filter(|root| scope == Scope::Local && root != project);
        let at_root = root
            .map(|root| crate::setup::install::path(environment, &root, scope))
            .transpose()?
            .filter(|path| path.exists());
        files.extend(
            at_root
                .into_iter()
                .chain([crate::setup::install::path(environment, project, scope)?])
                .map(|path| (scope, path)),
        );
    }
    Ok(files)
}

pub fn survey(environment: &Environment, project: &Path) -> Result<Vec<Surveyed>> {
    let read = |(scope, path): (Scope, PathBuf)| {
        let bytes = if files::is_masked(&path) {
            Ok(None)
        } else {
            FileChange::read(&path, Kind::Settings).map(|file| file.before)
        };
        let document = bytes.and_then(|bytes| Ok(Document::parse(&path, bytes.as_deref())?));
        Surveyed { scope, path, document }
    };
    Ok(paths(environment, project)?.into_iter().map(read).collect())
}

/// A sentence for each rule whose event no settings file sends to us.
pub fn unregistered_rules(files: &[Surveyed], config: &Config) -> Vec<String> {
    let entries: Vec<_> = files.iter().filter_map(Surveyed::with_our_entries).flat_map(entry::hook_entries).collect();
    let scope = files.iter().find(|file| file.with_our_entries().is_some()).map(|file| file.scope).unwrap_or_default();
    let flag = if scope == Scope::User { String::new() } else { format!(" --scope {scope}") };
    let needs = config.rules().flat_map(|rule| rule.events.iter().map(move |event| (&rule.name, event.name())));
    needs
        .filter(|(_, event)| !entries.iter().any(|entry| entry.event == *event))
        .map(|(rule, event)| {
            format!("rule {rule} needs {event}, which is not registered: run `hooksmith install{flag}`")
        })
        .collect()
}

fn is_current(environment: &Environment, config: &Config, scope: Scope, path: &Path) -> Result<bool> {
    let mut document: Document = FileChange::read(path, Kind::Settings)?.parse_settings()?;
    let program = program::to_write(environment, &crate::agents::project(environment)?, scope, None, &document)?;
    let events = wanted::for_the_client(environment, config, &document);
    merge::register(&mut document, &program, entry::Form::Line, &events)?;
    if entry::our_status_line(&document).is_some() {
        merge::set_status_line(&mut document, &program)?;
    }
    Ok(document.patch().is_empty())
}

/// Whether the strongest file that has a status line has ours.
pub fn draws_the_status_line(files: &[Surveyed]) -> bool {
    let is_ours = |document| {
        entry::our_status_line(document).map(|_| true).or(entry::foreign_status_line(document).map(|_| false))
    };
    files.iter().rev().find_map(|file| is_ours(file.document.as_ref().ok()?)).unwrap_or(false)
}
