//! `--project`, on the commands that take it.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::system::files::paths;
use crate::system::git::Repository;
use crate::system::text::display;

/// The main checkout of the repository that holds `folder`, or else the folder itself.
pub fn main_checkout(folder: &Path) -> Result<PathBuf> {
    let whole = paths::resolve(&std::path::absolute(folder)?);
    ensure!(whole.is_dir(), "{} is not a folder", display::path(folder));
    Ok(Repository::containing(&whole).map_or(whole, |repository| repository.origin()))
}
