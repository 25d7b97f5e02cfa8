//! The short, safe form in which text is remembered.

use crate::analysis::secrets;
use crate::system::text::display;

/// One line of at most about `bytes`. It is redacted before it is cut, since half a secret would not be recognised.
pub fn of(text: &str, bytes: usize) -> String {
    let line = display::one_line(&secrets::redact_for_log(display::head(text.trim(), 2 * bytes + 4096)));
    let kept = display::head(&line, bytes);
    if kept.len() < line.len() { format!("{}…", kept.trim_end()) } else { line }
}

/// Like `of`, but cuts out the middle: a request ends with its constraints, and a reply with its question.
pub fn of_both_ends(text: &str, bytes: usize) -> String {
    let line = display::one_line(&secrets::redact_for_log(text.trim()));
    if line.len() <= bytes {
        return line;
    }
    format!(
        "{} … {}",
        display::head(&line, bytes / 2).trim_end(),
        line[line.ceil_char_boundary(line.len() - bytes / 2)..].trim_start()
    )
}

/// The line of a failure's output that best says what went wrong.
pub fn of_error(output: &str, bytes: usize) -> String {
    let is_framing = |line: &&str| {
        line.is_empty()
            || line.starts_with("Exit code ")
            || line.starts_with("[hooksmith left out")
            || line.starts_with("Traceback (")
            // A passing test may have "error" in its name.
            || ["(pass) ", "✓ ", "✔ ", "--- PASS", " PASSED", "... ok"].iter().any(|mark| line.contains(mark))
    };
    let lines: Vec<&str> = output.lines().map(str::trim).filter(|line| !is_framing(line)).collect();
    let alarming = lines.iter().find(|line| {
        crate::analysis::output::is_alarming(line) && !line.starts_with("raise ") && !line.starts_with("File \"")
    });
    of(alarming.or(lines.last()).unwrap_or(&""), bytes)
}
