//! JavaScript's and TypeScript's expressions. Those with no rule of their own are walked for the names in them.

use oxc_ast::ast::{
    Argument, AssignmentExpression, AssignmentTarget, AssignmentTargetPropertyIdentifier, CallExpression, ChainElement,
    Expression, Function, IdentifierReference, MemberExpression, ObjectPropertyKind, SimpleAssignmentTarget,
    StaticBlock, TSType,
};
use oxc_ast_visit::{Visit, walk};
use oxc_syntax::scope::ScopeFlags;

use super::super::super::builder::{Builder, Reference, Value};
use super::{arrow, bytes, function, statements};

impl<'a> Visit<'a> for Builder<'_> {
    fn visit_expression(&mut self, expression: &Expression<'a>) {
        value(self, expression);
    }

    fn visit_identifier_reference(&mut self, name: &IdentifierReference<'a>) {
        let reference = self.name_at(bytes(name));
        self.read(Some(reference));
    }

    fn visit_call_expression(&mut self, node: &CallExpression<'a>) {
        call(self, node, false);
    }

    fn visit_member_expression(&mut self, member: &MemberExpression<'a>) {
        let reference = locate_member(self, member);
        self.read(reference);
    }

    fn visit_simple_assignment_target(&mut self, target: &SimpleAssignmentTarget<'a>) {
        if let Some(place) = &locate_target(self, target) {
            self.assign(place, &Value::default());
        }
    }

    fn visit_assignment_target_property_identifier(&mut self, target: &AssignmentTargetPropertyIdentifier<'a>) {
        if let Some(default) = &target.init {
            value(self, default);
        }
        let reference = self.name_at(bytes(&target.binding));
        self.assign(&reference, &Value::default());
    }

    fn visit_function(&mut self, node: &Function<'a>, _: ScopeFlags) {
        self.closure(|builder| function(builder, node));
    }

    fn visit_static_block(&mut self, block: &StaticBlock<'a>) {
        self.closure(|builder| statements(builder, &block.body));
    }

    fn visit_ts_type(&mut self, _: &TSType<'a>) {}
}

/// The place that an expression names, which isn't read yet.
fn locate(builder: &mut Builder, expression: &Expression) -> Option<Reference> {
    match (expression.get_inner_expression(), expression.get_inner_expression().as_member_expression()) {
        (name @ (Expression::Identifier(_) | Expression::ThisExpression(_)), _) => Some(builder.name_at(bytes(name))),
        (Expression::Super(keyword), _) => Some(builder.named("this", keyword.span.start as usize)),
        (_, Some(member)) => locate_member(builder, member),
        (other, None) => value(builder, other).same.into_iter().next(),
    }
}

fn locate_member(builder: &mut Builder, member: &MemberExpression) -> Option<Reference> {
    let within = locate(builder, member.object());
    let located = match member {
        MemberExpression::StaticMemberExpression(access) => within.map(|object| object.field(&access.property.name)),
        MemberExpression::PrivateFieldExpression(access) => {
            within.map(|object| object.field(builder.text_at(bytes(&access.field))))
        }
        MemberExpression::ComputedMemberExpression(access) => {
            value(builder, &access.expression);
            within.map(Reference::element)
        }
    };
    builder.may_raise();
    located
}

fn locate_target(builder: &mut Builder, target: &SimpleAssignmentTarget) -> Option<Reference> {
    match (target, target.as_member_expression()) {
        (SimpleAssignmentTarget::AssignmentTargetIdentifier(name), _) => Some(builder.name_at(bytes(&name.span))),
        (_, Some(member)) => locate_member(builder, member),
        _ => locate(builder, target.get_expression()?),
    }
}

pub fn assign(builder: &mut Builder, target: &AssignmentTarget, given: &Value) {
    match target.as_simple_assignment_target() {
        Some(simple) => {
            if let Some(place) = locate_target(builder, simple) {
                builder.assign(&place, given);
            }
        }
        None => builder.visit_assignment_target(target),
    }
}

fn assignment(builder: &mut Builder, node: &AssignmentExpression) -> Value {
    let Some(target) = node.left.as_simple_assignment_target().filter(|_| !node.operator.is_assign()) else {
        let given = value(builder, &node.right);
        assign(builder, &node.left, &given);
        return given;
    };
    let target = locate_target(builder, target);
    let before = builder.read(target.clone());
    if node.operator.is_logical() {
        return before.or(builder.conditionally(|builder| {
            let given = value(builder, &node.right);
            if let Some(place) = &target {
                builder.assign(place, &given);
            }
            given
        }));
    }
    value(builder, &node.right);
    if let Some(place) = &target {
        builder.update(place);
    }
    Value::plain()
}

