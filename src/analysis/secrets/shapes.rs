//! Reads and matches the shapes in the vendor table. The index is built by the compiler.
//!
//! A shape is literal text and runs. `{a36}` is 36 letters or digits, `{a16-20}` 16 to 20, and `{a36+}` 36 or more.
//! A run is greedy and never backtracks. The first literal is the anchor that the search looks for.
//!
//! | Letter | A run's characters |
//! |---|---|
//! | `d`, `h` | Decimal digits; hexadecimal digits |
//! | `l`, `U` | Digits, with lower-case or with upper-case letters |
//! | `a` | Letters and digits |
//! | `w`, `u`, `t` | Those and `_`; those and `_-`; those and `_-.~` |
//! | `b`, `B` | Those and `+/`; those and `+/_-=` |
//!
//! Regexes could say the same, but compiling one for each vendor would cost more than a whole event does.

use std::ops::Range;

use super::{
    vendors::TABLE,
    words::{run, run_back, window, window_back},
};

const CAPACITY: usize = 255;

/// Offsets into the table.
#[derive(Clone, Copy)]
pub struct Shape {
    kind: (u16, u16),
    start: u16,
    anchor: u16,
    end: u16,
    /// The next shape whose anchor is in the same slot, or 0.
    next: u8,
}

struct Index {
    /// The first shape for each slot, or 0.
    first: [u8; 4096],
    shapes: [Shape; CAPACITY],
}

const fn slot(pair: [u8; 2]) -> usize {
    ((u16::from_le_bytes(pair) as u32).wrapping_mul(0x9E37_79B1) >> 20) as usize
}

static INDEX: Index = {
    let table = TABLE.as_bytes();
    let unused = Shape { kind: (0, 0), start: 0, anchor: 0, end: 0, next: 0 };
    let mut index = Index { first: [0; 4096], shapes: [unused; CAPACITY] };
    let mut at = 0;
    let mut count = 1;
    while at < table.len() {
        let kind = (at as u16, position(table, at, b':', b':') as u16);
        at = kind.1 as usize + 1;
        while table[at] == b' ' {
            let start = at + 1;
            let anchor = if table[start] == b'{' { position(table, start, b'}', b'}') + 1 } else { start };
            at = position(table, start, b' ', b'\n');
            index.shapes[count] = Shape { kind, start: start as u16, anchor: anchor as u16, end: at as u16, next: 0 };
            count += 1;
        }
        at += 1;
    }
    // Chained from the end, so that each chain is in table order.
    while count > 1 {
        count -= 1;
        let anchor = index.shapes[count].anchor as usize;
        let slot = slot([table[anchor], table[anchor + 1]]);
        index.shapes[count].next = index.first[slot];
        index.first[slot] = count as u8;
    }
    index
};

const fn position(table: &[u8], mut at: usize, one: u8, other: u8) -> usize {
    while table[at] != one && table[at] != other {
        at += 1;
    }
    at
}

/// A quick filter: whether some anchor may start with these two bytes.
pub fn may_start(pair: [u8; 2]) -> bool {
    INDEX.first[slot(pair)] != 0
}

/// The shapes whose anchor may start with these two bytes.
pub fn starting_with(pair: [u8; 2]) -> impl Iterator<Item = &'static Shape> {
    let numbered = |number: u8| (number != 0).then(|| &INDEX.shapes[usize::from(number)]);
    std::iter::successors(numbered(INDEX.first[slot(pair)]), move |shape| numbered(shape.next))
}

pub struct Run {
    alphabet: u8,
    pub shortest: usize,
    pub longest: usize,
}

impl Run {
    /// Reads the run that `pattern` starts with, and returns the rest of the pattern too.
    pub fn parse(pattern: &[u8]) -> (Self, &[u8]) {
        let number = |text: &[u8]| {
            let digits = text.iter().take_while(|byte| byte.is_ascii_digit());
            digits.fold(0, |number, digit| number * 10 + usize::from(digit - b'0'))
        };
        let shortest = number(&pattern[2..]);
        let longest = match &pattern[2 + run(&pattern[2..], |byte| byte.is_ascii_digit())..] {
            [b'+', ..] => usize::MAX / 2,
            [b'-', rest @ ..] => number(rest),
            _ => shortest,
        };
        (Self { alphabet: pattern[1], shortest, longest }, &pattern[position(pattern, 0, b'}', b'}') + 1..])
    }

    pub fn allows(&self, byte: u8) -> bool {
        match self.alphabet {
            b'd' => byte.is_ascii_digit(),
            b'h' => byte.is_ascii_hexdigit(),
            b'l' => byte.is_ascii_digit() || byte.is_ascii_lowercase(),
            b'U' => byte.is_ascii_digit() || byte.is_ascii_uppercase(),
            _ if byte.is_ascii_alphanumeric() => true,
            b'w' => byte == b'_',
            b'u' => matches!(byte, b'_' | b'-'),
            b't' => matches!(byte, b'_' | b'-' | b'.' | b'~'),
            b'b' => matches!(byte, b'+' | b'/'),
            b'B' => matches!(byte, b'+' | b'/' | b'_' | b'-' | b'='),
            _ => false,
        }
    }
}

pub struct Match {
    pub range: Range<usize>,
    /// The longest run: the part that must look random.
    pub body: Range<usize>,
}

impl Shape {
    pub fn kind(&self) -> &'static str {
        &TABLE[usize::from(self.kind.0)..usize::from(self.kind.1)]
    }

    /// Whether the shape starts with a run, so that its anchor is in the middle of a word.
    pub fn has_lead(&self) -> bool {
        self.start != self.anchor
    }

    /// Matches with the anchor at `anchor`. The error is how far the attempt read.
    pub fn match_at(&self, text: &[u8], anchor: usize) -> Result<Match, usize> {
        let mut pattern = &TABLE.as_bytes()[usize::from(self.anchor)..usize::from(self.end)];
        let mut at = anchor;
        let mut body = anchor..anchor;
        while let Some(&expected) = pattern.first() {
            if expected != b'{' {
                if text.get(at) != Some(&expected) {
                    return Err(at);
                }
                at += 1;
                pattern = &pattern[1..];
                continue;
            }
            let wanted;
            (wanted, pattern) = Run::parse(pattern);
            let length = run(window(text, at, wanted.longest), |byte| wanted.allows(byte));
            if length < wanted.shortest {
                return Err(at + length);
            }
            if length >= body.len() {
                body = at..at + length;
            }
            at += length;
        }
        let mut start = anchor;
        if self.has_lead() {
            let (wanted, _) = Run::parse(&TABLE.as_bytes()[usize::from(self.start)..]);
            start -= run_back(window_back(text, anchor, wanted.longest), |byte| wanted.allows(byte));
            if anchor - start < wanted.shortest {
                return Err(at);
            }
            if anchor - start > body.len() {
                body = start..anchor;
            }
        }
        Ok(Match { range: start..at, body })
    }
}
