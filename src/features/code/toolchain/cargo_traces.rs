//! Keeps `cargo check` from leaving a `target` folder or a `Cargo.lock` in a project that had none.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::Value;

use super::Invocation;
use crate::analysis::secrets::fingerprint;
use crate::system::trace::Traced;

/// Lives as long as the check runs.
pub struct CargoTraces {
    /// Where to build, if the project's own folder for that isn't there.
    pub private_target: Option<PathBuf>,
    project_target: PathBuf,
    missing_lock: Option<PathBuf>,
}

impl CargoTraces {
    /// `None` if cargo can't read the project, and then the check writes nothing either.
    pub fn before(check: &Invocation, scratch: &Path, timeout: Duration) -> Option<Self> {
        // Without dependencies, this resolves nothing and writes nothing.
        let words = [check.words.first()?, "metadata", "--no-deps", "--format-version=1"].map(str::to_owned).into();
        let finished = Invocation { words, folder: check.folder.clone() }.run(&[], timeout, &[]).traced().ok()?;
        let metadata: Value = serde_json::from_str(&finished.stdout).traced().ok()?;
        let workspace = metadata["workspace_root"].as_str()?;
        let project_target = PathBuf::from(metadata["target_directory"].as_str()?);
        Some(Self {
            private_target: (!project_target.exists())
                .then(|| scratch.join(format!("target-{}", fingerprint(workspace)))),
            project_target,
            missing_lock: Some(Path::new(workspace).join("Cargo.lock")).filter(|lock| lock.symlink_metadata().is_err()),
        })
    }
}

impl Drop for CargoTraces {
    /// Removes the lock file that the check made, since stable cargo can't put it elsewhere. It stays if someone else
    /// has built meanwhile.
    fn drop(&mut self) {
        let was_built_meanwhile = self.private_target.is_some() && self.project_target.exists();
        if let Some(lock) = self.missing_lock.as_ref().filter(|_| !was_built_meanwhile) {
            let _ = std::fs::remove_file(lock).traced();
        }
    }
}
