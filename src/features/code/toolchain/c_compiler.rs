//! Asks `cc` about an edit that C's or C++'s grammar doubts. It is believed only about a file that it compiled before.

use std::path::Path;

use super::parsers::{error, run};
use crate::analysis::source::SyntaxError;
use crate::system::process::Ending;
use crate::system::text::words;

pub const PROGRAM: &str = "cc";
/// The messages of syntax errors. Any other error may come from a flag of the project's build that is missing here.
const OF_SYNTAX: [&str; 4] = ["expected *", "missing terminating *", "stray *", "*without a previous*"];

fn of_line(line: &str) -> Option<SyntaxError> {
    let (place, message) = line.strip_prefix("<stdin>:")?.split_once(": error: ")?;
    error(place.split(':').next()?, message)
        .filter(|_| OF_SYNTAX.iter().any(|pattern| words::matches_wildcard(pattern, message)))
}

/// A syntax error that the edit brought. `None` also if the compiler is missing, too slow, or can't find a header.
pub fn new_error(root: &Path, path: &Path, before: &str, after: &str) -> Option<SyntaxError> {
    let folders = path.ancestors().skip(1).take_while(|folder| folder.starts_with(root));
    let guesses = folders.flat_map(|folder| [folder.to_owned(), folder.join("include"), folder.join("src")]);
    let headers: Vec<String> = [format!("-iquote{}", path.parent()?.display())]
        .into_iter()
        .chain(guesses.filter(|folder| folder.is_dir()).map(|folder| format!("-idirafter{}", folder.display())))
        .collect();
    let c = &["-xc"][..];
    let c_plus_plus = &["-xc++", "-std=gnu++2a"][..];
    let languages = match path.extension()?.to_str()? {
        "c" => vec![c],
        "h" => vec![c, c_plus_plus],
        _ => vec![c_plus_plus],
    };
    languages.into_iter().find_map(|language| {
        let start = [PROGRAM, "-fsyntax-only", "-w"].into_iter().chain(language.iter().copied());
        let words: Vec<&str> = start.chain(headers.iter().map(String::as_str)).chain(["-"]).collect();
        let found = run(&words, after)?.stderr.lines().find_map(of_line)?;
        (run(&words, before)?.ending == Ending::Code(0)).then_some(found)
    })
}
