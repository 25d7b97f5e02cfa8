//! Rules that allow. They are matched more strictly than those that stop: they must cover all that the call does.

use anyhow::Result;

use super::command_globs;
use super::conditions::{self, Subject};
use super::truth::Truth;
use crate::analysis::shell::{Command, is_known};
use crate::config::rules::{Action, Rule};
use crate::features::Context;
use crate::features::api::branches::Branch;
use crate::system::files::paths;

/// The rules that together allow the call, or none.
pub fn allowing<'a>(context: &Context, rules: &[&'a Rule]) -> Result<Vec<&'a Rule>> {
    let mut applying = Vec::new();
    for rule in rules.iter().copied().filter(|rule| matches!(rule.action, Action::Allow)) {
        // A line that changes branch, or works on several, is on none that a rule can allow.
        let branch = || {
            let call = context.call();
            let here = conditions::branch_here(context);
            if (0..call.commands().len()).all(|index| call.branch_of(index) == here) { here } else { Branch::Unknown }
        };
        let commands = context.call().commands();
        let indexes: Vec<Option<usize>> = match conditions::differs_by_command(rule) {
            true => (0..commands.len())
                .filter(|index| command_globs::name(&rule.when, &commands[*index]))
                .map(Some)
                .collect(),
            false => vec![None],
        };
        let each =
            indexes.into_iter().map(|index| conditions::hold_for(context, rule, Subject { index, branch: &branch }));
        if Truth::all(each)? == Truth::Yes && covers_every_file(context, rule)? {
            applying.push(rule);
        }
    }
    let names_commands = |rule: &Rule| !rule.when.commands.is_empty() || !rule.unless.commands.is_empty();
    // A regex on the command's text can't speak for a second command beside the one that it matched.
    let needs_one_command =
        |rule: &Rule| context.call().line().is_some() && (!rule.when.fields.is_empty() || !rule.when.paths.is_empty());
    if let Some(whole) = applying.iter().find(|rule| !names_commands(rule) && !needs_one_command(rule)) {
        return Ok(vec![whole]);
    }
    let Some(line) = context.call().line().filter(|line| !line.is_intricate && !line.is_cut_short) else {
        return Ok(Vec::new());
    };
    let typed: Vec<&Command> = line.commands.iter().filter(|command| !command.is_translation).collect();
    let allows = |rule: &Rule, command: &Command| {
        let is_listed = if rule.when.commands.is_empty() {
            // Which files a command names says nothing of what it does with them.
            rule.when.paths.is_empty() && (typed.len() == 1 || !needs_one_command(rule))
        } else {
            command_globs::glob_matches(&rule.when.commands, &command.spelled, command)
                && command_globs::has_flag(&rule.when, command)
        };
        let may_be_excepted = !rule.unless.commands.is_empty()
            && (command_globs::name(&rule.unless, command) || !command.arguments.iter().all(|word| is_known(word)));
        is_plain(command) && is_listed && !may_be_excepted
    };
    let each = typed.iter().map(|command| applying.iter().copied().find(|rule| allows(rule, command)));
    let mut used: Vec<&Rule> = each.collect::<Option<_>>().unwrap_or_default();
    used.dedup_by(|left, right| std::ptr::eq(*left, *right));
    Ok(used)
}

/// A variable can make any program load other code, and a redirection can write anywhere.
fn is_plain(command: &Command) -> bool {
    let writes =
        command.redirections.iter().any(|(usage, path)| usage.alters() && command.path_text(path) != "/dev/null");
    !command.sets_variables && !writes && is_known(&command.spelled) && !command.spelled.contains(char::is_whitespace)
}

/// Only where a path really leads counts, so that a link can't borrow an allowed name.
fn covers_every_file(context: &Context, rule: &Rule) -> Result<bool> {
    if rule.when.paths.is_empty() && rule.unless.paths.is_empty() {
        return Ok(true);
    }
    let is_allowed = |path: &std::path::Path| {
        let real = paths::resolve(path);
        let workspace = &context.workspace;
        // `*.md` allows the project's files, and not every one on the machine.
        let reaches = |glob: &&String| {
            glob.starts_with('~')
                || crate::system::files::typed_path::is_whole(glob)
                || real.starts_with(workspace.glob_root(&real))
        };
        (rule.when.paths.is_empty()
            || rule.when.paths.iter().filter(reaches).any(|glob| workspace.exempts(glob, &real)))
            && !conditions::covers(context, &rule.unless.paths, path)
    };
    let accesses = context.call().files()?;
    Ok(!accesses.is_empty() && accesses.iter().all(|access| is_allowed(&access.path)))
}
