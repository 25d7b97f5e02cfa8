//! Words: quotes, escapes, parameters and substitutions.

use super::{Fault, Node, Parsed, Parser, Part, Word, ends_word, is_name_byte};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quoting {
    None,
    Double,
    HereDocument,
    /// After the name in `${name...}`.
    Braces {
        in_double: bool,
    },
    /// Inside `(( ))`, or a glob's group such as `@(a|b)`.
    Parentheses,
}

impl Quoting {
    fn stops_at(self, byte: u8) -> bool {
        match self {
            Self::None => ends_word(byte),
            Self::Double => byte == b'"',
            Self::HereDocument => false,
            Self::Braces { .. } => byte == b'}',
            Self::Parentheses => byte == b'(' || byte == b')',
        }
    }

    fn is_quoted(self) -> bool {
        matches!(self, Self::Double | Self::HereDocument | Self::Braces { in_double: true })
    }
}

fn push_text(word: &mut Word, more: &str, is_quoted: bool) {
    match word.last_mut() {
        Some(Part::Text { text, quoted }) if *quoted == is_quoted => text.push_str(more),
        _ => word.push(Part::Text { text: more.to_owned(), quoted: is_quoted }),
    }
}

impl<'a> Parser<'a> {
    pub(super) fn word(&mut self) -> Parsed<Option<Word>> {
        self.skip_blanks();
        Ok(Some(self.adjoining_word()?).filter(|word| !word.is_empty()))
    }

    pub(super) fn adjoining_word(&mut self) -> Parsed<Word> {
        let mut word = self.parts(Quoting::None)?;
        loop {
            let is_written = self.rest().starts_with(">(");
            let is_glob = matches!(word.last(), Some(Part::Text { text, quoted: false }) if text.contains('*') || text.ends_with(['?', '+', '@', '!']));
            if self.eat("<(") || self.eat(">(") {
                word.push(Part::Process { script: self.substitution()?, is_written });
            } else if is_glob && self.eat("(") {
                // Whatever the group matches, `*` does too.
                word.extend(self.nested(Self::group)?.into_iter().filter(|part| !matches!(part, Part::Text { .. })));
                if let Some(Part::Text { text, .. }) = word
                    .last_mut()
                    .filter(|part| matches!(part, Part::Text { text, .. } if text.ends_with(['+', '@', '!'])))
                {
                    text.pop();
                    text.push('*');
                }
            } else {
                return Ok(word);
            }
            word.extend(self.parts(Quoting::None)?);
        }
    }

    pub(super) fn parts(&mut self, quoting: Quoting) -> Parsed<Word> {
        let mut word = Word::new();
        let quoted = quoting.is_quoted();
        while let Some(byte) = self.peek().filter(|byte| !quoting.stops_at(*byte)) {
            let parts_before = word.len();
            match byte {
                b'\\' => self.escape(&mut word, quoting),
                b'\'' if !quoted => {
                    self.at += 1;
                    push_text(&mut word, self.take_while(|byte| byte != b'\''), true);
                    self.expect("'")?;
                }
                b'"' if quoting != Quoting::HereDocument => {
                    self.at += 1;
                    push_text(&mut word, "", true);
                    word.extend(self.nested(|parser| parser.parts(Quoting::Double))?);
                    self.expect("\"")?;
                }
                b'`' => word.push(Part::Output { script: self.backquoted(quoting)?, quoted }),
                b'$' => self.dollar(&mut word, quoted)?,
                _ => {
                    let start = self.at;
                    self.take_character();
                    self.take_while(|byte| {
                        !matches!(byte, b'\\' | b'\'' | b'"' | b'`' | b'$') && !quoting.stops_at(byte)
                    });
                    push_text(&mut word, &self.text[start..self.at], quoted);
                }
            }
            if word.len() > parts_before {
                self.budget.spend()?;
            }
        }
        Ok(word)
    }

    fn escape(&mut self, word: &mut Word, quoting: Quoting) {
        self.at += 1;
        let character = self.take_character();
        let is_special = matches!(character, "$" | "`" | "\\")
            || (matches!(character, "\"" | "}") && quoting != Quoting::HereDocument);
        if character != "\n" {
            if quoting.is_quoted() && !is_special {
                push_text(word, "\\", true);
            }
            push_text(word, character, true);
        }
    }

