//! Everyone's hooks in the files of one agent: which of them it loads, and which can start.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::command_review::what_can_t_start;
use super::installation::read_document;
use super::site::Site;
use crate::agents::hook_file::handlers::{self, Handler};
use crate::agents::spec::{self, HookFile, Listing, Place};
use crate::analysis::finding::{Finding, Loss, Severity, is_within};
use crate::config::Scope;
use crate::system::files::{self, paths};
use crate::system::json::document::{Document, Invalid, MAX_BYTES};

pub struct ReviewedFile {
    pub path: PathBuf,
    pub scope: Scope,
    /// False for a file of ours that the client doesn't look at here.
    pub is_read: bool,
    /// `None` if it can't be parsed.
    pub document: Option<Document>,
    /// What keeps the whole file, or our entries in it, from running.
    pub obstacles: Vec<Finding>,
    /// What is wrong with other tools' entries.
    pub flaws: Vec<Finding>,
}

pub struct Review {
    pub files: Vec<ReviewedFile>,
    /// `None` if the client has no way to be asked, and an error if it didn't answer.
    pub asked: Option<Result<(), String>>,
}

/// Of a TOML file, only the hooks are taken.
fn read(path: &Path) -> anyhow::Result<Document> {
    if !is_toml(path) {
        return read_document(path);
    }
    let mut config: Value = toml_edit::de::from_str(&std::fs::read_to_string(path)?).unwrap_or_default();
    let hooks = config.get_mut("hooks").and_then(Value::as_object_mut).map(std::mem::take).unwrap_or_default();
    let events: Value = hooks.into_iter().filter(|(_, list)| list.is_array()).collect();
    Ok(Document::parse(path, Some(json!({"hooks": events}).to_string().as_bytes()))?)
}

fn mentions_hooks(path: &Path) -> bool {
    let bytes = files::read_limited(path, MAX_BYTES).ok().flatten().unwrap_or_default();
    memchr::memmem::find(&bytes, b"\"hooks\"").is_some()
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "toml")
}

fn unreadable(site: Site, path: &Path, error: &anyhow::Error) -> Finding {
    let invalid = error.downcast_ref::<Invalid>();
    let cause = invalid.map_or_else(|| error.root_cause().to_string(), |invalid| invalid.cause.clone());
    let message = format!("this is not valid JSON, so {} can't use it: {cause}", site.title());
    let finding = Finding::error("agent-file-void", message).in_file(Some(path), invalid.map(|invalid| invalid.line));
    Finding { column: invalid.map(|invalid| invalid.column), loss: Loss::File, ..finding.fix("mend it") }
}

fn takes_down(finding: &Finding, handler: &Handler) -> bool {
    match &finding.loss {
        Loss::File => true,
        Loss::Part(part) => is_within(&handler.pointer, part),
        Loss::Nothing => false,
    }
}

impl ReviewedFile {
    /// Goes by the files alone.
    pub fn of(site: Site, format: &HookFile, scope: Scope, document: Document) -> Self {
        let all = handlers::all(&document);
        let concerns_us = |flaw: &Finding| {
            flaw.loss == Loss::File || all.iter().any(|handler| handler.is_ours() && takes_down(flaw, handler))
        };
        let has_hooks = handlers::events(&document).next().is_some();
        let found = if has_hooks { (format.loading.flaws)(&document) } else { Vec::new() };
        let (mut obstacles, mut flaws): (Vec<_>, Vec<_>) = found.into_iter().partition(concerns_us);
        if !all.is_empty() {
            obstacles.extend(site.obstacles(format.obstacles, scope, &document));
        }
        // On Windows these agents give a line to PowerShell, where the checks don't hold.
        for handler in all.iter().filter(|handler| !handler.is_ours() && !cfg!(windows)) {
            let start = site.with_place(scope, &document, |place: &Place| (format.loading.start)(place, handler));
            let is_dropped = flaws.iter().any(|flaw| takes_down(flaw, handler));
            let found = start.filter(|_| !is_dropped).map(|start| what_can_t_start(site, &start)).unwrap_or_default();
            flaws.extend(found.into_iter().map(|finding| finding.at(&document, &handler.pointer)));
        }
        let path = document.path.clone();
        for finding in obstacles.iter_mut().chain(&mut flaws).filter(|found| is_toml(&path) && found.pointer.is_some())
        {
            (finding.line, finding.column) = (None, None);
        }
        Self { path, scope, is_read: true, document: Some(document), obstacles, flaws }
    }

    pub fn is_toml(&self) -> bool {
        is_toml(&self.path)
    }

