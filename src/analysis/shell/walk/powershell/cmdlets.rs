//! Runs one command: a function, a cmdlet of `cmdlets.txt`, a script that the line wrote, or a program.

use super::binding::{Bound, EvaluatedArgument};
use super::items::unknown_subset;
use super::{Items, lines_of, unknown};
use crate::analysis::shell::access::Use;
use crate::analysis::shell::powershell::{Block, Expression, Statement, Step, Work};
use crate::analysis::shell::walk::{Walker, program_of};
use crate::analysis::shell::{Command, DOWNLOAD, Machine, OUTPUT, cmd};
use crate::system::text::words;

/// Aliases on Windows, and programs elsewhere.
const ALSO_PROGRAMS: &str = "rm rmdir cat cp mv ls tee sort curl wget sleep kill";
const EXCLUDING: &str = "ne notlike notmatch notin notcontains";

fn only_value(block: &[Statement]) -> Option<&Expression> {
    let [Statement::Pipeline(stages)] = block else { return None };
    match &stages[..] {
        [stage] if let Work::Value(value) = &stage.work => Some(value),
        _ => None,
    }
}

/// Whether a filter only excludes names, as `$_.Name -ne 'keep'` does. It is then treated as matching everything.
fn only_excludes(block: &Block) -> bool {
    matches!(only_value(block), Some(Expression::Operation(_, rest)) if rest.iter().all(|(operator, _)| operator == "and" || words::lists(EXCLUDING, operator)))
}

/// `($_ -split '=')[0]` or `$_.Split('=')[0]`.
fn keeps_only_names(block: &Block) -> bool {
    let is = |expression: Option<&Expression>, wanted: &str| matches!(expression, Some(Expression::Text(text)) if text.eq_ignore_ascii_case(wanted));
    let is_the_line = |expression: &Expression| matches!(expression, Expression::Variable(name) if name == "_");
    let Some(Expression::Access(value, steps)) = only_value(block) else { return false };
    match (&**value, &steps[..]) {
        (line, [Step::Method(name, signs), Step::Index(index)]) => {
            is_the_line(line) && is(Some(name), "split") && is(signs.first(), "=") && is(Some(index), "0")
        }
        (Expression::Group(inner), [Step::Index(index)])
            if let Some(Expression::Operation(line, rest)) = only_value(inner) =>
        {
            let is_the_sign =
                |sign: &Expression| is(if let Expression::List(list) = sign { list.first() } else { Some(sign) }, "=");
            is_the_line(line)
                && is(Some(index), "0")
                && matches!(&rest[..], [(operator, sign)] if operator == "split" && is_the_sign(sign))
        }
        _ => false,
    }
}

