use tree_sitter::Node;

use super::super::symbols::{Collector, Found, Kind};
use super::super::{Source, children};
use super::{declarators, define_values};

pub const KINDS: &str = "field_declaration event_field_declaration property_declaration event_declaration enum_member_declaration \
    indexer_declaration operator_declaration conversion_operator_declaration file_scoped_namespace_declaration \
    invocation_expression object_creation_expression";

pub fn read(source: &Source, collector: &mut Collector, node: Node) -> Option<()> {
    let field = |name| node.child_by_field_name(name);
    let unnamed = |name| {
        let body = field("body").or(field("accessors")).or(field("value")).map(|body| body.start_byte());
        Found { name, body, ..source.found(node, Kind::Function, node) }
    };
    match node.kind() {
        "invocation_expression" | "object_creation_expression" => {
            let name = last_name(field("function").or(field("type"))?)?;
            if source.text_of(name) != "nameof" {
                collector.call(name.byte_range());
            }
        }
        "field_declaration" | "event_field_declaration" => {
            let variables = children(node).into_iter().find(|child| child.kind() == "variable_declaration")?;
            define_values(source, collector, node, &declarators(variables, "variable_declarator"))
        }
        "indexer_declaration" => _ = collector.define(unnamed("this")),
        "operator_declaration" | "conversion_operator_declaration" => _ = collector.define(unnamed("operator")),
        "file_scoped_namespace_declaration" => _ = collector.define(source.found(node, Kind::Group, field("name")?)),
        _ => {
            // `{ get; set; }` belongs in the signature, and longer accessors don't.
            let accessors = field("accessors").filter(|list| list.start_position().row != list.end_position().row);
            let body = accessors.map(|body| body.start_byte());
            collector.define(Found { body, ..source.found(node, Kind::Value, field("name")?) });
        }
    }
    Some(())
}

/// `B`, of `a?.B<C>`.
fn last_name(mut node: Node) -> Option<Node> {
    while node.kind() != "identifier" {
        node = match node.kind() {
            "generic_name" => node.named_child(0)?,
            "conditional_access_expression" => children(node).pop()?,
            _ => node.child_by_field_name("name")?,
        };
    }
    Some(node)
}
