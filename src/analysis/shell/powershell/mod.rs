//! A recursive-descent parser for PowerShell. It takes all that `pwsh` takes, and keeps what can run a command.
//!
//! It never backtracks, so its time is linear. docs/architecture.md says why it is not a crate.

mod expressions;
mod statements;
#[cfg(test)]
mod tests;
mod words;

use std::cell::Cell;
use std::rc::Rc;

use super::budget::{Budget, Fault};

pub type Block = Vec<Statement>;

pub enum Statement {
    Pipeline(Vec<Stage>),
    /// With `&&` or `||`.
    Chain(Block),
    Assignment {
        target: Expression,
        appends: bool,
        value: Box<Statement>,
    },
    ForEach {
        variable: String,
        items: Block,
        body: Block,
    },
    Function {
        name: String,
        body: Rc<Block>,
    },
    /// Each name with its default.
    Parameters(Vec<(String, Option<Expression>)>),
    /// `if`, `try`, `switch` and the loops: any of it may run.
    Control {
        conditions: Vec<Expression>,
        body: Block,
    },
}

pub struct Stage {
    pub work: Work,
    pub redirections: Vec<Redirection>,
}

pub enum Work {
    /// The name, and the arguments.
    Command(Vec<Argument>),
    Value(Expression),
}

pub struct Argument {
    pub value: Expression,
    /// It starts with a dash that is not quoted.
    pub is_flag: bool,
}

pub struct Redirection {
    pub target: Expression,
    pub appends: bool,
    pub is_output: bool,
}

pub enum Expression {
    Text(String),
    /// Pieces of one string.
    Joined(Vec<Expression>),
    /// In lower case, with its drive or scope.
    Variable(String),
    /// `@name`
    Splat(String),
    List(Vec<Expression>),
    /// `( )`, `$( )` or `@( )`.
    Group(Block),
    ScriptBlock(Rc<Block>),
    Table(Vec<(Expression, Statement)>),
    /// In lower case.
    Type(String),
    Access(Box<Expression>, Vec<Step>),
    /// From left to right, without precedence. A unary operator has empty text before it.
    Operation(Box<Expression>, Vec<(String, Expression)>),
}

pub enum Step {
    Property(Expression),
    Method(Expression, Vec<Expression>),
    Index(Expression),
}

type Parsed<T> = Result<T, Fault>;

struct Parser<'a> {
    text: &'a str,
    at: usize,
    budget: Budget<'a>,
}

pub fn parse(text: &str, depth: usize, allowance: &Cell<usize>) -> Parsed<Block> {
    let mut parser = Parser { text: text.trim_start_matches('\u{feff}'), at: 0, budget: Budget { depth, allowance } };
    let script = parser.statements()?;
    if parser.peek().is_some() { Err(Fault::Syntax) } else { Ok(script) }
}

/// PowerShell takes a word processor's dashes and quotes for the plain ones.
fn plain(character: char) -> char {
    match character {
        '–' | '—' | '―' => '-',
        '‘' | '’' | '‚' | '‛' => '\'',
        '“' | '”' | '„' => '"',
        '\r' => '\n',
        _ => character,
    }
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() && character != '\n'
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.peek_at(0)
    }

    fn peek_at(&self, ahead: usize) -> Option<char> {
        self.rest().chars().nth(ahead).map(plain)
    }

    fn is_at(&self, symbol: &str) -> bool {
        symbol.chars().enumerate().all(|(ahead, character)| self.peek_at(ahead) == Some(character))
    }

    /// Returns the character as written, without the replacements that `plain` makes.
    fn take_character(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|character| self.at += character.len_utf8())
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.is_at(symbol) && symbol.chars().all(|_| self.take_character().is_some())
    }

    fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(Fault::Syntax) }
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|character| !keep(plain(character))).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Spaces, continued lines and comments.
    fn skip_blanks(&mut self) {
        loop {
            self.take_while(is_blank);
            if self.eat("<#") {
                self.at += self.rest().find("#>").map_or(self.rest().len(), |end| end + 2);
            } else if self.is_at("#") {
                self.take_while(|character| character != '\n');
            } else if self.rest().starts_with("`\r\n") {
                self.at += 3;
            } else if !(self.is_at("`") && self.peek_at(1).is_some_and(char::is_whitespace)) {
                return;
            } else {
                self.take_character().and_then(|_| self.take_character());
            }
        }
    }

    fn skip_lines(&mut self) {
        self.skip_blanks();
        while self.eat("\n") {
            self.skip_blanks();
        }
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
