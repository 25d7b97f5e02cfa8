//! Finds symbols in a tree-sitter tree, by the kinds of node that its language lists.

use tree_sitter::Node;

use super::readers::define_values;
use super::symbols::{Collector, Found, Kind, Symbols};
use super::syntax::Reader;
use super::{Language, Source};
use crate::system::text::words;

#[derive(Clone, Copy)]
enum Role {
    Defines(Kind),
    /// By the field that holds its names.
    Binds(&'static str),
    Calls(&'static str),
    /// Left to the language's own reader.
    Custom(Reader),
}

/// The last name of `a.b.name` or `a::name::<T>`.
fn last_name(mut node: Node) -> Option<Node> {
    while !node.kind().ends_with("identifier") || node.kind() == "scoped_identifier" {
        node = ["attribute", "property", "field", "name", "operand", "type"]
            .iter()
            .find_map(|field| node.child_by_field_name(field))
            .or_else(|| node.child_by_field_name("function").filter(|_| node.kind() == "generic_function"))?;
    }
    Some(node)
}

/// Where a definition starts after its annotations. In Java, C# and PHP they are part of its node, and would fill its
/// signature.
fn after_annotations(node: Node) -> usize {
    let mut cursor = node.walk();
    let mut goes_on = cursor.goto_first_child();
    while goes_on {
        goes_on = match cursor.node().kind() {
            "modifiers" => cursor.goto_first_child(),
            "annotation" | "marker_annotation" | "attribute_list" | "comment" | "line_comment" | "block_comment" => {
                cursor.goto_next_sibling()
                    || (cursor.goto_parent() && cursor.node() != node && cursor.goto_next_sibling())
            }
            _ => return cursor.node().start_byte(),
        };
    }
    node.start_byte()
}

impl Source<'_> {
    fn role(&self, kind: &str) -> Option<Role> {
        let syntax = self.language.syntax();
        let defines = [(syntax.types, Kind::Type), (syntax.functions, Kind::Function), (syntax.groups, Kind::Group)]
            .into_iter()
            .find(|(kinds, _)| words::lists(kinds, kind));
        let field_in =
            |list: &[(&str, &'static str)]| list.iter().find(|(listed, _)| *listed == kind).map(|(_, field)| *field);
        let others = || field_in(syntax.values).map(Role::Binds).or(field_in(syntax.calls).map(Role::Calls));
        let reader = syntax.reader.filter(|(kinds, _)| words::lists(kinds, kind));
        reader.map(|(_, read)| Role::Custom(read)).or(defines.map(|(_, kind)| Role::Defines(kind))).or_else(others)
    }

    pub(super) fn symbols(&self) -> Symbols {
        let mut collector = Collector::new(self.text);
        let mut misread_at = None;
        collector.has_directives = self.language.has_directives();
        let mut roles: Vec<Option<Option<Role>>> = vec![None; self.tree.language().node_kind_count()];
        let has_error = self.tree.root_node().has_error();
        self.walk(|node| {
            if has_error && (node.is_error() || node.is_missing()) {
                misread_at.get_or_insert(node.start_position().row + 1);
            }
            let known = roles.get_mut(usize::from(node.kind_id()));
            match known.and_then(|role| *role.get_or_insert_with(|| self.role(node.kind()).filter(|_| node.is_named())))
            {
                Some(Role::Calls(field)) => {
                    if let Some(name) = self.called(node, field) {
                        collector.call(name.byte_range());
                    }
                }
                Some(Role::Binds(field)) if !collector.is_in_a_function(node.start_byte()) => {
                    self.bind(&mut collector, node, field)
                }
                Some(Role::Defines(kind)) => {
                    if let Some(found) = self.defined(node, kind) {
                        collector.define(found);
                    }
                }
                Some(Role::Custom(read)) => _ = read(self, &mut collector, node),
                _ => {}
            }
            true
        });
        let skipped_at = self.mask.as_ref().and_then(|mask| mask.skipped_at).map(|at| collector.line_of(at));
        collector.finish(misread_at.or(skipped_at).or(has_error.then_some(1)))
    }

    fn called<'tree>(&self, node: Node<'tree>, field: &str) -> Option<Node<'tree>> {
        let before =
            || node.prev_sibling().filter(|name| name.kind() == "identifier" && self.text_of(node).starts_with('('));
        if field.is_empty() { before() } else { node.child_by_field_name(field) }.and_then(last_name)
    }

    pub(super) fn found(&self, node: Node, kind: Kind, name: Node) -> Found<'_> {
        let keyword = match node.kind() {
            "type_spec" => "type ",
            "const_spec" => "const ",
            "var_spec" => "var ",
            _ => "",
        };
        Found {
            kind,
            name: self.text_of(name),
            bytes: node.byte_range(),
            head: if self.language.syntax().reader.is_some() { after_annotations(node) } else { node.start_byte() },
            body: None,
            keyword,
            docstring: None,
        }
    }

    fn bind(&self, collector: &mut Collector, node: Node, field: &str) {
        let targets: Vec<Node> = node.children_by_field_name(field, &mut node.walk()).collect();
        let spread =
            |target| if Node::kind(&target).contains("pattern") { super::children(target) } else { vec![target] };
        let names: Vec<(Node, Node)> = targets
            .into_iter()
            .flat_map(spread)
            .filter(|name| name.kind() == "identifier" && self.text_of(*name) != "_")
            .map(|name| (name, name))
            .collect();
        define_values(self, collector, node, &names);
    }

    pub(super) fn defined(&self, node: Node, kind: Kind) -> Option<Found<'_>> {
        let body = node
            .child_by_field_name("body")
            .or_else(|| node.named_child(1).filter(|_| node.kind() == "macro_definition"));
        let name = node.child_by_field_name("name").or(node.child_by_field_name("type"));
        let docstring = body.filter(|_| self.language == Language::Python).and_then(|body| {
            body.named_child(0)?.named_child(0).filter(|first| first.kind() == "string")?.named_child(1)
        });
        let found = self.found(node, kind, name.filter(|_| kind != Kind::Group || body.is_some())?);
        Some(Found {
            body: body.map(|body| body.start_byte()),
            docstring: docstring.map(|text| self.text_of(text)),
            ..found
        })
    }
}
