//! A file that holds hooks, and whether Claude Code takes it.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use crate::agents::claude;
use crate::agents::claude::loading::{self, FileKind};
use crate::agents::hook_file::entry::HOOKS;
use crate::analysis::finding::{Finding, Loss};
use crate::config::Scope;
use crate::setup::claude::settings_files;
use crate::setup::journal::FileChange;
use crate::system::environment::Environment;
use crate::system::files::read_limited;
use crate::system::json::document::{Document, MAX_BYTES};
use crate::system::json::lenient::recover;
use crate::system::json::repair::Repair;

#[derive(Clone, PartialEq)]
pub enum Origin {
    Scope(Scope),
    Managed,
    Plugin {
        name: String,
        root: PathBuf,
    },
    /// A skill, command or agent. Its hooks run only once that is used.
    FrontMatter {
        owner: String,
        skill_folder: Option<PathBuf>,
    },
}

impl fmt::Display for Origin {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scope(scope) => scope.fmt(formatter),
            Self::Managed => formatter.write_str("managed"),
            Self::FrontMatter { owner, .. } => formatter.write_str(owner),
            Self::Plugin { name, .. } => write!(formatter, "plugin {name}"),
        }
    }
}

pub struct Source {
    pub origin: Origin,
    pub path: PathBuf,
    /// For a file that is nearly JSON, what it was meant to say.
    pub document: Option<Document>,
    /// The objects whose keys are events.
    pub roots: Vec<String>,
    pub flaws: Vec<Finding>,
}

impl Source {
    /// `None` if there is no such file. Only its syntax is checked so far.
    pub(super) fn read(origin: Origin, path: &Path, planned: &[FileChange]) -> Option<Self> {
        let mut source =
            Self { origin, path: path.to_owned(), document: None, roots: vec![HOOKS.to_owned()], flaws: Vec::new() };
        let planned = planned.iter().find(|file| file.path == path);
        let bytes = match planned.map_or_else(|| read_limited(path, MAX_BYTES), |file| Ok(file.after.clone())) {
            Ok(bytes) => bytes?,
            Err(_) if crate::system::files::is_masked(path) => return None,
            Err(error) => {
                let finding = Finding::error("settings-unreadable", format!("this file can't be read: {error}"));
                source.flaws.push(Finding {
                    loss: Loss::File,
                    ..finding.in_file(Some(path), None).fix("make it a readable JSON file")
                });
                return Some(source);
            }
        };
        match Document::parse(path, Some(&bytes)) {
            Ok(document) => source.document = Some(document),
            Err(invalid) => {
                let recovered = recover(&bytes);
                source.document =
                    recovered.as_ref().and_then(|recovered| Document::parse(path, Some(&recovered.bytes)).ok());
                let repair = recovered
                    .filter(|recovered| !recovered.is_lossy && source.document.is_some())
                    .map(|recovered| Repair::Rewrite(recovered.bytes));
                let finding = Finding::error(
                    "settings-unreadable",
                    format!("not valid JSON: {}{}", invalid.cause, loading::VOIDS_THE_FILE),
                );
                let finding = finding.in_file(Some(path), Some(invalid.line)).repair(repair);
                let fix = "make it strict JSON: no comments, and commas only between values";
                source.flaws.push(Finding { loss: Loss::File, column: Some(invalid.column), ..finding.fix(fix) });
            }
        }
        Some(source)
    }

    pub(super) fn checked(mut self) -> Self {
        let kind = match self.origin {
            Origin::Scope(_) => FileKind::Settings,
            // How the client treats a flaw in these hasn't been measured, so only the flawed entry is taken to be lost.
            Origin::Managed | Origin::FrontMatter { .. } => FileKind::Managed,
            Origin::Plugin { .. } => FileKind::Plugin,
        };
        self.flaws.extend(self.document.iter().flat_map(|document| loading::check(document, kind, &self.roots)));
        self
    }

    pub fn loads(&self) -> bool {
        self.flaws.iter().all(|flaw| flaw.loss != Loss::File)
    }

    /// A value that Claude Code heeds.
    pub fn setting(&self, pointer: &str) -> Option<&Value> {
        let is_settings = !matches!(self.origin, Origin::Plugin { .. });
        self.document.as_ref().filter(|_| is_settings && self.loads())?.get(pointer)
    }

    pub fn is_front_matter(&self) -> bool {
        matches!(self.origin, Origin::FrontMatter { .. })
    }

    pub fn scope(&self) -> Option<Scope> {
        if let Origin::Scope(scope) = self.origin { Some(scope) } else { None }
    }

    pub fn place(&self, finding: Finding, pointer: &str) -> Finding {
        match &self.document {
            Some(document) if self.is_front_matter() => Finding { column: None, ..finding.at(document, pointer) },
            Some(document) => finding.at(document, pointer),
            None => finding.in_file(Some(&self.path), None),
        }
    }
}

/// The settings files that exist, weakest first.
pub fn settings(environment: &Environment, project: &Path, planned: &[FileChange]) -> Result<Vec<Source>> {
    let of_scopes =
        settings_files::paths(environment, project)?.into_iter().map(|(scope, path)| (Origin::Scope(scope), path));
    let folder = claude::files::managed_folder(environment);
    let additions = std::fs::read_dir(folder.join("managed-settings.d")).into_iter().flatten().flatten();
    let mut additions: Vec<PathBuf> = additions
        .filter(|entry| {
            entry.file_name().to_str().is_some_and(|name| name.ends_with(".json") && !name.starts_with('.'))
        })
        .map(|entry| entry.path())
        .collect();
    let drop_in = claude::files::managed_drop_in(environment);
    additions
        .extend((planned.iter().any(|file| file.path == drop_in) && !additions.contains(&drop_in)).then_some(drop_in));
    additions.sort();
    let from_the_server = claude::files::user_folder(environment)?.join("remote-settings.json");
    let managed = [folder.join("managed-settings.json")].into_iter().chain(additions).chain([from_the_server.clone()]);
    let files = of_scopes.chain(managed.map(|path| (Origin::Managed, path)));
    let mut sources: Vec<Source> =
        files.filter_map(|(origin, path)| Source::read(origin, &path, planned)).map(Source::checked).collect();
    let stands_alone = |settings: &Value| {
        settings.as_object().is_some_and(|keys| !keys.is_empty()) && settings["managedSourcesBehavior"] != "merge"
    };
    if sources.iter().any(|source| source.path == from_the_server && source.setting("").is_some_and(stands_alone)) {
        for source in
            sources.iter_mut().filter(|other| other.origin == Origin::Managed && other.path != from_the_server)
        {
            let finding =
                Finding::info("managed-outranked", "the managed settings from the server take this file's place");
            source.flaws.push(Finding { loss: Loss::File, ..finding.in_file(Some(&source.path), None) });
        }
    }
    Ok(sources)
}
