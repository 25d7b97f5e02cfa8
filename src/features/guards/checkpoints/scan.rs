//! Looks at each of a tree's files, and saves those that git couldn't give back byte for byte.
//!
//! git only lists the names. Whether a file has changed is told by its own stamp, so no flag, filter or attribute hides
//! an edit.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs::Metadata;
use std::path::{Path, PathBuf};

use super::listing::{Listed, Listing};
use crate::store::checkpoints::database;
use crate::store::checkpoints::entry::{Content, Entry, FileTime, Name, Observation, Source, stamp_of};
use crate::store::checkpoints::reading::{Reading, is_missing, link_above};
use crate::store::checkpoints::record::Unsaved;
use crate::store::checkpoints::saver::{NO_ROOM, Saver};
use crate::store::checkpoints::timeline::Files;
use crate::store::checkpoints::worth;
use crate::system::files::platform;
use crate::system::git::query::GitQuery;
use crate::system::hash::git_blob_id;

const IN_GIT: &str = "it was as committed, so git has it";
const MAX_UNSAVED: usize = 200;
const THREADS: usize = 4;
const FILES_FOR_A_THREAD: usize = 2000;

#[derive(Default)]
pub struct Scan {
    /// Each path whose entry is not as the state has it.
    pub seen: Vec<Observation>,
    /// Paths of the state that are still there, and are no longer to be watched.
    pub forgotten: Vec<OsString>,
    /// The change time of each path that is there.
    pub changed: Vec<(OsString, FileTime)>,
    pub unsaved: Vec<Unsaved>,
}

/// What one `lstat` told of a path.
struct Stat {
    stamp: String,
    size: u64,
    changed: FileTime,
    folder: Option<Box<Metadata>>,
    is_a_link: bool,
}

struct Candidate<'a> {
    path: &'a OsStr,
    /// `None` for a path that only the state has.
    listed: Option<&'a Listed>,
    old: Option<&'a Entry>,
    stat: Option<Stat>,
    is_missing: bool,
}

impl Candidate<'_> {
    fn look(&mut self, root: &Path) {
        match root.join(self.path).symlink_metadata() {
            Ok(metadata) => {
                let (stamp, size, changed) = (stamp_of(&metadata), metadata.len(), platform::changed_at(&metadata));
                let (is_a_link, folder) = (metadata.is_symlink(), metadata.is_dir().then(|| metadata.into()));
                self.stat = Some(Stat { stamp, size, changed, folder, is_a_link });
            }
            Err(error) => self.is_missing = is_missing(&error),
        }
    }

    fn blob(&self) -> Option<&str> {
        self.listed?.blob.as_deref()
    }

    /// The state's entry, if the file need not be read to know that it still holds.
    fn unchanged(&self) -> Option<&Entry> {
        self.old.filter(|old| !old.is_racy && old.stamp.as_ref() == self.stat.as_ref().map(|stat| &stat.stamp))
    }
}

/// Where a link has taken a folder's place, the files that were in that folder are gone, whatever the link leads to.
fn disregard_what_is_behind_links(all: &mut [Candidate]) {
    let links = all.iter().filter(|found| found.stat.as_ref().is_some_and(|stat| stat.is_a_link));
    let links: foldhash::HashSet<&[u8]> = links.map(|found| found.path.as_encoded_bytes()).collect();
    for found in all.iter_mut().filter(|_| !links.is_empty()) {
        let bytes = found.path.as_encoded_bytes();
        if memchr::memchr_iter(b'/', bytes).any(|slash| links.contains(&bytes[..slash])) {
            (found.stat, found.is_missing) = (None, true);
        }
    }
}

/// What git says of the tracked files.
struct Tracking {
    /// `None` where asking for the whole status would start a filter.
    uncommitted: Option<HashSet<PathBuf>>,
    staged: Option<HashSet<PathBuf>>,
}

pub struct Scanner<'a, 'b> {
    pub root: &'a Path,
    pub git: Option<&'a GitQuery>,
    pub saver: &'a mut Saver<'b>,
    /// Whether a path that isn't listed is to be watched all the same.
    pub is_named: &'a dyn Fn(&Path) -> bool,
    /// HEAD has moved, so a file that was as committed may no longer be.
    pub has_moved: bool,
}

