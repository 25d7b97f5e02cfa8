//! The env files that a shell line loads into a program's environment.

use std::path::{Path, PathBuf};

use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{Command, Machine, OUTPUT, Shell};
use crate::system::files::{MIB, paths, read_limited};
use crate::system::text::{encoding, words};
use crate::system::trace::Traced;

const MAX_FILES: usize = 10;
const MAX_PIPE_STAGES: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    /// `source .env`
    Sourced,
    /// `export $(cat .env)`
    AsWords,
    /// `--env-file .env`
    ByTheProgram,
}

pub struct Load {
    /// Of the command that names the file.
    pub index: usize,
    /// With links resolved.
    pub path: PathBuf,
    pub way: Way,
}

/// `None` for a file that is missing, large or not a plain one.
pub fn text_of(path: &Path) -> Option<String> {
    Some(encoding::decode(&read_limited(path, MIB / 4).traced().ok()??).0)
}

/// Whether all that the first command prints ends up as arguments of `export` or `env`.
fn is_exported(commands: &[Command]) -> bool {
    let is_a_stage = |command: &&Command| {
        command.is_captured
            && command.is("cat grep egrep xargs echo")
            && command.redirections.iter().all(|(usage, path)| !usage.alters() || path == "/dev/null")
    };
    let stages = commands.iter().take(MAX_PIPE_STAGES).take_while(is_a_stage).count();
    let takes_them =
        |next: &Command| next.is("export env") && next.arguments.first().is_some_and(|word| word.contains(OUTPUT));
    stages > 0 && commands.get(stages).is_some_and(takes_them)
}

/// Compose reads the `.env` of its folder. So does code that uses a dotenv library, and a search with a filter for it.
fn loads_it_unasked(command: &Command) -> bool {
    let mut code = command.arguments.iter().map(String::as_str).chain(command.input.as_deref());
    let filters_for_it =
        || command.options("-g --glob --include").values("-g --glob --include").any(|glob| glob.contains(".env"));
    command.is("docker-compose")
        || (command.is("grep egrep rg") && filters_for_it())
        || (command.is("docker podman") && command.has_word("compose"))
        || (words::matches_any("node tsx bun deno python* ruby php", &command.program)
            && code.any(|text| text.contains("dotenv")))
}

pub fn loads(commands: &[Command]) -> Vec<Load> {
    let named_by = |index: usize| -> Vec<(String, Way)> {
        let command = &commands[index];
        let is_an_option = |word: &String| word.starts_with("--env-file");
        if command.is("source .") && command.shell == Shell::Posix {
            Vec::from_iter(command.arguments.first().map(|word| (word.clone(), Way::Sourced)))
        } else if command.is("dotenv env-cmd") || command.arguments.iter().any(is_an_option) {
            let valued = if command.is("dotenv env-cmd") { "-e -f --file" } else { "--env-file" };
            let named: Vec<_> =
                command.options(valued).values(valued).map(|word| (word.to_owned(), Way::ByTheProgram)).collect();
            if named.is_empty() { vec![(".env".to_owned(), Way::ByTheProgram)] } else { named }
        } else if loads_it_unasked(command) {
            vec![(".env".to_owned(), Way::ByTheProgram)]
        } else if command.is_captured && is_exported(&commands[index..]) {
            let read = access::of(command).into_iter().filter(|(usage, _)| *usage == Use::Read);
            read.map(|(_, word)| (word, Way::AsWords)).collect()
        } else {
            Vec::new()
        }
    };
    let load = |index: usize, (word, way): (String, Way)| {
        let found = commands[index]
            .locate(&word)
            .filter(|found| found.rest.is_empty() && commands[index].machine == Machine::This)?;
        let is_an_env_file = way == Way::ByTheProgram
            || word.rsplit('/').next().is_some_and(|name| name.contains("env") || name.ends_with(".vars"));
        is_an_env_file.then(|| Load { index, path: paths::resolve(&found.certain), way })
    };
    let all =
        (0..commands.len()).flat_map(|index| named_by(index).into_iter().filter_map(move |named| load(index, named)));
    all.take(MAX_FILES).collect()
}
