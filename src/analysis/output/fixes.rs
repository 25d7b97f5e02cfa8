//! A linter's suggested fix, as a diff beside a gutter. Half of one says something false, so it stays or goes whole.

use super::lines::{Line, Role};

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Context,
    Change,
}

/// `None` if the line has no gutter. ruff gives a removed line no number, so that one counts only `after_a_gutter`.
pub fn part(text: &str, after_a_gutter: bool) -> Option<Part> {
    let rest = text.trim_start_matches(|character: char| character == ' ' || character.is_ascii_digit());
    let has_a_number = text[..text.len() - rest.len()].contains(|character: char| character.is_ascii_digit());
    let starts_with_a_sign =
        |text: &str| text.starts_with(['+', '-', '~']) && (text.len() == 1 || text[1..].starts_with(' '));
    match (rest.strip_prefix('|'), rest.strip_prefix('│')) {
        // Older ruff puts the sign right after the bar. rustc underlines an insertion with plus signs.
        (Some(quoted), _)
            if quoted.starts_with(['+', '-'])
                || quoted.trim_start().starts_with('+') && quoted.trim_matches([' ', '+']).is_empty() =>
        {
            Some(Part::Change)
        }
        (_, Some(quoted)) if starts_with_a_sign(quoted.trim_start()) => Some(Part::Change),
        (Some(_), _) | (_, Some(_)) => Some(Part::Context),
        _ => (starts_with_a_sign(rest) && (has_a_number || (after_a_gutter && text.starts_with(' '))))
            .then_some(Part::Change),
    }
}

/// Gives the lines of each fix their role.
pub fn mark(all: &mut [Line]) {
    let mut start = 0;
    while start < all.len() {
        let parts = all[start..].iter().enumerate().map_while(|(at, line)| {
            part(&line.text, at > 0)
                .filter(|_| line.block.is_some() == all[start].block.is_some() && !line.is_a_title())
        });
        let (length, has_a_change) =
            parts.fold((0, false), |(length, found), part| (length + 1, found || part == Part::Change));
        if has_a_change && length > 1 {
            all[start..start + length]
                .iter_mut()
                .filter(|line| line.role == Role::Other)
                .for_each(|line| line.role = Role::Fix);
        }
        start += length.max(1);
    }
}
