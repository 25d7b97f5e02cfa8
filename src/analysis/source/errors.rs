//! Syntax errors, in code and in data files.

use std::path::Path;

pub use super::new_errors::needs_a_compiler;
use super::syntax::Errors;
use super::syntax_error::SyntaxError;
use super::tree_errors::in_source;
pub use super::tree_errors::is_read_by_its_grammar;
use super::{Language, Source, data, scripts};

pub fn is_checked(path: &Path) -> bool {
    Language::of(path).is_some() || data::is_data(path) || scripts::may_be_script(path)
}

/// Whether what `of` finds in `text` comes from a parser that is as good as the language's own.
pub fn needs_no_second_opinion(path: &Path, text: &str) -> bool {
    (data::is_data(path) && !data::may_be_a_dialect(path, text))
        || Language::of(path).is_some_and(|language| matches!(language.syntax().errors, Errors::ByParser(_)))
}

/// The text from its first word on, in a language with C's comments.
fn after_opening_comments(text: &str) -> &str {
    let mut rest = text.trim_start();
    while let Some((_, closing)) = [("//", "\n"), ("/*", "*/")].into_iter().find(|(start, _)| rest.starts_with(start)) {
        rest = rest[2..].split_once(closing).unwrap_or_default().1.trim_start();
    }
    rest
}

/// Both the grammar and `gofmt` accept a Go file with no `package` clause, so that is checked here.
pub fn missing_package(path: &Path, text: &str) -> Option<SyntaxError> {
    if Language::of(path) != Some(Language::Go) {
        return None;
    }
    let rest = after_opening_comments(text);
    let line = crate::system::text::line_and_column(text, text.len() - rest.len()).0;
    (!rest.is_empty() && !rest.starts_with("package"))
        .then(|| SyntaxError { line, message: "expected `package`".to_owned() })
}

/// A Rust file that holds one expression for `include!`, which no parser takes by itself.
pub fn is_an_included_expression(path: &Path, text: &str) -> bool {
    Language::of(path) == Some(Language::Rust) && after_opening_comments(text).starts_with(['[', '&', '{', '(', '"'])
}

/// `before` is the file's earlier text, which shows what its kind allows.
pub fn of(path: &Path, text: &str, before: &str) -> Vec<SyntaxError> {
    if data::is_data(path) {
        return data::errors(path, text, before);
    }
    if scripts::is_script(path, text) {
        return Vec::from_iter(scripts::error(text));
    }
    match Language::of(path).map(|language| &language.syntax().errors) {
        Some(Errors::ByParser(errors)) => errors(path, text),
        Some(Errors::SinceBefore(errors)) => errors(path, text, before),
        Some(Errors::ByGrammar) => Source::parse(path, text).map(|source| in_source(&source)).unwrap_or_default(),
        Some(Errors::Elsewhere) | None => Vec::new(),
    }
}
