//! Follows a wrapper to the command that it starts. `wrappers.txt` lists them.

use std::rc::Rc;

use super::Walker;
use crate::analysis::shell::table::{Record, Table};
use crate::analysis::shell::{Command, Machine, OUTPUT, Options};
use crate::system::text::words;

static WRAPPERS: Table = Table::new(include_str!("wrappers.txt"));

/// The command among a wrapper's arguments.
enum Wrapped<'a> {
    Words(Options<'a>, &'a [String]),
    Script(&'a str),
}

fn after_mark<'a>(mark: &str, arguments: &'a [String]) -> Option<Wrapped<'a>> {
    let at = arguments.iter().position(|word| word == mark)?;
    Some(Wrapped::Words(Options::default(), &arguments[at + 1..]))
}

/// Options may come before, between and after the space-separated `operands`.
fn after_operands<'a>(operands: &str, valued: &str, arguments: &'a [String]) -> Option<Wrapped<'a>> {
    let (options, mut rest) = Options::leading(arguments, valued);
    for expected in operands.split_whitespace() {
        let (_, after) = rest.split_first().filter(|(first, _)| words::matches_wildcard(expected, first))?;
        rest = Options::leading(after, valued).1;
    }
    Some(Wrapped::Words(options, rest))
}

fn find_command(record: Record, arguments: &[String]) -> Option<Wrapped<'_>> {
    let valued = record.field("valued-options");
    match ["script-option", "after-mark", "after-operands"].map(|name| record.field(name)) {
        ["", "", ""] => after_operands("", valued, arguments),
        ["", "", _] => {
            record.choices("after-operands").find_map(|operands| after_operands(operands, valued, arguments))
        }
        ["", marks, _] => marks.split(' ').find_map(|mark| after_mark(mark, arguments)),
        [options, ..] => options
            .split(' ')
            .find_map(|option| Options::anywhere(arguments, option).value(option))
            .map(Wrapped::Script),
    }
}

impl Walker<'_> {
    pub(super) fn wrapped(&mut self, command: &Command) -> Option<String> {
        let listed = WRAPPERS.records(&command.program).find_map(|record| {
            Some((find_command(record, &command.arguments)?, record.field("runs-on") == "another machine"))
        });
        let (wrapped, is_elsewhere) = listed.or_else(|| Some((self.named_by_the_user(command)?, false)))?;
        if is_elsewhere {
            self.state.machine = Machine::Other;
            self.state.folder = OUTPUT.into();
        }
        match wrapped {
            Wrapped::Script(script) => Some(self.script(script, command.input.clone())),
            Wrapped::Words(options, rest) => self.run_wrapped(command, &options, rest),
        }
    }

    /// Finds the command of a wrapper from the user's config. Which of its options take a value isn't known, so a `--`
    /// is the better sign of where they end.
    fn named_by_the_user<'a>(&self, command: &'a Command) -> Option<Wrapped<'a>> {
        self.surroundings.wrappers.iter().find_map(|named| {
            let (program, lead) = named.trim().split_once(' ').unwrap_or((named.trim(), ""));
            program.rsplit('/').next().filter(|name| name.eq_ignore_ascii_case(&command.program))?;
            let plain = after_operands(lead, "", &command.arguments)?;
            let has_options =
                command.arguments.get(lead.split_whitespace().count()).is_some_and(|word| word.starts_with('-'));
            after_mark("--", &command.arguments).filter(|_| has_options).or(Some(plain))
        })
    }

    fn run_wrapped(&mut self, command: &Command, options: &Options, mut rest: &[String]) -> Option<String> {
        if (command.is("command") && options.has("-v -V")) || (command.is("sudo") && options.has("-l -e --list --edit"))
        {
            return None;
        }
        if let Some(folder) = options.value(if command.is("env") { "-C --chdir" } else { "-D --chdir" }) {
            self.change_folder(Some(folder));
        }
        let is_assignment = |word: &str| word.split_once('=').is_some_and(|(name, _)| !name.contains(' '));
        while let Some((first, after)) =
            rest.split_first().filter(|(first, _)| is_assignment(first) || words::lists("- --", first))
        {
            if let Some((name, value)) = first.split_once('=') {
                self.set(name, value);
            }
            rest = after;
        }
        // As in `mise run test -- -v`, where these are a task's own options.
        if rest.first().is_some_and(|first| first.starts_with('-')) {
            return None;
        }
        let input: Option<Rc<str>> = command.input.clone();
        Some(match (options.value("-S --split-string"), rest) {
            (Some(split), _) => self.script(&format!("{split} {}", rest.join(" ")), input),
            (None, []) => self.script(input.as_ref().filter(|_| command.is("sudo") && options.has("-s -i"))?, None),
            // Several wrappers take a whole command line as one word.
            (None, [line]) if line.contains(' ') && !line.starts_with(['/', '.']) => self.script(line, input),
            (None, [program, arguments @ ..]) => {
                let name = match program.rsplit_once('@') {
                    _ if command.is("rtk") && program == "read" => "cat",
                    // A package runner takes `name@version`.
                    Some((name, _)) if !name.is_empty() => name,
                    _ => program,
                };
                self.run_words([&[name.to_owned()], arguments].concat(), input)
            }
        })
    }
}
