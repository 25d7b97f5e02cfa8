//! Follows a parsed line as a shell would, keeping track of the folder, variables and pipes.

mod builtins;
mod cmd;
mod expand;
mod find;
mod launchers;
mod mounts;
mod one_liners;
mod output;
mod powershell;
mod script_calls;
mod suspects;
mod unparsed;
mod windows;
mod wrappers;

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::access::Use;
use super::budget::{Fault, MAX_DEPTH};
use super::syntax::{self, Node, Redirection, Word};
use super::{Command, Doubt, Line, Machine, OUTPUT, Shell, Surroundings};
use crate::system::files::paths;

/// Limits that keep time and memory bounded, far above what a real command needs.
const MAX_WORDS: usize = 200_000;
const MAX_COMMANDS: usize = 20_000;
const MAX_EXPANDED_BYTES: usize = 256 << 20;
const MAX_VARIABLES: usize = 500;
const FEW_LOOP_ROUNDS: usize = 300;
const MAX_LOOP_VALUES: usize = 4096;
/// In PowerShell and `cmd`, each byte of a variable is gone through several times.
const EXPANSION_COST: usize = 32;

/// Divides the items of an array, or of `$@`.
const ITEM_SEPARATOR: &str = "\u{1f}";

type Input = Option<Rc<str>>;

/// What a subshell gets a copy of.
#[derive(Clone, Default)]
struct State {
    shell: Shell,
    folder: Rc<str>,
    variables: Rc<BTreeMap<String, Rc<str>>>,
    machine: Machine,
    is_captured: bool,
    /// Where the shell stays if a `cd` to a missing folder fails. It is held here while `&&` guards what follows.
    folder_before_doubtful_cd: Option<Rc<str>>,
    /// That folder, once no `&&` guards the commands, so that they would run there.
    folder_if_cd_fails: Option<Rc<str>>,
    /// `set -e`
    stops_at_errors: bool,
}

struct Walker<'a> {
    surroundings: &'a Surroundings<'a>,
    line: Line,
    state: State,
    functions: HashMap<String, Rc<Node>>,
    powershell_functions: HashMap<String, Rc<super::powershell::Block>>,
    /// What the line itself has put into files, by path.
    files: HashMap<String, Rc<str>>,
    /// The last command that is sure to have succeeded, if what has just been walked has.
    succeeded: Option<usize>,
    depth: usize,
    words_left: Cell<usize>,
    bytes_left: usize,
    /// How often the loops around this point are followed.
    loop_rounds: usize,
    is_guessing: bool,
    is_suspecting: bool,
    suspect_bytes_left: usize,
}

pub fn analyse(shell: Shell, text: &str, surroundings: &Surroundings) -> Line {
    let mut walker = Walker {
        surroundings,
        line: Line::default(),
        state: State { folder: paths::with_forward_slashes(surroundings.folder).into(), ..State::default() },
        functions: HashMap::new(),
        powershell_functions: HashMap::new(),
        files: HashMap::new(),
        succeeded: None,
        depth: 0,
        words_left: Cell::new(MAX_WORDS),
        bytes_left: MAX_EXPANDED_BYTES,
        loop_rounds: 1,
        is_guessing: false,
        is_suspecting: false,
        suspect_bytes_left: MAX_EXPANDED_BYTES / 16,
    };
    walker.script_in(shell, text);
    let mut line = Line { written: walker.files, ..walker.line };
    for index in super::dependencies(&line.commands, walker.succeeded).collect::<Vec<_>>() {
        line.commands[index].decides_the_exit_code = true;
    }
    line
}

/// File systems that ignore case run `RM` too.
fn program_of(spelled: &str) -> String {
    let name = spelled.rsplit(['/', '\\']).next().unwrap_or_default().trim_start_matches('=').to_ascii_lowercase();
    let stem = [".exe", ".cmd", ".bat", ".com", ".ps1"].iter().find_map(|ending| name.strip_suffix(ending));
    // A project's `test.cmd` is not the shell's `test`.
    stem.filter(|stem| *stem != "test").unwrap_or(&name).to_owned()
}

