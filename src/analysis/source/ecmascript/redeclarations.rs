//! Names declared twice in one block, which oxc's parser leaves to a later pass.

use std::collections::HashMap;

use oxc_ast::ast::{BindingIdentifier, Declaration, Program, Statement};
use oxc_ast_visit::{Visit, walk};

#[derive(Clone, Copy, PartialEq)]
enum Binding {
    /// `let`, `const` and `class`.
    Once,
    /// `var`, and functions, which have overloads.
    Repeatable,
    /// In TypeScript, an imported type may share its name with a local value.
    Import,
}

#[derive(Default)]
struct Finder(Vec<(String, usize)>);

fn declared<'s, 'a>(statement: &'s Statement<'a>) -> Option<(Binding, Vec<&'s BindingIdentifier<'a>>)> {
    let declaration = match statement {
        Statement::ImportDeclaration(import) => {
            return Some((
                Binding::Import,
                import.specifiers.iter().flatten().map(|specifier| specifier.local()).collect(),
            ));
        }
        Statement::ExportDeclaration(export) => &export.declaration,
        _ => statement.as_declaration()?,
    };
    Some(match declaration {
        _ if declaration.declare() => return None,
        Declaration::VariableDeclaration(variables) => {
            let names = variables.declarations.iter().flat_map(|variable| variable.id.get_binding_identifiers());
            (if variables.kind.is_var() { Binding::Repeatable } else { Binding::Once }, names.collect())
        }
        Declaration::FunctionDeclaration(function) => (Binding::Repeatable, function.id.iter().collect()),
        Declaration::ClassDeclaration(class) => (Binding::Once, class.id.iter().collect()),
        _ => return None,
    })
}

impl<'a> Visit<'a> for Finder {
    fn visit_statements(&mut self, statements: &oxc_allocator::Vec<'a, Statement<'a>>) {
        let mut known: HashMap<&str, Binding> = HashMap::new();
        for (binding, names) in statements.iter().filter_map(declared) {
            for name in names {
                let clashes = |earlier: Binding| match (earlier, binding) {
                    (Binding::Import, other) | (other, Binding::Import) => other == Binding::Import,
                    _ => earlier == Binding::Once || binding == Binding::Once,
                };
                if known.insert(name.name.as_str(), binding).is_some_and(clashes) {
                    self.0.push((name.name.to_string(), name.span.start as usize));
                }
            }
        }
        walk::walk_statements(self, statements);
    }

    /// Skips namespaces and ambient modules, where declarations of one name may merge.
    fn visit_ts_module_block(&mut self, _: &oxc_ast::ast::TSModuleBlock<'a>) {}
}

/// The names that are declared twice, each with the offset of its second declaration.
pub fn in_program(program: &Program) -> Vec<(String, usize)> {
    let mut finder = Finder::default();
    if !program.source_type.is_typescript_definition() {
        finder.visit_program(program);
    }
    finder.0
}
