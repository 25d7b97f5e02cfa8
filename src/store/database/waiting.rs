//! What an event couldn't save because the database was busy. It waits in a file until the next use of the database.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Project;
use super::handoffs::Handoff;
use super::lessons::Lesson;
use super::memories::Memory;
use crate::store::Store;
use crate::system::files;
use crate::system::git::identity::Identity;
use crate::system::trace::Traced;

const FOLDER: &str = "waiting.v1";

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Record {
    Handoff(Box<Handoff>),
    Digest(Memory),
    Lesson { lesson: Lesson, max_lessons: u64 },
}

/// The project's folder may be gone by the time that this is read.
#[derive(Serialize, Deserialize)]
pub(super) struct Waiting {
    pub project: Identity,
    pub record: Record,
}

impl Record {
    /// Saving one twice changes nothing, since two processes may both find it waiting.
    pub(super) fn save_in(&self, store: Store, project: &Project) -> Result<()> {
        match self {
            Self::Handoff(handoff) => {
                let is_newer = |stored: &Handoff| stored.source == handoff.source && stored.time > handoff.time;
                let is_outdated = project.handoffs(1, |stored| stored.source == handoff.source)?.iter().any(is_newer);
                if is_outdated { Ok(()) } else { project.save_handoff(handoff) }
            }
            Self::Digest(memory) => project.prune_memories(project.save_memory(memory)?),
            Self::Lesson { lesson, max_lessons } => project.learn(store, lesson, *max_lessons),
        }
    }
}

impl Store<'_> {
    /// Saves a record now, or leaves it waiting.
    pub fn keep(&self, project: &Path, record: Record) -> Result<()> {
        match self.write(project, |project| record.save_in(*self, project)) {
            Err(error) if super::is_busy(&error) => {
                let name = format!("{:020}-{}.json", Timestamp::now().as_nanosecond(), std::process::id());
                let waiting = Waiting { project: Identity::of(project, self.environment.home().ok()), record };
                files::private::write(&self.path(FOLDER)?.join(name), &serde_json::to_vec(&waiting)?)?;
                Ok(())
            }
            other => other,
        }
    }

    /// Oldest first. One that is still being written is left for later.
    pub(super) fn waiting(&self) -> Vec<(PathBuf, Waiting)> {
        let entries =
            self.path(FOLDER).ok().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
        let read = |path: PathBuf| Some((serde_json::from_slice(&fs::read(&path).traced().ok()?).traced().ok()?, path));
        let mut found: Vec<_> =
            entries.filter_map(|entry| read(entry.path())).map(|(waiting, path)| (path, waiting)).collect();
        found.sort_by(|left, right| left.0.cmp(&right.0));
        found
    }
}
