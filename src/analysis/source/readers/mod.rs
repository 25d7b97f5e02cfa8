//! For each language, the symbols that a node's kind and one field don't give.

pub mod c;
pub mod c_sharp;
pub mod java;
pub mod php;
pub mod ruby;
pub mod shell;

use tree_sitter::Node;

use super::Source;
use super::symbols::{Collector, Found, Kind};

/// The values that one declaration defines, each as its name and its own part of the declaration.
pub(super) fn define_values(source: &Source, collector: &mut Collector, declaration: Node, values: &[(Node, Node)]) {
    for (name, part) in values {
        let found = source.found(declaration, Kind::Value, *name);
        // Each of several values gets only its own bytes, so that none seems to be nested in another.
        collector.define(match values.len() {
            1 => found,
            _ => Found { bytes: part.byte_range(), head: part.start_byte(), ..found },
        });
    }
}

/// The children of one kind, each after its name.
fn declarators<'tree>(node: Node<'tree>, kind: &str) -> Vec<(Node<'tree>, Node<'tree>)> {
    let parts = super::children(node).into_iter().filter(|child| child.kind() == kind);
    parts.filter_map(|part| Some((part.child_by_field_name("name").or(part.named_child(0))?, part))).collect()
}
