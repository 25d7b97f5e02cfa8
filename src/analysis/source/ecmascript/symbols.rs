//! What a JavaScript or TypeScript file defines and calls.

use std::ops::Range;
use std::path::Path;

use oxc_ast::ast::{
    ArrowFunctionExpression, AssignmentExpression, CallExpression, Class, Decorator, Expression, Function,
    JSXElementName, JSXOpeningElement, MethodDefinition, NewExpression, ObjectProperty, PropertyDefinition,
    PropertyKey, TSEnumDeclaration, TSExternalModuleDeclaration, TSInterfaceDeclaration, TSMethodSignature,
    TSNamespaceDeclaration, TSTypeAliasDeclaration, TaggedTemplateExpression, VariableDeclarator,
};
use oxc_ast_visit::{Visit, walk};
use oxc_span::{GetSpan, Span};
use oxc_syntax::scope::ScopeFlags;

use super::super::symbols::{Collector, Found, Kind, Symbols};

struct Reader<'t> {
    collector: Collector<'t>,
    /// How many functions, named or not, enclose the place that is being read.
    functions: usize,
}

fn bytes(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// Where the body starts, if `value` is a function or passes one to a wrapper such as `memo` or `useCallback`.
fn body_of(value: &Expression, may_be_wrapped: bool) -> Option<u32> {
    match value.get_inner_expression() {
        Expression::ArrowFunctionExpression(arrow) => Some(arrow.body.span().start),
        Expression::FunctionExpression(function) => Some(function.body.as_ref()?.span.start),
        Expression::CallExpression(call) if may_be_wrapped => body_of(call.arguments.first()?.as_expression()?, true),
        _ => None,
    }
}

impl Reader<'_> {
    fn define(&mut self, kind: Kind, name: &str, span: Span, decorators: &[Decorator], body: Option<u32>) {
        let head = decorators.last().map_or(span.start, |last| last.span.end.max(span.start));
        self.collector.define(Found {
            kind,
            name,
            bytes: bytes(span),
            head: head as usize,
            body: body.map(|start| start as usize),
            keyword: "",
            docstring: None,
        });
    }

    fn define_member(&mut self, key: &PropertyKey, span: Span, decorators: &[Decorator], body: Option<u32>) {
        let name = key.static_name().map_or_else(|| self.collector.text_at(bytes(key.span())).to_owned(), Into::into);
        self.define(Kind::Function, &name, span, decorators, body);
    }

    fn call(&mut self, callee: &Expression) {
        match callee.get_inner_expression() {
            Expression::Identifier(name) => self.collector.call(bytes(name.span)),
            Expression::StaticMemberExpression(member) => self.collector.call(bytes(member.property.span)),
            Expression::PrivateFieldExpression(member) => self.collector.call(bytes(member.field.span)),
            _ => {}
        }
    }

    fn within_a_function(&mut self, read: impl FnOnce(&mut Self)) {
        self.functions += 1;
        read(self);
        self.functions -= 1;
    }
}

