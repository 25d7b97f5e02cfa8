//! A recursive-descent parser for bash, which also takes the zsh forms that agents write.
//!
//! It never backtracks, so its time is linear. docs/architecture.md says why it is not a crate.

mod commands;
mod redirections;
mod words;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use super::budget::{Budget, Fault};

pub enum Node {
    Simple {
        assignments: Vec<(String, Vec<Word>)>,
        words: Vec<Word>,
        redirections: Vec<Redirection>,
    },
    Pipeline(Vec<Node>),
    /// Lists, and the branches of `case`: any of it may run.
    Sequence(Vec<Node>),
    /// With `&&` alone: a part runs only if all before it have succeeded.
    All(Vec<Node>),
    /// With `||` or `!`, or as `if` and `while`: whether a part runs depends on the one before.
    Chain(Vec<Node>),
    Subshell(Box<Node>),
    /// With `&`: the shell doesn't wait for it.
    Background(Box<Node>),
    For {
        variable: String,
        values: Vec<Word>,
        body: Box<Node>,
    },
    Function {
        name: String,
        body: Rc<Node>,
    },
    /// Words that are expanded but not run, as in `case`.
    Words(Vec<Word>),
    /// `[[ ]]` or `(( ))`.
    Test(Vec<Word>),
    Redirected(Box<Node>, Vec<Redirection>),
}

pub type Word = Vec<Part>;

pub enum Part {
    Text {
        text: String,
        quoted: bool,
    },
    /// `$name`, or `${name<operator><operand>}`.
    Parameter {
        name: String,
        operator: String,
        operand: Word,
        quoted: bool,
    },
    Output {
        script: Node,
        quoted: bool,
    },
    /// `<(...)` or `>(...)`.
    Process {
        script: Node,
        is_written: bool,
    },
    Arithmetic(Word),
}

pub enum Redirection {
    Read(Word),
    Write {
        target: Word,
        appends: bool,
        is_output: bool,
        /// Bash's `&>`.
        takes_both: bool,
    },
    /// The body comes later in the text than its command.
    HereDocument(Rc<OnceCell<Word>>),
    HereString(Word),
}

type Parsed<T> = Result<T, Fault>;

struct Parser<'a> {
    text: &'a str,
    at: usize,
    budget: Budget<'a>,
    pending: Vec<redirections::PendingHereDocument>,
    /// `end` is a keyword only within zsh's `foreach`.
    is_in_foreach: bool,
}

pub fn parse(text: &str, depth: usize, allowance: &Cell<usize>) -> Parsed<Node> {
    parse_with_place(text, depth, allowance).map_err(|(fault, _)| fault)
}

/// A fault comes with the offset at which the parser gave up.
pub fn parse_with_place(text: &str, depth: usize, allowance: &Cell<usize>) -> Result<Node, (Fault, usize)> {
    let mut parser =
        Parser { text, at: 0, budget: Budget { depth, allowance }, pending: Vec::new(), is_in_foreach: false };
    let script = parser.list().map_err(|fault| (fault, parser.at))?;
    if parser.peek().is_some() { Err((Fault::Syntax, parser.at)) } else { Ok(script) }
}

fn ends_word(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b';' | b'&' | b'|' | b'(' | b')' | b'<' | b'>')
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.rest().starts_with(symbol);
        self.at += if is_next { symbol.len() } else { 0 };
        is_next
    }

    fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(Fault::Syntax) }
    }

    /// `keep` must stop at an ASCII byte or take a whole character.
    fn take_while(&mut self, keep: impl Fn(u8) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.bytes().position(|byte| !keep(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn take_character(&mut self) -> &'a str {
        let rest = self.rest();
        let length = rest.chars().next().map_or(0, char::len_utf8);
        self.at += length;
        &rest[..length]
    }

    /// Spaces, continued lines and a comment.
    fn skip_blanks(&mut self) {
        while !self.take_while(|byte| byte == b' ' || byte == b'\t').is_empty() || self.eat("\\\n") {}
        if self.peek() == Some(b'#') {
            self.take_while(|byte| byte != b'\n');
        }
    }

    fn skip_lines(&mut self) -> Parsed<()> {
        self.skip_blanks();
        while self.eat("\n") {
            self.read_here_documents()?;
            self.skip_blanks();
        }
        Ok(())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.budget;
        let inner = self.budget.deeper()?;
        self.budget.spend()?;
        self.budget = inner;
        let parsed = parse(self);
        self.budget = outer;
        parsed
    }
}
