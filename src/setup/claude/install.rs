//! Plans an install: the settings file, and for local scope git's ignore rules.

use std::path::Path;

use anyhow::Result;

use super::settings_files::{path_to_edit, survey};
use super::{compact_window, events};
use crate::agents::claude::{handler, version};
use crate::agents::hook_file::entry::{self, Form};
use crate::agents::hook_file::merge;
use crate::agents::hook_file::required::{self, ON_FAILURE};
use crate::config::{Config, Scope};
use crate::event::EventKind;
use crate::setup::git_ignore;
use crate::setup::install::installation::{Installation, StatusLineOwner, draws_the_status_line, read_document};
use crate::setup::install::installer::{CompactAt, Request, StatusLineChoice};
use crate::setup::install::program;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::git::Repository;
use crate::system::program::{PROGRAM_NAME, is_this_program};

pub const REPLACES_TEAMMATES: &str = "replaces each teammate's own, and leaves those who lack hooksmith with none";

/// The command of the status line that ours would push aside: this file's, or a weaker scope's.
pub fn displaced_status_line(environment: &Environment, project: &Path, scope: Scope) -> Result<Option<String>> {
    let installations = survey(environment, project)?;
    let shown = installations.iter().rfind(|other| other.scope <= scope && other.status_line.is_some());
    Ok(shown.and_then(|shown| entry::foreign_status_line_command(&read_document(&shown.file).ok()?)))
}

/// Whether `install` would leave the file alone.
pub fn is_up_to_date(
    environment: &Environment,
    project: &Path,
    installation: &Installation,
    config: &Config,
) -> Result<bool> {
    let mut document = FileChange::read(&installation.file, Kind::Settings)?.parse_settings()?;
    let program = program::to_write(environment, project, installation.scope, None, &document)?;
    let events = events::for_scope(environment, installation.scope, config, &document);
    merge::register(&mut document, &program, Form::Line, &events)?;
    if entry::our_status_line(&document).is_some() {
        merge::set_status_line(&mut document, &program)?;
    }
    Ok(document.patch().is_empty())
}

pub fn plan(environment: &Environment, project: &Path, request: Request) -> Result<Plan> {
    let Request { scope, status_line, spelling, adds_the_mod, is_required, compact_at } = request;
    let path = path_to_edit(environment, project, scope)?;
    let mut file = FileChange::read(&path, Kind::Settings)?;
    let mut document = file.parse_settings()?;
    let program = program::to_write(environment, project, scope, spelling, &document)?;
    let mut plan = Plan { notes: Vec::from_iter(program::caution(environment, scope, &program)), ..Plan::default() };

    let is_shared = matches!(scope, Scope::Project | Scope::Managed);
    let events = events::for_scope(environment, scope, &Config::load(&KEYS, environment, project), &document);
    // A project's file is also read by teammates' clients, and by other agents that drop `args`.
    let form = match scope {
        Scope::Project => Form::Guarded,
        _ if version::installed(environment) < Some(version::OLDEST_SUPPORTED) || entry::needs_a_shell(&program) => {
            Form::Line
        }
        _ => Form::Direct,
    };
    let is_required = is_required.unwrap_or_else(|| required::is_set(&document, Some(ON_FAILURE)));
    merge::register(&mut document, &program, form, &events)?;
    required::set(&mut document, ON_FAILURE, is_required)?;
    merge::register(&mut document, &program, form, &events)?;
    plan.notes.extend(is_required.then(|| too_old_to_require(environment, is_shared)).flatten());
    if !events.contains_key(&EventKind::PreSkillShellCommand) {
        plan.notes.push(
            "Skills' inline commands are not guarded. With Claude Code 2.1.332 or newer on your PATH, install again."
                .to_owned(),
        );
    } else if is_shared {
        plan.notes
            .push("A teammate's Claude Code before 2.1.332 will warn of an event that it doesn't know.".to_owned());
    }
    if is_shared && status_line == StatusLineChoice::Keep && entry::our_status_line(&document).is_none() {
        let note =
            "No status line is set, since it would replace each teammate's own. `--scope local` sets it for you alone.";
        plan.notes.extend((!draws_the_status_line(&survey(environment, project)?)).then(|| note.to_owned()));
    } else if status_line == StatusLineChoice::Keep && displaced_status_line(environment, project, scope)?.is_some() {
        plan.notes.push("Your own status line stays. `--status-line replace` switches to hooksmith's.".to_owned());
    } else {
        merge::set_status_line(&mut document, &program)?;
    }
    compact_at.map(|window| compact_window::set(&mut document, window)).transpose()?;
    plan.patch = file.take_edits(&document)?;
    plan.add(file);
    if let Some(CompactAt::Tokens(window)) = compact_at {
        plan.notes.extend(compact_window::notes(environment, project, &path, window, &plan.files)?);
    }
    if scope == Scope::User {
        super::own_mod::add(&mut plan, environment, project, &program, adds_the_mod)?;
    }
    if scope == Scope::Local {
        git_ignore::add(&mut plan, &[path, scope.config_file(environment, project)?])?;
    }
    plan.notes.extend(cautions(environment, project, scope, entry::our_status_line(&document).is_some(), is_required)?);
    Ok(plan)
}

fn too_old_to_require(environment: &Environment, is_shared: bool) -> Option<String> {
    let needed = handler::first_version_with(ON_FAILURE.0)?;
    match version::installed(environment) {
        Some(own) if own < needed => Some(format!(
            "Your Claude Code {} can't require a hook, and lets calls through without hooksmith. Update to {} or newer.",
            version::shown(own),
            version::shown(needed)
        )),
        Some(_) if !is_shared => None,
        _ => Some(format!(
            "Claude Code before {} can't require a hook, and lets calls through without hooksmith.",
            version::shown(needed)
        )),
    }
}

/// Reasons why the install might not do what the user expects.
fn cautions(
    environment: &Environment,
    project: &Path,
    scope: Scope,
    has_status_line: bool,
    is_required: bool,
) -> Result<Vec<String>> {
    let mut cautions = Vec::new();
    for other in survey(environment, project)? {
        let shown = other.file.display();
        if has_status_line && other.scope > scope && other.status_line == Some(StatusLineOwner::Other) {
            cautions.push(format!("In this project, the status line of {shown} shows instead of hooksmith's."));
        }
    }
    if scope == Scope::Project {
        cautions.extend(has_status_line.then(|| format!("This file's status line {REPLACES_TEAMMATES}.")));
        cautions.push(match environment.find_on_path(PROGRAM_NAME) {
            Some(found) if is_this_program(&found) => {
                let effect = if is_required { "block every call" } else { "do nothing" };
                format!("For a teammate without `hooksmith` on their PATH, these entries {effect}.")
            }
            Some(found) => {
                format!("These entries run `hooksmith` from PATH, which is another file: {}.", found.display())
            }
            None => "These entries run `hooksmith` from PATH, and it is not on yours.".to_owned(),
        });
        if let Some(repository) = Repository::containing(project).filter(|repository| repository.root != project) {
            let root = repository.root.display();
            cautions.push(format!("Claude Code reads this file only when it starts in this folder, not in {root}."));
        }
    }
    Ok(cautions)
}
