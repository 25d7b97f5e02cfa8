//! Syntax errors that an edit has introduced. These languages' grammars misread some valid code, so a grammar is
//! believed only if it could read the file before the edit.

use std::collections::HashSet;
use std::path::Path;

use regex_lite::Regex;

use super::c_like::tokens::{self, Class, Dialect, Token};
use super::c_like::{brackets, macros};
use super::{Language, Source, SyntaxError, tree_errors};

/// Regexes for valid lines, without their indent, that the grammar can't read.
const JAVA_GAPS: &str =
    r"^import module .*;$|case .*_,|(case|instanceof) .*\..*\(|case final |@.*\.\.\.|^(super|this)\(";
const C_SHARP_GAPS: &str = r"[( ]async\)|async(,|:| \?| &)|!async|^\*|partial .*\(.*\);$|ref partial ";

pub fn by_grammar(path: &Path, text: &str, before: &str) -> Vec<SyntaxError> {
    let source = (!before.trim().is_empty()).then(|| Source::parse(path, text)).flatten();
    let is_newly_broken = |source: &Source| !source.is_whole() && tree_errors::is_read_by_its_grammar(path, before);
    let Some(source) = source.filter(is_newly_broken) else { return Vec::new() };
    // A vague error starts where the parser last recognised something, which may be above the edit.
    let first_changed = 1 + text.lines().zip(before.lines()).take_while(|(new, old)| new == old).count();
    let mut errors = tree_errors::in_source(&source);
    for error in errors.iter_mut().filter(|error| !error.message.starts_with("missing")) {
        error.line = error.line.max(first_changed);
    }
    errors.dedup_by_key(|error| error.line);
    errors
}

fn by_brackets_or_grammar(path: &Path, text: &str, before: &str, dialect: Dialect, gaps: &str) -> Vec<SyntaxError> {
    if let Some(error) = brackets::error(text, dialect) {
        return Vec::from_iter(brackets::error(before, dialect).is_none().then_some(error));
    }
    let errors = by_grammar(path, text, before);
    if errors.is_empty() {
        return errors;
    }
    let old_lines = HashSet::<&str>::from_iter(before.lines());
    let is_suspect = |at: usize, line| !old_lines.contains(line) || errors.iter().any(|error| error.line == at + 1);
    let has_a_gap = Regex::new(gaps).is_ok_and(|gaps| {
        text.lines().enumerate().any(|(at, line)| is_suspect(at, line) && gaps.is_match(line.trim()))
    });
    if has_a_gap { Vec::new() } else { errors }
}

pub fn in_java(path: &Path, text: &str, before: &str) -> Vec<SyntaxError> {
    by_brackets_or_grammar(path, text, before, Dialect::Java, JAVA_GAPS)
}

pub fn in_c_sharp(path: &Path, text: &str, before: &str) -> Vec<SyntaxError> {
    by_brackets_or_grammar(path, text, before, Dialect::CSharp, C_SHARP_GAPS)
}

/// A macro may stand for anything, even half a pair of brackets, so a new file isn't judged.
pub fn in_c(path: &Path, text: &str, before: &str) -> Vec<SyntaxError> {
    match brackets::error(text, Dialect::C) {
        _ if before.trim().is_empty() => Vec::new(),
        Some(error) => Vec::from_iter(brackets::error(before, Dialect::C).is_none().then_some(error)),
        None => by_grammar(path, text, before),
    }
}

/// Whether the errors from `in_c` need a compiler to confirm them. The C and C++ grammars have many gaps, so only
/// unpaired brackets and a plainly missing `;` are believed without one.
pub fn needs_a_compiler(path: &Path, text: &str, errors: &[SyntaxError]) -> bool {
    matches!(Language::of(path), Some(Language::C | Language::Cpp))
        && brackets::error(text, Dialect::C).is_none()
        && !errors.iter().all(|error| is_a_plain_missing_semicolon(text, error))
}

/// At the end of a line with an assignment or a `return`, with no macro near and no deeper line after it.
fn is_a_plain_missing_semicolon(text: &str, error: &SyntaxError) -> bool {
    let mut lines = text.lines().skip(error.line - 1).filter(|line| !line.trim().is_empty());
    let Some((line, next)) = lines.next().zip(lines.next()) else { return false };
    let indent = |line: &str| line.len() - line.trim_start().len();
    let line_tokens = tokens::of(line, Dialect::C);
    let following = tokens::of(next, Dialect::C);
    let is_doubtful = |token: &Token| {
        token.class == Class::Directive || (token.class == Class::Word && macros::looks_like_a_macro(token.text))
    };
    error.message == "missing `;`"
        && indent(next) <= indent(line)
        && line_tokens.iter().any(|token| token.is("=") || token.is_among("return break continue"))
        && !line_tokens.iter().any(|token| token.is(";"))
        && line_tokens.last().is_some_and(|last| last.is(")]") || matches!(last.class, Class::Word | Class::Literal))
        && following.first().is_none_or(|first| first.is("}") || first.class == Class::Word)
        && !line_tokens.iter().chain(following.first()).any(is_doubtful)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gaps_cover_new_syntax_and_not_ordinary_lines() {
        for (gaps, valid, ordinary) in [
            (JAVA_GAPS, "case Shape.Circle(var radius) -> 1;", "case 1 -> this(2);"),
            (C_SHARP_GAPS, "*pointer = 1;", "async Task Run(int a) => a * 2;"),
        ] {
            let gaps = Regex::new(gaps).unwrap();
            assert!(gaps.is_match(valid) && !gaps.is_match(ordinary), "{gaps}");
        }
    }
}
