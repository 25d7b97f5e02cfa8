//! Lists, pipelines, and compound and simple commands.

use super::{Fault, Node, Parsed, Parser, Part, Word, ends_word, is_name_byte};

const CLOSING_WORDS: [&str; 8] = ["then", "elif", "else", "fi", "do", "done", "esac", "}"];

impl Parser<'_> {
    fn is_at_keyword(&self, keyword: &str) -> bool {
        self.rest().strip_prefix(keyword).is_some_and(|after| after.bytes().next().is_none_or(ends_word))
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.skip_blanks();
        self.is_at_keyword(keyword) && self.eat(keyword)
    }

    fn list_until(&mut self, keyword: &str) -> Parsed<Node> {
        let list = self.nested(Self::list)?;
        self.eat_keyword(keyword).then_some(list).ok_or(Fault::Syntax)
    }

    /// Stops before whatever closes the construct around it.
    pub(super) fn list(&mut self) -> Parsed<Node> {
        let mut nodes = Vec::new();
        loop {
            self.skip_lines()?;
            let is_at_end_of_branch = self.rest().starts_with(";;") || self.rest().starts_with(";&");
            if matches!(self.peek(), None | Some(b')'))
                || is_at_end_of_branch
                || (self.is_in_foreach && self.is_at_keyword("end"))
                || CLOSING_WORDS.iter().any(|word| self.is_at_keyword(word))
            {
                return Ok(Node::Sequence(nodes));
            }
            let mut chain = vec![self.pipeline()?];
            let mut has_alternatives = false;
            while self.eat("&&") || self.eat("||") {
                has_alternatives |= self.text[..self.at].ends_with('|');
                self.skip_lines()?;
                chain.push(self.pipeline()?);
            }
            if self.eat("&|") || self.eat("&!") || self.eat("&") {
                nodes.push(Node::Background(Box::new(Node::Chain(chain))));
            } else {
                nodes.push(match chain.len() {
                    1 => chain.remove(0),
                    _ if has_alternatives => Node::Chain(chain),
                    _ => Node::All(chain),
                });
                if !self.rest().starts_with(";;") && !self.rest().starts_with(";&") {
                    self.eat(";");
                }
            }
        }
    }

    fn pipeline(&mut self) -> Parsed<Node> {
        let start = self.at;
        while self.eat_keyword("!") || self.eat_keyword("coproc") || self.eat_timing_of_compound() {}
        let is_negated = self.text[start..self.at].contains('!');
        let mut stages = vec![self.command()?];
        while !self.rest().starts_with("||") && (self.eat("|&") || self.eat("|")) {
            self.skip_lines()?;
            stages.push(self.command()?);
        }
        let node = if stages.len() == 1 { stages.remove(0) } else { Node::Pipeline(stages) };
        Ok(if is_negated { Node::Chain(vec![node]) } else { node })
    }

    /// Before a simple command, `time` is left to be read as a wrapper.
    fn eat_timing_of_compound(&mut self) -> bool {
        let start = self.at;
        if self.eat_keyword("time") {
            self.eat_keyword("-p");
            self.skip_blanks();
            if self.peek() == Some(b'(')
                || ["{", "for", "while", "until", "if", "case", "!"].iter().any(|word| self.is_at_keyword(word))
            {
                return true;
            }
        }
        self.at = start;
        false
    }

    fn command(&mut self) -> Parsed<Node> {
        self.skip_blanks();
        let Some(compound) = self.compound()? else { return self.simple() };
        let mut redirections = Vec::new();
        while self.redirection(&mut redirections)? {}
        Ok(if redirections.is_empty() { compound } else { Node::Redirected(Box::new(compound), redirections) })
    }

    fn compound(&mut self) -> Parsed<Option<Node>> {
        Ok(Some(if self.is_at_arithmetic() {
            Node::Test(vec![vec![self.arithmetic()?]])
        } else if self.eat("(") {
            let body = self.nested(Self::list)?;
            self.expect(")")?;
            Node::Subshell(Box::new(body))
        } else if self.eat_keyword("{") {
            self.list_until("}")?
        } else if self.eat_keyword("if") {
            self.conditional()?
        } else if self.eat_keyword("while") || self.eat_keyword("until") {
            Node::Chain(vec![self.list_until("do")?, self.list_until("done")?])
        } else if self.eat_keyword("for") || self.eat_keyword("select") {
            self.for_loop("done")?
        } else if self.eat_keyword("foreach") {
            self.for_loop("end")?
        } else if self.is_at_repeated_compound() {
            self.eat_keyword("repeat");
            let count = Node::Words(Vec::from_iter(self.word()?));
            Node::Chain(vec![count, self.loop_body("done")?])
        } else if self.eat_keyword("case") {
            self.case()?
        } else if self.eat_keyword("[[") {
            self.test()?
        } else if self.eat_keyword("function") {
            self.skip_blanks();
            let name = self.take_while(|byte| !ends_word(byte)).to_owned();
            self.function(name)?
        } else {
            return Ok(None);
        }))
    }

    fn conditional(&mut self) -> Parsed<Node> {
        let mut parts = vec![self.list_until("then")?, self.nested(Self::list)?];
        while self.eat_keyword("elif") {
            parts.extend([self.list_until("then")?, self.nested(Self::list)?]);
        }
        self.eat_keyword("else");
        parts.push(self.list_until("fi")?);
        Ok(Node::Chain(parts))
    }

    fn for_loop(&mut self, closing: &str) -> Parsed<Node> {
        self.skip_blanks();
        let variable = self.take_while(is_name_byte).to_owned();
        let mut values = Vec::new();
        self.skip_lines()?;
        if self.is_at_arithmetic() {
            values.push(vec![self.arithmetic()?]);
        } else if self.eat("(") {
            // zsh's short form.
            while let Some(value) = self.word()? {
                values.push(value);
            }
            self.expect(")")?;
        } else if self.eat_keyword("in") {
            while let Some(value) = self.word()? {
                values.push(value);
            }
        }
        Ok(Node::For { variable, values, body: Box::new(self.loop_body(closing)?) })
    }

    /// zsh also takes braces, one command alone, or after `foreach` a list up to `end`.
    fn loop_body(&mut self, closing: &str) -> Parsed<Node> {
        self.skip_blanks();
        self.eat(";");
        self.skip_lines()?;
        if self.eat_keyword("do") {
            self.list_until("done")
        } else if self.eat("{") {
            self.list_until("}")
        } else if closing == "end" {
            let outer = std::mem::replace(&mut self.is_in_foreach, true);
            let body = self.list_until("end");
            self.is_in_foreach = outer;
            body
        } else {
            self.nested(Self::pipeline)
        }
    }

    /// Before a simple command, zsh's `repeat` is left to be read as a wrapper.
    fn is_at_repeated_compound(&self) -> bool {
        let mut words = crate::system::text::display::head(self.rest(), 64).split_whitespace();
        words.next() == Some("repeat") && matches!(words.nth(1), Some("do" | "{"))
    }

    fn case(&mut self) -> Parsed<Node> {
        let mut words = vec![self.word()?.ok_or(Fault::Syntax)?];
        let mut parts = Vec::new();
        self.skip_lines()?;
        self.expect("in")?;
        loop {
            self.skip_lines()?;
            if self.eat_keyword("esac") {
                parts.insert(0, Node::Words(words));
                return Ok(Node::Sequence(parts));
            }
            self.eat("(");
            loop {
                words.push(self.word()?.ok_or(Fault::Syntax)?);
                self.skip_blanks();
                if !self.eat("|") {
                    break;
                }
            }
            self.expect(")")?;
            parts.push(self.nested(Self::list)?);
            let _ = self.eat(";;&") || self.eat(";;") || self.eat(";&");
        }
    }

    /// Inside `[[ ]]`, operators such as `<` and `|` are not the shell's.
    fn test(&mut self) -> Parsed<Node> {
        let mut words = Vec::new();
        while !self.eat_keyword("]]") {
            match self.word()? {
                Some(word) => words.push(word),
                None if self.take_character().is_empty() => return Err(Fault::Syntax),
                None => {}
            }
        }
        Ok(Node::Test(words))
    }

    fn function(&mut self, name: String) -> Parsed<Node> {
        self.skip_blanks();
        if self.rest().strip_prefix('(').is_some_and(|after| after.trim_start_matches(' ').starts_with(')')) {
            self.take_while(|byte| byte != b')');
            self.eat(")");
        }
        self.skip_lines()?;
        Ok(Node::Function { name, body: self.nested(Self::command)?.into() })
    }

    fn simple(&mut self) -> Parsed<Node> {
        let mut assignments = Vec::new();
        let mut words = Vec::<Word>::new();
        let mut redirections = Vec::new();
        let start = self.at;
        loop {
            if self.redirection(&mut redirections)? {
                continue;
            }
            if let Some(assignment) = self.assignment(words.is_empty())? {
                assignments.push(assignment);
                continue;
            }
            match (self.word()?, &words[..]) {
                (Some(word), _) => words.push(word),
                (None, [name]) if self.peek() == Some(b'(') => {
                    let [Part::Text { text, .. }] = &name[..] else { return Err(Fault::Syntax) };
                    let is_definition = self.rest()[1..].trim_start_matches(' ').starts_with(')');
                    return if is_definition { self.function(text.clone()) } else { Err(Fault::Syntax) };
                }
                (None, _) if self.at == start || self.peek() == Some(b'(') => return Err(Fault::Syntax),
                (None, _) => return Ok(Node::Simple { assignments, words, redirections }),
            }
        }
    }

    /// After the command's name only an array counts, as in `local list=(a b)`.
    fn assignment(&mut self, is_first: bool) -> Parsed<Option<(String, Vec<Word>)>> {
        let start = self.at;
        let name = self.take_while(is_name_byte).to_owned();
        if !name.is_empty() && self.eat("[") {
            self.take_while(|byte| !b"]\n (`".contains(&byte));
            self.eat("]");
        }
        let is_assignment = !name.is_empty() && (self.eat("=") || self.eat("+="));
        let mut values = Vec::new();
        if is_assignment && self.eat("(") {
            self.skip_lines()?;
            while !self.eat(")") {
                values.push(self.word()?.ok_or(Fault::Syntax)?);
                self.skip_lines()?;
            }
        } else if is_assignment && is_first {
            values.push(self.adjoining_word()?);
        } else {
            self.at = start;
            return Ok(None);
        }
        self.budget.spend()?;
        Ok(Some((name, values)))
    }
}
