//! Tries every command that sessions use, for `doctor`.

use std::time::Duration;

use anyhow::Result;

use super::outbox::Change;
use super::{INTERACTIVE_TIMEOUT, Team, options};

const TABLE: &str = "doctor";
const LIFETIME: Duration = Duration::from_secs(30);

pub struct Distance {
    pub round_trip: Duration,
    pub is_near: bool,
}

impl Team<'_> {
    /// Writes an entry, reads its table and removes it again.
    pub fn try_redis(&self) -> Result<Distance> {
        let redis = self.connect(INTERACTIVE_TIMEOUT)?;
        let key = format!("{} {}", self.machine(), std::process::id());
        let changes =
            [Change::new(TABLE, &key, "", Some(""), LIFETIME)?, Change::new(TABLE, &key, "", None, LIFETIME)?];
        let exchanged = redis.exchange(&changes, &[TABLE])?;
        exchanged.changes.into_iter().try_for_each(|answer| answer.map(drop))?;
        exchanged.tables.into_iter().try_for_each(|answer| answer.map(drop))?;
        let near = Duration::from_millis(self.config.get(&options::NEAR_MS));
        let round_trip = redis.round_trip(near)?;
        Ok(Distance { round_trip, is_near: round_trip < near })
    }
}
