//! A parser for `cmd.exe`. Like `cmd`, it accepts any text. It reads each character once.

use std::cell::Cell;

use super::budget::{Budget, Fault};

pub enum Node {
    /// The words keep their variables, and have lost their quotes.
    Simple {
        words: Vec<String>,
        redirections: Vec<(Redirect, String)>,
    },
    Sequence(Vec<Node>),
    /// With `&&` or `||`.
    Chain(Vec<Node>),
    Pipeline(Vec<Node>),
    /// `options` are the words before the variable, such as `/r` and its folder.
    For {
        options: Vec<String>,
        variable: String,
        items: String,
        body: Box<Node>,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Redirect {
    Read,
    Write,
    Append,
}

struct Parser<'a> {
    rest: &'a str,
    budget: Budget<'a>,
    /// How many brackets are open. Outside them a `)` is a character like any other.
    open: usize,
}

pub fn parse(text: &str, depth: usize, allowance: &Cell<usize>) -> Result<Node, Fault> {
    Parser { rest: text, open: 0, budget: Budget { depth, allowance } }.sequence()
}

/// Divided at the spaces outside quotes.
pub fn words_of(text: &str) -> Vec<String> {
    let mut is_quoted = false;
    let divides = |character: char| {
        is_quoted ^= character == '"';
        !is_quoted && character.is_whitespace()
    };
    text.split(divides).filter(|word| !word.is_empty()).map(|word| word.replace('"', "")).collect()
}

impl Parser<'_> {
    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\r']);
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.skip_blanks();
        let is_next =
            |(word, rest): &(&str, &str)| word.eq_ignore_ascii_case(keyword) && rest.starts_with([' ', '\t', '(']);
        self.rest.split_at_checked(keyword.len()).filter(is_next).map(|(_, rest)| self.rest = rest).is_some()
    }

    fn is_at_end(&self) -> bool {
        self.rest.is_empty() || (self.open > 0 && self.rest.starts_with(')'))
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<Node, Fault>) -> Result<Node, Fault> {
        let outer = self.budget;
        self.budget = outer.deeper()?;
        let parsed = parse(self);
        self.budget = outer;
        parsed
    }

    fn sequence(&mut self) -> Result<Node, Fault> {
        let mut nodes = vec![self.line()?];
        while !self.is_at_end() {
            self.eat("\n");
            nodes.push(self.line()?);
        }
        Ok(Node::Sequence(nodes))
    }

    /// Parses to the end of the line, all of which is the body of any `if` or `for` before it.
    fn line(&mut self) -> Result<Node, Fault> {
        let mut nodes = Vec::new();
        let mut chain = Vec::new();
        loop {
            let mut stages = vec![self.command()?];
            while !self.rest.starts_with("||") && self.eat("|") {
                stages.push(self.command()?);
            }
            chain.push(if stages.len() == 1 { stages.remove(0) } else { Node::Pipeline(stages) });
            if self.eat("&&") || self.eat("||") {
                continue;
            }
            nodes.push(Node::Chain(std::mem::take(&mut chain)));
            if !self.eat("&") {
                return Ok(Node::Sequence(nodes));
            }
        }
    }

    fn command(&mut self) -> Result<Node, Fault> {
        self.budget.spend()?;
        self.rest = self.rest.trim_start_matches([' ', '\t', '\r', '@', ';', ',']);
        if self.eat_keyword("rem") || self.eat(":") {
            self.rest = &self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..];
        } else if self.eat("(") {
            self.open += 1;
            let group = self.nested(Self::sequence)?;
            self.open -= 1;
            self.eat(")");
            let after = if self.eat_keyword("else") { self.nested(Self::line)? } else { self.simple()? };
            return Ok(Node::Sequence(vec![group, after]));
        } else if self.eat_keyword("if") {
            self.condition()?;
            return self.nested(Self::line);
        } else if self.eat_keyword("for") {
            return self.for_loop();
        }
        self.simple()
    }

    fn condition(&mut self) -> Result<(), Fault> {
        self.eat_keyword("/i");
        self.eat_keyword("not");
        let first = self.word()?.unwrap_or_default();
        let is_a_test = ["exist", "defined", "errorlevel"].iter().any(|test| first.eq_ignore_ascii_case(test));
        let more = if is_a_test {
            1
        } else if first.contains("==") {
            0
        } else {
            2
        };
        (0..more).try_for_each(|_| self.word().map(drop))
    }

    fn for_loop(&mut self) -> Result<Node, Fault> {
        let mut options = Vec::new();
        while !self.eat_keyword("in")
            && let Some(word) = self.word()?
        {
            options.push(word);
        }
        self.skip_blanks();
        self.eat("(");
        let mut is_quoted = false;
        let closes = |character: char| {
            is_quoted ^= character == '"';
            !is_quoted && character == ')'
        };
        let (items, rest) = self.rest.split_once(closes).unwrap_or((self.rest, ""));
        self.rest = rest;
        self.eat_keyword("do");
        let variable = options.pop().unwrap_or_default().replace('%', "");
        Ok(Node::For { options, variable, items: items.trim().to_owned(), body: self.nested(Self::line)?.into() })
    }

    fn simple(&mut self) -> Result<Node, Fault> {
        let mut words = Vec::new();
        let mut redirections = Vec::new();
        loop {
            self.skip_blanks();
            let signs = self.rest.strip_prefix(|stream: char| stream.is_ascii_digit()).unwrap_or(self.rest);
            let kinds = [(">>", Redirect::Append), (">", Redirect::Write), ("<", Redirect::Read)];
            if let Some((rest, kind)) =
                kinds.into_iter().find_map(|(sign, kind)| Some((signs.strip_prefix(sign)?, kind)))
            {
                self.rest = rest;
                let is_a_stream = self.eat("&");
                redirections.extend(self.word()?.filter(|_| !is_a_stream).map(|target| (kind, target)));
            } else if let Some(word) = self.word()? {
                words.push(word);
            } else {
                return Ok(Node::Simple { words, redirections });
            }
        }
    }

    /// A quote that stays open ends with its line.
    fn word(&mut self) -> Result<Option<String>, Fault> {
        self.budget.spend()?;
        self.skip_blanks();
        let mut word = String::new();
        let mut is_quoted = false;
        let length = self.rest.len();
        let mut characters = self.rest.chars();
        while let Some(character) = characters.next() {
            match character {
                '\n' => break,
                '"' => is_quoted = !is_quoted,
                _ if is_quoted => word.push(character),
                ' ' | '\t' | '\r' | '&' | '|' | '<' | '>' => break,
                ')' if self.open > 0 => break,
                '^' => word.extend(characters.find(|escaped| !"\r\n".contains(*escaped))),
                _ => word.push(character),
            }
            self.rest = characters.as_str();
        }
        Ok((self.rest.len() < length).then_some(word))
    }
}
