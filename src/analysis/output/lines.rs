//! A line as a terminal would show it, and the shape that similar lines share.

use std::borrow::Cow;

use crate::system::text::display;

/// Longer than the client ever delivers.
const MAX_LINE_BYTES: usize = 30_000;
const HEAD_BYTES: usize = 300;
const TAIL_BYTES: usize = 100;

/// Which lines are kept first when there isn't room for all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Weight {
    /// A tally, or what names a failure.
    Essential,
    /// It says what went wrong, or where.
    Informative,
    Plain,
}

#[derive(Clone)]
pub struct Line {
    /// From 1.
    pub number: u64,
    pub text: String,
    pub weight: Weight,
    /// Breaks ties of weight, lowest first. So every failure shows its first lines before any shows its later ones.
    pub depth: u32,
    pub role: Role,
    /// The `number` of the first line of its block. A title has its own number here.
    pub block: Option<u64>,
    /// How many later lines it stands for.
    pub similar: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// No family explains it.
    Other,
    Known,
    Heading,
    /// Names a failure that may be explained elsewhere.
    Mention,
    /// Part of a diff, where every line counts.
    Verbatim,
    /// Part of a suggested fix.
    Fix,
}

impl Line {
    pub fn is_a_title(&self) -> bool {
        self.block == Some(self.number)
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + 1 + if self.similar > 0 { 30 } else { 0 }
    }
}

pub fn indent(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

fn without_escapes(line: &str) -> String {
    let mut plain = String::with_capacity(line.len());
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match character {
            '\x1b' => match characters.next() {
                Some('[') => drop(characters.find(|last| ('@'..='~').contains(last))),
                Some(']') => drop(characters.find(|last| matches!(last, '\x07' | '\\'))),
                Some('(' | ')') => drop(characters.next()),
                _ => {}
            },
            '\x08' => drop(plain.pop()),
            _ if character.is_control() && character != '\t' => {}
            _ => plain.push(character),
        }
    }
    plain.truncate(plain.trim_end().len());
    plain
}

/// Without escapes, and without what a carriage return has drawn over.
pub fn visible(raw: &str) -> Cow<'_, str> {
    let mut line = Cow::Borrowed(raw.trim_end());
    if line.bytes().any(|byte| byte < b' ' && byte != b'\t') {
        line = line.rsplit('\r').map(without_escapes).find(|drawn| !drawn.is_empty()).unwrap_or_default().into();
    }
    if line.len() > MAX_LINE_BYTES { cut(&line).into_owned().into() } else { line }
}

/// Cuts out the middle of a long line, but keeps the first error or warning in that middle.
pub fn cut(line: &str) -> Cow<'_, str> {
    if line.len() <= 2 * (HEAD_BYTES + TAIL_BYTES) {
        return line.into();
    }
    let head = display::head(line, HEAD_BYTES);
    let tail = &line[line.ceil_char_boundary(line.len() - TAIL_BYTES)..];
    let middle = &line[head.len()..line.len() - tail.len()];
    let alarm =
        super::classify::first_alarm(middle).map(|at| &middle[middle.floor_char_boundary(at.saturating_sub(40))..]);
    format!("{head} …{} {tail}", alarm.map(|rest| format!(" {} …", display::head(rest, 200))).unwrap_or_default())
        .into()
}

/// Cuts a long line to about `bytes`. Beside both ends it keeps what is around `focus`, or else around its first error
/// or warning, or else its middle.
pub fn cut_around(line: &str, focus: Option<usize>, bytes: usize) -> Cow<'_, str> {
    if line.len() <= bytes {
        return line.into();
    }
    let (start, end) = (line.floor_char_boundary(bytes / 4), line.ceil_char_boundary(line.len() - bytes / 4));
    let focus = focus
        .filter(|at| (start..end).contains(at))
        .or_else(|| Some(start + super::classify::first_alarm(&line[start..end])?));
    let from = focus.unwrap_or(line.len() / 2).saturating_sub(bytes / 4).clamp(start, end - bytes / 2);
    let middle = &line[line.ceil_char_boundary(from)..line.floor_char_boundary(from + bytes / 2)];
    format!("{} … {middle} … {}", &line[..start], &line[end..]).into()
}

/// Shortens ruled lines such as `=====` to three characters.
pub fn compact(line: &str) -> String {
    let mut compacted = String::new();
    let mut run = (' ', 0);
    for character in line.chars() {
        run = (character, if character == run.0 { run.1 + 1 } else { 1 });
        if run.1 <= 3 || !"=-_⎯─━".contains(character) {
            compacted.push(character);
        }
    }
    compacted
}

/// The test that a line names.
pub fn name_in(line: &str) -> &str {
    line.split([' ', '\t'])
        .filter(|word| !word.starts_with(['(', '[']))
        .take(4)
        .max_by_key(|word| (word.contains("::"), word.len()))
        .unwrap_or_default()
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|character: char| character.is_ascii() && !character.is_ascii_alphanumeric() && character != '.')
        .filter(|word| !word.is_empty())
}

fn has_a_digit(word: &str) -> bool {
    word.bytes().any(|byte| byte.is_ascii_digit())
}

/// The words that hold a digit: times, counts, codes and IDs. A minus sign stays with its number.
pub fn numbers(line: &str) -> impl Iterator<Item = &str> {
    words(line).filter(|word| has_a_digit(word)).map(|word| {
        let start = word.as_ptr().addr() - line.as_ptr().addr();
        let is_negative = matches!(line.as_bytes()[..start], [b'-'] | [.., b' ' | b'=' | b':' | b'(', b'-']);
        &line[start - usize::from(is_negative)..start + word.len()]
    })
}

/// A hash that is equal for lines that differ only in their `numbers`.
pub fn shape(line: &str) -> u64 {
    let mix = |hash: u64, byte: u8| (hash.rotate_left(5) ^ u64::from(byte)).wrapping_mul(0x517c_c1b7_2722_0a95);
    words(line).fold(0, |hash, word| mix(if has_a_digit(word) { hash } else { word.bytes().fold(hash, mix) }, b' '))
}
