use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};

use super::apply::{Change, Consent};
use super::{output, prompt};
use crate::agents;
use crate::agents::hook_file::entry;
use crate::config::Scope;
use crate::setup::claude::hooks::disabled;
use crate::setup::install::hook_file::Target;
use crate::setup::install::{self, uninstall};
use crate::setup::journal::history::Journal;
use crate::setup::journal::{FileChange, Kind};
use crate::setup::update::swap;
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
    #[command(flatten)]
    agent: super::agent_choice::AgentChoice,
    /// Print the change to the settings file as a JSON Patch
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    consent: Consent,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    ensure!(!(arguments.json && arguments.agent.is_all()), "`--json` prints one file's patch, so name one agent");
    for layout in arguments.agent.others().filter(|_| !arguments.agent.is_all() || arguments.scope != Scope::Local) {
        let change = Change {
            showing: arguments.json.into(),
            when_unchanged: "hooksmith is not installed there.",
            when_done: "Uninstalled.",
            ..Change::new(format!("uninstall --agent {}", layout.agent.name()), arguments.scope, arguments.consent)
        };
        let target = Target { layout, environment, project: &agents::project(environment)?, scope: arguments.scope };
        if !arguments.agent.is_all() || target.uninstall().is_ok_and(|plan| plan.is_worth_recording()) {
            change.apply(environment, |_| target.uninstall())?;
        }
    }
    if !arguments.agent.has_claude() {
        ensure!(
            !arguments.purge,
            "the config and state serve every agent, so they were kept; to purge, use `--agent all`"
        );
        return Ok(());
    }
    if arguments.purge {
        check_nothing_depends_on_the_state(environment, arguments.scope)?;
    }
    let change = Change {
        showing: arguments.json.into(),
        when_unchanged: "hooksmith is not installed in this scope.",
        when_done: "Uninstalled.",
        offers_undo: !arguments.purge,
        ..Change::new("uninstall".to_owned(), arguments.scope, arguments.consent)
    };
    change.apply(environment, |project| uninstall::plan(environment, project, arguments.scope))?;
    if crate::setup::claude::hooks::own_plugin_file(environment, &agents::project(environment)?).is_some() {
        output::note("hooksmith's plugin is still on; `claude plugin uninstall hooksmith` removes it.");
    }
    if arguments.purge { purge(environment, arguments.consent) } else { Ok(()) }
}

/// The state holds the only copy of a disabled hook, and of a replaced status line.
fn check_nothing_depends_on_the_state(environment: &Environment, scope: Scope) -> Result<()> {
    let disabled = environment.state_folder()?.join(disabled::FOLDER);
    ensure!(
        crate::system::files::below(&disabled, 0, "json").is_empty(),
        "hooks that you disabled are kept in {}; `hooksmith hooks enable` them, or move that folder, before you purge",
        disabled.display()
    );
    let own = install::path(environment, &agents::project(environment)?, scope)?;
    let changed = Journal::of(environment)?.entries()?.into_iter().flat_map(|entry| entry.files);
    let others: BTreeSet<PathBuf> = changed
        .filter(|file| matches!(file.kind, Kind::Settings | Kind::Plugin) && file.path != own)
        .map(|file| file.path)
        .collect();
    let holds_ours = |path: &&PathBuf| {
        install::plugin::program_in(path).is_some()
            || FileChange::read(path, Kind::Settings)
                .and_then(|file| file.parse_settings())
                .is_ok_and(|document| entry::holds_ours(&document))
    };
    let installed: Vec<String> =
        others.iter().filter(holds_ours).map(|path| output::short_path(environment, path)).collect();
    ensure!(
        installed.is_empty(),
        "hooksmith is also installed in {}; uninstall it there before you purge",
        installed.join(", ")
    );
    Ok(())
}

fn purge(environment: &Environment, consent: Consent) -> Result<()> {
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
