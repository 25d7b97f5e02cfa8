//! Tells what a search is for.

use crate::analysis::shell::Command;
use crate::event::call::Action;
use crate::system::text::words;

const KEYWORDS: &str =
    "def class fn func function struct enum trait interface type const let var impl pub async export";

/// The identifier that a search tool, or grep or rg in a shell, looks for, by itself or in a declaration.
pub fn of(action: &Action, commands: &[Command]) -> Option<String> {
    let in_shell = || {
        let command = commands.iter().find(|command| {
            (command.is("grep egrep rg ag") && command.input.is_none())
                || (command.is("git") && command.has_word("grep"))
        })?;
        let options =
            command.options("-e --regexp -A -B -C -m -g -t -T --glob --type --include --exclude --exclude-dir");
        Some(options.value("-e --regexp").unwrap_or(options.operand(usize::from(command.is("git")))))
    };
    let pattern = match action {
        Action::Search { pattern, .. } => pattern.as_deref(),
        _ => in_shell(),
    }
    .filter(|pattern| pattern.len() < 200)?;
    let plain = [".*", "\\b", "\\s+", "\\s*", "\\s", "\\(", "\\<", "\\>", "^", "$", "(", ")", ":"]
        .iter()
        .fold(pattern.to_owned(), |text, mark| text.replace(mark, " "));
    let [name] = plain.split_whitespace().filter(|word| !words::lists(KEYWORDS, word)).collect::<Vec<_>>()[..] else {
        return None;
    };
    let name = name.trim_start_matches(['\\', '.']);
    (name.len() > 2 && name.chars().all(|character| character.is_alphanumeric() || character == '_'))
        .then(|| name.to_owned())
}
