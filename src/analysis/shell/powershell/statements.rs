//! Statements, pipelines and commands.

use super::words::ends_word;
use super::{
    Argument, Block, Expression, Fault, Parsed, Parser, Redirection, Stage, Statement, Work, is_name_character,
};
use crate::system::text::words;

const WITH_BLOCKS: &str =
    "if elseif else while do until for try catch finally trap begin process end clean dynamicparam data";
const WITH_A_VALUE: &str = "return throw exit break continue";
const OTHER_KEYWORDS: &str = "foreach switch function filter workflow param class enum using";
const MAX_KEYWORD_CHARS: usize = 12;

impl Parser<'_> {
    /// Stops before whatever closes the construct around it.
    pub(super) fn statements(&mut self) -> Parsed<Block> {
        let mut block = Vec::new();
        loop {
            self.skip_separators();
            if matches!(self.peek(), None | Some(')' | '}')) {
                return Ok(block);
            }
            let mut chain = vec![self.statement()?];
            self.skip_blanks();
            while self.eat("&&") || self.eat("||") {
                self.skip_lines();
                chain.push(self.statement()?);
                self.skip_blanks();
            }
            let needs_an_end =
                matches!(chain.last(), Some(Statement::Pipeline(_) | Statement::Assignment { .. })) && !self.eat("&");
            block.push(if chain.len() == 1 { chain.remove(0) } else { Statement::Chain(chain) });
            // Attributes stand before `param` and `class` on their line.
            if needs_an_end && !matches!(self.peek(), None | Some(')' | '}' | ';' | '\n')) && self.keyword().is_none() {
                return Err(Fault::Syntax);
            }
        }
    }

    pub(super) fn skip_separators(&mut self) {
        self.skip_lines();
        while self.eat(";") {
            self.skip_lines();
        }
    }

    /// Parses a block, including the brackets around it.
    pub(super) fn enclosed(&mut self, opening: &str, closing: &str) -> Parsed<Block> {
        self.skip_lines();
        self.expect(opening)?;
        let block = self.nested(Self::statements)?;
        self.expect(closing).map(|()| block)
    }

    fn keyword(&self) -> Option<String> {
        let word: String = self.rest().chars().take(MAX_KEYWORD_CHARS).take_while(char::is_ascii_alphabetic).collect();
        let is_whole = self.peek_at(word.len()).is_none_or(|next| ends_word(next) || next == '[');
        let is_one =
            |word: &String| [WITH_BLOCKS, WITH_A_VALUE, OTHER_KEYWORDS].iter().any(|list| words::lists(list, word));
        Some(word.to_ascii_lowercase()).filter(|word| is_whole && is_one(word))
    }

    pub(super) fn statement(&mut self) -> Parsed<Statement> {
        self.budget.spend()?;
        if self.is_at(":") && self.peek_at(1).is_some_and(is_name_character) {
            self.take_while(|character| character == ':' || is_name_character(character));
            self.skip_lines();
        }
        let Some(keyword) = self.keyword() else { return self.pipeline() };
        self.at += keyword.len();
        self.skip_blanks();
        let only = |body: Block| Statement::Control { conditions: Vec::new(), body };
        match keyword.as_str() {
            "foreach" => self.for_each(),
            "switch" => self.switch(),
            "function" | "filter" | "workflow" => self.function(),
            "param" => self.parameters(),
            "class" | "enum" => self.type_definition().map(only),
            "using" => self.pipeline().map(|_| only(Vec::new())),
            _ if words::lists(WITH_BLOCKS, &keyword) => self.control(&keyword),
            _ if self.peek().is_none_or(|next| "\n;)}".contains(next)) => Ok(only(Vec::new())),
            "break" | "continue" => self.argument().map(|_| only(Vec::new())),
            _ => Ok(only(vec![self.nested(Self::statement)?])),
        }
    }

    /// `else` and `catch` are read as statements of their own.
    fn control(&mut self, keyword: &str) -> Parsed<Statement> {
        let mut conditions = Vec::new();
        self.skip_lines();
        if words::lists("if elseif while until for", keyword) {
            conditions.push(Expression::Group(self.enclosed("(", ")")?));
            self.skip_lines();
        } else {
            // The types that `catch` and `trap` take, or the name of a `data` section.
            self.take_while(|character| !"{};()".contains(character));
        }
        let ends_a_do = words::lists("while until", keyword) && !self.is_at("{");
        let mut body = if ends_a_do { Vec::new() } else { self.enclosed("{", "}")? };
        // In `$a = if …`, every branch gives the value.
        while keyword == "if" && self.is_followed_by("else") {
            let branch = self.keyword().unwrap_or_default();
            self.at += branch.len();
            body.push(self.control(&branch)?);
        }
        Ok(Statement::Control { conditions, body })
    }

    /// Whether `start` comes next, perhaps on a later line. Line breaks are consumed only if it does.
    fn is_followed_by(&mut self, start: &str) -> bool {
        let here = self.at;
        self.skip_lines();
        let is_so = match start {
            "|" => self.is_at("|") && !self.is_at("||"),
            _ => self.keyword().is_some_and(|keyword| keyword.starts_with(start)),
        };
        if !is_so {
            self.at = here;
        }
        is_so
    }

    fn for_each(&mut self) -> Parsed<Statement> {
        self.take_while(|character| !"({".contains(character));
        self.expect("(")?;
        self.skip_lines();
        let Expression::Variable(variable) = self.variable()? else { return Err(Fault::Syntax) };
        self.skip_lines();
        if !self.take_while(|character| character.is_ascii_alphabetic()).eq_ignore_ascii_case("in") {
            return Err(Fault::Syntax);
        }
        let items = self.nested(Self::statements)?;
        self.expect(")")?;
        Ok(Statement::ForEach { variable, items, body: self.enclosed("{", "}")? })
    }

    fn switch(&mut self) -> Parsed<Statement> {
        let mut conditions = Vec::new();
        let mut body = Vec::new();
        while !self.eat("{") {
            conditions.push(self.argument()?.value);
            self.skip_lines();
        }
        self.skip_separators();
        while !self.eat("}") {
            conditions.push(self.argument()?.value);
            body.extend(self.enclosed("{", "}")?);
            self.skip_separators();
        }
        Ok(Statement::Control { conditions, body })
    }

    fn function(&mut self) -> Parsed<Statement> {
        self.skip_lines();
        let name =
            self.take_while(|character| !ends_word(character)).rsplit(':').next().unwrap_or_default().to_lowercase();
        self.skip_lines();
        let mut body = Vec::from_iter(self.is_at("(").then(|| self.parameters()).transpose()?);
        body.extend(self.enclosed("{", "}")?);
        Ok(Statement::Function { name, body: body.into() })
    }

    fn parameters(&mut self) -> Parsed<Statement> {
        let mut parameters = Vec::new();
        self.skip_lines();
        self.expect("(")?;
        loop {
            self.skip_lines();
            if self.eat(")") {
                return Ok(Statement::Parameters(parameters));
            } else if self.is_at("[") {
                self.type_name()?;
            } else if !self.eat(",") {
                let name = self.nested(|parser| parser.expression(false))?;
                self.skip_lines();
                let default = self.eat("=").then(|| self.nested(|parser| parser.expression(false))).transpose()?;
                parameters.push((if let Expression::Variable(name) = name { name } else { String::new() }, default));
            }
        }
    }

    /// Keeps only what can run in a class: its methods' bodies and its fields' values.
    fn type_definition(&mut self) -> Parsed<Block> {
        let mut body = Vec::new();
        self.take_while(|character| character != '{');
        self.expect("{")?;
        loop {
            self.skip_separators();
            match self.peek().ok_or(Fault::Syntax)? {
                '}' => return self.expect("}").map(|()| body),
                '[' => drop(self.type_name()?),
                '(' => drop(self.parameters()?),
                '{' => body.extend(self.enclosed("{", "}")?),
                '=' if self.eat("=") => {
                    self.skip_lines();
                    body.push(self.nested(Self::statement)?);
                }
                _ => drop(self.take_character()),
            }
        }
    }

    fn pipeline(&mut self) -> Parsed<Statement> {
        let mut stages = vec![self.stage()?];
        if let [Stage { work: Work::Value(_), .. }] = &stages[..]
            && let Some(operator) =
                ["=", "+=", "-=", "*=", "/=", "%=", "??="].into_iter().find(|operator| self.eat(operator))
            && let Work::Value(target) = stages.remove(0).work
        {
            self.skip_lines();
            let value = self.nested(Self::statement)?.into();
            return Ok(Statement::Assignment { target, appends: operator != "=", value });
        }
        while self.is_followed_by("|") && self.eat("|") {
            self.skip_lines();
            stages.push(self.stage()?);
        }
        Ok(Statement::Pipeline(stages))
    }

    fn stage(&mut self) -> Parsed<Stage> {
        let mut redirections = Vec::new();
        if self.is_at_expression() {
            let value = self.expression(true)?;
            while self.redirection(&mut redirections)? {}
            return Ok(Stage { work: Work::Value(value), redirections });
        }
        let is_dot_sourced =
            self.is_at(".") && self.peek_at(1).is_some_and(|next| ends_word(next) || "$'\"".contains(next));
        if is_dot_sourced || self.is_at("&") {
            self.take_character();
            self.skip_blanks();
        }
        let mut arguments = vec![self.argument()?];
        loop {
            if self.redirection(&mut redirections)? {
                continue;
            }
            if self.peek().is_none_or(|next| "\n;|&)}".contains(next)) {
                return Ok(Stage { work: Work::Command(arguments), redirections });
            }
            // PowerShell reserves `<`, so the line was likely written for bash.
            if self.is_at("<") {
                return Err(Fault::Syntax);
            }
            if self.eat("--% ") {
                // The rest of the line goes to the program as it stands.
                let verbatim = self.take_while(|character| !"\n|".contains(character));
                for word in crate::analysis::shell::cmd::words_of(verbatim) {
                    self.budget.spend()?;
                    arguments.push(Argument { value: Expression::Text(word), is_flag: false });
                }
            } else {
                arguments.push(self.argument()?);
            }
        }
    }

    /// Adds the next redirection to `found`, and returns whether there was one.
    fn redirection(&mut self, found: &mut Vec<Redirection>) -> Parsed<bool> {
        self.skip_blanks();
        let stream = self.peek().filter(|stream| matches!(stream, '1'..='6' | '*') && self.peek_at(1) == Some('>'));
        self.at += usize::from(stream.is_some());
        if !self.eat(">") {
            return Ok(false);
        }
        let appends = self.eat(">");
        if !(self.eat("&1") || self.eat("&2")) {
            self.skip_blanks();
            let is_output = matches!(stream, None | Some('1' | '*'));
            found.push(Redirection { target: self.argument()?.value, appends, is_output });
        }
        Ok(true)
    }
}
