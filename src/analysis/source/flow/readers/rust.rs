use std::ops::Range;

use tree_sitter::Node;

use super::super::builder::{Builder, Choice, Jump, Matches, Reference, Value};
use super::super::graph::Kind;
use super::expressions::{Expressions, by_its_text, child, children, field, header, is, text};
use crate::analysis::source::symbols::is_in_a_name;
use crate::system::text::words;

const READ: Expressions = Expressions { special, name: by_its_text };
/// Expressions that are made of steps.
const COMPOUND: &str = "block unsafe_block if_expression match_expression loop_expression while_expression for_expression \
    return_expression break_expression continue_expression";
const PANICKING: &str = "panic unreachable todo unimplemented";

/// What becomes of an expression's value.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Dropped,
    Taken,
    Returned,
}

pub fn function(builder: &mut Builder, node: Node) {
    let body = field(node, "body");
    builder.values_are_owned = true;
    builder.enter(header(node, body), |builder| {
        for parameter in field(node, "parameters").map(children).unwrap_or_default() {
            let written = text(builder, field(parameter, "type").or(Some(parameter)));
            bind(builder, field(parameter, "pattern").unwrap_or(parameter), written, &Value::default());
        }
    });
    let used = if field(node, "return_type").is_some() { Use::Returned } else { Use::Dropped };
    if let Some(body) = body {
        expression(builder, body, used);
    }
}

/// A name in a pattern that starts with a capital is a constant or a variant.
fn bind(builder: &mut Builder, pattern: Node, written_type: &str, value: &Value) {
    if !is(pattern, "identifier shorthand_field_identifier self") {
        let is_a_pattern = |part: &Node| {
            Some(*part) != field(pattern, "type") && !is(*part, "scoped_identifier lifetime attribute_item")
        };
        return children(pattern)
            .into_iter()
            .filter(is_a_pattern)
            .for_each(|part| bind(builder, part, written_type, &value.element()));
    }
    if !text(builder, Some(pattern)).starts_with(char::is_uppercase) {
        let declared = builder.bind(pattern.byte_range(), value);
        builder.set_type(&declared, written_type);
        if !builder.text[..pattern.start_byte()].ends_with("mut ") {
            builder.freeze(&declared);
        }
    }
}

fn label(builder: &Builder, node: Node) -> Option<String> {
    child(node, "label").map(|label| text(builder, Some(label)).to_owned())
}

fn macro_name<'t>(builder: &Builder<'t>, node: Node) -> &'t str {
    text(builder, field(node, "macro")).rsplit(':').next().unwrap_or_default()
}

fn jump_of(builder: &Builder, node: Node) -> Option<Jump> {
    match (node.kind(), macro_name(builder, node)) {
        ("return_expression", _) | (_, "bail") => Some(Jump::Return),
        ("break_expression", _) => Some(Jump::Break(label(builder, node))),
        ("continue_expression", _) => Some(Jump::Continue(label(builder, node))),
        (_, name) if words::lists(PANICKING, name) => Some(Jump::Raise),
        _ => text(builder, field(node, "function")).ends_with("process::exit").then_some(Jump::Raise),
    }
}

fn expression(builder: &mut Builder, node: Node, used: Use) {
    let bytes = node.byte_range();
    let read = |builder: &mut Builder| {
        let inner = if is(node, COMPOUND) { children(node) } else { vec![node] };
        READ.values(builder, inner);
    };
    match (jump_of(builder, node), label(builder, node)) {
        (Some(jump), _) => builder.jump(jump, bytes, read),
        (_, Some(label)) if is(node, COMPOUND) => {
            let breaks = builder.labelled(&label, |builder| compound(builder, node, used));
            take(builder, breaks, used);
        }
        _ if is(node, COMPOUND) => compound(builder, node, used),
        _ if used == Use::Returned => builder.jump(Jump::Return, bytes, read),
        _ => {
            let step = builder.statement(bytes, read);
            take(builder, vec![step], used);
        }
    }
}

fn take(builder: &mut Builder, steps: Vec<usize>, used: Use) {
    if used == Use::Taken {
        steps.into_iter().for_each(|step| builder.take_value_of(step));
    }
}

