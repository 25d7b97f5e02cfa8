//! What compilers and linters of any language print: a place in a file, and a message.

use std::collections::HashMap;

use super::lines::{self, Line, Role};
use super::wildcard;

/// Quoted source and the marks under it.
const QUOTED: &[&str] = &["~ |*", "~|*", "~ │*", "~ + *", "~ - *", "...", "> ~ |*"];

pub struct Place<'a> {
    pub file: &'a str,
    pub line: &'a str,
    pub message: &'a str,
}

/// Diagnostics in one file that `digest` merges into one line.
struct Group {
    /// Where the first of them is among the lines.
    index: usize,
    file: String,
    numbers: Vec<String>,
    message: String,
    /// Whether their messages differ.
    varies: bool,
}

fn digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|character: char| !character.is_ascii_digit()).unwrap_or(text.len()))
}

/// From `a.c:12:5: …`, `a.py:12: …` or `A.cs(12,5): …` at the very start of `text`.
pub fn place(text: &str) -> Option<Place<'_>> {
    let skipped = if text.as_bytes().get(1..3) == Some(b":\\") { 2 } else { 0 };
    let (file, rest) = text.split_at(skipped + text[skipped..].find([':', '(', ' '])?);
    let has_an_ending = file.rsplit_once('.').is_some_and(|(_, ending)| ending.starts_with(char::is_alphabetic));
    let (line, rest) = digits(rest.strip_prefix([':', '('])?);
    let rest = rest
        .strip_prefix([':', ','])
        .map(digits)
        .filter(|(column, _)| !column.is_empty())
        .map_or(rest, |(_, rest)| rest);
    let rest = rest.strip_prefix(')').unwrap_or(rest);
    let is_one = !line.is_empty()
        && (has_an_ending || file.ends_with("file"))
        && (rest.is_empty() || rest.starts_with([':', ' ']));
    is_one.then(|| Place { file, line, message: rest.trim_start_matches([':', ' ', '-']) })
}

/// The place that rustc and its followers put under the message.
pub fn pointed_at(text: &str) -> Option<Place<'_>> {
    place(["--> ", "┌─ "].iter().find_map(|arrow| text.trim_start().strip_prefix(arrow))?)
}

pub fn is_quoted_source(text: &str) -> bool {
    wildcard::any(QUOTED, text) || !text.contains(char::is_alphanumeric)
}

/// A hash of the rule that a message is about: its code, such as `F821` or `[arg-type]`, or else its wording.
fn rule(message: &str) -> u64 {
    let is_a_code = |word: &&str| {
        word.starts_with(|first: char| first.is_ascii_uppercase()) && word.ends_with(|last: char| last.is_ascii_digit())
    };
    let code = message.split([' ', '[', ']', ':']).take(4).find(is_a_code);
    let last = message.rsplit(' ').next().filter(|word| word.starts_with(['[', '(']) && !word.contains('.'));
    let unquoted = || lines::shape(&message.split(['`', '\'', '"', '‘', '’']).step_by(2).collect::<String>());
    code.or(last).map_or_else(unquoted, |code| crate::system::hash::quick_hash(code.as_bytes()))
}

/// Keeps the first `whole` diagnostics, and merges later ones that share a file and a message into one line that lists
/// their line numbers. With `by_rule`, they need only share a file and a rule.
pub fn digest(all: &mut Vec<Line>, whole: usize, by_rule: bool) {
    let mut groups = Vec::<Group>::new();
    let mut heading = None;
    let mut known = HashMap::new();
    let mut merged = std::collections::HashSet::new();
    let mut count = 0;
    for (index, title) in all.iter().enumerate() {
        heading = Some(title.text.as_str()).filter(|_| title.role == Role::Heading).or(heading);
        let below = || Some(Place { message: &title.text, ..pointed_at(&all.get(index + 1)?.text)? });
        // ESLint prints the file as a heading, and only `line:column` before each message.
        let listed = || {
            let (line, rest) = digits(title.text.trim_start());
            Some(Place { file: heading?, line, message: digits(rest.strip_prefix(':')?).1.trim_start() })
        };
        let Some(found) = title.is_a_title().then(|| place(&title.text).or_else(below).or_else(listed)).flatten()
        else {
            continue;
        };
        count += 1;
        if count <= whole {
            continue;
        }
        let kind =
            if by_rule { rule(found.message) } else { crate::system::hash::quick_hash(found.message.as_bytes()) };
        let group = *known.entry((found.file, kind)).or_insert(groups.len());
        if group == groups.len() {
            groups.push(Group {
                index,
                file: found.file.to_owned(),
                numbers: Vec::new(),
                message: found.message.to_owned(),
                varies: false,
            });
        }
        groups[group].numbers.push(found.line.to_owned());
        groups[group].varies |= groups[group].message != found.message;
        merged.insert(title.number);
    }
    for Group { index, file, numbers, message, varies } in groups {
        let message = message.split_whitespace().collect::<Vec<_>>().join(" ");
        all[index].text =
            format!("{file}:{}: {message}{}", numbers.join(","), if varies { " [and the like]" } else { "" });
        all[index].block = None;
    }
    all.retain(|line| line.block.is_none_or(|block| !merged.contains(&block)));
}
