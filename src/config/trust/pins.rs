//! The contents that the user has trusted each of a repository's config files with.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use serde::{Deserialize, Serialize};

use crate::system::environment::Environment;
use crate::system::files::staged::Staged;
use crate::system::files::{self, MIB, paths, platform, private};
use crate::system::git::Repository;
use crate::system::hash::sha256;

pub const FOLDER: &str = "trust.v1";

/// Several hashes are kept for each file, so that a rollback or a change of branch needs no new trust.
const PINS_KEPT: usize = 20;

#[derive(Default, Serialize, Deserialize)]
struct Pins {
    file: PathBuf,
    sha256: Vec<String>,
}

/// The path that trust is recorded under. Only the project's folder is resolved, so that a link in a repository can't
/// borrow its target's trust.
fn identity(file: &Path) -> PathBuf {
    let project = file.ancestors().nth(2).unwrap_or(file);
    paths::resolve(project).join(file.strip_prefix(project).unwrap_or(file))
}

/// Trust follows the repository, so a linked worktree's file goes by its place in the main checkout.
fn shared_identity(file: &Path) -> PathBuf {
    let in_worktree = identity(file);
    let repository = in_worktree.ancestors().nth(2).and_then(Repository::containing);
    repository.and_then(|repository| repository.same_place_in_main(&in_worktree)).unwrap_or(in_worktree)
}

/// The paths to look for pins under. New pins go under the first; earlier releases put a worktree's under the second.
fn identities(file: &Path) -> [PathBuf; 2] {
    [shared_identity(file), identity(file)]
}

fn pins_path(environment: &Environment, identity: &Path) -> Result<PathBuf> {
    Ok(environment
        .state_folder()?
        .join(FOLDER)
        .join(sha256(identity.as_os_str().as_encoded_bytes()))
        .with_extension("json"))
}

fn read(environment: &Environment, identity: &Path) -> Pins {
    let stored = pins_path(environment, identity).ok().and_then(|path| files::read_limited(&path, MIB).ok()?);
    stored.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
}

pub fn is_trusted(environment: &Environment, file: &Path, content: &[u8]) -> bool {
    identities(file).iter().any(|identity| read(environment, identity).sha256.contains(&sha256(content)))
}

pub fn add(environment: &Environment, file: &Path, content: &[u8]) -> Result<()> {
    let identity = shared_identity(file);
    let mut pins = read(environment, &identity);
    let new = sha256(content);
    let path = pins_path(environment, &identity)?;
    pins.file = identity;
    pins.sha256.retain(|old| *old != new);
    pins.sha256.insert(0, new);
    pins.sha256.truncate(PINS_KEPT);
    let write = || -> Result<()> {
        platform::create_private_folders(path.parent().unwrap_or(&path))?;
        Ok(Staged::write(&path, &serde_json::to_vec_pretty(&pins)?, private::MODE)?.put_in_place()?)
    };
    write().with_context(|| format!("can't write {}", path.display()))
}

pub fn revoke(environment: &Environment, file: &Path) -> Result<()> {
    identities(file).iter().try_for_each(|identity| Ok(files::remove_if_present(&pins_path(environment, identity)?)?))
}
