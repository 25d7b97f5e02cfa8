//! The programs and scripts that a command needs in order to start.

use std::path::{Path, PathBuf};

use crate::analysis::shell::{self, Command, Line, Machine, Options};
use crate::system::files::{MIB, paths, read_limited};
use crate::system::text::words;

const BUILTINS: &str = ": . [ alias bg break builtin cd command continue declare echo eval exec exit export false fg getopts hash \
    jobs kill let local mapfile popd printf pushd pwd read readarray readonly return set shift shopt source test time times \
    trap true type typeset ulimit umask unalias unset wait disown";
/// After any other wrapper, such as `npx` or `uv run`, programs come from a PATH that we can't see.
const KEEP_THE_PATH: &str = "sh bash zsh dash env timeout nice nohup exec command xargs time setsid stdbuf eval";
const SCRIPT_ENDINGS: &str = "py sh bash zsh js mjs cjs ts mts rb pl php lua ps1 go";

pub struct Target<'a> {
    pub command: &'a Command,
    pub word: &'a str,
    /// False for a script that is given to an interpreter.
    pub is_run_directly: bool,
}

impl Target<'_> {
    /// `None` for a name that is looked up on PATH, and for a path that isn't known.
    pub fn path(&self) -> Option<PathBuf> {
        let located = self
            .command
            .locate(self.word)
            .filter(|_| self.word.contains(std::path::is_separator) || !self.is_run_directly)?;
        // On Windows, a path without a drive is somewhere in Git Bash's own tree.
        (located.rest.is_empty() && located.certain.is_absolute()).then(|| paths::tidy(&located.certain))
    }

    /// A script's text. A compiled program has none.
    pub fn content(&self) -> Option<String> {
        let bytes = read_limited(&self.path()?, MIB).ok()??;
        (!bytes.contains(&0)).then(|| String::from_utf8_lossy(&bytes).into_owned())
    }
}

pub fn has_script_ending(word: &str) -> bool {
    Path::new(word).extension().is_some_and(|ending| words::lists(SCRIPT_ENDINGS, &ending.to_string_lossy()))
}

fn script_of(command: &Command) -> Option<&str> {
    let name = command.program.trim_end_matches(|character: char| character.is_ascii_digit() || character == '.');
    let (inline, valued) = match if command.is(".") { "source" } else { name } {
        "sh" | "bash" | "zsh" | "dash" | "source" => ("-c -s", "-o"),
        "python" | "pypy" => ("-c -m", "-W -X"),
        "node" | "tsx" | "ts-node" | "bun" | "deno" => {
            ("-e -p --eval --print --cwd", "-r --require --import --loader --env-file --config")
        }
        "ruby" | "perl" | "php" | "lua" => ("-e -E -r", "-I"),
        "uv" | "go" => ("--directory -C -m", "--with --python --project --env-file"),
        _ => return None,
    };
    let (options, operands) = Options::leading(&command.arguments, valued);
    let has_subcommand = words::lists("uv go bun deno", name) && operands.first()? == "run";
    let (more, operands) = Options::leading(&operands[usize::from(has_subcommand)..], valued);
    let word = operands.first().filter(|_| !options.has(inline) && !more.has(inline))?;
    let is_a_file = has_script_ending(word) || (word.contains('/') && !words::lists("uv go bun deno", name));
    (is_a_file && !word.contains(':') && !word.starts_with("/dev/")).then_some(word)
}

pub fn of(line: &Line) -> Vec<Target<'_>> {
    let mut targets = Vec::new();
    let mut is_path_known = true;
    let mut is_launched = false;
    for command in line
        .commands
        .iter()
        .filter(|command| command.machine == Machine::This && command.doubt.is_none() && command.restates.is_none())
    {
        let word = command.spelled.as_str();
        let is_a_program = !word.is_empty() && !words::lists(BUILTINS, word) && (word.contains('/') || is_path_known);
        if is_a_program && !is_launched {
            targets.push(Target { command, word, is_run_directly: true });
        }
        targets.extend(script_of(command).map(|word| Target { command, word, is_run_directly: false }));
        is_launched = command.is_wrapper && !command.is(KEEP_THE_PATH);
        is_path_known &= !is_launched && !command.is("source .") && !command.has_word("-l -lc -ic -lic --login");
    }
    targets.retain(|target| shell::is_known(target.word));
    targets
}