    fn dollar(&mut self, word: &mut Word, quoted: bool) -> Parsed<()> {
        self.at += 1;
        let plain = |name: &str| Part::Parameter {
            name: name.to_owned(),
            operator: String::new(),
            operand: Word::new(),
            quoted,
        };
        match self.peek() {
            Some(b'(') if self.is_at_arithmetic() => word.push(self.arithmetic()?),
            Some(b'(') => {
                self.at += 1;
                word.push(Part::Output { script: self.substitution()?, quoted });
            }
            Some(b'{') => {
                self.at += 1;
                word.push(self.nested(|parser| parser.braced_parameter(quoted))?);
            }
            Some(b'\'') if !quoted => push_text(word, &self.escaped_string()?, true),
            Some(b'"') if !quoted => {}
            Some(b'0'..=b'9' | b'@' | b'*' | b'#' | b'?' | b'$' | b'!' | b'-') => {
                word.push(plain(self.take_character()))
            }
            Some(byte) if is_name_byte(byte) => {
                let name = self.take_while(is_name_byte).to_owned();
                let operator = self.modifiers().to_owned();
                word.push(Part::Parameter { name, operator, operand: Word::new(), quoted });
            }
            _ => push_text(word, "$", true),
        }
        Ok(())
    }

    /// zsh's `:h`, `:t` and `:A`, where nothing but a path's rest follows them.
    fn modifiers(&mut self) -> &'a str {
        let rest = self.rest();
        let count = rest
            .as_bytes()
            .chunks(2)
            .take(8)
            .take_while(|pair| matches!(pair, [b':', b'h' | b't' | b'a' | b'A']))
            .count();
        let is_whole = rest.as_bytes().get(count * 2).is_none_or(|next| ends_word(*next) || b"}/\"".contains(next));
        let length = if is_whole { count * 2 } else { 0 };
        self.at += length;
        &rest[..length]
    }

    fn braced_parameter(&mut self, quoted: bool) -> Parsed<Part> {
        let name = if self.eat("@") || self.eat("*") { "@" } else { self.take_while(is_name_byte) }.to_owned();
        let _ = self.eat("[@]") || self.eat("[*]");
        let operator =
            [":-", ":=", ":?", ":+", "-", "=", "?", "+", "%"].into_iter().find(|operator| self.eat(operator));
        let operator = operator.or_else(|| Some(self.modifiers()).filter(|modifiers| !modifiers.is_empty()));
        let operand = self.parts(Quoting::Braces { in_double: quoted })?;
        self.expect("}")?;
        let operator = operator.unwrap_or(if operand.is_empty() { "" } else { "other" }).to_owned();
        Ok(Part::Parameter { name, operator, operand, quoted })
    }

    /// From after the opening parenthesis to after the closing one.
    fn substitution(&mut self) -> Parsed<Node> {
        let outer = std::mem::take(&mut self.pending);
        let script = self.nested(Self::list)?;
        self.expect(")")?;
        let inner = std::mem::replace(&mut self.pending, outer);
        self.pending.extend(inner);
        Ok(script)
    }

    fn backquoted(&mut self, quoting: Quoting) -> Parsed<Node> {
        self.at += 1;
        let mut script = String::new();
        loop {
            script += self.take_while(|byte| byte != b'`' && byte != b'\\');
            if !self.eat("\\") {
                self.expect("`")?;
                return self.nested(|parser| super::parse(&script, parser.budget.depth, parser.budget.allowance));
            }
            match self.take_character() {
                escaped @ ("`" | "\\" | "$") => script += escaped,
                "\"" if quoting == Quoting::Double => script += "\"",
                other => script.extend(["\\", other]),
            }
        }
    }

    /// `((` opens arithmetic only if its two parentheses close together. Looking ahead settles that
    /// without parsing anything twice; a sum is never as long as the limit.
    pub(super) fn is_at_arithmetic(&self) -> bool {
        let Some(inside) = self.rest().strip_prefix("((") else { return false };
        let mut open = 1;
        let closes = |byte: u8| {
            open += i32::from(byte == b'(') - i32::from(byte == b')');
            open == 0
        };
        inside.bytes().take(2000).position(closes).is_some_and(|close| inside[close..].starts_with("))"))
    }

    pub(super) fn arithmetic(&mut self) -> Parsed<Part> {
        self.at += 1;
        self.nested(Self::group).map(Part::Arithmetic)
    }

    /// Up to and past the parenthesis that closes the one just read.
    fn group(&mut self) -> Parsed<Word> {
        let mut word = self.parts(Quoting::Parentheses)?;
        while self.eat("(") {
            word.extend(self.nested(Self::group)?);
            word.extend(self.parts(Quoting::Parentheses)?);
        }
        self.expect(")")?;
        Ok(word)
    }

    /// `$'...'`.
    fn escaped_string(&mut self) -> Parsed<String> {
        self.at += 1;
        let start = self.at;
        loop {
            self.take_while(|byte| byte != b'\'' && byte != b'\\');
            match self.take_character() {
                "'" => return Ok(crate::system::text::escapes::decode(&self.text[start..self.at - 1])),
                "" => return Err(Fault::Syntax),
                _ => drop(self.take_character()),
            }
        }
    }
}
