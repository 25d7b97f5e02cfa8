//! Asks a language's real parser, where it is installed. A grammar lags behind its language, and is looser than it.

use std::path::Path;
use std::time::Duration;

use super::Invocation;
use crate::analysis::source::{SyntaxError, scripts};
use crate::system::process::{Ending, Finished};
use crate::system::text::words;
use crate::system::trace::Traced;

const TIMEOUT: Duration = Duration::from_secs(3);
/// `-p` keeps it from reading `BASH_ENV`. A script may switch `extglob` on, which `-n` wouldn't run.
const BASH: [&str; 6] = ["bash", "-p", "-O", "extglob", "-n", "/dev/stdin"];
/// With this, rustfmt parses and spares itself the formatting, which is most of its time.
const ONLY_PARSE: &str = "#![rustfmt::skip] ";
/// Compiles standard input without running it. The flag allows a top-level `await`, as notebooks do. On one line, since
/// pyenv's `python3` on Windows is a batch file, and so the error is printed by a hook.
const PYTHON_CHECK: &str = "import sys; \
    sys.excepthook = lambda kind, error, trace: print(sys.version_info[1], error.lineno, ascii(error.msg)[1:-1]); \
    compile(sys.stdin.buffer.read().decode(), 'edited', 'exec', 0x2000 * (sys.version_info >= (3, 8)))";

