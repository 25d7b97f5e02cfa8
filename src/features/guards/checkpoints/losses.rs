//! Whether work really went, and the one line that tells the model so.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::left_out;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::Context;
use crate::store::checkpoints::entry::{Content, hash_of};
use crate::store::checkpoints::{Checkpoint, Checkpoints, SavedFile};
use crate::system::files::{self, read_limited};
use crate::system::git::changes::GitQuery;
use crate::system::hash::quick_hash;
use crate::system::program;
use crate::system::text::display;
use crate::system::trace::Traced;

/// Hashes of the paths that the session made itself.
const MADE_FILE: &str = "made.v1.json";
const NOTICES_FILE: &str = "losses.v1.json";
const MAX_MADE_PATHS: usize = 20_000;
const MAX_NOTICES: usize = 5;
/// Where git keeps work that has left the tree: a commit, the branch just left, and a stash with its untracked files.
const PLACES_IN_GIT: [&str; 4] = ["HEAD", "@{-1}", "refs/stash", "refs/stash^3"];

fn hash_of_path(path: &Path) -> u64 {
    // On Windows a path may have either slash.
    let spelled: std::path::PathBuf = path.components().collect();
    quick_hash(spelled.as_os_str().as_encoded_bytes())
}

pub fn change_made(context: &Context, session: Option<&str>, paths: &[&PathBuf], is_made: bool) {
    let change = |made: &mut BTreeSet<u64>| {
        for hash in paths.iter().map(|path| hash_of_path(path)) {
            if is_made && made.len() < MAX_MADE_PATHS {
                made.insert(hash)
            } else {
                made.remove(&hash)
            };
        }
    };
    if !paths.is_empty() {
        let _ = context.store.session(session).and_then(|files| files.update(MADE_FILE, change)).traced();
    }
}

pub fn note_made<'a>(context: &Context, paths: impl Iterator<Item = &'a PathBuf>) {
    change_made(context, context.event.session(), &paths.collect::<Vec<_>>(), true);
}

pub fn made(context: &Context, session: Option<&str>) -> impl Fn(&Path) -> bool + use<> {
    let files = context.store.session(session).traced().ok().filter(|files| files.has(MADE_FILE));
    let made = files
        .and_then(|files| files.update(MADE_FILE, |made: &mut BTreeSet<u64>| made.clone()).traced().ok())
        .unwrap_or_default();
    move |path| made.contains(&hash_of_path(path))
}

/// Whether fewer than half of the old words are left. A formatter keeps them, and so does an append.
pub fn is_mostly_replaced(old: &[u8], new: &[u8]) -> bool {
    fn words(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
        bytes.split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric()).filter(|word| !word.is_empty())
    }
    let old: HashSet<&[u8]> = words(old).collect();
    let new: HashSet<&[u8]> = words(new).collect();
    old.intersection(&new).count() * 2 < old.len()
}

/// The files that are deleted, or have little left of what they held. `moved_here` are contents that have a new place.
/// After a discard, any change counts.
pub fn gone(
    store: &Checkpoints,
    checkpoint: &Checkpoint,
    moved_here: &HashSet<String>,
    discards: bool,
) -> Vec<SavedFile> {
    let is_gone = |file: &&SavedFile| {
        let path = checkpoint.root.0.join(&file.path.0);
        let Content::File { hash, size } = &file.entry.content else { return path.symlink_metadata().is_err() };
        !moved_here.contains(hash)
            && match read_limited(&path, 4 * size + files::MIB) {
                Ok(Some(new)) => {
                    discards || store.content(hash).traced().is_ok_and(|old| is_mostly_replaced(&old, &new))
                }
                Ok(None) => true,
                Err(_) => !path.is_file(),
            }
    };
    checkpoint.files.iter().filter(is_gone).cloned().collect()
}

/// The files that git can't give back either.
pub fn beyond_git(git: Option<&GitQuery>, mut files: Vec<SavedFile>) -> Vec<SavedFile> {
    files.retain(|file| file.entry.hash().is_some());
    for place in PLACES_IN_GIT {
        let Some(git) = git.filter(|_| !files.is_empty()) else { break };
        let mut held =
            git.contents(place, &files.iter().map(|file| file.path.0.as_path()).collect::<Vec<_>>()).into_iter();
        files.retain(|file| held.next().flatten().is_none_or(|bytes| Some(&*hash_of(&bytes)) != file.entry.hash()));
    }
    files
}

/// Queues a notice of the loss for this event or the session's next, if any of `gone` matters.
pub fn note(context: &Context, session: Option<&str>, checkpoint: &Checkpoint, gone: &[SavedFile]) {
    let was_made = made(context, session);
    let matters = |file: &&SavedFile| {
        file.entry.size() > 0 && !left_out::is_minor(&file.path.0) && !was_made(&checkpoint.root.0.join(&file.path.0))
    };
    let gone: Vec<&SavedFile> = gone.iter().filter(matters).collect();
    if gone.is_empty() {
        return;
    }
    let program = program::as_typed(context.workspace.search_path());
    let named = |file: &&SavedFile| {
        let path = checkpoint.root.0.join(&file.path.0);
        crate::system::files::paths::with_forward_slashes(path.strip_prefix(&checkpoint.project.0).unwrap_or(&path))
    };
    let unsaved = super::first_few(
        checkpoint.unsaved.iter().map(|unsaved| crate::system::files::paths::with_forward_slashes(&unsaved.path.0)),
    );
    let for_good = if unsaved.is_empty() { unsaved } else { format!(" There is no copy of {unsaved}.") };
    let count = display::count(gone.len(), "file");
    let names = super::first_few(gone.iter().map(named));
    let line = format!(
        "hooksmith: after `{}`, uncommitted work in {count} is gone ({names}). If that was not meant, `{program} undo {} --yes` brings it back.{for_good}",
        display::fit(&checkpoint.command, 60),
        checkpoint.id
    );
    let add = |lines: &mut Vec<String>| lines.extend((lines.len() < MAX_NOTICES).then_some(line));
    let _ = context.store.session(session).and_then(|files| files.update(NOTICES_FILE, add)).traced();
}

pub fn tell(context: &Context) -> Outcome {
    let Some(files) = context.session.files().traced().ok().filter(|files| files.has(NOTICES_FILE)) else {
        return Outcome::silent();
    };
    let outcome = match context.event.kind {
        // Nothing reaches the model now, so the user hears of it first.
        EventKind::Stop => Outcome {
            messages: files
                .update(NOTICES_FILE, |lines: &mut Vec<String>| {
                    lines.iter().map(|line| line.replacen("hooksmith: ", "", 1)).collect()
                })
                .traced()
                .unwrap_or_default(),
            ..Outcome::silent()
        },
        _ if context.abilities().context => Outcome {
            context: files.update(NOTICES_FILE, std::mem::take).traced().unwrap_or_default(),
            ..Outcome::silent()
        },
        _ => Outcome::silent(),
    };
    if outcome == Outcome::silent() { outcome } else { outcome.because(RuleMatch::of_rule("work-lost")) }
}
