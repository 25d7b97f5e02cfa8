//! Allowing is held to more than stopping: it must cover all that the call does.

use anyhow::Result;

use super::conditions::{self, glob_matches};
use crate::config::rules::{Action, Rule};
use crate::features::Context;
use crate::files::paths;
use crate::shell::{Command, is_known};

/// The rules that together allow the call, or none.
pub fn allowing<'a>(context: &Context, rules: &[&'a Rule]) -> Result<Vec<&'a Rule>> {
    let mut applying = Vec::new();
    for rule in rules.iter().copied().filter(|rule| matches!(rule.action, Action::Allow)) {
        if conditions::hold_for_the_event(context, rule, context.working_folder()) && covers_every_file(context, rule)?
        {
            applying.push(rule);
        }
    }
    let names_commands = |rule: &Rule| !rule.when.commands.is_empty() || !rule.unless.commands.is_empty();
    // A regex on the command's text can't speak for a second command beside the one that it matched.
    let needs_one_command =
        |rule: &Rule| context.shell_line().is_some() && (!rule.when.fields.is_empty() || !rule.when.paths.is_empty());
    if let Some(whole) = applying.iter().find(|rule| !names_commands(rule) && !needs_one_command(rule)) {
        return Ok(vec![whole]);
    }
    let Some(line) = context.shell_line().filter(|line| !line.is_intricate && !line.is_cut_short) else {
        return Ok(Vec::new());
    };
    let allows = |rule: &Rule, command: &Command| {
        let is_named = |globs| glob_matches(globs, &command.spelled, &command.arguments);
        let is_listed = if rule.when.commands.is_empty() {
            line.commands.len() == 1 || !needs_one_command(rule)
        } else {
            is_named(&rule.when.commands)
        };
        is_plain(command) && is_listed && !is_named(&rule.unless.commands)
    };
    let each = line.commands.iter().map(|command| applying.iter().copied().find(|rule| allows(rule, command)));
    let mut used: Vec<&Rule> = each.collect::<Option<_>>().unwrap_or_default();
    used.dedup_by(|left, right| std::ptr::eq(*left, *right));
    Ok(used)
}

/// A variable can make any program load other code, and a redirection can write anywhere.
fn is_plain(command: &Command) -> bool {
    let writes = command.redirections.iter().any(|(usage, path)| usage.alters() && path != "/dev/null");
    !command.sets_variables && !writes && is_known(&command.spelled)
}

/// Only where a path really leads counts, so that a link can't borrow an allowed name.
fn covers_every_file(context: &Context, rule: &Rule) -> Result<bool> {
    if rule.when.paths.is_empty() && rule.unless.paths.is_empty() {
        return Ok(true);
    }
    let is_allowed = |path: &std::path::Path| {
        (rule.when.paths.is_empty() || conditions::covers(context, &rule.when.paths, &paths::resolve(path)))
            && !conditions::covers(context, &rule.unless.paths, path)
    };
    let touches = context.touches()?;
    Ok(!touches.is_empty() && touches.iter().all(|touch| is_allowed(&touch.path)))
}
