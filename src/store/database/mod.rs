//! What is remembered across sessions, in SQLite. Opening it costs as much as a whole event, so tool calls avoid it.

mod connection;
pub mod handoffs;
mod index;
pub mod items;
pub mod lessons;
pub mod memories;
pub mod search;
pub mod vectors;
pub mod waiting;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use jiff::Timestamp;
use rusqlite::{Connection, ErrorCode, OptionalExtension, TransactionBehavior, params};

use self::connection::with_ending;
pub use self::connection::{be_patient, open};
use self::waiting::Waiting;
use super::Store;
use crate::system::files;
use crate::system::git::identity::Identity;
use crate::system::trace::Traced;

const FILE: &str = "store.db";
const DAMAGED: &str = "store.damaged-";
/// The schema's version is the number of these that have been run. A released one never changes.
const MIGRATIONS: &[&str] = &[include_str!("schema-1.sql"), include_str!("schema-2.sql"), include_str!("schema-3.sql")];

/// The part of the database that belongs to one project.
pub struct Project<'a> {
    connection: &'a Connection,
    id: i64,
}

fn code_of(error: &anyhow::Error) -> Option<ErrorCode> {
    error.chain().find_map(|cause| cause.downcast_ref::<rusqlite::Error>()?.sqlite_error_code())
}

fn is_damage(error: &anyhow::Error) -> bool {
    matches!(code_of(error), Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase))
}

fn is_busy(error: &anyhow::Error) -> bool {
    matches!(code_of(error), Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked))
}

impl Store<'_> {
    /// Runs `work` in one transaction. A damaged database is set aside, and a new one begun.
    pub fn write<T>(&self, project: &Path, work: impl Fn(&Project) -> Result<T>) -> Result<T> {
        self.with_database(|connection| {
            // Spilling pages before the commit would lock readers out.
            connection.execute_batch("PRAGMA cache_spill = OFF")?;
            let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let waiting = self.waiting();
            for (_, Waiting { project, record }) in &waiting {
                record.save_in(*self, &Project { connection: &transaction, id: register(&transaction, project)? })?;
            }
            let id = register(&transaction, &Identity::of(project, self.environment.home().ok()))?;
            let project = Project { connection: &transaction, id };
            let answer = work(&project)?;
            project.index_a_few()?;
            transaction.commit()?;
            waiting.iter().for_each(|(file, _)| drop(files::remove_if_present(file).traced()));
            Ok(answer)
        })
    }

    /// Runs `work` on the project, or gives the default if the project is unknown. Never creates the database.
    pub fn read<T: Default>(&self, project: &Path, work: impl Fn(&Project) -> Result<T>) -> Result<T> {
        if !self.path(FILE)?.exists() {
            return Ok(T::default());
        }
        if !self.waiting().is_empty() {
            let _ = self.write(project, |_| Ok(())).traced();
        }
        self.with_database(|connection| {
            // Reading a page again is quicker than touching fresh memory for each.
            connection.execute_batch("PRAGMA cache_size = 10")?;
            let transaction = connection.transaction()?;
            let id = find(&transaction, &Identity::of(project, self.environment.home().ok()))?;
            id.map_or_else(|| Ok(T::default()), |id| work(&Project { connection: &transaction, id }))
        })
    }

    fn with_database<T>(&self, work: impl Fn(&mut Connection) -> Result<T>) -> Result<T> {
        let path = self.path(FILE)?;
        // The file is identified by its path's metadata. Opening and closing a handle would drop SQLite's locks.
        let identity = || {
            path.metadata()
                .ok()
                .map(|metadata| (files::platform::file_number(&metadata), metadata.created().traced().ok()))
        };
        let attempt = || work(&mut open(&path, MIGRATIONS)?);
        let before = identity();
        match attempt() {
            Err(error) if is_damage(&error) => {
                // Another process may have just put a sound one in its place.
                if before.is_some() && before == identity() {
                    let aside =
                        self.path(&format!("{DAMAGED}{}-{}.db", Timestamp::now().as_second(), std::process::id()))?;

                    ["-journal", "-wal", "-shm"]
                        .iter()
                        .for_each(|ending| drop(fs::rename(with_ending(&path, ending), with_ending(&aside, ending))));
                    fs::rename(&path, &aside)?;
                }
                attempt()
            }
            other => other,
        }
        .with_context(|| format!("can't use {}", path.display()))
    }

    pub fn damaged_databases(&self) -> Vec<PathBuf> {
        let entries = self
            .path("")
            .traced()
            .ok()
            .and_then(|folder| fs::read_dir(folder).traced().ok())
            .into_iter()
            .flatten()
            .flatten();
        entries
            .filter(|entry| {
                entry.file_name().to_str().is_some_and(|name| name.starts_with(DAMAGED) && name.ends_with(".db"))
            })
            .map(|entry| entry.path())
            .collect()
    }

    /// What the database's header shows to be wrong. Only the header is read, since opening it with SQLite would write
    /// files beside it.
    pub fn database_trouble(&self) -> Option<(PathBuf, &'static str)> {
        let path = self.path(FILE).traced().ok()?;
        let mut header = Vec::new();
        std::io::Read::read_to_end(&mut std::io::Read::take(fs::File::open(&path).traced().ok()?, 64), &mut header)
            .traced()
            .ok()?;
        let trouble = match header.get(60..).and_then(|version| version.try_into().ok()).map(u32::from_be_bytes) {
            _ if header.is_empty() => return None,
            Some(version) if header.starts_with(b"SQLite format 3") => {
                (version as usize > MIGRATIONS.len()).then_some("is from a newer hooksmith, and is left alone")?
            }
            _ => "is damaged, and will be set aside when it is next needed",
        };
        Some((path, trouble))
    }
}

fn find(connection: &Connection, identity: &Identity) -> Result<Option<i64>> {
    // A clone is known by its remote, and a renamed folder by its `birth`. The path counts only if the remotes agree.
    let query = "SELECT id FROM projects WHERE remote = ?1 OR birth = ?2 OR (path = ?3 AND remote IS ?1)
                 ORDER BY birth = ?2 DESC, id LIMIT 1";
    Ok(connection
        .query_row(query, params![identity.remote, identity.birth, identity.path], |row| row.get(0))
        .optional()?)
}

fn register(connection: &Connection, identity: &Identity) -> Result<i64> {
    let statement = "INSERT OR REPLACE INTO projects (id, remote, birth, path) VALUES (?1, ?2, ?3, ?4) RETURNING id";
    Ok(connection.query_row(
        statement,
        params![find(connection, identity)?, identity.remote, identity.birth, identity.path],
        |row| row.get(0),
    )?)
}