pub enum ParseResult {
    Valid,
    Broken { parser: &'static str, errors: Vec<SyntaxError> },
}

pub(super) fn ask_python(text: &str) -> Option<ParseResult> {
    let command = ["python3", "-I", "-S", "-W", "ignore", "-c", PYTHON_CHECK];
    ask_in_turn(&[&command], text, |finished| Vec::from_iter(of_python(finished, text)))
}

pub(super) fn ask_gofmt(text: &str) -> Option<ParseResult> {
    ask_in_turn(&[&["gofmt", "-e"]], text, |finished| finished.stderr.lines().filter_map(after_a_name).collect())
}

pub(super) fn ask_rustfmt(text: &str) -> Option<ParseResult> {
    let has_a_shebang = text.starts_with("#!") && !text.starts_with("#![");
    let input = if has_a_shebang { text.to_owned() } else { format!("{ONLY_PARSE}{text}") };
    let commands = ["2024", "2021", "2015"].map(|edition| ["rustfmt", "--edition", edition]);
    ask_in_turn(&commands.each_ref().map(|words| &words[..]), &input, |finished| of_rustfmt(&finished.stderr))
}

/// `input` is sound if any of `commands` takes it.
fn ask_in_turn(
    commands: &[&[&'static str]],
    input: &str,
    errors_of: impl Fn(&Finished) -> Vec<SyntaxError>,
) -> Option<ParseResult> {
    let mut furthest: Option<(&str, Vec<SyntaxError>)> = None;
    for words in commands {
        let finished = run(words, input)?;
        if finished.ending == Ending::Code(0) {
            return Some(ParseResult::Valid);
        }
        let errors = errors_of(&finished);
        // Of several editions, the one that reads furthest is the file's.
        if errors.first().map(|error| error.line) > furthest.as_ref().map(|(_, errors)| errors[0].line) {
            furthest = Some((words[0], errors));
        }
    }
    furthest.map(|(parser, mut errors)| {
        errors.dedup_by_key(|error| error.line);
        ParseResult::Broken { parser, errors }
    })
}

pub(super) fn run(words: &[&str], input: &str) -> Option<Finished> {
    // Away from the project, so that nothing of a cloned repository is run.
    let invocation =
        Invocation { words: words.iter().map(|word| (*word).to_owned()).collect(), folder: std::env::temp_dir() };
    invocation.run(input.as_bytes(), TIMEOUT, &[("LC_ALL", Path::new("C"))]).traced().ok()
}

pub(super) fn error(line: &str, message: &str) -> Option<SyntaxError> {
    Some(SyntaxError { line: line.parse::<usize>().ok()?.max(1), message: message.trim().to_owned() })
}

/// `<standard input>:LINE:COLUMN: message`
fn after_a_name(line: &str) -> Option<SyntaxError> {
    let (place, message) = line.strip_prefix("<standard input>:")?.split_once(": ")?;
    error(place.split(':').next()?, message)
}

fn of_rustfmt(report: &str) -> Vec<SyntaxError> {
    let of_pair = |(heading, place): (&str, &str)| {
        let (_, message) =
            heading.split_once(": ").filter(|(kind, _)| *kind == "error" || kind.starts_with("error[E"))?;
        error(place.trim_start().strip_prefix("--> <stdin>:")?.split(':').next()?, message)
    };
    report.lines().zip(report.lines().skip(1)).filter_map(of_pair).collect()
}

/// Reads what `PYTHON_CHECK` prints: `MINOR_VERSION LINE message`. `None` if the line may be valid in a newer Python.
fn of_python(finished: &Finished, text: &str) -> Option<SyntaxError> {
    let (minor, rest) = finished.stdout.split_once(' ')?;
    let (line, message) = rest.split_once(' ')?;
    let minor = minor.parse().ok()?;
    let error = error(line, message)?;
    let line = text.lines().nth(error.line - 1).unwrap_or_default().trim();
    (!may_be_newer_python(minor, line, &error.message)).then_some(error)
}

fn may_be_newer_python(minor: u32, line: &str, message: &str) -> bool {
    let opens_a_string = |prefixes: &str| {
        line.match_indices(['"', '\'']).any(|(at, _)| {
            let before = &line[..at];
            let prefix = &before
                [before.trim_end_matches(|letter: char| letter.is_ascii_alphanumeric() || letter == '_').len()..];
            words::lists(prefixes, &prefix.to_lowercase())
        })
    };
    let statement = line.trim_start_matches("async ");
    let has_type_parameters = ["def ", "class ", "type "]
        .iter()
        .filter_map(|word| statement.strip_prefix(word))
        .any(|rest| rest.trim_start_matches(|letter: char| letter.is_alphanumeric() || letter == '_').starts_with('['));
    let is_like = |patterns: &[&str]| patterns.iter().any(|pattern| words::matches_wildcard(pattern, line));
    // Newer syntax, each with the minor version that brought it.
    let features = [
        (8, line.contains(":=") || line.contains(", /")),
        (10, is_like(&["match *", "case *", "with (*", "* as *,"])),
        (11, line.starts_with("except*") || line.contains("[*") || line.contains(": *")),
        (12, message.contains("f-string") || opens_a_string("f rf fr") || is_like(&["type *=*"])),
        (13, has_type_parameters),
        (14, opens_a_string("t rt tr") || message.contains("exception types must be parenthesized")),
        (15, is_like(&["lazy import *", "lazy from *"]) || message.contains("unpacking cannot be used in")),
    ];
    features.iter().any(|(since, is_there)| minor < *since && *is_there)
}

pub(super) fn ask_bash(text: &str) -> Option<ParseResult> {
    let finished = run(&BASH, text)?;
    let of_line = |line: &str| {
        let (line, message) = line.strip_prefix("/dev/stdin: line ")?.split_once(": ")?;
        error(line, message).filter(|_| !message.starts_with("warning"))
    };
    // After an error inside `[[ ]]` it may still exit with 0.
    let Some(error) = finished.stderr.lines().find_map(of_line) else {
        return (finished.ending == Ending::Code(0)).then_some(ParseResult::Valid);
    };
    if scripts::is_never_reached(text, &error) {
        return Some(ParseResult::Valid);
    }
    // macOS has bash 3, which lacks much that scripts use.
    let is_too_old = || run(&["bash", "--version"], "").is_none_or(|version| version.stdout.contains("version 3."));
    (scripts::error(text).is_some() || !is_too_old())
        .then(|| ParseResult::Broken { parser: "bash", errors: vec![error] })
}
