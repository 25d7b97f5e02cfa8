//! A language is one entry here. Its queries are lists of node kinds, since compiling tree-sitter's own takes longer than a parse.

use std::path::Path;

use tree_sitter::Node;
use tree_sitter_language::LanguageFn;

use super::c_like::{directives, macros};
use super::mask::Mask;
use super::readers::{c, c_sharp, java, php, ruby, shell};
use super::symbols::{Collector, Symbols};
use super::{Source, SyntaxError, heredocs, scripts, slips};
use crate::system::text::words;

type FindSymbols = fn(&Path, &str) -> Option<Symbols>;
/// It gives up on a node that lacks a part, as in a broken file.
pub(super) type Reader = fn(&Source, &mut Collector, Node) -> Option<()>;

/// How a language's syntax errors are found.
pub(super) enum Errors {
    ByGrammar,
    /// By a parser that is as good as the language's own.
    Own(fn(&Path, &str) -> Vec<SyntaxError>),
    /// Only those that the file's earlier text shows to be no misreading.
    SinceBefore(fn(&Path, &str, &str) -> Vec<SyntaxError>),
    /// `scripts` judges those of a shell that it knows.
    Elsewhere,
}

pub struct Language {
    /// Languages that can call each other share one.
    pub family: &'static str,
    endings: &'static str,
    /// Without one, it has its own ways to find errors and symbols.
    pub(super) grammar: Option<LanguageFn>,
    /// Hides what would mislead the grammar.
    pub(super) mask: Option<fn(&str) -> Mask>,
    /// Kinds of node with a `name` field.
    pub(super) types: &'static str,
    pub(super) functions: &'static str,
    /// Kinds that define constants or variables, and the field that holds the names.
    pub(super) values: &'static [(&'static str, &'static str)],
    /// Kinds that group definitions and define nothing.
    pub(super) groups: &'static str,
    /// Each kind of call, and the field that holds what is called. With no field, it is the name just before.
    pub(super) calls: &'static [(&'static str, &'static str)],
    /// Kinds that these lists can't describe, and what reads them.
    pub(super) reader: Option<(&'static str, Reader)>,
    pub(super) errors: Errors,
    pub(super) own_symbols: Option<FindSymbols>,
    /// Real parsers that read standard input, asked before an error is believed.
    pub second_opinions: &'static [&'static [&'static str]],
}

static ALL: [Language; 11] = [
    Language {
        family: "Python",
        endings: "py pyi",
        grammar: Some(tree_sitter_python::LANGUAGE),
        types: "class_definition",
        functions: "function_definition",
        values: &[("assignment", "left")],
        calls: &[("call", "function")],
        second_opinions: &[&["python3", "-I", "-S", "-W", "ignore", "-c", super::errors::PYTHON_CHECK]],
        ..Language::PLAIN
    },
    Language {
        family: "JavaScript",
        endings: "js jsx mjs cjs ts mts cts tsx",
        errors: Errors::Own(super::ecmascript::errors),
        own_symbols: Some(super::ecmascript::symbols),
        ..Language::PLAIN
    },
    Language {
        family: "Go",
        endings: "go",
        grammar: Some(tree_sitter_go::LANGUAGE),
        types: "type_spec type_alias",
        functions: "function_declaration method_declaration method_elem",
        values: &[("const_spec", "name"), ("var_spec", "name")],
        calls: &[("call_expression", "function"), ("type_conversion_expression", "type")],
        second_opinions: &[&["gofmt", "-e"]],
        ..Language::PLAIN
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
        second_opinions: &[
            &["rustfmt", "--edition", "2024"],
            &["rustfmt", "--edition", "2021"],
            &["rustfmt", "--edition", "2015"],
        ],
        ..Language::PLAIN
    },
    Language {
        family: "Java",
        endings: "java",
        grammar: Some(tree_sitter_java::LANGUAGE),
        types: "class_declaration interface_declaration enum_declaration record_declaration annotation_type_declaration",
        functions: "method_declaration constructor_declaration compact_constructor_declaration annotation_type_element_declaration",
        calls: &[("method_invocation", "name")],
        reader: Some((java::KINDS, java::read)),
        errors: Errors::SinceBefore(slips::in_java),
        ..Language::PLAIN
    },
    Language {
        family: "C#",
        endings: "cs",
        grammar: Some(tree_sitter_c_sharp::LANGUAGE),
        mask: Some(directives::mask_c_sharp),
        types: "class_declaration struct_declaration interface_declaration enum_declaration record_declaration delegate_declaration",
        functions: "method_declaration constructor_declaration destructor_declaration local_function_statement",
        groups: "namespace_declaration",
        reader: Some((c_sharp::KINDS, c_sharp::read)),
        errors: Errors::SinceBefore(slips::in_c_sharp),
        ..Language::PLAIN
    },
    Language {
        family: "C",
        endings: "c",
        grammar: Some(tree_sitter_c::LANGUAGE),
        mask: Some(macros::mask),
        reader: Some((c::KINDS, c::read)),
        errors: Errors::SinceBefore(slips::in_c),
        ..Language::PLAIN
    },
    // C++. A header may be either, and this grammar reads both.
    Language {
        family: "C",
        endings: "h cc cpp cxx c++ hh hpp hxx h++ inl ipp tpp",
        grammar: Some(tree_sitter_cpp::LANGUAGE),
        mask: Some(macros::mask),
        groups: "namespace_definition",
        reader: Some((c::KINDS, c::read)),
        errors: Errors::SinceBefore(slips::in_c),
        ..Language::PLAIN
    },
    Language {
        family: "Ruby",
        endings: "rb rake gemspec ru",
        grammar: Some(tree_sitter_ruby::LANGUAGE),
        mask: Some(heredocs::mask),
        reader: Some((ruby::KINDS, ruby::read)),
        errors: Errors::SinceBefore(slips::by_grammar),
        second_opinions: &[&["ruby", "--disable=gems,rubyopt", "-W0", "-Ku", "-c"]],
        ..Language::PLAIN
    },
    Language {
        family: "PHP",
        endings: "php phtml",
        grammar: Some(tree_sitter_php::LANGUAGE_PHP),
        mask: Some(heredocs::mask),
        types: "class_declaration interface_declaration trait_declaration enum_declaration",
        functions: "function_definition method_declaration",
        reader: Some((php::KINDS, php::read)),
        errors: Errors::SinceBefore(slips::by_grammar),
        // With short tags, a template's `<?xml` would be code.
        second_opinions: &[&["php", "-n", "-d", "short_open_tag=0", "-l"]],
        ..Language::PLAIN
    },
    Language {
        family: "Shell",
        endings: "sh bash",
        grammar: Some(tree_sitter_bash::LANGUAGE),
        mask: Some(heredocs::mask),
        reader: Some((shell::KINDS, shell::read)),
        errors: Errors::Elsewhere,
        ..Language::PLAIN
    },
];

impl Language {
    const PLAIN: Self = Self {
        family: "",
        endings: "",
        grammar: None,
        mask: None,
        types: "",
        functions: "",
        values: &[],
        groups: "",
        calls: &[],
        reader: None,
        errors: Errors::ByGrammar,
        own_symbols: None,
        second_opinions: &[],
    };

    pub fn of(path: &Path) -> Option<&'static Self> {
        Self::of_ending(path.extension()?.to_str()?)
    }

    /// A line that starts with `#` is then no comment.
    pub(super) fn has_directives(&self) -> bool {
        matches!(self.family, "C" | "C#")
    }

    pub fn of_ending(ending: &str) -> Option<&'static Self> {
        ALL.iter().find(|language| words::lists(language.endings, ending))
    }

    /// Also knows a shell script with no ending. The first line is all that it needs of `text`.
    pub fn of_file(path: &Path, text: &str) -> Option<&'static Self> {
        Self::of(path).or_else(|| Self::of_ending("sh").filter(|_| scripts::is_one(path, text)))
    }
}
