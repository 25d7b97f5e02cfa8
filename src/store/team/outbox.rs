//! What events have changed, and Redis hasn't yet been told. Only the last change to an owner's entry is kept.

use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::local::Local;
use super::{Backend, parsed, unowned};

const TABLE: &str = "outbox";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Change {
    pub table: String,
    pub key: String,
    pub owner: String,
    /// `None` removes the entry.
    pub value: Option<String>,
    pub made: Timestamp,
    pub expires: Timestamp,
}

impl Change {
    pub fn new(table: &str, key: &str, owner: &str, value: Option<&str>, lifetime: Duration) -> Result<Self> {
        let [table, key, owner] = [table, key, owner].map(str::to_owned);
        let made = Timestamp::now();
        Ok(Self { table, key, owner, value: value.map(str::to_owned), made, expires: made.checked_add(lifetime)? })
    }

    pub fn time_left(&self) -> Duration {
        self.expires.duration_since(Timestamp::now()).try_into().unwrap_or_default()
    }

    fn place(&self) -> String {
        format!("{}\n{}\n{}", self.table, self.owner, self.key)
    }
}

pub struct Outbox<'a>(pub &'a Local);

impl Outbox<'_> {
    pub fn add(&self, change: &Change) -> Result<()> {
        self.0.put(TABLE, &change.place(), &unowned(change)?, change.time_left()).map(drop)
    }

    /// Oldest first. They stay until they are settled, so a job that is killed loses none.
    pub fn waiting(&self) -> Result<Vec<Change>> {
        let mut changes: Vec<Change> = parsed(self.0.list(TABLE)?).collect();
        changes.sort_by_key(|change| change.made);
        Ok(changes)
    }

    /// Removes a change that has been sent. Returns false if a later change has replaced it; that one stays.
    pub fn settle(&self, change: &Change) -> Result<bool> {
        self.0.remove_if(TABLE, &change.place(), |entry| parsed::<Change>(vec![entry]).any(|stored| stored == *change))
    }
}