fn call(builder: &mut Builder, call: &CallExpression, is_dropped: bool) -> Value {
    let receiver = match call.callee.get_inner_expression().as_member_expression() {
        Some(MemberExpression::ComputedMemberExpression(_)) | None => {
            value(builder, &call.callee);
            None
        }
        Some(member) => locate(builder, member.object()),
    };
    builder.read(receiver.clone());
    if call.callee.is_specific_id("eval") {
        builder.doubt(bytes(call).start, "`eval` may use any variable");
    }
    let given = arguments(builder, &call.arguments);
    builder.call(call.callee_name().unwrap_or_default(), receiver, given, is_dropped)
}

fn arguments(builder: &mut Builder, all: &[Argument]) -> Vec<Value> {
    let argument = |item: &Argument| match item.as_expression() {
        Some(expression) => value(builder, expression),
        None => {
            builder.visit_argument(item);
            Value::default()
        }
    };
    all.iter().map(argument).collect()
}

/// Reads an expression that is a statement, so that its value is dropped.
pub fn dropped(builder: &mut Builder, expression: &Expression) {
    match expression.get_inner_expression() {
        Expression::CallExpression(node) => _ = call(builder, node, true),
        Expression::AwaitExpression(awaited) => {
            dropped(builder, &awaited.argument);
            builder.may_raise();
        }
        Expression::ChainExpression(chain) => match &chain.expression {
            ChainElement::CallExpression(node) => _ = call(builder, node, true),
            _ => _ = value(builder, expression),
        },
        other => _ = value(builder, other),
    }
}

pub fn value(builder: &mut Builder, expression: &Expression) -> Value {
    let expression = expression.get_inner_expression();
    match expression {
        _ if expression.is_member_expression() => read_place(builder, expression),
        Expression::Identifier(_) | Expression::ThisExpression(_) => read_place(builder, expression),
        Expression::CallExpression(node) => call(builder, node, false),
        Expression::AssignmentExpression(node) => assignment(builder, node),
        Expression::FunctionExpression(node) => builder.closure(|builder| function(builder, node)),
        Expression::ArrowFunctionExpression(node) => builder.closure(|builder| arrow(builder, node)),
        Expression::UpdateExpression(update) => {
            let target = locate_target(builder, &update.argument);
            builder.read(target.clone());
            if let Some(place) = &target {
                builder.update(place);
            }
            Value::plain()
        }
        Expression::UnaryExpression(unary) if unary.operator.is_delete() => {
            if let Some(place) = &locate(builder, &unary.argument) {
                builder.assign(place, &Value::default());
            }
            Value::plain()
        }
        Expression::LogicalExpression(logical) => {
            value(builder, &logical.left).or(builder.conditionally(|builder| value(builder, &logical.right)))
        }
        Expression::ConditionalExpression(conditional) => {
            value(builder, &conditional.test);
            builder.conditionally(|builder| {
                value(builder, &conditional.consequent).or(value(builder, &conditional.alternate))
            })
        }
        Expression::ArrayExpression(array) => {
            Value::holding(array.elements.iter().map(|item| match item.as_expression() {
                Some(item) => value(builder, item),
                None => {
                    builder.visit_array_expression_element(item);
                    Value::default()
                }
            }))
        }
        Expression::ObjectExpression(object) => {
            Value::holding(object.properties.iter().map(|property| match property {
                ObjectPropertyKind::ObjectProperty(entry) => {
                    builder.visit_property_key(&entry.key);
                    value(builder, &entry.value)
                }
                ObjectPropertyKind::SpreadProperty(spread) => {
                    Value { same: Vec::new(), ..value(builder, &spread.argument) }
                }
            }))
        }
        Expression::RegExpLiteral(_) => Value::default(),
        Expression::NewExpression(new) => {
            value(builder, &new.callee);
            let given = arguments(builder, &new.arguments);
            builder.call(builder.text_at(bytes(&new.callee)), None, given, false)
        }
        Expression::AwaitExpression(_) | Expression::YieldExpression(_) => {
            walk::walk_expression(builder, expression);
            builder.may_raise();
            Value::default()
        }
        _ => {
            walk::walk_expression(builder, expression);
            let is_an_operation = matches!(
                expression,
                Expression::BinaryExpression(_) | Expression::UnaryExpression(_) | Expression::TemplateLiteral(_)
            );
            Value { is_plain: is_an_operation || expression.is_literal(), ..Value::default() }
        }
    }
}

fn read_place(builder: &mut Builder, expression: &Expression) -> Value {
    let reference = locate(builder, expression);
    builder.read(reference)
}
