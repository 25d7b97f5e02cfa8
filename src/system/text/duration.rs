//! Lengths of time as people type and read them.

use jiff::{SignedDuration, Span, SpanRelativeTo};

/// Reads `90s`, `30m`, `1h30m` or `2 days`.
pub fn parse(text: &str) -> Result<SignedDuration, String> {
    text.parse::<Span>()
        .and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()))
        .ok()
        .filter(SignedDuration::is_positive)
        .ok_or_else(|| "expected a length of time, such as 90s, 30m, 2h or 1d".to_owned())
}

/// The two largest units at most: `45s`, `12m`, `2h05m`, `3d4h`.
pub fn short(seconds: i64) -> String {
    let seconds = seconds.max(0);
    let minutes = seconds / 60;
    let hours = seconds / 3600;
    let days = seconds / 86_400;
    match (days, hours, minutes) {
        (0, 0, 0) => format!("{seconds}s"),
        (0, 0, _) => format!("{minutes}m"),
        (0, _, _) => format!("{hours}h{:02}m", minutes % 60),
        (..10, _, _) => format!("{days}d{}h", hours % 24),
        _ => format!("{days}d"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_and_writes_common_forms() {
        for (typed, shown) in [("45s", "45s"), ("90m", "1h30m"), ("1h5m", "1h05m"), ("2 days", "2d0h")] {
            assert_eq!(short(parse(typed).unwrap().as_secs()), shown);
        }
    }

    #[test]
    fn refuses_what_is_not_a_positive_length() {
        for typed in ["", "30", "-5m", "0s", "soon", "1 month"] {
            assert!(parse(typed).is_err(), "{typed}");
        }
    }
}
