//! A command's arguments, strings and variables.

use super::{Argument, Expression, Fault, Parsed, Parser, is_name_character, plain};

pub(super) fn ends_word(character: char) -> bool {
    character.is_whitespace() || ";|&(){},".contains(character)
}

fn push_text(parts: &mut Vec<Expression>, more: &str) {
    match parts.last_mut() {
        Some(Expression::Text(text)) => text.push_str(more),
        _ => parts.push(Expression::Text(more.to_owned())),
    }
}

fn joined(mut parts: Vec<Expression>) -> Expression {
    if matches!(parts[..], [Expression::Text(_)]) { parts.remove(0) } else { Expression::Joined(parts) }
}

impl Parser<'_> {
    pub(super) fn argument(&mut self) -> Parsed<Argument> {
        let is_flag = self.is_at("-") && self.peek_at(1).is_some_and(|next| next.is_alphabetic() || next == '?');
        let mut items = vec![if is_flag { self.flag()? } else { self.word()? }];
        self.skip_blanks();
        while self.eat(",") {
            self.skip_lines();
            items.push(self.word()?);
            self.skip_blanks();
        }
        Ok(Argument { value: if items.len() == 1 { items.remove(0) } else { Expression::List(items) }, is_flag })
    }

    /// `-Name`, or `-Name:value`.
    fn flag(&mut self) -> Parsed<Expression> {
        self.budget.spend()?;
        self.take_character();
        let name = Expression::Text(format!("-{}", self.take_while(is_name_character)));
        if !self.eat(":") {
            return self.bare_word(vec![name]);
        }
        self.skip_blanks();
        let value = self.peek().filter(|next| !"\n;|&)}".contains(*next)).map(|_| self.word()).transpose()?;
        Ok(Expression::Joined([name, Expression::Text(":".to_owned())].into_iter().chain(value).collect()))
    }

    fn word(&mut self) -> Parsed<Expression> {
        self.budget.spend()?;
        if self.is_at("@") && self.peek_at(1).is_some_and(is_name_character) {
            self.at += 1;
            let name = self.take_while(is_name_character);
            return match self.peek().is_none_or(ends_word) {
                true => Ok(Expression::Splat(name.to_lowercase())),
                false => self.bare_word(vec![Expression::Text(format!("@{name}"))]),
            };
        }
        match self.primary()?.map(|primary| self.accessed(primary)).transpose()? {
            // Only a plain variable runs on into a word, as in `$HOME\notes`.
            Some(variable @ Expression::Variable(_)) if self.peek().is_some_and(|next| !ends_word(next)) => {
                self.bare_word(vec![variable])
            }
            Some(value) => Ok(value),
            None if self.peek().is_none_or(ends_word) => Err(Fault::Syntax),
            None => self.bare_word(Vec::new()),
        }
    }

    fn bare_word(&mut self, mut parts: Vec<Expression>) -> Parsed<Expression> {
        while let Some(next) = self.peek().filter(|next| !ends_word(*next)) {
            match next {
                '\'' | '"' => parts.push(self.string()?),
                '`' if self.peek_at(1) == Some('\n') => break,
                _ => self.piece(&mut parts, |next| ends_word(next) || "'\"".contains(next))?,
            }
        }
        Ok(joined(parts))
    }

    /// An escape, an expansion or a run of plain text.
    fn piece(&mut self, parts: &mut Vec<Expression>, stops: impl Fn(char) -> bool) -> Parsed<()> {
        if self.is_at("$(") || self.is_at_variable() {
            self.budget.spend()?;
            parts.extend(self.primary()?);
        } else if self.eat("`") {
            let escaped = match self.take_character().unwrap_or('`') {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                other => other,
            };
            push_text(parts, escaped.encode_utf8(&mut [0; 4]));
        } else {
            let start = self.at;
            self.take_character();
            self.take_while(|next| !"$`".contains(next) && !stops(next));
            push_text(parts, &self.text[start..self.at]);
        }
        Ok(())
    }

    pub(super) fn is_at_variable(&self) -> bool {
        self.is_at("$") && self.peek_at(1).is_some_and(|next| is_name_character(next) || "{?$^".contains(next))
    }

    pub(super) fn variable(&mut self) -> Parsed<Expression> {
        self.expect("$")?;
        let start = self.at;
        if self.eat("{") {
            while !self.eat("}") {
                self.eat("`");
                self.take_character().ok_or(Fault::Syntax)?;
            }
            return Ok(Expression::Variable(self.text[start + 1..self.at - 1].to_lowercase()));
        }
        if self.take_while(is_name_character).is_empty() {
            self.take_character();
        } else if self.is_at(":") && self.peek_at(1).is_some_and(is_name_character) {
            self.at += 1;
            self.take_while(is_name_character);
        }
        Ok(Expression::Variable(self.text[start..self.at].to_lowercase()))
    }

    /// Inside it, a doubled quote is a quote.
    pub(super) fn string(&mut self) -> Parsed<Expression> {
        self.budget.spend()?;
        let quote = if self.is_at("'") { "'" } else { "\"" };
        let mut parts = vec![Expression::Text(String::new())];
        self.eat(quote);
        loop {
            if self.eat(quote) {
                if !self.eat(quote) {
                    return Ok(joined(parts));
                }
                push_text(&mut parts, quote);
            } else if self.peek().is_none() {
                return Err(Fault::Syntax);
            } else if quote == "'" {
                push_text(&mut parts, self.take_while(|next| next != '\''));
            } else {
                self.piece(&mut parts, |next| next == '"')?;
            }
        }
    }

    /// It ends at the first line that starts with its quote and an `@`.
    pub(super) fn here_string(&mut self) -> Parsed<Expression> {
        self.at += 1;
        let quote = self.take_character().map(plain).unwrap_or_default();
        self.take_while(super::is_blank);
        let closing = format!("\n{quote}@");
        let mut parts = Vec::new();
        if !self.is_at("\n") {
            return Err(Fault::Syntax);
        }
        // The line break after the opening is no part of it.
        let start = self.at + usize::from(self.rest().starts_with("\r\n"));
        while !self.eat(&closing) {
            match self.peek().ok_or(Fault::Syntax)? {
                '\n' if self.at <= start || self.rest().starts_with('\r') => self.at += 1,
                '\n' => {
                    self.at += 1;
                    push_text(&mut parts, "\n");
                }
                '`' if self.peek_at(1) == Some('\n') => self.at += 1,
                _ if quote == '\'' => push_text(&mut parts, self.take_while(|next| next != '\n')),
                _ => self.piece(&mut parts, |next| next == '\n')?,
            }
        }
        Ok(joined(parts))
    }
}
