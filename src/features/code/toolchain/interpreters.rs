//! Reads what `ruby -c` and `php -l` say. Either may be older or newer than the project's.

use std::path::Path;

use regex_lite::Regex;

use super::parsers::{ParseResult, error, run};
use crate::analysis::source::{SyntaxError, errors};
use crate::system::process::Ending;
use crate::system::text::words;

type Version = (u32, u32);

const RUBY: [&str; 5] = ["ruby", "--disable=gems,rubyopt", "-W0", "-Ku", "-c"];
/// With short tags, a template's `<?xml` would be code.
const PHP: [&str; 5] = ["php", "-n", "-d", "short_open_tag=0", "-l"];

struct Releases {
    /// An older release is believed only if the grammar agrees.
    oldest_trusted: Version,
    /// For each release, a regex for lines with the syntax that it added. Lines are matched without their indent.
    additions: &'static [(Version, &'static str)],
}

const RUBY_RELEASES: Releases = Releases {
    oldest_trusted: (3, 1),
    additions: &[((3, 2), r"[( ]\*\*?\)|\(\*,| \*\*?,|[\[ ]\*\]|\*\* \}|\{\*\*\}"), ((4, 0), r"^(&&|\|\||and |or )")],
};
const PHP_RELEASES: Releases = Releases {
    oldest_trusted: (8, 2),
    additions: &[
        ((8, 3), r"const .* .* =|::\{|new readonly "),
        ((8, 4), r"\(set\)|new .*\)(->|::|\[|\()|^[})]?->|\$.* \{|^\{"),
        ((8, 5), r"\|>|\(void\)|clone ?\(|final .*\$"),
    ],
};

impl Releases {
    fn may_need_a_newer_one(&self, installed: Version, line: &str) -> bool {
        let is_in_line = |syntax| Regex::new(syntax).is_ok_and(|syntax| syntax.is_match(line.trim()));
        self.additions.iter().any(|(since, syntax)| installed < *since && is_in_line(syntax))
    }
}

/// `ruby 3.1.2p20 …` or `PHP 8.2.7 (cli) …`
fn version(words: &[&str]) -> Option<Version> {
    let output = run(words, "")?.stdout;
    let mut numbers = output.split(' ').nth(1)?.split('.').map(str::parse);
    Some((numbers.next()?.ok()?, numbers.next()?.ok()?))
}

/// Whether to believe the interpreter's error. With `None`, the grammar decides.
fn weigh(
    parser: &'static str,
    (path, text): (&Path, &str),
    error: SyntaxError,
    installed: Version,
    releases: &Releases,
) -> Option<ParseResult> {
    let line = text.lines().nth(error.line - 1).unwrap_or_default();
    let may_be_newer = releases.may_need_a_newer_one(installed, line);
    let is_too_old = installed < releases.oldest_trusted && errors::is_read_by_its_grammar(path, text);
    (!may_be_newer && !is_too_old).then(|| ParseResult::Broken { parser, errors: vec![error] })
}

pub fn ask_ruby(path: &Path, text: &str) -> Option<ParseResult> {
    // Ruby obeys the flags of a `#!` line, and `-r` would load a library.
    let bare = text.trim_start_matches('\u{feff}');
    let finished = run(&RUBY, &bare.strip_prefix("#!").map_or(bare.to_owned(), |rest| format!("# {rest}")))?;
    if finished.ending == Ending::Code(0) {
        return Some(ParseResult::Valid);
    }
    let error = of_ruby(&finished.stderr)?;
    // A template that Ruby evaluates within a method, such as Rails' builders, may yield.
    if error.message.starts_with("Invalid yield") {
        return None;
    }
    weigh("ruby", (path, text), error, version(&["ruby", "--version"])?, &RUBY_RELEASES)
}

/// `-:LINE: message`. From 3.4 on, the message is under the first line that is marked with `>`.
fn of_ruby(report: &str) -> Option<SyntaxError> {
    let marked = |(line, below): (&str, &str)| {
        error(line.strip_prefix('>')?.split('|').next()?.trim(), below.split_once('^')?.1.trim_start_matches('~'))
    };
    let plain = |line: &str| {
        let (number, message) = line.split_once("-:")?.1.split_once(": ")?;
        error(number, message).filter(|_| !message.starts_with("warning"))
    };
    let is_marked = report.lines().next()?.ends_with("found (SyntaxError)");
    let first_marked = is_marked.then(|| report.lines().zip(report.lines().skip(1)).find_map(marked)).flatten();
    first_marked.or_else(|| report.lines().find_map(plain))
}

pub fn ask_php(path: &Path, text: &str) -> Option<ParseResult> {
    let finished = run(&PHP, text)?;
    if finished.ending == Ending::Code(0) {
        return Some(ParseResult::Valid);
    }
    // Which other errors are fatal differs from release to release, and with the extensions that are loaded.
    let of_line = |line: &str| {
        let (kind, rest) = line.split_once(" error: ")?;
        let (message, number) = rest.rsplit_once(" in Standard input code on line ")?;
        let is_a_repeat =
            words::matches_wildcard("Cannot redeclare *::*", message) || message.ends_with("is already in use");
        error(number.trim(), message).filter(|_| kind == "Parse" || is_a_repeat)
    };
    let error = finished.stdout.lines().find_map(of_line)?;
    // The project may have short tags on, and then what was taken for text is code.
    if text.match_indices("<?").any(|(at, _)| text[at + 2..].starts_with(char::is_whitespace)) {
        return None;
    }
    weigh("php", (path, text), error, version(&["php", "-n", "--version"])?, &PHP_RELEASES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn new_syntax_is_excused_only_before_the_release_that_brought_it() {
        for (releases, before, since, line) in [
            (&RUBY_RELEASES, (3, 1), (3, 2), "  log(level, **)"),
            (&RUBY_RELEASES, (3, 4), (4, 0), "  && ready"),
            (&PHP_RELEASES, (8, 2), (8, 3), "const int LIMIT = 1;"),
            (&PHP_RELEASES, (8, 3), (8, 4), "new Cart()->total();"),
            (&PHP_RELEASES, (8, 4), (8, 5), "$name |> trim(...);"),
        ] {
            assert!(releases.may_need_a_newer_one(before, line), "{line}");
            assert!(!releases.may_need_a_newer_one(since, line), "{line}");
            assert!(!releases.may_need_a_newer_one(before, "total = price * (1 +"));
        }
    }
}
