use tree_sitter::Node;

use super::super::builder::{Builder, Choice, Jump, Matches, Value};
use super::super::graph::Kind;
use super::expressions::{Expressions, by_its_text, child, children, field, fields, header, is, text};
use crate::system::text::words;

const READ: Expressions = Expressions { special, name: by_its_text };
const COMPREHENSIONS: &str = "list_comprehension set_comprehension dictionary_comprehension generator_expression";
const GROUPED_TARGETS: &str = "pattern_list tuple_pattern list_pattern list_splat_pattern tuple list list_splat \
    expression_list parenthesized_expression";
const NEVER_RETURNING: &str = "sys.exit(* exit(* quit(* os._exit(* os.abort(*";
/// Context managers that end an exception.
const SWALLOWING: &str = "*suppress(* *raises(* *assertRaises*";

pub fn function(builder: &mut Builder, node: Node) {
    let body = field(node, "body");
    builder.enter(header(node, body), |builder| {
        for parameter in field(node, "parameters").map(children).unwrap_or_default() {
            let mut inward = std::iter::successors(Some(parameter), |inner| inner.named_child(0));
            if let Some(name) = inward.find(|inner| is(*inner, "identifier")) {
                let declared = builder.bind(name.byte_range(), &Value::default());
                builder.set_type(&declared, text(builder, field(parameter, "type")));
            }
        }
    });
    match body {
        Some(body) if is(body, "block") => suite(builder, Some(body)),
        expression => _ = READ.values(builder, expression),
    }
}

fn suite(builder: &mut Builder, block: Option<Node>) {
    let statements = block.map(children).unwrap_or_default();
    if let Some((first, last)) = statements.first().zip(statements.last()) {
        builder.suite(first.start_byte()..last.end_byte(), "pass");
    }
    statements.into_iter().for_each(|node| builder.part(node.byte_range(), |builder| statement(builder, node)));
}

/// An `else`, which a slice may leave out.
fn clause(builder: &mut Builder, node: Option<Node>) {
    if let Some(node) = node {
        builder.part(node.byte_range(), |builder| suite(builder, field(node, "body")));
    }
}

fn statement(builder: &mut Builder, node: Node) {
    let bytes = node.byte_range();
    let body = field(node, "body");
    let read_all = |builder: &mut Builder| _ = READ.values(builder, children(node));
    let otherwise = |builder: &mut Builder| clause(builder, field(node, "alternative"));
    match node.kind() {
        "if_statement" => conditional(builder, node, &fields(node, "alternative")),
        "while_statement" => {
            let test = |builder: &mut Builder| {
                READ.of_field(builder, node, "condition");
                !matches!(text(builder, field(node, "condition")), "True" | "1")
            };
            builder.repeat(header(node, body), test, |builder| suite(builder, body), |_| {}, otherwise);
        }
        "for_statement" => {
            let mut items = Value::default();
            builder.statement(header(node, body), |builder| items = READ.of_field(builder, node, "right"));
            let turn = |builder: &mut Builder| {
                let bind = |builder: &mut Builder| assign(builder, field(node, "left"), &items.element());
                builder.step(Kind::Binding, header(node, body), bind);
                suite(builder, body);
            };
            builder.repeat(header(node, body), |builder| builder.watch(&items), turn, |_| {}, otherwise);
        }
        "try_statement" => match child(node, "finally_clause") {
            Some(last) => {
                builder.with_finally(|builder| try_catch(builder, node), |builder| suite(builder, child(last, "block")))
            }
            None => try_catch(builder, node),
        },
        "with_statement" => with(builder, node),
        "match_statement" => match_arms(builder, node),
        "return_statement" => builder.jump(Jump::Return, bytes, read_all),
        "raise_statement" => builder.jump(Jump::Raise, bytes, read_all),
        "expression_statement" if words::matches_any(NEVER_RETURNING, text(builder, Some(node))) => {
            builder.jump(Jump::Raise, bytes, read_all)
        }
        "break_statement" => builder.jump(Jump::Break(None), bytes, |_| {}),
        "continue_statement" => builder.jump(Jump::Continue(None), bytes, |_| {}),
        _ => _ = builder.statement(bytes, |builder| simple(builder, node)),
    }
}

