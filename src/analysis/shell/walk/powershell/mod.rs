//! Walks a PowerShell script. An object is represented by its path or its text. Each cmdlet is listed, and after it the
//! Unix command that does the same.

mod binding;
mod cmdlets;
mod file_cmdlets;
mod items;
mod methods;
mod values;

use std::collections::HashSet;

use binding::EvaluatedArgument;
pub(super) use items::with_dot_files;
pub(super) use methods::decoded;

use super::{MAX_LOOP_VALUES, Walker};
use crate::analysis::shell::access::Use;
use crate::analysis::shell::powershell::{self, Argument, Expression, Stage, Statement, Work};
use crate::analysis::shell::{Command, OUTPUT, Shell};

type Items = Vec<String>;

fn unknown() -> Items {
    vec![OUTPUT.to_owned()]
}

fn lines_of(printed: &str) -> Items {
    printed.lines().map(str::to_owned).collect()
}

/// Whether a loop's body may pass over some of its items.
fn may_skip_items(body: &[Statement]) -> bool {
    body.iter().any(|statement| matches!(statement, Statement::Control { conditions, body } if !conditions.is_empty() || may_skip_items(body)))
}

impl Walker<'_> {
    pub(super) fn powershell_script(&mut self, text: &str) -> String {
        self.parsed_script(Shell::PowerShell, text, powershell::parse, |walker, block| walker.block(&block).join("\n"))
    }

    fn block(&mut self, block: &[Statement]) -> Items {
        let mut items = Vec::new();
        self.deeper(|walker| {
            walker.one_after_another(block, |walker, statement| {
                items.extend(walker.statement(statement));
                String::new()
            })
        });
        items
    }

    /// Calls `run` with its output captured, as in an assignment or between brackets.
    fn captured<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let was_captured = std::mem::replace(&mut self.state.is_captured, true);
        let result = run(self);
        self.state.is_captured = was_captured;
        result
    }

    fn statement(&mut self, statement: &Statement) -> Items {
        if !self.spend(0) {
            return Vec::new();
        }
        self.line.is_intricate |= !matches!(statement, Statement::Pipeline(_) | Statement::Chain(_));
        match statement {
            Statement::Pipeline(stages) => return self.pipeline(stages),
            Statement::Chain(parts) => return parts.iter().flat_map(|part| self.statement(part)).collect(),
            Statement::Control { conditions, body } => {
                conditions.iter().for_each(|condition| drop(self.captured(|walker| walker.value(condition))));
                return self.block(body);
            }
            Statement::ForEach { variable, items, body } => {
                let items = self.captured(|walker| walker.block(items));
                return self.for_each_item(variable, items, body);
            }
            Statement::Assignment { target, appends, value } => {
                let mut items = if *appends || !matches!(target, Expression::Variable(_)) {
                    self.value(target)
                } else {
                    Vec::new()
                };
                items.extend(self.captured(|walker| walker.statement(value)));
                if let Expression::Variable(name) = target {
                    self.assign(name, &items);
                }
            }
            Statement::Function { name, body } => {
                // Walk the body now, since the function may be called in ways that we don't see.
                self.call_function(body, None);
                self.powershell_functions.insert(name.clone(), body.clone());
            }
            Statement::Parameters(parameters) => {
                for (name, default) in parameters {
                    if !self.is_assigned(name) {
                        let items = default.as_ref().map_or_else(unknown, |default| self.value(default));
                        self.assign(name, &items);
                    }
                }
            }
        }
        Vec::new()
    }

    fn for_each_item(&mut self, variable: &str, items: Items, body: &[Statement]) -> Items {
        let mut items = if items.is_empty() {
            unknown()
        } else if may_skip_items(body) {
            items::unknown_subset(items)
        } else {
            items
        };
        // Items that differ only in their digits would be judged alike.
        let mut shapes = HashSet::new();
        items.retain(|item| shapes.insert(item.replace(|character: char| character.is_ascii_digit(), "")));
        self.line.is_cut_short |= items.len() > MAX_LOOP_VALUES;
        let folder = self.state.folder.clone();
        let outer = self.variable_items(variable);
        let run = |item: String| {
            self.state.folder = folder.clone();
            self.assign(variable, &[item]);
            self.block(body)
        };
        let printed = items.into_iter().take(MAX_LOOP_VALUES).flat_map(run).collect();
        self.assign(variable, &outer);
        printed
    }

    /// Without `arguments`, the body is walked only to find its commands, and the shell's state is then restored.
    fn call_function(&mut self, body: &[Statement], arguments: Option<&[EvaluatedArgument]>) -> Items {
        let outer = self.state.clone();
        let given = arguments.unwrap_or_default();
        let declared = body
            .iter()
            .find_map(|statement| if let Statement::Parameters(names) = statement { Some(names) } else { None });
        let mut open: Vec<&str> = declared.into_iter().flatten().map(|(name, _)| name.as_str()).collect();
        open.iter().for_each(|name| self.forget(name));
        let mut operands = Vec::new();
        let mut rest = given.iter().peekable();
        while let Some(argument) = rest.next().filter(|_| self.spend(open.len())) {
            let Some((flag, attached)) = argument.as_flag() else {
                operands.push(argument.items.clone());
                continue;
            };
            if flag.eq_ignore_ascii_case("WhatIf") {
                self.assign("whatifpreference", &["true".to_owned()]);
            } else if let Some(at) = open.iter().position(|name| name.starts_with(&flag.to_lowercase())) {
                let value = attached.or_else(|| rest.next_if(|next| !next.is_flag).map(|next| next.items.clone()));
                self.assign(open.remove(at), &value.unwrap_or_else(unknown));
            }
        }
        open.iter().zip(&operands).for_each(|(name, items)| self.assign(name, items));
        self.assign("args", &Some(operands.concat()).filter(|_| arguments.is_some()).unwrap_or_else(unknown));
        let printed = self.block(body);
        if arguments.is_some() {
            self.state.variables = outer.variables
        } else {
            self.state = outer
        }
        printed
    }

    fn pipeline(&mut self, stages: &[Stage]) -> Items {
        let mut piped = None;
        let was_captured = self.state.is_captured;
        for (index, stage) in stages.iter().enumerate() {
            let first = self.line.commands.len();
            let is_piped = index + 1 < stages.len();
            self.state.is_captured = was_captured || is_piped;
            piped = Some(self.stage(stage, piped));
            let mut added = self.line.commands[first..].iter_mut().filter(|command| !command.is_wrapper);
            if let (Some(only), None) = (added.next(), added.next()) {
                only.feeds_the_next = is_piped && stage.redirections.iter().all(|redirection| !redirection.is_output);
            }
        }
        self.state.is_captured = was_captured;
        piped.unwrap_or_default()
    }

    fn stage(&mut self, stage: &Stage, piped: Option<Items>) -> Items {
        let mut files = Vec::new();
        let mut destination = None;
        for redirection in &stage.redirections {
            let path =
                self.value(&redirection.target).pop().map_or("/dev/null".to_owned(), |path| self.with_tilde(path));
            destination = Some((path.clone(), redirection.appends)).filter(|_| redirection.is_output).or(destination);
            files.push((if redirection.appends { Use::Change } else { Use::Overwrite }, path));
        }
        self.state.is_captured |= destination.is_some();
        let items = match &stage.work {
            Work::Command(arguments) => {
                let given: Vec<EvaluatedArgument> =
                    arguments.iter().flat_map(|argument| self.given(argument)).collect();
                self.invoke(&given, files, piped)
            }
            Work::Value(expression) => {
                self.line.is_intricate = true;
                if !files.is_empty() {
                    self.line.commands.push(Command { redirections: files, ..self.command(Vec::new(), None) });
                }
                self.value(expression)
            }
        };
        let Some((path, appends)) = destination else { return items };
        self.write_file(&path, appends, &(items.join("\n") + "\n"));
        Vec::new()
    }

    fn given(&mut self, argument: &Argument) -> Vec<EvaluatedArgument> {
        match &argument.value {
            Expression::Splat(name) => self.splat(name),
            Expression::ScriptBlock(block) => {
                self.line.is_intricate = true;
                vec![EvaluatedArgument { items: unknown(), is_flag: false, block: Some(block.clone()) }]
            }
            value => {
                let items = self.captured(|walker| walker.value(value));
                let items = items.into_iter().map(|item| self.with_tilde(item)).collect();
                vec![EvaluatedArgument { items, is_flag: argument.is_flag, block: None }]
            }
        }
    }
}
