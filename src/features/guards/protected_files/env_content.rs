//! Judges work on an env file by what the file holds. When unsure, nothing here lets a call through.

use std::path::Path;

use crate::analysis::secrets::env_file::{self, EnvFile, Setting};
use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{self, Command};
use crate::config::CATCH_FAILING_OUTPUT;
use crate::event::EventKind;
use crate::features::Context;
use crate::features::api::env_loading::{self, Way};
use crate::features::api::file_access::FileAccess;
use crate::features::api::pushes;
use crate::features::guards::secret_redact;
use crate::system::files::paths;
use crate::system::text::display;

const MAX_COMMANDS: usize = 200;
const MAX_LISTED: usize = 60;

/// The commands that name the file, each with its index and its use of it.
fn uses<'a>(context: &'a Context, path: &Path) -> Vec<(usize, &'a Command, Use)> {
    let real = context.workspace.resolved(path);
    let mut found = Vec::new();
    for (index, command) in context.call().commands().iter().enumerate() {
        let git = shell::git::subcommand(command);
        // A glob may name it too.
        let may_be_it = |usage: Use, word: &str| {
            let located = git.as_ref().unwrap_or(command).locate(word);
            located.map_or(usage != Use::Pass, |at| match at.rest.last() {
                None => context.workspace.resolved(&at.certain) == real,
                Some(_) => real.starts_with(context.workspace.resolved(&at.certain)),
            })
        };
        found.extend(
            access::of(command)
                .into_iter()
                .filter(|(usage, word)| may_be_it(*usage, word))
                .map(|(usage, _)| (index, command, usage)),
        );
    }
    found
}

pub fn passes(context: &Context, access: &FileAccess, path: &Path) -> bool {
    let commands = context.call().commands();
    let Some(text) = env_loading::text_of(path).filter(|_| commands.len() <= MAX_COMMANDS) else { return false };
    let (altering, showing): (Vec<_>, Vec<_>) =
        uses(context, path).into_iter().partition(|(_, _, usage)| usage.alters());
    let is_harmless = env_file::is_harmless(&text);
    if access.usage.alters() {
        return is_harmless || only_adds_settings(context, path, &text, &altering);
    }
    let loads = env_loading::loads(commands);
    let is_safe = |&(index, command, _): &(usize, &Command, Use)| {
        let load = loads.iter().find(|load| load.index == index && load.way != Way::ByTheProgram);
        if let Some(git) = shell::git::subcommand(command) {
            return is_a_harmless_diff(context, &git, path, is_harmless);
        }
        (is_harmless && !commands[..index].iter().any(may_fill_it))
            || load.is_some_and(|load| is_a_quiet_load(context, &EnvFile::parse(&text), load.way))
    };
    let is_named_to_a_tool = context.call().line().is_none();
    if showing.is_empty() { is_harmless && is_named_to_a_tool } else { showing.iter().all(is_safe) }
}

/// As a set-up script or `vercel env pull` does, before the file is shown.
fn may_fill_it(command: &Command) -> bool {
    let only_looks =
        shell::git::subcommand(command).is_some_and(|git| git.is("status diff log show branch check-ignore ls-files"));
    !(command.is_incidental() || access::is_plain_tool(command) || only_looks || command.is("sed awk jq"))
        || !shell::is_known(&command.program)
        || command.is("cp mv gh ssh gpg source .")
}

/// A diff shows the committed text too. Of a file that git doesn't track, it shows nothing.
fn is_a_harmless_diff(context: &Context, git: &Command, path: &Path, is_harmless_now: bool) -> bool {
    let options = git.options("");
    let is_no_revision = |word: &&str| *word == "HEAD" || git.locate(word).is_some_and(|found| found.whole().exists());
    let stages_it = context
        .call()
        .commands()
        .iter()
        .filter_map(shell::git::subcommand)
        .any(|other| !other.is("diff status log show"));
    let is_inside = |root: &Path| {
        options
            .operands
            .iter()
            .all(|word| git.locate(word).is_some_and(|found| paths::tidy(&found.whole()).starts_with(root)))
    };
    let stored = pushes::repository(git)
        .filter(|found| {
            git.is("diff") && !stages_it && options.operands.iter().all(is_no_revision) && is_inside(&found.root)
        })
        .filter(|_| !git.arguments.iter().any(|word| word.starts_with("--no-ind")))
        .and_then(|found| found.staged_and_committed_texts(path, &context.budgets.git_runs));
    stored.is_some_and(|texts| {
        texts.is_empty() || (is_harmless_now && texts.iter().all(|text| env_file::is_harmless(text)))
    })
}

