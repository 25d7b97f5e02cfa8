//! Judges a command by its records in `tools.txt`.

use super::{Hazard, JudgeInput, Rule};
use crate::analysis::shell::table::{Record, Table};
use crate::analysis::shell::{Command, Options};
use crate::system::text::{display, words};

const TEXT: &str = include_str!("tools.txt");
static TOOLS: Table = Table::new(TEXT);

const INTERPRETERS: &str = "python* pypy* php* ruby node nodejs tsx ts-node symfony";
/// Programs with a console, and how its code starts a call of one of their tasks.
const CONSOLES: [(&str, &str); 3] =
    [("artisan", "Artisan::call("), ("manage.py django-admin", "call_command("), ("rails", "Rake::Task[")];
const MAX_WORDS: usize = 200;

/// Each record's commands, stopped and passed alike.
pub fn table_examples() -> impl Iterator<Item = &'static str> {
    TEXT.lines().filter_map(|line| line.strip_prefix("stops: ").or(line.strip_prefix("passes: ")))
}

pub fn judge(_: &JudgeInput, command: &Command) -> Option<Hazard> {
    let (program, arguments) = match Options::leading(&command.arguments, "-d -r -W -X").1 {
        [script, rest @ ..] if words::matches_any(INTERPRETERS, &command.program) => {
            (script.rsplit(['/', '\\']).next()?, rest)
        }
        _ => (command.program.as_str(), &command.arguments[..]),
    };
    judge_program(program, arguments).or_else(|| called_from_code(program, arguments, command.input.as_deref()))
}

/// Judges the task that a framework's console is told to call, as if it were typed.
fn called_from_code(program: &str, arguments: &[String], input: Option<&str>) -> Option<Hazard> {
    let (_, opening) = CONSOLES.iter().find(|(programs, _)| words::lists(programs, program))?;
    let texts = arguments.iter().take(MAX_WORDS).map(String::as_str).chain(input);
    let mut tasks =
        texts.flat_map(|code| code.split(opening).skip(1)).filter_map(|rest| rest.split(['\'', '"']).nth(1));
    tasks.find_map(|task| judge_program(program, &task.split(' ').map(str::to_owned).collect::<Vec<_>>()))
}

fn judge_program(program: &str, arguments: &[String]) -> Option<Hazard> {
    let mut records = TOOLS.records(program).peekable();
    let asks_for_help = arguments.last().is_some_and(|last| last == "-h" || last == "help");
    if records.peek().is_none() || asks_for_help {
        return None;
    }
    let lowered: Vec<String> =
        arguments.iter().take(MAX_WORDS).map(|word| display::head(word, 512).to_ascii_lowercase()).collect();
    let record = records.find(|record| does_harm(*record, &lowered))?;
    Rule::named(record.field("rule")).map(Hazard::of)
}

fn does_harm(record: Record, arguments: &[String]) -> bool {
    let is_any_use = record.field("when").is_empty() && record.field("when-anywhere").is_empty();
    let is_described = is_any_use
        || record.choices("when").any(|form| fits(form, false, arguments))
        || record.choices("when-anywhere").any(|form| fits(form, true, arguments));
    is_described && !record.field("unless").split_whitespace().any(|word| has(word, arguments))
}

fn has(wanted: &str, arguments: &[String]) -> bool {
    let (name, value) = wanted.split_once('=').filter(|_| wanted.starts_with('-')).unwrap_or((wanted, ""));
    arguments.iter().enumerate().any(|(at, word)| match word.strip_prefix(name) {
        _ if !name.starts_with('-') => words::matches_wildcard(name, word),
        Some(rest) if value.is_empty() => rest.is_empty() || (rest.starts_with('=') && rest != "=false"),
        Some("") => arguments.get(at + 1).is_some_and(|next| next == value),
        Some(rest) => rest.trim_start_matches('=') == value,
        None => false,
    })
}

fn fits(form: &str, is_anywhere: bool, arguments: &[String]) -> bool {
    let (options, wanted): (Vec<&str>, Vec<&str>) = form.split(' ').partition(|word| word.starts_with('-'));
    // Which options take a value isn't known, so a word after one may be passed over.
    let mut reached = vec![0];
    for (at, word) in arguments.iter().enumerate().filter(|(_, word)| !word.starts_with('-')) {
        let may_be_a_value = is_anywhere
            || arguments[..at].last().is_some_and(|before| before.starts_with('-') && !before.contains('='));
        let next = reached
            .iter()
            .filter(|count| wanted.get(**count).is_some_and(|operand| words::matches_wildcard(operand, word)))
            .map(|count| count + 1);
        let kept = reached.iter().copied().filter(|count| may_be_a_value || *count == wanted.len());
        reached = next.chain(kept).collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    }
    reached.contains(&wanted.len()) && options.iter().all(|option| has(option, arguments))
}
