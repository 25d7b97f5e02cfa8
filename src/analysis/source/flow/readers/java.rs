use tree_sitter::Node;

use super::super::builder::{Builder, Choice, Jump, Matches, Reference, Value};
use super::super::graph::Kind;
use super::expressions::{Expressions, child, children, field, fields, header, is, text};

const READ: Expressions = Expressions { special, name };

/// A lower-case name that isn't declared is a field.
fn name(builder: &mut Builder, node: Node) -> Reference {
    let name = text(builder, Some(node));
    if name == "this" || builder.is_declared(name) || name.starts_with(char::is_uppercase) {
        return builder.name_at(node.byte_range());
    }
    builder.named("this", node.start_byte()).field(name)
}

pub fn function(builder: &mut Builder, node: Node) {
    let body = field(node, "body");
    builder.enter(header(node, body), |builder| {
        let listed =
            field(node, "parameters").map(|list| if is(list, "identifier") { vec![list] } else { children(list) });
        for parameter in listed.unwrap_or_default() {
            declare(builder, child(parameter, "variable_declarator").unwrap_or(parameter), &Value::default());
        }
    });
    match body {
        Some(body) if is(body, "block constructor_body") => statement(builder, body),
        expression => _ = READ.values(builder, expression),
    }
}

/// `node` is a name, or has one.
fn declare(builder: &mut Builder, node: Node, value: &Value) {
    if let Some(name) = field(node, "name").or(Some(node)).filter(|candidate| is(*candidate, "identifier")) {
        let declared = builder.bind(name.byte_range(), value);
        let written = field(node, "type").or(node.parent().and_then(|parent| field(parent, "type")));
        builder.set_type(&declared, text(builder, written.filter(|_| field(node, "dimensions").is_none())));
    }
}

/// A block's braces stay with the statement that it belongs to.
fn inner(builder: &mut Builder, node: Option<Node>) {
    match node {
        Some(block) if is(block, "block") => statement(builder, block),
        Some(node) => {
            builder.suite(node.byte_range(), "{}");
            builder.part(node.byte_range(), |builder| statement(builder, node))
        }
        None => {}
    }
}

fn statements(builder: &mut Builder, nodes: Vec<Node>) {
    nodes.into_iter().for_each(|node| builder.part(node.byte_range(), |builder| statement(builder, node)));
}

fn statement(builder: &mut Builder, node: Node) {
    let bytes = node.byte_range();
    let body = field(node, "body");
    let label = child(node, "identifier").map(|name| text(builder, Some(name)).to_owned());
    let read = |builder: &mut Builder| _ = READ.values(builder, children(node));
    let test = |builder: &mut Builder| {
        READ.of_field(builder, node, "condition");
        !matches!(text(builder, field(node, "condition")), "" | "true" | "(true)")
    };
    let turn = |builder: &mut Builder| inner(builder, body);
    match node.kind() {
        "block" | "constructor_body" => builder.scope(|builder| statements(builder, children(node))),
        "if_statement" => {
            let then = field(node, "consequence");
            let otherwise = |builder: &mut Builder| {
                if let Some((then, other)) = then.zip(field(node, "alternative")) {
                    builder.part(then.end_byte()..bytes.end, |builder| inner(builder, Some(other)));
                }
            };
            builder.branch(header(node, then), |builder| _ = test(builder), |builder| inner(builder, then), otherwise);
        }
        "while_statement" | "for_statement" => builder.scope(|builder| {
            let each = |builder: &mut Builder, name: &str| {
                for part in fields(node, name) {
                    builder.statement(part.byte_range(), |builder| _ = READ.value(builder, part));
                }
            };
            each(builder, "init");
            builder.repeat(header(node, body), test, turn, |builder| each(builder, "update"), |_| {});
        }),
        "do_statement" => builder.repeat_after(turn, body.map_or(bytes.start, |body| body.end_byte())..bytes.end, test),
        "enhanced_for_statement" => builder.scope(|builder| {
            let mut items = Value::default();
            builder.statement(header(node, body), |builder| items = READ.of_field(builder, node, "value"));
            let turn = |builder: &mut Builder| {
                builder.step(Kind::Binding, header(node, body), |builder| declare(builder, node, &items.element()));
                turn(builder);
            };
            builder.repeat(header(node, body), |builder| builder.watch(&items), turn, |_| {}, |_| {});
        }),
        "switch_expression" => switch(builder, node, false),
        "try_statement" | "try_with_resources_statement" => match child(node, "finally_clause") {
            Some(last) => {
                builder.with_finally(|builder| try_catch(builder, node), |builder| inner(builder, child(last, "block")))
            }
            None => try_catch(builder, node),
        },
        "synchronized_statement" => {
            builder.statement(header(node, body), |builder| _ = READ.values(builder, node.named_child(0)));
            turn(builder);
        }
        "labeled_statement" => {
            builder.labelled(&label.unwrap_or_default(), |builder| inner(builder, children(node).get(1).copied()));
        }
        "return_statement" => builder.jump(Jump::Return, bytes, read),
        "expression_statement" if text(builder, Some(node)).starts_with("System.exit(") => {
            builder.jump(Jump::Return, bytes, read)
        }
        "throw_statement" => builder.jump(Jump::Raise, bytes, read),
        "yield_statement" => builder.jump(Jump::Yield, bytes, read),
        "break_statement" => builder.jump(Jump::Break(label), bytes, |_| {}),
        "continue_statement" => builder.jump(Jump::Continue(label), bytes, |_| {}),
        _ => _ = builder.statement(bytes, |builder| _ = READ.value(builder, node)),
    }
}

