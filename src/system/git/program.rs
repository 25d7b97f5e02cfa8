//! The few questions that only git itself can answer. A repository's own config can name programs for git to start,
//! and an archive or a shared folder brings that config along, so git is run with all of those shut off.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::Repository;
use crate::system::budget::Budget;
use crate::system::process::{self, Ending};

const TIMEOUT: Duration = Duration::from_secs(1);
const OVERRIDES: [&str; 5] = ["--no-optional-locks", "-c", "core.fsmonitor=false", "-c", "core.hooksPath=/dev/null"];
/// Config sections that may define a filter. A filter can't be overridden, since the repository chooses its name.
const MAY_DEFINE_A_FILTER: [&str; 4] = ["[filter", "[include", "[lfs.extension", "[lfs \"extension"];

impl Repository {
    pub(super) fn git_in(&self, folder: &Path) -> Command {
        let mut git = Command::new("git");
        // Not `current_dir`: a relative folder on PATH would then find the repository's own `git`.
        git.current_dir(self.root.ancestors().last().unwrap_or(&self.root)).arg("-C").arg(folder).args(OVERRIDES);
        // A partial clone fetches what it lacks, through a transport of its own choice.
        git.env("GIT_ALLOW_PROTOCOL", "none").env("LC_ALL", "C");
        git
    }

    /// What git prints, or `None` if it fails, is missing or is too slow.
    pub(super) fn ask_git(&self, arguments: &[&OsStr], timeout: Duration) -> Option<String> {
        let mut git = self.git_in(&self.root);
        git.args(arguments);
        process::run(git, Vec::new(), timeout)
            .ok()
            .filter(|finished| finished.ending == Ending::Code(0))
            .map(|finished| finished.stdout)
    }

    /// Like `ask_git`, but uses up one of `git_runs`. `None` if none is left.
    pub(super) fn answer(&self, arguments: &[&str], git_runs: &Budget) -> Option<String> {
        if !git_runs.take_one() {
            return None;
        }
        self.ask_git(&arguments.iter().map(OsStr::new).collect::<Vec<_>>(), TIMEOUT)
    }

    /// `git status --porcelain --branch`, unless that could run a filter of the repository's own.
    pub fn status(&self, git_runs: &Budget) -> Option<String> {
        self.status_within(TIMEOUT, git_runs)
    }

    pub fn status_within(&self, timeout: Duration, git_runs: &Budget) -> Option<String> {
        // Each submodule has a config of its own.
        let arguments = ["status", "--porcelain", "--branch", "--ignore-submodules=dirty"].map(OsStr::new);
        (self.has_no_filter() && git_runs.take_one()).then(|| self.ask_git(&arguments, timeout))?
    }

    /// Whether the repository's config defines no filter. Only then is it safe to have git read a working file.
    pub(super) fn has_no_filter(&self) -> bool {
        let is_harmless =
            |file: &std::path::PathBuf| match crate::system::files::read_limited(file, super::MAX_FILE_BYTES) {
                Ok(bytes) => {
                    let config = String::from_utf8_lossy(&bytes.unwrap_or_default()).to_ascii_lowercase();
                    !MAY_DEFINE_A_FILTER.iter().any(|section| config.contains(section))
                }
                Err(_) => false,
            };
        let files = [self.common_folder().join("config"), self.git_folder.join("config.worktree")];
        files.iter().all(is_harmless)
    }
}
