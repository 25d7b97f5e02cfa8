//! Classifies a line of any program's output: an error or warning, a place in the code, or a library's stack frame.

use std::sync::LazyLock;

use aho_corasick::AhoCorasick;

use super::wildcard;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Alarm {
    Warning,
    Error,
}

const WARNINGS: [&str; 2] = ["warn", "deprecat"];
const ERRORS: [&str; 28] = [
    "error",
    "err!",
    "fail",
    "fatal",
    "panic",
    "exception",
    "traceback",
    "critical",
    "severe",
    "denied",
    "refused",
    "timed out",
    "killed",
    "segmentation fault",
    "abort",
    "cannot",
    "unable to",
    "could not",
    "not found",
    "no such",
    "out of memory",
    "deadlock",
    "\" 50",
    "status=5",
    "level\":50",
    "level\":60",
    "✗",
    "❌",
];
const QUIET_LEVELS: [&str; 8] = [
    "INFO",
    "DEBUG",
    "TRACE",
    "level=info",
    "level=debug",
    "\"level\": \"info\"",
    "\"level\":\"info\"",
    "\"level\":\"debug\"",
];

/// Spelling out the cases is several times faster than searching without regard to case.
static WORDS: LazyLock<Option<AhoCorasick>> = LazyLock::new(|| {
    let cases =
        |word: &&str| [word.get(1..).filter(|rest| rest.len() >= 3).unwrap_or(word).to_owned(), word.to_uppercase()];
    AhoCorasick::builder()
        .match_kind(aho_corasick::MatchKind::LeftmostFirst)
        .build(WARNINGS.iter().chain(&ERRORS).flat_map(cases))
        .ok()
});

/// Where something that may be an alarm starts. It is fast enough for any amount of text.
pub fn first_alarm(text: &str) -> Option<usize> {
    Some(WORDS.as_ref()?.find(text)?.start())
}

pub fn alarm(line: &str) -> Option<Alarm> {
    let bytes = line.as_bytes();
    let judge = |found: aho_corasick::Match| {
        let index = found.pattern().as_usize() / 2;
        let word = WARNINGS.iter().chain(&ERRORS).nth(index)?;
        let start = found
            .end()
            .checked_sub(word.len())
            .filter(|start| bytes[*start..found.end()].eq_ignore_ascii_case(word.as_bytes()))?;
        let end = found.end() + bytes[found.end()..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        let before = &bytes[..start];
        let after = &bytes[end..];
        let is_in_a_name = before.last().is_some_and(|last| {
            b"_/-".contains(last) || (last.is_ascii_alphabetic() && bytes[start].is_ascii_lowercase())
        }) || matches!(after, [b'_' | b'/', ..] | [b'.' | b'-', b'a'..=b'z', ..]);
        let is_none = [&b" 0 "[..], b"no ", b"No "]
            .iter()
            .any(|zero| before.ends_with(zero) || before == zero.trim_ascii_start())
            || [&b"=0"[..], b": 0", b"=nil", b"=null", b"\":null", b"\":0", b"=false", b"\":false"]
                .iter()
                .any(|zero| after.starts_with(zero));
        let is_no_status = *word == "\" 50" && after.get(1).is_some_and(u8::is_ascii_digit);
        (!is_in_a_name && !is_none && !is_no_status)
            .then_some((if index < WARNINGS.len() { Alarm::Warning } else { Alarm::Error }, start))
    };
    let (alarm, start) = WORDS.as_ref()?.find_iter(line).find_map(judge)?;
    // A log's own level outranks its wording.
    let opening = &line[..line.floor_char_boundary(start)];
    Some(if QUIET_LEVELS.iter().any(|level| opening.contains(level)) { Alarm::Warning } else { alarm })
}

const PLACES: &[&str] = &["*.*:~*", "File \"*\", line ~*", "*.*(~,~)*"];
const MESSAGES: &[&str] = &[
    "E *",
    "> *",
    "- *",
    "+ *",
    "*^*",
    "left:*",
    "right:*",
    "*xpected*",
    "*eceived*",
    "actual*",
    "*ssert*",
    "*!=*",
    "*want*",
    "*got *",
    "help:*",
    "= help:*",
    "Caused by*",
];

/// Whether a line under a failure says what went wrong, or where.
pub fn is_informative(line: &str) -> bool {
    alarm(line).is_some() || wildcard::any(MESSAGES, line) || is_a_place(line)
}

pub fn is_a_place(line: &str) -> bool {
    wildcard::any(PLACES, line)
}

const LIBRARIES: [&str; 19] = [
    "node_modules/",
    "node:internal",
    "node:async_hooks",
    "(<anonymous>)",
    "(index 0)",
    "/rustc/",
    "/site-packages/",
    "/lib/python3",
    "<frozen ",
    "at java.",
    "at jdk.",
    "at org.junit",
    "at org.apache.maven",
    "at org.gradle",
    "/src/runtime/",
    "/src/testing/",
    "/.cargo/registry/",
    "/pkg/mod/",
    "/.rustup/",
];

pub fn is_library_frame(line: &str) -> bool {
    let is_a_frame =
        line.starts_with([' ', '\t']) && wildcard::any(&["at *", "File \"*", "/*", "❯ *", "* (*:~:~)*"], line);
    is_a_frame && LIBRARIES.iter().any(|library| line.contains(library))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_zero_counts_are_no_alarm() {
        for line in [
            "src/error.rs",
            "test_handles_error ok",
            "12 passed, 0 failed",
            "errors=0",
            "terror",
            "\"GET /\" 5012",
            "sailing",
        ] {
            assert!(alarm(line).is_none(), "{line}");
        }
        for line in [
            "ValueError: x",
            "[ERROR] no",
            "Build Failed.",
            "\"GET / HTTP/1.1\" 502 13",
            "10 failed",
            "OOMKilled",
            "npm ERR! x",
        ] {
            assert!(alarm(line) == Some(Alarm::Error), "{line}");
        }
        assert!(alarm("12:00 INFO retry after error") == Some(Alarm::Warning));
    }
}
