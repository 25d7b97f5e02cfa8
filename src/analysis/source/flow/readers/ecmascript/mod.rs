//! JavaScript's and TypeScript's statements.

mod expressions;

use std::ops::Range;
use std::path::Path;

use oxc_ast::ast::{
    ArrowFunctionBody, ArrowFunctionExpression, BindingPattern, Expression, ForStatement, ForStatementInit,
    ForStatementLeft, FormalParameters, Function, Statement, SwitchStatement, TryStatement, VariableDeclaration,
};
use oxc_ast_visit::{Visit, walk};
use oxc_span::{GetSpan, Span};
use oxc_syntax::scope::ScopeFlags;

use self::expressions::{assign, value};
use super::super::builder::{Builder, Choice, Jump, Matches, Value};
use super::super::graph::{Graph, Kind};
use crate::analysis::source::ecmascript::with_tree;

fn bytes(node: &impl GetSpan) -> Range<usize> {
    node.span().start as usize..node.span().end as usize
}

fn header(node: &impl GetSpan, body: &impl GetSpan) -> Range<usize> {
    bytes(node).start..bytes(body).start
}

/// Reads the outermost function within a definition.
struct Finder<'t> {
    builder: Builder<'t>,
    definition: Range<usize>,
    is_done: bool,
}

impl Finder<'_> {
    fn takes(&mut self, span: Span) -> bool {
        let is_within = self.definition.start <= span.start as usize && span.end as usize <= self.definition.end;
        is_within && !std::mem::replace(&mut self.is_done, true)
    }
}

impl<'a> Visit<'a> for Finder<'_> {
    fn visit_decorator(&mut self, _: &oxc_ast::ast::Decorator<'a>) {}

    fn visit_function(&mut self, node: &Function<'a>, flags: ScopeFlags) {
        if node.body.is_some() && self.takes(node.span) {
            function(&mut self.builder, node)
        } else {
            walk::walk_function(self, node, flags)
        }
    }

    fn visit_arrow_function_expression(&mut self, node: &ArrowFunctionExpression<'a>) {
        if self.takes(node.span) {
            arrow(&mut self.builder, node)
        } else {
            walk::walk_arrow_function_expression(self, node)
        }
    }
}

pub fn graph(path: &Path, text: &str, definition: Range<usize>) -> Option<Graph> {
    with_tree(path, text, |parsed| {
        let mut finder = Finder { builder: Builder::new(text, definition.clone()), definition, is_done: false };
        finder.visit_program(&parsed.program);
        let comments = parsed.program.comments.iter().map(|comment| bytes(&comment.span)).collect();
        finder.is_done.then(|| finder.builder.finish(comments))
    })?
}

fn enter(builder: &mut Builder, header: Range<usize>, parameters: &FormalParameters) {
    builder.enter(header, |builder| {
        for parameter in &parameters.items {
            if let Some(default) = &parameter.initializer {
                value(builder, default);
            }
            let written =
                parameter.type_annotation.as_ref().map_or("", |annotation| builder.text_at(bytes(&annotation.span)));
            bind(builder, &parameter.pattern, written, &Value::default());
        }
        if let Some(rest) = &parameters.rest {
            bind(builder, &rest.rest.argument, "", &Value::default());
        }
    });
}

fn function(builder: &mut Builder, function: &Function) {
    if let Some(body) = &function.body {
        enter(builder, header(function, &body.span), &function.params);
        statements(builder, &body.statements);
    }
}

fn arrow(builder: &mut Builder, arrow: &ArrowFunctionExpression) {
    enter(builder, header(arrow, &arrow.body), &arrow.params);
    match (&arrow.body, arrow.body.as_expression()) {
        (ArrowFunctionBody::FunctionBody(body), _) => statements(builder, &body.statements),
        (body, result) => builder.jump(Jump::Return, bytes(body), |builder| read(builder, result)),
    }
}

fn read(builder: &mut Builder, expression: Option<&Expression>) {
    if let Some(expression) = expression {
        value(builder, expression);
    }
}

fn bind(builder: &mut Builder, pattern: &BindingPattern, written_type: &str, given: &Value) {
    let is_alone = pattern.get_binding_identifier().is_some();
    for name in pattern.get_binding_identifiers() {
        let declared = builder.bind(bytes(name), &if is_alone { given.clone() } else { given.element() });
        builder.set_type(&declared, written_type);
    }
    // Reads the pattern's default values, which may not be evaluated.
    builder.conditionally(|builder| builder.visit_binding_pattern(pattern));
}

/// `given` is a loop's item.
fn declare(builder: &mut Builder, declaration: &VariableDeclaration, given: Option<&Value>) {
    for variable in &declaration.declarations {
        let initial = variable.init.as_ref().map(|init| value(builder, init)).or(given.cloned());
        if variable.id.get_binding_identifier().is_none() {
            builder.may_raise();
        }
        if !declaration.kind.is_var() {
            let written =
                variable.type_annotation.as_ref().map_or("", |annotation| builder.text_at(bytes(&annotation.span)));
            bind(builder, &variable.id, written, &initial.unwrap_or(Value::plain()));
            continue;
        }
        builder.visit_binding_pattern(&variable.id);
        for name in variable.id.get_binding_identifiers() {
            let declared = builder.declare_in_the_function(bytes(name));
            builder.needs_this_part(&declared);
            if let Some(initial) = &initial {
                builder.assign(&declared, initial);
            }
        }
    }
}

