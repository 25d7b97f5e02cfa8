//! `hooksmith away`: a note that nobody is there to answer, for a while.

use anyhow::{Context as _, Result};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Store;
use crate::system::files::{self, MIB};
use crate::system::text::duration;
use crate::system::trace::Traced;

const FILE: &str = "away.v1.json";

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Away {
    pub until: Timestamp,
}

impl Away {
    /// "away for 7h30m".
    pub fn describe(self, now: Timestamp) -> String {
        format!("away for {}", duration::short(now.duration_until(self.until).as_secs() + 1))
    }
}

impl Store<'_> {
    pub fn away(&self, now: Timestamp) -> Option<Away> {
        let bytes = files::read_limited(&self.path(FILE).traced().ok()?, MIB).traced().ok()??;
        serde_json::from_slice(&bytes).traced().ok().filter(|away: &Away| now < away.until)
    }

    pub fn set_away(&self, away: Option<Away>) -> Result<()> {
        let path = self.path(FILE)?;
        match away {
            Some(away) => files::private::write(&path, &serde_json::to_vec(&away)?).map(drop),
            None => files::remove_if_present(&path),
        }
        .with_context(|| format!("can't update {}", path.display()))
    }
}