impl<'a> Visit<'a> for Reader<'_> {
    fn visit_function(&mut self, function: &Function<'a>, flags: ScopeFlags) {
        if function.is_declaration() {
            let name = function.id.as_ref();
            let body = function.body.as_ref().map(|body| body.span.start);
            self.define(Kind::Function, name.map_or("default", |id| id.name.as_str()), function.span, &[], body);
        }
        self.within_a_function(|reader| walk::walk_function(reader, function, flags));
    }

    fn visit_arrow_function_expression(&mut self, arrow: &ArrowFunctionExpression<'a>) {
        self.within_a_function(|reader| walk::walk_arrow_function_expression(reader, arrow));
    }

    fn visit_class(&mut self, class: &Class<'a>) {
        if let Some(name) = class.id.as_ref().map(|id| id.name.as_str()).or(class.is_declaration().then_some("default"))
        {
            self.define(Kind::Type, name, class.span, &class.decorators, Some(class.body.span.start));
        }
        walk::walk_class(self, class);
    }

    fn visit_method_definition(&mut self, method: &MethodDefinition<'a>) {
        self.define_member(
            &method.key,
            method.span,
            &method.decorators,
            method.value.body.as_ref().map(|body| body.span.start),
        );
        walk::walk_method_definition(self, method);
    }

    fn visit_property_definition(&mut self, property: &PropertyDefinition<'a>) {
        match (property.value.as_ref().and_then(|value| body_of(value, false)), property.key.static_name()) {
            (Some(body), _) => self.define_member(&property.key, property.span, &property.decorators, Some(body)),
            (None, Some(name)) if property.r#static => {
                self.define(Kind::Value, &name, property.span, &property.decorators, None)
            }
            _ => {}
        }
        walk::walk_property_definition(self, property);
    }

    fn visit_object_property(&mut self, property: &ObjectProperty<'a>) {
        if let Some(body) = body_of(&property.value, false) {
            self.define_member(&property.key, property.span, &[], Some(body));
        }
        walk::walk_object_property(self, property);
    }

    fn visit_variable_declarator(&mut self, variable: &VariableDeclarator<'a>) {
        let value = variable.init.as_ref().map(Expression::get_inner_expression);
        let is_at_the_top = self.functions == 0;
        let is_a_callback =
            matches!(value, Some(Expression::CallExpression(call)) if call.callee_name() == Some("useCallback"));
        let body = value.and_then(|value| body_of(value, is_a_callback));
        let is_an_import =
            value.is_some_and(|value| self.collector.text_at(bytes(value.span())).starts_with("require("));
        match (variable.id.get_identifier_name(), value) {
            (Some(name), _) if body.is_some() => self.define(Kind::Function, name.as_str(), variable.span, &[], body),
            (Some(name), Some(Expression::ClassExpression(class))) if class.id.is_none() => {
                self.define(Kind::Type, name.as_str(), variable.span, &[], Some(class.body.span.start))
            }
            _ if is_at_the_top && !is_an_import => {
                let names = variable.id.get_binding_identifiers();
                let wrapped = value.and_then(|value| body_of(value, true));
                let is_alone = names.len() == 1;
                for name in names {
                    let span = if is_alone { variable.span } else { name.span };
                    self.define(Kind::Value, name.name.as_str(), span, &[], wrapped.filter(|_| is_alone));
                }
            }
            _ => {}
        }
        walk::walk_variable_declarator(self, variable);
    }

    fn visit_assignment_expression(&mut self, assignment: &AssignmentExpression<'a>) {
        if let Some((name, body)) = assignment.left.get_identifier_name().zip(body_of(&assignment.right, false)) {
            self.define(Kind::Function, name, assignment.span, &[], Some(body));
        }
        walk::walk_assignment_expression(self, assignment);
    }

    fn visit_ts_interface_declaration(&mut self, interface: &TSInterfaceDeclaration<'a>) {
        self.define(Kind::Type, interface.id.name.as_str(), interface.span, &[], Some(interface.body.span.start));
        walk::walk_ts_interface_declaration(self, interface);
    }

    fn visit_ts_type_alias_declaration(&mut self, alias: &TSTypeAliasDeclaration<'a>) {
        self.define(Kind::Type, alias.id.name.as_str(), alias.span, &[], None);
        walk::walk_ts_type_alias_declaration(self, alias);
    }

    fn visit_ts_enum_declaration(&mut self, enumeration: &TSEnumDeclaration<'a>) {
        self.define(Kind::Type, enumeration.id.name.as_str(), enumeration.span, &[], Some(enumeration.body.span.start));
        walk::walk_ts_enum_declaration(self, enumeration);
    }

    fn visit_ts_method_signature(&mut self, method: &TSMethodSignature<'a>) {
        self.define_member(&method.key, method.span, &[], None);
    }

    fn visit_ts_namespace_declaration(&mut self, namespace: &TSNamespaceDeclaration<'a>) {
        self.define(Kind::Group, namespace.id.name.as_str(), namespace.span, &[], Some(namespace.id.span.end));
        walk::walk_ts_namespace_declaration(self, namespace);
    }

    fn visit_ts_external_module_declaration(&mut self, module: &TSExternalModuleDeclaration<'a>) {
        self.define(Kind::Group, module.id.value.as_str(), module.span, &[], Some(module.id.span.end));
        walk::walk_ts_external_module_declaration(self, module);
    }

    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        self.call(&call.callee);
        walk::walk_call_expression(self, call);
    }

    fn visit_new_expression(&mut self, new: &NewExpression<'a>) {
        self.call(&new.callee);
        walk::walk_new_expression(self, new);
    }

    fn visit_tagged_template_expression(&mut self, template: &TaggedTemplateExpression<'a>) {
        self.call(&template.tag);
        walk::walk_tagged_template_expression(self, template);
    }

    fn visit_jsx_opening_element(&mut self, element: &JSXOpeningElement<'a>) {
        match &element.name {
            JSXElementName::IdentifierReference(name) => self.collector.call(bytes(name.span)),
            JSXElementName::MemberExpression(member) => self.collector.call(bytes(member.property.span)),
            _ => {}
        }
        walk::walk_jsx_opening_element(self, element);
    }
}

pub fn symbols(path: &Path, text: &str) -> Option<Symbols> {
    super::with_tree(path, text, |parsed| {
        let mut reader = Reader { collector: Collector::new(text), functions: 0 };
        reader.visit_program(&parsed.program);
        reader.collector.finish(super::parser_errors(parsed, text).first().map(|error| error.line))
    })
}
