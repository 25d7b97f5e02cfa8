//! Which files are scripts for `sh` or `bash`, and their errors by the guards' parser, which also takes zsh's forms.

use std::path::Path;

use super::syntax_error::SyntaxError;
use crate::analysis::shell::dialect;
use crate::system::text::{self, words};

pub(super) const ENDINGS: &str = "sh bash";
/// Checking each `exit` costs a parse.
const MAX_EXITS: usize = 8;

/// Whether the file may be a shell script, going by its name alone.
pub fn may_be_script(path: &Path) -> bool {
    path.extension().is_none_or(|ending| words::lists(ENDINGS, &ending.to_string_lossy()))
}

pub fn is_script(path: &Path, text: &str) -> bool {
    let Some(command) = text.lines().next().and_then(|line| line.strip_prefix("#!")) else {
        // zsh's completions open with `#compdef`.
        return path.extension().is_some() && may_be_script(path) && !text.starts_with("#compdef");
    };
    let mut names = command.split_whitespace().filter_map(|word| word.rsplit('/').next());
    let program = names.find(|name| *name != "env" && !name.starts_with('-') && !name.contains('='));
    may_be_script(path) && program.is_some_and(|name| words::lists("sh bash dash ash", name))
}

/// A shell reads no further than a last `exit` or `exec`, and an archive or another language may follow.
pub fn is_never_reached(text: &str, error: &SyntaxError) -> bool {
    let leaves = |line: &str| {
        words::matches_wildcard("exit *", line) || line == "exit" || line.starts_with("exec ") && line.contains("$0")
    };
    let ends = text.split_inclusive('\n').take(error.line - 1).scan(0, |end, line| {
        *end += line.len();
        Some(leaves(line.trim_end()).then_some(*end))
    });
    ends.flatten().take(MAX_EXITS).any(|end| dialect::fault_offset(&text[..end]).is_none())
}

pub fn error(text: &str) -> Option<SyntaxError> {
    let line = text::line_and_column(text, dialect::fault_offset(text)?.min(text.trim_end().len())).0;
    Some(SyntaxError { line, message: "syntax error".to_owned() }).filter(|error| !is_never_reached(text, error))
}
