//! A quick check of the watched paths, just before a command runs.
//!
//! A change time tells only of the last change. So what the user has done since the last look must be seen before the
//! command gets to the same file or folder, or it would pass for the command's doing.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::left_out::{self, LeftOut};
use crate::features::Context;
use crate::store::checkpoints::entry::{self, Entry, FileTime, Name, last_change};
use crate::store::checkpoints::marks::{FolderListing, Seen};
use crate::store::checkpoints::saver::Saver;
use crate::store::checkpoints::timeline::{Files, Watched};
use crate::store::checkpoints::{database, worth};
use crate::system::files::platform;

const MAX_WATCHED_FILES: usize = 48;
const MAX_WATCHED_FOLDERS: usize = 32;
const MAX_NAMES: usize = 1000;
const MAX_FILES: usize = 32;
const MAX_BYTES: u64 = 512 * 1024;

/// Chooses what to watch: uncommitted files first, and then those that were changed last, with their folders.
/// `changed` has each path's change time.
pub fn choose(files: &Files, changed: &[(std::ffi::OsString, FileTime)], root_changed: FileTime) -> Watched {
    let mut ranked: Vec<_> = changed
        .iter()
        .filter_map(|(path, time)| Some((files.get(path)?, Path::new(path), *time)))
        .filter(|(entry, ..)| !entry.is_a_folder())
        .map(|(entry, path, time)| ((worth::is_data(path, entry.size()), entry.is_committed, -time), path))
        .collect();
    let enough = ranked.len().min(MAX_NAMES);
    if enough < ranked.len() {
        ranked.select_nth_unstable_by_key(enough, |(rank, _)| *rank);
        ranked.truncate(enough);
    }
    ranked.sort_unstable_by_key(|(rank, _)| *rank);
    let mut wanted = HashSet::new();
    for folder in ranked.iter().flat_map(|(_, path)| path.ancestors().skip(1)) {
        wanted.extend((wanted.len() < MAX_WATCHED_FOLDERS).then_some(folder.as_os_str()));
    }
    // A folder that has just lost its last file may well get another.
    let is_a_folder = |path: &std::ffi::OsString| files.get(path).is_some_and(Entry::is_a_folder);
    let has_room = wanted.len() < MAX_WATCHED_FOLDERS;
    let mut others: Vec<_> = changed.iter().filter(|(path, _)| has_room && is_a_folder(path)).collect();
    others.sort_unstable_by_key(|(_, time)| -time);
    for (path, _) in others {
        wanted.extend((wanted.len() < MAX_WATCHED_FOLDERS).then_some(path.as_os_str()));
    }
    let folders = changed
        .iter()
        .filter(|(path, _)| wanted.contains(path.as_os_str()))
        .map(|(path, time)| (Name(path.into()), *time));
    let source = ranked.iter().filter(|((is_data, ..), _)| !is_data).take(MAX_WATCHED_FILES);
    Watched {
        files: source.map(|((.., time), path)| (Name(path.into()), -time)).collect(),
        folders: [(Name::default(), root_changed)].into_iter().chain(folders).collect(),
        ..Watched::default()
    }
}

/// The names in the watched folders that have changed. They show what is gone, and since when at the latest.
pub fn at_folders(root: &Path, watched: &Watched) -> Vec<FolderListing> {
    let mut names_left = MAX_NAMES;
    let mut list = |(path, then): &(Name, FileTime)| {
        let whole = root.join(&path.0);
        if last_change(&whole) == *then {
            return None;
        }
        let names: Vec<Name> = match fs::read_dir(&whole) {
            Ok(entries) => entries.flatten().take(names_left + 1).map(|entry| Name(entry.file_name().into())).collect(),
            Err(error) if crate::store::checkpoints::reading::is_missing(&error) => Vec::new(),
            Err(_) => return None,
        };
        names_left = names_left.checked_sub(names.len())?;
        Some(FolderListing { path: path.clone(), names, changed: last_change(&whole) })
    };
    watched.folders.iter().filter_map(&mut list).collect()
}

/// The folders' listings, and a copy of each small source file that is new or changed in them or is watched itself.
pub fn at_tree(context: &Context, saver: &mut Saver, root: &Path, watched: &Watched) -> Seen {
    let folders = at_folders(root, watched);
    let known: HashMap<&Path, FileTime> = watched.files.iter().map(|(path, then)| (path.0.as_path(), *then)).collect();
    let mut waiting: Vec<PathBuf> =
        folders.iter().flat_map(|folder| folder.names.iter().map(|name| folder.path.0.join(&name.0))).collect();
    waiting.retain(|path| !known.contains_key(path.as_path()));
    waiting.extend(watched.files.iter().map(|(path, _)| path.0.clone()));
    let looked = if watched.looked > entry::now() { 0 } else { watched.looked };
    let left_out = std::cell::LazyCell::new(|| LeftOut::new(context, root, left_out::Ignored::Unknown));
    let (mut files, mut bytes, mut names) = (Vec::new(), 0, 0);
    while let Some(path) = waiting.pop().filter(|_| files.len() < MAX_FILES) {
        let whole = root.join(&path);
        let Ok(metadata) = whole.symlink_metadata() else { continue };
        let changed = platform::changed_at(&metadata);
        let is_new = || changed >= looked && !left_out::is_minor(&path) && !left_out.covers(&whole, metadata.is_dir());
        if !known.get(path.as_path()).map_or_else(is_new, |then| changed != *then) {
            continue;
        }
        if !metadata.is_dir() {
            let is_source = !worth::is_data(&path, metadata.len()) && database::owner_by_name(&path).is_none();
            if is_source && bytes + metadata.len() <= MAX_BYTES {
                bytes += metadata.len();
                files.push(saver.observe(root, &path));
            }
        } else if !watched.folders.iter().any(|(folder, _)| folder.0 == path) && !whole.join(".git").exists() {
            let inside = fs::read_dir(&whole).into_iter().flatten().flatten().take(MAX_NAMES - names);
            let inside: Vec<PathBuf> = inside.map(|entry| path.join(entry.file_name())).collect();
            names += inside.len();
            waiting.extend(inside);
        }
    }
    files.retain(|seen| seen.entry.as_ref().is_some_and(|entry| entry.why_unsaved().is_none()));
    Seen { files, folders, ..Seen::default() }
}
