use tree_sitter::Node;

use super::super::symbols::{Collector, Kind};
use super::super::{Source, children};
use super::{declarators, define_values};

pub const KINDS: &str =
    "field_declaration constant_declaration enum_constant method_reference object_creation_expression";

pub fn read(source: &Source, collector: &mut Collector, node: Node) -> Option<()> {
    match node.kind() {
        "enum_constant" => _ = collector.define(source.defined(node, Kind::Value)?),
        "method_reference" => {
            let is_a_constructor = source.text_of(node).ends_with("::new");
            let name = if is_a_constructor { node.named_child(0) } else { children(node).pop() };
            collector.call(type_name(name?)?.byte_range());
        }
        "object_creation_expression" => collector.call(type_name(node.child_by_field_name("type")?)?.byte_range()),
        _ => define_values(source, collector, node, &declarators(node, "variable_declarator")),
    }
    Some(())
}

/// `B`, of `a.B<C>`.
fn type_name(mut node: Node) -> Option<Node> {
    loop {
        node = match node.kind() {
            "identifier" | "type_identifier" => return Some(node),
            "generic_type" => node.named_child(0)?,
            "scoped_type_identifier" | "field_access" => children(node).pop()?,
            _ => return None,
        };
    }
}