fn simple(builder: &mut Builder, node: Node) {
    match node.kind() {
        "global_statement" | "nonlocal_statement" => {
            children(node).into_iter().for_each(|name| builder.declare_outer(name.byte_range()))
        }
        "import_statement" | "import_from_statement" => {
            builder.may_raise();
            for imported in fields(node, "name") {
                assign(builder, field(imported, "alias").or(imported.named_child(0)), &Value::default());
            }
        }
        "delete_statement" => assign(builder, node.named_child(0), &Value::default()),
        "assert_statement" => {
            READ.values(builder, children(node));
            builder.may_fail(Jump::Raise);
        }
        "decorated_definition" => children(node).into_iter().for_each(|inner| simple(builder, inner)),
        "function_definition" => {
            let value = nested(builder, node);
            assign(builder, field(node, "name"), &value);
        }
        "class_definition" => {
            READ.of_field(builder, node, "superclasses");
            let value = builder.closure(|builder| suite(builder, field(node, "body")));
            assign(builder, field(node, "name"), &value);
        }
        _ => _ = READ.values(builder, children(node)),
    }
}

fn nested(builder: &mut Builder, node: Node) -> Value {
    let parameters = field(node, "parameters").map(children).unwrap_or_default();
    READ.values(builder, parameters.into_iter().filter_map(|parameter| field(parameter, "value")));
    builder.closure(|builder| function(builder, node))
}

fn conditional(builder: &mut Builder, node: Node, later: &[Node]) {
    let mut choice = builder.choice();
    let mut arm = |builder: &mut Builder, node: Node| {
        let test = |builder: &mut Builder| _ = READ.of_field(builder, node, "condition");
        builder.arm(&mut choice, (Kind::Branch, Matches::Sometimes), header(node, field(node, "consequence")), test);
        suite(builder, field(node, "consequence"));
        builder.end_arm(&mut choice, false);
    };
    arm(builder, node);
    for other in later.iter().filter(|part| is(**part, "elif_clause")) {
        builder.part(other.byte_range(), |builder| arm(builder, *other));
    }
    builder.end_choice(choice, |builder| clause(builder, child(node, "else_clause")));
}

fn try_catch(builder: &mut Builder, node: Node) {
    let clauses: Vec<Node> = children(node).into_iter().filter(|part| is(*part, "except_clause")).collect();
    if clauses.is_empty() {
        return suite(builder, field(node, "body"));
    }
    let handlers = |builder: &mut Builder, choice: &mut Choice| {
        for handler in clauses {
            let caught = fields(handler, "value");
            let body = child(handler, "block");
            let takes_all =
                text(builder, caught.first().copied()).split(' ').all(|word| matches!(word, "" | "BaseException"));
            let matches = if takes_all { Matches::Always } else { Matches::Sometimes };
            builder.arm(choice, (Kind::Handler, matches), header(handler, body), |builder| {
                builder.without_raising(|builder| _ = READ.values(builder, caught));
                assign(builder, field(handler, "alias"), &Value::default());
            });
            suite(builder, body);
            builder.end_arm(choice, false);
        }
    };
    let after = |builder: &mut Builder| clause(builder, child(node, "else_clause"));
    builder.try_catch(|builder| suite(builder, field(node, "body")), after, handlers);
}

fn with(builder: &mut Builder, node: Node) {
    let items = child(node, "with_clause");
    let body = field(node, "body");
    builder.statement(header(node, body), |builder| _ = READ.values(builder, items));
    if !words::matches_any(SWALLOWING, text(builder, items)) {
        return suite(builder, body);
    }
    let swallow = |builder: &mut Builder, choice: &mut Choice| {
        builder.arm(choice, (Kind::Handler, Matches::Sometimes), header(node, body), |_| {});
        builder.end_arm(choice, false);
    };
    builder.try_catch(|builder| suite(builder, body), |_| {}, swallow);
}

fn match_arms(builder: &mut Builder, node: Node) {
    let body = field(node, "body");
    let mut subject = Value::default();
    let read =
        |builder: &mut Builder| subject = Value::holding(READ.values(builder, fields(node, "subject"))).element();
    builder.step(Kind::Switch, header(node, body), read);
    let cases = body.map(children).unwrap_or_default();
    let mut choice = builder.choice();
    if let Some((first, last)) = cases.first().zip(cases.last()) {
        builder.suite(first.start_byte()..last.end_byte(), "case _: pass");
    }
    for case in cases {
        builder.part(case.byte_range(), |builder| {
            let patterns: Vec<Node> = children(case).into_iter().filter(|part| is(*part, "case_pattern")).collect();
            let is_a_name = |case_pattern: &Node| {
                case_pattern
                    .named_child(0)
                    .is_none_or(|first| is(first, "dotted_name") && first.named_child_count() == 1)
            };
            let matches =
                if matches!(&patterns[..], [only] if is_a_name(only)) { Matches::Always } else { Matches::Sometimes };
            let bytes = header(case, field(case, "guard").or(field(case, "consequence")));
            let mut names = Vec::new();
            builder.arm(&mut choice, (Kind::Case, matches), bytes.clone(), |builder| {
                patterns.iter().for_each(|part| pattern(builder, *part, &mut names))
            });
            builder.step(Kind::Binding, bytes, |builder| {
                names.iter().for_each(|name| assign(builder, Some(*name), &subject))
            });
            if let Some(guard) = field(case, "guard") {
                builder.guard(&mut choice, guard.byte_range(), |builder| _ = READ.value(builder, guard));
            }
            suite(builder, field(case, "consequence"));
            builder.end_arm(&mut choice, false);
        });
    }
    builder.end_choice(choice, |_| {});
}

