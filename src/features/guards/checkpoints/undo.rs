//! Which checkpoint `undo` means, and which of its files.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result, bail};

use super::scan;
use crate::features::Context;
use crate::features::guards::protected_files;
use crate::store::checkpoints::{Checkpoint, Kind, SavedFile, Unsaved};
use crate::system::files;
use crate::system::trace::Traced;

const SHORTLY_SECONDS: i64 = 1800;
const TIMEOUT: Duration = Duration::from_secs(30);

/// Waits for the background save, and takes one more snapshot. If the state is read-only, what is already recorded is
/// used.
pub fn catch_up(context: &Context) {
    let refresh = || -> Result<()> {
        let store = context.store.checkpoints()?;
        let root = super::tree_root(context);
        let snapshots = store.snapshots(&root);
        if snapshots.has_begun() {
            let lock = snapshots.lock_file()?;
            files::lock(&lock, TIMEOUT)?;

            scan::take_snapshot(context, &store, &root, &snapshots.take_requests())?;
        }
        Ok(())
    };
    let _ = refresh().traced();
}

/// This tree's checkpoints, newest first.
pub fn here(context: &Context) -> Result<Vec<Checkpoint>> {
    let root = super::tree_root(context);
    let is_here = |checkpoint: &Checkpoint| {
        checkpoint.project.0 == root
            || checkpoint.root.0 == root
            || (!root.join(".git").exists()
                && root.starts_with(&checkpoint.root.0)
                && checkpoint.root == checkpoint.project)
    };
    Ok(context.store.checkpoints()?.all().into_iter().filter(is_here).collect())
}

/// What the background save could not copy.
pub fn unsaved_here(context: &Context) -> Vec<Unsaved> {
    let last = || context.store.checkpoints().traced().ok()?.snapshots(&super::tree_root(context)).last();
    last().unwrap_or_default().unsaved
}

pub fn named(context: &Context, id: &str) -> Result<Checkpoint> {
    let found = context.store.checkpoints()?.get(&id.to_ascii_lowercase());
    found.with_context(|| {
        format!("there is no checkpoint `{id}`; `hooksmith checkpoints` lists them, and paths go after `--`")
    })
}

/// Whether `file` is one of `paths` or below one. With no paths, all are.
fn is_among(checkpoint: &Checkpoint, file: &SavedFile, paths: &[PathBuf]) -> bool {
    paths.is_empty() || paths.iter().any(|path| checkpoint.root.0.join(&file.path.0).starts_with(path))
}

/// The checkpoint to undo, and those of its files that have changed since they were saved. `paths` are absolute.
pub fn choose(context: &Context, id: Option<&str>, paths: &[PathBuf]) -> Result<Option<(Checkpoint, Vec<SavedFile>)>> {
    let wanted = |checkpoint: &Checkpoint, again: bool| -> Vec<SavedFile> {
        let is_wanted = |file: &&SavedFile| {
            (again || !file.is_restored) && is_among(checkpoint, file, paths) && checkpoint.differs(file)
        };
        checkpoint.files.iter().filter(is_wanted).cloned().collect()
    };
    if let Some(id) = id {
        let checkpoint = named(context, id)?;
        if let Some(path) = paths
            .iter()
            .find(|path| !checkpoint.files.iter().any(|file| is_among(&checkpoint, file, std::slice::from_ref(path))))
        {
            bail!("checkpoint {id} holds no {}; `hooksmith checkpoints show {id}` lists its files", path.display());
        }
        let files = wanted(&checkpoint, true);
        return Ok(Some((checkpoint, files)));
    }
    let counts = |checkpoint: &Checkpoint| {
        matches!(checkpoint.kind, Kind::Loss | Kind::Open) || (checkpoint.kind == Kind::Change && !paths.is_empty())
    };
    let with_files = |checkpoint: Checkpoint| {
        let files = wanted(&checkpoint, false);
        (!files.is_empty()).then_some((checkpoint, files))
    };
    let mut candidates = here(context)?.into_iter().filter(counts).filter_map(with_files);
    let Some(latest) = candidates.next() else { return Ok(None) };
    // An agent goes on working after a loss, and its small edits are not what the user wants undone.
    let is_slight = latest.0.is_slight && paths.is_empty();
    let time = latest.0.time;
    let mut shortly_before = candidates
        .take_while(|(checkpoint, _)| is_slight && time.duration_since(checkpoint.time).as_secs() < SHORTLY_SECONDS);
    Ok(Some(shortly_before.find(|(checkpoint, _)| !checkpoint.is_slight).unwrap_or(latest)))
}

/// Whether a diff of the file would show what the agent may not read.
pub fn is_private(context: &Context, path: &Path) -> bool {
    protected_files::may_not_be_read(context, path)
}
