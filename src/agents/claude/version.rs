//! The Claude Code that is on PATH.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::Duration;

use crate::system::environment::Environment;
use crate::system::process;
use crate::system::trace::Traced;

pub type Version = [u32; 3];

pub const OLDEST_SUPPORTED: Version = [2, 1, 139];

pub fn program(environment: &Environment) -> Option<PathBuf> {
    super::SPEC.find_client(environment)
}

/// The client's version. The client is started for it only once in a process.
pub fn installed(environment: &Environment) -> Option<Version> {
    static ANSWER: OnceLock<Option<Version>> = OnceLock::new();
    let program = program(environment)?;
    *ANSWER.get_or_init(|| ask(&program))
}

fn ask(program: &Path) -> Option<Version> {
    let mut command = Command::new(program);
    command.arg("--version");
    let printed = process::run(command, Vec::new(), Duration::from_secs(10)).traced().ok()?.stdout;
    let numbers =
        |word: &str| word.split('.').map(|number| number.parse().ok()).collect::<Option<Vec<u32>>>()?.try_into().ok();
    printed.split_whitespace().find_map(numbers)
}

pub fn shown(version: Version) -> String {
    version.map(|number| number.to_string()).join(".")
}
