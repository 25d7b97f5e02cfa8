//! The contents that the user has trusted each of a repository's config files with.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::granted::{Granted, Request};
use crate::config::{Keys, Layer, scope};
use crate::system::environment::Environment;
use crate::system::files::{self, MIB, paths, platform};
use crate::system::git::Repository;
use crate::system::hash::sha256;
use crate::system::trace::Traced;

pub const FOLDER: &str = "trust.v1";

/// Several hashes are kept for each file, so that a rollback or a change of branch needs no new trust.
const PINS_KEPT: usize = 20;

#[derive(Default, Serialize, Deserialize)]
struct Pins {
    file: PathBuf,
    sha256: Vec<String>,
}

/// An agent's settings file lies as deep in its project as our config does.
fn project_of(file: &Path) -> Option<&Path> {
    scope::project_of(file).or_else(|| file.ancestors().nth(2))
}

/// The path that trust is recorded under. Only the project's folder is resolved, so that a link in a repository can't
/// borrow its target's trust.
fn identity(file: &Path) -> PathBuf {
    let project = project_of(file).unwrap_or(file);
    paths::resolve(project).join(file.strip_prefix(project).unwrap_or(file))
}

/// Trust follows the repository, so a linked worktree's file goes by its place in the main checkout.
fn shared_identity(file: &Path) -> PathBuf {
    let in_worktree = identity(file);
    let repository = project_of(&in_worktree).and_then(Repository::containing);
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

/// By the hash of a content. It is a file of its own, since an earlier release rewrites the pins without it.
type Grants = BTreeMap<String, Granted>;

fn grants_path(environment: &Environment, identity: &Path) -> Result<PathBuf> {
    Ok(pins_path(environment, identity)?.with_extension("granted.json"))
}

fn read<Stored: DeserializeOwned + Default>(path: Result<PathBuf>) -> Stored {
    let stored = path.ok().and_then(|path| files::read_limited(&path, 8 * MIB).ok()?);
    stored.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
}

/// Events may write side by side, so each stages a file of its own.
fn write(path: &Path, stored: &impl Serialize) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    let write = || -> Result<()> {
        platform::create_private_folders(folder)?;
        let mut staged = tempfile::NamedTempFile::new_in(folder)?;
        staged.write_all(&serde_json::to_vec_pretty(stored)?)?;
        staged.as_file().sync_all()?;
        Ok(staged.persist(path).map(drop)?)
    };
    write().with_context(|| format!("can't write {}", path.display()))
}

fn pinned(environment: &Environment, file: &Path) -> Vec<String> {
    let [shared, own] = identities(file);
    let own = (own != shared).then_some(own);
    [shared].iter().chain(&own).flat_map(|identity| read::<Pins>(pins_path(environment, identity)).sha256).collect()
}

/// Whether the user has trusted exactly this content.
pub fn is_trusted(environment: &Environment, file: &Path, content: &[u8]) -> bool {
    pinned(environment, file).contains(&sha256(content))
}

/// Records what `content` grants, and forgets what is no longer pinned.
fn note_grants(keys: &Keys, environment: &Environment, file: &Path, content: &[u8]) -> Result<()> {
    let path = grants_path(environment, &shared_identity(file))?;
    let (mut grants, pinned) = (read::<Grants>(Ok(path.clone())), pinned(environment, file));
    grants.retain(|hash, _| pinned.contains(hash));
    grants.insert(sha256(content), Granted::of(keys, file, content));
    write(&path, &grants)
}

pub fn add(keys: &Keys, environment: &Environment, file: &Path, content: &[u8]) -> Result<()> {
    let identity = shared_identity(file);
    let path = pins_path(environment, &identity)?;
    let mut pins: Pins = read(Ok(path.clone()));
    let new = sha256(content);
    pins.file = identity;
    pins.sha256.retain(|old| *old != new);
    pins.sha256.insert(0, new);
    pins.sha256.truncate(PINS_KEPT);
    write(&path, &pins)?;
    note_grants(keys, environment, file, content)
}

pub fn revoke(environment: &Environment, file: &Path) -> Result<()> {
    for identity in identities(file) {
        files::remove_if_present(&pins_path(environment, &identity)?)?;
        files::remove_if_present(&grants_path(environment, &identity)?)?;
    }
    Ok(())
}

/// The user's trust, read once for each file that needs any.
pub struct Trust<'a> {
    keys: &'a Keys,
    environment: &'a Environment,
    /// Whether a pin from an earlier release, which has no record of its grants, may be given one.
    may_write: bool,
    files: RefCell<BTreeMap<PathBuf, Standing>>,
}

enum Standing {
    Pinned,
    /// The file has changed, or was never trusted. These are the grants of its trusted versions.
    Changed(Vec<Granted>),
}

impl<'a> Trust<'a> {
    pub fn new(keys: &'a Keys, environment: &'a Environment, may_write: bool) -> Self {
        Self { keys, environment, may_write, files: RefCell::default() }
    }

    fn standing(&self, file: &Path, content: &[u8]) -> Standing {
        let (pinned, hash) = (pinned(self.environment, file), sha256(content));
        let grants = || read::<Grants>(grants_path(self.environment, &shared_identity(file)));
        if !pinned.contains(&hash) {
            let still_pinned = grants().into_iter().filter(|(hash, _)| pinned.contains(hash));
            return Standing::Changed(still_pinned.map(|(_, granted)| granted).collect());
        }
        if self.may_write && !grants().contains_key(&hash) {
            let _ = note_grants(self.keys, self.environment, file, content).traced();
        }
        Standing::Pinned
    }

    pub(super) fn covers(&self, layer: &Layer, request: Request) -> bool {
        let Some(file) = layer.source.file() else { return false };
        match self.files.borrow_mut().entry(file.to_owned()).or_insert_with(|| self.standing(file, &layer.content)) {
            Standing::Pinned => true,
            Standing::Changed(versions) => versions.iter().any(|granted| granted.covers(request)),
        }
    }
}
