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

    fn visit_function(&mut self, own: &Function<'a>, flags: ScopeFlags) {
        if own.body.is_some() && self.takes(own.span) {
            function(&mut self.builder, own)
        } else {
            walk::walk_function(self, own, flags)
        }
    }

    fn visit_arrow_function_expression(&mut self, own: &ArrowFunctionExpression<'a>) {
        if self.takes(own.span) {
            arrow(&mut self.builder, own)
        } else {
            walk::walk_arrow_function_expression(self, own)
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
            parameter.initializer.iter().for_each(|default| _ = value(builder, default));
            let written = parameter.type_annotation.as_ref().map_or("", |own| builder.text_at(bytes(&own.span)));
            bind(builder, &parameter.pattern, written, &Value::default());
        }
        parameters.rest.iter().for_each(|rest| bind(builder, &rest.rest.argument, "", &Value::default()));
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
    expression.into_iter().for_each(|own| _ = value(builder, own));
}

fn bind(builder: &mut Builder, pattern: &BindingPattern, written_type: &str, given: &Value) {
    let is_alone = pattern.get_binding_identifier().is_some();
    for name in pattern.get_binding_identifiers() {
        let declared = builder.bind(bytes(name), &if is_alone { given.clone() } else { given.element() });
        builder.set_type(&declared, written_type);
    }
    // For its defaults.
    builder.perhaps(|builder| builder.visit_binding_pattern(pattern));
}

/// `given` is a loop's item.
fn declare(builder: &mut Builder, declaration: &VariableDeclaration, given: Option<&Value>) {
    for variable in &declaration.declarations {
        let own = variable.init.as_ref().map(|init| value(builder, init)).or(given.cloned());
        if variable.id.get_binding_identifier().is_none() {
            builder.may_raise();
        }
        if !declaration.kind.is_var() {
            let written = variable.type_annotation.as_ref().map_or("", |own| builder.text_at(bytes(&own.span)));
            bind(builder, &variable.id, written, &own.unwrap_or(Value::plain()));
            continue;
        }
        builder.visit_binding_pattern(&variable.id);
        for name in variable.id.get_binding_identifiers() {
            let declared = builder.declare_in_the_function(bytes(name));
            builder.needs_this_part(&declared);
            own.iter().for_each(|own| builder.assign(&declared, own));
        }
    }
}

/// A block's names are known from its start, and so are its functions' values.
fn hoist<'s, 'a: 's>(builder: &mut Builder, all: impl Iterator<Item = &'s Statement<'a>> + Clone) {
    for statement in all.clone() {
        let names = match statement {
            Statement::VariableDeclaration(own) if !own.kind.is_var() => {
                own.declarations.iter().flat_map(|variable| variable.id.get_binding_identifiers()).collect()
            }
            Statement::FunctionDeclaration(own) => Vec::from_iter(&own.id),
            Statement::ClassDeclaration(own) => Vec::from_iter(&own.id),
            _ => Vec::new(),
        };
        names.into_iter().for_each(|name| _ = builder.declare(bytes(name)));
    }
    for statement in all {
        let Statement::FunctionDeclaration(own) = statement else { continue };
        let define = |builder: &mut Builder| {
            let given = builder.closure(|builder| function(builder, own));
            own.id.iter().for_each(|name| _ = builder.bind(bytes(name), &given));
        };
        builder.part(bytes(statement), |builder| _ = builder.step(Kind::Binding, bytes(statement), define));
    }
}

fn statements(builder: &mut Builder, all: &[Statement]) {
    hoist(builder, all.iter());
    all.iter().for_each(|own| part(builder, own));
}

fn part(builder: &mut Builder, own: &Statement) {
    builder.part(bytes(own), |builder| statement(builder, own));
}

/// A block's braces stay with the statement that it belongs to.
fn inner(builder: &mut Builder, own: &Statement) {
    if matches!(own, Statement::BlockStatement(_)) {
        return statement(builder, own);
    }
    builder.suite(bytes(own), "{}");
    part(builder, own);
}

/// Says whether it can fail.
fn test(builder: &mut Builder, condition: Option<&Expression>) -> bool {
    read(builder, condition);
    condition.is_some_and(|own| !matches!(builder.text_at(bytes(own)), "true" | "1"))
}

