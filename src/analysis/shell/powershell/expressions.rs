//! Operators, members, types and tables.

use super::words::ends_word;
use super::{Expression, Fault, Parsed, Parser, Step, is_name_character};
use crate::system::text::words;

const UNARY_WORDS: &str = "not bnot split csplit isplit join";
/// Longest first.
const BINARY_SIGNS: [&str; 9] = ["..", "??", "+", "-", "*", "/", "%", "?", ":"];
const MAX_NUMBER_CHARS: usize = 64;

fn empty() -> Box<Expression> {
    Box::new(Expression::Text(String::new()))
}

impl Parser<'_> {
    /// The length in characters of the number that is next, including a unit as in `10mb`.
    fn number_length(&self) -> usize {
        let text: Vec<char> = self.rest().chars().take(MAX_NUMBER_CHARS).collect();
        let is_digit_at = |at: usize| text.get(at).is_some_and(char::is_ascii_digit);
        let is_part = |at: usize| match text[at] {
            '.' => is_digit_at(at + 1) && (at == 0 || text[at - 1] != '.'),
            '+' | '-' => {
                at > 1 && text[at - 1].eq_ignore_ascii_case(&'e') && is_digit_at(at - 2) && is_digit_at(at + 1)
            }
            other => other.is_ascii_digit() || (at > 0 && other.is_ascii_alphabetic()),
        };
        (0..text.len()).take_while(|at| is_part(*at)).count()
    }

    /// `7z` and `2to3` are commands.
    fn is_at_number(&self) -> bool {
        let number = self.rest()[..self.number_length()].to_ascii_lowercase();
        let unit =
            number.trim_start_matches(|character: char| character.is_ascii_digit() || ".e+-".contains(character));
        let unit = ["kb", "mb", "gb", "tb", "pb"].iter().find_map(|size| unit.strip_suffix(size)).unwrap_or(unit);
        let goes_on = self.peek_at(number.len()).is_some_and(|next| !ends_word(next) && !"+-*/%.=]#<>".contains(next));
        !number.is_empty()
            && !goes_on
            && (unit.is_empty()
                || number.starts_with("0x")
                || number.starts_with("0b")
                || words::lists("d l u ul y uy s us n", unit))
    }

    /// The name of the operator that is next, such as `eq`.
    fn operator_word(&self) -> String {
        let letters = self.rest().chars().skip(1).take(16).take_while(char::is_ascii_alphabetic);
        if self.is_at("-") { letters.collect::<String>().to_ascii_lowercase() } else { String::new() }
    }

    pub(super) fn is_at_expression(&self) -> bool {
        match self.peek() {
            Some('$') => self.is_at_variable() || self.is_at("$("),
            Some('-') => self.operator_word().is_empty() || words::lists(UNARY_WORDS, &self.operator_word()),
            Some('@') => self.peek_at(1).is_some_and(|next| "({'\"".contains(next)),
            Some(first) => "([{'\"+!,".contains(first) || self.is_at_number(),
            None => false,
        }
    }

    /// `takes_commas` is false among a method's arguments, where a comma ends the expression.
    pub(super) fn expression(&mut self, takes_commas: bool) -> Parsed<Expression> {
        let first = self.list(takes_commas)?;
        let mut rest = Vec::new();
        while let Some(operator) = self.binary_operator() {
            rest.push((operator, self.list(takes_commas)?));
        }
        Ok(if rest.is_empty() { first } else { Expression::Operation(first.into(), rest) })
    }

    fn binary_operator(&mut self) -> Option<String> {
        self.skip_blanks();
        let word = self.operator_word();
        if !word.is_empty() {
            self.take_character();
            self.at += word.len();
            return Some(word);
        }
        let is_other = |sign: &str| self.peek_at(sign.len()) == Some('=') || self.is_at("*>");
        let sign = BINARY_SIGNS.into_iter().find(|sign| self.is_at(sign)).filter(|sign| !is_other(sign))?;
        self.eat(sign).then(|| sign.to_owned())
    }

    fn list(&mut self, takes_commas: bool) -> Parsed<Expression> {
        let mut items = vec![self.operand()?];
        self.skip_blanks();
        while takes_commas && self.eat(",") {
            items.push(self.operand()?);
            self.skip_blanks();
        }
        Ok(if items.len() == 1 { items.remove(0) } else { Expression::List(items) })
    }

    fn operand(&mut self) -> Parsed<Expression> {
        self.budget.spend()?;
        self.skip_lines();
        let word = self.operator_word();
        if words::lists(UNARY_WORDS, &word) || self.peek().is_some_and(|sign| "+-!,".contains(sign)) {
            let is_a_list = self.take_character() == Some(',');
            self.at += word.len();
            let operand = self.nested(Self::operand)?;
            return Ok(if is_a_list { operand } else { Expression::Operation(empty(), vec![(word, operand)]) });
        }
        let primary = if self.is_at("[") {
            let name = self.type_name()?;
            let here = self.at;
            self.skip_blanks();
            // A cast leaves a path as it is.
            if self.is_at_expression() && !self.is_at(",") {
                return self.nested(Self::operand);
            }
            self.at = here;
            Expression::Type(name)
        } else if self.number_length() > 0 {
            let number = &self.rest()[..self.number_length()];
            self.at += number.len();
            Expression::Text(number.to_owned())
        } else {
            self.primary()?.ok_or(Fault::Syntax)?
        };
        let value = self.accessed(primary)?;
        let _ = self.eat("++") || self.eat("--");
        Ok(value)
    }

    /// The forms that are parsed alike in an expression and among a command's arguments.
    pub(super) fn primary(&mut self) -> Parsed<Option<Expression>> {
        Ok(Some(match (self.peek(), self.peek_at(1)) {
            (Some('('), _) => Expression::Group(self.enclosed("(", ")")?),
            (Some('$' | '@'), Some('(')) => {
                self.at += 1;
                Expression::Group(self.enclosed("(", ")")?)
            }
            (Some('{'), _) => Expression::ScriptBlock(self.enclosed("{", "}")?.into()),
            (Some('@'), Some('{')) => self.nested(Self::table)?,
            (Some('@'), Some('\'' | '"')) => self.here_string()?,
            (Some('\'' | '"'), _) => self.string()?,
            (Some('$'), _) if self.is_at_variable() => self.variable()?,
            _ => return Ok(None),
        }))
    }

    /// Parses the members, method calls and indices that follow `value` without a space.
    pub(super) fn accessed(&mut self, value: Expression) -> Parsed<Expression> {
        let mut steps = Vec::new();
        loop {
            self.budget.spend()?;
            if self.eat("[") || self.eat("?[") {
                steps.push(Step::Index(self.nested(|parser| parser.expression(true))?));
                self.skip_lines();
                self.expect("]")?;
            } else if let Some(name) = self.member_name()? {
                steps.push(match self.peek() {
                    Some('(') => Step::Method(name, self.nested(Self::method_arguments)?),
                    Some('{') => Step::Method(name, Vec::from_iter(self.primary()?)),
                    _ => Step::Property(name),
                });
            } else {
                return Ok(if steps.is_empty() { value } else { Expression::Access(value.into(), steps) });
            }
        }
    }

    fn member_name(&mut self) -> Parsed<Option<Expression>> {
        let starts_one = |next: char| is_name_character(next) || "$('\"\n".contains(next);
        // Among a command's arguments, `$a. b` is two of them.
        let is_a_variable = |at: usize| self.peek_at(at) == Some(' ') && self.peek_at(at + 1) == Some('$');
        let is_next = |sign: &&str| {
            self.is_at(sign) && (self.peek_at(sign.len()).is_some_and(starts_one) || is_a_variable(sign.len()))
        };
        let Some(sign) = ["::", "?.", "."].into_iter().find(is_next) else { return Ok(None) };
        self.at += sign.len();
        self.skip_lines();
        Ok(Some(self.primary()?.unwrap_or_else(|| Expression::Text(self.take_while(is_name_character).to_owned()))))
    }

    fn method_arguments(&mut self) -> Parsed<Vec<Expression>> {
        let mut arguments = Vec::new();
        self.expect("(")?;
        loop {
            self.skip_lines();
            if self.eat(")") {
                return Ok(arguments);
            }
            if !arguments.is_empty() {
                self.eat(",");
            }
            arguments.push(self.expression(false)?);
        }
    }

    /// Parses `[Type]`, and also an attribute, whose arguments are skipped.
    pub(super) fn type_name(&mut self) -> Parsed<String> {
        let start = self.at;
        let mut open = 0_usize;
        loop {
            match self.peek().ok_or(Fault::Syntax)? {
                '\'' | '"' | '{' => drop(self.primary()?),
                '#' => self.skip_blanks(),
                bracket => {
                    self.take_character();
                    open = open + usize::from(bracket == '[') - usize::from(bracket == ']');
                }
            }
            if open == 0 {
                return Ok(crate::system::text::display::head(&self.text[start + 1..self.at - 1], 100)
                    .trim()
                    .to_lowercase());
            }
        }
    }

    fn table(&mut self) -> Parsed<Expression> {
        let mut entries = Vec::new();
        self.expect("@{")?;
        self.skip_separators();
        while !self.eat("}") {
            let key = match self.is_at_expression() {
                true => self.operand()?,
                false => Expression::Text(self.take_while(|next| !ends_word(next) && next != '=').to_owned()),
            };
            self.skip_blanks();
            self.expect("=")?;
            self.skip_lines();
            entries.push((key, self.statement()?));
            self.skip_separators();
        }
        Ok(Expression::Table(entries))
    }
}
