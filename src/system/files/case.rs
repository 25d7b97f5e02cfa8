//! Compares paths as their file system does, which may ignore letter case.

use std::fs;
use std::path::{Path, PathBuf};

use super::path_rules::PathRules;
use super::platform;
use super::typed_path::{TypedPath, with_forward_slashes};
use crate::system::text::words;

fn is_ignored_by_rule(path: &Path) -> bool {
    let host = PathRules::here();
    host.ignores_case
        || (host.drive_folders.iter().any(|folder| path.starts_with(folder)) && TypedPath::of(path).ignores_case())
}

/// Whether letter case is ignored at `path`. It can be on Linux too, as in a container's view of a Mac's folder, so the
/// nearest existing name is tried in the other case.
fn is_ignored_at(path: &Path) -> bool {
    let answers_to_both = |ancestor: &Path| {
        let name = ancestor.file_name()?.to_str()?;
        let other = [name.to_ascii_uppercase(), name.to_ascii_lowercase()].into_iter().find(|other| other != name)?;
        let twin = ancestor.symlink_metadata().ok().map(|_| ancestor.with_file_name(other))?;
        Some(!twin.is_symlink() && platform::is_same_file(ancestor, &twin))
    };
    is_ignored_by_rule(path) || path.ancestors().find_map(answers_to_both).unwrap_or(false)
}

/// Tests `holds` on a pattern and a text taken from `path`. Where the file system ignores case, it is also tried in
/// lower case.
pub fn compare(path: &Path, pattern: &str, text: &str, holds: impl Fn(&str, &str) -> bool) -> bool {
    holds(pattern, text) || (holds(&pattern.to_lowercase(), &text.to_lowercase()) && is_ignored_at(path))
}

/// Whether its last name is one of the space-separated `names`.
pub fn has_name(path: &Path, names: &str) -> bool {
    compare(path, names, &path.file_name().unwrap_or_default().to_string_lossy(), words::lists)
}

/// Whether one of the space-separated wildcards matches all of it, with forward slashes.
pub fn matches_any(patterns: &str, path: &Path) -> bool {
    compare(path, patterns, &with_forward_slashes(path), words::matches_any)
}

/// What follows `folder` in `path`.
pub fn below<'a>(folder: &Path, path: &'a Path) -> Option<&'a Path> {
    path.strip_prefix(folder).ok().or_else(|| {
        let mut rest = path.components();
        let lowered = |part: std::path::Component| part.as_os_str().to_string_lossy().to_lowercase();
        let is_below = folder.components().all(|part| rest.next().map(lowered) == Some(lowered(part)));
        (is_below && is_ignored_at(path)).then_some(rest.as_path())
    })
}

pub fn is_same(left: &Path, right: &Path) -> bool {
    below(left, right).is_some_and(|rest| rest.as_os_str().is_empty())
}

/// A path without links, in the letters that it has on disk. Any two spellings of it then compare as equal.
pub(super) fn as_on_disk(path: PathBuf) -> PathBuf {
    if !is_ignored_by_rule(&path) || !path.is_absolute() {
        return path;
    }
    // On these systems `canonicalize` gives the real letter case, and expands Windows' short names.
    if cfg!(any(windows, target_os = "macos")) {
        let real = |known: &Path| {
            let start = fs::canonicalize(known).ok()?;
            let start = if cfg!(windows) { TypedPath::of(&start).to_path() } else { start };
            Some(start.components().chain(path.strip_prefix(known).ok()?.components()).collect())
        };
        return path.ancestors().find_map(real).unwrap_or(path);
    }
    path.components().fold(PathBuf::new(), |folder, part| {
        let name = part.as_os_str();
        let lowered = part.as_os_str().to_string_lossy().to_lowercase();
        let listed = fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
        let alike =
            listed.filter(|entry| entry.to_string_lossy().to_lowercase() == lowered).max_by_key(|entry| entry == name);
        folder.join(alike.as_deref().unwrap_or(name))
    })
}