/// Reads what it compares with, and collects the `names` that it binds.
fn pattern<'tree>(builder: &mut Builder, node: Node<'tree>, names: &mut Vec<Node<'tree>>) {
    let inner = children(node);
    match (node.kind(), &inner[..]) {
        ("identifier", _) => names.push(node),
        ("dotted_name", [first, _, ..]) => _ = READ.value(builder, *first),
        ("class_pattern" | "keyword_pattern", [first, rest @ ..]) => {
            READ.values(builder, first.named_child(0));
            rest.iter().for_each(|part| pattern(builder, *part, names));
        }
        _ => inner.iter().for_each(|part| pattern(builder, *part, names)),
    }
}

fn assign(builder: &mut Builder, target: Option<Node>, value: &Value) {
    match target {
        Some(name) if is(name, "identifier") => {
            let declared = builder.declare_in_the_function(name.byte_range());
            builder.assign(&declared, value);
        }
        Some(wrapper) if is(wrapper, "as_pattern_target") => assign(builder, wrapper.named_child(0), value),
        Some(group) if is(group, GROUPED_TARGETS) => {
            builder.may_raise();
            children(group).into_iter().for_each(|inner| assign(builder, Some(inner), &value.element()));
        }
        Some(place) => READ.assign(builder, place, value),
        None => {}
    }
}

fn bind_all(builder: &mut Builder, target: Node, value: &Value) {
    if is(target, "identifier") {
        builder.bind(target.byte_range(), value);
    }
    children(target).into_iter().for_each(|inner| bind_all(builder, inner, value));
}

fn comprehension(builder: &mut Builder, node: Node) -> Value {
    for clause in children(node).into_iter().skip(1) {
        let items = Value::holding(READ.values(builder, fields(clause, "right"))).element().element();
        builder.may_raise();
        match field(clause, "left") {
            Some(target) => bind_all(builder, target, &items),
            None => _ = READ.value(builder, clause),
        }
    }
    READ.of_field(builder, node, "body");
    Value::default()
}

fn special(builder: &mut Builder, node: Node) -> Option<Value> {
    let left = field(node, "left");
    let right = field(node, "right");
    Some(match node.kind() {
        "keyword_argument" => {
            let value = READ.of_field(builder, node, "value");
            // These keywords name where a call writes, as in `print(…, file=out)`.
            Value { is_an_address: words::lists("file out stream", text(builder, field(node, "name"))), ..value }
        }
        "lambda" => nested(builder, node),
        "assignment" => {
            let value = right.map(|right| READ.value(builder, right))?;
            assign(builder, left, &value);
            if let Some(name) = left.filter(|left| is(*left, "identifier")) {
                let declared = builder.name_at(name.byte_range());
                builder.set_type(&declared, text(builder, field(node, "type")));
                // In `a = b = []`, both are one list.
                return Some(value.or(Value::of(Some(declared))));
            }
            value
        }
        "augmented_assignment" => {
            let target = READ.update(builder, left, right);
            // A list is extended in place.
            if let Some(list) = target
                && right.is_some_and(|right| is(right, "list set list_comprehension"))
            {
                builder.change(&list);
            }
            Value::default()
        }
        "named_expression" => {
            let value = READ.of_field(builder, node, "value");
            assign(builder, field(node, "name"), &value);
            value
        }
        "as_pattern" => {
            READ.values(builder, node.named_child(0));
            assign(builder, field(node, "alias"), &Value::default());
            Value::default()
        }
        "boolean_operator" => {
            let first = READ.of_field(builder, node, "left");
            first.or(builder.conditionally(|builder| READ.of_field(builder, node, "right")))
        }
        "conditional_expression" => {
            let [then, test, otherwise] = children(node)[..] else { return None };
            READ.value(builder, test);
            builder.conditionally(|builder| READ.value(builder, then).or(READ.value(builder, otherwise)))
        }
        "call" => {
            let name = text(builder, field(node, "function"));
            if words::lists("eval exec locals", name) {
                builder.doubt(node.start_byte(), format!("`{name}` may use any variable"));
            }
            return None;
        }
        _ if is(node, COMPREHENSIONS) => {
            builder.scope(|builder| builder.conditionally(|builder| comprehension(builder, node)))
        }
        _ => return None,
    })
}
