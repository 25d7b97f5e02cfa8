//! Whether a rule is about this event.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};

use crate::analysis::shell::{self, Command, Shell, subcommands};
use crate::config::rules::{Action, Conditions, Pattern, Rule};
use crate::event::call::{self, Change, Edit};
use crate::features::Context;
use crate::features::api::branches::{self, Branch};
use crate::system::files::paths;
use crate::system::text::{composed, words};

/// The time limit for the conditions of all rules together.
pub const MATCHING_TIME: Duration = Duration::from_secs(3);

#[derive(Debug)]
pub struct UnknownBranch;

impl std::fmt::Display for UnknownBranch {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("the branch is not known")
    }
}

impl std::error::Error for UnknownBranch {}

pub fn branch_here(context: &Context) -> Branch {
    branches::in_folder(context.workspace.working_folder(), &context.budgets.git_runs)
}

/// Whether a glob matches the command, with `program` as its first word. `git *` matches a bare `git` too. Windows'
/// shells ignore letter case.
pub fn glob_matches(globs: &[String], program: &str, command: &Command) -> bool {
    glob_matches_words(globs, program, command.arguments.iter().collect(), command)
}

fn glob_matches_words(globs: &[String], program: &str, arguments: Vec<&String>, command: &Command) -> bool {
    let text = [program].into_iter().chain(arguments.into_iter().map(String::as_str)).collect::<Vec<_>>().join(" ");
    let text = composed(&text);
    globs.iter().map(|glob| composed(glob)).any(|glob| {
        // Arguments to an ordinary program keep their case: `git branch -D` is not `git branch -d`.
        let names_a_cmdlet = glob.starts_with(char::is_uppercase) && program.contains('-');
        let ignores_case = command.shell != Shell::Posix && (command.is_wrapper || names_a_cmdlet);
        let [glob, text] = [&glob, &text].map(|side| if ignores_case { side.to_lowercase() } else { side.to_string() });
        let [glob, text] =
            [glob, text].map(|side| if command.shell == Shell::Posix { side } else { side.replace('\\', "/") });
        words::matches_wildcard(&glob, &text)
            || glob.strip_suffix(" *").is_some_and(|bare| words::matches_wildcard(bare, &text))
    })
}

pub fn has_flag(conditions: &Conditions, command: &Command) -> bool {
    // A cmdlet takes any start of a parameter's name.
    let names = |flag: &str, word: &str| {
        let (name, value) = word.split_once(':').unwrap_or((word, ""));
        name.len() > 1
            && value != "false"
            && flag.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
    };
    let is_a_parameter = |flag: &&String| flag.len() > 2 && !flag.starts_with("--");
    if command.shell == Shell::PowerShell
        && conditions
            .flags
            .iter()
            .filter(is_a_parameter)
            .any(|flag| command.program.contains('-') && command.arguments.iter().any(|word| names(flag, word)))
    {
        return true;
    }
    // What follows these is text, however it starts.
    const GIT_VALUED: &str = "-m -F -c -C -t --message --file --author";
    let has = |command: &Command, valued| command.options(valued).has(&conditions.flags.join(" "));
    conditions.flags.is_empty()
        || has(command, if command.is("git") { GIT_VALUED } else { "" })
        || shell::git::subcommand(command).is_some_and(|git| has(&git, GIT_VALUED))
}

/// Whether the conditions name the command, with or without the program's folder and git's global options.
pub fn name(conditions: &Conditions, command: &Command) -> bool {
    let globs = &conditions.commands;
    !globs.is_empty()
        && (glob_matches(globs, &command.spelled, command)
            || glob_matches(globs, &command.program, command)
            || shell::git::subcommand(command)
                .is_some_and(|git| glob_matches(globs, &format!("git {}", git.program), &git)))
        && has_flag(conditions, command)
}

/// The same, and also with any options before the subcommand left out. Such a reading is a guess, so it never excuses.
fn name_in_any_spelling(conditions: &Conditions, command: &Command) -> bool {
    let is_for_it = |glob: &String| glob.strip_prefix(&command.program).is_some_and(|rest| rest.starts_with(' '));
    let in_plain_spelling = || {
        let mut spellings = subcommands::plain_spellings(command).into_iter();
        spellings.any(|words| glob_matches_words(&conditions.commands, &command.program, words, command))
    };
    name(conditions, command)
        || (!command.is("git")
            && conditions.commands.iter().any(is_for_it)
            && in_plain_spelling()
            && has_flag(conditions, command))
}

/// Matches with a time limit. A heavy regex on a long text could outlast the client's timeout, and then no guard would
/// run.
fn finds(pattern: &Pattern, text: &str) -> Result<bool> {
    const ALWAYS_QUICK_BYTES: usize = 64 * 1024;
    let regex = pattern.regex()?;
    if text.len() <= ALWAYS_QUICK_BYTES {
        return Ok(regex.is_match(text));
    }
    let regex = regex.clone();
    let text = text.to_owned();
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(regex.is_match(&text)));
    receiver.recv_timeout(MATCHING_TIME).ok().context("a rule's regex takes too long on this input")
}

pub fn covers(context: &Context, globs: &[String], path: &Path) -> bool {
    !globs.is_empty()
        && [paths::tidy(path), context.workspace.resolved(path)]
            .iter()
            .any(|path| globs.iter().any(|glob| context.workspace.covers(glob, path)))
}

