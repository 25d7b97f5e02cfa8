//! Judges a command by its rows in `tools.txt`.

use super::{Hazard, Rule, Scene};
use crate::analysis::shell::table::Table;
use crate::analysis::shell::{Command, Options};
use crate::system::text::{display, words};

static TOOLS: Table = Table::new(include_str!("tools.txt"));

const INTERPRETERS: &str = "python* pypy* php* ruby node nodejs tsx ts-node symfony";
const MOST_WORDS: usize = 200;

pub fn judge(_: &Scene, command: &Command) -> Option<Hazard> {
    let (program, arguments) = match Options::leading(&command.arguments, "-d -r -W -X").1 {
        [script, rest @ ..] if words::matches_any(INTERPRETERS, &command.program) => {
            (script.rsplit(['/', '\\']).next()?, rest)
        }
        _ => (command.program.as_str(), &command.arguments[..]),
    };
    let mut rows = TOOLS.rows(program).peekable();
    rows.peek().filter(|_| arguments.last().is_none_or(|last| last != "-h" && last != "help"))?;
    let lowered: Vec<String> =
        arguments.iter().take(MOST_WORDS).map(|word| display::head(word, 512).to_ascii_lowercase()).collect();
    rows.find(|[forms, ..]| forms.split(',').any(|form| fits(form, &lowered)))
        .and_then(|[_, rule, ..]| Rule::named(rule))
        .map(Hazard::of)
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

fn fits(form: &str, arguments: &[String]) -> bool {
    let (is_anywhere, form) = form.strip_prefix("… ").map_or((false, form), |rest| (true, rest));
    let (conditions, wanted): (Vec<&str>, Vec<&str>) = form.split(' ').partition(|word| word.starts_with(['-', '!']));
    let holds = |condition: &&str| {
        condition.strip_prefix('!').map_or_else(|| has(condition, arguments), |absent| !has(absent, arguments))
    };
    // Which options take a value isn't known, so a word after one may be passed over.
    let mut reached = vec![0];
    for (at, word) in arguments.iter().enumerate().filter(|(_, word)| !word.starts_with('-')) {
        let may_be_a_value = is_anywhere
            || arguments[..at].last().is_some_and(|before| before.starts_with('-') && !before.contains('='));
        let next = reached
            .iter()
            .filter(|count| wanted.get(**count).is_some_and(|own| words::matches_wildcard(own, word)))
            .map(|count| count + 1);
        let kept = reached.iter().copied().filter(|count| may_be_a_value || *count == wanted.len());
        reached = next.chain(kept).collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    }
    reached.contains(&wanted.len()) && conditions.iter().all(holds)
}
