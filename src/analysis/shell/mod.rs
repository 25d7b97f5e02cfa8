//! Works out which commands a line of shell would run, without running any.
//!
//! What can't be known beforehand stays in a word as `${NAME}`: an unknown variable under its own
//! name, a command's output as [`OUTPUT`], and what came from the network as [`DOWNLOAD`]. Such text
//! means the same when `eval` or `sh -c` parses it again.

pub mod access;
mod budget;
mod cmd;
mod command;
pub mod dialect;
mod file_use;
pub mod git;
pub mod names_only;
mod options;
mod powershell;
mod purpose;
pub mod subcommands;
mod syntax;
pub mod table;
#[cfg(test)]
mod tests;
mod walk;
pub mod zsh;

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

pub use command::{Command, Doubt, Located, Machine, Shell};
pub use options::Options;
pub use walk::analyse;

pub const OUTPUT: &str = "${_output}";
pub const DOWNLOAD: &str = "${_download}";

/// The system refuses a longer path, so a longer word names no file.
pub const MAX_PATH_BYTES: usize = 4096;

/// The environment in which a command line starts.
pub struct Surroundings<'a> {
    pub folder: &'a Path,
    pub home: Option<&'a Path>,
    pub repository: &'a Path,
    /// The value of a variable that holds a path.
    pub path_variable: &'a dyn Fn(&str) -> Option<String>,
    /// Further wrappers: a program, and any words that follow it.
    pub wrappers: &'a [&'a str],
}

#[derive(Default)]
pub struct Line {
    /// A wrapper comes before the command that it starts.
    pub commands: Vec<Command>,
    /// Commands that the line may also run, each with the index in `commands` of the one that it comes from.
    pub suspects: Vec<(usize, Command)>,
    /// It is nested too deep, or is too long, to be followed to its end.
    pub is_cut_short: bool,
    /// It does more than run commands: it loops, calculates, defines something, or doesn't parse.
    pub is_intricate: bool,
    /// A part of it is started with `&`, and may outlive it.
    pub has_background: bool,
    /// What the line puts into files, by path. Where it appends, only the new text.
    pub written: HashMap<String, Rc<str>>,
}

/// The command at `index`, the one that it depends on, and so on.
pub fn dependencies(commands: &[Command], index: Option<usize>) -> impl Iterator<Item = usize> {
    std::iter::successors(index.filter(|at| *at < commands.len()), |at| {
        commands[*at].depends_on.filter(|earlier| earlier < at)
    })
}

pub fn is_known(word: &str) -> bool {
    !word.contains("${")
}
