//! What went wrong inside `exec`, kept for `doctor` whether or not the audit log is on.

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Store;
use super::log::{Log, Rotation};
use crate::system::trace::Traced;

pub const VERSION: u32 = 1;
const ROTATION: Rotation = Rotation { max_bytes: 128 * 1024, keep: 1 };

#[derive(Serialize, Deserialize)]
pub struct Failure {
    pub v: u32,
    pub time: Timestamp,
    pub event: String,
    /// A feature's name, or the part of hooksmith that failed.
    pub source: String,
    /// Already redacted.
    pub message: String,
}

impl Store<'_> {
    pub fn failure_log(&self) -> Result<Log> {
        Ok(Log { path: self.path("failures.jsonl")? })
    }

    pub fn note_failure(&self, failure: &Failure) -> Result<()> {
        self.failure_log()?.append(failure, ROTATION)
    }

    /// Oldest first.
    pub fn failures(&self) -> Result<Vec<Failure>> {
        let mut reader = self.failure_log()?.reader();
        let mut failures = Vec::new();
        while let Some(line) = reader.next_line()? {
            failures.extend(serde_json::from_str::<Failure>(&line));
        }
        Ok(failures)
    }

    /// Fails as `exec` would if it had to keep something now.
    pub fn check_writable(&self) -> Result<()> {
        let folder = self.environment.state_folder()?;
        let Some((nearest, metadata)) = folder.ancestors().find_map(|path| Some((path, path.metadata().ok()?))) else {
            return Ok(());
        };
        anyhow::ensure!(metadata.is_dir(), "{} is not a folder", nearest.display());
        anyhow::ensure!(!metadata.permissions().readonly(), "{} is read-only", nearest.display());
        crate::system::files::platform::check_room(nearest)
            .map_err(|error| anyhow::anyhow!("can't write in {}: {error}", nearest.display()))
    }

    /// Whether the state is on a read-only file system, as it is for a command in an agent's sandbox.
    pub fn is_mounted_read_only(&self) -> bool {
        let nearest = self
            .environment
            .state_folder()
            .traced()
            .ok()
            .and_then(|state| state.ancestors().find(|path| path.exists()));
        nearest
            .and_then(|folder| crate::system::files::platform::check_room(folder).err())
            .is_some_and(|error| error.kind() == std::io::ErrorKind::ReadOnlyFilesystem)
    }
}
