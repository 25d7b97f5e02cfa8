//! The git commands that put HEAD, branches and stashes back. hooksmith prints them, and writes nothing under `.git`.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::store::checkpoints::record::RefChange;
use crate::system::git::query::GitQuery;
use crate::system::git::refs::{BRANCHES, HEAD, STASHES};

const TIMEOUT: Duration = Duration::from_secs(10);

fn quoted(word: &str) -> String {
    shlex::try_quote(word).map_or_else(|_| word.to_owned(), String::from)
}

/// `changes` are newest first. None of the commands touches a working file, so they may run after the restore.
pub fn to_take_back<'a>(root: &Path, changes: impl Iterator<Item = &'a RefChange>) -> Vec<String> {
    // For each ref: where it was at first, where the agent left it, and whether commits went.
    let mut spans: BTreeMap<&str, (Option<&str>, Option<&str>, bool)> = BTreeMap::new();
    for change in changes {
        let span = spans.entry(&change.name).or_insert((None, change.after.as_deref(), false));
        (span.0, span.2) = (change.before.as_deref(), span.2 || change.lost_commits > 0);
    }
    let git = (!spans.is_empty()).then(|| GitQuery::at(root, Instant::now() + TIMEOUT)).flatten();
    let Some((now, git)) = git.and_then(|git| Some((git.refs()?, git))) else { return Vec::new() };
    let mut head = now.get(HEAD).map(String::as_str);
    let mut commands = Vec::new();
    let mut last = Vec::new();
    for (name, (before, after, has_lost)) in spans {
        let current = now.get(name).map(String::as_str);
        let Some(before) = before.filter(|before| current != Some(before)) else { continue };
        let short = before.get(..12).unwrap_or(before);
        let branch = quoted(name.trim_start_matches(BRANCHES));
        if name.starts_with(STASHES) {
            commands.extend(has_lost.then(|| format!("git stash store -m restored {short}")));
        } else if current != after {
            // It has been moved since, and that stays.
            let is_lost =
                has_lost && git.commits_held_only_by(&[before], &[], &[HEAD]).is_none_or(|commits| !commits.is_empty());
            commands.extend(is_lost.then(|| format!("git branch restored-{short} {short}")));
        } else if name == HEAD {
            head = Some(before);
            last.push(match before.starts_with(BRANCHES) {
                true => format!("git symbolic-ref HEAD {}", quoted(before)),
                false => format!("git update-ref --no-deref HEAD {short}"),
            });
            last.push("git reset -q".to_owned());
        } else if head == Some(name) && last.is_empty() {
            commands.push(format!("git reset -q {short}"));
        } else if now.get(HEAD).is_some_and(|checked_out| checked_out == name) {
            last.push(format!("git branch -f {branch} {short}"));
        } else {
            commands.push(format!("git branch {}{branch} {short}", if current.is_some() { "-f " } else { "" }));
        }
    }
    commands.into_iter().chain(last).collect()
}
