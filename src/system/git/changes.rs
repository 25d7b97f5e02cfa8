//! What git knows of a working tree's files. Names are bytes, and relative to the top of the tree.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Repository;
use crate::system::files::{MIB, platform, read_limited};
use crate::system::process;

const MAX_BYTES: u64 = 256 * MIB;

/// Runs git commands in one repository, all within one deadline.
pub struct GitQuery {
    pub repository: Repository,
    pub deadline: Instant,
}

pub struct Status {
    /// The commit that is checked out.
    pub head: String,
    /// In order of their paths.
    pub changed: Vec<Changed>,
}

pub struct Changed {
    pub path: PathBuf,
    pub is_untracked: bool,
    /// The file's git mode in the commit, or 0 if the commit lacks the file.
    pub committed_mode: u32,
    pub committed_id: Vec<u8>,
}

fn records(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|byte| *byte == 0).filter(|record| !record.is_empty())
}

impl GitQuery {
    fn ask(&self, folder: &Path, arguments: &[&str], input: Vec<u8>) -> Option<Vec<u8>> {
        let mut git = self.repository.git_in(folder);
        git.args(arguments);
        process::bytes_of(git, input, self.deadline.checked_duration_since(Instant::now())?, MAX_BYTES)
    }

    /// Changed and untracked files. A repository inside this one is listed as its folder.
    pub fn status(&self) -> Option<Status> {
        let arguments = [
            "status",
            "--porcelain=v2",
            "-z",
            "--branch",
            "--no-ahead-behind",
            "-uall",
            "--no-renames",
            "--ignore-submodules=all",
        ];
        let printed =
            self.repository.has_no_filter().then(|| self.ask(&self.repository.root, &arguments, Vec::new()))??;
        let head = records(&printed).find_map(|record| record.strip_prefix(b"# branch.oid "))?;
        let changed = |record: &[u8]| {
            let fields_before_the_name = match record[0] {
                b'?' => 1,
                b'1' => 8,
                b'u' => 10,
                _ => return None,
            };
            let fields: Vec<&[u8]> = record.splitn(fields_before_the_name + 1, |byte| *byte == b' ').collect();
            let mode =
                || u32::from_str_radix(str::from_utf8(fields.get(3).filter(|_| record[0] == b'1')?).ok()?, 8).ok();
            let path = platform::path_of_bytes(fields.last()?);
            Some(Changed {
                path,
                is_untracked: record[0] == b'?',
                committed_mode: mode().unwrap_or(0),
                committed_id: fields.get(6).map(|id| id.to_vec()).unwrap_or_default(),
            })
        };
        let mut changed: Vec<Changed> = records(&printed).filter_map(changed).collect();
        changed.sort_by(|one, other| one.path.cmp(&other.path));
        Some(Status { head: String::from_utf8_lossy(head).into_owned(), changed })
    }

    /// Tracked files that are just as they were committed.
    pub fn unchanged(&self) -> Option<HashSet<PathBuf>> {
        let tracked = self.ask(&self.repository.root, &["ls-files", "-z"], Vec::new())?;
        let mut names: HashSet<PathBuf> = records(&tracked).map(platform::path_of_bytes).collect();
        self.status()?.changed.iter().for_each(|file| drop(names.take(&file.path)));
        Some(names)
    }

    /// Tracked files that differ from the index, or else from the commit, each with its changed lines.
    pub fn edited(&self, folder: &Path, from_the_index: bool, pathspecs: &[&str]) -> Option<Vec<(PathBuf, u64)>> {
        if !self.repository.has_no_filter() {
            return None;
        }
        let command: &[&str] = if from_the_index { &["diff-files"] } else { &["diff-index", "HEAD"] };
        let options = ["--numstat", "-z", "--no-ext-diff", "--no-textconv", "--ignore-submodules=all", "--"];
        let Some(printed) = self.ask(folder, &[command, &options, pathspecs].concat(), Vec::new()) else {
            // Before the first commit, all that has been added is at stake.
            if self.ask(folder, &["rev-parse", "--quiet", "--verify", "HEAD"], Vec::new()).is_some() {
                return None;
            }
            let added =
                self.ask(folder, &[&["ls-files", "-z", "--full-name", "--"], pathspecs].concat(), Vec::new())?;
            return Some(records(&added).map(|name| (platform::path_of_bytes(name), 0)).collect());
        };
        let edited = |record: &[u8]| {
            let [added, removed, name] = record.splitn(3, |byte| *byte == b'\t').collect::<Vec<_>>()[..] else {
                return None;
            };
            let count = |digits: &[u8]| String::from_utf8_lossy(digits).parse().unwrap_or(0);
            Some((platform::path_of_bytes(name), count(added) + count(removed)))
        };
        Some(records(&printed).filter_map(edited).collect())
    }

    /// Files whose staged content is neither the commit's nor the working file's.
    pub fn only_staged(&self, folder: &Path, pathspecs: &[&str]) -> Vec<PathBuf> {
        let arguments = [&["diff-index", "--cached", "--name-only", "-z", "HEAD", "--"], pathspecs].concat();
        let staged: HashSet<PathBuf> = records(&self.ask(folder, &arguments, Vec::new()).unwrap_or_default())
            .map(platform::path_of_bytes)
            .collect();
        let edited = (!staged.is_empty()).then(|| self.edited(folder, true, pathspecs)).flatten();
        edited.into_iter().flatten().map(|(path, _)| path).filter(|path| staged.contains(path)).collect()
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

    /// Each file's content in a commit, where it has one.
    pub fn contents(&self, revision: &str, paths: &[&Path]) -> Vec<Option<Vec<u8>>> {
        let line = |path: &&Path| {
            let names: Vec<&[u8]> = path.iter().map(|name| name.as_encoded_bytes()).collect();
            let name = names.join(&b'/');
            [revision.as_bytes(), b":", if name.contains(&b'\n') { b"/" } else { &name }, b"\n"].concat()
        };
        self.objects(paths.iter().flat_map(line).collect(), paths.len())
    }

    pub fn committed_contents(&self, files: &[&Changed]) -> Vec<Option<Vec<u8>>> {
        self.objects(files.iter().flat_map(|file| [&file.committed_id[..], b"\n"].concat()).collect(), files.len())
    }

    fn objects(&self, lines: Vec<u8>, count: usize) -> Vec<Option<Vec<u8>>> {
        let printed = self.ask(&self.repository.root, &["cat-file", "--batch"], lines);
        let mut rest = printed.as_deref().unwrap_or_default();
        let mut next = || {
            let (header, after) = rest.split_at(memchr::memchr(b'\n', rest)? + 1);
            rest = after;
            let (opening, size) = str::from_utf8(header).ok()?.trim_end().rsplit_once(' ')?;
            let content = after.get(..size.parse().ok()?)?;
            rest = after.get(content.len() + 1..)?;
            opening.ends_with(" blob").then(|| content.to_vec())
        };
        (0..count).map(|_| next()).collect()
    }

    /// Whether a checked-out file may differ from its content in the commit.
    pub fn converts_files(&self) -> bool {
        let attributes =
            read_limited(&self.repository.root.join(".gitattributes"), MIB).ok().flatten().unwrap_or_default();
        let attributes = String::from_utf8_lossy(&attributes);
        ["filter=", "eol=crlf", "working-tree-encoding", " ident"].iter().any(|word| attributes.contains(word))
            || self
                .ask(&self.repository.root, &["config", "core.autocrlf"], Vec::new())
                .is_some_and(|value| value.starts_with(b"true"))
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
