//! One file for each command: its arguments, prompts and printing.

#[macro_use]
mod output;

mod agent_choice;
mod apply;
mod approve;
mod away;
mod broadcast;
mod checklist;
mod checkpoint_view;
mod checkpoints;
mod claude;
mod completions;
mod config;
mod doctor;
mod exec;
mod explain;
mod features;
mod findings;
mod flow;
mod handoff;
mod help;
mod history;
mod install;
mod kept_output;
mod live;
mod live_view;
mod log;
mod memory;
mod model;
mod notify;
mod pause;
mod plan_view;
mod profile;
mod project_choice;
mod prompt;
mod purge;
mod reference;
mod refusals;
mod replay;
mod report;
mod rollback;
mod rules;
mod search;
mod sessions;
mod stats;
mod status;
mod switch;
mod symbols;
mod themes;
mod trace;
mod trust;
mod undo;
mod undo_json;
mod uninstall;
mod update;
mod welcome;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory as _, FromArgMatches as _, Parser, Subcommand};

use crate::system::environment::Environment;

/// Guards, token control, memory, code feedback and coordination for Claude Code, in one program.
#[derive(Parser)]
#[command(name = "hooksmith", version, max_term_width = 110)]
#[command(
    after_help = "Start with `hooksmith install`, then choose what it does with `hooksmith features`.\n`hooksmith help COMMAND` has each command's options and examples."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Add hooksmith to an agent's settings, after showing the change
    Install(install::Arguments),
    /// Take hooksmith out of an agent's settings
    Uninstall(uninstall::Arguments),
    /// Show what is installed and switched on
    #[command(after_help = "Examples:\n  hooksmith status\n  hooksmith status --json")]
    Status(status::Arguments),
    /// Show what `install` would change
    #[command(after_help = "Example:\n  hooksmith diff --scope project")]
    Diff(install::DiffArguments),
    /// List past changes to settings and config
    History(history::Arguments),
    /// Revert a change that hooksmith made to settings or config
    Rollback(rollback::Arguments),
    /// Choose features from a checklist, or list them
    #[command(after_help = "Examples:\n  hooksmith features\n  hooksmith features --json")]
    Features(features::Arguments),
    /// Switch features on
    Enable(switch::Arguments),
    /// Switch features off
    Disable(switch::Arguments),
    /// List, use and make named sets of features
    Profile(profile::Arguments),
    /// Read and change options
    Config(config::Arguments),
    /// Show the status line in each theme
    #[command(after_help = "Example:\n  hooksmith themes")]
    Themes,
    /// List, add and remove rules of your own
    Rules(rules::Arguments),
    /// Let this project's config loosen guards and run programs
    Trust(trust::Arguments),
    /// Say what would happen to a command, a file or a payload, and why
    Explain(explain::Arguments),
    /// Have the guards and helpers stand aside, in every session
    Pause(pause::Arguments),
    /// Have nothing wait for you: questions are declined, in every session
    Away(away::Arguments),
    /// Let one stopped call through, where the agent could not ask you
    Approve(approve::Arguments),
    /// End a pause
    #[command(after_help = "Example:\n  hooksmith resume")]
    Resume,
    /// Bring back work that the agent deleted, overwrote or discarded
    Undo(undo::Arguments),
    /// List the copies of lost work, or pick one to restore
    Checkpoints(checkpoints::Arguments),
    /// Find out why hooks might not run, yours and everyone's
    Doctor(doctor::Arguments),
    /// List, add, disable and test any hook
    Hooks(claude::hooks::Arguments),
    /// Say what would replace each of your hooks, import it, and disable the hook
    Adopt(claude::adopt::Arguments),
    /// Find permission rules that do nothing or too much, and remove the needless ones
    Permissions(claude::permissions::Arguments),
    /// Show what each session did and cost, and what needs you
    Report(report::Arguments),
    /// List recent events
    Log(log::Arguments),
    /// Show what hooksmith saved, blocked and cost
    #[command(after_help = "Examples:\n  hooksmith stats\n  hooksmith stats --json")]
    Stats(stats::Arguments),
    /// Show what hooksmith would have done in your past conversations, and what they cost
    Replay(replay::Arguments),
    /// Print the full text of an output that was shortened
    #[command(after_help = "Example:\n  hooksmith output 3fa9c1d2")]
    Output(kept_output::Arguments),
    /// List, show and mark where past sessions stood
    Handoff(handoff::Arguments),
    /// Add, search and forget what is remembered of this project
    Memory(memory::Arguments),
    /// List the running sessions, and their agents
    #[command(after_help = "Examples:\n  hooksmith sessions\n  hooksmith sessions --json")]
    Sessions(sessions::Arguments),
    /// Tell every running session something
    Broadcast(broadcast::Arguments),
    /// Try your notification channels
    Notify(notify::Arguments),
    /// Show a source file's types and functions
    Outline(symbols::OutlineArguments),
    /// Show where a name is defined, and what calls it
    Symbol(symbols::SymbolArguments),
    /// Find code by a name, or by what it does
    Search(search::Arguments),
    /// Show a function's branches, a variable's writes and reads, or what a line depends on
    Flow(flow::Arguments),
    /// Bring this project's symbol index up to date
    #[command(after_help = "Example:\n  hooksmith index")]
    Index(symbols::IndexArguments),
    /// Replace this program with the newest release
    Update(update::Arguments),
    /// Print completions for a shell
    Completions(completions::Arguments),
    /// Handle one event from standard input (the agent runs this)
    Exec(exec::Arguments),
    #[command(hide = true)]
    ShellExit(claude::shell_exit::Arguments),
    #[command(hide = true)]
    ModRow,
    #[command(hide = true)]
    RecordHook(live::RecordArguments),
    #[command(hide = true)]
    Job { feature: String },
    #[command(hide = true)]
    Man(reference::ManArguments),
}

