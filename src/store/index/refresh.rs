//! Brings an index up to date with its files.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use rusqlite::{Connection, params};

use super::Refreshed;
use super::sources::{sources, symbols_of};
use crate::analysis::retrieval::code::Packer;
use crate::analysis::source::symbols::{self, Kind, Symbols};

/// These indexes are created after the tables are first filled, which is quicker than updating them row by row.
const BY_NAME: &str = "CREATE INDEX IF NOT EXISTS definitions_by_name ON definitions (name); CREATE INDEX IF NOT EXISTS calls_by_name ON calls (name);";

pub fn refresh(connection: &mut Connection, root: &Path, progress: &dyn Fn(usize, usize)) -> Result<Refreshed> {
    // Readers are locked out while pages are written or synced, and a cache needn't outlive a power cut.
    connection.execute_batch("PRAGMA secure_delete = OFF; PRAGMA cache_spill = OFF; PRAGMA synchronous = OFF")?;
    let transaction = connection.transaction()?;
    let mut changed = sources(root);
    let mut known: HashMap<String, (i64, String)> = transaction
        .prepare("SELECT path, id, stamp FROM files")?
        .query_map([], |row| Ok((row.get(0)?, (row.get(1)?, row.get(2)?))))?
        .collect::<Result<_, _>>()?;
    let files = changed.len();
    changed.retain(|(path, stamp)| {
        !(known.get(path).is_some_and(|(_, stored)| stored == stamp) && known.remove(path).is_some())
    });
    for (id, _) in known.values() {
        for statement in [
            "DELETE FROM files WHERE id = ?1",
            "DELETE FROM definitions WHERE file = ?1",
            "DELETE FROM calls WHERE file = ?1",
            "DELETE FROM words WHERE file = ?1",
        ] {
            transaction.prepare_cached(statement)?.execute([id])?;
        }
    }
    let next = AtomicUsize::new(0);
    let (parsed, results) = std::sync::mpsc::sync_channel(64);
    std::thread::scope(|scope| {
        for parsed in std::iter::repeat_n(
            parsed,
            std::thread::available_parallelism().map_or(1, usize::from).min(8).min(changed.len()),
        ) {
            let work = std::iter::from_fn(|| changed.get(next.fetch_add(1, Ordering::Relaxed)));
            scope.spawn(move || {
                let mut packer = Packer::default();
                work.into_iter().try_for_each(|file| {
                    let (symbols, text) = symbols_of(root, &file.0);
                    let words = packer.pack(&file.0, &text, &symbols);
                    parsed.send((file, symbols, words)).ok()
                })
            });
        }
        results.into_iter().enumerate().try_for_each(|(done, (file, symbols, words))| {
            progress(done + 1, changed.len());
            insert(&transaction, file, &symbols, &words)
        })
    })?;
    transaction.execute_batch(BY_NAME)?;
    transaction.commit()?;
    Ok(Refreshed { files, parsed: changed.len() })
}

fn insert(connection: &Connection, (path, stamp): &(String, String), symbols: &Symbols, words: &[u8]) -> Result<()> {
    let mut statement = connection.prepare_cached("INSERT INTO files (path, stamp, is_misread) VALUES (?1, ?2, ?3)")?;
    let file = statement.insert(params![path, stamp, symbols.misread_at.is_some()])?;
    connection.prepare_cached("INSERT INTO words VALUES (?1, ?2)")?.execute(params![file, words])?;
    let mut statement =
        connection.prepare_cached("INSERT OR IGNORE INTO definitions VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)")?;
    for definition in symbols.definitions.iter().filter(|definition| definition.kind != Kind::Group) {
        statement.execute(params![
            file,
            definition.name,
            definition.lines.0 as u32,
            definition.lines.1 as u32,
            definition.signature,
            definition.owner,
            definition.kind == Kind::Function,
            definition.is_a_prototype
        ])?;
    }
    // A caller's first call of a name stands for the rest.
    let mut statement = connection.prepare_cached("INSERT OR IGNORE INTO calls VALUES (?1, ?2, ?3, ?4)")?;
    let mut seen = HashSet::new();
    for call in
        symbols.calls.iter().filter(|call| !symbols::is_everyday(&call.name) && seen.insert((&call.name, call.caller)))
    {
        statement.execute(params![
            file,
            call.name,
            call.line as u32,
            call.caller.map_or("", |index| &symbols.definitions[index].name)
        ])?;
    }
    Ok(())
}
