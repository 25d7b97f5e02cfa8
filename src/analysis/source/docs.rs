//! A definition's doc: its docstring, or the comment above it.

use std::path::Path;

use super::Language;
use crate::system::text::display;

const MAX_COMMENT_LINES: usize = 200;

/// The lines of the comment at the end of `before`, which annotations may follow.
pub fn comment_above(before: &str, has_directives: bool) -> Vec<&str> {
    let is_an_annotation =
        |line: &&str| line.starts_with("#[") || (line.starts_with('@') && !line.ends_with(['}', ';', '/']));
    let above = before.lines().rev().map(str::trim).skip_while(is_an_annotation).take(MAX_COMMENT_LINES);
    let is_a_comment = |line: &&str| {
        ["//", "/*", "*"].iter().any(|mark| line.starts_with(mark))
            || (!has_directives && (line.starts_with("# ") || matches!(*line, "#" | "##")))
    };
    // The lines within a block needn't start with a star.
    let is_a_block = above.clone().next().is_some_and(|line| line.ends_with("*/"));
    let opening = is_a_block.then(|| above.clone().enumerate().find(|(_, line)| line.contains("/*"))).flatten();
    let mut comment: Vec<&str> = match opening {
        Some((index, line)) if line.starts_with("/*") => above.take(index + 1).collect(),
        _ => above.take_while(is_a_comment).collect(),
    };
    comment.reverse();
    comment
}

/// The doc's first line of prose. A doc that has only tags, such as `@throws`, has none.
pub(super) fn summary(before: &str, has_directives: bool, docstring: Option<&str>) -> Option<String> {
    let lines = docstring.map_or_else(|| comment_above(before, has_directives), |text| text.lines().collect());
    let bare =
        lines.into_iter().map(|line| without_markup(line.trim_matches(['/', '*', '#', '!', ' ', '\t', '-', '='])));
    let mut prose = bare.filter(|line| !line.is_empty() && !line.starts_with("shellcheck "));
    prose.next().filter(|line| !line.starts_with('@') || line.starts_with("@deprecated")).map(display::one_line)
}

/// Like `summary`, for the definition at `line`, without parsing its file.
pub fn summary_at(path: &Path, text: &str, line: usize, last_line: usize) -> Option<String> {
    let has_directives = Language::of_file(path, text).is_some_and(Language::has_directives);
    let length = |lines: usize| text.split_inclusive('\n').take(lines).map(str::len).sum::<usize>();
    let (before, definition) = text[..length(last_line)].split_at(length(line - 1));
    let is_python = ["def ", "async def ", "class "].iter().any(|word| definition.trim_start().starts_with(word));
    let first_statement =
        || definition.split_once(":\n").or(definition.split_once(":\r\n")).map(|(_, body)| body.trim_start());
    let docstring = first_statement().filter(|_| is_python).and_then(|first| {
        let first = first.trim_start_matches(['r', 'u']);
        ["\"\"\"", "'''"].iter().find_map(|quotes| first.strip_prefix(quotes)?.split(quotes).next())
    });
    summary(before, has_directives, docstring)
}

/// What C# and Doxygen put around a summary.
fn without_markup(line: &str) -> &str {
    let bare = ["<summary>", "@brief", "\\brief"].iter().find_map(|mark| line.strip_prefix(mark)).unwrap_or(line);
    bare.trim_end_matches("</summary>").trim()
}
