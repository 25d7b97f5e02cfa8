//! The files that git tracks, and those that it could. Listing them reads no working file, so it starts no filter.

use std::path::{Path, PathBuf};

use super::query::{GitQuery, records};
use crate::system::files::platform;

const SUBMODULE_MODE: &[u8] = b"160000";

/// What git printed. Names are relative to the top of the tree, with forward slashes.
pub struct Listing(Vec<u8>);

pub struct Tracked<'a> {
    pub name: &'a [u8],
    /// Its content as it is staged, or a submodule's commit.
    pub id: &'a str,
    pub is_a_submodule: bool,
    /// It is marked `assume-unchanged` or `skip-worktree`, so `git status` hides an edit to it.
    pub is_hidden: bool,
}

impl Tracked<'_> {
    pub fn path(&self) -> PathBuf {
        platform::path_of_bytes(self.name)
    }
}

impl Listing {
    pub fn tracked(&self) -> impl Iterator<Item = Tracked<'_>> {
        records(&self.0).filter(|record| record[0] != b'?').filter_map(|record| {
            let tab = memchr::memchr(b'\t', record)?;
            let mut fields = record[..tab].split(|byte| *byte == b' ').skip(1);
            Some(Tracked {
                name: &record[tab + 1..],
                is_a_submodule: fields.next()? == SUBMODULE_MODE,
                id: str::from_utf8(fields.next()?).ok()?,
                is_hidden: record[0] == b'S' || record[0].is_ascii_lowercase(),
            })
        })
    }

    /// A repository inside this one is listed as its folder, with a slash at the end.
    pub fn untracked(&self) -> impl Iterator<Item = &[u8]> {
        records(&self.0).filter_map(|record| record.strip_prefix(b"? "))
    }
}

impl GitQuery {
    fn list(&self, folder: &Path, options: &[&str], pathspecs: &[&str]) -> Option<Listing> {
        let arguments = [&["ls-files", "-z", "-v", "--full-name"], options, &["--"], pathspecs].concat();
        self.ask(folder, &arguments, Vec::new()).map(Listing)
    }

    /// Every file that isn't ignored.
    pub fn all_files(&self) -> Option<Listing> {
        self.list(&self.repository.root, &["--stage", "--others", "--exclude-standard"], &[])
    }

    /// With no pathspecs, those of the whole tree.
    pub fn tracked_files(&self, folder: &Path, pathspecs: &[&str]) -> Option<Listing> {
        self.list(if pathspecs.is_empty() { &self.repository.root } else { folder }, &["--stage"], pathspecs)
    }

    fn others(&self, options: &[&str], pathspecs: &[&str]) -> Option<Vec<PathBuf>> {
        let listing = self.list(&self.repository.root, &[&["--others"], options].concat(), pathspecs)?;
        Some(listing.untracked().map(platform::path_of_bytes).collect())
    }

    pub fn untracked_files(&self) -> Option<Vec<PathBuf>> {
        self.others(&["--exclude-standard"], &[])
    }

    /// A folder with no tracked file in it is listed by its own name.
    pub fn untracked_files_and_folders(&self) -> Option<Vec<PathBuf>> {
        self.others(&["--exclude-standard", "--directory", "--no-empty-directory"], &[])
    }

    /// A folder that is ignored as a whole is listed by its own name.
    pub fn ignored_files(&self) -> Option<Vec<PathBuf>> {
        self.others(&["--ignored", "--exclude-standard", "--directory"], &[])
    }

    /// All that isn't tracked in these folders, ignored or not.
    pub fn untracked_in(&self, folders: &[PathBuf]) -> Option<Vec<PathBuf>> {
        let literal = |folder: &PathBuf| Some(format!(":(literal){}", folder.to_str()?));
        let pathspecs: Vec<String> = folders.iter().map(literal).collect::<Option<_>>()?;
        self.others(&[], &pathspecs.iter().map(String::as_str).collect::<Vec<_>>())
    }
}
