//! SQLite databases. While a program has one open, a part of it is in a log beside the file.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::entry::{Entry, stamp_of};
use crate::system::files::read_limited;

const HEADER: &[u8] = b"SQLite format 3\0";
/// The write-ahead log has the latest commits. The rollback journal has what takes back an unfinished one.
const LOGS: [&str; 2] = ["-wal", "-journal"];
const SIDE_FILES: [&str; 3] = ["-wal", "-journal", "-shm"];

pub struct Log {
    path: PathBuf,
    ending: &'static str,
    pub metadata: Metadata,
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

pub fn is_one(content: &[u8]) -> bool {
    content.starts_with(HEADER)
}

/// A database is made of whole pages, which tells most other files apart without a read.
pub fn has_its_size(entry: &Entry) -> bool {
    entry.size() > 0 && entry.size().is_multiple_of(512)
}

/// Whether the entry was put together from a database and its log.
pub fn was_in_use(entry: &Entry) -> bool {
    entry.stamp.as_ref().is_some_and(|stamp| stamp.contains(" + "))
}

pub fn log_of(database: &Path) -> Option<Log> {
    LOGS.into_iter().find_map(|ending| {
        let path = with_ending(database, ending);
        let metadata = path.symlink_metadata().ok().filter(|found| found.is_file() && found.len() > 0)?;
        Some(Log { path, ending, metadata })
    })
}

pub fn stamp(database: &Metadata, log: &Log) -> String {
    format!("{} + {}", stamp_of(database), stamp_of(&log.metadata))
}

/// The files that SQLite keeps beside `database` now.
pub fn side_files(database: &Path) -> Vec<PathBuf> {
    SIDE_FILES.iter().map(|ending| with_ending(database, ending)).filter(|path| path.is_file()).collect()
}

/// The database that `path` is named like a side file of.
pub fn owner_by_name(path: &Path) -> Option<PathBuf> {
    let name = path.as_os_str().as_encoded_bytes();
    let owner = SIDE_FILES.iter().find_map(|ending| name.strip_suffix(ending.as_bytes()))?;
    Some(crate::system::files::platform::path_of_bytes(owner))
}

/// The database that `path` is a side file of. Such a file is saved as a part of its database, and never alone.
pub fn owner_of(path: &Path) -> Option<PathBuf> {
    owner_by_name(path).filter(|owner| {
        let mut start = [0; HEADER.len()];
        let read = |mut file: fs::File| io::Read::read_exact(&mut file, &mut start);
        owner.is_file() && fs::File::open(owner).and_then(read).is_ok() && is_one(&start)
    })
}

impl Log {
    /// The database with all its committed rows, as one file. `None` if the log changed meanwhile.
    ///
    /// SQLite works on a copy, so that the program which has the database open meets no lock of ours.
    pub fn applied_to(&self, database: &[u8]) -> io::Result<Option<Vec<u8>>> {
        let Ok(Some(log)) = read_limited(&self.path, self.metadata.len()) else { return Ok(None) };
        if !self.path.symlink_metadata().is_ok_and(|after| stamp_of(&after) == stamp_of(&self.metadata)) {
            return Ok(None);
        }
        let folder = tempfile::tempdir()?;
        crate::system::files::platform::set_mode(folder.path(), 0o700)?;
        let copy = folder.path().join("copy");
        fs::write(&copy, database)?;
        fs::write(with_ending(&copy, self.ending), log)?;
        // The first read takes in a journal, and the checkpoint a write-ahead log.
        let apply = |connection: rusqlite::Connection| {
            connection.execute_batch("PRAGMA synchronous = OFF; PRAGMA schema_version; PRAGMA wal_checkpoint(TRUNCATE)")
        };
        let applied = rusqlite::Connection::open(&copy).and_then(apply);
        applied.map_err(|error| io::Error::other(format!("a database that SQLite can't read: {error}")))?;
        fs::read(copy).map(Some)
    }
}
