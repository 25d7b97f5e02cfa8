//! Digests of sessions and agents, and notes.

use anyhow::Result;
use jiff::Timestamp;
use rusqlite::{Params, params};
use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;

use super::Project;
use crate::system::text::display;

const MAX_DIGESTS: i64 = 200_000;
/// The titles of a digest's parts, each of which is one line.
pub mod title {
    pub const REQUEST: &str = "Request: ";
    pub const DECIDED: &str = "Decided: ";
    pub const FIXED: &str = "Fixed: ";
    pub const DEAD_END: &str = "Dead end: ";
    pub const OUTCOME: &str = "Outcome: ";
    pub const FILES: &str = "Files: ";
}
/// A digest's parts, most useful first, each with its share of a one-line summary.
const PARTS: [(&str, usize); 6] = [
    (title::OUTCOME, 4),
    (title::FIXED, 3),
    (title::DEAD_END, 3),
    (title::DECIDED, 3),
    (title::REQUEST, 2),
    (title::FILES, 1),
];

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Memory {
    #[serde(default)]
    pub id: i64,
    /// `session`, `agent` or `note`.
    pub kind: String,
    /// Saving another memory from the same source replaces it.
    pub source: String,
    pub time: Timestamp,
    pub branch: Option<String>,
    pub text: String,
}

/// Cuts `text` to `columns` at the end of a word. If it was stored as "start … end", no scrap of that end is left.
fn cut(text: &str, columns: usize) -> String {
    let fitted = display::fit(text, columns);
    if fitted == text {
        return fitted;
    }
    let end = fitted.find(" … ").or(fitted.rfind(' ').filter(|at| fitted.len() - at < 20));
    end.map_or(fitted.clone(), |end| format!("{}…", &fitted[..end]))
}

fn without_folders(line: &str) -> String {
    let Some(files) = line.strip_prefix("Files: ") else { return line.to_owned() };
    format!("Files: {}", files.split(", ").filter_map(|file| file.rsplit('/').next()).collect::<Vec<_>>().join(", "))
}

impl Memory {
    /// One line that leads with the answer.
    pub fn line(&self, columns: usize) -> String {
        let part = |(title, share): (&str, usize)| {
            Some((without_folders(&display::one_line(self.text.lines().find(|line| line.starts_with(title))?)), share))
        };
        let parts: Vec<(String, usize)> = PARTS.into_iter().filter_map(part).collect();
        // A note, or what a summariser wrote.
        if parts.len() != self.text.lines().count() {
            return display::fit(&display::one_line(&self.text), columns);
        }
        // What a short part leaves over goes to the longer ones.
        let widths = |unit: usize| parts.iter().map(move |(text, share)| text.width().min(unit * share) + 3);
        let unit = (1..=columns).rfind(|unit| widths(*unit).sum::<usize>() <= columns + 3).unwrap_or(1);
        parts.iter().map(|(text, share)| cut(text, unit * share)).collect::<Vec<_>>().join(" | ")
    }
}

impl Project<'_> {
    pub fn save_memory(&self, memory: &Memory) -> Result<i64> {
        let mut statement = self.connection.prepare_cached(
            "INSERT INTO memories (project, source, time, kind, branch, text) VALUES (?1, ?2, ?3, ?4, ?5, ?6)
             ON CONFLICT DO UPDATE SET time = ?3, branch = ?5, text = ?6 RETURNING id",
        )?;
        let values =
            params![self.id, memory.source, memory.time.as_millisecond(), memory.kind, memory.branch, memory.text];
        let id = statement.query_row(values, |row| row.get(0))?;
        self.outdate(self.key(id)).map(|()| id)
    }

    /// Removes the oldest digests. Notes are the user's own, and stay.
    pub fn prune_memories(&self, newest_id: i64) -> Result<()> {
        self.remove("id < ?1 AND kind != 'note'", [newest_id - MAX_DIGESTS]).map(drop)
    }

    fn remove(&self, condition: &str, values: impl Params) -> Result<usize> {
        let mut statement = self
            .connection
            .prepare(&format!("DELETE FROM memories WHERE {condition} RETURNING (project << 32) + id"))?;
        let keys: Vec<i64> = statement.query_map(values, |row| row.get(0))?.collect::<Result<_, _>>()?;
        keys.iter().try_for_each(|key| self.outdate(*key)).map(|()| keys.len())
    }

    fn select(&self, rest: &str, values: impl Params) -> Result<Vec<Memory>> {
        let mut query = self.connection.prepare_cached(&format!(
            "SELECT id, kind, source, time, branch, text FROM memories WHERE project = ?1 {rest}"
        ))?;
        let read = |row: &rusqlite::Row| -> Result<Memory> {
            let time = Timestamp::from_millisecond(row.get(3)?)?;
            Ok(Memory {
                id: row.get(0)?,
                kind: row.get(1)?,
                source: row.get(2)?,
                time,
                branch: row.get(4)?,
                text: row.get(5)?,
            })
        };
        query.query_and_then(values, read)?.collect()
    }

    pub fn memory(&self, id: i64) -> Result<Option<Memory>> {
        Ok(self.select("AND id = ?2", [self.id, id])?.pop())
    }

    /// Newest first.
    pub fn memories(&self, limit: u32) -> Result<Vec<Memory>> {
        self.select("ORDER BY time DESC, id DESC LIMIT ?2", params![self.id, limit])
    }

    /// The memories with this substring, newest first. It finds parts of words, which the index doesn't know.
    pub(super) fn memories_containing(&self, letters: &str, limit: u32) -> Result<Vec<Memory>> {
        self.select("AND instr(lower(text), lower(?2)) ORDER BY time DESC LIMIT ?3", params![self.id, letters, limit])
    }

    pub fn memories_of_branch(&self, branch: &str, limit: u32) -> Result<Vec<Memory>> {
        self.select("AND branch = ?2 ORDER BY time DESC LIMIT ?3", params![self.id, branch, limit])
    }

    pub fn forget_memory(&self, id: i64) -> Result<bool> {
        Ok(self.remove("project = ?1 AND id = ?2", [self.id, id])? > 0)
    }
}
