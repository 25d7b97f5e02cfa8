use tree_sitter::Node;

use super::super::builder::{Builder, Jump, Matches, Reference, Value};
use super::super::graph::Kind;
use super::expressions::{Expressions, by_its_text, child, children, field, fields, header, is, text};
use crate::system::text::words;

const READ: Expressions = Expressions { special, name: by_its_text };
const NEVER_RETURNING: &str = "panic os.Exit log.Fatal* log.Panic* t.Fatal* t.FailNow b.Fatal*";

pub fn function(builder: &mut Builder, node: Node) {
    let body = field(node, "body");
    builder.enter(header(node, body), |builder| {
        for list in ["receiver", "parameters", "result"].into_iter().filter_map(|name| field(node, name)) {
            for declaration in children(list).into_iter().filter(|item| item.kind().ends_with("parameter_declaration"))
            {
                declare(builder, declaration, &Value::default());
            }
        }
    });
    statements(builder, body);
}

fn declare(builder: &mut Builder, declaration: Node, value: &Value) {
    for name in fields(declaration, "name") {
        let declared = builder.bind(name.byte_range(), value);
        builder.set_type(&declared, text(builder, field(declaration, "type")));
    }
}

fn statements(builder: &mut Builder, holder: Option<Node>) {
    for node in holder.and_then(|block| child(block, "statement_list")).map(children).unwrap_or_default() {
        builder.part(node.byte_range(), |builder| statement(builder, node));
    }
}

fn block(builder: &mut Builder, holder: Option<Node>) {
    builder.scope(|builder| statements(builder, holder));
}

/// Reads a statement in the header of an `if`, a `for` or a `switch`.
fn simple(builder: &mut Builder, node: Option<Node>) {
    if let Some(node) = node {
        statement(builder, node);
    }
}

fn statement(builder: &mut Builder, node: Node) {
    let bytes = node.byte_range();
    let label = child(node, "label_name").map(|name| text(builder, Some(name)).to_owned());
    let read = |builder: &mut Builder| _ = READ.value(builder, node);
    let called = text(builder, child(node, "call_expression").and_then(|call| field(call, "function")));
    match node.kind() {
        "block" => block(builder, Some(node)),
        "if_statement" => builder.scope(|builder| conditional(builder, node)),
        "for_statement" => builder.scope(|builder| repeat(builder, node)),
        "expression_switch_statement" | "type_switch_statement" | "select_statement" => {
            builder.scope(|builder| builder.breakable(|builder| switch(builder, node)))
        }
        "labeled_statement" => {
            let label = label.unwrap_or_default();
            let inner = children(node).get(1).copied();
            builder.goto_target(&label, header(node, inner));
            builder.labelled(&label, |builder| {
                if let Some(inner) = inner {
                    builder.part(inner.byte_range(), |builder| statement(builder, inner));
                }
            });
        }
        "return_statement" => builder.jump(Jump::Return, bytes, |builder| returned(builder, node)),
        "break_statement" => builder.jump(Jump::Break(label), bytes, |_| {}),
        "continue_statement" => builder.jump(Jump::Continue(label), bytes, |_| {}),
        "goto_statement" => builder.jump(Jump::Goto(label.unwrap_or_default()), bytes, |_| {}),
        "fallthrough_statement" => _ = builder.step(Kind::Goto, bytes, |_| {}),
        "expression_statement" if words::matches_any(NEVER_RETURNING, called) => builder.jump(Jump::Raise, bytes, read),
        _ => _ = builder.statement(bytes, read),
    }
}

/// A bare `return` gives the named results.
fn returned(builder: &mut Builder, node: Node) {
    if !READ.values(builder, children(node)).is_empty() {
        return;
    }
    let mut around = std::iter::successors(node.parent(), Node::parent);
    let results =
        around.find(|ancestor| field(*ancestor, "parameters").is_some()).and_then(|function| field(function, "result"));
    for name in results.map(children).unwrap_or_default().into_iter().flat_map(|result| fields(result, "name")) {
        let result = builder.named(text(builder, Some(name)), node.start_byte());
        builder.read(Some(result));
    }
}

fn conditional(builder: &mut Builder, node: Node) {
    let consequence = field(node, "consequence");
    simple(builder, field(node, "initializer"));
    let otherwise = |builder: &mut Builder| {
        if let Some(other) = field(node, "alternative") {
            builder.part(other.byte_range(), |builder| statement(builder, other));
        }
    };
    let test = |builder: &mut Builder| _ = READ.of_field(builder, node, "condition");
    builder.branch(header(node, consequence), test, |builder| block(builder, consequence), otherwise);
}

fn repeat(builder: &mut Builder, node: Node) {
    let body = field(node, "body");
    let bytes = header(node, body);
    let clause = children(node).first().copied().filter(|first| Some(*first) != body);
    if let Some(range) = clause.filter(|clause| is(*clause, "range_clause")) {
        let mut items = Value::default();
        builder.statement(bytes.clone(), |builder| items = READ.of_field(builder, range, "right"));
        let turn = |builder: &mut Builder| {
            builder.step(Kind::Binding, bytes.clone(), |builder| assign(builder, range, vec![items.element()]));
            block(builder, body);
        };
        builder.repeat(bytes.clone(), |_| true, turn, |_| {}, |_| {});
        return;
    }
    let of_clause = |name: &str| clause.and_then(|clause| field(clause, name));
    let condition = clause.filter(|clause| !is(*clause, "for_clause")).or(of_clause("condition"));
    simple(builder, of_clause("initializer"));
    let test = |builder: &mut Builder| !READ.values(builder, condition).is_empty();
    builder.repeat(bytes, test, |builder| block(builder, body), |builder| simple(builder, of_clause("update")), |_| {});
}

