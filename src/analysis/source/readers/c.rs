//! C and C++, whose names lie inside declarators.

use std::ops::Range;

use tree_sitter::Node;

use super::super::c_like::macros;
use super::super::c_like::tokens::{self, Class, Dialect};
use super::super::symbols::{Collector, Found, Kind};
use super::super::{Source, children};
use crate::system::text::display;

pub const KINDS: &str = "function_definition declaration field_declaration type_definition struct_specifier class_specifier \
    union_specifier enum_specifier alias_declaration concept_definition enumerator call_expression new_expression comment";

pub fn read(source: &Source, collector: &mut Collector, node: Node) -> Option<()> {
    let field = |name| node.child_by_field_name(name);
    match node.kind() {
        "comment" => hidden(source, collector, source.hidden_at(node.start_byte())?)?,
        "call_expression" | "new_expression" => {
            let name = Name::within(field("function").or(field("type"))?)?.node;
            if !source.text_of(name).ends_with("_cast") {
                collector.call(name.byte_range());
            }
        }
        "enumerator" => _ = collector.define(source.found(node, Kind::Value, field("name")?)),
        "declaration" if collector.is_in_a_function(node.start_byte()) => {}
        "function_definition" | "declaration" | "field_declaration" | "type_definition" => {
            let declarators: Vec<Node> = node.children_by_field_name("declarator", &mut node.walk()).collect();
            declarators
                .iter()
                .for_each(|declarator| _ = declared(source, collector, node, *declarator, declarators.len() == 1));
        }
        kind => {
            let body = field("body").map(|body| body.start_byte());
            let name = Name::within(field("name").filter(|_| body.is_some() || !kind.ends_with("_specifier"))?)?;
            let found = Found { body, ..source.found(with_its_template(node), Kind::Type, name.node) };
            // `typedef struct a { … } a;` is one type.
            let holder = collector.holder(node.start_byte());
            if holder.is_none_or(|holder| holder.name != found.name || !holder.signature.starts_with("typedef")) {
                name.define(source, collector, found);
            }
        }
    }
    Some(())
}

struct Name<'tree> {
    node: Node<'tree>,
    /// `A`, of `A::b`.
    scope: Option<Node<'tree>>,
    /// Parameters follow it, with no `*` between.
    is_a_function: bool,
}

impl<'tree> Name<'tree> {
    fn within(mut node: Node<'tree>) -> Option<Self> {
        let mut scope = None;
        let mut is_a_function = false;
        loop {
            let field = |name| node.child_by_field_name(name);
            node = match node.kind() {
                "identifier" | "field_identifier" | "type_identifier" | "primitive_type" | "destructor_name"
                | "operator_name" => return Some(Self { node, scope, is_a_function }),
                "operator_cast" => return Some(Self { node: node.child(0)?, scope, is_a_function: true }),
                "qualified_identifier" => {
                    scope = field("scope").map(|scope| scope.child_by_field_name("name").unwrap_or(scope));
                    field("name")?
                }
                "template_function" | "template_method" | "template_type" => field("name")?,
                "field_expression" => field("field")?,
                kind if kind.ends_with("_declarator") || kind == "dependent_name" => {
                    is_a_function = match kind {
                        "parenthesized_declarator" | "attributed_declarator" => is_a_function,
                        _ => kind == "function_declarator",
                    };
                    let is_inner = |child: &Node| !child.is_extra() && child.kind() != "ms_call_modifier";
                    field("declarator").or_else(|| children(node).into_iter().find(is_inner))?
                }
                _ => return None,
            };
        }
    }

    fn define<'c>(&self, source: &Source, collector: &'c mut Collector, found: Found) -> &'c mut String {
        let definition = collector.define(found);
        definition.owner = self.scope.map(|scope| source.text_of(scope).to_owned()).or(definition.owner.take());
        &mut definition.signature
    }
}

fn with_its_template(mut node: Node) -> Node {
    while let Some(template) = node.parent().filter(|parent| parent.kind() == "template_declaration") {
        node = template;
    }
    node
}