/// The command line. A subcommand without examples takes its group's.
fn definition() -> clap::Command {
    help::grouped(Arguments::command()).mut_subcommands(|group| {
        let name = group.get_name().to_owned();
        let help = group.get_after_help().map(ToString::to_string).unwrap_or_default();
        group.mut_subcommands(|command| {
            let start = format!("  hooksmith {name} {}", command.get_name());
            let matching: Vec<&str> = help.lines().filter(|line| line.starts_with(&start)).collect();
            let examples =
                if matching.is_empty() { help.clone() } else { format!("Example:\n{}", matching.join("\n")) };
            if command.get_after_help().is_some() { command } else { command.after_help(examples) }
        })
    })
}

/// Never exits with 2, not even for a usage error: to Claude Code, 2 means "block this call".
pub fn run(environment: &Environment, arguments: &[OsString]) -> ExitCode {
    let environment = &*crate::config::variables::without_project_folders(environment);
    trace::open_if_asked(environment);
    if let Some(code) = exec::run_without_parser(environment, arguments) {
        return code;
    }
    let command =
        match definition().try_get_matches_from(arguments).and_then(|matches| Arguments::from_arg_matches(&matches)) {
            Ok(arguments) => arguments.command,
            Err(error) => {
                let _ = error.print();
                return if error.use_stderr() { ExitCode::FAILURE } else { ExitCode::SUCCESS };
            }
        };
    run_command(environment, command).and_then(|code| output::check_all_was_written().map(|()| code)).unwrap_or_else(
        |error| {
            output::error(&error);
            ExitCode::FAILURE
        },
    )
}

fn run_command(environment: &Environment, command: Command) -> Result<ExitCode> {
    match command {
        Command::Doctor(arguments) => return doctor::run(environment, &arguments),
        Command::Hooks(arguments) => return claude::hooks::run(environment, arguments),
        Command::Undo(arguments) => return undo::run(environment, &arguments),
        Command::Checkpoints(arguments) => return checkpoints::run(environment, &arguments),
        Command::ModRow => claude::mod_row::run(environment),
        Command::RecordHook(arguments) => live::record(&arguments),
        Command::Exec(arguments) => {
            return Ok(exec::run(environment, arguments.agent.as_deref(), arguments.event.as_deref()));
        }
        Command::Adopt(arguments) => claude::adopt::run(environment, &arguments),
        Command::Permissions(arguments) => claude::permissions::run(environment, &arguments),
        Command::Install(arguments) => install::run(environment, &arguments),
        Command::Uninstall(arguments) => uninstall::run(environment, &arguments),
        Command::Status(arguments) => status::run(environment, &arguments),
        Command::Diff(arguments) => install::diff(environment, arguments),
        Command::History(arguments) => history::run(environment, &arguments),
        Command::Rollback(arguments) => rollback::run(environment, &arguments),
        Command::Features(arguments) => features::run(environment, &arguments),
        Command::Enable(arguments) => switch::run(environment, &arguments, true),
        Command::Disable(arguments) => switch::run(environment, &arguments, false),
        Command::Profile(arguments) => return profile::run(environment, arguments),
        Command::Config(arguments) => config::run(environment, arguments),
        Command::Pause(arguments) => pause::pause(environment, &arguments),
        Command::Away(arguments) => away::run(environment, &arguments),
        Command::Report(arguments) => report::run(environment, &arguments),
        Command::Rules(arguments) => rules::run(environment, arguments),
        Command::Trust(arguments) => trust::run(environment, &arguments),
        Command::Explain(arguments) => explain::run(environment, &arguments),
        Command::ShellExit(arguments) => return claude::shell_exit::run(environment, &arguments),
        Command::Stats(arguments) => stats::run(environment, &arguments),
        Command::Replay(arguments) => replay::run(environment, arguments),
        Command::Output(arguments) => kept_output::run(environment, &arguments),
        Command::Handoff(arguments) => handoff::run(environment, arguments),
        Command::Memory(arguments) => memory::run(environment, arguments),
        Command::Job { feature } => crate::dispatch::job::run(environment, &feature, std::io::stdin().lock()),
        Command::Sessions(arguments) => sessions::run(environment, &arguments),
        Command::Broadcast(arguments) => broadcast::run(environment, arguments),
        Command::Notify(arguments) => return notify::run(environment, arguments),
        Command::Outline(arguments) => symbols::outline(&arguments),
        Command::Symbol(arguments) => symbols::symbol(environment, &arguments),
        Command::Search(arguments) => search::run(environment, &arguments),
        Command::Flow(arguments) => flow::run(&arguments),
        Command::Index(arguments) => symbols::index(environment, &arguments),
        Command::Update(arguments) => update::run(environment, &arguments),
        Command::Completions(arguments) => completions::run(environment, &arguments),
        Command::Man(arguments) => reference::man(&arguments),
        Command::Themes => themes::run(environment),
        Command::Approve(arguments) => approve::run(environment, &arguments),
        Command::Resume => pause::resume(environment),
        Command::Log(arguments) => log::run(environment, &arguments),
    }?;
    Ok(ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_command_line_is_well_formed() {
        super::definition().debug_assert();
    }
}