impl Walker<'_> {
    pub(super) fn invoke(
        &mut self,
        given: &[EvaluatedArgument],
        redirections: Vec<(Use, String)>,
        piped: Option<Items>,
    ) -> Items {
        let Some((name, arguments)) = given.split_first() else { return Vec::new() };
        if let Some(block) = &name.block {
            self.line.commands.push(Command { redirections, ..self.command(Vec::new(), None) });
            return self.call_function(block, Some(arguments));
        }
        let mut words: Items = given.iter().flat_map(|given| given.items.clone()).collect();
        let alias = words.first().and_then(|name| self.state.variables.get(&format!("$alias:{}", name.to_lowercase())));
        if let Some(alias) = alias {
            words[0] = alias.to_string();
        }
        // `cd..` and `cd\` are functions of PowerShell's own.
        if let Some(folder) =
            words.first().and_then(|name| name.strip_prefix("cd")).filter(|rest| words::lists(r".. \ ~", rest))
        {
            return lines_of(&self.run_words(vec!["cd".to_owned(), self.with_tilde(folder.to_owned())], None));
        }
        let typed =
            Command { redirections, ..self.command(words, piped.as_ref().map(|items| items.join("\n").into())) };
        // Taken out while it runs, so that a function that calls itself comes to an end.
        if let Some((name, body)) = self.powershell_functions.remove_entry(&typed.spelled.to_lowercase()) {
            self.line.commands.push(Command { is_wrapper: true, ..typed });
            let printed = self.call_function(&body, Some(arguments));
            self.powershell_functions.insert(name, body);
            return printed;
        }
        // A module's name may stand before a cmdlet's.
        let is_bare = typed.spelled.eq_ignore_ascii_case(&typed.program) || typed.program.contains('-');
        let bound = Bound::of(&typed.program, arguments)
            .filter(|bound| is_bare && !(bound.looks_native && typed.is(ALSO_PROGRAMS)));
        let blocks: Vec<&Block> = arguments.iter().filter_map(|given| given.block.as_deref()).collect();
        let Some(bound) = bound.filter(|_| self.spend(typed.arguments.len() * 1024)) else {
            let printed =
                self.run(if typed.is("md") { Command { program: "mkdir".to_owned(), ..typed } } else { typed });
            blocks.iter().for_each(|block| drop(self.for_each_item("_", piped.clone().unwrap_or_default(), block)));
            return lines_of(&printed);
        };
        let program =
            if bound.action.is_empty() || typed.program.contains('-') { &typed.program } else { bound.action };
        self.line.commands.push(Command { is_wrapper: true, program: program.to_owned(), ..typed.clone() });
        let is_a_trial = if bound.has("WhatIf") {
            bound.is_on("WhatIf")
        } else {
            self.variable_items("whatifpreference") == ["true"]
        };
        let items = match self.on_objects(&typed, &bound, &blocks, piped.clone()) {
            Some(items) => items,
            None if is_a_trial
                && bound.like.is_empty()
                && !words::matches_any("get-* select-* invoke-* set-location", bound.action)
                || bound.is_on("WhatIf") =>
            {
                Vec::new()
            }
            None => self.on_files(&typed, &bound, piped),
        };
        self.within_budget(items)
    }

    /// `Invoke-Expression`
    pub(super) fn evaluated(&mut self, texts: &[String]) -> String {
        self.line.is_intricate = true;
        match texts.iter().any(|text| text.contains(DOWNLOAD)) {
            true => self.run_words(vec![DOWNLOAD.to_owned()], None),
            false => self.powershell_script(&texts.join("\n")),
        }
    }

    /// `Start-Process`, which joins its arguments into one line.
    pub(super) fn started(&mut self, program: &[String], arguments: &[String]) -> Items {
        let line = arguments.join(" ");
        match program.first().map(|name| program_of(name)) {
            Some(name) if name == "cmd" => self.in_subshell(|walker| walker.cmd_script(&format!("cmd {line}"))),
            _ => self.run_words(program.iter().take(1).cloned().chain(cmd::words_of(&line)).collect(), None),
        };
        unknown()
    }

    /// Runs a cmdlet that works on piped objects. `None` for the cmdlets that `file_cmdlets.rs` handles.
    fn on_objects(&mut self, typed: &Command, bound: &Bound, blocks: &[&Block], piped: Option<Items>) -> Option<Items> {
        let input = piped.unwrap_or_else(|| bound.items("InputObject"));
        let name = bound.first("Name").to_lowercase();
        if bound.action == "foreach-object" && matches!(blocks, [only] if keeps_only_names(only)) {
            return Some(lines_of(&self.translate(typed, &["cut", "-d=", "-f1"], Vec::new(), None)));
        }
        let outer = self.state.clone();
        let is_remote = bound.action == "invoke-command"
            && (!bound.items("ComputerName Session HostName VMName ContainerId").is_empty()
                || bound.first("ScriptBlock") != OUTPUT);
        if is_remote {
            self.state.machine = Machine::Other;
            self.state.folder = OUTPUT.into();
        }
        let from_blocks: Items =
            blocks.iter().flat_map(|block| self.for_each_item("_", input.clone(), block)).collect();
        if is_remote {
            self.state = outer;
        }
        let passes_on = |walker: &mut Self, items: Items| {
            walker.translate(typed, &["sort"], Vec::new(), Some(OUTPUT.into()));
            items
        };
        Some(match bound.action {
            "foreach-object" if blocks.is_empty() => {
                // The member may be any method.
                self.line.is_intricate = true;
                match bound.items("Process MemberName").concat() {
                    member if member.eq_ignore_ascii_case("delete") => self.method(input, &member, &[]),
                    member => self.property(input, &member),
                }
            }
            "foreach-object" | "invoke-command" => from_blocks,
            "where-object" => {
                let excludes = blocks
                    .first()
                    .map_or_else(|| !bound.items("NE NotLike NotMatch NotIn").is_empty(), |block| only_excludes(block));
                let visible = input.into_iter().filter(|item| !item.ends_with("/.*")).collect();
                passes_on(self, if excludes { visible } else { unknown_subset(visible) })
            }
            "select-object"
                if bound.items("First Last Skip SkipLast Index").is_empty() || bound.has("ExpandProperty") =>
            {
                let input = if bound.items("First Last Skip SkipLast Index").is_empty() {
                    input
                } else {
                    unknown_subset(input)
                };
                let selected = if bound.has("ExpandProperty") {
                    self.property(input, bound.first("ExpandProperty"))
                } else {
                    input
                };
                passes_on(self, selected)
            }
            "select-object" => {
                self.translate(
                    typed,
                    &[if bound.has("Last") { "tail" } else { "head" }],
                    Vec::new(),
                    Some(OUTPUT.into()),
                );
                unknown_subset(input)
            }
            // What is shown is still the output of the command before it.
            "sort-object" => {
                self.translate(typed, &["tee"], Vec::new(), Some(OUTPUT.into()));
                input
            }
            "write-output" => {
                self.translate(typed, &["echo"], Vec::new(), None);
                [input, bound.surplus.clone()].concat()
            }
            "join-path" => {
                let start = if bound.has("Path") { bound.items("Path") } else { input };
                let ends = [bound.items("ChildPath")].into_iter().chain(
                    bound.items("AdditionalChildPath").into_iter().chain(bound.surplus.clone()).map(|end| vec![end]),
                );
                ends.fold(start, |start, end| self.concatenated(start, "/", &end))
            }
            "split-path" => {
                let part = if bound.items("Leaf LeafBase Extension Qualifier NoQualifier IsAbsolute").is_empty() {
                    "parent"
                } else if bound.has("Leaf") {
                    "name"
                } else {
                    ""
                };
                self.property([bound.items("Path LiteralPath"), input].concat(), part)
            }
            "invoke-expression" => {
                lines_of(&self.evaluated(&if bound.has("Command") { bound.items("Command") } else { input }))
            }
            "set-variable" | "set-alias" => {
                self.line.is_intricate = true;
                let scope = if bound.action == "set-alias" { "alias:" } else { "" };
                self.assign(&format!("{scope}{name}"), &bound.items("Value"));
                Vec::new()
            }
            _ => return None,
        })
    }
}
