//! A language is one entry here. Its queries are lists of node kinds, since compiling tree-sitter's own takes longer than a parse.

use std::path::Path;

use tree_sitter_language::LanguageFn;

use crate::system::text::words;

type FindErrors = fn(&Path, &str) -> Vec<super::syntax_error::SyntaxError>;
type FindSymbols = fn(&Path, &str) -> Option<super::symbols::Symbols>;

pub struct Language {
    /// Languages that can call each other share one.
    pub family: &'static str,
    endings: &'static str,
    /// Without one, it has its own ways to find errors and symbols.
    pub(super) grammar: Option<LanguageFn>,
    /// Kinds of node with a `name` field.
    pub(super) types: &'static str,
    pub(super) functions: &'static str,
    /// Kinds that define constants or variables, and the field that holds the names.
    pub(super) values: &'static [(&'static str, &'static str)],
    /// Kinds that group definitions and define nothing.
    pub(super) groups: &'static str,
    /// Each kind of call, and the field that holds what is called. With no field, it is the name just before.
    pub(super) calls: &'static [(&'static str, &'static str)],
    /// Finds errors in place of the grammar.
    pub(super) own_errors: Option<FindErrors>,
    pub(super) own_symbols: Option<FindSymbols>,
    /// Real parsers that read standard input, asked before an error is believed.
    pub second_opinions: &'static [&'static [&'static str]],
}

static ALL: [Language; 5] = [
    Language {
        family: "Python",
        endings: "py pyi",
        grammar: Some(tree_sitter_python::LANGUAGE),
        types: "class_definition",
        functions: "function_definition",
        values: &[("assignment", "left")],
        groups: "",
        calls: &[("call", "function")],
        own_errors: None,
        own_symbols: None,
        second_opinions: &[&["python3", "-I", "-S", "-W", "ignore", "-c", super::errors::PYTHON_CHECK]],
    },
    Language {
        family: "JavaScript",
        endings: "js jsx mjs cjs ts mts cts tsx",
        grammar: None,
        types: "",
        functions: "",
        values: &[],
        groups: "",
        calls: &[],
        own_errors: Some(super::ecmascript::errors),
        own_symbols: Some(super::ecmascript::symbols),
        second_opinions: &[],
    },
    Language {
        family: "Go",
        endings: "go",
        grammar: Some(tree_sitter_go::LANGUAGE),
        types: "type_spec type_alias",
        functions: "function_declaration method_declaration method_elem",
        values: &[("const_spec", "name"), ("var_spec", "name")],
        groups: "",
        calls: &[("call_expression", "function"), ("type_conversion_expression", "type")],
        own_errors: None,
        own_symbols: None,
        second_opinions: &[&["gofmt", "-e"]],
    },
    Language {
        family: "Rust",
        endings: "rs",
        grammar: Some(tree_sitter_rust::LANGUAGE),
        types: "struct_item enum_item union_item trait_item type_item",
        functions: "function_item function_signature_item macro_definition",
        values: &[("const_item", "name"), ("static_item", "name")],
        groups: "impl_item mod_item",
        calls: &[("call_expression", "function"), ("token_tree", "")],
        own_errors: None,
        own_symbols: None,
        second_opinions: &[
            &["rustfmt", "--edition", "2024"],
            &["rustfmt", "--edition", "2021"],
            &["rustfmt", "--edition", "2015"],
        ],
    },
    Language {
        family: "Java",
        endings: "java",
        grammar: Some(tree_sitter_java::LANGUAGE),
        types: "class_declaration interface_declaration enum_declaration record_declaration annotation_type_declaration",
        functions: "method_declaration constructor_declaration compact_constructor_declaration",
        values: &[("variable_declarator", "name")],
        groups: "",
        calls: &[("method_invocation", "name"), ("object_creation_expression", "type")],
        own_errors: None,
        own_symbols: None,
        second_opinions: &[],
    },
];

impl Language {
    pub fn of(path: &Path) -> Option<&'static Self> {
        let ending = path.extension()?.to_str()?;
        ALL.iter().find(|language| words::lists(language.endings, ending))
    }
}
