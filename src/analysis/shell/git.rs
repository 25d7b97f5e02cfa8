//! Finds git's subcommand behind its global options.

use super::{Command, Options};
use crate::system::files::paths;

pub const GLOBAL_VALUED: &str = "-C -c --git-dir --work-tree --namespace --config-env --super-prefix --attr-source";

/// The long options that guards and rules look for, and those that they start with.
const LONG_OPTIONS: [(&str, &str); 14] = [
    ("add", "all update force"),
    ("branch", "delete force remotes move"),
    ("checkout", "force ours theirs patch merge detach track orphan pathspec-from-file"),
    ("clean", "force dry-run interactive"),
    ("commit", "no-verify no-edit amend all message file include"),
    ("gc", "prune"),
    ("merge", "no-verify"),
    ("push", "force force-with-lease force-if-includes delete mirror prune all dry-run no-verify"),
    ("reset", "hard"),
    ("restore", "staged worktree patch ours theirs merge source"),
    ("rm", "force cached dry-run"),
    ("submodule", "force"),
    ("switch", "force force-create discard-changes detach create"),
    ("worktree", "force"),
];

/// git takes any start of a long option that is unique.
fn spelled_out(subcommand: &str, arguments: &[String]) -> Vec<String> {
    let known = LONG_OPTIONS.iter().find(|(name, _)| *name == subcommand).map_or("", |(_, options)| options);
    let end = arguments.iter().position(|word| word == "--").unwrap_or(arguments.len());
    let whole = |word: &str| {
        let start = word.strip_prefix("--")?.split('=').next().filter(|start| !start.is_empty())?;
        let mut fitting = known.split(' ').filter(|option| option.starts_with(start));
        let only = fitting.next().filter(|_| fitting.next().is_none())?;
        Some(word.replacen(start, only, 1))
    };
    let spelled =
        arguments.iter().enumerate().map(|(at, word)| whole(word).filter(|_| at < end).unwrap_or_else(|| word.clone()));
    spelled.collect()
}

/// `git -C x reset --hard` as the command `reset --hard`, run in `x`.
pub fn subcommand(command: &Command) -> Option<Command> {
    let (global, rest) = command.is("git").then(|| Options::leading(&command.arguments, GLOBAL_VALUED))?;
    let (name, arguments) = rest.split_first()?;
    let enter = |folder: String, next| {
        paths::with_forward_slashes(&paths::joined(folder.as_ref(), command.path_text(next).as_ref().as_ref()))
    };
    let folder = global.values("-C").fold(command.folder.to_string(), enter);
    Some(Command {
        program: name.clone(),
        arguments: spelled_out(name, arguments),
        folder: folder.into(),
        ..command.clone()
    })
}

/// The value that `git -c KEY=VALUE` gives a setting.
pub fn setting<'a>(command: &'a Command, key: &str) -> Option<&'a str> {
    let (global, _) = Options::leading(&command.arguments, GLOBAL_VALUED);
    let pairs = global.values("-c").filter_map(|pair| pair.split_once('='));
    pairs.filter(|(name, _)| name.eq_ignore_ascii_case(key)).last().map(|(_, value)| value)
}
