//! Opens a SQLite file, wherever it is, and brings it up to date.
//!
//! The journal is a rollback journal. A write-ahead log needs memory that all its users share, which a network home
//! folder can't give, and costs each short process two more files.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Result, ensure};
use rusqlite::backup::Backup;
use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

use crate::system::files;
use crate::system::trace::Traced;

/// How long to wait for another process: in an event, and in a command.
const TIMEOUTS: [Duration; 2] = [Duration::from_millis(700), Duration::from_secs(60)];

static IS_PATIENT: AtomicBool = AtomicBool::new(false);

/// For a process that no agent's event waits for.
pub fn be_patient() {
    IS_PATIENT.store(true, Ordering::Relaxed);
}

pub fn with_ending(path: &Path, ending: &str) -> PathBuf {
    PathBuf::from(format!("{}{ending}", path.display()))
}

fn version(connection: &Connection) -> rusqlite::Result<usize> {
    connection.pragma_query_value(None, "user_version", |row| row.get::<_, u32>(0)).map(|version| version as usize)
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(TIMEOUTS[usize::from(IS_PATIENT.load(Ordering::Relaxed))])?;
    Ok(connection)
}

/// Brings a database up to the last of `migrations`.
pub fn open(path: &Path, migrations: &[&str]) -> Result<Connection> {
    if !path.exists() {
        files::private::open_to_update(path)?;
    }
    let mut connection = connect(path)?;
    let found = match version(&connection) {
        Ok(found) => found,
        Err(error) => {
            connection = without_shared_memory(path, connection, error)?;
            version(&connection)?
        }
    };
    ensure!(found <= migrations.len(), "it is from a newer hooksmith, and is left alone");
    if connection.is_readonly(rusqlite::MAIN_DB)? {
        return if found < migrations.len() { migrated_copy(&connection, migrations) } else { Ok(connection) };
    }
    if connection.pragma_query_value(None, "journal_mode", |row| row.get::<_, String>(0))? == "wal" {
        // It fails while another process has the file open, and is tried again next time.
        let _ = connection.execute_batch("PRAGMA journal_mode = DELETE").traced();
    }
    if found < migrations.len() {
        migrate(&mut connection, migrations)?;
    }
    connection.execute_batch("PRAGMA secure_delete = FAST")?;
    Ok(connection)
}

/// Opens a file that 0.1.0 left with a write-ahead log, when the log's index can't be made or mapped.
fn without_shared_memory(path: &Path, failed: Connection, error: rusqlite::Error) -> Result<Connection> {
    drop(failed);
    match error.sqlite_error_code() {
        // A sandbox forbids making files beside it. With no log to miss, none is needed.
        Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly)
            if with_ending(path, "-wal").metadata().map_or(true, |log| log.len() == 0) =>
        {
            let bytes = path.as_os_str().as_encoded_bytes();
            Ok(Connection::open_with_flags(
                format!(
                    "file:{}?immutable=1",
                    percent_encoding::percent_encode(bytes, percent_encoding::NON_ALPHANUMERIC)
                ),
                OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
            )?)
        }
        // A sole user keeps the index in its own memory: https://sqlite.org/wal.html#noshm
        Some(ErrorCode::SystemIoFailure) => {
            connect(path)?.execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = DELETE")?;
            Ok(connect(path)?)
        }
        _ => Err(error.into()),
    }
}

fn migrate(connection: &mut Connection, migrations: &[&str]) -> Result<()> {
    // What a migration drops must not stay readable in the free pages.
    connection.execute_batch("PRAGMA secure_delete = ON")?;
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    migrations.iter().skip(version(&transaction)?).try_for_each(|migration| transaction.execute_batch(migration))?;
    transaction.pragma_update(None, "user_version", migrations.len() as u32)?;
    Ok(transaction.commit()?)
}

/// Migrates a copy in memory, so that an older file can be read even if it can't be written.
fn migrated_copy(original: &Connection, migrations: &[&str]) -> Result<Connection> {
    let mut copy = Connection::open_in_memory()?;
    Backup::new(original, &mut copy)?.run_to_completion(i32::MAX, Duration::from_millis(5), None)?;
    migrate(&mut copy, migrations)?;
    copy.execute_batch("PRAGMA query_only = ON")?;
    Ok(copy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_missing_migrations_run_and_a_newer_file_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.db");
        let first = "CREATE TABLE a (x); INSERT INTO a VALUES (1)";
        drop(open(&path, &[first]).unwrap());
        assert!(open(&path, &[first, "UPDATE a SET x = 5; oops"]).is_err());
        let migrated = open(&path, &[first, "UPDATE a SET x = x + 1"]).unwrap();
        assert_eq!(migrated.query_row("SELECT x FROM a", [], |row| row.get(0)), Ok(2));
        assert!(open(&path, &[first]).unwrap_err().to_string().contains("newer"));
    }

    #[test]
    fn a_write_ahead_log_is_taken_in_and_given_up() {
        let folder = tempfile::tempdir().unwrap();
        let schema = "CREATE TABLE a (x)";
        let path = folder.path().join("a.db");
        let crashed = folder.path().join("b.db");
        let old = open(&path, &[schema]).unwrap();
        old.execute_batch("PRAGMA journal_mode = WAL; INSERT INTO a VALUES (7)").unwrap();
        for ending in ["", "-wal"] {
            std::fs::copy(with_ending(&path, ending), with_ending(&crashed, ending)).unwrap();
        }
        let opened = open(&crashed, &[schema]).unwrap();
        assert_eq!(opened.query_row("SELECT x FROM a", [], |row| row.get(0)), Ok(7));
        assert!(!with_ending(&crashed, "-wal").exists() && !with_ending(&crashed, "-shm").exists());
    }

    #[test]
    fn a_copy_is_migrated_and_takes_no_write() {
        let folder = tempfile::tempdir().unwrap();
        let first = "CREATE TABLE a (x); INSERT INTO a VALUES (1)";
        let original = open(&folder.path().join("a.db"), &[first]).unwrap();
        let copy = migrated_copy(&original, &[first, "UPDATE a SET x = 2"]).unwrap();
        let read = |connection: &Connection| connection.query_row("SELECT x FROM a", [], |row| row.get(0));
        assert_eq!([read(&original), read(&copy)], [Ok(1), Ok(2)]);
        assert!(copy.execute_batch("DELETE FROM a").is_err());
    }
}
