//! Whether a rule is about this event.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::config::rules::{Conditions, Rule};
use crate::features::Context;
use crate::files::paths;
use crate::git::Repository;
use crate::shell::{self, Command};
use crate::text::words;

/// `git *` matches a bare `git` too.
pub fn glob_matches(globs: &[String], program: &str, arguments: &[String]) -> bool {
    let text = [program].into_iter().chain(arguments.iter().map(String::as_str)).collect::<Vec<_>>().join(" ");
    globs.iter().any(|glob| {
        words::matches_wildcard(glob, &text)
            || glob.strip_suffix(" *").is_some_and(|bare| words::matches_wildcard(bare, &text))
    })
}

/// Under any spelling: with or without the program's folder, and git's global options.
fn is_named(globs: &[String], command: &Command) -> bool {
    !globs.is_empty()
        && (glob_matches(globs, &command.spelled, &command.arguments)
            || glob_matches(globs, &command.program, &command.arguments)
            || shell::git::subcommand(command)
                .is_some_and(|git| glob_matches(globs, &format!("git {}", git.program), &git.arguments)))
}

pub fn covers(context: &Context, globs: &[String], path: &Path) -> bool {
    !globs.is_empty()
        && [paths::tidy(path), paths::resolve(path)]
            .iter()
            .any(|path| globs.iter().any(|glob| context.glob_roots().covers(glob, path)))
}

/// One answer for each condition that is set, other than `command` and `path`.
fn about_the_event<'a>(
    context: &'a Context,
    conditions: &'a Conditions,
    folder: &'a Path,
) -> impl Iterator<Item = bool> + 'a {
    let payload = &context.payload;
    let any = |patterns: &[String], text: &str| patterns.iter().any(|pattern| words::matches_wildcard(pattern, text));
    let tool = (!conditions.tools.is_empty())
        .then(|| payload.tool_name().is_some_and(|tool| any(&conditions.tools, &tool.to_ascii_lowercase())));
    let prompt = conditions
        .prompt
        .iter()
        .map(|regex| payload.prompt().is_some_and(|prompt| prompt.is_from_a_person && regex.is_match(prompt.text)));
    let fields = conditions
        .fields
        .iter()
        .map(|(field, regex)| payload.field_text(field).is_some_and(|text| regex.is_match(&text)));
    let branch = conditions.branches.iter().take(1).map(move |_| {
        Repository::containing(folder)
            .and_then(|repository| repository.head())
            .is_some_and(|head| any(&conditions.branches, &head))
    });
    tool.into_iter().chain(prompt).chain(fields).chain(branch)
}

pub fn hold_for_the_event(context: &Context, rule: &Rule, folder: &Path) -> bool {
    about_the_event(context, &rule.when, folder).all(|holds| holds)
        && !about_the_event(context, &rule.unless, folder).any(|holds| holds)
}

/// `unless` excuses one command or file at a time, never the others on the same line.
pub fn hold(context: &Context, rule: &Rule) -> Result<bool> {
    let Rule { when, unless, .. } = rule;
    let here = context.working_folder();
    let holds = if when.commands.is_empty() && (unless.commands.is_empty() || context.shell_line().is_none()) {
        hold_for_the_event(context, rule, here)
    } else {
        let is_meant = |command: &&Command| {
            (when.commands.is_empty() || is_named(&when.commands, command)) && !is_named(&unless.commands, command)
        };
        let folder_of =
            |command: &Command| shell::git::subcommand(command).map_or(command.folder.clone(), |git| git.folder);
        let folders: std::collections::BTreeSet<_> =
            context.shell_commands().iter().filter(is_meant).map(folder_of).collect();
        ensure!(
            !folders.is_empty() || context.shell_line().is_none_or(|line| !line.is_cut_short),
            "the command is too complex for the rule {}",
            rule.name
        );
        folders.iter().any(|folder| hold_for_the_event(context, rule, Path::new(&**folder)))
    };
    if !holds || (when.paths.is_empty() && unless.paths.is_empty()) {
        return Ok(holds);
    }
    let is_meant = |path: &Path| {
        (when.paths.is_empty() || covers(context, &when.paths, path)) && !covers(context, &unless.paths, path)
    };
    Ok(match context.payload.file() {
        Some(file) => is_meant(&context.absolute(file)),
        None => context.payload.tool_name().is_some() && context.touches()?.iter().any(|touch| is_meant(&touch.path)),
    })
}
