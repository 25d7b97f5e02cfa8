//! Work on env files that neither shows nor overwrites a secret.

use std::path::Path;

use super::credentials;
use crate::analysis::secrets;
use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{Command, Shell, is_known};
use crate::event::call::{Action, Change};
use crate::features::Context;
use crate::features::api::file_access::FileAccess;
use crate::features::guards::zones::{Zone, Zones};
use crate::system::files::{MIB, read_limited};
use crate::system::trace::Traced;

pub fn is_harmless(context: &Context, access: &FileAccess, path: &Path) -> bool {
    if access.is_uncertain || !is_env_file(path) {
        return false;
    }
    let copies: Vec<&Command> =
        context.call().commands().iter().filter(|command| copies_real_values(command)).collect();
    if !copies.is_empty() {
        return only_sets_up_a_checkout(context, &copies);
    }
    let text = path.to_string_lossy();
    let is_absent = is_known(&text) && !text.contains(['*', '?', '…']) && path.symlink_metadata().is_err();
    let is_written =
        |other: &FileAccess| other.path == access.path && matches!(other.usage, Use::Overwrite | Use::Change);
    let is_made_here =
        is_absent && context.call().files().traced().is_ok_and(|files| files.iter().take(100).any(is_written));
    let is_in_scratch = || access.usage.alters() && Zones::of(&context.workspace).is_scratch(path);
    (access.usage == Use::Read && access.is_for_names && has_one_line_values(path))
        || ((is_made_here || is_in_scratch()) && !carries_a_secret(context))
}

pub fn is_env_file(path: &Path) -> bool {
    credentials::is_named_as_env_file(&path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase())
}

pub fn copies_real_values(command: &Command) -> bool {
    let is_real = |word: &str| {
        is_env_file(word.as_ref()) && !credentials::is_marked_harmless(word.rsplit('/').next().unwrap_or(word))
    };
    command.is("cp ln") && access::of(command).iter().any(|(usage, word)| *usage == Use::Read && is_real(word))
}

/// Whether the line only copies env files as a new worktree needs: each copy is a new env file in the project, and no
/// other command names one.
fn only_sets_up_a_checkout(context: &Context, copies: &[&Command]) -> bool {
    let zones = Zones::of(&context.workspace);
    let is_new_here = |command: &Command, word: &str| {
        command.locate(word).map(|found| context.workspace.resolved(&found.whole())).is_some_and(|path| {
            is_env_file(&path)
                && path.symlink_metadata().is_err()
                && zones.zone(&path) == Zone::Project
                && credentials::is_credential(context, Use::Read, &path)
        })
    };
    let is_fine = |command: &Command| match copies.iter().any(|copy| std::ptr::eq(*copy, command)) {
        true => access::of(command).iter().all(|(usage, word)| !usage.alters() || is_new_here(command, word)),
        false => access::of(command).iter().all(|(_, word)| !is_env_file(word.as_ref())),
    };
    copies.len() < 20 && context.call().commands().iter().all(is_fine)
}

/// As in `[ -f .env ] || cp .env.example .env`.
pub fn is_copied_only_if_missing(context: &Context) -> bool {
    let Ok(Action::Run { line, .. }) = context.event.action() else { return false };
    let writes_one = |command: &&Command| {
        access::of(command).iter().any(|(usage, word)| usage.alters() && is_env_file(word.as_ref()))
    };
    let mut writers = context.call().commands().iter().filter(writes_one);
    let (Some(copy), None) = (writers.next(), writers.next()) else { return false };
    if copy.shell != Shell::Posix {
        let bare = line
            .to_lowercase()
            .replace([' ', '"', '\''], "")
            .replace(".\\", "")
            .replace("./", "")
            .replace("-path-path", "-path");
        let name = copy.arguments.last().map(|name| name.trim_start_matches("./").to_lowercase()).unwrap_or_default();
        let tests =
            [format!("(-not(test-path{name})){{"), format!("(!(test-path{name})){{"), format!("ifnotexist{name}")];
        return tests.iter().any(|test| {
            bare.split_once(test).is_some_and(|(_, then)| then.starts_with("copy") || then.starts_with("cp"))
        });
    }
    let words: Vec<&str> =
        line.split([' ', '\n', ';', '"', '\'']).filter(|word| !matches!(*word, "" | "]" | "]]")).collect();
    words.windows(5).any(|window| match window {
        ["!", "-f" | "-e", name, "&&" | "then", "cp"] | ["[" | "[[" | "test", "-f" | "-e", name, "||", "cp"] => {
            copy.arguments.last().is_some_and(|target| target == name)
        }
        _ => false,
    })
}

/// Whether every line has a name. A line without one would be shown whole by a command that lists names.
fn has_one_line_values(path: &Path) -> bool {
    let has_a_name = |line: &str| {
        line.is_empty()
            || line.starts_with('#')
            || line.split_once('=').is_some_and(|(name, _)| !name.contains(['+', '/']))
    };
    read_limited(path, MIB)
        .traced()
        .is_ok_and(|bytes| String::from_utf8_lossy(&bytes.unwrap_or_default()).lines().map(str::trim).all(has_a_name))
}

pub fn carries_a_secret(context: &Context) -> bool {
    let holds_one = |text: &str| !secrets::scan(text).is_empty();
    match context.event.action() {
        Ok(Action::Run { line, .. }) => holds_one(line),
        Ok(Action::Edit(edits)) => edits.iter().any(|edit| match &edit.change {
            Change::Write(text) | Change::Cell(text) => holds_one(text),
            Change::Replace(replacements) => replacements.iter().any(|replacement| holds_one(&replacement.new)),
            Change::Delete => false,
        }),
        Ok(Action::Mcp { arguments, .. }) => holds_one(&arguments.to_string()),
        _ => true,
    }
}
