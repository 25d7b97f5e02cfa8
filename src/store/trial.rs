//! The state of a `doctor --live` run. It is kept apart, so that the scripted session leaves the user no handoff,
//! lesson or checkpoint.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result};

use super::{Store, pause};
use crate::config::trust::pins;
use crate::system::environment::{Environment, TRIAL_VARIABLE, TRIALS_FOLDER};
use crate::system::files::{self, platform};

/// By then every job that a trial started has ended.
const KEEP: Duration = Duration::from_secs(3600);

pub struct TrialState {
    folder: PathBuf,
    /// The environment that hooksmith's events have during the trial.
    pub environment: Environment,
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

impl Store<'_> {
    /// The new state has the user's trust and pause, since those decide what the guards do.
    pub fn begin_trial(&self) -> Result<TrialState> {
        let (state, trials) = (self.environment.state_folder()?, self.path(TRIALS_FOLDER)?);
        let is_old = |folder: &PathBuf| {
            folder
                .metadata()
                .and_then(|found| found.modified())
                .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > KEEP))
        };
        entries(&trials).filter(is_old).for_each(|folder| drop(fs::remove_dir_all(folder)));
        let make = || {
            platform::create_private_folders(&trials)?;
            let folder = tempfile::Builder::new().prefix("").rand_bytes(20).tempdir_in(&trials)?.keep();
            for file in entries(&state.join(pins::FOLDER)).chain([state.join(pause::FILE)]) {
                if let (Ok(bytes), Ok(name)) = (fs::read(&file), file.strip_prefix(state)) {
                    files::private::write(&folder.join(name), &bytes)?;
                }
            }
            std::io::Result::Ok(folder)
        };
        let folder = make().with_context(|| format!("can't write in {}", trials.display()))?;
        Ok(TrialState { environment: self.environment.clone().with_state_folder(&folder), folder })
    }
}

impl TrialState {
    /// The variable that the client must pass on to its hooks.
    pub fn variable(&self) -> (&'static str, &std::ffi::OsStr) {
        (TRIAL_VARIABLE, self.folder.file_name().unwrap_or_default())
    }
}

/// The folder itself stays. Without it, a job that starts late would write to the user's own state.
impl Drop for TrialState {
    fn drop(&mut self) {
        entries(&self.folder).for_each(|path| drop(fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path))));
    }
}
