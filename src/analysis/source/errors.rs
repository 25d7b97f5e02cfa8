//! Syntax errors, in code and in data files.

use std::path::Path;

use tree_sitter::Node;

use super::languages::Errors;
pub use super::slips::needs_a_compiler;
use super::syntax_error::SyntaxError;
use super::{Language, Source, children, data, scripts};

const MOST: usize = 20;
/// Compiles standard input without running it. The flag allows a top-level `await`, as notebooks do. On one line, since
/// pyenv's `python3` on Windows is a batch file, and so the error is printed by a hook.
pub(super) const PYTHON_CHECK: &str = "import sys; \
    sys.excepthook = lambda kind, error, trace: print(sys.version_info[1], error.lineno, ascii(error.msg)[1:-1]); \
    compile(sys.stdin.buffer.read().decode(), 'edited', 'exec', 0x2000 * (sys.version_info >= (3, 8)))";

pub fn is_checked(path: &Path) -> bool {
    Language::of(path).is_some() || data::is_data(path) || scripts::may_be_one(path)
}

/// Whether what `of` finds in `text` comes from a parser that is as good as the language's own.
pub fn needs_no_second_opinion(path: &Path, text: &str) -> bool {
    (data::is_data(path) && !data::may_be_a_dialect(path, text))
        || Language::of(path).is_some_and(|language| matches!(language.errors, Errors::Own(_)))
}

/// Whatever the file was like before.
pub fn is_read_by_its_grammar(path: &Path, text: &str) -> bool {
    Source::parse(path, text).is_some_and(|source| source.is_whole())
}

/// The text from its first word on, in a language with C's comments.
fn after_opening_comments(text: &str) -> &str {
    let mut rest = text.trim_start();
    while let Some((_, closing)) = [("//", "\n"), ("/*", "*/")].into_iter().find(|(start, _)| rest.starts_with(start)) {
        rest = rest[2..].split_once(closing).unwrap_or_default().1.trim_start();
    }
    rest
}

/// Both the grammar and `gofmt` take a piece of a Go file.
pub fn missing_package(path: &Path, text: &str) -> Option<SyntaxError> {
    let rest = Language::of(path).filter(|language| language.family == "Go").map(|_| after_opening_comments(text))?;
    let line = crate::system::text::line_and_column(text, text.len() - rest.len()).0;
    (!rest.is_empty() && !rest.starts_with("package"))
        .then(|| SyntaxError { line, message: "expected `package`".to_owned() })
}

/// A Rust file that holds one expression for `include!`, which no parser takes by itself.
pub fn is_an_included_expression(path: &Path, text: &str) -> bool {
    Language::of(path).is_some_and(|language| language.family == "Rust")
        && after_opening_comments(text).starts_with(['[', '&', '{', '(', '"'])
}

/// `before` is the file's earlier text, which shows what its kind allows.
pub fn of(path: &Path, text: &str, before: &str) -> Vec<SyntaxError> {
    if data::is_data(path) {
        return data::errors(path, text, before);
    }
    if scripts::is_one(path, text) {
        return Vec::from_iter(scripts::error(text));
    }
    match Language::of(path).map(|language| &language.errors) {
        Some(Errors::Own(errors)) => errors(path, text),
        Some(Errors::SinceBefore(errors)) => errors(path, text, before),
        Some(Errors::ByGrammar) => Source::parse(path, text).map(|source| in_source(&source)).unwrap_or_default(),
        Some(Errors::Elsewhere) | None => Vec::new(),
    }
}

pub(super) fn in_source(source: &Source) -> Vec<SyntaxError> {
    let (mut errors, minds_indents) = (Vec::new(), source.language.family == "Python");
    source.walk(|node| {
        let found = match node {
            _ if node.is_missing() => Some((node, format!("missing `{}`", node.kind()))),
            _ if node.is_error() && !is_a_gap_in_the_grammar(source, node) => {
                Some((first_stray(node), "syntax error".to_owned()))
            }
            _ if minds_indents && !node.has_error() => bad_indent(source, node),
            _ => None,
        };
        errors.extend(found.map(|(node, message)| SyntaxError { line: node.start_position().row + 1, message }));
        !node.is_error() && (node.has_error() || minds_indents) && errors.len() < MOST
    });
    errors.dedup_by_key(|error| error.line);
    errors
}

/// An error may take in the sound definitions before it.
fn first_stray(error: Node) -> Node {
    let is_whole = |child: &Node| {
        child.is_named()
            && !child.has_error()
            && ["statement", "definition", "declaration", "item", "comment", "clause"]
                .iter()
                .any(|kind| child.kind().ends_with(kind))
    };
    error.children(&mut error.walk()).find(|child| !is_whole(child)).unwrap_or(error)
}

/// A type parameter's default, from Python 3.13, and a lazy import, from 3.15.
fn is_a_gap_in_the_grammar(source: &Source, error: Node) -> bool {
    let line = source.text.lines().nth(error.start_position().row).unwrap_or_default().trim_start();
    let head = line.split('(').next().unwrap_or_default();
    source.language.family == "Python"
        && (crate::system::text::words::matches_any("def*[*=* async*[*=* class*[*=* type*[*=*]*=*", head)
            || line.starts_with("lazy import ")
            || line.starts_with("lazy from "))
}

/// The grammar lets these pass, and Python doesn't.
fn bad_indent<'tree>(source: &Source, node: Node<'tree>) -> Option<(Node<'tree>, String)> {
    matches!(node.kind(), "block" | "module").then_some(())?;
    let statements: Vec<Node> = children(node).into_iter().filter(|child| !child.is_extra()).collect();
    if statements.is_empty() && node.kind() == "block" {
        return Some((node, "expected an indented block".to_owned()));
    }
    let starts_a_line = |statement: &&Node| {
        source
            .text
            .get(statement.start_byte() - statement.start_position().column..statement.start_byte())
            .is_some_and(|before| before.bytes().all(|byte| byte == b' '))
    };
    let column =
        if node.kind() == "module" { 0 } else { statements.first().filter(starts_a_line)?.start_position().column };
    statements
        .iter()
        .filter(starts_a_line)
        .find(|statement| statement.start_position().column != column)
        .map(|statement| (*statement, "unexpected indent".to_owned()))
}