impl Scanner<'_, '_> {
    pub fn scan(&mut self, listing: &Listing, files: &Files) -> Scan {
        let mut scan = Scan::default();
        let candidates = self.candidates(listing, files);
        let git = self.git;
        let tracking = LazyCell::new(|| {
            let uncommitted = git.and_then(GitQuery::uncommitted);
            let staged = git.filter(|_| uncommitted.is_none()).and_then(|git| git.staged(&git.repository.root, &[]));
            Tracking { uncommitted, staged }
        });
        let with_a_log: HashSet<PathBuf> =
            candidates.iter().filter_map(|found| database::owner_by_name(found.path.as_ref())).collect();
        let mut to_save = Vec::new();
        for found in &candidates {
            let path = Path::new(found.path);
            let observation = |entry, changed| Observation { path: Name(path.to_owned()), entry, changed };
            let Some(stat) = &found.stat else {
                if found.is_missing && found.old.is_some() {
                    let place = link_above(self.root, path).unwrap_or_else(|| self.root.join(path));
                    scan.seen.push(observation(None, Reading::of_nothing(&place).changed));
                }
                continue;
            };
            let is_kept = found.listed.is_some() || (self.is_named)(path);
            if let Some(metadata) = &stat.folder {
                let entry = Entry::new(Content::Folder, metadata);
                let is_known = found.old.is_some_and(|old| old.is_a_folder() && old.mode == entry.mode);
                scan.seen.extend((!is_known).then(|| observation(Some(entry), stat.changed)));
            } else if !with_a_log.is_empty() && database::owner_of(&self.root.join(path)).is_some() {
                continue;
            } else if let Some(old) = found.unchanged().filter(|old| self.may_stand(found, old, &with_a_log)) {
                // What couldn't be saved gets another try, unless git has it.
                if old.source == Source::Store || old.why_unsaved().is_some_and(|why| why != IN_GIT) {
                    to_save.push((found, stat, Some(old)));
                }
            } else {
                to_save.push((found, stat, None));
            }
            match is_kept {
                true => scan.changed.push((found.path.to_owned(), stat.changed)),
                false => scan.forgotten.push(found.path.to_owned()),
            }
        }
        // A tracked file that is seen for the first time is most likely as committed, and needs no room.
        to_save.sort_by_cached_key(|(found, stat, unchanged)| {
            let is_committed = unchanged
                .map_or_else(|| found.blob().is_some() && is_committed(&tracking, found), |old| old.is_committed);
            (is_committed, worth::is_data(found.path.as_ref(), stat.size), stat.size)
        });
        for (found, stat, unchanged) in to_save {
            let stands = unchanged.filter(|old| old.source == Source::Store && self.saver.carry_over(old));
            let new = stands.is_none().then(|| self.save(found, stat, &tracking));
            let entry = stands.or(new.as_ref().and_then(|new| new.entry.as_ref()));
            let why = entry.filter(|entry| !entry.is_committed).and_then(Entry::why_unsaved);
            if let Some(why) = why.filter(|_| scan.unsaved.len() < MAX_UNSAVED) {
                scan.unsaved.push(Unsaved { path: Name(found.path.into()), why: why.to_owned() });
            }
            let is_as_before =
                unchanged.zip(entry).is_some_and(|(old, new)| old.source == new.source && old.stamp == new.stamp);
            scan.seen.extend(new.filter(|_| !is_as_before));
        }
        scan
    }

    fn candidates<'a>(&self, listing: &'a Listing, files: &'a Files) -> Vec<Candidate<'a>> {
        let candidate = |path: &'a OsStr, listed, old| Candidate { path, listed, old, stat: None, is_missing: false };
        let mut all: Vec<Candidate> =
            listing.paths.iter().map(|(path, listed)| candidate(path, Some(listed), files.get(path))).collect();
        if all.iter().filter(|found| found.old.is_some()).count() < files.len() {
            let unlisted = files.iter().filter(|(path, _)| !listing.paths.contains_key(*path));
            all.extend(unlisted.map(|(path, old)| candidate(path, None, Some(old))));
        }
        let (root, share) = (self.root, all.len().div_ceil(THREADS).max(FILES_FOR_A_THREAD));
        std::thread::scope(|scope| {
            for some in all.chunks_mut(share) {
                scope.spawn(move || some.iter_mut().for_each(|found| found.look(root)));
            }
        });
        disregard_what_is_behind_links(&mut all);
        all
    }

    /// Whether the entry of a file that hasn't changed is still right about where its content is.
    fn may_stand(&self, found: &Candidate, old: &Entry, with_a_log: &HashSet<PathBuf>) -> bool {
        let path = Path::new(found.path);
        // git may ignore a database's log, and then it isn't listed.
        let may_be_a_database = database::has_its_size(old) || (!with_a_log.is_empty() && with_a_log.contains(path));
        let has_a_log = may_be_a_database && database::log_of(&self.root.join(path)).is_some();
        !has_a_log
            && match &old.source {
                Source::Git(blob) => found.blob() == Some(blob) && !self.has_moved,
                _ => !self.has_moved || (found.blob().is_none() && !old.is_committed),
            }
    }

    fn save(
        &mut self,
        found: &Candidate,
        stat: &Stat,
        tracking: &LazyCell<Tracking, impl FnOnce() -> Tracking>,
    ) -> Observation {
        let path = Name(found.path.into());
        let is_committed = found.blob().is_some() && is_committed(tracking, found);
        if let Some(old) = found
            .unchanged()
            .filter(|old| is_committed && matches!(&old.source, Source::Git(blob) if found.blob() == Some(blob)))
        {
            return Observation { path, entry: Some(old.clone()), changed: stat.changed };
        }
        let Reading { mut entry, bytes, changed } = self.saver.read(&self.root.join(&path.0), !is_committed);
        if let Some(entry) = &mut entry {
            let blob = found.blob().filter(|blob| {
                is_committed && bytes.as_ref().is_some_and(|bytes| git_blob_id(bytes, blob.len()) == *blob)
            });
            let is_git_s_word_enough =
                is_committed && tracking.uncommitted.is_some() && !found.listed.is_some_and(|listed| listed.is_hidden);
            entry.is_committed = blob.is_some() || is_git_s_word_enough;
            match (blob, bytes) {
                (Some(blob), _) => entry.source = Source::Git(blob.to_owned()),
                (None, Some(bytes)) => self.saver.keep(entry, &bytes),
                (None, None) => {}
            }
            if entry.is_committed
                && entry.why_unsaved().is_some_and(|why| why == NO_ROOM || why.starts_with("too large"))
            {
                entry.source = Source::Nowhere(IN_GIT.to_owned());
            }
        }
        Observation { path, entry, changed }
    }
}

/// Whether git knows of no difference between the file and its commit.
fn is_committed(tracking: &Tracking, found: &Candidate) -> bool {
    let differing = tracking.uncommitted.as_ref().or(tracking.staged.as_ref());
    differing.is_some_and(|differing| differing.is_empty() || !differing.contains(Path::new(found.path)))
}
