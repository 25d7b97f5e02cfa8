//! One reader for each language. It walks a function, and tells the builder what happens.

mod ecmascript;
mod expressions;
mod go;
mod java;
mod python;
mod rust;

use std::ops::Range;
use std::path::Path;

use tree_sitter::Node;

use super::super::{Language, Source};
use super::builder::Builder;
use super::graph::Graph;

/// The readers recurse.
const MAX_DEPTH: u32 = 600;

enum Reader {
    /// Walks a function in tree-sitter's tree.
    Tree(fn(&mut Builder, Node)),
    Ecmascript,
}

fn reader(language: Language) -> Option<Reader> {
    match language {
        Language::Python => Some(Reader::Tree(python::function)),
        Language::JavaScript | Language::TypeScript => Some(Reader::Ecmascript),
        Language::Go => Some(Reader::Tree(go::function)),
        Language::Rust => Some(Reader::Tree(rust::function)),
        Language::Java => Some(Reader::Tree(java::function)),
        Language::CSharp | Language::C | Language::Cpp | Language::Ruby | Language::Php | Language::Shell => None,
    }
}

/// The languages whose flow can be followed.
pub fn languages() -> impl Iterator<Item = Language> {
    Language::ALL.into_iter().filter(|language| reader(*language).is_some())
}

pub fn reads(path: &Path) -> bool {
    Language::of(path).and_then(reader).is_some()
}

/// The graph of the function that the definition at `bytes` is or wraps. `None` if it has no body, or is nested too
/// deeply.
pub fn graph(path: &Path, text: &str, bytes: Range<usize>) -> Option<Graph> {
    let read = match reader(Language::of(path)?)? {
        Reader::Tree(read) => read,
        Reader::Ecmascript => return ecmascript::graph(path, text, bytes),
    };
    let source = Source::parse(path, text)?;
    let mut function = source.tree.root_node().descendant_for_byte_range(bytes.start, bytes.end)?;
    function = function.child_by_field_name("definition").unwrap_or(function);
    function.child_by_field_name("body")?;
    let mut cursor = function.walk();
    let mut comments = Vec::new();
    'tree: loop {
        comments.extend(cursor.node().kind().ends_with("comment").then(|| cursor.node().byte_range()));
        if cursor.goto_first_child() {
            if cursor.depth() >= MAX_DEPTH {
                return None;
            }
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                break 'tree;
            }
        }
    }
    let mut builder = Builder::new(text, function.byte_range());
    read(&mut builder, function);
    Some(builder.finish(comments))
}
