//! What expressions have in common in the tree-sitter grammars, whose kinds of node differ only in name.

use std::ops::Range;

use tree_sitter::Node;

use super::super::builder::{Builder, Reference, Value};
use crate::system::text::words;

const NAMES: &str = "identifier self this";
const MEMBERS: &str = "attribute selector_expression field_expression field_access";
const ELEMENTS: &str = "subscript index_expression slice_expression array_access";
const CALLS: &str = "call call_expression method_invocation";
const OPERATIONS: &str = "binary_operator binary_expression";
/// Nodes whose value is that of their child.
const WRAPPERS: &str = "parenthesized_expression await await_expression list_splat dictionary_splat variadic_argument \
    type_assertion_expression literal_element";
const COLLECTIONS: &str = "list tuple set dictionary pair expression_list composite_literal literal_value \
    tuple_expression array_expression array_initializer array_creation_expression struct_expression \
    field_initializer_list field_initializer";
const PLAIN: &str = "integer float string concatenated_string true false comparison_operator not_operator";
const RAISING: &str = "await yield comparison_operator unary_operator array_creation_expression";
/// Nodes that are passed over in deciding whether a call's result is dropped.
const AROUND_A_CALL: &str = "await await_expression try_expression parenthesized_expression";

#[derive(Clone, Copy)]
pub struct Expressions {
    /// `None` for the kinds that need no reading of their own.
    pub special: fn(&mut Builder, Node) -> Option<Value>,
    pub name: fn(&mut Builder, Node) -> Reference,
}

pub fn by_its_text(builder: &mut Builder, name: Node) -> Reference {
    builder.name_at(name.byte_range())
}

/// Without comments.
pub fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|child| !child.is_extra()).collect()
}

pub fn field<'tree>(node: Node<'tree>, name: &str) -> Option<Node<'tree>> {
    node.child_by_field_name(name)
}

pub fn fields<'tree>(node: Node<'tree>, name: &str) -> Vec<Node<'tree>> {
    node.children_by_field_name(name, &mut node.walk()).filter(|child| child.is_named() && !child.is_extra()).collect()
}

pub fn child<'tree>(node: Node<'tree>, kinds: &str) -> Option<Node<'tree>> {
    children(node).into_iter().find(|child| is(*child, kinds))
}

pub fn is(node: Node, kinds: &str) -> bool {
    words::lists(kinds, node.kind())
}

pub fn text<'t>(builder: &Builder<'t>, node: Option<Node>) -> &'t str {
    node.map_or("", |node| builder.text_at(node.byte_range()))
}

/// From its start to its body.
pub fn header(node: Node, body: Option<Node>) -> Range<usize> {
    node.start_byte()..body.map_or(node.end_byte(), |body| body.start_byte())
}

fn is_dropped(call: Node) -> bool {
    let mut around = std::iter::successors(call.parent(), Node::parent);
    around
        .find(|ancestor| !is(*ancestor, AROUND_A_CALL))
        .is_some_and(|ancestor| is(ancestor, "expression_statement defer_statement go_statement"))
}

impl Expressions {
    pub fn value(self, builder: &mut Builder, node: Node) -> Value {
        if let Some(value) = (self.special)(builder, node) {
            return value;
        }
        if is(node, NAMES) || is(node, MEMBERS) || is(node, ELEMENTS) {
            let reference = self.locate(builder, node);
            return builder.read(reference);
        }
        if is(node, CALLS) {
            return self.call(builder, node);
        }
        if is(node, "object_creation_expression") {
            let arguments = self.values(builder, field(node, "arguments").map(children).unwrap_or_default());
            self.values(builder, child(node, "class_body"));
            return builder.call(text(builder, field(node, "type")), None, arguments, false);
        }
        if is(node, OPERATIONS) {
            return self.operation(builder, node);
        }
        let values = self.values(builder, children(node));
        if is(node, RAISING) {
            builder.may_raise();
        }
        match node.kind() {
            _ if is(node, WRAPPERS) => values.into_iter().next().unwrap_or_default(),
            _ if is(node, COLLECTIONS) => Value::holding(values),
            kind if is(node, PLAIN) || (kind.ends_with("_literal") && kind != "null_literal") => Value::plain(),
            _ => Value::default(),
        }
    }

    pub fn values<'tree>(self, builder: &mut Builder, nodes: impl IntoIterator<Item = Node<'tree>>) -> Vec<Value> {
        nodes.into_iter().map(|node| self.value(builder, node)).collect()
    }

    pub fn of_field(self, builder: &mut Builder, node: Node, name: &str) -> Value {
        field(node, name).map(|inner| self.value(builder, inner)).unwrap_or_default()
    }

    /// The place that `node` names, which isn't read yet.
    pub fn locate(self, builder: &mut Builder, node: Node) -> Option<Reference> {
        if is(node, NAMES) {
            return Some((self.name)(builder, node));
        }
        if !is(node, MEMBERS) && !is(node, ELEMENTS) {
            return self.value(builder, node).same.into_iter().next();
        }
        let parts = children(node);
        let (object, rest) = parts.split_first()?;
        let within = self.locate(builder, *object);
        if is(node, ELEMENTS) {
            self.values(builder, rest.iter().copied());
        }
        builder.may_raise();
        Some(if is(node, MEMBERS) { within?.field(text(builder, rest.last().copied())) } else { within?.element() })
    }

    pub fn assign(self, builder: &mut Builder, target: Node, value: &Value) {
        if let Some(target) = self.locate(builder, target) {
            builder.assign(&target, value);
        }
    }

    /// As by `+=` or `++`.
    pub fn update(self, builder: &mut Builder, target: Option<Node>, by: Option<Node>) -> Option<Reference> {
        let target = target.and_then(|target| self.locate(builder, target));
        builder.read(target.clone());
        self.values(builder, by);
        builder.may_raise();
        target.inspect(|target| builder.update(target))
    }

    fn operation(self, builder: &mut Builder, node: Node) -> Value {
        let left = self.of_field(builder, node, "left");
        let operator = text(builder, field(node, "operator"));
        let right = match operator {
            "&&" | "||" => builder.conditionally(|builder| self.of_field(builder, node, "right")),
            _ => self.of_field(builder, node, "right"),
        };
        builder.may_raise();
        Value::of_operation(&left, operator, &right)
    }

    fn call(self, builder: &mut Builder, node: Node) -> Value {
        let callee = field(node, "function").map(|function| {
            field(function, "function").filter(|_| is(function, "generic_function")).unwrap_or(function)
        });
        let (name, receiver) = match callee {
            Some(callee) if is(callee, MEMBERS) => {
                let parts = children(callee);
                (parts.last().copied(), parts.first().and_then(|object| self.locate(builder, *object)))
            }
            Some(callee) => {
                self.value(builder, callee);
                (field(callee, "name").or(Some(callee)), None)
            }
            // Java's calls have `object` and `name` fields in place of `function`.
            None => match field(node, "object").filter(|object| !is(*object, "super")) {
                Some(object) => (field(node, "name"), self.locate(builder, object)),
                None => (field(node, "name"), Some(builder.named("this", node.start_byte()))),
            },
        };
        builder.read(receiver.clone());
        let arguments = match field(node, "arguments") {
            Some(list) if is(list, "argument_list arguments") => self.values(builder, children(list)),
            generator => self.values(builder, generator),
        };
        builder.call(text(builder, name), receiver, arguments, is_dropped(node))
    }
}
