//! The message and the files of a commit that a shell line is about to make.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::pushes::repository;
use crate::analysis::shell::{self, Command, Line, Options, access};
use crate::system::budget::Budget;
use crate::system::files::{MIB, paths, read_limited};
use crate::system::git::Repository;
use crate::system::trace::Traced;

const VALUED: &str = "-m -F -c -C -t --message --file --author --date --reuse-message --reedit-message --fixup --squash \
    --template --trailer --cleanup --pathspec-from-file";
/// git's commands that leave the index and the working files as they are.
const ONLY_LOOKS: &str =
    "status diff log show branch fetch push tag config remote rev-parse ls-files check-ignore grep init";

fn commit(command: &Command) -> Option<Command> {
    shell::git::subcommand(command).filter(|git| git.is("commit"))
}

pub fn is_a_commit(command: &Command) -> bool {
    commit(command).is_some() && !is_only_tried(command)
}

pub fn is_only_tried(command: &Command) -> bool {
    commit(command).is_some_and(|git| git.options(VALUED).has("--dry-run -h --help"))
}

/// The files that a command names for writing or deleting, with links resolved.
pub fn altered_by(command: &Command) -> impl Iterator<Item = PathBuf> {
    let altered = access::of(command).into_iter().filter(|(usage, _)| usage.alters());
    altered.filter_map(|(_, word)| command.known_path(&word)).take(200).map(|path| paths::resolve(&path))
}

/// The message of the commit at `index`, with placeholders for what a substitution puts in. `None` if it isn't known.
pub fn message(line: &Line, index: usize, git_runs: &Budget) -> Option<String> {
    let git = commit(&line.commands[index])?;
    let options = git.options(VALUED);
    let follows_a_commit = line.commands[..index].iter().any(|earlier| commit(earlier).is_some());
    let of_revision = |revision: &str| repository(&git).filter(|_| !follows_a_commit)?.message_of(revision, git_runs);
    let of_file = |word: &str| {
        if matches!(word, "-" | "/dev/stdin") {
            return git.input.as_deref().map(str::to_owned);
        }
        let path = git.known_path(word)?;
        let is_rewritten =
            line.commands[..index].iter().flat_map(altered_by).any(|other| other == paths::resolve(&path));
        let on_disk =
            || read_limited(&path, MIB).traced().ok()?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        if is_rewritten {
            line.written.get(&paths::with_forward_slashes(&path)).map(|text| text.to_string())
        } else {
            on_disk()
        }
    };
    let mut paragraphs = Vec::new();
    for (option, mark) in [("--fixup", "fixup!"), ("--squash", "squash!")] {
        let subject = |revision| of_revision(revision).and_then(|text| Some(text.lines().next()?.to_owned()));
        paragraphs.extend(
            options
                .value(option)
                .map(|revision| format!("{mark} {}", subject(revision).unwrap_or(shell::OUTPUT.to_owned()))),
        );
    }
    paragraphs.extend(options.values("-m --message").map(str::to_owned));
    if let Some(word) = options.value("-F --file") {
        paragraphs.push(of_file(word)?);
    }
    if paragraphs.is_empty() {
        let reused =
            options.value("-C -c --reuse-message --reedit-message").or(options.has("--amend").then_some("HEAD"));
        let prepared = || {
            let text = repository(&git)?.prepared_message()?;
            Some(text.lines().filter(|line| !line.starts_with('#')).collect::<Vec<_>>().join("\n"))
        };
        paragraphs.push(reused.map_or_else(prepared, of_revision)?);
    }
    let trailers: Vec<&str> = options.values("--trailer").collect();
    paragraphs.push(trailers.join("\n"));
    Some(paragraphs.join("\n\n").replace("\r\n", "\n").trim().to_owned())
}

pub struct Files {
    pub known: BTreeSet<PathBuf>,
    /// Otherwise the commit may hold others too.
    pub is_complete: bool,
}

/// The index, as the commands of a line change it.
struct Staging<'a> {
    repository: Option<Repository>,
    git_runs: &'a Budget,
    staged: Files,
    /// What the line has written so far, which git can't see yet.
    written: BTreeSet<PathBuf>,
    /// A program has run that may have written any file.
    has_run_a_program: bool,
    /// What earlier commits of the line hold.
    committed: BTreeSet<PathBuf>,
}

/// The files of the commit at `index`. `None` if its repository isn't known.
pub fn files(line: &Line, index: usize, git_runs: &Budget) -> Option<Files> {
    let git = commit(&line.commands[index])?;
    let folder = git.known_path(".")?;
    let found = repository(&git);
    let staged = found.as_ref().map_or(Some(Vec::new()), |found| found.staged_files(&found.root, &[], git_runs));
    let root = found.as_ref().map_or(folder, |found| found.root.clone());
    let mut staging = Staging {
        repository: found,
        git_runs,
        staged: Files {
            is_complete: staged.is_some(),
            known: staged.into_iter().flatten().map(|path| paths::resolve(&path)).collect(),
        },
        written: BTreeSet::new(),
        has_run_a_program: false,
        committed: BTreeSet::new(),
    };
    line.commands[..index].iter().for_each(|command| staging.follow(command, &root));
    Some(staging.commit(&git))
}