/// A block's names are known from its start, and so are its functions' values.
fn hoist<'s, 'a: 's>(builder: &mut Builder, all: impl Iterator<Item = &'s Statement<'a>> + Clone) {
    for statement in all.clone() {
        let names = match statement {
            Statement::VariableDeclaration(declaration) if !declaration.kind.is_var() => {
                declaration.declarations.iter().flat_map(|variable| variable.id.get_binding_identifiers()).collect()
            }
            Statement::FunctionDeclaration(declaration) => Vec::from_iter(&declaration.id),
            Statement::ClassDeclaration(declaration) => Vec::from_iter(&declaration.id),
            _ => Vec::new(),
        };
        names.into_iter().for_each(|name| _ = builder.declare(bytes(name)));
    }
    for statement in all {
        let Statement::FunctionDeclaration(declaration) = statement else { continue };
        let define = |builder: &mut Builder| {
            let given = builder.closure(|builder| function(builder, declaration));
            if let Some(name) = &declaration.id {
                builder.bind(bytes(name), &given);
            }
        };
        builder.part(bytes(statement), |builder| _ = builder.step(Kind::Binding, bytes(statement), define));
    }
}

fn statements(builder: &mut Builder, all: &[Statement]) {
    hoist(builder, all.iter());
    all.iter().for_each(|node| part(builder, node));
}

fn part(builder: &mut Builder, node: &Statement) {
    builder.part(bytes(node), |builder| statement(builder, node));
}

/// A block's braces stay with the statement that it belongs to.
fn inner(builder: &mut Builder, node: &Statement) {
    if matches!(node, Statement::BlockStatement(_)) {
        return statement(builder, node);
    }
    builder.suite(bytes(node), "{}");
    part(builder, node);
}

/// Reads a loop's condition, and returns whether it can be false.
fn test(builder: &mut Builder, condition: Option<&Expression>) -> bool {
    read(builder, condition);
    condition.is_some_and(|condition| !matches!(builder.text_at(bytes(condition)), "true" | "1"))
}

fn statement(builder: &mut Builder, node: &Statement) {
    let whole = bytes(node);
    let name = |label: &Option<oxc_ast::ast::LabelIdentifier>| label.as_ref().map(|label| label.name.to_string());
    match node {
        Statement::FunctionDeclaration(_) | Statement::EmptyStatement(_) => {}
        Statement::BlockStatement(block) => builder.scope(|builder| statements(builder, &block.body)),
        Statement::IfStatement(if_statement) => builder.branch(
            header(node, &if_statement.consequent),
            |builder| _ = value(builder, &if_statement.test),
            |builder| inner(builder, &if_statement.consequent),
            |builder| {
                let clause = bytes(&if_statement.consequent).end..whole.end;
                if let Some(other) = &if_statement.alternate {
                    builder.part(clause, |builder| inner(builder, other));
                }
            },
        ),
        Statement::WhileStatement(loop_statement) => {
            let test = |builder: &mut Builder| test(builder, Some(&loop_statement.test));
            let body = &loop_statement.body;
            builder.repeat(header(node, body), test, |builder| inner(builder, body), |_| {}, |_| {});
        }
        Statement::DoWhileStatement(loop_statement) => {
            let test = |builder: &mut Builder| test(builder, Some(&loop_statement.test));
            builder.repeat_after(
                |builder| inner(builder, &loop_statement.body),
                bytes(&loop_statement.body).end..whole.end,
                test,
            )
        }
        Statement::ForStatement(for_statement) => builder.scope(|builder| for_loop(builder, for_statement)),
        Statement::ForInStatement(loop_statement) => for_each_loop(
            builder,
            header(node, &loop_statement.body),
            &loop_statement.left,
            &loop_statement.right,
            &loop_statement.body,
        ),
        Statement::ForOfStatement(loop_statement) => for_each_loop(
            builder,
            header(node, &loop_statement.body),
            &loop_statement.left,
            &loop_statement.right,
            &loop_statement.body,
        ),
        Statement::SwitchStatement(switch_statement) => {
            builder.scope(|builder| builder.breakable(|builder| switch(builder, switch_statement)))
        }
        Statement::TryStatement(try_statement) => match &try_statement.finalizer {
            Some(last) => builder.with_finally(
                |builder| try_catch(builder, try_statement),
                |builder| builder.scope(|builder| statements(builder, &last.body)),
            ),
            None => try_catch(builder, try_statement),
        },
        Statement::LabeledStatement(labelled) => {
            _ = builder.labelled(&labelled.label.name, |builder| inner(builder, &labelled.body))
        }
        Statement::WithStatement(with) => {
            builder.doubt(whole.start, "within `with`, any name may be a property");
            builder.statement(header(node, &with.body), |builder| _ = value(builder, &with.object));
            inner(builder, &with.body);
        }
        Statement::ReturnStatement(returned) => {
            builder.jump(Jump::Return, whole, |builder| read(builder, returned.argument.as_ref()))
        }
        Statement::ExpressionStatement(wrapper) if builder.text_at(whole.clone()).starts_with("process.exit(") => {
            builder.jump(Jump::Return, whole, |builder| _ = value(builder, &wrapper.expression))
        }
        Statement::ThrowStatement(throw) => {
            builder.jump(Jump::Raise, whole, |builder| _ = value(builder, &throw.argument))
        }
        Statement::BreakStatement(jump) => builder.jump(Jump::Break(name(&jump.label)), whole, |_| {}),
        Statement::ContinueStatement(jump) => builder.jump(Jump::Continue(name(&jump.label)), whole, |_| {}),
        _ => _ = builder.statement(whole, |builder| simple(builder, node)),
    }
}

