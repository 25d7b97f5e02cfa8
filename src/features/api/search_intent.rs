//! Tells what a search is for.

use serde::{Deserialize, Serialize};

use crate::analysis::shell::Command;
use crate::analysis::source::symbols::is_in_a_name;
use crate::event::call::Action;
use crate::system::text::words;

const MAX_PATTERN_BYTES: usize = 200;
const KEYWORDS: &str = "def class fn func function struct enum trait interface type const let mut var impl pub async export \
    public private protected static final void new";
/// Pieces of a pattern that only say what stands around a name. Longer ones come first.
const AROUND_A_NAME: &str = r".* \b \s+ \s* \s \( \< \> [^=] \+= += -= := = ^ $ ( ) :";
/// Notes in comments, which are text though they look like constants.
const MARKS: &str = "TODO FIXME XXX HACK NOTE";
const QUESTIONS: &str = "how where what which why when";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Intent {
    /// For a name: by itself, or as it is declared, called or assigned.
    Structural(String),
    /// For a text as it stands, such as a message or a path.
    Literal(String),
    /// For whatever code has to do with these words.
    Meaning(String),
}

impl Intent {
    /// The intent of a search tool's call, or of grep or rg in a shell. `None` for a pattern that is none of the three,
    /// such as `\d+ms`.
    pub fn of(action: &Action, commands: &[Command]) -> Option<Self> {
        let in_shell = || {
            let command = commands.iter().find(|command| {
                (command.is("grep egrep rg ag") && command.input.is_none())
                    || (command.is("git") && command.has_word("grep"))
            })?;
            let options =
                command.options("-e --regexp -A -B -C -m -g -t -T --glob --type --include --exclude --exclude-dir");
            Some(options.value("-e --regexp").unwrap_or(options.operand(usize::from(command.is("git")))))
        };
        match action {
            Action::Search { pattern, .. } => pattern.as_deref(),
            _ => in_shell(),
        }
        .and_then(Self::of_pattern)
    }

    fn of_pattern(pattern: &str) -> Option<Self> {
        let pattern = Some(pattern.trim()).filter(|trimmed| (3..MAX_PATTERN_BYTES).contains(&trimmed.len()))?;
        name(pattern)
            .map(Self::Structural)
            .or_else(|| topic(pattern).map(Self::Meaning))
            .or_else(|| text(pattern).map(Self::Literal))
    }
}

fn name(pattern: &str) -> Option<String> {
    // What stands before a method's own name in Go, C++ or Rust.
    let receiver = pattern.starts_with("func").then(|| pattern.split_once(") ")).flatten();
    let pattern = receiver
        .or(pattern.rsplit_once("::").filter(|(owner, _)| !owner.contains(['|', '"'])))
        .map_or(pattern, |(_, rest)| rest);
    let plain = AROUND_A_NAME.split(' ').fold(pattern.to_owned(), |text, mark| text.replace(mark, " "));
    let [name] = plain.split_whitespace().filter(|word| !words::lists(KEYWORDS, word)).collect::<Vec<_>>()[..] else {
        return None;
    };
    let name = ["self", "this"]
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix).filter(|rest| rest.starts_with(['\\', '.'])))
        .unwrap_or(name);
    let name = name.trim_start_matches(['\\', '.']);
    let is_a_name = (name.len() > 2 || name.len() == 2 && pattern.ends_with('('))
        && name.chars().all(is_in_a_name)
        && !name.starts_with(|first: char| first.is_ascii_digit());
    (is_a_name && !words::lists(MARKS, name)).then(|| name.to_owned())
}

/// A question, or plain words that are tried in turn or with anything between them.
fn topic(pattern: &str) -> Option<String> {
    let loosened = [r"\|", "|", ".*", ".?"].iter().fold(pattern.to_owned(), |text, mark| text.replace(mark, " "));
    let all: Vec<&str> = loosened.trim_matches(['(', ')', '?']).split_whitespace().collect();
    let is_loose = loosened != pattern || words::lists(QUESTIONS, &all.first()?.to_lowercase());
    let is_plain = |word: &&str| word.chars().all(char::is_alphabetic) && !word.chars().skip(1).any(char::is_uppercase);
    (is_loose && all.len() > 1 && all.iter().all(is_plain)).then(|| all.join(" "))
}

/// Without its escapes, if it has no operator. A dot is taken as it stands.
fn text(pattern: &str) -> Option<String> {
    let mut text = String::new();
    let mut letters = pattern.chars();
    while let Some(letter) = letters.next() {
        text.push(match letter {
            '\\' => letters.next().filter(|next| !next.is_alphanumeric() && !"|<>".contains(*next))?,
            '*' | '+' | '?' | '|' | '[' | '{' | '^' | '$' => return None,
            _ => letter,
        });
    }
    Some(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_is_for_a_name_a_text_or_a_topic() {
        let name = Intent::Structural;
        let text = Intent::Literal;
        let topic = Intent::Meaning;
        for (pattern, intent) in [
            (r"def total_price\(", name("total_price".into())),
            (r"\bretries\s*\+=", name("retries".into())),
            (r"self\.count =", name("count".into())),
            ("public static void main", name("main".into())),
            (r"func (c \*Client) do(", name("do".into())),
            ("Plan::EdgeFinished", name("EdgeFinished".into())),
            ("connection refused", text("connection refused".into())),
            (r"config\.toml", text("config.toml".into())),
            ("TODO", text("TODO".into())),
            ("404", text("404".into())),
            ("/api/users", text("/api/users".into())),
            (r"retry\|backoff", topic("retry backoff".into())),
            ("(Upload.*fail|timeout)", topic("Upload fail timeout".into())),
            ("where are uploads retried?", topic("where are uploads retried".into())),
        ] {
            assert_eq!(Intent::of_pattern(pattern), Some(intent), "{pattern}");
        }
        for pattern in [r"\d+ms", "getUser|setUser", "*.py", "a", ""] {
            assert_eq!(Intent::of_pattern(pattern), None, "{pattern}");
        }
    }
}
