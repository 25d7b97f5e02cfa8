//! The words of a line that bash would pass on as they are, and that zsh may refuse.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use super::syntax::{self, Node, Part, Redirection, Word};
use crate::system::text::words;

/// After one of these, the shell may have other options, or be gone.
const UNSETTLING: &str = "setopt unsetopt emulate set source . eval alias noglob exit return exec";
/// Their arguments are not expanded as other commands' are.
const DECLARING: &str = "export local typeset declare readonly unset let integer float";
const CHANGES_NO_FILE: &str = "cd pwd echo printf ls cat head tail wc grep egrep rg";
/// Before `&&`, one of these is there to decide whether the rest runs.
const CONDITIONS: &str = "test [ false which command type grep egrep rg ls pgrep";
const TAKES_A_PATTERN: &str = "-name -iname -path -ipath -wholename --include --exclude --exclude-dir --glob -g";
const MAX_PARTS: usize = 2000;

pub struct Suspect {
    /// As it was meant: without its quotes.
    pub word: String,
    pub program: String,
    pub kind: Kind,
}

pub enum Kind {
    /// It starts with `==`, so zsh looks for a program named by the rest.
    Equals,
    /// It fails unless a file matches `pattern`, from `folder`.
    Glob {
        pattern: String,
        folder: PathBuf,
        /// It was meant for the program, or as a name, and not for the shell.
        is_literal: bool,
        /// An earlier command may make a match, so it fails for sure only if it is the name of a file.
        may_come_to_match: bool,
    },
}

struct Walk<'a> {
    home: Option<&'a Path>,
    /// `None` once it can't be known.
    folder: Option<PathBuf>,
    may_move: bool,
    /// No command so far can have made a file, or have decided that the next won't run.
    is_as_on_disk: bool,
    is_settled: bool,
    found: Vec<Suspect>,
}

/// Only words that the shell will reach if all goes well: none in a branch, a loop's body or a function.
pub fn suspects(line: &str, folder: &Path, home: Option<&Path>) -> Vec<Suspect> {
    let may_move = line.contains("cd ") || line.contains("pushd");
    let is_settled = !line.contains("setopt") && !line.contains("options[");
    let mut walk =
        Walk { home, folder: Some(folder.to_owned()), may_move, is_as_on_disk: true, is_settled, found: Vec::new() };
    if let Ok(script) = syntax::parse(line, 0, &Cell::new(MAX_PARTS)) {
        walk.node(&script, true);
    }
    // The parser drops a group, as in `*.(go|rs)`.
    let has_a_group = line.split_whitespace().any(|word| word.contains(['*', '?']) && word.contains('('));
    walk.found.retain(|suspect| !(has_a_group && suspect.word.contains(['*', '?'])));
    walk.found
}

fn is_a_condition(node: &Node) -> bool {
    match node {
        Node::Simple { words: all, .. } => {
            all.first().and_then(spelled).is_some_and(|(program, _)| words::lists(CONDITIONS, &program))
        }
        Node::Pipeline(parts) => parts.last().is_some_and(is_a_condition),
        _ => true,
    }
}

/// The word's text, and the same as a glob. `None` if it holds an expansion.
fn spelled(word: &Word) -> Option<(String, String)> {
    let (mut plain, mut glob) = (String::new(), String::new());
    for part in word {
        let Part::Text { text, quoted } = part else { return None };
        plain += text;
        for character in text.chars() {
            glob.extend((*quoted && "*?[]{}~=!\\".contains(character)).then_some('\\').into_iter().chain([character]));
        }
    }
    Some((plain, glob))
}

fn has_unquoted(word: &Word, is_it: impl Fn(&str) -> bool) -> bool {
    word.iter().any(|part| matches!(part, Part::Text { text, quoted: false } if is_it(text)))
}

fn has_brackets(text: &str) -> bool {
    text.split_once('[').is_some_and(|(_, rest)| rest.contains(']'))
}

