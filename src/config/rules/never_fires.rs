//! Rules that are well formed, and yet no event could meet their conditions.

use super::{Conditions, Rule};
use crate::system::text::words;

/// These never take a script as an argument, so a shell's operator in a glob for one is a mistake.
const TAKES_NO_SCRIPT: &str = "cat cargo cd curl git make npm pnpm rm wget yarn";

pub fn cause(rule: &Rule) -> Option<String> {
    let Rule { when, unless, .. } = rule;
    // One glob that works keeps the rule, so that a slip in a long list costs no protection.
    let causes: Option<Vec<String>> = when.commands.iter().map(|glob| of_a_glob(glob)).collect();
    causes
        .and_then(|causes| causes.into_iter().next())
        .or_else(|| of_git(when).map(str::to_owned))
        .or_else(|| excused_by(when, unless).map(|key| format!("`unless` excuses all that its `{key}` matches")))
        .or_else(|| {
            let only_reads =
                !when.tools.is_empty() && when.tools.iter().all(|tool| words::lists("read grep glob webfetch", tool));
            (only_reads && when.content.is_some())
                .then(|| "`content` is what an edit adds, and its `tool` never edits".to_owned())
        })
}

fn of_a_glob(glob: &str) -> Option<String> {
    let mut parts = glob.split(' ');
    let program = parts.next().unwrap_or_default();
    let has_alternatives = glob.split(' ').take(2).any(|word| word.starts_with('(') && word.contains('|'))
        && words::lists(TAKES_NO_SCRIPT, program);
    Some(if program.is_empty() {
        format!("no command is empty or starts with a space, as `{glob}` does")
    } else if program.starts_with('^') || program.starts_with(".*") || has_alternatives {
        format!("`command` takes a glob, such as \"git push *\", and `{glob}` is a regex")
    } else if program.starts_with("Bash(")
        || (glob.ends_with(":*") && words::lists("git gh", program) && glob.split(' ').count() == 2)
    {
        format!("`command` takes a glob, such as \"git push *\", and `{glob}` is a permission rule")
    } else if words::lists(TAKES_NO_SCRIPT, program) && parts.any(|word| words::lists("| && ||", word)) {
        format!("`command` is tried on one command at a time, and `{glob}` joins two; for the whole line, use `match`")
    } else {
        return None;
    })
}

fn of_git(when: &Conditions) -> Option<&'static str> {
    let may_be = |subcommand: &str| {
        when.commands.iter().any(|glob| {
            let mut parts = glob.split(' ');
            let (program, second) = (parts.next().unwrap_or_default(), parts.next().unwrap_or("*"));
            program.contains('*')
                || (program.ends_with("git")
                    && (second.starts_with(['-', '*']) || words::matches_wildcard(second, subcommand)))
        })
    };
    if when.is_about_a_push() && when.pushes_to.iter().all(|glob| words::matches_any("origin/* refs/*", glob)) {
        Some("`pushes_to` takes the branch's own name, such as \"main\"")
    } else if when.is_about_a_commit() && when.is_about_a_push() {
        Some("no command is both a commit and a push; write two rules")
    } else if when.is_about_a_commit() && !may_be("commit") {
        Some("`commits` and `commit_message` are about `git commit`, which its `command` never matches")
    } else if when.is_about_a_push() && !may_be("push") {
        Some("`pushes_to` is about `git push`, which its `command` never matches")
    } else {
        None
    }
}

fn excused_by(when: &Conditions, unless: &Conditions) -> Option<&'static str> {
    // A wildcard of the exception may stand for one of the condition, but not the other way round.
    let covers = |wider: &[String], globs: &[String]| {
        !globs.is_empty() && globs.iter().all(|glob| wider.iter().any(|wider| words::matches_wildcard(wider, glob)))
    };
    let repeats =
        |wider: &[String], globs: &[String]| !globs.is_empty() && globs.iter().all(|glob| wider.contains(glob));
    let is_same = |first: &Option<super::Pattern>, second: &Option<super::Pattern>| {
        first.as_ref().zip(second.as_ref()).is_some_and(|(first, second)| first.text == second.text)
    };
    let excused = [
        ("command", unless.flags.is_empty() && covers(&unless.commands, &when.commands)),
        ("branch", covers(&unless.branches, &when.branches)),
        ("pushes_to", covers(&unless.pushes_to, &when.pushes_to)),
        ("path", repeats(&unless.paths, &when.paths)),
        ("commits", repeats(&unless.commits, &when.commits)),
        ("changed", repeats(&unless.changed, &when.changed)),
        ("passed", repeats(&unless.passed, &when.passed)),
        ("prompt", is_same(&unless.prompt, &when.prompt)),
        ("content", is_same(&unless.content, &when.content)),
        ("commit_message", is_same(&unless.commit_message, &when.commit_message)),
        ("leaves_worktree", unless.leaves_worktree && when.leaves_worktree),
    ];
    excused.into_iter().find_map(|(key, is_excused)| is_excused.then_some(key))
}
