//! `uninstall --purge`: deletes the config and the state, which serve every agent.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};

use super::apply::Consent;
use super::{output, prompt};
use crate::config::Scope;
use crate::setup::install::installation::Installation;
use crate::setup::install::installer::Installer;
use crate::setup::install::plugin;
use crate::setup::installers;
use crate::setup::journal::history::Journal;
use crate::setup::journal::{DISABLED_HOOKS_FOLDER, Kind};
use crate::setup::update::swap;
use crate::system::environment::Environment;

/// The state holds the only copy of a disabled hook and of a replaced status line, and entries that stay need the
/// config. `changed_files` are those that we are about to be taken out of, in the agents of `chosen`.
pub fn check_nothing_needs_the_state(
    environment: &Environment,
    project: &Path,
    chosen: &[Box<dyn Installer + '_>],
    changed_files: &[PathBuf],
) -> Result<()> {
    let disabled = environment.state_folder()?.join(DISABLED_HOOKS_FOLDER);
    ensure!(
        crate::system::files::below(&disabled, 0, "json").is_empty(),
        "hooks that you disabled are kept in {}; `hooksmith hooks enable` them, or move that folder, before you purge",
        disabled.display()
    );
    let journalled = Journal::of(environment)?.entries()?.into_iter().flat_map(|entry| entry.files);
    let hook_files = journalled.filter(|file| matches!(file.kind, Kind::Settings | Kind::Plugin));
    let holds_ours = |path: &PathBuf| {
        plugin::program_in(path).is_some() || Installation::read(Scope::User, path.clone()).is_installed
    };
    let mut remaining: BTreeSet<PathBuf> = hook_files.map(|file| file.path).filter(holds_ours).collect();
    // The journal doesn't know of entries that came with the user's dotfiles, or with a plugin.
    for installer in installers::all(environment, project) {
        if chosen.iter().all(|other| other.site().title() != installer.site().title()) {
            let in_user_scope = installer.survey()?.into_iter().filter(|found| found.scope == Scope::User);
            remaining.extend(in_user_scope.filter(Installation::is_in_use).map(|found| found.file));
            remaining.extend(installer.marketplace_plugin());
        }
    }
    remaining.retain(|path| !changed_files.contains(path));
    let names: Vec<String> = remaining.iter().map(|path| output::short_path(environment, path)).collect();
    ensure!(
        names.is_empty(),
        "hooksmith is also installed in {}; uninstall it there before you purge",
        names.join(", ")
    );
    Ok(())
}

pub fn run(environment: &Environment, consent: Consent) -> Result<()> {
    let previous = swap::previous_path(&crate::system::files::paths::resolve(&std::env::current_exe()?));
    let is_there = |path: &&Path| path.symlink_metadata().is_ok();
    let paths: Vec<&Path> =
        [environment.state_folder()?, environment.config_folder()?, &previous].into_iter().filter(is_there).collect();
    if paths.is_empty() {
        say!("There is no config or state to delete.");
        return Ok(());
    }
    say!("To be deleted for good, with all history, logs, checkpoints and memories:");
    for path in &paths {
        let inside: BTreeSet<String> = path
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into())
            .collect();
        let inside = if path.is_symlink() { "only the link".to_owned() } else { Vec::from_iter(inside).join(" ") };
        say!(
            "  {}  {}",
            output::paint(output::PLAIN, &output::short_path(environment, path)),
            output::paint(output::DIM, &inside)
        );
    }
    if consent.dry_run {
        return Ok(());
    }
    if !consent.yes {
        ensure!(
            prompt::is_interactive(),
            "there is no terminal to ask on, so these were kept; add `--yes` to delete them"
        );
        ensure!(prompt::confirm("Delete these?")?, "cancelled; the config and state were kept");
    }
    for path in paths {
        if path.is_file() { std::fs::remove_file(path) } else { std::fs::remove_dir_all(path) }
            .with_context(|| format!("can't delete {}", path.display()))?;
    }
    say!("Deleted. The program stays, and so do projects' own .claude/hooksmith.toml files.");
    Ok(())
}
