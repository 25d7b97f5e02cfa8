//! How a working tree differs from its index and its commits. Names are relative to the top of the tree.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::query::{GitQuery, records};
use crate::system::files::platform;

/// What a move from one commit to another does to the list of tracked files.
#[derive(Default)]
pub struct Move {
    pub added: Vec<PathBuf>,
    pub removed: HashSet<PathBuf>,
}

impl GitQuery {
    /// The tracked files that `git status` lists.
    pub fn uncommitted(&self) -> Option<HashSet<PathBuf>> {
        let arguments = ["status", "--porcelain", "-z", "-uno", "--no-renames", "--ignore-submodules=all"];
        let printed =
            self.repository.has_no_filter().then(|| self.ask(&self.repository.root, &arguments, Vec::new()))??;
        Some(records(&printed).filter_map(|record| record.get(3..)).map(platform::path_of_bytes).collect())
    }

    /// Tracked files that git finds unchanged.
    pub fn unchanged(&self) -> Option<HashSet<PathBuf>> {
        let (listing, uncommitted) = (self.tracked_files(&self.repository.root, &[])?, self.uncommitted()?);
        let paths = listing.tracked().filter(|file| !file.is_hidden).map(|file| file.path());
        Some(paths.filter(|path| !uncommitted.contains(path)).collect())
    }

    /// Runs a diff whose arguments go on with HEAD. Before the first commit, the empty tree stands for that.
    fn against_head(&self, folder: &Path, command: &[&str], rest: &[&str]) -> Option<Vec<u8>> {
        let diff = |base: &str| self.ask(folder, &[command, &[base], rest].concat(), Vec::new());
        diff("HEAD").or_else(|| {
            self.commit("HEAD").is_none().then(|| diff(&self.text(&["hash-object", "-t", "tree", "--stdin"])?))?
        })
    }

    /// Tracked files that differ from the index, or else from the commit, each with its changed lines.
    pub fn edited(&self, folder: &Path, from_the_index: bool, pathspecs: &[&str]) -> Option<Vec<(PathBuf, u64)>> {
        if !self.repository.has_no_filter() {
            return None;
        }
        let options = ["--numstat", "-z", "--no-ext-diff", "--no-textconv", "--ignore-submodules=all", "--"];
        let rest = [&options, pathspecs].concat();
        let printed = match from_the_index {
            true => self.ask(folder, &[&["diff-files"], &rest[..]].concat(), Vec::new()),
            false => self.against_head(folder, &["diff-index"], &rest),
        }?;
        let edited = |record: &[u8]| {
            let [added, removed, name] = record.splitn(3, |byte| *byte == b'\t').collect::<Vec<_>>()[..] else {
                return None;
            };
            let count = |digits: &[u8]| String::from_utf8_lossy(digits).parse().unwrap_or(0);
            Some((platform::path_of_bytes(name), count(added) + count(removed)))
        };
        Some(records(&printed).filter_map(edited).collect())
    }

    /// Files that are staged otherwise than they were committed. No working file is read for this.
    pub fn staged(&self, folder: &Path, pathspecs: &[&str]) -> Option<HashSet<PathBuf>> {
        let rest = [&["--name-only", "-z", "--"], pathspecs].concat();
        let printed = self.against_head(folder, &["diff-index", "--cached"], &rest)?;
        Some(records(&printed).map(platform::path_of_bytes).collect())
    }

    /// Files whose staged content is neither the commit's nor the working file's.
    pub fn only_staged(&self, folder: &Path, pathspecs: &[&str]) -> Option<Vec<PathBuf>> {
        let staged = self.staged(folder, pathspecs)?;
        let edited = if staged.is_empty() { Vec::new() } else { self.edited(folder, true, pathspecs)? };
        Some(edited.into_iter().map(|(path, _)| path).filter(|path| staged.contains(path)).collect())
    }

    /// The move from HEAD to `commit`.
    pub fn move_to(&self, commit: &str, folder: &Path, pathspecs: &[&str]) -> Option<Move> {
        let rest = [&[commit, "--name-status", "-z", "--no-renames", "--diff-filter=AD", "--"], pathspecs].concat();
        let folder = if pathspecs.is_empty() { &self.repository.root } else { folder };
        let printed = self.against_head(folder, &["diff-tree", "-r"], &rest)?;
        let (mut fields, mut found) = (records(&printed), Move::default());
        while let Some((status, name)) = fields.next().zip(fields.next()) {
            match status {
                b"A" => found.added.push(platform::path_of_bytes(name)),
                _ => drop(found.removed.insert(platform::path_of_bytes(name))),
            }
        }
        Some(found)
    }

    /// What `git clean` would remove, as absolute paths. Its options are built here and never copied from the agent's
    /// command, so it stays a dry run.
    pub fn cleanable(&self, folder: &Path, clean: &CleanOptions) -> Option<Vec<PathBuf>> {
        let mut arguments = vec!["-c", "core.quotePath=true", "clean", "--dry-run"];
        arguments.extend(
            [(clean.folders, "-d"), (clean.repositories, "-ff"), (clean.ignored_too, "-x"), (clean.only_ignored, "-X")]
                .iter()
                .filter(|(is_on, _)| *is_on)
                .map(|(_, flag)| flag),
        );
        arguments.extend(clean.excluded.iter().flat_map(|pattern| ["-e", pattern]));
        let printed = self.ask(folder, &[&arguments[..], &["--"], &clean.pathspecs].concat(), Vec::new())?;
        let names = printed.split(|byte| *byte == b'\n').filter_map(|line| line.strip_prefix(b"Would remove "));
        Some(names.map(|name| folder.join(platform::path_of_bytes(&unquoted(name)))).collect())
    }

    /// `Some` if git ignores `path`. `None` if it doesn't, or can't be run.
    pub fn ignores(&self, path: &Path) -> Option<()> {
        let input = [path.as_os_str().as_encoded_bytes(), b"\0"].concat();
        self.ask(&self.repository.root, &["check-ignore", "-z", "--stdin"], input).map(drop)
    }
}

pub struct CleanOptions<'a> {
    pub folders: bool,
    pub repositories: bool,
    pub ignored_too: bool,
    pub only_ignored: bool,
    pub excluded: Vec<&'a str>,
    pub pathspecs: Vec<&'a str>,
}

/// A name as git prints it, in quotes and with C's escapes where it is unusual.
fn unquoted(name: &[u8]) -> Vec<u8> {
    let [b'"', inside @ .., b'"'] = name else { return name.to_vec() };
    let mut bytes = Vec::new();
    let mut rest = inside;
    loop {
        let (byte, after) = match rest {
            [] => return bytes,
            [b'\\', high @ b'0'..=b'3', middle, low, after @ ..] => {
                ((high & 7) << 6 | (middle & 7) << 3 | (low & 7), after)
            }
            [b'\\', letter, after @ ..] => {
                (b"abtnvfr".iter().position(|escape| escape == letter).map_or(*letter, |index| index as u8 + 7), after)
            }
            [byte, after @ ..] => (*byte, after),
        };
        bytes.push(byte);
        rest = after;
    }
}
