//! Hides a preprocessor's lines, which may stand anywhere, and so fit no grammar.

use super::super::mask::Mask;
use super::tokens::{self, Dialect, Token};

/// An `#if` that is open.
struct Conditional {
    /// How many brackets were open where it began.
    depth: isize,
    /// Where the branches that are left out start.
    left_out_from: Option<usize>,
    is_dead: bool,
}

pub fn is_never_true(directive: &Token) -> bool {
    let condition = directive.directive().filter(|(name, _)| *name == "if").map(|(_, condition)| condition);
    matches!(condition.and_then(|text| text.split('/').next()).map(str::trim), Some("0" | "false"))
}

/// Masks the directives, and returns the tokens that are left. Every branch of an `#if` is kept, unless the first
/// leaves brackets unbalanced, in which case the later ones are left out.
pub fn mask(text: &str, dialect: Dialect) -> (Mask, Vec<Token<'_>>) {
    let mut mask = Mask::unmasked(text);
    let mut left = Vec::new();
    let mut open = Vec::<Conditional>::new();
    let mut depth = 0;
    // Conditionals that are open within what is left out.
    let mut nested = 0;
    for token in tokens::of(text, dialect) {
        let left_out_from = open.last().and_then(|conditional| conditional.left_out_from);
        let Some((name, _)) = token.directive() else {
            if left_out_from.is_none() {
                depth += isize::from(token.is("({")) - isize::from(token.is(")}"));
                left.push(token);
            }
            continue;
        };
        match (name, open.last_mut()) {
            ("if" | "ifdef" | "ifndef", _) if left_out_from.is_some() => nested += 1,
            ("if" | "ifdef" | "ifndef", _) => {
                let is_dead = is_never_true(&token);
                open.push(Conditional { depth, left_out_from: is_dead.then_some(token.start), is_dead });
            }
            (_, _) if nested > 0 => nested -= usize::from(name == "endif"),
            ("else" | "elif" | "elifdef" | "elifndef", Some(conditional)) if conditional.is_dead => {
                mask.blank(left_out_from.unwrap_or(token.start)..token.start);
                conditional.left_out_from = None;
                conditional.is_dead = false;
            }
            ("else" | "elif" | "elifdef" | "elifndef", Some(conditional)) if conditional.depth != depth => {
                conditional.left_out_from.get_or_insert(token.start);
                mask.skipped_at.get_or_insert(token.start);
            }
            ("endif", _) => {
                mask.blank(left_out_from.unwrap_or(token.start)..token.start);
                open.pop();
            }
            _ => {}
        }
        mask.hide(token.start..token.end());
    }
    (mask, left)
}

pub fn mask_c_sharp(text: &str) -> Mask {
    mask(text, Dialect::CSharp).0
}
