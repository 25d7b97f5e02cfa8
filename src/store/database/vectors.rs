//! The memories' embeddings. The model never runs inside a transaction, so no event waits for it.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, anyhow};
use rusqlite::params;
use serde::Serialize;

use super::memories::Memory;
use super::{FILE, Project};
use crate::store::Store;
use crate::store::model::{Loaded, Model};
use crate::system::trace::Traced;

const BATCH_PER_THREAD: usize = 16;
const LETTERS_PER_TOKEN: usize = 4;

/// A memory that has no vector yet.
#[derive(Clone, Copy)]
pub struct Unembedded {
    project: i64,
    id: i64,
}

#[derive(Default, Serialize)]
pub struct Coverage {
    pub memories: u32,
    pub embedded: u32,
    /// How many are in a language that the model doesn't read.
    pub unreadable: u32,
}

fn vector_of(loaded: &Loaded, memory: &Memory) -> Result<Vec<u8>> {
    // A digest's parts each get some of the little that the model reads.
    let text = memory.line(LETTERS_PER_TOKEN * loaded.encoder.max_tokens);
    if !loaded.encoder.reads(&text) {
        return Ok(Vec::new());
    }
    let vector = loaded.encoder.embed(&text)?;
    let largest = vector.iter().fold(0.0, |largest, value| value.abs().max(largest));
    Ok(vector.iter().map(|value| ((value / largest * 127.0).round() as i8).cast_unsigned()).collect())
}

fn vectors_of(loaded: &Loaded, memories: &[(i64, Memory)], threads: usize) -> Result<Vec<Vec<u8>>> {
    std::thread::scope(|scope| {
        let embed = |share: &[(i64, Memory)]| share.iter().map(|(_, memory)| vector_of(loaded, memory)).collect();
        let shares = memories.chunks(memories.len().div_ceil(threads).max(1));
        let running: Vec<_> = shares.map(|share| scope.spawn(move || -> Result<Vec<_>> { embed(share) })).collect();
        let done = running.into_iter().map(|thread| thread.join().map_err(|_| anyhow!("the model failed"))?);
        Ok(done.collect::<Result<Vec<_>>>()?.concat())
    })
}

fn cosine(unit: &[f32], stored: &[u8]) -> f32 {
    let values = stored.iter().map(|byte| f32::from(byte.cast_signed()));
    let (product, square) = values
        .zip(unit)
        .fold((0.0, 0.0), |(product, square), (value, other)| (product + value * other, square + value * value));
    product / f32::sqrt(square)
}

impl Project<'_> {
    /// How near each memory with a vector is to the vector `asked`.
    pub fn nearness(&self, model: &Model, asked: &[f32]) -> Result<BTreeMap<u32, f32>> {
        let [first, last] = self.key_range();
        let mut query = self.connection.prepare(
            "SELECT key - ?1, vector FROM vectors WHERE key BETWEEN ?1 AND ?2 AND model = ?3 AND length(vector) > 0",
        )?;
        let compare =
            |row: &rusqlite::Row| Ok((row.get(0)?, model.nearness(cosine(asked, row.get_ref(1)?.as_blob()?))));
        Ok(query.query_map(params![first, last, model.id], compare)?.collect::<Result<_, _>>()?)
    }

    /// Newest first.
    fn unembedded(&self, model: &Model) -> Result<Vec<Unembedded>> {
        let mut query = self.connection.prepare(
            "SELECT id FROM memories WHERE project = ?1
             AND NOT EXISTS (SELECT 1 FROM vectors WHERE key = (?1 << 32) + id AND model = ?2) ORDER BY time DESC",
        )?;
        let read = |row: &rusqlite::Row| Ok(Unembedded { project: self.id, id: row.get(0)? });
        Ok(query.query_map(params![self.id, model.id], read)?.collect::<Result<_, _>>()?)
    }
}

impl Store<'_> {
    /// Gives the default where there is no database, and makes none.
    fn in_all_projects<T: Default>(&self, work: impl Fn(&mut rusqlite::Connection) -> Result<T>) -> Result<T> {
        if self.path(FILE)?.exists() { self.with_database(work) } else { Ok(T::default()) }
    }

    pub fn unembedded(&self, project: &Path, model: &Model) -> Result<Vec<Unembedded>> {
        self.read(project, |project| project.unembedded(model))
    }

    pub fn all_unembedded(&self, model: &Model) -> Result<Vec<Unembedded>> {
        self.in_all_projects(|connection| {
            let mut query = connection.prepare("SELECT id FROM projects")?;
            let each = query.query_and_then([], |row| Project { connection, id: row.get(0)? }.unembedded(model))?;
            Ok(each.collect::<Result<Vec<_>>>()?.concat())
        })
    }

    /// Embeds `waiting`, saving after each batch, and stops if the model is removed. `progress` is given each batch's
    /// size.
    pub fn embed(
        &self,
        loaded: &Loaded,
        waiting: &[Unembedded],
        threads: usize,
        progress: &dyn Fn(usize),
    ) -> Result<()> {
        for batch in waiting.chunks(BATCH_PER_THREAD * threads) {
            let memories = self.with_database(|connection| {
                let read = |unembedded: &Unembedded| {
                    let project = Project { connection, id: unembedded.project };
                    project
                        .memory(unembedded.id)
                        .map(|found| found.map(|memory| (project.key(memory.id), memory)))
                        .transpose()
                };
                batch.iter().filter_map(read).collect::<Result<Vec<_>>>()
            })?;
            let vectors = vectors_of(loaded, &memories, threads)?;
            if self.model().traced().ok().flatten().is_none_or(|model| model.id != loaded.model.id) {
                break;
            }
            self.with_database(|connection| {
                let transaction = connection.transaction_with_behavior(rusqlite::TransactionBehavior::Immediate)?;
                // The memory may have been changed or forgotten meanwhile.
                let statement =
                    "INSERT OR REPLACE INTO vectors SELECT ?1, ?2, ?3 FROM memories WHERE id = ?4 AND text = ?5";
                for ((key, memory), vector) in memories.iter().zip(&vectors) {
                    transaction.execute(statement, params![key, loaded.model.id, vector, memory.id, memory.text])?;
                }
                Ok(transaction.commit()?)
            })?;
            progress(batch.len());
        }
        Ok(())
    }

    /// Over all projects.
    pub fn coverage(&self, model: &Model) -> Result<Coverage> {
        let query = "SELECT (SELECT count(*) FROM memories), count(*) FILTER (WHERE length(vector) > 0),
                     count(*) FILTER (WHERE length(vector) = 0) FROM vectors WHERE model = ?1";
        let read = |row: &rusqlite::Row| {
            Ok(Coverage { memories: row.get(0)?, embedded: row.get(1)?, unreadable: row.get(2)? })
        };
        self.in_all_projects(|connection| Ok(connection.query_row(query, [&model.id], read)?))
    }

    pub fn forget_vectors(&self) -> Result<()> {
        self.in_all_projects(|connection| Ok(connection.execute_batch("DELETE FROM vectors")?))
    }
}
