//! Drops the lines of a program's output that are known to be noise. It reads in pieces, and its memory doesn't grow with the input.

mod classify;
mod diagnostics;
mod families;
mod filter;
mod fixes;
mod lines;
mod logs;
mod render;
pub mod search;
mod selection;
mod skim;
mod tallies;
#[cfg(test)]
mod tests;
mod wildcard;

pub use filter::Filter;
pub use logs::is_a_log;

#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// The most that can be shown, in bytes. `None` if all that is not noise can.
    pub room: Option<usize>,
    /// Failures after these lose their quoted source.
    pub failures: usize,
    pub commits: Option<usize>,
}

pub struct Shortened {
    pub text: String,
    pub lines_read: u64,
    pub lines_kept: u64,
}

pub fn is_alarming(line: &str) -> bool {
    classify::alarm(line) == Some(classify::Alarm::Error)
}

/// Whether `output` holds a test runner's tally.
pub fn reports_tests(output: &str) -> bool {
    let tallies = [
        "test result: *",
        "*~ failed*",
        "*~ passed*",
        "Ran ~ test*",
        "--- FAIL: *",
        "# fail ~",
        "ℹ fail ~",
        "*Tests run: *",
        "*~ failing",
        "*(pass) *",
        "*(fail) *",
    ];
    output.lines().any(|line| wildcard::any(&tallies, line))
}

/// The first line in which a test runner or a compiler says that it has failed. A word such as "error" is not enough.
pub fn verdict_of_failure(output: &str) -> Option<&str> {
    let verdicts = [
        "test result: FAILED*",
        "FAILED (*",
        "FAILED *::*",
        "--- FAIL: *",
        "FAIL",
        "FAIL\t*",
        "FAIL *.*",
        "BUILD FAILED*",
        "*BUILD FAILURE*",
        "error[E~]*",
        "error: could not compile*",
        "*error TS~:*",
        "*~ passed*, ~ error* in ~*",
        "*~ error* occurred outside of examples*",
        "Errors *~ error*",
        "!!!* KeyboardInterrupt !!!*",
        "error: ~ target* failed*",
        "error: test failed*",
    ];
    let counts = [
        "*~ failed*",
        "~ failing",
        "# fail ~",
        "ℹ fail ~",
        "# cancelled ~",
        "ℹ cancelled ~",
        "~ fail",
        "*~ example*, ~ failure*",
        "Failed! *",
    ];
    let is_none =
        |line: &str| [" 0 fail", "fail 0", "cancelled 0"].iter().any(|none| format!(" {line}").contains(none));
    let is_a_tally =
        |line: &str| wildcard::any(&counts, line) && !is_none(line) && (!line.contains("failed") || is_of_tests(line));
    output.lines().find(|line| wildcard::any(&verdicts, line) || line.starts_with("make: *** ") || is_a_tally(line))
}

fn is_of_tests(line: &str) -> bool {
    wildcard::any(
        &["*~ failed*~ passed*", "*~ passed*~ failed*", "*~ failed* in ~*", "Test*~ failed*", "~ failed"],
        line,
    )
}

/// Whether a test runner says in it that tests have passed.
pub fn reports_a_pass(output: &str) -> bool {
    output.lines().any(|line| {
        wildcard::any(
            &[
                "test result: ok*",
                "*~ passed*",
                "*~ passing*",
                "OK",
                "OK (*",
                "ok *",
                "ok\t*",
                "PASS*",
                "--- PASS: *",
                "*pass ~",
                "~ pass",
                "Test summary: total: ~, failed: 0,*",
                "*, 0 failures*",
                "*BUILD SUCCESS*",
                "Passed! *",
            ],
            line,
        )
    })
}

/// Whether a build or a linter says in it that it has found nothing wrong.
pub fn reports_a_clean_check(output: &str) -> bool {
    let verdicts = [
        "*Finished * target(s) in *",
        "All checks passed*",
        "All matched files use *",
        "Success: no issues*",
        "*BUILD SUCCESS*",
        "Build succeeded*",
        "*built in ~*",
        "*ompiled successfully*",
        "0 issues*",
        "0 errors*",
        "*Found 0 errors*",
    ];
    output.lines().any(|line| wildcard::any(&verdicts, line))
}
