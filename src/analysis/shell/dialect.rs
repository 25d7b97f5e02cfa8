//! Whether a line is sound shell, and which shells can run it.

use std::cell::Cell;

use super::budget::Fault;
use super::powershell::{self, Statement};
use super::syntax::{self, Node, Part, Redirection, Word};

const MAX_WORDS: usize = 100_000;

#[derive(Debug, PartialEq)]
pub enum Dialect {
    Posix,
    /// Holds the first construct that needs bash.
    Bash(&'static str),
    Invalid,
}

pub fn of(text: &str) -> Dialect {
    match syntax::parse(text, 0, &Cell::new(MAX_WORDS)) {
        Ok(script) => in_node(&script).map_or(Dialect::Posix, Dialect::Bash),
        Err(Fault::Syntax) => Dialect::Invalid,
        Err(Fault::TooDeep | Fault::TooLong) => Dialect::Posix,
    }
}

/// The offset of the first syntax error. `None` if there is none, or the script is too long or too deep to tell.
pub fn fault_offset(text: &str) -> Option<usize> {
    let (fault, offset) = syntax::parse_with_place(text, 0, &Cell::new(MAX_WORDS)).err()?;
    (fault == Fault::Syntax).then_some(offset)
}

/// Windows' own PowerShell 5.1 has no `&&` or `||`.
pub fn suits_any_powershell(text: &str) -> bool {
    powershell::parse(text, 0, &Cell::new(MAX_WORDS))
        .is_ok_and(|script| !script.iter().any(|statement| matches!(statement, Statement::Chain(_))))
}

pub fn is_powershell(text: &str) -> bool {
    !matches!(powershell::parse(text, 0, &Cell::new(MAX_WORDS)), Err(Fault::Syntax))
}

fn in_node(node: &Node) -> Option<&'static str> {
    match node {
        Node::Test(words) if matches!(words.first()?[..], [Part::Arithmetic(_)]) => Some("(( ))"),
        Node::Test(_) => Some("[[ ]]"),
        Node::Simple { assignments, words, redirections } => {
            let is = |index: usize, name: &str| matches!(words.get(index).map(|word| &word[..]), Some([Part::Text { text, .. }]) if text == name);
            let has = |name: &str| (0..words.len()).any(|index| is(index, name));
            let bash_only = [
                (assignments.iter().any(|(_, values)| values.len() != 1), "arrays"),
                (is(0, "source"), "source"),
                (is(0, "set") && has("pipefail"), "pipefail"),
                (is(0, "[") && has("=="), "=="),
            ];
            bash_only
                .into_iter()
                .find_map(|(is_used, name)| is_used.then_some(name))
                .or_else(|| assignments.iter().flat_map(|(_, values)| values).chain(words).find_map(in_word))
                .or_else(|| in_redirections(redirections))
        }
        Node::Pipeline(nodes) | Node::Sequence(nodes) | Node::All(nodes) | Node::Chain(nodes) => {
            nodes.iter().find_map(in_node)
        }
        Node::Subshell(body) | Node::Background(body) | Node::For { body, .. } => in_node(body),
        Node::Function { body, .. } => in_node(body),
        Node::Words(words) => words.iter().find_map(in_word),
        Node::Redirected(body, redirections) => in_node(body).or_else(|| in_redirections(redirections)),
    }
}

fn in_redirections(redirections: &[Redirection]) -> Option<&'static str> {
    redirections.iter().find_map(|redirection| match redirection {
        Redirection::HereString(_) => Some("<<<"),
        Redirection::Write { takes_both: true, .. } => Some("&>"),
        Redirection::Read(word) | Redirection::Write { target: word, .. } => in_word(word),
        Redirection::HereDocument(_) => None,
    })
}

fn in_word(word: &Word) -> Option<&'static str> {
    word.iter().find_map(|part| match part {
        Part::Process { .. } => Some("<( )"),
        Part::Output { script, .. } => in_node(script),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_the_outer_shell_runs_counts() {
        assert_eq!(of("x=$(jq . <<< \"$y\")"), Dialect::Bash("<<<"));
        assert_eq!(of("if [[ -f a ]]; then b; fi"), Dialect::Bash("[[ ]]"));
        assert_eq!(of("bash -c '[[ -f a ]]'; sed 's/[[:space:]]//'; echo $((1 + 1))"), Dialect::Posix);
        assert_eq!(of("echo 'a"), Dialect::Invalid);
    }
}