fn exempts(context: &Context, globs: &[String], path: &Path) -> bool {
    !globs.is_empty()
        && [paths::tidy(path), context.workspace.resolved(path)]
            .iter()
            .any(|path| globs.iter().any(|glob| context.workspace.exempts(glob, path)))
}

/// The names that rules use for what a call does, whichever agent's tool does it.
fn usual_tools(action: &call::Action) -> Vec<&'static str> {
    let of_edit = |edit: &Edit| match edit.change {
        Change::Write(_) => Some("write"),
        Change::Replace(_) | Change::Delete => Some("edit"),
        Change::Cell(_) => None,
    };
    match action {
        call::Action::Run { shell: Shell::Posix, .. } => vec!["bash"],
        call::Action::Run { .. } => vec!["powershell"],
        call::Action::Read { .. } => vec!["read"],
        call::Action::Search { .. } => vec!["grep"],
        call::Action::Fetch { .. } => vec!["webfetch"],
        call::Action::Edit(edits) => edits.iter().filter_map(of_edit).collect(),
        _ => Vec::new(),
    }
}

/// One answer for each condition that is set, other than `command` and `path`.
fn about_the_event<'a>(
    context: &'a Context,
    conditions: &'a Conditions,
    goes_by_action: bool,
    branch: &'a dyn Fn() -> Branch,
) -> impl Iterator<Item = Result<bool>> + 'a {
    let event = &context.event;
    let any = |patterns: &[String], text: &str| patterns.iter().any(|pattern| words::matches_wildcard(pattern, text));
    let tool = (!conditions.tools.is_empty()).then(|| {
        let usual = event.action().ok().filter(|_| goes_by_action).map(usual_tools).unwrap_or_default();
        event
            .tool()
            .map(str::to_ascii_lowercase)
            .as_deref()
            .into_iter()
            .chain(usual)
            .any(|tool| any(&conditions.tools, tool))
    });
    let prompt =
        conditions.prompt.iter().map(|regex| event.typed_prompt().map_or(Ok(false), |prompt| finds(regex, prompt)));
    let fields = conditions
        .fields
        .iter()
        .map(|(field, regex)| event.native_text(field).map_or(Ok(false), |text| finds(regex, &text)));
    let branch = conditions.branches.iter().take(1).map(move |_| match branch() {
        Branch::Named(name) => Ok(any(&conditions.branches, &name)),
        Branch::None => Ok(false),
        Branch::Unknown => Err(UnknownBranch.into()),
    });
    tool.into_iter()
        .map(Ok)
        .chain(prompt)
        .chain(fields)
        .chain(conditions.leaves_worktree.then(|| super::worktree::is_left(context)))
        .chain(branch)
}

pub fn hold_for_the_event(context: &Context, rule: &Rule, branch: &dyn Fn() -> Branch) -> Result<bool> {
    // What allows or rewrites a call must name its very tool. So must an exception, or it would loosen a rule unasked.
    let is_literal = matches!(rule.action, Action::Allow | Action::Rewrite(_));
    let any_is = |wanted: bool, conditions| {
        let found = about_the_event(context, conditions, !is_literal && !wanted, branch)
            .find(|holds| holds.as_ref().ok() != Some(&!wanted));
        found.transpose().map(|found| found.is_some())
    };
    Ok(!any_is(false, &rule.when)? && !any_is(true, &rule.unless)?)
}

/// Whether the rule's conditions hold. `unless` excuses one command or file at a time, never the others on the same
/// line.
pub fn hold(context: &Context, rule: &Rule) -> Result<bool> {
    let Rule { when, unless, .. } = rule;

    let holds = if when.commands.is_empty() && (unless.commands.is_empty() || context.call().line().is_none()) {
        hold_for_the_event(context, rule, &|| branch_here(context))?
    } else {
        let is_meant = |command: &Command| {
            (when.commands.is_empty() || name_in_any_spelling(when, command)) && !name(unless, command)
        };
        let mut meant: Vec<usize> =
            (0..context.call().commands().len()).filter(|index| is_meant(&context.call().commands()[*index])).collect();
        // The other conditions give one answer for the whole line.
        let names_a_branch = !when.branches.is_empty() || !unless.branches.is_empty();
        let mut seen = Vec::new();
        meant.retain(|index| {
            let branch = names_a_branch.then(|| context.call().branch_of(*index));
            let is_new = !seen.contains(&branch);
            seen.extend(is_new.then_some(branch));
            is_new
        });
        ensure!(
            !meant.is_empty() || context.call().line().is_none_or(|line| !line.is_cut_short),
            "the command is too complex for the rule {}",
            rule.name
        );
        let mut answers =
            meant.iter().map(|index| hold_for_the_event(context, rule, &|| context.call().branch_of(*index)));
        answers.find(|holds| !matches!(holds, Ok(false))).transpose()?.is_some()
    };
    if !holds || (when.paths.is_empty() && unless.paths.is_empty()) {
        return Ok(holds);
    }
    let is_meant = |path: &Path| {
        (when.paths.is_empty() || covers(context, &when.paths, path)) && !exempts(context, &unless.paths, path)
    };
    Ok(match context.event.file.as_deref() {
        Some(file) => is_meant(&context.workspace.absolute(file)),
        None => context.event.tool().is_some() && context.call().files()?.iter().any(|access| is_meant(&access.path)),
    })
}