fn statement(builder: &mut Builder, node: &Statement) {
    let whole = bytes(node);
    let name = |label: &Option<oxc_ast::ast::LabelIdentifier>| label.as_ref().map(|own| own.name.to_string());
    match node {
        Statement::FunctionDeclaration(_) | Statement::EmptyStatement(_) => {}
        Statement::BlockStatement(own) => builder.scope(|builder| statements(builder, &own.body)),
        Statement::IfStatement(own) => builder.branch(
            header(node, &own.consequent),
            |builder| _ = value(builder, &own.test),
            |builder| inner(builder, &own.consequent),
            |builder| {
                let clause = bytes(&own.consequent).end..whole.end;
                own.alternate.iter().for_each(|other| builder.part(clause.clone(), |builder| inner(builder, other)))
            },
        ),
        Statement::WhileStatement(own) => {
            let test = |builder: &mut Builder| test(builder, Some(&own.test));
            let body = &own.body;
            builder.repeat(header(node, body), test, |builder| inner(builder, body), |_| {}, |_| {});
        }
        Statement::DoWhileStatement(own) => {
            let test = |builder: &mut Builder| test(builder, Some(&own.test));
            builder.repeat_after(|builder| inner(builder, &own.body), bytes(&own.body).end..whole.end, test)
        }
        Statement::ForStatement(own) => builder.scope(|builder| counted(builder, own)),
        Statement::ForInStatement(own) => each(builder, header(node, &own.body), &own.left, &own.right, &own.body),
        Statement::ForOfStatement(own) => each(builder, header(node, &own.body), &own.left, &own.right, &own.body),
        Statement::SwitchStatement(own) => builder.scope(|builder| builder.breakable(|builder| switch(builder, own))),
        Statement::TryStatement(own) => match &own.finalizer {
            Some(last) => builder.with_finally(
                |builder| attempt(builder, own),
                |builder| builder.scope(|builder| statements(builder, &last.body)),
            ),
            None => attempt(builder, own),
        },
        Statement::LabeledStatement(own) => _ = builder.labelled(&own.label.name, |builder| inner(builder, &own.body)),
        Statement::WithStatement(own) => {
            builder.doubt(whole.start, "within `with`, any name may be a property");
            builder.statement(header(node, &own.body), |builder| _ = value(builder, &own.object));
            inner(builder, &own.body);
        }
        Statement::ReturnStatement(own) => {
            builder.jump(Jump::Return, whole, |builder| read(builder, own.argument.as_ref()))
        }
        Statement::ExpressionStatement(own) if builder.text_at(whole.clone()).starts_with("process.exit(") => {
            builder.jump(Jump::Return, whole, |builder| _ = value(builder, &own.expression))
        }
        Statement::ThrowStatement(own) => builder.jump(Jump::Raise, whole, |builder| _ = value(builder, &own.argument)),
        Statement::BreakStatement(own) => builder.jump(Jump::Break(name(&own.label)), whole, |_| {}),
        Statement::ContinueStatement(own) => builder.jump(Jump::Continue(name(&own.label)), whole, |_| {}),
        _ => _ = builder.statement(whole, |builder| simple(builder, node)),
    }
}

fn simple(builder: &mut Builder, node: &Statement) {
    match node {
        Statement::VariableDeclaration(own) => declare(builder, own, None),
        Statement::ExpressionStatement(own) => expressions::dropped(builder, &own.expression),
        Statement::ClassDeclaration(own) => {
            let given = builder.closure(|builder| builder.visit_class(own));
            own.id.iter().for_each(|name| _ = builder.bind(bytes(name), &given));
        }
        _ => {}
    }
}

fn counted(builder: &mut Builder, own: &ForStatement) {
    if let Some(init) = &own.init {
        builder.statement(bytes(init), |builder| match init {
            ForStatementInit::VariableDeclaration(declaration) => declare(builder, declaration, None),
            _ => read(builder, init.as_expression()),
        });
    }
    let update = |builder: &mut Builder| {
        own.update.iter().for_each(|update| _ = builder.statement(bytes(update), |builder| _ = value(builder, update)))
    };
    let test = |builder: &mut Builder| test(builder, own.test.as_ref());
    builder.repeat(header(own, &own.body), test, |builder| inner(builder, &own.body), update, |_| {});
}

fn each(builder: &mut Builder, header: Range<usize>, left: &ForStatementLeft, right: &Expression, body: &Statement) {
    let mut items = Value::default();
    builder.statement(header.clone(), |builder| items = value(builder, right));
    let turn = |builder: &mut Builder| {
        builder.step(Kind::Binding, header.clone(), |builder| match (left, left.as_assignment_target()) {
            (ForStatementLeft::VariableDeclaration(own), _) => declare(builder, own, Some(&items.element())),
            (_, target) => target.into_iter().for_each(|target| assign(builder, target, &items.element())),
        });
        inner(builder, body);
    };
    builder.scope(|builder| builder.repeat(header.clone(), |builder| builder.watch(&items), turn, |_| {}, |_| {}));
}

fn switch(builder: &mut Builder, own: &SwitchStatement) {
    let head = bytes(own).start..own.cases.first().map_or(bytes(own).end, |first| bytes(first).start);
    builder.step(Kind::Switch, head, |builder| _ = value(builder, &own.discriminant));
    hoist(builder, own.cases.iter().flat_map(|case| case.consequent.iter()));
    let mut choice = builder.choice();
    for case in &own.cases {
        builder.part(bytes(case), |builder| {
            let matches = if case.test.is_some() { Matches::Sometimes } else { Matches::WhenNoneDoes };
            let head = case.consequent.first().map_or(bytes(case), |first| header(case, first));
            builder.arm(&mut choice, (Kind::Case, matches), head, |builder| read(builder, case.test.as_ref()));
            case.consequent.iter().for_each(|own| part(builder, own));
            builder.end_arm(&mut choice, true);
        });
    }
    builder.end_choice(choice, |_| {});
}

fn attempt(builder: &mut Builder, own: &TryStatement) {
    let body = |builder: &mut Builder| builder.scope(|builder| statements(builder, &own.block.body));
    let Some(handler) = &own.handler else { return body(builder) };
    let handle = |builder: &mut Builder, choice: &mut Choice| {
        builder.arm(choice, (Kind::Handler, Matches::Always), header(&handler.span, &handler.body.span), |builder| {
            handler.param.iter().for_each(|caught| bind(builder, &caught.pattern, "", &Value::default()))
        });
        statements(builder, &handler.body.body);
        builder.end_arm(choice, false);
    };
    builder.attempt(body, |_| {}, |builder, choice| builder.scope(|builder| handle(builder, choice)));
}
