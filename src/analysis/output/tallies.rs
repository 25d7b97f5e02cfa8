//! Lines that count what passed, failed or changed.

use super::{logs, wildcard};

const TALLIES: &[&str] = &[
    "*~ pass*",
    "*~ fail*",
    "*~ skip*",
    "*~ error*",
    "*~ warning*",
    "*~ problem*",
    "*~ issue*",
    "*~ test*",
    "*~ to *~ to *",
    "*~ upgraded*",
];

/// Such as `12 passed, 1 failed`.
pub fn is_a_tally(line: &str) -> bool {
    line.len() < 120 && line.contains(' ') && wildcard::any(TALLIES, line) && !logs::is_a_log_line(line)
}
