//! Keeps the index of terms in step with the memories, a bounded number at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use rusqlite::{OptionalExtension, params};

use super::Project;
use crate::analysis::retrieval::ranking::Collection;
use crate::analysis::retrieval::terms;
use crate::store::Store;

/// The most memory IDs that are stored for a term; they fill one page. Rare terms decide a ranking, and their lists are
/// complete.
const MAX_MEMORIES_PER_TERM: usize = 1000;
const BATCH_PER_EVENT: u32 = 100;
const BATCH_PER_TRANSACTION: u32 = 2000;
/// The pause between batches. It is longer than SQLite's longest wait between tries, so that an event gets its turn.
const PAUSE: Duration = Duration::from_millis(110);

#[derive(Default)]
struct Change {
    added: Vec<u32>,
    removed: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Listing {
    pub count: u32,
    pub newest: Vec<u32>,
}

pub(super) fn unpack(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.as_chunks().0.iter().map(|number| u32::from_le_bytes(*number))
}

fn pack(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

impl Project<'_> {
    pub(super) fn key(&self, low: impl Into<i64>) -> i64 {
        (self.id << 32) + low.into()
    }

    pub(super) fn key_range(&self) -> [i64; 2] {
        [self.key(0), self.key(u32::MAX)]
    }

    /// Marks a memory for indexing and drops its vector. Call it whenever a memory is added, changed or removed.
    pub(super) fn outdate(&self, key: i64) -> Result<()> {
        self.connection.prepare_cached("INSERT OR IGNORE INTO unindexed VALUES (?1)")?.execute([key])?;
        self.connection.prepare_cached("DELETE FROM vectors WHERE key = ?1")?.execute([key])?;
        Ok(())
    }

    /// Newest first.
    pub(super) fn unindexed(&self, max_memories: u32) -> Result<Vec<u32>> {
        let [first, last] = self.key_range();
        let mut query = self
            .connection
            .prepare("SELECT key - ?1 FROM unindexed WHERE key BETWEEN ?1 AND ?2 ORDER BY key DESC LIMIT ?3")?;
        Ok(query.query_map(params![first, last, max_memories], |row| row.get(0))?.collect::<Result<_, _>>()?)
    }

    pub fn is_indexed(&self) -> Result<bool> {
        Ok(self.unindexed(1)?.is_empty())
    }

    pub fn collection(&self) -> Result<Collection> {
        let read = |row: &rusqlite::Row| Ok(Collection { texts: row.get(0)?, terms: row.get::<_, i64>(1)? as u64 });
        let query = "SELECT memories, terms FROM totals WHERE project = ?1";
        Ok(self.connection.query_row(query, [self.id], read).optional()?.unwrap_or_default())
    }

    /// How many memories have the term.
    pub(super) fn count(&self, term: u32) -> Result<u32> {
        let mut query = self.connection.prepare_cached("SELECT count FROM term_memories WHERE key = ?1")?;
        Ok(query.query_row([self.key(term)], |row| row.get(0)).optional()?.unwrap_or(0))
    }

    pub(super) fn listing(&self, term: u32) -> Result<Listing> {
        let mut query = self.connection.prepare_cached("SELECT count, newest FROM term_memories WHERE key = ?1")?;
        let read = |row: &rusqlite::Row| {
            Ok(Listing { count: row.get(0)?, newest: unpack(row.get_ref(1)?.as_blob()?).collect() })
        };
        Ok(query.query_row([self.key(term)], read).optional()?.unwrap_or_default())
    }

    pub(super) fn indexed_terms(&self, id: u32) -> Result<Option<Vec<u32>>> {
        let mut query = self.connection.prepare_cached("SELECT terms FROM memory_terms WHERE key = ?1")?;
        Ok(query.query_row([self.key(id)], |row| Ok(unpack(row.get_ref(0)?.as_blob()?).collect())).optional()?)
    }

    pub(super) fn current_terms(&self, id: u32) -> Result<Option<Vec<u32>>> {
        Ok(self.memory(id.into())?.map(|memory| terms::of(&memory.text).iter().map(|term| term.key).collect()))
    }

    pub(super) fn index_a_few(&self) -> Result<()> {
        self.index(BATCH_PER_EVENT)
    }

    fn index(&self, max_memories: u32) -> Result<()> {
        let run = |statement: &str, values: &[&dyn rusqlite::ToSql]| {
            self.connection.prepare_cached(statement)?.execute(values)
        };
        let mut changes = BTreeMap::<u32, Change>::new();
        let mut memories = 0;
        let mut terms = 0;
        for id in self.unindexed(max_memories)? {
            let old = self.indexed_terms(id)?;
            let new = self.current_terms(id)?;
            match &new {
                Some(new) => {
                    run("INSERT OR REPLACE INTO memory_terms VALUES (?1, ?2)", params![self.key(id), pack(new)])?
                }
                None => run("DELETE FROM memory_terms WHERE key = ?1", params![self.key(id)])?,
            };
            run("DELETE FROM unindexed WHERE key = ?1", params![self.key(id)])?;
            memories += i64::from(new.is_some()) - i64::from(old.is_some());
            let old = old.unwrap_or_default();
            let new = new.unwrap_or_default();
            terms += new.len() as i64 - old.len() as i64;
            let old = BTreeSet::from_iter(old);
            let new = BTreeSet::from_iter(new);
            new.difference(&old).for_each(|term| changes.entry(*term).or_default().added.push(id));
            old.difference(&new).for_each(|term| changes.entry(*term).or_default().removed.push(id));
        }
        for (term, change) in changes {
            let Listing { count, mut newest } = self.listing(term)?;
            let count = (count + change.added.len() as u32).saturating_sub(change.removed.len() as u32);
            newest.retain(|id| !change.removed.contains(id));
            newest.extend(change.added);
            newest.sort_by(|left, right| right.cmp(left));
            newest.truncate(MAX_MEMORIES_PER_TERM);
            match count {
                0 => run("DELETE FROM term_memories WHERE key = ?1", params![self.key(term)])?,
                _ => run(
                    "INSERT OR REPLACE INTO term_memories VALUES (?1, ?2, ?3)",
                    params![self.key(term), count, pack(&newest)],
                )?,
            };
        }
        if memories != 0 || terms != 0 {
            let statement = "INSERT INTO totals VALUES (?1, ?2, ?3)
                             ON CONFLICT DO UPDATE SET memories = memories + ?2, terms = terms + ?3";
            run(statement, params![self.id, memories, terms])?;
        }
        Ok(())
    }
}

impl Store<'_> {
    /// Indexes what an import or a migration has left.
    pub fn finish_indexing(&self, project: &Path) -> Result<()> {
        while !self
            .write(project, |project| project.index(BATCH_PER_TRANSACTION).and_then(|()| project.is_indexed()))?
        {
            std::thread::sleep(PAUSE);
        }
        Ok(())
    }
}