fn compound(builder: &mut Builder, node: Node, used: Use) {
    let body = field(node, "body");
    let turn = |builder: &mut Builder| {
        if let Some(body) = body {
            expression(builder, body, Use::Dropped);
        }
    };
    builder.scope(|builder| match node.kind() {
        "if_expression" => {
            let then = field(node, "consequence");
            let other = field(node, "alternative");
            let otherwise = |builder: &mut Builder| {
                for inner in other.map(children).unwrap_or_default() {
                    builder.part(inner.byte_range(), |builder| expression(builder, inner, used));
                }
            };
            let test = |builder: &mut Builder| _ = READ.of_field(builder, node, "condition");
            let bytes = header(node, then);
            builder.branch(
                bytes,
                test,
                |builder| {
                    if let Some(then) = then {
                        expression(builder, then, used);
                    }
                },
                otherwise,
            );
        }
        "match_expression" => match_arms(builder, node, used),
        "loop_expression" | "while_expression" => {
            let test = |builder: &mut Builder| !READ.values(builder, field(node, "condition")).is_empty();
            let breaks = builder.repeat(header(node, body), test, turn, |_| {}, |_| {});
            take(builder, breaks, used);
        }
        "for_expression" => {
            let mut items = Value::default();
            builder.statement(header(node, body), |builder| items = READ.of_field(builder, node, "value"));
            let turn = |builder: &mut Builder| {
                builder.step(Kind::Binding, header(node, body), |builder| {
                    if let Some(pattern) = field(node, "pattern") {
                        bind(builder, pattern, "", &items.element());
                    }
                });
                turn(builder);
            };
            builder.repeat(header(node, body), |_| true, turn, |_| {}, |_| {});
        }
        "unsafe_block" => {
            builder.doubt(node.start_byte(), "a raw pointer may change anything");
            children(node).into_iter().for_each(|block| expression(builder, block, used));
        }
        _ => block(builder, node, used),
    });
}

fn block(builder: &mut Builder, node: Node, used: Use) {
    let all = children(node);
    let mut attributes = None::<Range<usize>>;
    for node in all.iter().filter(|part| !is(**part, "label empty_statement inner_attribute_item")) {
        let start = attributes.as_ref().map_or(node.start_byte(), |range| range.start);
        if is(*node, "attribute_item") {
            attributes = Some(start..node.end_byte());
            continue;
        }
        let condition = attributes.take().filter(|range| builder.text_at(range.clone()).contains("[cfg("));
        let has_a_semicolon =
            text(builder, Some(*node)).ends_with(';') || builder.text[node.end_byte()..].starts_with(';');
        let used = if all.last() == Some(node) && !has_a_semicolon { used } else { Use::Dropped };
        let inner = node.named_child(0).filter(|_| is(*node, "expression_statement")).unwrap_or(*node);
        let run = |builder: &mut Builder| match inner.kind() {
            "let_declaration" | "const_item" => declaration(builder, inner),
            kind if kind.ends_with("_item") || is(inner, "use_declaration macro_definition") => {}
            _ => expression(builder, inner, used),
        };
        if let Some(range) = &condition {
            builder.doubt(range.start, "which code `cfg` leaves in is not known");
        }
        builder.part(start..node.end_byte(), |builder| match condition {
            Some(condition) if !is(inner, "let_declaration") => builder.branch(condition, |_| {}, run, |_| {}),
            _ => run(builder),
        });
    }
}

fn declaration(builder: &mut Builder, node: Node) {
    let pattern = field(node, "pattern");
    let written = text(builder, field(node, "type"));
    let bind_all = |builder: &mut Builder, value: &Value| match (pattern, field(node, "name")) {
        (Some(name), _) if field(node, "value").is_none() && is(name, "identifier") => {
            let declared = builder.declare(name.byte_range());
            builder.needs_this_part(&declared);
        }
        (Some(pattern), _) => bind(builder, pattern, written, value),
        (None, Some(constant)) => _ = builder.bind(constant.byte_range(), value),
        (None, None) => {}
    };
    let Some(other) = field(node, "alternative") else {
        builder.statement(node.byte_range(), |builder| {
            let value = READ.of_field(builder, node, "value");
            bind_all(builder, &value);
        });
        return;
    };
    let bytes = header(node, Some(other));
    let mut value = Value::default();
    let test = |builder: &mut Builder| value = READ.of_field(builder, node, "value");
    builder.branch(bytes.clone(), test, |_| {}, |builder| expression(builder, other, Use::Dropped));
    builder.step(Kind::Binding, bytes, |builder| bind_all(builder, &value));
}