/// Whether the line only appends harmless settings, and none that would mask a secret of the file.
fn only_adds_settings(context: &Context, path: &Path, text: &str, altering: &[(usize, &Command, Use)]) -> bool {
    let appends =
        |(_, command, usage): &(usize, &Command, Use)| *usage == Use::Change && command.is("echo printf cat tee");
    let added = context.call().line().and_then(|line| line.written.get(&paths::with_forward_slashes(path)));
    let Some(added) = added.filter(|_| !altering.is_empty() && altering.iter().all(appends)) else { return false };
    let (old, new) = (EnvFile::parse(text), EnvFile::parse(added));
    let masks_a_secret =
        |setting: &Setting| old.settings.iter().any(|other| other.name == setting.name && !other.is_harmless());
    // Otherwise the new text would become part of the last value.
    let starts_a_line = text.ends_with('\n') || added.starts_with('\n');
    starts_a_line && env_file::is_harmless(added) && !new.settings.iter().any(masks_a_secret)
}

fn prints_the_environment(command: &Command, file: &EnvFile) -> bool {
    let options = command.options("-o");
    let traces = options.has("-x -v") || options.values("-o").any(|name| matches!(name, "xtrace" | "verbose"));
    let shows_a_value = |text: &str| {
        file.settings.iter().any(|setting| !setting.is_harmless() && text.contains(&format!("${{{}}}", setting.name)))
    };
    match command.program.as_str() {
        "printenv" | "declare" | "typeset" | "compgen" => true,
        "env" => {
            !command.is_wrapper || command.arguments.iter().all(|word| word.contains('=') || word == shell::OUTPUT)
        }
        "export" => options.operands.is_empty(),
        "set" => command.arguments.is_empty() || traces,
        "bash" | "sh" | "zsh" => traces,
        "echo" | "printf" | "cat" | "base64" => {
            command.arguments.iter().map(String::as_str).chain(command.input.as_deref()).any(shows_a_value)
        }
        _ => false,
    }
}

/// Whether the values only reach a program, and would be redacted from whatever that prints.
fn is_a_quiet_load(context: &Context, file: &EnvFile, way: Way) -> bool {
    let (host, abilities) = (&context.host, context.agent.abilities(EventKind::PostToolUse));
    let reaches_failures =
        host.has_our_mod() || (context.options.get(&CATCH_FAILING_OUTPUT) && !host.sandboxes_commands());
    let is_redacted = context.can_rely_on(secret_redact::FEATURE.switch())
        && abilities.new_output
        && !abilities.only_mcp_output
        && reaches_failures;
    // No redaction would find a piece, as `${TOKEN:0:12}` gives.
    let line = context.event.call.as_ref().and_then(|call| call.line()).unwrap_or_default();
    let is_cut_up = |setting: &Setting| {
        let cuts = |rest: &str| {
            rest.starts_with(['#', '%', '/', '^', ','])
                || (rest.starts_with(':') && !rest[1..].starts_with(['-', '+', '?', '=']))
        };
        !setting.is_harmless() && line.split(&format!("${{{}", setting.name)).skip(1).any(cuts)
    };
    is_redacted
        && !file.settings.iter().take(500).any(is_cut_up)
        && context.event.kind == EventKind::PreToolUse
        && file.loads_cleanly(way == Way::AsWords)
        && !context.call().commands().iter().any(|command| prints_the_environment(command, file))
}

/// The file's names, with the values that are plainly harmless. `None` unless every line is understood.
pub fn listing(path: &Path) -> Option<String> {
    let text = env_loading::text_of(path)?;
    let file = Some(EnvFile::parse(&text)).filter(|file| !file.has_other_lines && !file.settings.is_empty())?;
    let shown = |setting: &Setting| match setting.is_harmless() {
        true => format!("{}={}", setting.name, display::fit(setting.value, 80)),
        false => format!("{}=<hidden>", setting.name),
    };
    let more = file
        .settings
        .len()
        .checked_sub(MAX_LISTED + 1)
        .map(|more| format!(" and {} more", more + 1))
        .unwrap_or_default();
    let only_a_comment = file.settings.iter().all(Setting::is_harmless) && !env_file::is_harmless(&text);
    let more = if only_a_comment { format!("{more}. A comment in it may hold a secret") } else { more };
    Some(format!("It sets {}{more}", file.settings.iter().take(MAX_LISTED).map(shown).collect::<Vec<_>>().join(", ")))
}
