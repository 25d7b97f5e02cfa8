//! Tells output that the model asked to see from output that merely came.

use crate::analysis::shell::{Command, git};
use crate::system::text::words;

const SHOWS_CONTENT: &str = "cat bat tac nl less more head tail sed awk gawk grep egrep fgrep zgrep zcat rg ag ack jq yq diff cmp comm cut sort uniq \
    column xxd od hexdump strings man info psql mysql sqlite3 duckdb curl wget http xh pydoc pydoc3 perldoc ri tldr jj delta difft";
/// Programs that pass on what they are given.
const PASSES_ON: &str = "tee tr base64 fold fmt expand rev iconv paste";
/// Beside a noisy command these are incidental, as in `ls && make`.
const LISTS: &str = "ls find fd tree wc du df stat env printenv ps";
const SAYS_LITTLE: &str = "cd pwd echo printf true false exit set export source . sleep mkdir test [ which date";

fn has_count(command: &Command, flags: &str) -> bool {
    let is_count = |word: &String| {
        let (flag, attached) = word.split_at(
            word.find(|character: char| character == '=' || character.is_ascii_digit()).unwrap_or(word.len()),
        );
        words::lists(flags, flag) && (flag != "-" || !attached.is_empty()) && !attached.ends_with("all")
    };
    command.arguments.iter().any(is_count)
}

fn shows_content(command: &Command) -> bool {
    if let Some(git) = git::subcommand(command) {
        let is_a_range = |word: &String| {
            word.contains("..") || words::matches_any("--reverse --since* --after* --grep* --author* -S* -G* ^*", word)
        };
        let is_a_log = git.is("log reflog");
        return git.is("diff show blame grep cat-file range-diff format-patch")
            || git.has_word("-p --patch")
            || (is_a_log && (has_count(&git, "- -n --max-count -L") || git.arguments.iter().any(is_a_range)));
    }
    command.is(SHOWS_CONTENT)
        || command.has_word("--help help --collect-only --co --list --listTests --diff")
        || ((command.has_word("logs") || command.is("journalctl")) && has_count(command, "--tail -n --lines"))
        || (command.is("gh") && command.has_word("view diff api") && !command.has_word("run"))
        || (command.is("go npm pnpm yarn pip pip3 cargo")
            && words::lists("doc ls list view info show why tree explain", command.options("").operand(0))
            && !(command.is("cargo") && command.has_word("doc")))
        || (command.is("kubectl oc") && command.has_word("describe explain yaml -oyaml -o=yaml --output=yaml"))
}

fn lists(command: &Command) -> bool {
    command.is(LISTS) || git::subcommand(command).is_some_and(|git| git.is("status ls-files ls-tree branch tag"))
}

fn is_shown(command: &&Command) -> bool {
    !command.is_captured && !command.is_wrapper && !command.program.is_empty() && !command.is(SAYS_LITTLE)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Request {
    /// All that the line prints was asked for.
    Content,
    /// Some of it was asked for, as in `head a.py && pytest`.
    Mixed,
    /// The same, but what was asked for may be an earlier run's log, whose lines can't be told from this run's.
    BesideALog,
    Work,
}

pub fn of(commands: &[Command]) -> Request {
    let edits_in_place =
        |command: &Command| command.is("sed") && command.arguments.iter().any(|word| word.starts_with("-i"));
    let is_a_test = |command: &Command| command.is("grep rg") && command.has_word("-q -c --quiet");
    // What a `tee` or a `tr` shows is what the command before it printed.
    let source = |index: usize| {
        commands[..=index]
            .iter()
            .rfind(|command| !command.is(PASSES_ON) && !command.is_wrapper)
            .unwrap_or(&commands[index])
    };
    let shown: Vec<&Command> = (0..commands.len())
        .filter(|index| {
            is_shown(&&commands[*index]) && !edits_in_place(&commands[*index]) && !is_a_test(&commands[*index])
        })
        .map(|index| if commands[index].input.is_some() { source(index) } else { &commands[index] })
        .collect();
    let is_content = |command: &&Command| shows_content(command) || command.is(PASSES_ON);
    match shown.iter().filter(|command| is_content(command) || lists(command)).count() {
        // As in `echo "$(cat file)"`.
        0 if shown.is_empty() && commands.iter().any(shows_content) => Request::Content,
        0 => Request::Work,
        count if count == shown.len() => Request::Content,
        _ if shown
            .iter()
            .filter(|command| is_content(command))
            .any(|command| command.arguments.iter().any(|word| words::matches_any("*.log *.out *.txt", word))) =>
        {
            Request::BesideALog
        }
        _ if shown.iter().any(is_content) => Request::Mixed,
        _ => Request::Work,
    }
}

/// Each command as one text: its program and arguments.
pub fn described(commands: &[Command]) -> Vec<String> {
    let describe = |command: &Command| {
        [&command.program]
            .into_iter()
            .chain(command.arguments.iter().take(20))
            .map(String::as_str)
            .collect::<Vec<_>>()
            .join(" ")
    };
    commands.iter().filter(|command| !command.is(SAYS_LITTLE)).take(100).map(describe).collect()
}

/// Whether the output is JSON, which must stay whole. A service's log with one object a line doesn't count.
pub fn is_json(commands: &[Command], start: &str, end: &str) -> bool {
    let is_a_log = commands.iter().any(|command| command.has_word("logs"))
        || start
            .lines()
            .take(2)
            .filter(|line| line.starts_with('{') && ["\"level\"", "\"severity\""].iter().any(|key| line.contains(key)))
            .count()
            == 2;
    let start = start.trim_start();
    let inside = start.trim_start_matches(['[', '{', ' ', '\n', '\r', '\t']);
    let first_line = start.lines().next().unwrap_or_default();
    let opens = start.starts_with(['{', '['])
        && (inside.starts_with('"') || first_line.len() == 1 || !first_line.contains(char::is_alphabetic));
    opens && end.trim_end().ends_with(['}', ']']) && !is_a_log
}

pub fn is_a_diff(start: &str) -> bool {
    (start.starts_with("--- ") || start.starts_with("diff ")) && start.contains("\n@@ ")
}
