//! The weekday hours in which a plan's limits are used up faster.

use jiff::ZonedDateTime;
use jiff::civil::Weekday;
use jiff::tz::{TimeZone, TimeZoneDatabase};

use crate::config::Opt;
use crate::features::Context;
use crate::system::text::suggest;

pub static ENABLED: Opt<bool> =
    Opt::flag("status_line.peak_hours", false, "Say when it is peak hours (weekdays only)").harmless();
pub static START: Opt<u64> =
    Opt::number("status_line.peak_start", 5, 0..=23, "The hour at which peak hours start").harmless();
pub static END: Opt<u64> =
    Opt::number("status_line.peak_end", 11, 0..=24, "The hour at which they are over").harmless();
pub static TIMEZONE: Opt<&str> =
    Opt::text("status_line.peak_timezone", "US/Pacific", check_zone, "The time zone of those hours").harmless();

/// Uses the bundled database, since many systems have dropped names such as `US/Pacific`.
fn zone(name: &str) -> Option<TimeZone> {
    TimeZoneDatabase::bundled().get(name).ok()
}

fn check_zone(name: &str) -> Result<(), String> {
    zone(name).map(drop).ok_or_else(|| {
        let names: Vec<String> = TimeZoneDatabase::bundled().available().map(|name| name.to_string()).collect();
        let nearest = suggest::nearest(name, &names.iter().map(String::as_str).collect::<Vec<_>>());
        match nearest {
            Some(nearest) => suggest::unknown("time zone", name, &[nearest]),
            None => "unknown time zone; use a name from the tz database, such as Europe/Paris".to_owned(),
        }
    })
}

/// `None` outside peak hours.
pub fn seconds_left(context: &Context) -> Option<i64> {
    if !context.options.get(&ENABLED) {
        return None;
    }
    let now = context.now.to_zoned_datetime(zone(context.options.get(&TIMEZONE))?);
    seconds_left_at(&now, context.options.get(&START) as i64, context.options.get(&END) as i64)
}

/// A window that ends before it starts runs over midnight, and belongs to the day it starts on.
fn seconds_left_at(now: &ZonedDateTime, start_hour: i64, end_hour: i64) -> Option<i64> {
    const DAY: i64 = 24 * 3600;
    let second = i64::from(now.hour()) * 3600 + i64::from(now.minute()) * 60 + i64::from(now.second());
    let start = start_hour * 3600;
    let end = end_hour * 3600 + if end_hour < start_hour { DAY } else { 0 };
    [(now.weekday(), second), (now.weekday().previous(), second + DAY)]
        .into_iter()
        .find(|(day, second)| !matches!(day, Weekday::Saturday | Weekday::Sunday) && (start..end).contains(second))
        .map(|(_, second)| end - second)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_window_is_on_weekdays_in_its_own_zone_and_its_end_is_exclusive() {
        let left = |utc: &str, start, end| {
            seconds_left_at(
                &utc.parse::<jiff::Timestamp>().unwrap().to_zoned_datetime(zone("US/Pacific").unwrap()),
                start,
                end,
            )
        };
        assert_eq!(left("2026-12-21T13:00Z", 5, 11), Some(6 * 3600));
        assert_eq!(left("2026-12-21T12:59Z", 5, 11), None);
        assert_eq!(left("2026-12-21T19:00Z", 5, 11), None);
        assert_eq!(left("2026-07-06T12:00Z", 5, 11), Some(6 * 3600), "summer time");
        assert_eq!(left("2026-12-20T14:00Z", 5, 11), None, "a Sunday");
        assert_eq!(left("2026-12-19T09:00Z", 22, 2), Some(3600), "Friday's window, early on Saturday");
        assert_eq!(left("2026-12-21T09:00Z", 22, 2), None, "Sunday had none");
    }
}
