//! A shell or MCP call, in the form in which calls are remembered and compared.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::run_scope::RunScope;
use crate::analysis::shell::{Command, git};
use crate::analysis::{gist, output};
use crate::event::call::Action;
use crate::event::call::Call;
use crate::event::call::MCP_PREFIX;

const TEXT_BYTES: usize = 140;
/// A checker that says one of these never got as far as the code.
const COULD_NOT_START: [&str; 19] = [
    "linker `",
    "command not found",
    ": not found",
    "no module named",
    "missing script",
    "unrecognized argument",
    "unrecognized option",
    "unknown option",
    "unexpected argument",
    "no such command",
    "no rule to make target",
    "could not find `cargo.toml`",
    "permission denied",
    "script not found",
    "unrecognized subcommand",
    "unknown command",
    "unknown flag",
    "no matches found",
    "file or directory not found",
];

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct CallSummary {
    /// The main program, or the MCP tool. It is empty for other tools, and for mere plumbing.
    pub topic: String,
    /// The program's first operand.
    action: String,
    /// Its other operands.
    targets: Vec<String>,
    pub text: String,
    /// It runs tests, a build or a linter.
    pub judges_code: bool,
    pub runs_tests: bool,
    /// A pipe or an `||` follows, so the exit code says nothing.
    hides_failure: bool,
    #[serde(default)]
    reach: RunScope,
    /// Its output is searched for failures, so silence is a pass.
    #[serde(default)]
    shows_only_failures: bool,
}

/// The command's topic. `python3.12` and `python` share one, and each of git's subcommands has its own.
pub fn topic_of(command: &Command) -> String {
    if let Some(inner) = git::subcommand(command) {
        return gist::of(&format!("git {}", inner.program), 60);
    }
    let name = command.program.trim_end_matches(|character: char| character.is_ascii_digit() || character == '.');
    gist::of(if name.len() > 2 { name } else { &command.program }, 60)
}

/// Whether a failed command never got to its work. In a long output, only its `error` line can say so.
pub fn could_not_start(output: &str, error: &str) -> bool {
    let telling = if output.len() < 1500 { output } else { error }.to_lowercase();
    COULD_NOT_START.iter().any(|mark| telling.contains(mark)) && !output::reports_tests(output)
}

impl CallSummary {
    /// Summarises a call of any tool but the shell.
    pub fn of_tool(Call { tool, action, .. }: &Call) -> Self {
        match action {
            Ok(Action::Mcp { arguments, .. }) => Self {
                topic: gist::of(tool, 120),
                text: gist::of(&format!("{tool} {arguments}"), TEXT_BYTES + 60),
                ..Self::default()
            },
            _ => Self { text: gist::of(tool, 120), ..Self::default() },
        }
    }

    /// Summarises a shell line by its main program. If `error` names one of the programs, that is the main one.
    pub fn of_commands(line: &str, commands: &[Command], error: &str, project: &Path) -> Self {
        let working = || commands.iter().filter(|command| !command.is_incidental());
        let blamed = working().find(|command| error.contains(&format!("{}:", command.program)));
        let main = blamed.or_else(|| working().find(|command| command.judges_code())).or_else(|| working().next());
        Self::of_command(line, commands, main, project)
    }

    /// Summarises a shell line by one of its `commands`.
    pub fn of_command(line: &str, commands: &[Command], main: Option<&Command>, project: &Path) -> Self {
        Self {
            topic: main.map(topic_of).unwrap_or_default(),
            action: main.map(|command| gist::of(command.options("").operand(0), 60)).unwrap_or_default(),
            targets: main
                .iter()
                .flat_map(|command| command.options("").operands.into_iter().skip(1).take(6))
                .map(|word| gist::of(word, 60))
                .collect(),
            text: gist::of(line, TEXT_BYTES),
            shows_only_failures: commands.iter().any(|command| {
                command.is("grep egrep rg")
                    && !command.has_word("-v")
                    && command.arguments.iter().any(|word| word.contains("FAIL"))
            }),
            runs_tests: main.is_some_and(Command::runs_tests),
            hides_failure: match main.filter(|command| command.judges_code()) {
                Some(check) => !check.decides_the_exit_code,
                None => {
                    main.is_some_and(|command| command.is_captured || !command.decides_the_exit_code)
                        || ["||", "; echo", "; true"].iter().any(|mark| line.contains(mark))
                }
            },
            judges_code: main.is_some_and(Command::judges_code),
            reach: main
                .filter(|command| command.judges_code())
                .map(|command| RunScope::of(command, project))
                .unwrap_or_default(),
        }
    }

