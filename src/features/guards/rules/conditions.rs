//! Whether a rule is about this event.

use std::iter::once_with;
use std::path::Path;

use anyhow::{Result, ensure};

use super::truth::Truth;
use super::{added_text, command_globs, regexes, work, worktree};
use crate::analysis::shell::{self, Command, Shell};
use crate::config::rules::{Action, Conditions, Pattern, Rule};
use crate::event::call::{self, Change, Edit};
use crate::features::Context;
use crate::features::api::branches::{self, Branch};
use crate::features::api::{commits, pushes};
use crate::system::files::paths;
use crate::system::text::words;

/// Each of a line's commands costs a look at git or at the session.
const MAX_COMMANDS_LOOKED_INTO: usize = 30;

/// What a rule is tried on: the event, or one command of its line.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub index: Option<usize>,
    pub branch: &'a dyn Fn() -> Branch,
}

pub fn branch_here(context: &Context) -> Branch {
    branches::in_folder(context.workspace.working_folder(), &context.budgets.git_runs)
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

fn any_matches(globs: &[String], text: &str) -> bool {
    globs.iter().any(|glob| words::matches_wildcard(glob, text))
}

/// The conditions of one side of a rule, other than `command`, `path` and `content`.
struct Side<'a> {
    context: &'a Context<'a>,
    conditions: &'a Conditions,
    subject: Subject<'a>,
    /// A tool's usual name stands for any tool that does the same.
    goes_by_action: bool,
    /// Of a commit's files or a push's branches, every one must match.
    needs_all: bool,
}

impl Side<'_> {
    /// One answer for each condition that is set, the cheapest first. Each is worked out when it is taken.
    fn answers(&self) -> impl Iterator<Item = Result<Truth>> {
        let Self { context, conditions, .. } = *self;
        let fields =
            conditions.fields.iter().map(|(field, regex)| finds_in(regex, context.event.native_text(field).as_deref()));
        let prompt = conditions.prompt.iter().map(|regex| finds_in(regex, context.event.typed_prompt()));
        let when_set = |list: &[String], answer: fn(&Self) -> Result<Truth>| {
            (!list.is_empty()).then(|| once_with(move || answer(self))).into_iter().flatten()
        };
        when_set(&conditions.tools, Self::tool)
            .chain(prompt)
            .chain(fields)
            .chain(
                conditions
                    .leaves_worktree
                    .then(|| once_with(|| worktree::is_left(context).map(Truth::from)))
                    .into_iter()
                    .flatten(),
            )
            .chain(when_set(&conditions.branches, Self::branch))
            .chain(conditions.commit_message.iter().map(|regex| self.commit_message(regex)))
            .chain(when_set(&conditions.changed, Self::changed))
            .chain(when_set(&conditions.pushes_to, Self::pushes_to))
            .chain(when_set(&conditions.commits, Self::commits))
            .chain(when_set(&conditions.passed, |side| {
                work::has_passed(side.context, side.subject.index, &side.conditions.passed)
            }))
    }

    fn tool(&self) -> Result<Truth> {
        let event = &self.context.event;
        let usual = event.action().ok().filter(|_| self.goes_by_action).map(usual_tools).unwrap_or_default();
        let own = event.tool().map(str::to_ascii_lowercase);
        Ok(own.as_deref().into_iter().chain(usual).any(|tool| any_matches(&self.conditions.tools, tool)).into())
    }

    fn the_branch(&self) -> Branch {
        if self.context.is_past { Branch::Unknown } else { (self.subject.branch)() }
    }

    fn branch(&self) -> Result<Truth> {
        Ok(match self.the_branch() {
            Branch::Named(name) => any_matches(&self.conditions.branches, &name).into(),
            Branch::None => Truth::No,
            Branch::Unknown => Truth::Unknown("the branch is not known"),
        })
    }

    fn commit(&self) -> Option<(&shell::Line, usize)> {
        let (line, index) = self.context.call().any_line().zip(self.subject.index)?;
        commits::is_a_commit(&line.commands[index]).then_some((line, index))
    }

    fn commit_message(&self, regex: &Pattern) -> Result<Truth> {
        let Some((line, index)) = self.commit() else { return Ok(Truth::No) };
        Ok(match commits::message(line, index, &self.context.budgets.git_runs) {
            Some(text) if regexes::finds(regex, &text)? && !text.starts_with("${") => Truth::Yes,
            Some(text) if shell::is_known(&text) => Truth::No,
            _ => Truth::Unknown("the commit's message is not known"),
        })
    }

    /// Whether any of a list matches, or every one. `is_complete` is false if the list may lack some.
    fn of_a_list(&self, mut matching: impl ExactSizeIterator<Item = bool>, is_complete: bool, unknown: Truth) -> Truth {
        let is_empty = matching.len() == 0;
        match matching.any(|matches| matches != self.needs_all) {
            true => (!self.needs_all).into(),
            false if is_complete => (self.needs_all && !is_empty).into(),
            false => unknown,
        }
    }

    fn commits(&self) -> Result<Truth> {
        const UNKNOWN: Truth = Truth::Unknown("the commit's files are not known");
        let Some((line, index)) = self.commit() else { return Ok(Truth::No) };
        let Some(files) = commits::files(line, index, &self.context.budgets.git_runs) else { return Ok(UNKNOWN) };
        let matching = files.known.iter().map(|path| covers(self.context, &self.conditions.commits, path));
        Ok(self.of_a_list(matching, files.is_complete && !self.context.is_past, UNKNOWN))
    }

    fn pushes_to(&self) -> Result<Truth> {
        const UNKNOWN: Truth = Truth::Unknown("the branch that it pushes to is not known");
        let is_a_push = |command: &&Command| shell::git::subcommand(command).is_some_and(|git| git.is("push"));
        let command = self.subject.index.map(|index| &self.context.call().commands()[index]).filter(is_a_push);
        let Some(command) = command else { return Ok(Truth::No) };
        let targets = pushes::targets(command, &|| self.the_branch(), &self.context.budgets.git_runs);
        let matches = |name: &String| any_matches(&self.conditions.pushes_to, name);
        Ok(targets.map_or(UNKNOWN, |names| self.of_a_list(names.iter().map(matches), true, UNKNOWN)))
    }

    fn changed(&self) -> Result<Truth> {
        Ok(work::has_changed(self.context, self.subject.index, |path| {
            covers(self.context, &self.conditions.changed, path)
        }))
    }
}