fn try_catch(builder: &mut Builder, node: Node) {
    let body = |builder: &mut Builder| {
        builder.scope(|builder| {
            if let Some(resources) = field(node, "resources") {
                builder.statement(resources.byte_range(), |builder| _ = READ.value(builder, resources));
            }
            inner(builder, field(node, "body"));
        })
    };
    let clauses: Vec<Node> = children(node).into_iter().filter(|part| is(*part, "catch_clause")).collect();
    if clauses.is_empty() {
        return body(builder);
    }
    let handle = |builder: &mut Builder, choice: &mut Choice, clause: Node| {
        let caught = child(clause, "catch_formal_parameter");
        let body = field(clause, "body");
        let takes_all = text(builder, caught.and_then(|parameter| child(parameter, "catch_type"))) == "Throwable";
        let matches = if takes_all { Matches::Always } else { Matches::Sometimes };
        let bind = |builder: &mut Builder| {
            if let Some(parameter) = caught {
                declare(builder, parameter, &Value::default());
            }
        };
        builder.arm(choice, (Kind::Handler, matches), header(clause, body), bind);
        inner(builder, body);
        builder.end_arm(choice, false);
    };
    builder.try_catch(
        body,
        |_| {},
        |builder, choice| {
            clauses.into_iter().for_each(|clause| builder.scope(|builder| handle(builder, choice, clause)))
        },
    );
}

fn switch(builder: &mut Builder, node: Node, is_a_value: bool) {
    let body = field(node, "body");
    builder.step(Kind::Switch, header(node, body), |builder| _ = READ.of_field(builder, node, "condition"));
    let arms = body.map(children).unwrap_or_default();
    let has_default = arms.iter().any(|arm| text(builder, Some(*arm)).starts_with("default"));
    let choose = |builder: &mut Builder| {
        let mut choice = builder.choice();
        for arm in &arms {
            let is_all_that_is_left = is_a_value && !has_default && arms.last() == Some(arm);
            builder.part(arm.byte_range(), |builder| case(builder, &mut choice, *arm, is_all_that_is_left));
        }
        builder.end_choice(choice, |_| {});
    };
    builder.scope(|builder| builder.breakable(choose));
}

fn case(builder: &mut Builder, choice: &mut Choice, arm: Node, is_all_that_is_left: bool) {
    let (labels, body): (Vec<Node>, Vec<Node>) = children(arm).into_iter().partition(|part| is(*part, "switch_label"));
    let matches = match labels.iter().any(|label| text(builder, Some(*label)).ends_with("default")) {
        true => Matches::ByDefault,
        false if is_all_that_is_left => Matches::Always,
        false => Matches::Sometimes,
    };
    let bytes = header(arm, body.first().copied());
    builder.arm(choice, (Kind::Case, matches), bytes, |builder| _ = READ.values(builder, labels));
    match body[..] {
        [only] if is(arm, "switch_rule") && is(only, "expression_statement") => {
            let step = builder.statement(only.byte_range(), |builder| _ = READ.value(builder, only));
            builder.take_value_of(step);
        }
        [only] if is(arm, "switch_rule") => inner(builder, Some(only)),
        _ => statements(builder, body),
    }
    builder.end_arm(choice, !is(arm, "switch_rule"));
}

fn special(builder: &mut Builder, node: Node) -> Option<Value> {
    match node.kind() {
        "modifiers" | "class_literal" => {}
        "lambda_expression" | "method_declaration" | "constructor_declaration" => {
            return Some(builder.closure(|builder| function(builder, node)));
        }
        "class_declaration" | "record_declaration" | "enum_declaration" | "interface_declaration" => {
            READ.of_field(builder, node, "body");
        }
        "class_body" => return Some(builder.closure(|builder| _ = READ.values(builder, children(node)))),
        "switch_expression" => builder.yielding(|builder| switch(builder, node, true)),
        "method_reference" => _ = READ.values(builder, node.named_child(0)),
        "cast_expression" => {
            let value = READ.of_field(builder, node, "value");
            builder.may_raise();
            return Some(value);
        }
        "variable_declarator" | "resource" => match field(node, "value") {
            Some(value) => {
                let value = READ.value(builder, value);
                declare(builder, node, &value);
            }
            None => {
                let declared = builder.declare(field(node, "name")?.byte_range());
                builder.needs_this_part(&declared);
            }
        },
        "assignment_expression" if text(builder, field(node, "operator")) == "=" => {
            let value = READ.of_field(builder, node, "right");
            READ.assign(builder, field(node, "left")?, &value);
            return Some(value);
        }
        "assignment_expression" => _ = READ.update(builder, field(node, "left"), field(node, "right")),
        "update_expression" => _ = READ.update(builder, node.named_child(0), None),
        "ternary_expression" => {
            READ.of_field(builder, node, "condition");
            let either = |builder: &mut Builder| {
                READ.of_field(builder, node, "consequence").or(READ.of_field(builder, node, "alternative"))
            };
            return Some(builder.conditionally(either));
        }
        // A pattern's variable stays in scope after an `if` that returns, so it is declared for the whole function.
        "instanceof_expression" | "type_pattern" | "record_pattern_component" => {
            let value = READ.of_field(builder, node, "left");
            READ.of_field(builder, node, "pattern");
            let binding =
                field(node, "name").or(child(node, "identifier").filter(|_| !is(node, "instanceof_expression")));
            if let Some(binding) = binding {
                let declared = builder.declare_in_the_function(binding.byte_range());
                builder.unconditionally(|builder| builder.assign(&declared, &value));
            }
            return Some(Value::plain());
        }
        _ => return None,
    }
    Some(Value::default())
}
