//! `.git/info/exclude`: ignore rules that stay on this machine, outside the working tree.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::Repository;
use crate::system::files::paths;

impl Repository {
    pub fn exclude_file(&self) -> PathBuf {
        self.common_folder().join("info/exclude")
    }

    /// The ignore rule that matches `file` and nothing else.
    pub fn ignore_rule(&self, file: &Path) -> Option<String> {
        let mut rule = String::from("/");
        for character in paths::with_forward_slashes(file.strip_prefix(&self.root).ok()?).chars() {
            match character {
                '*' | '?' | '[' | '\\' => rule.extend(['\\', character]),
                '\n' | '\r' => rule.push('?'),
                _ => rule.push(character),
            }
        }
        Some(rule)
    }

    /// Whether git ignores `file`. False if git can't be run.
    pub fn ignores(&self, file: &Path) -> bool {
        self.git_agrees(&["check-ignore", "--quiet", "--no-index"], file)
    }

    pub fn tracks(&self, file: &Path) -> bool {
        self.git_agrees(&["--literal-pathspecs", "ls-files", "--error-unmatch"], file)
    }

    fn git_agrees(&self, arguments: &[&str], file: &Path) -> bool {
        let words: Vec<&OsStr> = arguments.iter().chain(&["--"]).map(OsStr::new).chain([file.as_os_str()]).collect();
        self.ask_git(&words, Duration::from_secs(20)).is_some()
    }
}
