//! A folder for each table and a file for each entry, so that an empty table costs one system call.
//!
//! A file is its expiry, its owner and its value, a line each. Locks are the kernel's, and so end with a killed process.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result};
use jiff::Timestamp;

use super::{Backend, Entry, Fetched};
use crate::analysis::secrets::fingerprint;
use crate::system::files;
use crate::system::trace::Traced;

const TIMEOUT: Duration = Duration::from_secs(2);
/// Expiries this close count as equal, since a copy's differs by the time that the reply took.
const SAME_EXPIRY_MILLISECONDS: u64 = 1000;

pub struct Local {
    pub folder: PathBuf,
}

/// Reads an entry and its expiry, in milliseconds. `None` if it has expired.
fn read_dated(path: &Path) -> Option<(Entry, i64)> {
    let text = fs::read_to_string(path).traced().ok()?;
    let mut lines = text.splitn(3, '\n');
    let expiry = lines.next()?.parse::<i64>().ok()?;
    let entry = Entry { owner: lines.next()?.to_owned(), value: lines.next()?.trim_end().to_owned() };
    (expiry > Timestamp::now().as_millisecond()).then_some((entry, expiry))
}

fn read(path: &Path) -> Option<Entry> {
    read_dated(path).map(|(entry, _)| entry)
}

fn expiry_after(lifetime: Duration) -> i64 {
    Timestamp::now().as_millisecond().saturating_add(lifetime.as_millis() as i64)
}

fn write(path: &Path, entry: &Entry, expiry: i64) -> io::Result<()> {
    let mut file = files::private::open_to_update(path)?;
    let mut bytes = format!("{expiry}\n{}\n{}", entry.owner, entry.value).into_bytes();
    // One write over all the old text, which a kill can't leave half done.
    bytes.resize(bytes.len().max(file.metadata()?.len() as usize), b' ');
    file.write_all(&bytes)
}

impl Local {
    /// Tables named `family-something` share a lock, so that locks don't pile up.
    fn locked<T>(&self, table: &str, work: impl FnOnce(&Path) -> io::Result<T>) -> Result<T> {
        let folder = self.folder.join(table);
        let lock = self.folder.join(format!("{}.lock", table.split('-').next().unwrap_or(table)));
        // A sandbox lets a command read the state, and no more.
        let file = files::private::open_to_update(&lock).or_else(|error| File::open(&lock).or(Err(error)));
        let lock = file.and_then(|file| files::lock(&file, TIMEOUT).map(|()| file));
        lock.and_then(|_held| work(&folder)).with_context(|| format!("can't use {}", folder.display()))
    }

    /// Makes the table a copy of `entries`, but leaves the entries of the `spared` keys as they are.
    pub fn replace(&self, table: &str, entries: &[Fetched], spared: &[&str]) -> Result<()> {
        let spared: HashSet<String> = spared.iter().map(|key| fingerprint(key)).collect();
        let wanted: HashSet<&str> = entries.iter().map(|new| &new.name).chain(&spared).map(String::as_str).collect();
        self.locked(table, |folder| {
            for new in entries.iter().filter(|new| !spared.contains(&new.name)) {
                let path = folder.join(&new.name);
                let expiry = expiry_after(new.lifetime);
                let is_the_same =
                    |(old, until): (Entry, i64)| old == new.entry && until.abs_diff(expiry) < SAME_EXPIRY_MILLISECONDS;
                if !read_dated(&path).is_some_and(is_the_same) {
                    write(&path, &new.entry, expiry)?;
                }
            }
            let present = fs::read_dir(folder).traced().into_iter().flatten().flatten();
            present
                .filter(|file| !wanted.contains(&*file.file_name().to_string_lossy()))
                .try_for_each(|file| files::remove_if_present(&file.path()))
        })
    }

    /// Removes the entry if it passes `is_so`, and returns whether it did.
    pub fn remove_if(&self, table: &str, key: &str, is_so: impl FnOnce(Entry) -> bool) -> Result<bool> {
        self.locked(table, |folder| {
            let path = folder.join(fingerprint(key));
            if read(&path).is_some_and(is_so) { files::remove_if_present(&path).map(|()| true) } else { Ok(false) }
        })
    }

    /// Removes what has expired in every table.
    pub fn sweep(&self) -> Result<()> {
        let tables =
            fs::read_dir(&self.folder).traced().into_iter().flatten().flatten().filter(|entry| entry.path().is_dir());
        tables.into_iter().try_for_each(|table| self.list(&table.file_name().to_string_lossy()).map(drop))
    }
}

impl Backend for Local {
    fn put(&self, table: &str, key: &str, entry: &Entry, lifetime: Duration) -> Result<Option<Entry>> {
        self.locked(table, |folder| {
            let path = folder.join(fingerprint(key));
            if let Some(held) = read(&path).filter(|held| held.owner != entry.owner) {
                return Ok(Some(held));
            }
            write(&path, entry, expiry_after(lifetime)).map(|()| None)
        })
    }

    fn get(&self, table: &str, key: &str) -> Result<Option<Entry>> {
        let path = self.folder.join(table).join(fingerprint(key));
        if path.exists() { self.locked(table, |_| Ok(read(&path))) } else { Ok(None) }
    }

    fn remove(&self, table: &str, keys: &[String], owner: &str) -> Result<()> {
        self.locked(table, |folder| {
            let paths = keys.iter().map(|key| folder.join(fingerprint(key)));
            paths
                .filter(|path| read(path).is_none_or(|held| held.owner == owner))
                .try_for_each(|path| files::remove_if_present(&path))
        })
    }

    fn list(&self, table: &str) -> Result<Vec<Entry>> {
        if !self.folder.join(table).exists() {
            return Ok(Vec::new());
        }
        self.locked(table, |folder| {
            let live_or_removed = |file: fs::DirEntry| {
                read(&file.path()).or_else(|| fs::remove_file(file.path()).traced().ok().and(None))
            };
            let entries: Vec<Entry> =
                fs::read_dir(folder).traced().into_iter().flatten().flatten().filter_map(live_or_removed).collect();
            if entries.is_empty() {
                let _ = fs::remove_dir(folder).traced();
            }
            Ok(entries)
        })
    }
}