fn simple(builder: &mut Builder, node: &Statement) {
    match node {
        Statement::VariableDeclaration(declaration) => declare(builder, declaration, None),
        Statement::ExpressionStatement(wrapper) => expressions::dropped(builder, &wrapper.expression),
        Statement::ClassDeclaration(class) => {
            let given = builder.closure(|builder| builder.visit_class(class));
            if let Some(name) = &class.id {
                builder.bind(bytes(name), &given);
            }
        }
        _ => {}
    }
}

fn for_loop(builder: &mut Builder, for_statement: &ForStatement) {
    if let Some(init) = &for_statement.init {
        builder.statement(bytes(init), |builder| match init {
            ForStatementInit::VariableDeclaration(declaration) => declare(builder, declaration, None),
            _ => read(builder, init.as_expression()),
        });
    }
    let update = |builder: &mut Builder| {
        if let Some(update) = &for_statement.update {
            builder.statement(bytes(update), |builder| _ = value(builder, update));
        }
    };
    let test = |builder: &mut Builder| test(builder, for_statement.test.as_ref());
    builder.repeat(
        header(for_statement, &for_statement.body),
        test,
        |builder| inner(builder, &for_statement.body),
        update,
        |_| {},
    );
}

fn for_each_loop(
    builder: &mut Builder,
    header: Range<usize>,
    left: &ForStatementLeft,
    right: &Expression,
    body: &Statement,
) {
    let mut items = Value::default();
    builder.statement(header.clone(), |builder| items = value(builder, right));
    let turn = |builder: &mut Builder| {
        builder.step(Kind::Binding, header.clone(), |builder| match (left, left.as_assignment_target()) {
            (ForStatementLeft::VariableDeclaration(declaration), _) => {
                declare(builder, declaration, Some(&items.element()))
            }
            (_, Some(target)) => assign(builder, target, &items.element()),
            (_, None) => {}
        });
        inner(builder, body);
    };
    builder.scope(|builder| builder.repeat(header.clone(), |builder| builder.watch(&items), turn, |_| {}, |_| {}));
}

fn switch(builder: &mut Builder, switch_statement: &SwitchStatement) {
    let head = bytes(switch_statement).start
        ..switch_statement.cases.first().map_or(bytes(switch_statement).end, |first| bytes(first).start);
    builder.step(Kind::Switch, head, |builder| _ = value(builder, &switch_statement.discriminant));
    hoist(builder, switch_statement.cases.iter().flat_map(|case| case.consequent.iter()));
    let mut choice = builder.choice();
    for case in &switch_statement.cases {
        builder.part(bytes(case), |builder| {
            let matches = if case.test.is_some() { Matches::Sometimes } else { Matches::ByDefault };
            let head = case.consequent.first().map_or(bytes(case), |first| header(case, first));
            builder.arm(&mut choice, (Kind::Case, matches), head, |builder| read(builder, case.test.as_ref()));
            case.consequent.iter().for_each(|node| part(builder, node));
            builder.end_arm(&mut choice, true);
        });
    }
    builder.end_choice(choice, |_| {});
}

fn try_catch(builder: &mut Builder, try_statement: &TryStatement) {
    let body = |builder: &mut Builder| builder.scope(|builder| statements(builder, &try_statement.block.body));
    let Some(handler) = &try_statement.handler else { return body(builder) };
    let handle = |builder: &mut Builder, choice: &mut Choice| {
        builder.arm(choice, (Kind::Handler, Matches::Always), header(&handler.span, &handler.body.span), |builder| {
            if let Some(caught) = &handler.param {
                bind(builder, &caught.pattern, "", &Value::default());
            }
        });
        statements(builder, &handler.body.body);
        builder.end_arm(choice, false);
    };
    builder.try_catch(body, |_| {}, |builder, choice| builder.scope(|builder| handle(builder, choice)));
}
