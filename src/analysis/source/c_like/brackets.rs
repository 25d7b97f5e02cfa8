//! Brackets, quotes, comments and `#if`s that don't pair up. No new syntax changes these.

use super::super::SyntaxError;
use super::directives::is_never_true;
use super::tokens::{self, Class, Dialect, Token};
use crate::system::text;

/// An offset and a message.
type Fault = (usize, String);

/// Reports an error only if there is one both with the first and with the last branch of each `#if` taken.
pub fn error(text: &str, dialect: Dialect) -> Option<SyntaxError> {
    let tokens = tokens::of(text, dialect);
    let fault = |takes_the_first| match one_branch_each(&tokens, takes_the_first, dialect) {
        Ok(taken) => unpaired(text, &taken),
        Err(fault) => Some(fault),
    };
    let (at, message) = fault(true).filter(|_| fault(false).is_some())?;
    Some(SyntaxError { line: text::line_and_column(text, at).0, message })
}

/// An `#if` that is open.
struct Conditional {
    offset: usize,
    /// Where its first branch starts and ends among the tokens taken.
    start: usize,
    end: Option<usize>,
    is_dead: bool,
}

fn one_branch_each<'a>(tokens: &[Token<'a>], takes_the_first: bool, dialect: Dialect) -> Result<Vec<Token<'a>>, Fault> {
    let mut taken = Vec::new();
    let mut open = Vec::new();
    for token in tokens {
        let stray = |name| (token.start, format!("`#{name}` has no `#if`"));
        match token.directive().map(|(name, _)| name) {
            None => taken.push(*token),
            // Java has no preprocessor, so the directive belongs to a template engine.
            Some(_) if dialect == Dialect::Java => {}
            Some("if" | "ifdef" | "ifndef") => open.push(Conditional {
                offset: token.start,
                start: taken.len(),
                end: None,
                is_dead: is_never_true(token),
            }),
            Some(name @ ("else" | "elif" | "elifdef" | "elifndef")) => {
                let conditional = open.last_mut().ok_or_else(|| stray(name))?;
                if takes_the_first && !conditional.is_dead {
                    conditional.end.get_or_insert(taken.len());
                } else {
                    taken.truncate(conditional.start);
                }
                conditional.is_dead = false;
            }
            Some(name @ "endif") => {
                let Conditional { start, end, is_dead, .. } = open.pop().ok_or_else(|| stray(name))?;
                taken.truncate(if is_dead { start } else { end.unwrap_or(taken.len()) });
            }
            Some(_) => {}
        }
    }
    open.last().map_or(Ok(taken), |conditional| Err((conditional.offset, "an `#if` has no `#endif`".to_owned())))
}

fn indent_at(text: &str, offset: usize) -> usize {
    let line = &text[text[..offset].rfind('\n').map_or(0, |at| at + 1)..];
    line.len() - line.trim_start_matches([' ', '\t']).len()
}

/// After a mistake, braces pair up wrongly, so the one left over may be far from it. Indents show where the mistake is.
#[derive(Default)]
struct Suspects {
    /// The first `{` whose `}` is indented less than its statement.
    unclosed: Option<usize>,
    /// The first `}` that is indented more than the line of its `{`.
    unopened: Option<usize>,
}

fn unpaired(text: &str, tokens: &[Token]) -> Option<Fault> {
    let mut open = Vec::<(&Token, usize, usize)>::new();
    let mut suspects = Suspects::default();
    let mut indent = 0;
    let mut statement_indent = 0;
    let unclosed = |at: usize| Some((at, format!("a `{}` isn't closed", &text[at..=at])));
    let unopened = |at: usize| Some((at, format!("a `{}` has no partner", &text[at..=at])));
    for (at, token) in tokens.iter().enumerate() {
        if token.starts_a_line {
            indent = indent_at(text, token.start);
            statement_indent = if at == 0 || tokens[at - 1].is(";{}") { indent } else { statement_indent.min(indent) };
        }
        if token.class == Class::Unclosed {
            let what = if token.text.starts_with('/') { "comment" } else { "quote" };
            return Some((token.start, format!("a {what} isn't closed")));
        } else if token.is("([{") {
            open.push((token, statement_indent, indent));
        } else if token.is(")]}") {
            let Some((opening, least, most)) = open.pop() else {
                return unopened(suspects.unopened.filter(|_| token.is("}")).unwrap_or(token.start));
            };
            if !["()", "[]", "{}"].iter().any(|pair| pair.starts_with(opening.text) && pair.ends_with(token.text)) {
                return if opening.is("{") { unopened(token.start) } else { unclosed(opening.start) };
            }
            if token.is("}") && token.starts_a_line {
                suspects.unclosed = suspects.unclosed.or((indent < least).then_some(opening.start));
                suspects.unopened = suspects.unopened.or((indent > most).then_some(token.start));
            }
        }
    }
    let (last, ..) = open.last()?;
    unclosed(suspects.unclosed.filter(|_| last.is("{")).unwrap_or(last.start))
}
