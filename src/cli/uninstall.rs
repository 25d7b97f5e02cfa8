use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::apply::{Change, Consent, Showing};
use super::{agent_choice, output, purge};
use crate::agents;
use crate::config::Scope;
use crate::setup::install::installation::Installation;
use crate::setup::install::installer::Installer;
use crate::setup::journal::history::Journal;
use crate::setup::journal::{FileChange, Kind};
use crate::setup::{installers, rollback};
use crate::system::environment::Environment;

#[derive(clap::Args)]
#[command(
    after_help = "Your hooksmith config, history and log stay, unless you purge them.\n\nExamples:\n  hooksmith uninstall --scope local\n  hooksmith uninstall --purge"
)]
pub struct Arguments {
    /// Whose settings to change
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    scope: Scope,
    /// Also delete hooksmith's config, history, logs, checkpoints and memories, for good
    #[arg(long, conflicts_with = "json")]
    purge: bool,
    /// Remove only the mod
    #[arg(long = "mod", conflicts_with = "purge")]
    only_the_mod: bool,
    #[command(flatten)]
    agent: agent_choice::AgentChoice,
    /// Print the change to the settings file as a JSON Patch; in managed scope, the files to deploy
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    consent: Consent,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let Arguments { scope, agent, json, consent, .. } = arguments;
    ensure!(!(*json && agent.is_all()), "`--json` prints one file's patch, so name one agent");
    ensure!(
        !(arguments.purge && *scope == Scope::Managed),
        "`--purge` deletes your own config and state, and no managed file; leave it out"
    );
    let project = agents::project(environment)?;
    let chosen = agent.to_change(environment, &project);
    if let Some(installer) = chosen.first().filter(|_| arguments.only_the_mod) {
        agent.check_mod(*scope)?;
        let change = Change {
            showing: Showing::for_a_long_diff(*json, *consent),
            when_unchanged: "The mod is not installed.",
            when_done: "Removed the mod.",
            ..Change::new("uninstall --mod".to_owned(), *scope, *consent)
        };
        return change.apply(environment, |_| installer.plan_mod_removal()).map(drop);
    }
    // All is planned and checked first, so that a refusal leaves every file as it was.
    let mut with_entries: Vec<&dyn Installer> = Vec::new();
    let mut changed_files: Vec<PathBuf> = Vec::new();
    for installer in &chosen {
        let plan = match installer.plan_removal(*scope) {
            Err(_) if agent.is_all() && !is_in_use(installer.as_ref(), *scope) => continue,
            Err(error) if agent.is_all() => {
                return Err(error.context(agent_choice::all_was_stopped_by(installer.site())));
            }
            planned => planned?,
        };
        if plan.is_worth_recording() {
            with_entries.push(installer.as_ref());
        }
        changed_files.extend(plan.files.into_iter().map(|file| file.path));
    }
    if arguments.purge {
        purge::check_nothing_needs_the_state(environment, &project, &chosen, &changed_files)?;
    }
    if with_entries.is_empty() {
        // Its plan is empty, and the first agent says so for all.
        with_entries.extend(chosen.first().map(AsRef::as_ref));
    }
    for installer in with_entries {
        let site = installer.site();
        let when_done =
            if agent.is_all() { format!("Uninstalled from {}.", site.title()) } else { "Uninstalled.".to_owned() };
        let change = Change {
            showing: Showing::for_a_long_diff(*json, *consent),
            when_unchanged: match site.is_default() {
                true => "hooksmith is not installed in this scope.",
                false => "hooksmith is not installed there.",
            },
            when_done: &when_done,
            offers_rollback: !arguments.purge,
            ..Change::new(site.command("uninstall"), *scope, *consent)
        };
        change.apply(environment, |_| installer.plan_removal(*scope))?;
    }
    if *scope != Scope::Managed && !arguments.purge {
        note_adopted_hooks(environment, &project);
    }
    let config = environment.managed_config_to_change();
    if *scope == Scope::Managed && config.exists() {
        output::note(&format!("{} stays, and still counts for whoever runs hooksmith.", config.display()));
    }
    for installer in chosen.iter().filter(|installer| installer.marketplace_plugin().is_some()) {
        let client = installer.site().spec.client;
        output::note(&format!("hooksmith's plugin is still on; `{client} plugin uninstall hooksmith` removes it."));
    }
    // The default agent's plan has its own note about its other scopes.
    for other in installers::all(environment, &project).iter().filter(|other| !other.site().is_default()) {
        let site = other.site();
        let is_chosen = agent.is_given() && agent.wants(site.spec.agent.name());
        let stays = |found: &Installation| match is_chosen {
            true => found.scope != *scope && found.is_in_use(),
            false => !agent.is_given() && found.is_in_use(),
        };
        for found in other.survey().unwrap_or_default().into_iter().filter(stays) {
            let scope_flag =
                if found.scope == Scope::User { String::new() } else { format!(" --scope {}", found.scope) };
            let command = site.command("uninstall") + &scope_flag;
            output::note(&format!(
                "hooksmith is still installed in {}; `hooksmith {command}` removes it.",
                site.title()
            ));
        }
    }
    if arguments.purge { purge::run(environment, *consent) } else { Ok(()) }
}

/// Without hooksmith, nothing does the work of the hooks that it replaced.
fn note_adopted_hooks(environment: &Environment, project: &Path) {
    let entries = Journal::of(environment).and_then(|journal| journal.entries()).unwrap_or_default();
    let undone = rollback::undone_by(&entries);
    let is_still_off =
        |file: &FileChange| file.kind == Kind::ForeignRule || (file.kind == Kind::DisabledHook && file.path.exists());
    let adoptions = entries.iter().rev().filter(|entry| entry.command == "adopt" && !undone.contains_key(&entry.id));
    for entry in adoptions.filter(|entry| entry.concerns(project, None) && entry.files.iter().any(is_still_off)) {
        output::note(&format!(
            "The hooks that `adopt` replaced are still off; `hooksmith rollback {}` brings them back.",
            entry.id
        ));
    }
}

fn is_in_use(installer: &dyn Installer, scope: Scope) -> bool {
    let installations = installer.survey().unwrap_or_default();
    installations.iter().any(|installation| installation.scope == scope && installation.is_in_use())
}
