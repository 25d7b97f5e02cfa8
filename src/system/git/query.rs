//! Runs git for answers that are bytes, such as names and contents.

use std::path::Path;
use std::time::Instant;

use super::Repository;
use crate::system::files::MIB;
use crate::system::process;

const MAX_BYTES: u64 = 512 * MIB;

/// Runs git commands in one repository, all within one deadline. An answer of `None` means that git couldn't tell.
pub struct GitQuery {
    pub repository: Repository,
    pub deadline: Instant,
}

/// The parts of an answer that was asked for with `-z`.
pub(super) fn records(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|byte| *byte == 0).filter(|record| !record.is_empty())
}

impl GitQuery {
    /// `None` unless `root` is a checkout's top, so that git is never run on a repository of dotfiles in the home folder.
    pub fn at(root: &Path, deadline: Instant) -> Option<Self> {
        let repository = Repository::at(root)?;
        Some(Self { repository, deadline })
    }

    pub(super) fn ask(&self, folder: &Path, arguments: &[&str], input: Vec<u8>) -> Option<Vec<u8>> {
        let mut git = self.repository.git_in(folder);
        git.args(arguments);
        process::bytes_of(git, input, self.deadline.checked_duration_since(Instant::now())?, MAX_BYTES)
    }

    pub(super) fn text(&self, arguments: &[&str]) -> Option<String> {
        let printed = self.ask(&self.repository.root, arguments, Vec::new())?;
        Some(String::from_utf8_lossy(&printed).trim_end().to_owned())
    }

    /// A setting that is true or false, and false unless it is set.
    pub fn is_set(&self, key: &str) -> Option<bool> {
        Some(self.text(&["config", "--type=bool", "--default=false", key])? == "true")
    }
}