fn match_arms(builder: &mut Builder, node: Node, used: Use) {
    let body = field(node, "body");
    let mut subject = Value::default();
    builder.step(Kind::Switch, header(node, body), |builder| subject = READ.of_field(builder, node, "value"));
    let arms: Vec<Node> =
        body.map(children).unwrap_or_default().into_iter().filter(|part| is(*part, "match_arm")).collect();
    let read_arm = |builder: &mut Builder, choice: &mut Choice, arm: Node| {
        let pattern = field(arm, "pattern");
        let value = field(arm, "value");
        let guard = pattern.and_then(|pattern| field(pattern, "condition"));
        let keyword = guard.and_then(|guard| guard.prev_sibling());
        let matches = if arms.last() == Some(&arm) { Matches::Always } else { Matches::Sometimes };
        builder.arm(choice, (Kind::Case, matches), header(arm, keyword.or(value)), |builder| {
            let parts = pattern.map(children).unwrap_or_default().into_iter().filter(|part| Some(*part) != guard);
            parts.for_each(|part| bind(builder, part, "", &subject));
        });
        if let Some(guard) = guard {
            builder.guard(choice, keyword.unwrap_or(guard).start_byte()..guard.end_byte(), |builder| {
                _ = READ.value(builder, guard)
            });
        }
        if let Some(value) = value {
            expression(builder, value, used);
        }
        builder.end_arm(choice, false);
    };
    let mut choice = builder.choice();
    for arm in &arms {
        builder.part(arm.byte_range(), |builder| builder.scope(|builder| read_arm(builder, &mut choice, *arm)));
    }
    builder.end_choice(choice, |_| {});
}

/// A macro's arguments aren't parsed, so each name of a variable among them is taken for a read.
fn tokens(builder: &mut Builder, tree: Node, writes_to_the_first: bool) {
    let all: Vec<Node> = tree.children(&mut tree.walk()).collect();
    for (index, token) in all.iter().enumerate() {
        let token_text = text(builder, Some(*token));
        let before = text(builder, all[..index].last().copied());
        match token.kind() {
            "token_tree" => tokens(builder, *token, false),
            "string_literal" | "raw_string_literal" => {
                let unescaped = token_text.replace("{{", "  ");
                for (at, _) in unescaped.match_indices('{') {
                    let (name, format) = unescaped[at + 1..]
                        .split('}')
                        .next()
                        .map_or(("", ""), |slot| slot.split_once(':').unwrap_or((slot, "")));
                    // A width or a precision may be a variable too: `{a:>width$}`.
                    let counts = format
                        .rsplit('$')
                        .skip(1)
                        .filter_map(|prefix| prefix.rsplit(|letter| !is_in_a_name(letter)).next());
                    for name in counts.chain([name]) {
                        let reference =
                            builder.is_declared(name).then(|| builder.named(name, token.start_byte() + at + 1));
                        builder.read(reference);
                    }
                }
            }
            "identifier" | "self" if builder.is_declared(token_text) && !matches!(before, "." | "::") => {
                let reference = builder.name_at(token.byte_range());
                builder.read(Some(reference.clone()));
                if before == "mut" || (writes_to_the_first && index == 1) {
                    builder.change(&reference);
                }
            }
            _ if words::lists("return break continue ? += -= =>", token_text) => {
                builder.doubt(token.start_byte(), "what happens within a macro is not followed")
            }
            _ => {}
        }
    }
}

fn special(builder: &mut Builder, node: Node) -> Option<Value> {
    match node.kind() {
        "label" | "scoped_identifier" | "attribute_item" | "type_arguments" => {}
        "closure_expression" => return Some(builder.closure(|builder| function(builder, node))),
        "async_block" => return Some(builder.closure(|builder| _ = READ.values(builder, children(node)))),
        "macro_invocation" => {
            let name = macro_name(builder, node);
            tokens(builder, child(node, "token_tree")?, words::lists("write writeln", name));
            if name.starts_with("assert") || name == "ensure" {
                builder.may_fail(if name == "ensure" { Jump::Return } else { Jump::Raise });
            }
        }
        "try_expression" => {
            let value = READ.value(builder, node.named_child(0)?);
            builder.may_fail(Jump::Return);
            return Some(value);
        }
        "let_condition" => {
            let value = READ.of_field(builder, node, "value");
            bind(builder, field(node, "pattern")?, "", &value);
        }
        "assignment_expression" => {
            let value = READ.of_field(builder, node, "right");
            let left = field(node, "left")?;
            let targets = if is(left, "tuple_expression array_expression") { children(left) } else { vec![left] };
            targets.into_iter().for_each(|target| READ.assign(builder, target, &value));
        }
        "compound_assignment_expr" => _ = READ.update(builder, field(node, "left"), field(node, "right")),
        "reference_expression" | "unary_expression" => {
            let is_mutable = child(node, "mutable_specifier").is_some();
            let place = READ.locate(builder, children(node).pop()?);
            builder.read(place.clone());
            let place = place.map(|reference| Reference { is_read: true, ..reference.element() });
            let value = Value::of(place.filter(|_| is_mutable || text(builder, Some(node)).starts_with('*')));
            return Some(Value { is_an_address: is_mutable, ..value });
        }
        _ if is(node, COMPOUND) => expression(builder, node, Use::Taken),
        _ => return None,
    }
    Some(Value::default())
}
