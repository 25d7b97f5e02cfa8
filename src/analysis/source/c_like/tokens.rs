//! Splits a text into words, literals, marks and directives, and drops its comments.

use crate::system::text::words;

/// C#'s strings hold code that holds strings, and each level takes stack.
const MAX_STRING_DEPTH: usize = 16;
/// Finding that a token is unclosed may take a search to the end of the text, so their number is limited.
const MAX_UNCLOSED_TOKENS: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// C++ too.
    C,
    CSharp,
    Java,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Word,
    Literal,
    Mark(u8),
    /// From its `#` to the end of its last line.
    Directive,
    /// A quote or a comment that doesn't end.
    Unclosed,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub start: usize,
    pub starts_a_line: bool,
}

impl<'a> Token<'a> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// One of these marks.
    pub fn is(&self, marks: &str) -> bool {
        matches!(self.class, Class::Mark(mark) if marks.as_bytes().contains(&mark))
    }

    /// One of these space-separated words.
    pub fn is_among(&self, list: &str) -> bool {
        self.class == Class::Word && words::lists(list, self.text)
    }

    /// A directive's name, and what follows that.
    pub fn directive(&self) -> Option<(&'a str, &'a str)> {
        let line = self.text.strip_prefix('#').filter(|_| self.class == Class::Directive)?.trim_start();
        let (name, rest) = line.split_at(line.bytes().take_while(u8::is_ascii_lowercase).count());
        Some((name, rest.trim_start()))
    }
}

fn is_in_a_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || !byte.is_ascii()
}

pub fn of(text: &str, dialect: Dialect) -> Vec<Token<'_>> {
    let lexer = Lexer { bytes: text.as_bytes(), dialect };
    let mut tokens = Vec::new();
    let mut starts_a_line = true;
    let mut unclosed = 0;
    let mut start = text.len() - text.trim_start_matches('\u{feff}').len();
    while start < text.len() && unclosed < MAX_UNCLOSED_TOKENS {
        let (class, end) = lexer.token_at(start, starts_a_line);
        let end = text.ceil_char_boundary(end);
        tokens.extend(class.map(|class| Token { class, text: &text[start..end], start, starts_a_line }));
        starts_a_line = class.is_none() && (starts_a_line || lexer.byte(start) == b'\n');
        unclosed += usize::from(class == Some(Class::Unclosed));
        start = end;
    }
    tokens
}

struct Lexer<'a> {
    bytes: &'a [u8],
    dialect: Dialect,
}

