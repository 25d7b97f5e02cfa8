//! Replaces the program with one rename, so that a hook that fires meanwhile runs the old one or the new one.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};

use crate::system::environment::STAND_DOWN_VARIABLE;
use crate::system::files::staged::{self, Staged};
use crate::system::files::{self, platform, private};
use crate::system::process::{self, Ending};

const TIMEOUT: Duration = Duration::from_secs(20);

pub fn previous_path(program: &Path) -> PathBuf {
    program.with_file_name(".hooksmith-previous")
}

/// Starts the new program. Returns its version, if it runs and lets a harmless call pass.
fn try_out(program: &Path) -> Result<String> {
    let run = |arguments: &[&str]| {
        let mut command = Command::new(program);
        command.args(arguments).env(STAND_DOWN_VARIABLE, "1");
        let finished = process::run(command, b"{}".to_vec(), TIMEOUT)?;
        ensure!(finished.ending == Ending::Code(0), "`hooksmith {}` fails", arguments.join(" "));
        Ok(finished.stdout)
    };
    run(&["exec", "PreToolUse"])?;
    Ok(run(&["--version"])?.trim().strip_prefix("hooksmith ").context("it is not hooksmith")?.to_owned())
}

/// Returns the new program's version, and keeps the old program for `--revert`.
pub fn replace(program: &Path, new: &[u8], expected_version: Option<&str>, lock: &Path) -> Result<String> {
    let lock: File = private::open_to_update(lock)?;
    files::lock(&lock, 3 * TIMEOUT)?;
    let unwritable = || format!("can't write beside {}", program.display());
    let staged = Staged::write(program, new, 0o755).with_context(unwritable)?;
    let version = try_out(&staged::waiting_path(program)).context("the new program doesn't work here")?;
    ensure!(expected_version.is_none_or(|expected| expected == version), "the archive holds version {version}");
    let old = fs::read(program)?;
    if old != new {
        Staged::write(&previous_path(program), &old, 0o755).and_then(Staged::put_in_place).with_context(unwritable)?;
    }
    platform::replace_running_program(program, || staged.put_in_place()).with_context(unwritable)?;
    Ok(version)
}
