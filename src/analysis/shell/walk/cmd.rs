//! Walks a `cmd.exe` script. Each builtin is listed, and after it the Unix command that does the same.

use super::powershell::with_dot_files;
use super::{EXPANSION_COST, Input, MAX_LOOP_VALUES, Walker};
use crate::analysis::shell::access::Use;
use crate::analysis::shell::cmd::{self, Node, Redirect};
use crate::analysis::shell::{Command, OUTPUT, Shell};
use crate::system::text::words;

const BUILTINS: &str =
    "rd rmdir del erase type copy move ren rename cd chdir pushd popd md mkdir dir echo set call start mklink";

/// A Windows program's arguments. Its switches have a slash, which Git Bash needs doubled.
pub(super) struct Switches {
    /// In lower case, without what follows a colon.
    names: Vec<String>,
    pub operands: Vec<String>,
}

impl Switches {
    /// Operands that come after one of the switches in `takes_a_list` belong to that switch, and are left out.
    pub fn of(arguments: &[String], takes_a_list: &str) -> Self {
        let mut names = Vec::<String>::new();
        let mut operands = Vec::new();
        for word in arguments {
            let parts: Vec<&str> =
                word.split(':').next().unwrap_or_default().split('/').filter(|part| !part.is_empty()).collect();
            if word.starts_with('/')
                && !parts.is_empty()
                && (parts.len() == 1 || parts.iter().all(|part| part.len() == 1))
            {
                names.extend(parts.iter().map(|part| part.to_ascii_lowercase()));
            } else if !names.last().is_some_and(|last| words::lists(takes_a_list, last)) {
                operands.push(word.clone());
            }
        }
        Self { names, operands }
    }

    pub fn has(&self, names: &str) -> bool {
        self.names.iter().any(|name| words::lists(names, name))
    }
}

/// `rd/s`, `cd..` and `echo.` need no space.
fn with_the_builtin_apart(mut words: Vec<String>) -> Vec<String> {
    let end = words.first().and_then(|first| first.find(['/', '\\', '.'])).unwrap_or(0);
    let is_joined = |first: &String| match (first[..end].to_ascii_lowercase().as_str(), &first[end..]) {
        ("cd" | "echo", _) => true,
        (name, rest) => words::lists(BUILTINS, name) && rest.starts_with('/'),
    };
    if words.first().is_some_and(is_joined) {
        let rest = words[0].split_off(end);
        words.insert(1, rest);
    }
    words
}

