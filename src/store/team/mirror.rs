//! This machine's copy of a Redis that events can't wait for. What they write shows in it at once, and goes to the outbox.

use std::fs::{File, TryLockError};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::local::Local;
use super::outbox::{Change, Outbox};
use super::{Backend, Entry, Fetched, file_claims, messages, sessions};
use crate::system::files::{self, platform};

/// The mirrored tables. The sessions are last, so that a round can leave them out: they are the largest and the least
/// urgent.
pub const TABLES: [&str; 4] = [messages::CRITICAL, messages::OTHERS, file_claims::TABLE, sessions::TABLE];
const FLAGS: &str = "signs";
const ACTIVE_SESSIONS: &str = "users";
const JOB_LOCK: &str = "job.lock";
/// A session counts as in use for this long after an event.
const IN_USE_FOR: Duration = Duration::from_secs(10 * 60);
const REMOVAL_KEPT_FOR: Duration = Duration::from_secs(24 * 3600);
pub const FOREVER: Duration = Duration::from_secs(3650 * 24 * 3600);

/// What events and the sync job tell each other. Each flag expires.
#[derive(Clone, Copy)]
pub enum Flag {
    /// Events ask Redis themselves.
    Near,
    /// Events use the mirror. It outranks `Near`.
    Distant,
    /// Redis has just kept an event waiting, so it doesn't count as near yet.
    RecentlySlow,
    /// The job has just failed, so events start none.
    JobBackingOff,
    /// The round trip has just been measured.
    RecentlyMeasured,
    /// The tables have been fetched since events turned to the mirror.
    Populated,
    /// The tables were fetched a moment ago.
    Fresh,
}

impl Flag {
    fn name(self) -> &'static str {
        ["near", "distant", "shunned", "resting", "measured", "filled", "current"][self as usize]
    }
}

pub struct Mirror {
    files: Local,
}

impl Mirror {
    pub fn in_folder(folder: PathBuf) -> Self {
        Self { files: Local { folder } }
    }

    pub fn folder(&self) -> &std::path::Path {
        &self.files.folder
    }

    pub fn outbox(&self) -> Outbox<'_> {
        Outbox(&self.files)
    }

    /// Access to the copy that bypasses the outbox, for a change that Redis already has.
    pub fn copy(&self) -> &dyn Backend {
        &self.files
    }

    /// Replaces a table with what was fetched. Entries with a change in the outbox are newer, and stay.
    pub fn take_in(&self, table: &str, entries: &[Fetched]) -> Result<()> {
        let waiting = self.outbox().waiting()?;
        let spared: Vec<&str> =
            waiting.iter().filter(|change| change.table == table).map(|change| change.key.as_str()).collect();
        self.files.replace(table, entries, &spared)
    }

    pub fn has_flag(&self, flag: Flag) -> bool {
        matches!(self.files.get(FLAGS, flag.name()), Ok(Some(_)))
    }

    pub fn set_flag(&self, flag: Flag, lifetime: Duration) -> Result<()> {
        self.files.put(FLAGS, flag.name(), &Entry::default(), lifetime).map(drop)
    }

    pub fn clear_flag(&self, flag: Flag) -> Result<()> {
        if self.has_flag(flag) { self.files.remove(FLAGS, &[flag.name().to_owned()], "") } else { Ok(()) }
    }

    /// Sends events back to Redis. The copy is emptied, so that it can't bring back old messages when it is next needed.
    pub fn retire(&self) -> Result<()> {
        self.set_flag(Flag::Near, FOREVER)?;
        [Flag::Distant, Flag::Populated, Flag::Fresh].into_iter().try_for_each(|flag| self.clear_flag(flag))?;
        TABLES.iter().chain([&ACTIVE_SESSIONS]).try_for_each(|table| self.files.replace(table, &[], &[]))
    }

    pub fn note_active_session(&self, session: &str, process: Option<u32>) -> Result<()> {
        let value = process.map(|id| id.to_string()).unwrap_or_default();
        self.files.put(ACTIVE_SESSIONS, session, &Entry { value, ..Entry::default() }, IN_USE_FOR).map(drop)
    }

    pub fn forget_session(&self, session: &str) -> Result<()> {
        self.files.remove(ACTIVE_SESSIONS, &[session.to_owned()], "")
    }

    pub fn has_active_sessions(&self) -> Result<bool> {
        Ok(self
            .files
            .list(ACTIVE_SESSIONS)?
            .iter()
            .any(|user| user.value.parse().ok().is_none_or(platform::is_running)))
    }

    /// The lock that the one job holds while it runs. `None` if it is held.
    pub fn job_lock(&self) -> Result<Option<File>> {
        let file = files::private::open_to_update(&self.folder().join(JOB_LOCK))?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Ok(None),
            locked => Ok(locked.map(|()| Some(file))?),
        }
    }

    /// The state has been deleted under a running job.
    pub fn is_gone(&self) -> bool {
        !self.folder().join(JOB_LOCK).exists()
    }
}

impl Backend for Mirror {
    fn put(&self, table: &str, key: &str, entry: &Entry, lifetime: Duration) -> Result<Option<Entry>> {
        let held = self.files.get(table, key)?.filter(|held| held.owner != entry.owner);
        if held.is_some() {
            return Ok(held);
        }
        // Queued first, so that a refresh in between leaves the entry alone.
        self.outbox().add(&Change::new(table, key, &entry.owner, Some(&entry.value), lifetime)?)?;
        if TABLES.contains(&table) { self.files.put(table, key, entry, lifetime) } else { Ok(None) }
    }

    fn get(&self, table: &str, key: &str) -> Result<Option<Entry>> {
        self.files.get(table, key)
    }

    fn remove(&self, table: &str, keys: &[String], owner: &str) -> Result<()> {
        keys.iter().try_for_each(|key| self.outbox().add(&Change::new(table, key, owner, None, REMOVAL_KEPT_FOR)?))?;
        self.files.remove(table, keys, owner)
    }

    fn list(&self, table: &str) -> Result<Vec<Entry>> {
        self.files.list(table)
    }
}
