//! The errors that a tree-sitter grammar finds.

use std::path::Path;

use tree_sitter::Node;

use super::{Language, Source, SyntaxError, children};

const MAX_ERRORS: usize = 20;

/// Whether the grammar reads `text` without any error.
pub fn is_read_by_its_grammar(path: &Path, text: &str) -> bool {
    Source::parse(path, text).is_some_and(|source| source.is_whole())
}

pub(super) fn in_source(source: &Source) -> Vec<SyntaxError> {
    let minds_indents = source.language == Language::Python;
    let mut errors = Vec::new();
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
        !node.is_error() && (node.has_error() || minds_indents) && errors.len() < MAX_ERRORS
    });
    errors.dedup_by_key(|error| error.line);
    errors
}

/// The first child of an error node that is really wrong. The node may also hold valid definitions before that.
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
    source.language == Language::Python
        && (crate::system::text::words::matches_any("def*[*=* async*[*=* class*[*=* type*[*=*]*=*", head)
            || line.starts_with("lazy import ")
            || line.starts_with("lazy from "))
}

/// The grammar lets these pass, and Python doesn't.
fn bad_indent<'tree>(source: &Source, node: Node<'tree>) -> Option<(Node<'tree>, String)> {
    if !matches!(node.kind(), "block" | "module") {
        return None;
    }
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