fn declared(source: &Source, collector: &mut Collector, node: Node, declarator: Node, is_alone: bool) -> Option<()> {
    let name = Name::within(declarator)?;
    let declared_type = node.child_by_field_name("type");
    let text = source.text_of(name.node);
    let is_defined = node.kind() == "function_definition";
    let kind = match node.kind() {
        "type_definition" => Kind::Type,
        _ if is_defined || name.is_a_function => Kind::Function,
        _ => Kind::Value,
    };
    let whole = with_its_template(node);
    if !is_defined && whole.parent().is_some_and(|parent| parent.kind() == "friend_declaration") {
        return None;
    }
    let initializers = || children(node).into_iter().find(|child| child.kind() == "field_initializer_list");
    let body = is_defined.then(|| initializers().or(node.child_by_field_name("body"))).flatten();
    let found = Found { body: body.map(|body| body.start_byte()), ..source.found(whole, kind, name.node) };
    let is_a_constructor = || collector.holder(node.start_byte()).is_some_and(|holder| holder.name == text);
    let macro_in_its_place = match declared_type {
        Some(type_node) => Some(type_node)
            .filter(|_| is_defined && declarator.kind() == "parenthesized_declarator" && !name.is_a_function),
        None => Some(name.node).filter(|name_node| {
            name_node.kind() == "identifier"
                && name.scope.is_none()
                && !is_a_constructor()
                && (macros::looks_like_a_macro(text) || !is_defined)
        }),
    };
    if let Some(called) = macro_in_its_place {
        // `TEST(a, b) { … }` is a function whose name only the macro knows.
        collector.call(called.byte_range());
        let title = display::one_line(source.text.get(called.start_byte()..declarator.end_byte())?);
        return is_defined.then(|| _ = collector.define(Found { name: &title, ..found }));
    }
    // The signature of `typedef struct { … } a` leaves out the fields. Of several names, the first owns them.
    let fields = declared_type.and_then(|type_node| type_node.child_by_field_name("body")).filter(|_| !is_defined);
    let is_first = || node.child_by_field_name("declarator") == Some(declarator);
    let Some(fields) = fields.filter(|_| is_first()) else {
        let declarator_only = Found { bytes: declarator.byte_range(), head: declarator.start_byte(), ..found };
        name.define(source, collector, if is_alone { found } else { declarator_only });
        return Some(());
    };
    let bytes = found.bytes.start..if is_alone { found.bytes.end } else { declarator.end_byte() };
    let signature = name.define(source, collector, Found { body: Some(fields.start_byte()), bytes, ..found });
    *signature += &format!(" {{…}} {text}");
    Some(())
}

fn stands_alone(source: &Source, bytes: &Range<usize>) -> bool {
    let before = source.text[..bytes.start].trim_end_matches([' ', '\t']);
    let after = source.text[bytes.end..].trim_start_matches([' ', '\t', ';']);
    (before.is_empty() || before.ends_with('\n')) && (after.is_empty() || after.starts_with(['\n', '\r', '/']))
}

/// A directive or a macro that the grammar wasn't shown.
fn hidden(source: &Source, collector: &mut Collector, bytes: Range<usize>) -> Option<()> {
    let text = source.text.get(bytes.clone())?;
    let start = bytes.start + usize::from(text.starts_with('#'));
    let all = tokens::of(&source.text[start..bytes.end], Dialect::C);
    let mut code = &all[..];
    if text.starts_with('#') {
        let [keyword, name, rest @ ..] = code else { return None };
        if keyword.text != "define" {
            return None;
        }
        let has_parameters = rest.first().is_some_and(|next| next.is("(") && next.start == name.end());
        let closing = rest.iter().find(|token| token.is(")")).filter(|_| has_parameters);
        let is_continued = text.lines().next()?.ends_with('\\');
        collector.define(Found {
            kind: if has_parameters { Kind::Function } else { Kind::Value },
            name: name.text,
            head: bytes.start,
            body: closing.or(is_continued.then_some(name)).or(all.last()).map(|last| start + last.end()),
            bytes,
            keyword: "",
            docstring: None,
        });
        code = rest;
    } else if !collector.is_in_a_function(start) && stands_alone(source, &bytes) && code.len() > 3 && code[1].is("(") {
        // What it defines is unknown, so an outline shows the line.
        let name = code[0].text;
        let head = start;
        collector.define(Found { kind: Kind::Group, name, head, body: None, bytes, keyword: "", docstring: None });
    }
    let is_a_call =
        |pair: &&[tokens::Token]| pair[0].class == Class::Word && pair[1].is("(") && !macros::is_a_keyword(&pair[0]);
    code.windows(2).filter(is_a_call).for_each(|pair| collector.call(start + pair[0].start..start + pair[0].end()));
    Some(())
}
