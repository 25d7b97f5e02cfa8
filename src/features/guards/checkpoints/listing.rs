//! The paths of a tree that a look goes through.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::left_out::{self, Ignored, LeftOut};
use crate::features::Context;
use crate::store::checkpoints::entry::Name;
use crate::store::checkpoints::record::Unsaved;
use crate::store::checkpoints::worth;
use crate::system::files::platform;
use crate::system::git::query::GitQuery;
use crate::system::git::{Repository, index};
use crate::system::text::display;

const MAX_TRACKED: usize = 200_000;
const MAX_UNTRACKED: usize = 20_000;
/// Without git, the walk ends after this many names.
const MAX_NAMES: usize = 200_000;
const MAX_NESTED: usize = 16;
const MAX_UNSAVED: usize = 20;

#[derive(Default)]
pub struct Listed {
    /// A tracked file's content as it is staged.
    pub blob: Option<String>,
    pub is_hidden: bool,
}

#[derive(Default)]
pub struct Listing {
    /// Files, and the folders that they are in.
    pub paths: foldhash::HashMap<OsString, Listed>,
    pub nested: Vec<Name>,
    /// What there was no room for in the list.
    pub unsaved: Vec<Unsaved>,
}

/// A name's folder and its last part.
fn split(name: &[u8]) -> (&[u8], &[u8]) {
    memchr::memrchr(b'/', name).map_or((&[], name), |slash| (&name[..slash], &name[slash + 1..]))
}

impl Listing {
    /// `None` if git can't list the files.
    pub fn by_git(context: &Context, git: &GitQuery) -> Option<Self> {
        let root = &git.repository.root;
        let all: index::Listing = git.all_files()?;
        let mut listing = Self::default();
        for file in all.tracked() {
            if file.is_a_submodule {
                listing.add_nested(root, file.path());
            } else if listing.paths.len() < MAX_TRACKED {
                listing.add(file.name, Listed { blob: Some(file.id.to_owned()), is_hidden: file.is_hidden });
            } else {
                listing.leave_out(file.path(), "too many tracked files, from this one on".to_owned());
                break;
            }
        }
        let (repositories, files): (Vec<&[u8]>, Vec<&[u8]>) = all.untracked().partition(|name| name.ends_with(b"/"));
        repositories
            .into_iter()
            .for_each(|name| listing.add_nested(root, platform::path_of_bytes(&name[..name.len() - 1])));
        listing.add_untracked(root, &files, &LeftOut::new(context, root, Ignored::Nothing));
        Some(listing)
    }

    /// All that no `.gitignore` names, breadth first so that one huge folder doesn't hide the rest.
    pub fn by_walking(context: &Context, root: &Path) -> Self {
        let left_out = LeftOut::new(context, root, Ignored::Unknown);
        let (mut listing, mut files, mut names) = (Self::default(), Vec::new(), 0);
        let mut waiting = std::collections::VecDeque::from([root.to_owned()]);
        while let Some(folder) = waiting.pop_front() {
            let within = |path: &Path| path.strip_prefix(root).unwrap_or(path).to_owned();
            if names > MAX_NAMES {
                listing.leave_out(within(&folder), "too many files".to_owned());
                continue;
            }
            let walk = ignore::WalkBuilder::new(folder)
                .hidden(false)
                .ignore(false)
                .require_git(false)
                .max_depth(Some(1))
                .build();
            for entry in walk.flatten().skip(1).take(MAX_NAMES) {
                names += 1;
                match entry.file_type().is_some_and(|kind| kind.is_dir()) {
                    false => files.push(String::from(Name(within(entry.path())))),
                    true if left_out.covers(entry.path(), true) => {}
                    true if entry.path().join(".git").exists() => listing.add_nested(root, within(entry.path())),
                    true => waiting.push_back(entry.into_path()),
                }
            }
        }
        // By way of a `Name`, each has forward slashes, as git's have.
        let files: Vec<Name> = files.into_iter().map(Name::from).collect();
        listing.add_untracked(
            root,
            &files.iter().map(|name| name.0.as_os_str().as_encoded_bytes()).collect::<Vec<_>>(),
            &left_out,
        );
        listing
    }

    fn add(&mut self, name: &[u8], listed: Listed) {
        self.paths.insert(platform::path_of_bytes(name).into(), listed);
        let mut folder = split(name).0;
        while !folder.is_empty()
            && self.paths.insert(platform::path_of_bytes(folder).into(), Listed::default()).is_none()
        {
            folder = split(folder).0;
        }
    }

    /// A linked worktree is left to the sessions that work in it.
    fn add_nested(&mut self, root: &Path, path: PathBuf) {
        let whole = root.join(&path);
        if Repository::containing(&whole).is_none_or(|found| found.root != whole || found.is_linked()) {
        } else if self.nested.len() < MAX_NESTED {
            self.nested.push(Name(path));
        } else {
            self.leave_out(path, "too many repositories inside this one".to_owned());
        }
    }

    fn leave_out(&mut self, path: PathBuf, why: String) {
        let path = Name(if path == Path::new("") { ".".into() } else { path });
        self.unsaved.extend((self.unsaved.len() < MAX_UNSAVED).then_some(Unsaved { path, why }));
    }

    /// If there are too many, source comes before data, and a folder with few files before one with many.
    fn add_untracked(&mut self, root: &Path, names: &[&[u8]], left_out: &LeftOut) {
        let mut groups: foldhash::HashMap<(bool, &[u8]), Vec<&[u8]>> = foldhash::HashMap::default();
        let is_too_many = names.len() > MAX_UNTRACKED;
        for name in names {
            let (folder, last) = split(name);
            groups.entry((is_too_many && worth::is_named_as_data(last), folder)).or_default().push(name);
        }
        // A set of data is often spread over many small folders, so what counts is the top folder that they share.
        let top = |folder: &[u8]| folder.split(|byte| *byte == b'/').next().unwrap_or_default().to_owned();
        let mut sizes: foldhash::HashMap<Vec<u8>, usize> = foldhash::HashMap::default();
        groups.iter().for_each(|((_, folder), names)| *sizes.entry(top(folder)).or_default() += names.len());
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.sort_by_cached_key(|((is_data, folder), names)| (*is_data, sizes[&top(folder)], names.len(), *folder));
        let mut room = MAX_UNTRACKED;
        let mut beyond: std::collections::BTreeMap<Vec<u8>, usize> = std::collections::BTreeMap::new();
        for ((_, folder), names) in groups {
            if room == 0 {
                *beyond.entry(top(folder)).or_default() += names.len();
            } else if !left_out.covers(&root.join(platform::path_of_bytes(folder)), true) {
                let (taken, rest) = names.split_at(names.len().min(room));
                room -= taken.len();
                for name in taken.iter().filter(|name| !left_out::is_rebuilt_file(split(name).1)) {
                    self.add(name, Listed::default());
                }
                beyond.extend((!rest.is_empty()).then(|| (top(folder), rest.len())));
            }
        }
        for (folder, count) in beyond.into_iter().map(|(folder, count)| (platform::path_of_bytes(&folder), count)) {
            if !left_out.covers(&root.join(&folder), true) {
                self.leave_out(folder, format!("too many files: {} in it had no turn", display::count(count, "file")));
            }
        }
    }
}