impl Lexer<'_> {
    fn byte(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or_default()
    }

    fn rest(&self, at: usize) -> &[u8] {
        self.bytes.get(at..).unwrap_or_default()
    }

    fn end_of_run(&self, at: usize, belongs: impl Fn(u8) -> bool) -> usize {
        at + self.rest(at).iter().take_while(|byte| belongs(**byte)).count()
    }

    fn after(&self, at: usize, closing: &[u8]) -> Option<usize> {
        memchr::memmem::find(self.rest(at), closing).map(|offset| at + offset + closing.len())
    }

    /// The length of a backslash and the line break after it.
    fn continuation(&self, at: usize) -> Option<usize> {
        let found = [&b"\\\n"[..], b"\\\r\n"].into_iter().find(|ending| self.rest(at).starts_with(ending));
        found.filter(|_| self.dialect == Dialect::C).map(<[u8]>::len)
    }

    fn end_of_line(&self, mut at: usize) -> usize {
        while at < self.bytes.len() && self.byte(at) != b'\n' {
            at += self.continuation(at).unwrap_or(1);
        }
        at
    }

    /// The class and the end of the token at `at`. White space and comments have no class.
    fn token_at(&self, at: usize, starts_a_line: bool) -> (Option<Class>, usize) {
        let literal = |end: Option<usize>| match end {
            Some(end) => (Some(Class::Literal), end),
            None => (Some(Class::Unclosed), self.end_of_line(at)),
        };
        match (self.byte(at), self.byte(at + 1)) {
            (byte, _) if byte.is_ascii_whitespace() => (None, at + 1),
            (b'\\', _) => (None, at + self.continuation(at).unwrap_or(1)),
            (b'/', b'/') => (None, self.end_of_line(at)),
            (b'/', b'*') => {
                self.after(at + 2, b"*/").map_or((Some(Class::Unclosed), self.bytes.len()), |end| (None, end))
            }
            (b'#', _) if starts_a_line => (Some(Class::Directive), self.end_of_directive(at)),
            (b'"', _) | (b'$' | b'@', b'"' | b'$' | b'@') if self.opens_a_sharp_string(at) => {
                literal(self.end_of_sharp_string(at, 0))
            }
            (b'"', b'"') if self.dialect == Dialect::Java && self.byte(at + 2) == b'"' => {
                literal(self.end_of_quoted(at + 3, b"\"\"\""))
            }
            (quote @ (b'"' | b'\''), _) => literal(self.end_of_quoted(at + 1, &[quote])),
            (b'0'..=b'9', _) => literal(Some(self.end_of_number(at))),
            (byte, _) if is_in_a_word(byte) => {
                let end = self.end_of_run(at, is_in_a_word);
                let is_raw = matches!(&self.bytes[at..end], b"R" | b"LR" | b"uR" | b"UR" | b"u8R");
                if is_raw && self.dialect == Dialect::C && self.byte(end) == b'"' {
                    literal(self.end_of_raw_string(end + 1))
                } else {
                    (Some(Class::Word), end)
                }
            }
            (byte, _) => (Some(Class::Mark(byte)), at + 1),
        }
    }

    /// In C, a comment that starts in a directive may take it over several lines.
    fn end_of_directive(&self, mut at: usize) -> usize {
        if self.dialect != Dialect::C {
            return self.end_of_line(at);
        }
        while at < self.bytes.len() && self.byte(at) != b'\n' {
            at = match (self.byte(at), self.byte(at + 1)) {
                (b'/', b'/') => self.end_of_line(at),
                (b'/', b'*') => self.after(at + 2, b"*/").unwrap_or(self.bytes.len()),
                (b'"', _) => self.end_of_quoted(at + 1, b"\"").unwrap_or_else(|| self.end_of_line(at)),
                (b'\'', b'"') => at + 2,
                _ => at + self.continuation(at).unwrap_or(1),
            };
        }
        at
    }

    /// C++ may part digits with `'`.
    fn end_of_number(&self, at: usize) -> usize {
        let mut end = self.end_of_run(at, is_in_a_word);
        while self.dialect == Dialect::C && self.byte(end) == b'\'' && self.byte(end + 1).is_ascii_hexdigit() {
            end = self.end_of_run(end + 1, is_in_a_word);
        }
        end
    }

    /// Only Java's text block, with its three quotes, runs over lines.
    fn end_of_quoted(&self, mut at: usize, closing: &[u8]) -> Option<usize> {
        while !self.rest(at).starts_with(closing) {
            at += match *self.bytes.get(at)? {
                b'\n' if closing.len() == 1 => return None,
                b'\\' => self.continuation(at).unwrap_or(2),
                _ => 1,
            };
        }
        Some(at + closing.len())
    }

    /// `R"name( … )name"`, from its name on.
    fn end_of_raw_string(&self, at: usize) -> Option<usize> {
        let name = &self.rest(at)[..self.rest(at).iter().take(17).position(|byte| *byte == b'(')?];
        self.after(at, &[b")", name, b"\""].concat())
    }

    fn opens_a_sharp_string(&self, at: usize) -> bool {
        self.dialect == Dialect::CSharp
            && self.rest(at).iter().take(16).find(|byte| !b"$@".contains(byte)) == Some(&b'"')
    }

    fn end_of_sharp_string(&self, start: usize, depth: usize) -> Option<usize> {
        let quote = self.end_of_run(start, |byte| b"$@".contains(&byte));
        let [has_holes, is_verbatim] = [b'$', b'@'].map(|mark| self.bytes[start..quote].contains(&mark));
        let after_quotes = self.end_of_run(quote, |byte| byte == b'"');
        if after_quotes - quote >= 3 && !is_verbatim {
            return self.after(after_quotes, &self.bytes[quote..after_quotes]);
        }
        let mut at = quote + 1;
        loop {
            at = match (*self.bytes.get(at)?, self.byte(at + 1)) {
                (b'"', b'"') if is_verbatim => at + 2,
                (b'"', _) => return Some(at + 1),
                (b'\n', _) if !is_verbatim => return None,
                (b'\\', _) if !is_verbatim => at + 2,
                (b'{', b'{') => at + 2,
                (b'{', _) if has_holes && depth < MAX_STRING_DEPTH => self.end_of_hole(at + 1, depth)?,
                _ => at + 1,
            };
        }
    }

    /// The code between an interpolated string's braces. After a `:` comes a format, which is text.
    fn end_of_hole(&self, mut at: usize, depth: usize) -> Option<usize> {
        let mut open = 0_usize;
        loop {
            at = match *self.bytes.get(at)? {
                b'}' | b':' if open == 0 => return self.after(at, b"}"),
                b'\'' => self.end_of_quoted(at + 1, b"'")?,
                b'/' if self.byte(at + 1) == b'*' => self.after(at + 2, b"*/")?,
                _ if self.opens_a_sharp_string(at) => self.end_of_sharp_string(at, depth + 1)?,
                byte => {
                    open = (open + usize::from(b"([{".contains(&byte))).saturating_sub(b")]}".contains(&byte).into());
                    at + 1
                }
            };
        }
    }
}
