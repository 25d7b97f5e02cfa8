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

    fn visit_call_expression(&mut self, own: &CallExpression<'a>) {
        call(self, own, false);
    }

    fn visit_member_expression(&mut self, member: &MemberExpression<'a>) {
        let reference = locate_member(self, member);
        self.read(reference);
    }

    fn visit_simple_assignment_target(&mut self, target: &SimpleAssignmentTarget<'a>) {
        locate_target(self, target).inspect(|own| self.assign(own, &Value::default()));
    }

    fn visit_assignment_target_property_identifier(&mut self, target: &AssignmentTargetPropertyIdentifier<'a>) {
        target.init.iter().for_each(|default| _ = value(self, default));
        let reference = self.name_at(bytes(&target.binding));
        self.assign(&reference, &Value::default());
    }

    fn visit_function(&mut self, own: &Function<'a>, _: ScopeFlags) {
        self.closure(|builder| function(builder, own));
    }

    fn visit_static_block(&mut self, block: &StaticBlock<'a>) {
        self.closure(|builder| statements(builder, &block.body));
    }

    fn visit_ts_type(&mut self, _: &TSType<'a>) {}
}

/// The place that an expression names, which isn't read yet.
fn locate(builder: &mut Builder, expression: &Expression) -> Option<Reference> {
    match (expression.get_inner_expression(), expression.get_inner_expression().as_member_expression()) {
        (own @ (Expression::Identifier(_) | Expression::ThisExpression(_)), _) => Some(builder.name_at(bytes(own))),
        (Expression::Super(own), _) => Some(builder.named("this", own.span.start as usize)),
        (_, Some(member)) => locate_member(builder, member),
        (own, None) => value(builder, own).same.into_iter().next(),
    }
}

fn locate_member(builder: &mut Builder, member: &MemberExpression) -> Option<Reference> {
    let within = locate(builder, member.object());
    let located = match member {
        MemberExpression::StaticMemberExpression(own) => within.map(|it| it.field(&own.property.name)),
        MemberExpression::PrivateFieldExpression(own) => within.map(|it| it.field(builder.text_at(bytes(&own.field)))),
        MemberExpression::ComputedMemberExpression(own) => {
            value(builder, &own.expression);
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
        Some(simple) => _ = locate_target(builder, simple).inspect(|own| builder.assign(own, given)),
        None => builder.visit_assignment_target(target),
    }
}

fn assignment(builder: &mut Builder, own: &AssignmentExpression) -> Value {
    let Some(target) = own.left.as_simple_assignment_target().filter(|_| !own.operator.is_assign()) else {
        let given = value(builder, &own.right);
        assign(builder, &own.left, &given);
        return given;
    };
    let target = locate_target(builder, target);
    let before = builder.read(target.clone());
    if own.operator.is_logical() {
        return before.or(builder.perhaps(|builder| {
            let given = value(builder, &own.right);
            target.inspect(|own| builder.assign(own, &given));
            given
        }));
    }
    value(builder, &own.right);
    target.inspect(|own| builder.update(own));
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
    let argument = |own: &Argument| match own.as_expression() {
        Some(expression) => value(builder, expression),
        None => {
            builder.visit_argument(own);
            Value::default()
        }
    };
    all.iter().map(argument).collect()
}

/// One that is a statement.
pub fn dropped(builder: &mut Builder, expression: &Expression) {
    match expression.get_inner_expression() {
        Expression::CallExpression(own) => _ = call(builder, own, true),
        Expression::AwaitExpression(own) => {
            dropped(builder, &own.argument);
            builder.may_raise();
        }
        Expression::ChainExpression(own) => match &own.expression {
            ChainElement::CallExpression(own) => _ = call(builder, own, true),
            _ => _ = value(builder, expression),
        },
        own => _ = value(builder, own),
    }
}

pub fn value(builder: &mut Builder, expression: &Expression) -> Value {
    let expression = expression.get_inner_expression();
    match expression {
        _ if expression.is_member_expression() => read_place(builder, expression),
        Expression::Identifier(_) | Expression::ThisExpression(_) => read_place(builder, expression),
        Expression::CallExpression(own) => call(builder, own, false),
        Expression::AssignmentExpression(own) => assignment(builder, own),
        Expression::FunctionExpression(own) => builder.closure(|builder| function(builder, own)),
        Expression::ArrowFunctionExpression(own) => builder.closure(|builder| arrow(builder, own)),
        Expression::UpdateExpression(own) => {
            let target = locate_target(builder, &own.argument);
            builder.read(target.clone());
            target.inspect(|own| builder.update(own));
            Value::plain()
        }
        Expression::UnaryExpression(own) if own.operator.is_delete() => {
            locate(builder, &own.argument).inspect(|own| builder.assign(own, &Value::default()));
            Value::plain()
        }
        Expression::LogicalExpression(own) => {
            value(builder, &own.left).or(builder.perhaps(|builder| value(builder, &own.right)))
        }
        Expression::ConditionalExpression(own) => {
            value(builder, &own.test);
            builder.perhaps(|builder| value(builder, &own.consequent).or(value(builder, &own.alternate)))
        }
        Expression::ArrayExpression(own) => {
            Value::holding(own.elements.iter().map(|item| match item.as_expression() {
                Some(item) => value(builder, item),
                None => {
                    builder.visit_array_expression_element(item);
                    Value::default()
                }
            }))
        }
        Expression::ObjectExpression(own) => Value::holding(own.properties.iter().map(|property| match property {
            ObjectPropertyKind::ObjectProperty(own) => {
                builder.visit_property_key(&own.key);
                value(builder, &own.value)
            }
            ObjectPropertyKind::SpreadProperty(own) => Value { same: Vec::new(), ..value(builder, &own.argument) },
        })),
        Expression::RegExpLiteral(_) => Value::default(),
        Expression::NewExpression(own) => {
            value(builder, &own.callee);
            let given = arguments(builder, &own.arguments);
            builder.call(builder.text_at(bytes(&own.callee)), None, given, false)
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