/// Each method that runs something returns what it would print.
impl Walker<'_> {
    fn script(&mut self, text: &str, input: Input) -> String {
        // Git Bash drops the CR of a line's end.
        if text.contains("\r\n") || text.ends_with('\r') {
            return self.script(
                &text.split('\n').map(|line| line.trim_end_matches('\r')).collect::<Vec<_>>().join("\n"),
                input,
            );
        }
        self.parsed_script(Shell::Posix, text, syntax::parse, |walker, node| {
            walker.deeper(|walker| walker.node(&node, input))
        })
    }

    fn script_in(&mut self, shell: Shell, text: &str) -> String {
        match shell {
            Shell::Posix => self.script(text, None),
            Shell::PowerShell => self.powershell_script(text),
            Shell::Cmd => self.cmd_script(text),
        }
    }

    fn parsed_script<T>(
        &mut self,
        shell: Shell,
        text: &str,
        parse: fn(&str, usize, &Cell<usize>) -> Result<T, Fault>,
        walk: impl FnOnce(&mut Self, T) -> String,
    ) -> String {
        let words_left = self.words_left.get();
        let outer = std::mem::replace(&mut self.state.shell, shell);
        let mut printed = OUTPUT.to_owned();
        let parsed = parse(text, self.depth, &self.words_left);
        self.line.is_intricate |= parsed.is_err();
        match parsed {
            Ok(script) => printed = walk(self, script),
            Err(Fault::TooDeep) => self.line.is_cut_short = true,
            Err(Fault::Syntax) if self.is_guessing => {}
            Err(Fault::TooLong) if self.is_guessing || self.depth > 0 => self.line.is_cut_short = true,
            Err(Fault::Syntax | Fault::TooLong) => {
                if self.depth == 0 {
                    self.words_left.set(words_left);
                }
                self.guess(text);
            }
        }
        self.state.shell = outer;
        printed
    }

    fn deeper(&mut self, run: impl FnOnce(&mut Self) -> String) -> String {
        self.line.is_cut_short |= self.depth >= MAX_DEPTH;
        if self.depth >= MAX_DEPTH {
            return OUTPUT.to_owned();
        }
        self.depth += 1;
        let printed = run(self);
        self.depth -= 1;
        printed
    }

    fn in_subshell(&mut self, run: impl FnOnce(&mut Self) -> String) -> String {
        let outer = self.state.clone();
        let printed = run(self);
        self.state = outer;
        printed
    }

    fn capturing(&mut self, captures: bool, run: impl FnOnce(&mut Self) -> String) -> String {
        self.in_subshell(|walker| {
            walker.state.is_captured |= captures;
            run(walker)
        })
    }

    /// Charges `bytes` to the line's budget. Returns false once the budget is used up.
    fn spend(&mut self, bytes: usize) -> bool {
        self.bytes_left = self.bytes_left.saturating_sub(bytes + 256);
        let can = self.bytes_left > 0 && self.line.commands.len() < MAX_COMMANDS;
        self.line.is_cut_short |= !can;
        can
    }

    fn node(&mut self, node: &Node, input: Input) -> String {
        if !self.spend(0) {
            return String::new();
        }
        let before = self.succeeded;
        let printed = self.parts_of(node, input);
        if matches!(
            node,
            Node::Chain(_)
                | Node::Background(_)
                | Node::For { .. }
                | Node::Function { .. }
                | Node::Words(_)
                | Node::Test(_)
        ) {
            self.succeeded = before;
        }
        printed
    }

    fn parts_of(&mut self, node: &Node, input: Input) -> String {
        let before = self.succeeded;
        // It runs whatever came of the part before it.
        let independently = |walker: &mut Self, node: &Node, input: Input| {
            walker.succeeded = before;
            walker.node(node, input)
        };
        match node {
            Node::Simple { assignments, words, redirections } => self.simple(assignments, words, redirections, input),
            Node::Sequence(nodes) => {
                self.one_after_another(nodes, |walker, node| independently(walker, node, input.clone()))
            }
            Node::All(nodes) => nodes.iter().map(|node| self.node(node, input.clone())).collect(),
            Node::Chain(nodes) => nodes.iter().map(|node| independently(self, node, input.clone())).collect(),
            Node::Subshell(body) => self.in_subshell(|walker| walker.node(body, input)),
            Node::Background(body) => {
                self.line.has_background = true;
                self.in_subshell(|walker| walker.node(body, input))
            }
            Node::Pipeline(stages) => {
                let pipe = |input, (index, stage)| {
                    let first = self.line.commands.len();
                    let is_piped = index + 1 < stages.len();
                    let printed = self.capturing(is_piped, |walker| independently(walker, stage, input));
                    if let [only] = &mut self.line.commands[first..] {
                        only.feeds_the_next = is_piped
                            && only.redirections.iter().all(|(usage, path)| !usage.alters() || path == "/dev/null");
                    }
                    Some(printed.into())
                };
                stages.iter().enumerate().fold(input, pipe).as_deref().unwrap_or_default().to_owned()
            }
            Node::For { variable, values, body } => self.for_loop(variable, values, body, &input),
            Node::Function { name, body } => {
                self.line.is_intricate = true;
                // Walk the body now, since the function may be called in ways that we don't see, such as by a trap.
                self.call(body, &[OUTPUT.to_owned(), OUTPUT.to_owned()], None, true);
                self.functions.insert(name.clone(), body.clone());
                String::new()
            }
            Node::Words(words) | Node::Test(words) => {
                words.iter().for_each(|word| drop(self.text_of(word)));
                String::new()
            }
            Node::Redirected(body, redirections) => self.redirected(redirections, input, |walker, files, input| {
                walker.line.commands.push(Command { redirections: files, ..walker.command(Vec::new(), None) });
                walker.node(body, input)
            }),
        }
    }

    /// Each part runs, whether or not the one before it has failed.
    fn one_after_another<T>(&mut self, nodes: &[T], mut walk: impl FnMut(&mut Self, &T) -> String) -> String {
        let outer = self.state.folder_before_doubtful_cd.take();
        let run = |node| {
            if let Some(folder) = self.state.folder_before_doubtful_cd.take() {
                let leaves = self.line.commands.last().is_some_and(|last| last.is("exit return continue break die"));
                if !leaves && !self.state.stops_at_errors {
                    self.state.folder_if_cd_fails.get_or_insert(folder);
                }
            }
            walk(self, node)
        };
        let printed = nodes.iter().map(run).collect();
        self.state.folder_before_doubtful_cd = outer.or(self.state.folder_before_doubtful_cd.take());
        printed
    }

    fn for_loop(&mut self, variable: &str, values: &[Word], body: &Node, input: &Input) -> String {
        self.line.is_intricate = true;
        let mut values = self.fields_of(values);
        if values.is_empty() {
            values.push(OUTPUT.to_owned());
        }
        // In a long loop, one value stands for all that differ from it only in their digits.
        let (count, outer_rounds, first) = (values.len(), self.loop_rounds, self.line.commands.len());
        if count * outer_rounds > FEW_LOOP_ROUNDS {
            let mut shapes = std::collections::HashSet::new();
            values.retain(|value| shapes.insert(value.replace(|character: char| character.is_ascii_digit(), "")));
        }
        self.line.is_cut_short |= values.len() > MAX_LOOP_VALUES;
        self.loop_rounds = outer_rounds.saturating_mul(values.len()).min(MAX_COMMANDS);
        let folder = self.state.folder.clone();
        let run = |value: &String| {
            self.state.folder = folder.clone();
            self.set(variable, value);
            self.node(body, input.clone())
        };
        let printed = values.iter().take(MAX_LOOP_VALUES).map(run).collect();
        self.loop_rounds = outer_rounds;
        // What a folder holds doesn't follow from the shape of its name.
        let removes_a_folder = |command: &Command| command.is("rm") && command.options("").has("-r -R --recursive");
        self.line.is_cut_short |= values.len() < count && self.line.commands[first..].iter().any(removes_a_folder);
        printed
    }

    fn call(&mut self, body: &Node, arguments: &[String], input: Input, is_trial: bool) -> String {
        let outer = self.state.clone();
        self.set_arguments(arguments);
        let printed = self.deeper(|walker| walker.node(body, input));
        if is_trial {
            self.state = outer;
        }
        printed
    }

    fn simple(
        &mut self,
        assignments: &[(String, Vec<Word>)],
        words: &[Word],
        redirections: &[Redirection],
        input: Input,
    ) -> String {
        let before = self.succeeded;
        let words = self.fields_of(words);
        let outer = self.state.variables.clone();
        for (name, values) in assignments {
            let values: Vec<String> = values.iter().map(|value| self.text_of(value)).collect();
            self.set(name, &values.join(ITEM_SEPARATOR));
        }
        // `X=1 command` sets it for that command only.
        let is_for_one_command = !assignments.is_empty() && words.first().is_some_and(|first| first != "read");
        let printed = self.redirected(redirections, input, |walker, files, input| {
            let command = Command {
                redirections: files,
                sets_variables: !assignments.is_empty(),
                ..walker.command(words, input)
            };
            // A substitution that fails doesn't stop the command.
            walker.succeeded = before;
            walker.run(command)
        });
        if is_for_one_command {
            self.state.variables = outer;
        }
        printed
    }

    fn redirected(
        &mut self,
        redirections: &[Redirection],
        mut input: Input,
        run: impl FnOnce(&mut Self, Vec<(Use, String)>, Input) -> String,
    ) -> String {
        let mut files = Vec::new();
        let mut destination = None;
        let mut readers = Vec::new();
        for redirection in redirections {
            match redirection {
                Redirection::HereDocument(body) => input = body.get().map(|body| self.text_of(body).into()),
                Redirection::HereString(word) => input = Some(self.text_of(word).into()),
                Redirection::Read(word) => {
                    let path = self.text_of(word);
                    input = Some(self.content_of(&path).unwrap_or(OUTPUT.into()));
                    files.push((Use::Read, path));
                }
                Redirection::Write { target, appends, is_output, .. } => match &target[..] {
                    [syntax::Part::Process { script, .. }] => readers.push(script),
                    _ => {
                        let path = self.text_of(target);
                        destination = Some((path.clone(), *appends)).filter(|_| *is_output).or(destination);
                        files.push((if *appends { Use::Change } else { Use::Overwrite }, path));
                    }
                },
            }
        }
        let was_captured = self.state.is_captured;
        self.state.is_captured |= destination.is_some();
        let printed = run(self, files, input);
        self.state.is_captured = was_captured;
        for reader in readers {
            self.in_subshell(|walker| walker.node(reader, Some(printed.as_str().into())));
        }
        let Some((path, appends)) = destination else { return printed };
        self.write_file(&path, appends, &printed);
        String::new()
    }

    fn command(&self, mut words: Vec<String>, input: Input) -> Command {
        let spelled = if words.is_empty() { String::new() } else { words.remove(0) };

        Command {
            program: program_of(&spelled),
            spelled,
            arguments: words,
            input,
            folder: self.state.folder.clone(),
            machine: self.state.machine,
            shell: self.state.shell,
            doubt: self.is_guessing.then_some(Doubt::Unparsed),
            is_captured: self.state.is_captured,
            ..Command::default()
        }
    }

    fn run_words(&mut self, words: Vec<String>, input: Input) -> String {
        let command = self.command(words, input);
        self.deeper(|walker| walker.run(command))
    }

    /// Runs the Unix command that does what `typed` does.
    fn translate(&mut self, typed: &Command, words: &[&str], operands: Vec<String>, input: Input) -> String {
        let operands = operands.iter().map(|word| {
            if word.starts_with('-') || word.contains("://") {
                word.clone()
            } else {
                typed.windows_path_text(word).into_owned()
            }
        });
        let command = self.command(words.iter().map(|word| (*word).to_owned()).chain(operands).collect(), input);
        let restates = Some(typed.shown().into());
        self.deeper(|walker| walker.run(Command { restates, is_translation: true, ..command }))
    }

    fn run(&mut self, command: Command) -> String {
        if !self.spend(command.arguments.iter().map(|argument| argument.len() + 1024).sum()) {
            return String::new();
        }
        let index = self.line.commands.len();
        // How the other shells join their commands is not followed.
        let depends_on = self.succeeded.replace(index).filter(|_| command.shell == Shell::Posix && !self.is_guessing);
        self.line.commands.push(Command { depends_on, ..command.clone() });
        self.suspect_failed_cd(index);
        // Taken out while it runs, so that a function that calls itself comes to an end.
        if let Some((name, body)) = self.functions.remove_entry(&command.spelled) {
            let printed = self.call(&body, &command.arguments, command.input, false);
            self.functions.insert(name, body);
            return printed;
        }
        let launched = self.builtin(&command).or_else(|| self.launch(&command)).or_else(|| self.interpret(&command));
        self.line.commands[index].is_wrapper = launched.is_some() && self.line.commands.len() > index + 1;
        if launched.is_none() {
            self.suspect_arguments(index, &command);
            self.succeeded = Some(index);
        }
        let printed = launched.unwrap_or_else(|| self.output_of(&command));
        if self.spend(printed.len()) { printed } else { String::new() }
    }

    fn path_of(&self, word: &str) -> String {
        let folder = if word.starts_with("${") { "" } else { &self.state.folder };
        let word = self.command(Vec::new(), None).path_text(word);
        paths::with_forward_slashes(&paths::tidy(&paths::joined(folder.as_ref(), word.as_ref().as_ref())))
    }

    fn content_of(&self, word: &str) -> Option<Rc<str>> {
        (!self.files.is_empty()).then(|| self.files.get(&self.path_of(word)).cloned())?
    }

    fn write_file(&mut self, word: &str, appends: bool, text: &str) {
        let earlier = self.content_of(word).filter(|_| appends).unwrap_or_default();
        self.remember_file(word, &format!("{earlier}{text}"));
    }

    fn remember_file(&mut self, word: &str, content: &str) {
        if word != "/dev/null" && self.spend(content.len()) {
            self.files.insert(self.path_of(word), content.into());
        }
    }
}
