//! For the middle of a huge output: only the lines around an alarm are looked at.

use super::{Filter, classify, lines};

/// This many bytes around alarms are read. After that only alarms of a new shape are, up to as much again.
const CLOSE_READING_BYTES: usize = 2 << 20;
const CONTEXT_BYTES: usize = 1500;

impl Filter {
    pub fn skim(&mut self, whole_lines: &str) {
        self.has_skimmed = true;
        let mut rest = whole_lines;
        while let Some(at) = classify::first_alarm(rest).filter(|_| self.skimmed.bytes < 2 * CLOSE_READING_BYTES) {
            let line_start =
                |at: usize| memchr::memrchr(b'\n', &rest.as_bytes()[..at]).map_or(0, |newline| newline + 1);
            let line_end = |at: usize| {
                memchr::memchr(b'\n', &rest.as_bytes()[at..]).map_or(rest.len(), |newline| at + newline + 1)
            };
            let mut start = line_start(at);
            let mut end = line_end(at);
            if self.skimmed.bytes < CLOSE_READING_BYTES {
                start = line_start(start.saturating_sub(1));
                end = line_end((end + CONTEXT_BYTES).min(rest.len()));
            } else if !self.skimmed.shapes.insert(lines::shape(&rest[start..end])) {
                start = end;
            }
            self.skimmed.bytes += end - start;
            self.skip(&rest[..start]);
            self.feed(&rest[start..end]);
            rest = &rest[end..];
        }
        self.skip(rest);
    }
}
