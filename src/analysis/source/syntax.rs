//! How each language's errors and symbols are read. The queries are lists of node kinds, since compiling
//! tree-sitter's own takes longer than a parse.

use std::path::Path;

use tree_sitter::Node;
use tree_sitter_language::LanguageFn;

use super::c_like::{directives, macros};
use super::mask::Mask;
use super::readers::{c, c_sharp, java, php, ruby, shell};
use super::symbols::{Collector, Symbols};
use super::{Language, Source, SyntaxError, ecmascript, heredocs, new_errors};

type FindSymbols = fn(&Path, &str) -> Option<Symbols>;
/// Returns `None` for a node that lacks a part, as in a broken file.
pub(super) type Reader = fn(&Source, &mut Collector, Node) -> Option<()>;

/// How a language's syntax errors are found.
pub(super) enum Errors {
    ByGrammar,
    /// By a parser that is as good as the language's own.
    ByParser(fn(&Path, &str) -> Vec<SyntaxError>),
    /// Only the errors that are new since the file's earlier text, since the grammar misreads some valid code.
    SinceBefore(fn(&Path, &str, &str) -> Vec<SyntaxError>),
    /// `scripts` finds the errors, for the shells that it knows.
    Elsewhere,
}

pub(super) struct Syntax {
    /// `None` for a language that another parser reads.
    pub grammar: Option<LanguageFn>,
    /// Hides what would mislead the grammar.
    pub mask: Option<fn(&str) -> Mask>,
    /// Kinds of node with a `name` field.
    pub types: &'static str,
    pub functions: &'static str,
    /// Kinds that define constants or variables, and the field that holds the names.
    pub values: &'static [(&'static str, &'static str)],
    /// Kinds that group definitions and define nothing.
    pub groups: &'static str,
    /// Each kind of call, and the field that holds what is called. With no field, it is the name just before.
    pub calls: &'static [(&'static str, &'static str)],
    /// Kinds that these lists can't describe, and what reads them.
    pub reader: Option<(&'static str, Reader)>,
    pub errors: Errors,
    pub symbols_by_parser: Option<FindSymbols>,
}

impl Language {
    pub(super) fn syntax(self) -> &'static Syntax {
        match self {
            Self::Python => &Syntax {
                grammar: Some(tree_sitter_python::LANGUAGE),
                types: "class_definition",
                functions: "function_definition",
                values: &[("assignment", "left")],
                calls: &[("call", "function")],
                ..Syntax::PLAIN
            },
            Self::JavaScript | Self::TypeScript => &Syntax {
                errors: Errors::ByParser(ecmascript::errors),
                symbols_by_parser: Some(ecmascript::symbols),
                ..Syntax::PLAIN
            },
            Self::Go => &Syntax {
                grammar: Some(tree_sitter_go::LANGUAGE),
                types: "type_spec type_alias",
                functions: "function_declaration method_declaration method_elem",
                values: &[("const_spec", "name"), ("var_spec", "name")],
                calls: &[("call_expression", "function"), ("type_conversion_expression", "type")],
                ..Syntax::PLAIN
            },
            Self::Rust => &Syntax {
                grammar: Some(tree_sitter_rust::LANGUAGE),
                types: "struct_item enum_item union_item trait_item type_item",
                functions: "function_item function_signature_item macro_definition",
                values: &[("const_item", "name"), ("static_item", "name")],
                groups: "impl_item mod_item",
                calls: &[("call_expression", "function"), ("token_tree", "")],
                ..Syntax::PLAIN
            },
            Self::Java => &Syntax {
                grammar: Some(tree_sitter_java::LANGUAGE),
                types: "class_declaration interface_declaration enum_declaration record_declaration annotation_type_declaration",
                functions: "method_declaration constructor_declaration compact_constructor_declaration annotation_type_element_declaration",
                calls: &[("method_invocation", "name")],
                reader: Some((java::KINDS, java::read)),
                errors: Errors::SinceBefore(new_errors::in_java),
                ..Syntax::PLAIN
            },
            Self::CSharp => &Syntax {
                grammar: Some(tree_sitter_c_sharp::LANGUAGE),
                mask: Some(directives::mask_c_sharp),
                types: "class_declaration struct_declaration interface_declaration enum_declaration record_declaration delegate_declaration",
                functions: "method_declaration constructor_declaration destructor_declaration local_function_statement",
                groups: "namespace_declaration",
                reader: Some((c_sharp::KINDS, c_sharp::read)),
                errors: Errors::SinceBefore(new_errors::in_c_sharp),
                ..Syntax::PLAIN
            },
            Self::C => &Syntax {
                grammar: Some(tree_sitter_c::LANGUAGE),
                mask: Some(macros::mask),
                reader: Some((c::KINDS, c::read)),
                errors: Errors::SinceBefore(new_errors::in_c),
                ..Syntax::PLAIN
            },
            Self::Cpp => &Syntax {
                grammar: Some(tree_sitter_cpp::LANGUAGE),
                mask: Some(macros::mask),
                groups: "namespace_definition",
                reader: Some((c::KINDS, c::read)),
                errors: Errors::SinceBefore(new_errors::in_c),
                ..Syntax::PLAIN
            },
            Self::Ruby => &Syntax {
                grammar: Some(tree_sitter_ruby::LANGUAGE),
                mask: Some(heredocs::mask),
                reader: Some((ruby::KINDS, ruby::read)),
                errors: Errors::SinceBefore(new_errors::by_grammar),
                ..Syntax::PLAIN
            },
            Self::Php => &Syntax {
                grammar: Some(tree_sitter_php::LANGUAGE_PHP),
                mask: Some(heredocs::mask),
                types: "class_declaration interface_declaration trait_declaration enum_declaration",
                functions: "function_definition method_declaration",
                reader: Some((php::KINDS, php::read)),
                errors: Errors::SinceBefore(new_errors::by_grammar),
                ..Syntax::PLAIN
            },
            Self::Shell => &Syntax {
                grammar: Some(tree_sitter_bash::LANGUAGE),
                mask: Some(heredocs::mask),
                reader: Some((shell::KINDS, shell::read)),
                errors: Errors::Elsewhere,
                ..Syntax::PLAIN
            },
        }
    }
}

impl Syntax {
    const PLAIN: Self = Self {
        grammar: None,
        mask: None,
        types: "",
        functions: "",
        values: &[],
        groups: "",
        calls: &[],
        reader: None,
        errors: Errors::ByGrammar,
        symbols_by_parser: None,
    };
}