impl Walk<'_> {
    /// `ends_the_line` says whether nothing more would run if this node failed.
    fn node(&mut self, node: &Node, ends_the_line: bool) {
        match node {
            Node::Simple { assignments, words, redirections } => {
                let mut parts = assignments.iter().flat_map(|(_, values)| values).chain(words).flatten();
                self.is_as_on_disk &= !parts.any(|part| matches!(part, Part::Output { .. } | Part::Process { .. }));
                self.simple(words, redirections, ends_the_line)
            }
            Node::All(parts) => {
                let sure = parts.iter().position(is_a_condition).map_or(parts.len(), |at| at + 1);
                parts[..sure].iter().for_each(|part| self.node(part, ends_the_line));
                parts[sure..].iter().for_each(|part| self.pass_over(part));
            }
            Node::Pipeline(parts) if parts.len() == 1 => self.node(&parts[0], ends_the_line),
            Node::Pipeline(parts) => {
                let folder = self.folder.clone();
                parts.iter().for_each(|part| self.node(part, ends_the_line));
                self.folder.take_if(|now| Some(&*now) != folder.as_ref());
            }
            // A `case` has words, and only one of its branches runs.
            Node::Sequence(parts) if !parts.iter().any(|part| matches!(part, Node::Words(_))) => {
                parts.iter().enumerate().for_each(|(at, part)| self.node(part, ends_the_line && at + 1 == parts.len()))
            }
            other => {
                if let Node::For { values, .. } = other {
                    self.arguments("for", values, true);
                }
                self.pass_over(other);
            }
        }
    }

    fn pass_over(&mut self, node: &Node) {
        self.is_settled &= !matches!(node, Node::Function { .. });
        self.is_as_on_disk = false;
        self.folder.take_if(|_| self.may_move);
    }

    fn simple(&mut self, all: &[Word], redirections: &[Redirection], ends_the_line: bool) {
        let Some((first, arguments)) = all.split_first() else { return };
        let program = spelled(first).map(|(plain, _)| plain).unwrap_or_default();
        self.is_settled &= !program.is_empty() && !words::lists(UNSETTLING, &program);
        let is_written = |redirection: &&Redirection| matches!(redirection, Redirection::Write { .. });
        let is_dropped = |redirection: &Redirection| matches!(redirection, Redirection::Write { target, .. } if spelled(target).is_some_and(|(path, _)| path == "/dev/null"));
        if !words::lists(DECLARING, &program) {
            // With its errors dropped it is a probe, and "no matches" is its answer. A builtin's failure ends any line.
            let is_a_loss =
                !redirections.iter().any(is_dropped) && (ends_the_line || words::lists("echo printf cd", &program));
            self.arguments(&program, arguments, is_a_loss);
        }
        self.is_as_on_disk &=
            words::lists(CHANGES_NO_FILE, &program) && redirections.iter().filter(is_written).all(is_dropped);
        if words::lists("cd pushd popd builtin", &program) {
            let target = Some(arguments).filter(|_| program == "cd").and_then(|arguments| match arguments {
                [target] if !has_unquoted(target, |text| text.contains(['*', '?', '[', '{'])) => spelled(target),
                _ => None,
            });
            self.folder = target.filter(|(path, _)| !path.starts_with('-')).and_then(|(path, glob)| {
                let (start, _) = self.start_of(&glob)?;
                Some(start.join(path.strip_prefix("~/").unwrap_or(&path)))
            });
        }
    }

    /// The folder that a glob starts in, and the rest of it.
    fn start_of<'g>(&self, glob: &'g str) -> Option<(PathBuf, &'g str)> {
        match glob.strip_prefix('~') {
            Some(rest) => Some((self.home?.to_owned(), rest.strip_prefix('/')?)),
            None if glob.starts_with('/') => Some(("/".into(), glob)),
            None => Some((self.folder.clone()?, glob)),
        }
    }

    /// An ordinary glob counts only if its failure `is_a_loss`, since otherwise bash would do no better.
    fn arguments(&mut self, program: &str, arguments: &[Word], is_a_loss: bool) {
        let mut before = String::new();
        for argument in arguments.iter().filter(|_| self.is_settled) {
            let (word, glob) = spelled(argument).unwrap_or_default();
            let is_a_pattern = words::lists(TAKES_A_PATTERN, &std::mem::replace(&mut before, word.clone()));
            let has_a_star = has_unquoted(argument, |text| text.contains('*'));
            let is_a_glob = has_a_star || has_unquoted(argument, |text| text.contains('?') || has_brackets(text));
            let is_literal = is_a_pattern || word.starts_with('-') || !has_a_star;
            // Our matcher and zsh's may differ on these.
            let is_plain = !has_unquoted(argument, |text| {
                ["{", "**/", "[:", "[]]", "[!", "^", "#"].iter().any(|mark| text.contains(mark))
            });
            let kind = match self.start_of(&glob) {
                _ if glob.starts_with("==") => Kind::Equals,
                Some((folder, pattern))
                    if is_a_glob
                        && is_plain
                        && !word.is_empty()
                        && (is_literal || (is_a_loss && self.is_as_on_disk)) =>
                {
                    let is_no_path = is_a_pattern || word.starts_with('-') || word.contains('=');
                    Kind::Glob {
                        pattern: pattern.to_owned(),
                        folder,
                        is_literal,
                        may_come_to_match: !self.is_as_on_disk && !is_no_path,
                    }
                }
                _ => continue,
            };
            self.found.push(Suspect { word, program: program.to_owned(), kind });
        }
    }
}
