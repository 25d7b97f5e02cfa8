//! A tree's state while a look brings it up to date. Each observation that differs from it is a change.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::path::Path;

use crate::store::checkpoints::entry::{Entry, FileTime, Name, Observation, SECOND, are_same, last_change};
use crate::store::checkpoints::marks::{End, FolderListing, Mark, Seen};
use crate::store::checkpoints::record::FileChange;
use crate::store::checkpoints::timeline::{Files, History, TimedChange, TimedRefChange};
use crate::system::git::Repository;
use crate::system::git::refs::Refs;

/// How long a path that git ignores is watched after a call named it.
const WATCH_NAMED: FileTime = 24 * 3600 * SECOND;

pub struct State {
    pub history: History,
    pub files: Files,
    /// The paths whose entries have been set or removed.
    pub changed: Vec<OsString>,
}

/// The state's key for a path. On Windows a path may come with either slash.
fn key(path: &Name) -> OsString {
    if cfg!(windows) { Name::from(String::from(path.clone())).0.into() } else { path.0.clone().into() }
}

impl State {
    pub fn take_in(&mut self, mark: Mark) {
        match mark {
            Mark::Start { mut call, seen, named } => {
                call.named = named.iter().map(|seen| seen.path.clone()).collect();
                self.glance(seen);
                self.history.named.extend(named.iter().map(|seen| (seen.path.clone(), call.started)));
                named.into_iter().for_each(|seen| self.observe(seen));
                self.history.calls.retain(|other| other.ended.is_some() || other.cause.key != call.cause.key);
                self.history.calls.push(*call);
            }
            Mark::End(end) => self.end(end),
            Mark::Prompt { session, time } => self.history.calls.retain(|call| {
                call.ended.is_some() || call.is_a_subagent_s || call.cause.session != session || call.cause.time > time
            }),
            Mark::Glance(seen) => self.glance(seen),
            Mark::Restored(files) => self.accept(files),
        }
    }

    fn end(&mut self, end: End) {
        let open = self.history.calls.iter_mut().find(|call| call.ended.is_none() && call.cause.key == end.key);
        if let Some(call) = open {
            // If the clock was set back meanwhile, nothing is within the call.
            (call.started, call.ended) = (call.started.max(end.not_before), Some(end.time));
            (call.cause.order, call.cause.turn, call.is_in_background) = (end.order, end.turn, end.is_in_background);
            call.named.clear();
        }
        self.accept(end.recorded);
    }

    /// Takes in changes that have their checkpoint already.
    fn accept(&mut self, recorded: Vec<Observation>) {
        if !self.history.waiting.is_empty() {
            let now: HashMap<&Name, &Option<Entry>> = recorded.iter().map(|seen| (&seen.path, &seen.entry)).collect();
            let is_recorded = |change: &FileChange| {
                now.get(&change.path).is_some_and(|entry| are_same(entry.as_ref(), change.after.as_ref()))
            };
            self.history.waiting.retain(|found| !is_recorded(&found.change));
        }
        for Observation { path, entry, changed } in recorded {
            // Only a look can say whether it is as committed, so the next one must read it.
            self.set(&path, entry.map(|entry| Entry { is_racy: !entry.is_a_folder(), ..entry }));
            self.history.named.insert(path, changed);
        }
    }

    fn set(&mut self, path: &Name, entry: Option<Entry>) -> Option<Entry> {
        self.changed.push(key(path));
        match entry {
            Some(entry) => self.files.insert(key(path), entry),
            None => self.files.remove(&key(path)),
        }
    }

    /// Takes in what an event saw. Unlike a look, it didn't ask git, so what the state knows of the same content stays.
    fn observe(&mut self, seen: Observation) {
        if !are_same(self.files.get(&key(&seen.path)), seen.entry.as_ref()) {
            let entry = seen.entry.map(|entry| Entry { is_racy: !entry.is_a_folder(), ..entry });
            self.update(Observation { entry, ..seen });
        }
    }

    pub fn update(&mut self, Observation { path, entry, changed }: Observation) {
        let before = self.set(&path, entry.clone());
        // Nothing is known to be new before the first look.
        let is_a_change =
            !are_same(before.as_ref(), entry.as_ref()) && (before.is_some() || self.history.looked.is_some());
        if is_a_change {
            self.history.waiting.push(TimedChange {
                change: FileChange::new(path, before, entry),
                time: changed,
                has_waited: false,
            });
        }
    }

    fn glance(&mut self, seen: Seen) {
        self.notice_missing(&seen.folders);
        seen.files.into_iter().for_each(|file| self.observe(file));
        // What differs here was changed before the call, by somebody.
        self.history.refs.extend(seen.refs);
    }

    /// Whatever the state has in or below a folder, and its listing lacks, was gone by then.
    fn notice_missing(&mut self, folders: &[FolderListing]) {
        if folders.is_empty() {
            return;
        }
        let names = |folder: &'_ FolderListing| folder.names.iter().map(key).collect::<HashSet<OsString>>();
        let listed: foldhash::HashMap<Vec<u8>, (HashSet<OsString>, FileTime)> = folders
            .iter()
            .map(|folder| (key(&folder.path).into_encoded_bytes(), (names(folder), folder.changed)))
            .collect();
        let gone_since = |path: &OsStr| {
            let bytes = path.as_encoded_bytes();
            let starts = [0].into_iter().chain(memchr::memchr_iter(b'/', bytes).map(|slash| slash + 1));
            starts.zip(Path::new(path)).find_map(|(start, name)| {
                let (names, changed) = listed.get(&bytes[..start.saturating_sub(1)])?;
                (!names.contains(name)).then_some(*changed)
            })
        };
        let gone = self
            .files
            .keys()
            .filter_map(|path| Some(Observation { changed: gone_since(path)?, path: Name(path.into()), entry: None }));
        gone.collect::<Vec<_>>().into_iter().for_each(|seen| self.update(seen));
    }

    pub fn update_refs(&mut self, repository: &Repository, refs: Refs) {
        let old = std::mem::replace(&mut self.history.refs, refs);
        let names: std::collections::BTreeSet<&String> = old.keys().chain(self.history.refs.keys()).collect();
        for name in names {
            let (before, after) = (old.get(name).cloned(), self.history.refs.get(name).cloned());
            if before != after && (before.is_some() || self.history.looked.is_some()) {
                let time = repository.files_of_ref(name, after.is_none()).iter().map(|file| last_change(file)).max();
                self.history.waiting_refs.push(TimedRefChange {
                    name: name.clone(),
                    before,
                    after,
                    time: time.unwrap_or(0),
                });
            }
        }
    }

    pub fn forget(&mut self, paths: Vec<OsString>) {
        paths.iter().for_each(|path| drop(self.files.remove(path)));
        self.changed.extend(paths);
    }

    /// Keeps the named paths that only their naming holds in the state.
    pub fn expire_named(&mut self, now: FileTime, is_listed: impl Fn(&OsStr) -> bool) {
        let files = &self.files;
        self.history.named.retain(|path, time| {
            let path = key(path);
            (now - *time).abs() < WATCH_NAMED && files.contains_key(&path) && !is_listed(&path)
        });
    }
}