fn finds_in(regex: &Pattern, text: Option<&str>) -> Result<Truth> {
    text.map_or(Ok(false), |text| regexes::finds(regex, text)).map(Truth::from)
}

pub fn hold_for(context: &Context, rule: &Rule, subject: Subject) -> Result<Truth> {
    // What allows or rewrites a call must name its very tool. So must an exception, or it would loosen a rule unasked.
    let goes_by_action = !matches!(rule.action, Action::Allow | Action::Rewrite(_));
    let when = Side {
        context,
        conditions: &rule.when,
        subject,
        goes_by_action,
        needs_all: matches!(rule.action, Action::Allow),
    };
    let unless = Side { conditions: &rule.unless, goes_by_action: false, needs_all: false, ..when };
    Truth::all(when.answers())?.and(|| Truth::any(unless.answers()).map(Truth::negated))
}

/// Whether its conditions may come out differently for two commands that run on one branch.
pub fn differs_by_command(rule: &Rule) -> bool {
    let differs = |side: &Conditions| {
        side.is_about_a_commit() || side.is_about_a_push() || !side.changed.is_empty() || !side.passed.is_empty()
    };
    !rule.when.commands.is_empty() && rule.both_sides().into_iter().any(differs)
}

fn hold_for_a_command(context: &Context, rule: &Rule) -> Result<Truth> {
    let (call, Rule { when, unless, .. }) = (context.call(), rule);
    let is_meant = |index: &usize| {
        let command = &call.commands()[*index];
        (when.commands.is_empty() || command_globs::name_in_any_spelling(when, command))
            && !command_globs::name(unless, command)
    };
    let mut meant: Vec<usize> = (0..call.commands().len()).filter(is_meant).collect();
    ensure!(
        !meant.is_empty() || call.line().is_none_or(|line| !line.is_cut_short),
        "the command is too complex for the rule {}",
        rule.name
    );
    let mut rest = None;
    if rule.both_sides().iter().any(|side| side.is_about_a_commit()) {
        meant.retain(|index| !commits::is_only_tried(&call.commands()[*index]));
    }
    if differs_by_command(rule) {
        rest = (meant.len() > MAX_COMMANDS_LOOKED_INTO).then_some(Ok(Truth::Unknown("the line has too many commands")));
        meant.truncate(MAX_COMMANDS_LOOKED_INTO);
    } else {
        let names_a_branch = !when.branches.is_empty() || !unless.branches.is_empty();
        let mut seen = Vec::new();
        meant.retain(|index| {
            let branch = names_a_branch.then(|| call.branch_of(*index));
            let is_new = !seen.contains(&branch);
            seen.extend(is_new.then_some(branch));
            is_new
        });
    }
    let answer =
        |index: usize| hold_for(context, rule, Subject { index: Some(index), branch: &|| call.branch_of(index) });
    Truth::any(meant.into_iter().map(answer).chain(rest))
}

fn hold_for_a_file(context: &Context, Rule { when, unless, .. }: &Rule) -> Result<Truth> {
    if when.paths.is_empty() && unless.paths.is_empty() && when.content.is_none() && unless.content.is_none() {
        return Ok(Truth::Yes);
    }
    let is_meant = |path: &Path| {
        let adds = |regex: &Option<Pattern>, otherwise| {
            regex.as_ref().map_or(Ok(otherwise), |regex| added_text::matches(context, regex, path))
        };
        let is_named =
            (when.paths.is_empty() || covers(context, &when.paths, path)) && !exempts(context, &unless.paths, path);
        Truth::from(is_named)
            .and(|| adds(&when.content, Truth::Yes))?
            .and(|| adds(&unless.content, Truth::No).map(Truth::negated))
    };
    match context.event.file.as_deref() {
        Some(file) => is_meant(&context.workspace.absolute(file)),
        None if context.event.tool().is_none() => Ok(Truth::No),
        None => {
            let is_about_text = when.content.is_some() || unless.content.is_some();
            let accesses = context.call().files()?.iter().filter(|access| !is_about_text || access.usage.alters());
            Truth::any(accesses.map(|access| is_meant(&access.path)))
        }
    }
}

/// Whether the rule's conditions hold. `unless` excuses one command or file at a time, never the others on the same
/// line.
pub fn hold(context: &Context, rule: &Rule) -> Result<Truth> {
    let for_the_call = || {
        if rule.when.commands.is_empty() && (rule.unless.commands.is_empty() || context.call().line().is_none()) {
            hold_for(context, rule, Subject { index: None, branch: &|| branch_here(context) })
        } else {
            hold_for_a_command(context, rule)
        }
    };
    // `passed` looks at every file of the project, so it waits for the rule's `path`.
    if rule.when.commands.is_empty() && rule.both_sides().iter().any(|side| !side.passed.is_empty()) {
        hold_for_a_file(context, rule)?.and(for_the_call)
    } else {
        for_the_call()?.and(|| hold_for_a_file(context, rule))
    }
}
