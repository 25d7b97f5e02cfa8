//! `hooksmith pause`: a note that the features should stand aside for a while.

use anyhow::{Context as _, Result};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Store;
use crate::config::Config;
use crate::system::files::{self, MIB};
use crate::system::text::duration;
use crate::system::trace::Traced;

pub(super) const FILE: &str = "pause.v1.json";

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pause {
    /// `None` lasts until `resume`.
    pub until: Option<Timestamp>,
}

impl Pause {
    /// "paused for 25m", or "paused".
    pub fn describe(self, now: Timestamp) -> String {
        let Some(until) = self.until else {
            return "paused".to_owned();
        };
        // Rounded up, so that a pause of 30m doesn't read 29m a moment later.
        let seconds = now.duration_until(until).as_secs() + 1;
        format!("paused for {}", duration::short(seconds))
    }
}

impl Store<'_> {
    /// A damaged note pauses nothing, so that the guards stay on.
    pub fn current_pause(&self, now: Timestamp) -> Option<Pause> {
        let bytes = files::read_limited(&self.path(FILE).traced().ok()?, MIB).traced().ok()??;
        serde_json::from_slice(&bytes).traced().ok().filter(|pause: &Pause| pause.until.is_none_or(|until| now < until))
    }

    /// The pause, unless pausing is locked.
    pub fn pause_in_effect(&self, config: &Config, now: Timestamp) -> Option<Pause> {
        self.current_pause(now).filter(|_| config.locks.on_pause().is_none())
    }

    pub fn set_pause(&self, pause: Option<Pause>) -> Result<()> {
        let path = self.path(FILE)?;
        match pause {
            Some(pause) => files::private::write(&path, &serde_json::to_vec(&pause)?).map(drop),
            None => files::remove_if_present(&path),
        }
        .with_context(|| format!("can't update {}", path.display()))
    }
}
