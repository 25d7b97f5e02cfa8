//! Keeps local files out of git, through `.git/info/exclude`, which is itself never committed.

use std::path::PathBuf;

use anyhow::Result;

use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::git::Repository;
use crate::system::text::encoding;

/// Stands above each of our rules, so that they can be found without a journal.
const MARK: &str = "# added by hooksmith";

fn repository_of(files: &[PathBuf]) -> Option<Repository> {
    Repository::containing(files.first()?.parent()?)
}

fn marked_rules(text: &str) -> Vec<&str> {
    text.lines().zip(text.lines().skip(1)).filter(|(above, _)| *above == MARK).map(|(_, rule)| rule).collect()
}

/// Appends the rule. A file without a final newline stays without one, so that removing the rule gives the same bytes
/// back.
fn with_rule(text: &str, rule: &str) -> String {
    match text {
        _ if marked_rules(text).contains(&rule) => text.to_owned(),
        _ if text.is_empty() || text.ends_with('\n') => format!("{text}{MARK}\n{rule}\n"),
        _ => format!("{text}\n{MARK}\n{rule}"),
    }
}

fn without_rule(text: &str, rule: &str) -> String {
    let text = text.replace(&format!("{MARK}\n{rule}\n"), "");
    text.strip_suffix(&format!("\n{MARK}\n{rule}")).unwrap_or(&text).to_owned()
}

fn edit(file: &mut FileChange, change: impl FnOnce(String) -> String) {
    let (text, encoding) = encoding::decode(file.after.as_deref().unwrap_or_default());
    let changed = change(text.clone());
    if changed != text {
        file.after = Some(encoding.encode(&changed));
    }
}

pub fn add(plan: &mut Plan, files: &[PathBuf]) -> Result<()> {
    let Some(repository) = repository_of(files) else { return Ok(()) };
    for tracked in files.iter().filter(|file| repository.tracks(file)) {
        plan.notes.push(format!("git tracks {}, so it can't ignore it: `git rm --cached` it.", tracked.display()));
    }
    let rules = files.iter().filter(|file| !repository.ignores(file)).filter_map(|file| repository.ignore_rule(file));
    plan.edit(&repository.exclude_file(), Kind::Ignore, |file| {
        edit(file, |text| rules.fold(text, |text, rule| with_rule(&text, &rule)));
        Ok(())
    })
}

pub fn remove(plan: &mut Plan, files: &[PathBuf]) -> Result<()> {
    // Other worktrees share the rules, and may have local files of their own.
    let Some(repository) = repository_of(files).filter(|repository| !repository.has_linked_worktrees()) else {
        return Ok(());
    };
    let rules = files.iter().filter_map(|file| repository.ignore_rule(file));
    plan.edit(&repository.exclude_file(), Kind::Ignore, |file| {
        edit(file, |text| rules.fold(text, |text, rule| without_rule(&text, &rule)));
        Ok(())
    })
}

/// Undoes one change to an ignore file that has been edited since.
pub fn revert(file: &mut FileChange, undone: &FileChange) {
    let [before, after] =
        [&undone.before, &undone.after].map(|bytes| encoding::decode(bytes.as_deref().unwrap_or_default()).0);
    let before = marked_rules(&before);
    let after = marked_rules(&after);
    edit(file, |text| {
        let text =
            after.iter().filter(|rule| !before.contains(rule)).fold(text, |text, rule| without_rule(&text, rule));
        before.iter().filter(|rule| !after.contains(rule)).fold(text, |text, rule| with_rule(&text, rule))
    });
}
