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
const MOST_DEPTH: u32 = 600;

pub fn reads(path: &Path) -> bool {
    Language::of(path).is_some_and(|language| language.family == "JavaScript" || reader(language).is_some())
}

fn reader(language: &Language) -> Option<fn(&mut Builder, Node)> {
    match language.family {
        "Python" => Some(python::function),
        "Go" => Some(go::function),
        "Rust" => Some(rust::function),
        "Java" => Some(java::function),
        _ => None,
    }
}

/// Of the function that the definition at `bytes` is or wraps. `None` if it has no body, or is nested too deeply.
pub fn graph(path: &Path, text: &str, bytes: Range<usize>) -> Option<Graph> {
    let Some(read) = reader(Language::of(path)?) else { return ecmascript::graph(path, text, bytes) };
    let source = Source::parse(path, text)?;
    let mut function = source.tree.root_node().descendant_for_byte_range(bytes.start, bytes.end)?;
    function = function.child_by_field_name("definition").unwrap_or(function);
    function.child_by_field_name("body")?;
    let (mut cursor, mut comments) = (function.walk(), Vec::new());
    'tree: loop {
        comments.extend(cursor.node().kind().ends_with("comment").then(|| cursor.node().byte_range()));
        if cursor.goto_first_child() {
            (cursor.depth() < MOST_DEPTH).then_some(())?;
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
