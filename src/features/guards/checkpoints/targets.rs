//! Finds the existing files behind the paths and globs that a call names.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::effects::NamedPath;
use super::left_out::{self, Ignored, LeftOut};
use crate::analysis::shell::is_known;
use crate::features::Context;
use crate::features::guards::zones::{Zone, Zones};
use crate::store::checkpoints::{reading, saver};
use crate::system::files::paths;
use crate::system::git::query::GitQuery;
use crate::system::trace::Traced;

/// The files at stake, by the root of their checkpoint.
pub type Targets = BTreeMap<PathBuf, Found>;

#[derive(Clone, Default)]
pub struct Found {
    /// Absolute paths, each with whether losing it unsaved is worth a question. A file that is yet to be made is one too.
    pub files: BTreeMap<PathBuf, bool>,
    /// Folders that are surely at stake, and could not be gone through.
    pub unknown: Vec<(PathBuf, String)>,
    /// The files and folders that the call says it removes.
    pub removed: Vec<PathBuf>,
    pub leaves_out_builds: bool,
}

impl Found {
    pub fn add(&mut self, path: PathBuf, is_sure: bool) {
        let is_sure = is_sure && !left_out::is_minor(&path);
        *self.files.entry(path).or_default() |= is_sure;
    }
}

/// The root of the checkpoint for `path`: its tree, or else its folder. `None` in a temp or system folder.
pub fn root_of(context: &Context, path: &Path) -> Option<PathBuf> {
    let trees = &context.workspace.trees;
    let project = super::tree_root(context);
    let folder = if path.is_dir() && !path.is_symlink() { path } else { path.parent()? };
    match Zones::of(&context.workspace).zone(folder) {
        Zone::Project => trees.top_of(folder),
        _ if path.starts_with(&project) && project.parent().is_some() => Some(project),
        Zone::Temp if Zones::of(&context.workspace).is_scratch(folder) => None,
        Zone::System => trees.top_of(folder),
        _ => trees.top_of(folder).or_else(|| Some(path.parent()?.to_owned())),
    }
}

/// As in the shell, a name that starts with a dot matches only a pattern that does. That doesn't hold for `find`, or
/// for an unknown pattern.
fn matches(pattern: &str, path: &Path, is_searched: bool) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    !is_known(pattern)
        || (is_searched && paths::matches_glob(&pattern.to_ascii_lowercase(), name.to_ascii_lowercase()))
        || paths::name_matches_in_a_shell(pattern, path)
}

struct Walk<'a> {
    found: &'a mut Found,
    root: &'a Path,
    left_out: LeftOut<'a>,
    named: &'a NamedPath,
    deadline: Instant,
}

impl Walk<'_> {
    fn inside(&mut self, folder: &Path) -> Vec<(PathBuf, bool)> {
        let listing = if Instant::now() > self.deadline {
            Err(std::io::Error::other(saver::OUT_OF_TIME))
        } else {
            fs::read_dir(folder)
        };
        let entries = listing.inspect_err(|error| {
            self.found.unknown.extend(self.named.is_sure.then(|| (folder.to_owned(), reading::why(error))));
        });
        let described = entries
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| (entry.path(), entry.file_type().traced().is_ok_and(|kind| kind.is_dir())));
        let (left_out, kept): (Vec<_>, _) =
            described.partition(|(path, is_a_folder)| self.left_out.covers(path, *is_a_folder));
        self.found.leaves_out_builds |= left_out.iter().any(|(path, _)| !path.ends_with(".git"));
        kept
    }

    fn take(&mut self, path: PathBuf, is_a_folder: bool) {
        if is_a_folder && self.named.is_deep {
            self.inside(&path).into_iter().for_each(|(inner, is_a_folder)| self.take(inner, is_a_folder));
        }
        if path != self.root {
            self.found.add(path, self.named.is_sure);
        }
    }

    /// Takes a path that the call names, or that its glob matches.
    fn take_named(&mut self, path: PathBuf, is_a_folder: bool) {
        let is_removed = self.named.removes && self.named.is_sure && (self.named.is_deep || !is_a_folder);
        self.found.removed.extend(is_removed.then(|| path.clone()));
        self.take(path, is_a_folder);
    }

    fn glob(&mut self, folder: &Path, patterns: &[String], is_searched: bool) {
        let [pattern, rest @ ..] = patterns else { return };
        if pattern == "**" && !rest.is_empty() {
            self.glob(folder, rest, true);
        }
        for (path, is_a_folder) in self.inside(folder) {
            let is_match = pattern == "**" || matches(pattern, &path, is_searched);
            if is_a_folder && is_match && (pattern == "**" || !rest.is_empty()) {
                self.glob(&path, if pattern == "**" { patterns } else { rest }, is_searched);
            }
            if is_match && rest.is_empty() {
                self.take_named(path, is_a_folder && pattern != "**");
            }
        }
    }
}

fn uncommitted_files(git: &GitQuery) -> Option<Vec<PathBuf>> {
    Some(git.uncommitted()?.into_iter().chain(git.untracked_files()?).collect())
}

pub fn add(targets: &mut Targets, context: &Context, named: &NamedPath, deadline: Instant) {
    let certain = &named.place.certain;
    let rest = &named.place.rest;
    let path = match () {
        () if certain.starts_with("/dev") && !certain.starts_with("/dev/shm") => return,
        () if rest.is_empty() && !named.follows_a_link => paths::resolve_up_to_link(certain),
        () => context.workspace.resolved(certain),
    };
    let metadata = path.symlink_metadata();
    let Some(root) = (metadata.is_ok() || named.makes_it).then(|| root_of(context, &path)).flatten() else { return };
    let found = targets.entry(root.clone()).or_default();
    let Ok(is_a_folder) = metadata.map(|metadata| metadata.is_dir()).traced() else {
        // The folders that are made for a new file are new too. A glob's folder that is missing holds nothing.
        let is_missing = |part: &&Path| rest.is_empty() && *part != root && part.symlink_metadata().is_err();
        return found.files.extend(path.ancestors().take_while(is_missing).map(|part| (part.to_owned(), true)));
    };
    let git = GitQuery::at(&root, deadline);
    let left_out = LeftOut::new(context, &root, git.as_ref().map_or(Ignored::Unknown, Ignored::Ask));
    if left_out.covers(&path, is_a_folder) {
        found.leaves_out_builds |= is_a_folder;
        // A single named file in a build folder may be a result that no build makes again.
        if !is_a_folder && !path.iter().any(|part| part == ".git") {
            found.add(path, false);
        }
    } else if !named.is_sure && is_a_folder && context.workspace.trees.holds_home(&path) {
        // A home folder is too large to walk on a guess.
    } else if let Some(changed) = git.as_ref().filter(|_| path == root && !named.is_sure).and_then(uncommitted_files) {
        // The target could be anything in the tree. Only changed files are saved, since git has the rest.
        let changed = changed.iter().map(|path| root.join(path));
        changed.filter(|path| !left_out.covers(path, false)).for_each(|path| found.add(path, false));
    } else {
        let mut walk = Walk { found, root: &root, left_out, named, deadline };
        if rest.is_empty() {
            walk.take_named(path, is_a_folder)
        } else if is_a_folder {
            walk.glob(&path, rest, named.ignores_case)
        }
    }
}
