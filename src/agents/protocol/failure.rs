//! How a call failed.

use crate::event::result::Failure;
use crate::system::text::display;

/// `None` if the command succeeded, or its exit code isn't known.
pub fn from_exit_code(exit_code: Option<i64>, output: &str) -> Option<Failure> {
    let code = exit_code.filter(|code| *code != 0)?;
    Some(Failure {
        error: Some(format!("Exit code {code}\n{output}")),
        exit_code: i32::try_from(code).ok(),
        is_refusal: false,
    })
}

pub fn from_error(error: &str) -> Failure {
    let code =
        error.strip_prefix("Exit code ").and_then(|rest| rest.split(|digit: char| !digit.is_ascii_digit()).next());
    Failure {
        error: Some(error.to_owned()),
        exit_code: code.and_then(|code| code.parse().ok()),
        is_refusal: is_refusal(error),
    }
}

fn is_refusal(error: &str) -> bool {
    let marks = [
        "doesn't want to proceed",
        "Request interrupted",
        "hook error",
        "requested permissions",
        "requires approval",
        "has been denied",
        "<tool_use_error>",
    ];
    marks.iter().any(|mark| display::head(error, 400).contains(mark))
}
