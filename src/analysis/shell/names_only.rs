//! Whether a command shows only what stands before the `=` on each line of a file.

use super::{Command, Shell};
use crate::system::text::words;

const MAX_PIPE_STAGES: usize = 8;

/// Judges the first of `commands`, together with the stages that it is piped through.
pub fn shows_only_names(commands: &[Command]) -> bool {
    let keeps_lines_whole = |command: &Command| {
        command.feeds_the_next
            && command.is("cat grep egrep rg sort uniq head tail")
            && !command.options("-e -m -n").has("-o --only-matching -r --replace -z")
    };
    commands
        .iter()
        .filter(|command| !command.is_wrapper || command.shell == Shell::Posix)
        .take(MAX_PIPE_STAGES)
        .find(|command| drops_values(command) || !keeps_lines_whole(command))
        .is_some_and(drops_values)
}

fn drops_values(command: &Command) -> bool {
    match command.program.as_str() {
        "wc" => true,
        "cut" => {
            let options = command.options("-d -f --delimiter --fields");
            options.value("-d --delimiter") == Some("=")
                && options.value("-f --fields") == Some("1")
                && !options.has("--complement")
        }
        "awk" | "gawk" | "mawk" => {
            let options = command.options("-F");
            let program = options.operand(0).replace([' ', ';'], "");
            options.value("-F") == Some("=")
                && program.strip_suffix("{print$1}").is_some_and(|condition| !condition.contains('{'))
        }
        "sed" | "gsed" => {
            let options = command.options("-e");
            let scripts: Vec<&str> = options.values("-e").collect();
            scripts.len() < 2
                && !options.has("-i --in-place")
                && cuts_at_the_sign(scripts.first().copied().unwrap_or(options.operand(0)))
        }
        "grep" | "egrep" | "rg" => {
            let options = command.options("-e");
            options.has("-o --only-matching")
                && options.values("-e").count() < 2
                && matches_a_name(options.value("-e").unwrap_or(options.operand(0)))
        }
        _ => false,
    }
}

/// `s/=.*/TEXT/`, where the text doesn't bring the match back.
fn cuts_at_the_sign(script: &str) -> bool {
    let Some(divider) = script.strip_prefix('s').and_then(|rest| rest.chars().next()) else { return false };
    matches!(script.split(divider).collect::<Vec<_>>()[..], ["s", "=.*" | "=.*$" | "=.+" | "=.+$", text, "" | "g" | "p"] if !text.contains(['&', '\\']))
}

/// Whether the regex is anchored at the line's start, and can match an `=` only as its last character.
fn matches_a_name(pattern: &str) -> bool {
    let rest = pattern.strip_prefix('^').map(|rest| rest.trim_end_matches("(?==)").trim_end_matches('='));
    let known = ["[^=]", "[^#=]", "[^=#]", "[:alnum:]", "[:upper:]", "[:alpha:]", "A-Z", "a-z", "0-9", "\\w", "\\+"];
    rest.map(|rest| known.iter().fold(rest.to_owned(), |rest, part| rest.replace(part, ""))).is_some_and(|rest| {
        rest.chars().all(|character| {
            character.is_ascii_alphanumeric() || words::lists("[ ] _ * +", character.encode_utf8(&mut [0; 4]))
        })
    })
}
