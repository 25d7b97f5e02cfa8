//! What all sessions on this machine have cost since midnight, from the totals that their status lines were shown.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use crate::features::Context;
use crate::system::trace::Traced;

/// A session that is resumed later than this counts from the total that it comes back with.
const REMEMBERED_SECONDS: i64 = 7 * 86_400;

#[derive(Default, Serialize, Deserialize)]
struct Spending {
    midnight: i64,
    today: f64,
    /// Each session's last total, and the midnight before it.
    sessions: BTreeMap<String, (f64, i64)>,
}

impl Spending {
    fn observe(&mut self, session: &str, total: f64, began: i64, midnight: i64) -> f64 {
        if self.midnight != midnight {
            (self.midnight, self.today) = (midnight, 0.0);
            self.sessions.retain(|_, (_, seen)| midnight - *seen < REMEMBERED_SECONDS);
        }
        self.today += match self.sessions.insert(session.to_owned(), (total, midnight)) {
            Some((earlier, _)) if earlier <= total => total - earlier,
            // The session began before midnight, so today's share of its total isn't known.
            None if began < midnight => 0.0,
            _ => total,
        };
        self.today
    }
}

pub fn cost(context: &Context) -> Option<f64> {
    let status = &context.event.status;
    let session = context.event.session()?;
    let total = status.cost_usd?;
    let began = context.now.as_second().saturating_sub(status.seconds.unwrap_or(0));
    let midnight = context.now.to_zoned_datetime(TimeZone::system()).start_of_day().ok()?.timestamp().as_second();
    let observe = |spending: &mut Spending| spending.observe(session, total, began, midnight);
    context.store.folder("status.v1").traced().ok()?.update("today.json", observe).traced().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn format_1_is_read() {
        let spending: Spending =
            serde_json::from_str(include_str!("../../../../tests/formats/status.v1/today.json")).unwrap();
        assert_eq!((spending.today, spending.sessions["s"].0), (1.5, 1.5));
    }

    #[test]
    fn only_what_was_spent_since_midnight_counts() {
        let mut spending = Spending::default();
        let seen = [
            ("a", 2.0, 10, 0),
            ("b", 1.0, 20, 0),
            ("a", 2.5, 10, 0),
            ("a", 3.0, 10, 86_400),
            ("old", 9.0, 5, 86_400),
            ("a", 1.0, 10, 86_400),
        ];
        let sums = seen.map(|(session, total, began, midnight)| spending.observe(session, total, began, midnight));
        assert_eq!(sums, [2.0, 3.0, 3.5, 0.5, 0.5, 1.5]);
    }
}