    pub fn handlers(&self) -> Vec<Handler<'_>> {
        self.document.as_ref().map(handlers::all).unwrap_or_default()
    }

    pub fn line_of(&self, handler: &Handler) -> Option<usize> {
        Some(self.document.as_ref().filter(|_| !self.is_toml())?.line_and_column(&handler.pointer)?.0)
    }

    pub fn loads(&self) -> bool {
        self.is_read && self.obstacles.iter().all(|obstacle| obstacle.id != "agent-file-void")
    }

    /// Why the client won't register the handler, or won't ever fire it.
    pub fn why_not(&self, handler: &Handler) -> Option<&Finding> {
        let stops_all = |obstacle: &&Finding| match obstacle.loss {
            Loss::Part(_) => takes_down(obstacle, handler),
            _ => {
                super::diagnosis::keeps_us_from_running(obstacle)
                    && (handler.is_ours() || !obstacle.message.contains("hooksmith"))
            }
        };
        self.obstacles.iter().find(stops_all).or(self.flaws.iter().find(|flaw| takes_down(flaw, handler)))
    }

    /// The client's word counts for more than what the files suggest.
    fn correct(&mut self, site: Site, listing: &Listing) {
        let Some(document) = self.document.as_ref().filter(|_| self.is_read) else { return };
        let listed: Vec<_> =
            listing.hooks.iter().filter(|hook| paths::lead_to_same_file(&hook.file, &self.path)).collect();
        let entry_of = |handler: &Handler| listed.iter().find(|hook| hook.pointer == handler.pointer);
        let all = handlers::all(document);
        let is_refuted = |finding: &Finding| match finding.loss {
            Loss::Part(_) if finding.id == "matcher-never" => false,
            Loss::Part(_) => all.iter().any(|handler| takes_down(finding, handler) && entry_of(handler).is_some()),
            _ => finding.id.starts_with("agent-") && !listed.is_empty(),
        };
        self.obstacles.retain(|finding| !is_refuted(finding));
        self.flaws.retain(|finding| !is_refuted(finding));
        let is_idle = |handler: &&Handler| entry_of(handler).is_some_and(|hook| !hook.is_trusted || !hook.is_enabled);
        let (ours, theirs): (Vec<&Handler>, Vec<&Handler>) =
            all.iter().filter(is_idle).partition(|handler| handler.is_ours());
        let in_this_file = |finding: Finding| finding.in_file(Some(&self.path), None);
        self.obstacles.extend((!ours.is_empty()).then(|| in_this_file(spec::untrusted(site.spec, Some(ours.len())))));
        for handler in theirs.iter().filter(|handler| entry_of(handler).is_some_and(|hook| hook.is_enabled)) {
            let finding = spec::untrusted(site.spec, None).at(document, &handler.pointer);
            let line = self.line_of(handler);
            self.flaws.push(Finding { loss: Loss::Part(handler.pointer.clone()), line, ..finding });
        }
        let mut errors = self.obstacles.iter().chain(&self.flaws).filter(|finding| finding.severity == Severity::Error);
        let is_explained = errors.any(|finding| {
            finding.loss != Loss::Nothing || (finding.id.starts_with("agent-") && finding.id != "agent-untrusted")
        });
        let name = self.path.to_string_lossy();
        for complaint in &listing.complaints {
            let is_about_it =
                complaint.message.contains(&*name) || (complaint.id == "agent-hooks-off" && !all.is_empty());
            if is_about_it && !(is_explained && complaint.severity == Severity::Error) {
                let stops_all = listed.is_empty() && complaint.severity == Severity::Error;
                let finding =
                    if complaint.id == "agent-hooks-off" { complaint.clone() } else { in_this_file(complaint.clone()) };
                if stops_all { &mut self.obstacles } else { &mut self.flaws }.push(finding);
            }
        }
        if self.obstacles.is_empty() && all.iter().any(|handler| handler.is_ours() && entry_of(handler).is_none()) {
            let message = format!("{} was asked, and doesn't list hooksmith's entries among its hooks", site.title());
            let finding = Finding::error("agent-hooks-off", message)
                .fix("look at its managed settings, or ask your administrator");
            self.obstacles.push(in_this_file(finding));
        }
    }
}

impl Review {
    /// Goes by the files alone.
    pub fn unasked(site: Site, format: &HookFile) -> Self {
        let scope_of = |(path, is_in_project)| (if is_in_project { Scope::Project } else { Scope::User }, path, true);
        let mut places: Vec<_> = site.with_scene(format.loading.files).into_iter().map(scope_of).collect();
        places.extend(site.files().map(|(scope, path)| (scope, path, scope == Scope::Managed)));
        let mut files: Vec<ReviewedFile> = Vec::new();
        for (scope, path, is_read) in places {
            if !path.exists() || files.iter().any(|file| paths::lead_to_same_file(&file.path, &path)) {
                continue;
            }
            match read(&path) {
                Ok(document) if handlers::events(&document).next().is_none() => {}
                Ok(document) => files.push(ReviewedFile { is_read, ..ReviewedFile::of(site, format, scope, document) }),
                Err(_) if !site.files().any(|(_, ours)| ours == path) && !mentions_hooks(&path) => {}
                Err(error) => {
                    let obstacles = vec![unreadable(site, &path, &error)];
                    files.push(ReviewedFile { path, scope, is_read, document: None, obstacles, flaws: Vec::new() });
                }
            }
        }
        Self { files, asked: None }
    }

    /// It starts the client if that can be asked, and there is a hook to ask about.
    pub fn of(site: Site, format: &HookFile) -> Self {
        let mut files = Self::unasked(site, format).files;
        let has_hooks = !files.is_empty();
        let ask = |inquire: fn(&spec::Scene, &Path) -> anyhow::Result<Listing>| {
            let client =
                site.spec.find_client(site.environment).ok_or(format!("`{}` is not on PATH", site.spec.client))?;
            let listing = site.with_scene(|scene| inquire(scene, &client)).map_err(|error| format!("{error:#}"))?;
            files.iter_mut().for_each(|file| file.correct(site, &listing));
            Ok(())
        };
        let asked = format.loading.inquire.filter(|_| has_hooks).map(ask);
        Self { files, asked }
    }
}