fn switch(builder: &mut Builder, node: Node) {
    let cases: Vec<Node> = children(node).into_iter().filter(|item| item.kind().ends_with("_case")).collect();
    simple(builder, field(node, "initializer"));
    builder.step(Kind::Switch, header(node, cases.first().copied()), |builder| {
        let value = READ.of_field(builder, node, "value");
        if let Some(name) = field(node, "alias").and_then(|alias| alias.named_child(0)) {
            builder.bind(name.byte_range(), &value);
        }
    });
    // Without a default, `select` waits until one case is ready.
    let must_match = cases.last().filter(|_| is(node, "select_statement") && child(node, "default_case").is_none());
    let mut choice = builder.choice();
    for case in &cases {
        let body = child(*case, "statement_list");
        let bytes = case.byte_range();
        let matches = match case.kind() {
            "default_case" => Matches::ByDefault,
            _ if must_match == Some(case) => Matches::Always,
            _ => Matches::Sometimes,
        };
        let arm = |builder: &mut Builder| {
            let test = |builder: &mut Builder| _ = READ.values(builder, field(*case, "value"));
            builder.arm(&mut choice, (Kind::Case, matches), header(*case, body), test);
            simple(builder, field(*case, "communication"));
            statements(builder, Some(*case));
            match body.and_then(|block| child(block, "fallthrough_statement")) {
                Some(_) => builder.leave_for_the_next_arm(&mut choice),
                None => builder.end_arm(&mut choice, false),
            }
        };
        builder.part(bytes, |builder| builder.scope(arm));
    }
    builder.end_choice(choice, |_| {});
}

/// Assigns `values` to the node's `left` side, as `=` or `:=` does.
fn assign(builder: &mut Builder, node: Node, values: Vec<Value>) {
    let declares = node.children(&mut node.walk()).any(|token| token.kind() == ":=");
    let targets = field(node, "left").map(children).unwrap_or_default();
    for (index, target) in targets.into_iter().enumerate() {
        let value = values.get(index).or(values.first()).cloned().unwrap_or_default();
        match text(builder, Some(target)) {
            "_" => {}
            name if declares && !builder.is_declared_here(name) => _ = builder.bind(target.byte_range(), &value),
            _ => READ.assign(builder, target, &value),
        }
    }
}

fn special(builder: &mut Builder, node: Node) -> Option<Value> {
    let operator = text(builder, field(node, "operator"));
    let right = field(node, "right");
    match node.kind() {
        "func_literal" => return Some(builder.closure(|builder| function(builder, node))),
        "assignment_statement" if operator != "=" => {
            _ = READ.update(builder, field(node, "left")?.named_child(0), right)
        }
        "assignment_statement" | "short_var_declaration" | "receive_statement" => {
            let sources = right.map(|right| if is(right, "expression_list") { children(right) } else { vec![right] });
            let values = READ.values(builder, sources.unwrap_or_default());
            assign(builder, node, values);
        }
        "inc_statement" | "dec_statement" => _ = READ.update(builder, node.named_child(0), None),
        "var_spec" | "const_spec" => {
            let values = READ.values(builder, field(node, "value").map(children).unwrap_or_default());
            declare(builder, node, &values.into_iter().reduce(Value::or).unwrap_or_default());
        }
        "send_statement" => {
            let value = READ.of_field(builder, node, "value");
            let channel = READ.locate(builder, field(node, "channel")?)?;
            builder.assign(&channel.element(), &value);
        }
        // Outside a map, a bare name before the colon is a field's.
        "keyed_element" => {
            let literal =
                std::iter::successors(Some(node), Node::parent).find(|ancestor| is(*ancestor, "composite_literal"));
            let is_in_a_map = text(builder, literal.and_then(|literal| field(literal, "type"))).contains("map[");
            let is_a_name = |key: &Node| key.named_child(0).is_some_and(|first| is(first, "identifier"));
            READ.values(builder, field(node, "key").filter(|key| is_in_a_map || !is_a_name(key)));
            return Some(READ.of_field(builder, node, "value"));
        }
        "unary_expression" if matches!(operator, "&" | "*" | "<-") => {
            let value = READ.of_field(builder, node, "operand");
            if operator == "<-" {
                value.same.iter().for_each(|reference| builder.change(reference));
            }
            let is_an_address = operator == "&" && (value.is_an_address || !value.same.is_empty());
            return Some(Value {
                is_an_address,
                is_plain: false,
                same: value.same.into_iter().map(Reference::element).collect(),
                ..value
            });
        }
        "defer_statement" | "go_statement" => {
            let later = if is(node, "go_statement") { "alongside the rest" } else { "at every exit" };
            builder.doubt(node.start_byte(), format!("this call is shown here, and runs {later}"));
            return None;
        }
        _ => return None,
    }
    Some(Value::default())
}
