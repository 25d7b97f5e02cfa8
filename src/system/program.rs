//! Where this program is.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};

use super::environment::Environment;
use super::files::{self, paths};

pub const PROGRAM_NAME: &str = "hooksmith";

pub fn is_this_program(path: &Path) -> bool {
    std::env::current_exe().is_ok_and(|running| paths::lead_to_same_file(path, &running))
}

/// What to type to start this program, in a shell whose PATH is `search_path`.
pub fn as_typed(search_path: &OsStr) -> String {
    let whole = || Some(shlex::try_quote(std::env::current_exe().ok()?.to_str()?).ok()?.into_owned());
    files::find_program(search_path, PROGRAM_NAME).is_none().then(whole).flatten().unwrap_or(PROGRAM_NAME.to_owned())
}

/// A path to this program that survives an update. Links are not followed, since a package manager keeps its link in
/// place and moves the real file.
pub fn stable_path(environment: &Environment) -> Result<PathBuf> {
    let on_path = environment.find_on_path(PROGRAM_NAME).filter(|path| is_this_program(path));
    let typed = Some(environment.started_as()).filter(|path| path.components().count() > 1 && is_this_program(path));
    let chosen = match (typed, on_path) {
        (Some(typed), Some(link)) if link.is_symlink() && !typed.is_symlink() => link,
        (Some(typed), _) => typed.to_owned(),
        (None, Some(on_path)) => on_path,
        (None, None) => std::env::current_exe().context("can't find where this program is")?,
    };
    let absolute = std::path::absolute(chosen)?;
    Ok(Some(paths::tidy(&absolute)).filter(|tidied| is_this_program(tidied)).unwrap_or(absolute))
}
