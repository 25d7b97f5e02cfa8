//! The languages that hooksmith reads. Code that treats them differently matches on [`Language`], never on a name or
//! an ending.
//!
//! A new language starts as a variant here. The compiler then asks for its readers in `syntax.rs` and
//! `flow/readers/mod.rs`, and for its formatter and checkers in `features/code/toolchain/languages.rs`.

use std::path::Path;

use super::scripts;
use crate::system::text::words;

/// The endings of programs in languages that no parser here reads.
const UNREAD_PROGRAMS: &str = "kt scala swift ex exs vue svelte dart zig lua";
/// The endings of other code that no parser here reads: rarer languages, scripts, templates and schemas.
const OTHER_UNREAD_CODE: &str = "zsh ksh fish bats kts m mm erl hs ml clj nim jl r pl pm ps1 fs vb groovy sql astro pyx \
    ipynb proto sol inc def tcc cu cuh cppm ixx ino erb haml slim jbuilder cshtml razor csx jsp twig";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Python,
    JavaScript,
    TypeScript,
    Go,
    Rust,
    Java,
    CSharp,
    C,
    Cpp,
    Ruby,
    Php,
    Shell,
}

impl Language {
    /// In the order in which messages list them.
    pub const ALL: [Self; 12] = [
        Self::Python,
        Self::JavaScript,
        Self::TypeScript,
        Self::Go,
        Self::Rust,
        Self::Java,
        Self::CSharp,
        Self::C,
        Self::Cpp,
        Self::Ruby,
        Self::Php,
        Self::Shell,
    ];

    /// Its name within a sentence, and its space-separated endings.
    fn name_and_endings(self) -> (&'static str, &'static str) {
        match self {
            Self::Python => ("Python", "py pyi"),
            Self::JavaScript => ("JavaScript", "js jsx mjs cjs"),
            Self::TypeScript => ("TypeScript", "ts tsx mts cts"),
            Self::Go => ("Go", "go"),
            Self::Rust => ("Rust", "rs"),
            Self::Java => ("Java", "java"),
            Self::CSharp => ("C#", "cs"),
            Self::C => ("C", "c"),
            // A `.h` file may be either C or C++, and the C++ grammar reads both.
            Self::Cpp => ("C++", "cpp cc cxx c++ h hh hpp hxx h++ inl ipp tpp"),
            Self::Ruby => ("Ruby", "rb rake gemspec ru"),
            Self::Php => ("PHP", "php phtml"),
            Self::Shell => ("shell", scripts::ENDINGS),
        }
    }

    pub fn usual_ending(self) -> &'static str {
        self.name_and_endings().1.split(' ').next().unwrap_or_default()
    }

    pub fn of_ending(ending: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|language| words::lists(language.name_and_endings().1, ending))
    }

    pub fn of(path: &Path) -> Option<Self> {
        Self::of_ending(path.extension()?.to_str()?)
    }

    /// Also knows a shell script with no ending. The first line is all that it needs of `text`.
    pub fn of_file(path: &Path, text: &str) -> Option<Self> {
        Self::of(path).or_else(|| scripts::is_script(path, text).then_some(Self::Shell))
    }

    /// Whether code in one can call a function that is defined in the other.
    pub fn can_call(self, other: Self) -> bool {
        match self {
            Self::JavaScript | Self::TypeScript => matches!(other, Self::JavaScript | Self::TypeScript),
            Self::C | Self::Cpp => matches!(other, Self::C | Self::Cpp),
            _ => self == other,
        }
    }

    /// Whether a line that starts with `#` is for a preprocessor, and so is no comment.
    pub(super) fn has_directives(self) -> bool {
        matches!(self, Self::C | Self::Cpp | Self::CSharp)
    }

    /// Such as "Python, Go and Rust", where `conjunction` is "and".
    pub fn list(languages: impl IntoIterator<Item = Self>, conjunction: &str) -> String {
        let names: Vec<&str> = languages.into_iter().map(|language| language.name_and_endings().0).collect();
        match names.split_last() {
            Some((last, others)) if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
            _ => names.concat(),
        }
    }
}

/// Whether a file with this ending holds code of any kind, whether or not a parser here reads it.
pub fn is_code(ending: &str) -> bool {
    Language::of_ending(ending).is_some()
        || words::lists(UNREAD_PROGRAMS, ending)
        || words::lists(OTHER_UNREAD_CODE, ending)
}

/// Whether a file with this ending is likely to be part of what a project builds and tests. A shell script isn't.
pub fn is_program_source(ending: &str) -> bool {
    match Language::of_ending(ending) {
        Some(language) => language != Language::Shell,
        None => words::lists(UNREAD_PROGRAMS, ending),
    }
}

pub fn is_a_source_file(path: &Path) -> bool {
    path.extension().is_some_and(|ending| is_program_source(&ending.to_string_lossy()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_ending_has_one_meaning() {
        for language in Language::ALL {
            for ending in language.name_and_endings().1.split(' ') {
                assert_eq!(Language::of_ending(ending), Some(language), "{ending}");
            }
        }
        for ending in UNREAD_PROGRAMS.split(' ').chain(OTHER_UNREAD_CODE.split(' ')) {
            assert_eq!(Language::of_ending(ending), None, "{ending}");
        }
    }

    #[test]
    fn scripts_and_templates_are_code_but_no_program_source() {
        let endings = ["cxx", "kt", "sh", "twig", "md"];
        assert_eq!(endings.map(is_code), [true, true, true, true, false]);
        assert_eq!(endings.map(is_program_source), [true, true, false, false, false]);
    }

    #[test]
    fn languages_are_listed_as_in_a_sentence() {
        assert_eq!(Language::list([Language::Go], "or"), "Go");
        assert_eq!(Language::list([Language::Go, Language::Cpp, Language::Shell], "or"), "Go, C++ or shell");
    }
}
