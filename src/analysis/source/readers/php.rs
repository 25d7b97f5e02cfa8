use tree_sitter::Node;

use super::super::symbols::{Collector, Found, Kind};
use super::super::{Source, children};
use super::{declarators, define_values};

pub const KINDS: &str = "const_declaration property_declaration property_promotion_parameter enum_case assignment_expression \
    namespace_definition function_call_expression member_call_expression nullsafe_member_call_expression \
    scoped_call_expression object_creation_expression";

pub fn read(source: &Source, collector: &mut Collector, node: Node) -> Option<()> {
    let field = |name| node.child_by_field_name(name);
    match node.kind() {
        "const_declaration" => define_values(source, collector, node, &declarators(node, "const_element")),
        "property_declaration" => {
            let properties = declarators(node, "property_element").into_iter();
            let bare: Vec<_> = properties.filter_map(|(name, part)| Some((without_dollar(name)?, part))).collect();
            define_values(source, collector, node, &bare)
        }
        "property_promotion_parameter" => {
            let class = collector.holder(node.start_byte()).and_then(|constructor| constructor.owner.clone());
            collector.define(source.found(node, Kind::Value, without_dollar(field("name")?)?)).owner = class;
        }
        "enum_case" => _ = collector.define(source.found(node, Kind::Value, field("name")?)),
        "assignment_expression" => {
            let name = without_dollar(field("left")?).filter(|_| !collector.is_in_a_function(node.start_byte()))?;
            let is_global = node.parent()?.parent()?.kind() == "program";
            if !is_global || !collector.bind(name.byte_range()) {
                return None;
            }
            collector.define(source.found(node, Kind::Value, name));
        }
        "namespace_definition" => {
            let body = field("body").map(|body| body.start_byte());
            collector.define(Found { body, ..source.found(node, Kind::Group, field("name")?) });
        }
        "function_call_expression" if source.field(node, "function")?.trim_start_matches('\\') == "define" => {
            let string =
                field("arguments")?.named_child(0)?.named_child(0).filter(|literal| literal.named_child_count() == 1);
            let name = string?.named_child(0).filter(|name| name.kind() == "string_content")?;
            collector.define(source.found(node, Kind::Value, name));
        }
        _ => {
            let called = field("name").or(field("function")).or(node.named_child(0))?;
            let is_qualified = matches!(called.kind(), "qualified_name" | "relative_name");
            let name = if is_qualified { children(called).pop()? } else { called };
            collector.call(Some(name).filter(|name| name.kind() == "name")?.byte_range());
        }
    }
    Some(())
}

/// The name without its `$`, since a property is used without one.
fn without_dollar(variable: Node) -> Option<Node> {
    variable.named_child(0).filter(|_| variable.kind() == "variable_name")
}
