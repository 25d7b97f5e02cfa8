//! The store's running figures. Losing them costs one early pruning.

use std::sync::atomic::Ordering;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::record::Cause;
use super::{Checkpoints, FOLDER, Limits};
use crate::system::trace::Traced;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Meter {
    pub size: u64,
    pub size_when_pruned: u64,
    /// What recent losses took up at the last pruning.
    pub size_of_losses: u64,
    pub pruned: Option<Timestamp>,
    /// The time of the newest checkpoint that was dropped.
    pub dropped_until: Option<Timestamp>,
    /// The latest few sessions of which a checkpoint was dropped.
    dropped_from: Vec<String>,
    order: i64,
}

impl Meter {
    pub fn note_dropped(&mut self, cause: &Cause) {
        const MAX_SESSIONS: usize = 20;
        self.dropped_until = self.dropped_until.max(Some(cause.time));
        self.dropped_from.extend(cause.session.clone().filter(|session| !self.dropped_from.contains(session)));
        self.dropped_from.drain(..self.dropped_from.len().saturating_sub(MAX_SESSIONS));
    }
}

impl Limits {
    /// The most that one call may save, and that recent losses may claim. The rest is left for uncommitted files.
    pub fn room_for_losses(self) -> u64 {
        self.bytes / 8 * 7
    }
}

impl Checkpoints<'_> {
    pub(super) fn meter<T>(&self, change: impl FnOnce(&mut Meter) -> T) -> Option<T> {
        let update = |meter: &mut Meter| {
            meter.size += self.added.swap(0, Ordering::Relaxed);
            change(meter)
        };
        self.store.folder(FOLDER).traced().ok()?.update("meter.v1.json", update).traced().ok()
    }

    /// A number that is larger than any given before. It is the time in microseconds, unless the clock was set back.
    pub fn next_order(&self) -> i64 {
        let now = Timestamp::now().as_microsecond();
        let advance = |meter: &mut Meter| {
            meter.order = now.max(meter.order + 1);
            meter.order
        };
        self.meter(advance).unwrap_or(now)
    }

    pub fn is_over(&self, limits: Limits) -> bool {
        self.meter(|meter| meter.size > limits.bytes).unwrap_or(false)
    }

    /// How much the copies of one tree's uncommitted files may take up.
    pub fn room_for_a_state(&self, limits: Limits) -> u64 {
        let losses = self.meter(|meter| meter.size_of_losses).unwrap_or(0);
        (limits.bytes / 16 * 15).saturating_sub(losses).min(limits.bytes / 2)
    }

    pub fn has_dropped_from(&self, session: Option<&str>) -> bool {
        self.meter(|meter| meter.dropped_from.iter().any(|dropped| Some(dropped.as_str()) == session)).unwrap_or(false)
    }

    /// Checkpoints up to this time may be missing.
    pub fn dropped_until(&self) -> Option<Timestamp> {
        self.folder.exists().then(|| self.meter(|meter| meter.dropped_until))??
    }
}

impl Drop for Checkpoints<'_> {
    fn drop(&mut self) {
        if *self.added.get_mut() > 0 {
            self.meter(|_| ());
        }
    }
}