impl Staging<'_> {
    fn follow(&mut self, command: &Command, root: &Path) {
        let Some(git) = shell::git::subcommand(command) else {
            let real_root = paths::resolve(root);
            let altered: Vec<_> = altered_by(command).collect();
            self.has_run_a_program |=
                altered.is_empty() && !command.is_incidental() && !command.runs_tests() && !command.builds();
            self.written.extend(altered.into_iter().filter(|path| path.starts_with(&real_root)));
            return;
        };
        if repository(&git).is_some_and(|other| other.root != root) {
            return;
        }
        let options = git.options("-b -c --pathspec-from-file");
        self.staged.is_complete &= !options.has("--pathspec-from-file -p --patch");
        match git.program.as_str() {
            "add" | "stage" if options.has("-n --dry-run") => {}
            "add" | "stage" if options.operands.is_empty() && !options.has("-A --all -u --update") => {}
            "add" | "stage" => {
                let found = self.changed(&git, &options.operands, !options.has("-u --update"));
                self.staged.known.extend(found);
            }
            "rm" | "mv" => self.staged.known.extend(
                options.operands.iter().filter_map(|word| git.locate(word)).map(|found| paths::resolve(&found.whole())),
            ),
            "reset" | "restore" if is_unstaging(&git, &options) => {
                let folders: Vec<_> = options
                    .operands
                    .iter()
                    .filter(|word| **word != "HEAD")
                    .map(|word| git.known_path(word).map(|path| paths::resolve(&path)))
                    .collect();
                self.staged.known.retain(|path| {
                    !folders.is_empty() && !folders.iter().flatten().any(|folder| path.starts_with(folder))
                });
            }
            "commit" => {
                let made = self.commit(&git);
                self.staged.known.retain(|path| !made.known.contains(path));
                self.written.retain(|path| !made.known.contains(path));
                self.committed.extend(made.known);
            }
            "checkout" | "switch" if options.has("-b -c") => {}
            _ => self.staged.is_complete &= git.is(ONLY_LOOKS),
        }
    }

    /// The changed files that `pathspecs` take in. With none, those of the whole tree.
    fn changed(&mut self, git: &Command, pathspecs: &[&str], new_ones: bool) -> BTreeSet<PathBuf> {
        let is_known = pathspecs.iter().all(|word| shell::is_known(word));
        let ask_git =
            || self.repository.as_ref()?.unstaged_files(&git.known_path(".")?, pathspecs, new_ones, self.git_runs);
        let listed = is_known.then(ask_git).flatten();
        let named: Vec<PathBuf> = pathspecs
            .iter()
            .filter(|word| !word.starts_with(':'))
            .filter_map(|word| git.known_path(word))
            .map(|path| paths::resolve(&path))
            .collect();
        let names_only_files =
            !pathspecs.is_empty() && named.len() == pathspecs.len() && !named.iter().any(|path| path.is_dir());
        // A named file that git doesn't list yet is one that the line makes or changes first.
        let is_to_come =
            |path: &&PathBuf| !path.exists() || (!path.is_dir() && (self.has_run_a_program || listed.is_none()));
        let is_taken_in = |path: &&PathBuf| pathspecs.is_empty() || named.iter().any(|folder| path.starts_with(folder));
        let mut found: BTreeSet<PathBuf> = listed
            .iter()
            .flatten()
            .map(|path| paths::resolve(path))
            .filter(|path| !self.committed.contains(path))
            .collect();
        found.extend(named.iter().filter(is_to_come).chain(self.written.iter().filter(is_taken_in)).cloned());
        self.staged.is_complete &= names_only_files || (listed.is_some() && !self.has_run_a_program);
        found
    }

    fn commit(&mut self, git: &Command) -> Files {
        let options = git.options(VALUED);
        let mut known = self.staged.known.clone();
        if !options.operands.is_empty() && !options.has("-i --include") {
            let folders: Vec<_> = options
                .operands
                .iter()
                .filter_map(|word| git.known_path(word))
                .map(|path| paths::resolve(&path))
                .collect();
            known.retain(|path| {
                folders.len() < options.operands.len() || folders.iter().any(|folder| path.starts_with(folder))
            });
        }
        if !options.operands.is_empty() || options.has("-a --all") {
            known.extend(self.changed(git, &options.operands, false));
        }
        let mut is_complete = self.staged.is_complete && !options.has("--pathspec-from-file -p --patch");
        if options.has("--amend") {
            let of_head = self
                .repository
                .as_ref()
                .filter(|_| self.committed.is_empty())
                .and_then(|found| found.files_of_head(self.git_runs));
            is_complete &= of_head.is_some();
            known.extend(of_head.into_iter().flatten().map(|path| paths::resolve(&path)));
        }
        Files { known, is_complete }
    }
}

/// Whether a `reset` or `restore` only takes files out of the index.
fn is_unstaging(git: &Command, options: &Options) -> bool {
    let is_a_path = |word: &&str| *word == "HEAD" || git.known_path(word).is_some_and(|path| path.exists());
    let only_the_index =
        if git.is("reset") { !options.has("--soft --hard --keep --merge") } else { options.has("-S --staged") };
    only_the_index && options.operands.iter().all(is_a_path)
}
