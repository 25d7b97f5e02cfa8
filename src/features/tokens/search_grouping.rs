use anyhow::Result;

use crate::analysis::output::search;
use crate::analysis::shell::{self, Command};
use crate::event::call::Action;
use crate::event::result::OutputChange;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::{Context, Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "SEARCH_GROUPING",
    group: Group::Tokens,
    master: Some("TOKEN_CONTROL"),
    summary: "Names each file once in search results",
    details: "The results of the Grep tool, and of `grep`, `rg` and `git grep` over several files, come with each file's name on a\n\
              line of its own, as ripgrep shows them in a terminal. No line, number or text is left out.",
    events: &[EventKind::PostToolUse],
    is_replayed: true,
    run,
    ..Feature::DEFAULT
};

const MIN_SAVED: usize = 200;
const VALUED: &str = "-e -f -m -A -B -C -g -t -T --regexp --file --include --exclude --exclude-dir --glob --type";
/// Programs that pass a line on whole or not at all, or print little of their own.
const KEEP_LINES: &str = "grep egrep fgrep rg head tail sort cd echo true find xargs ls wc pwd";

fn names_files(command: &Command) -> bool {
    let options = command.options(VALUED);
    let is_git_grep = shell::git::subcommand(command).is_some_and(|git| git.is("grep"));
    let paths = options.operands.get(usize::from(!options.has("-e -f --regexp"))..).unwrap_or_default();
    let is_one_file =
        |path: &&str| command.locate(path).is_some_and(|found| found.rest.is_empty() && found.certain.is_file());
    let is_recursive = options.has("-r -R --recursive") || (command.is("rg") && command.input.is_none());
    let has_several = paths.len() > 1
        || paths.iter().any(|path| path.contains('*'))
        || (is_recursive && !paths.iter().any(is_one_file));
    (is_git_grep || (command.is("grep egrep fgrep rg") && (has_several || options.has("-H"))))
        && !options.has("-h --no-filename --heading --json")
}

/// Whether the lines have numbers. `None` unless the output is a search's, and nothing else that could look like one.
fn numbering(context: &Context) -> Option<bool> {
    if matches!(context.event.action().ok()?, Action::Search { .. }) {
        return Some(true);
    }
    let commands = &context.call().line()?.commands;
    let search = commands.iter().find(|command| names_files(command))?;
    let is_whole = context.event.result.printed.as_ref().is_some_and(|printed| printed.whole.is_none());
    (is_whole && commands.iter().all(|command| command.is(KEEP_LINES) || command.is_wrapper || names_files(command)))
        .then(|| search.options(VALUED).has("-n --line-number --vimgrep"))
}

fn run(context: &Context) -> Result<Outcome> {
    let Some(has_numbers) = numbering(context) else { return Ok(Outcome::silent()) };
    let folder = context.workspace.working_folder().to_string_lossy();
    let saved = std::cell::Cell::new(0);
    let new_output = context.call().changed_output(OutputChange::EachText(&|_, text| {
        let grouped = Some(search::grouped(text, has_numbers, &folder))
            .filter(|grouped| grouped.len() + MIN_SAVED <= text.len())?;
        saved.set(saved.get() + text.chars().count() as i64 - grouped.chars().count() as i64);
        Some(grouped)
    }));
    Ok(new_output.map_or_else(Outcome::silent, |output| {
        Outcome { new_output: Some(output), saved: saved.get(), ..Outcome::silent() }
            .because(RuleMatch::of_rule("group"))
    }))
}