impl Walker<'_> {
    pub(super) fn cmd_script(&mut self, text: &str) -> String {
        self.parsed_script(Shell::Cmd, text, cmd::parse, |walker, node| {
            walker.deeper(|walker| walker.cmd_node(&node, None))
        })
    }

    fn cmd_node(&mut self, node: &Node, input: Input) -> String {
        match node {
            _ if !self.spend(0) => String::new(),
            Node::Sequence(nodes) => self.one_after_another(nodes, |walker, node| walker.cmd_node(node, input.clone())),
            Node::Chain(nodes) => nodes.iter().map(|node| self.cmd_node(node, input.clone())).collect(),
            Node::Pipeline(stages) => stages
                .iter()
                .enumerate()
                .fold(input, |input, (index, stage)| {
                    Some(self.capturing(index + 1 < stages.len(), |walker| walker.cmd_node(stage, input)).into())
                })
                .as_deref()
                .unwrap_or_default()
                .to_owned(),
            Node::For { options, variable, items, body } => {
                self.line.is_intricate = true;
                let items = self.cmd_loop_items(options, items);
                self.line.is_cut_short |= items.len() > MAX_LOOP_VALUES;
                let run = |item: &String| {
                    self.set(&format!("%{variable}"), item);
                    self.deeper(|walker| walker.cmd_node(body, None))
                };
                items.iter().take(MAX_LOOP_VALUES).map(run).collect()
            }
            Node::Simple { words, redirections } => self.cmd_simple(words, redirections, input),
        }
    }

    fn cmd_loop_items(&mut self, options: &[String], items: &str) -> Vec<String> {
        let switches = Switches::of(options, "");
        let items = self.with_percents(items);
        if switches.has("f") {
            let line = ["'", "`"].iter().find_map(|quote| items.strip_prefix(quote)?.strip_suffix(quote));
            let printed = line.map_or(OUTPUT.to_owned(), |line| {
                self.capturing(true, |walker| walker.cmd_script(&line.replace('^', "")))
            });
            return printed.lines().chain(printed.is_empty().then_some(OUTPUT)).map(str::to_owned).collect();
        }
        let start = self.with_percents(switches.operands.first().map_or(".", String::as_str));
        let below = |name: String| if switches.has("r") { format!("{start}/**/{name}") } else { name };
        cmd::words_of(&items.replace(',', " ")).into_iter().take(MAX_LOOP_VALUES + 1).map(below).collect()
    }

    fn cmd_simple(&mut self, words: &[String], redirections: &[(Redirect, String)], mut input: Input) -> String {
        let mut files = Vec::new();
        let mut destination = None;
        for (kind, target) in redirections {
            let path = self.with_percents(target);
            match kind {
                Redirect::Read => input = Some(self.content_of(&path).unwrap_or(OUTPUT.into())),
                _ => destination = destination.or(Some((path.clone(), *kind == Redirect::Append))),
            }
            files.push((
                match kind {
                    Redirect::Read => Use::Read,
                    Redirect::Write => Use::Overwrite,
                    Redirect::Append => Use::Change,
                },
                path,
            ));
        }
        if words.is_empty() && files.is_empty() {
            return String::new();
        }
        let words = with_the_builtin_apart(words.iter().map(|word| self.with_percents(word)).collect());
        let printed = self.cmd_command(Command { redirections: files, ..self.command(words, input) });
        let Some((path, appends)) = destination else { return printed };
        self.write_file(&path, appends, &printed);
        String::new()
    }

    fn cmd_command(&mut self, command: Command) -> String {
        if !command.is(BUILTINS) || !self.spend(command.arguments.len() * 1024) {
            return self.run(command);
        }
        self.line.commands.push(Command { is_wrapper: true, ..command.clone() });
        self.cmd_builtin(&command).unwrap_or_default()
    }

    pub(super) fn cmd_builtin(&mut self, typed: &Command) -> Option<String> {
        let switches = Switches::of(&typed.arguments, "");
        let is_deep = switches.has("s");
        let operands = switches.operands.clone();
        let files = |path: &String| {
            let path = typed.path_text(path);
            let is_a_folder = path.ends_with('/') || typed.locate(&path).is_some_and(|found| found.whole().is_dir());
            let (folder, name) = if is_a_folder {
                (path.trim_end_matches('/'), "*")
            } else {
                path.rsplit_once('/').unwrap_or((".", &path))
            };
            format!("{folder}{}{name}", if is_deep { "/**/" } else { "/" })
        };
        let (words, operands): (&[&str], Vec<String>) = match typed.program.as_str() {
            _ if switches.has("?") => return None,
            "rd" | "rmdir" | "rm" => (if is_deep { &["rm", "-r", "--"] } else { &["rmdir", "--"] }, operands),
            "del" | "erase" => (&["rm", "--"], with_dot_files(operands.iter().map(files).collect(), false)),
            "type" => (&["cat", "--"], operands),
            "copy" => (&["cp", "--"], operands.into_iter().filter(|word| word != "+").collect()),
            "move" => (&["mv", "--"], operands),
            "ren" | "rename" => {
                let [old, new] = &operands[..] else { return None };
                (
                    &["mv", "--"],
                    vec![old.clone(), format!("{}{new}", &old[..old.rfind(['/', '\\']).map_or(0, |last| last + 1)])],
                )
            }
            "mklink" => (&["ln", "--"], operands.into_iter().rev().collect()),
            "md" | "mkdir" => (&["mkdir", "--"], operands),
            "cd" | "chdir" if operands.is_empty() => (&["pwd"], operands),
            // `cd` takes a name with spaces even without quotes.
            "cd" | "chdir" | "pushd" => (&["cd"], vec![operands.join(" ")]),
            "popd" => (&["popd"], operands),
            "echo" => (&["echo"], typed.arguments.clone()),
            "dir" => {
                let listed = operands
                    .iter()
                    .chain(operands.is_empty().then_some(&".".to_owned()))
                    .map(files)
                    .collect::<Vec<_>>();
                self.translate(typed, &["ls", "--"], operands, None);
                return Some(listed.join("\n"));
            }
            "set" => {
                self.line.is_intricate = true;
                let assignment = typed.arguments.join(" ");
                let (name, value) = assignment.split_once('=').filter(|_| !switches.has("a p"))?;
                self.set(&name.to_ascii_uppercase(), value);
                return None;
            }
            // `call` and `start`, whose title is empty or has a space.
            _ => {
                let is_an_option_or_title = |word: &&String| {
                    word.is_empty()
                        || word.starts_with('/')
                        || (typed.is("start") && word.contains(' ') && !word.contains(['\\', '/']))
                };
                let command =
                    self.command(typed.arguments.iter().skip_while(is_an_option_or_title).cloned().collect(), None);
                return Some(self.deeper(|walker| walker.cmd_command(command)));
            }
        };
        Some(self.translate(typed, words, operands, None))
    }

    /// `%NAME%`, `!NAME!`, and a loop's `%i`, `%%i` or `%~fi`.
    fn with_percents(&mut self, word: &str) -> String {
        let mut text = String::new();
        let mut rest = word;
        while let Some(at) = rest.find(['%', '!']) {
            let sign = &rest[at..=at];
            let after = rest[at + 1..].trim_start_matches('%');
            text += &rest[..at];
            let name = &after[..after
                .find(|next: char| !next.is_ascii_alphanumeric() && !"_()".contains(next))
                .unwrap_or(after.len())];
            let modified = after
                .strip_prefix('~')
                .map(|modifiers| modifiers.bytes().take_while(u8::is_ascii_alphanumeric).count());
            let letter = modified.map_or(after.get(..1), |length| after.get(length..=length)).unwrap_or_default();
            let of_the_loop =
                self.state.variables.get(&format!("%{letter}")).filter(|_| sign == "%").map(|value| value.to_string());
            let (value, length) = match (modified, of_the_loop) {
                (None, _) if !name.is_empty() && after[name.len()..].starts_with(sign) => {
                    (self.windows_variable(&name.to_ascii_uppercase()), name.len() + 1)
                }
                (None, Some(value)) => (value, 1),
                (Some(length), Some(value)) if length == 1 || after.starts_with("~f") => (value, length + 1),
                (Some(length), _) => (OUTPUT.to_owned(), length + 1),
                (None, None) => (sign.to_owned(), 0),
            };
            if !self.spend(value.len() * EXPANSION_COST) {
                break;
            }
            text += &value;
            rest = &after[length..];
        }
        text + rest
    }
}
