//! Tells a cause that will be there next time from one that passes, or that belongs to one call.

/// The network, a lock, or a service's mood.
const PASSING: &[&str] = &[
    "timed out",
    "timeout",
    "temporar",
    "try again",
    "connection re",
    "could not resolve",
    "econn",
    "enotfound",
    "network",
    "rate limit",
    "http 5",
    "unavailable",
    "bad gateway",
    "internal server",
    "unexpected eof",
    "handshake",
    ".lock",
    "locked",
    "busy",
    "already in use",
    "agent returned",
    "failed to fill",
];
/// The state of the work at that moment.
const OF_THE_MOMENT: &[&str] = &[
    "no such file",
    "pathspec",
    "conflict",
    "nothing to commit",
    "no changes added",
    "would be overwritten",
    "already exists",
    "already used",
    "already checked out",
    "non-fast-forward",
    "failed to push some",
    "unstaged changes",
    "not fully merged",
    "unknown revision",
    "bad revision",
    "not possible to fast-forward",
    "http 404",
    "hook",
    "task failed",
    "script failed",
    "from tasks",
    "exited with",
    "exit status",
    "exit code",
    "no pull requests found",
    "no checks reported",
];
/// A slip in writing that one line.
const OF_THE_LINE: &[&str] = &[
    "no matches found",
    "= not found",
    "parse error",
    "failed to parse",
    "syntax error",
    "syntaxerror",
    "unmatched",
    "bad pattern",
    "bad substitution",
];
/// A complaint about how the program was called need not hold an alarming word.
const OF_USAGE: &[&str] = &[
    "unknown",
    "unrecogni",
    "invalid",
    "illegal",
    "required",
    "requires",
    "missing",
    "must ",
    "not supported",
    "no rule",
    "no module",
    "deprecated",
];

pub fn is_lasting(error: &str) -> bool {
    let lower = error.to_lowercase();
    let says = |marks: &[&str]| marks.iter().any(|mark| lower.contains(mark));
    let is_an_error = crate::analysis::output::is_alarming(error) || says(OF_USAGE);
    // A bare "Error" is a heading, and the cause is on another line.
    let names_a_cause = lower.split_whitespace().filter(|word| word.contains(char::is_alphabetic)).count() > 1;
    is_an_error && names_a_cause && ![PASSING, OF_THE_MOMENT, OF_THE_LINE].into_iter().any(says)
}
