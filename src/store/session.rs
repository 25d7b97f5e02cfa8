//! Small files that belong to one Claude Code session.

use std::fs;
use std::io::{Read, Seek, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::{Context as _, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{LOCK_TIMEOUT, Store};
use crate::system::files;
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

const FOLDER: &str = "sessions";
const DAY: Duration = Duration::from_secs(24 * 60 * 60);
/// Files outlive the session's end, because a resumed session keeps its id.
const KEPT_DAYS: u32 = 30;

pub struct Session {
    folder: PathBuf,
}

/// An id from a payload never becomes a path as it is, unless it is plainly harmless.
pub fn file_name_for(id: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-';
    if (1..=64).contains(&id.len()) && id.bytes().all(is_plain) {
        id.to_owned()
    } else {
        format!("_{:016x}", quick_hash(id.as_bytes()))
    }
}

impl Store<'_> {
    pub fn session(&self, id: Option<&str>) -> Result<Session> {
        Ok(Session { folder: self.path(FOLDER)?.join(file_name_for(id.unwrap_or_default())) })
    }

    /// Each session that has this file, the one that changed it last first.
    pub fn sessions_with(&self, name: &str) -> Result<Vec<Session>> {
        let folders =
            fs::read_dir(self.path(FOLDER)?).traced().into_iter().flatten().flatten().map(|entry| entry.path());
        let dated = |folder: PathBuf| Some((folder.join(name).metadata().ok()?.modified().traced().ok()?, folder));
        let mut found: Vec<_> = folders.filter_map(dated).collect();
        found.sort_unstable();
        Ok(found.into_iter().rev().map(|(_, folder)| Session { folder }).collect())
    }

    /// Small files that all sessions share.
    pub fn folder(&self, name: &str) -> Result<Session> {
        Ok(Session { folder: self.path(name)? })
    }

    /// True once a day for each `chore`.
    pub fn is_due(&self, chore: &str, now: SystemTime) -> bool {
        let Ok(stamp) = self.path(chore).traced() else { return false };
        let is_recent = stamp
            .metadata()
            .and_then(|metadata| metadata.modified())
            .traced()
            .is_ok_and(|last| now.duration_since(last).is_ok_and(|age| age < DAY));
        !is_recent && files::private::open_to_update(&stamp).and_then(|file| file.set_modified(now)).traced().is_ok()
    }

    /// Removes the files of sessions long unused. Looks once a day at most.
    pub fn prune_sessions(&self, now: SystemTime) -> Result<()> {
        let age = |metadata: fs::Metadata| now.duration_since(metadata.modified().traced().ok()?).ok();
        if !self.is_due("sessions-pruned", now) {
            return Ok(());
        }
        for session in fs::read_dir(self.path(FOLDER)?).traced().into_iter().flatten().flatten() {
            if !session.file_type().traced().is_ok_and(|kind| kind.is_dir()) {
                continue;
            }
            let entries = fs::read_dir(session.path()).traced().into_iter().flatten().flatten();
            let ages = entries.map(|file| file.metadata()).chain([session.metadata()]);
            if ages.map(|metadata| metadata.ok().and_then(age)).all(|age| age > Some(DAY * KEPT_DAYS)) {
                fs::remove_dir_all(session.path())?;
            }
        }
        Ok(())
    }
}

impl Session {
    /// Changes one JSON file under its lock. Put the format's version in `name`. A missing or
    /// damaged file starts from the default, so keep only what can be rebuilt or lost.
    pub fn update<State, Answer>(&self, name: &str, change: impl FnOnce(&mut State) -> Answer) -> Result<Answer>
    where
        State: Serialize + DeserializeOwned + Default,
    {
        let path = self.folder.join(name);
        let update = || -> Result<Answer> {
            let mut file = files::private::open_to_update(&path)?;
            files::lock(&file, LOCK_TIMEOUT)?;
            let mut stored = Vec::new();
            file.read_to_end(&mut stored)?;
            // A file that has just been made is empty, which is no error.
            let parsed = (!stored.is_empty()).then(|| serde_json::from_slice(&stored).traced().ok());
            let mut state = parsed.flatten().unwrap_or_default();
            let answer = change(&mut state);
            let mut changed = serde_json::to_vec(&state)?;
            // Pad rather than truncate, since truncating makes some file systems flush to disk.
            changed.resize(changed.len().max(stored.len()), b' ');
            if changed != stored {
                file.rewind()?;
                file.write_all(&changed)?;
            }
            Ok(answer)
        };
        update().with_context(|| format!("can't update {}", path.display()))
    }

    /// Reads one of the files that `update` writes, and makes none.
    pub fn read<State: DeserializeOwned>(&self, name: &str) -> Option<State> {
        let mut file = fs::File::open(self.folder.join(name)).ok()?;
        let mut stored = Vec::new();
        files::lock(&file, LOCK_TIMEOUT).and_then(|()| file.read_to_end(&mut stored)).traced().ok()?;
        (!stored.is_empty()).then(|| serde_json::from_slice(&stored).traced().ok())?
    }

    pub fn has(&self, name: &str) -> bool {
        self.folder.join(name).exists()
    }

    /// The time since any of the session's files changed. `None` if it has none.
    pub fn idle_time(&self) -> Option<Duration> {
        let files = fs::read_dir(&self.folder).traced().ok()?.flatten();
        files
            .filter_map(|file| Some(file.metadata().ok()?.modified().traced().ok()?.elapsed().unwrap_or_default()))
            .min()
    }

    pub fn forget(&self, name: &str) -> Result<()> {
        Ok(files::remove_if_present(&self.folder.join(name))?)
    }

    pub fn forget_all(&self, prefix: &str) -> Result<()> {
        let names = fs::read_dir(&self.folder)
            .traced()
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|file| file.file_name().into_string().ok());
        names.filter(|name| name.starts_with(prefix)).try_for_each(|name| self.forget(&name))
    }

    /// True the first time that it is asked about `notice` in this session.
    pub fn is_first_time(&self, notice: &str) -> Result<bool> {
        let notice = quick_hash(notice.as_bytes());
        self.update("told.v1.json", |told: &mut std::collections::BTreeSet<u64>| told.insert(notice))
    }

    pub fn was_told(&self, notice: &str) -> Result<bool> {
        self.update("told.v1.json", |told: &mut std::collections::BTreeSet<u64>| {
            told.contains(&quick_hash(notice.as_bytes()))
        })
    }

    /// Keeps redacted text that didn't fit in an answer, and says where it is.
    pub fn keep_text(&self, text: &str) -> Result<PathBuf> {
        let path = self.folder.join(format!("{:016x}.txt", quick_hash(text.as_bytes())));
        files::private::write(&path, text.as_bytes()).with_context(|| format!("can't write {}", path.display()))?;
        Ok(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::environment::Environment;

    #[test]
    fn only_sessions_long_unused_are_pruned() {
        let home = tempfile::tempdir().unwrap();
        let environment = Environment::scratch(home.path(), &[]);
        let store = Store::new(&environment);
        let later = SystemTime::now() + DAY * 31;
        let old = store.session(Some("old")).unwrap().keep_text("x").unwrap();
        let used = store.session(Some("used")).unwrap().keep_text("x").unwrap();
        files::private::open_to_update(&used).unwrap().set_modified(later - DAY).unwrap();
        store.prune_sessions(later).unwrap();
        assert_eq!((old.exists(), used.exists()), (false, true));
    }
}