    /// It only asks the program about itself, or lists what it would run.
    pub fn is_a_probe(&self) -> bool {
        let mut words = self.text.split_whitespace();
        words.any(|word| crate::system::text::words::lists("--help --version -h --collect-only --no-run", word))
    }

    pub fn is_mcp(&self) -> bool {
        self.topic.starts_with(MCP_PREFIX)
    }

    /// Whether a call that exited with 0 really worked.
    pub fn has_worked(&self, output: &str) -> bool {
        !self.hides_failure || (!output.trim().is_empty() && !output.lines().take(2000).any(output::is_alarming))
    }

    /// Whether a line's failure is its check's own finding. A refusal has no exit code, and the shell's own are over 123.
    pub fn has_judged(&self, exit_code: Option<i32>, output: &str) -> bool {
        let is_another_s = |line: &str| {
            ["fatal: ", "ls: ", "cat: "].iter().any(|mark| line.starts_with(mark))
                || line.contains(": cd: ")
                || line.contains(":cd:")
        };
        exit_code.is_some_and(|code| code < 124)
            && !self.hides_failure
            && !could_not_start(output, &gist::of_error(output, 160))
            && !output.lines().next_back().is_some_and(is_another_s)
    }

    /// The line that shows a failure in the output of a call that exited with 0.
    pub fn hidden_failure<'a>(&self, output: &'a str) -> Option<&'a str> {
        (self.hides_failure && self.judges_code).then(|| output::verdict_of_failure(output))?
    }

    /// Whether a call that showed no failure passed. Tests behind a pipe have passed only if their output says so.
    pub fn has_passed(&self, output: &str) -> bool {
        if self.runs_tests && self.hides_failure { self.shows_passed_tests(output) } else { self.has_worked(output) }
    }

    /// Whether the runner itself says that it has passed, for a run whose exit code is lost. `None` if it doesn't say.
    pub fn printed_verdict(&self, output: &str) -> Option<bool> {
        let reports_a_pass =
            || if self.runs_tests { self.shows_passed_tests(output) } else { output::reports_a_clean_check(output) };
        output::verdict_of_failure(output).map(|_| false).or_else(|| reports_a_pass().then_some(true))
    }

    fn shows_passed_tests(&self, output: &str) -> bool {
        output::reports_a_pass(output)
            || (self.shows_only_failures && output.trim().lines().all(|line| line.starts_with('(')))
    }

    /// Whether its passing shows that what made `earlier` fail is gone.
    pub fn settles(&self, earlier: &Self) -> bool {
        match earlier.judges_code && self.judges_code {
            true => self.topic == earlier.topic && self.reach.covers(&earlier.reach),
            false => self.is_like(earlier),
        }
    }

    /// Whether this is `earlier` again, with only its output redirected or its exit code dropped.
    pub fn repeats(&self, earlier: &Self) -> bool {
        let rest = self.text.strip_prefix(&earlier.text).map(str::trim_start);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['|', ';', '>']) || rest.starts_with("2>"))
    }

    /// Whether this is another try at what `earlier` set out to do.
    pub fn is_like(&self, earlier: &Self) -> bool {
        let words = |call: &Self| {
            call.text
                .split(|character: char| character.is_whitespace() || "'\"".contains(character))
                .filter(|word| word.len() > 1)
                .map(str::to_owned)
                .collect::<Vec<_>>()
        };
        let new_words = words(self);
        let old = words(earlier);
        let shared = old.iter().filter(|word| new_words.contains(word)).count();
        let is_same_action = self.action == earlier.action
            || strsim::normalized_damerau_levenshtein(&self.action, &earlier.action) > 0.6
            || self.action.ends_with(&earlier.action);
        let is_near = if self.topic == earlier.topic {
            let is_near = |old: &String| {
                self.text.contains(old.as_str())
                    || self.targets.iter().any(|target| {
                        old.contains(target.as_str()) || strsim::normalized_damerau_levenshtein(target, old) > 0.5
                    })
            };
            let keeps_its_target =
                self.targets.is_empty() || earlier.targets.is_empty() || earlier.targets.iter().any(is_near);
            keeps_its_target && (is_same_action || shared * 2 > old.len())
        } else {
            shared >= 2 && shared * 3 >= old.len() * 2
                || (!self.action.is_empty() && self.action == earlier.action && shared > 0)
        };
        !self.topic.is_empty()
            && !self.is_a_probe()
            && is_near
            && (self.topic == earlier.topic || !(self.is_mcp() || earlier.is_mcp()))
    }
}
