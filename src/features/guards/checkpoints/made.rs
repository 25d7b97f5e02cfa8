//! The files that a session made itself. Losing one is no news to it, and worth no question.
//!
//! A file is known by its path and content together, so it stops being the session's once the user edits it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::features::Context;
use crate::store::checkpoints::entry::Entry;
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

const FILE: &str = "made.v2.json";
const MAX_FILES: usize = 20_000;

#[derive(Default)]
pub struct Made(BTreeSet<u64>);

fn hashes(path: &Path, entry: &Entry) -> impl Iterator<Item = u64> {
    // On Windows a path may have either slash.
    let path: PathBuf = path.components().collect();
    // A file that couldn't be read has only its stamp.
    let marks = [entry.hash(), entry.stamp.as_deref().filter(|_| entry.hash().is_none())];
    marks
        .into_iter()
        .flatten()
        .map(move |mark| quick_hash(&[path.as_os_str().as_encoded_bytes(), mark.as_bytes()].concat()))
}

impl Made {
    pub fn by(context: &Context, session: Option<&str>) -> Self {
        Self(context.store.session(session).traced().ok().and_then(|files| files.read(FILE)).unwrap_or_default())
    }

    pub fn holds(&self, path: &Path, entry: &Entry) -> bool {
        hashes(path, entry).any(|hash| self.0.contains(&hash))
    }

    pub fn add(context: &Context, session: Option<&str>, files: &[(PathBuf, &Entry)]) {
        let add = |made: &mut BTreeSet<u64>| {
            let room = MAX_FILES.saturating_sub(made.len());
            made.extend(files.iter().flat_map(|(path, entry)| hashes(path, entry)).take(room));
        };
        if !files.is_empty() {
            let _ = context.store.session(session).and_then(|files| files.update(FILE, add)).traced();
        }
    }
}
