//! Turns words into text: tildes, variables, substitutions, splitting and braces.

use std::rc::Rc;

use super::{ITEM_SEPARATOR, MAX_VARIABLES, Walker};
use crate::analysis::shell::syntax::{Part, Word};
use crate::analysis::shell::{DOWNLOAD, OUTPUT, is_known};

const MAX_BRACE_RESULTS: usize = 256;
const MAX_BRACED_BYTES: usize = 4096;

impl Walker<'_> {
    pub(super) fn set(&mut self, name: &str, value: &str) {
        if self.state.variables.len() >= MAX_VARIABLES {
            self.line.is_cut_short = true;
        } else if self.spend(value.len() + self.state.variables.len() * 32) {
            Rc::make_mut(&mut self.state.variables).insert(name.to_owned(), value.into());
        }
    }

    pub(super) fn set_arguments(&mut self, arguments: &[String]) {
        for (index, argument) in arguments.iter().enumerate().take(9) {
            self.set(&(index + 1).to_string(), argument);
        }
        self.set("@", &arguments.join(ITEM_SEPARATOR));
    }

    pub(super) fn variable(&self, name: &str) -> Option<String> {
        let shown = crate::system::files::paths::with_forward_slashes;
        let home = self.surroundings.home;
        match (self.state.variables.get(if name == "*" { "@" } else { name }), name) {
            (Some(value), _) => Some(value.to_string()),
            (None, "HOME") => home.map(shown),
            (None, "USER" | "LOGNAME") => Some(shown(home?.file_name()?.as_ref())),
            (None, "PWD") => Some(self.state.folder.to_string()),
            (None, "IFS") => Some(" ".to_owned()),
            (None, "SHELL" | "BASH") => Some("sh".to_owned()),
            (None, "$" | "!" | "?" | "#" | "RANDOM" | "UID" | "PPID") => Some("0".to_owned()),
            (None, "OLDPWD") => None,
            (None, _) => (self.surroundings.path_variable)(name).map(|value| shown(value.as_ref())),
        }
    }

    fn parameter(&mut self, name: &str, operator: &str, operand: &Word) -> String {
        let value = self.variable(name);
        let operand = self.text_of(operand);
        self.line.is_intricate |= operator.contains('=') || operator == "other";
        match (value.filter(|value| !value.is_empty() || !operator.starts_with(':')), operator.trim_start_matches(':'))
        {
            (Some(value), "" | "-" | "=" | "?") => value,
            (Some(value), "%") if is_known(&operand) && !operand.contains(['*', '%']) => {
                value.strip_suffix(&operand).unwrap_or(&value).to_owned()
            }
            (Some(_), "+") => operand,
            (Some(value), modifiers) if operator.starts_with(':') && modifiers.starts_with(char::is_alphabetic) => {
                modifiers.split(':').fold(value, |path, modifier| {
                    match (modifier, path.trim_end_matches('/').rsplit_once('/')) {
                        ("h", Some(("", _))) => "/".to_owned(),
                        ("h", parts) => parts.map_or(".", |(folder, _)| folder).to_owned(),
                        ("t", parts) => parts.map_or(&*path, |(_, name)| name).to_owned(),
                        _ => self.path_of(&path),
                    }
                })
            }
            (None, "-" | "=") if !operand.is_empty() => operand,
            (None, "" | "-" | "%") if !name.is_empty() => format!("${{{name}}}"),
            _ => OUTPUT.to_owned(),
        }
    }

    /// The part's text, and whether white space in it divides words.
    fn part(&mut self, part: &Part) -> (String, bool) {
        let (text, splits) = match part {
            Part::Text { text, .. } => (text.clone(), false),
            Part::Parameter { name, operator, operand, quoted } => (self.parameter(name, operator, operand), !quoted),
            Part::Output { script, quoted } => {
                let printed = self.capturing(true, |walker| walker.deeper(|walker| walker.node(script, None)));
                (printed.trim_end_matches('\n').to_owned(), !quoted)
            }
            Part::Process { script, is_written } => {
                // The input of `>(…)` is not known yet. After a download, assume that it is the download.
                let follows_download =
                    *is_written && self.line.commands.iter().rev().take(4).any(super::output::is_download);
                let printed = self.capturing(true, |walker| {
                    walker.deeper(|walker| walker.node(script, follows_download.then(|| DOWNLOAD.into())))
                });
                let path = format!("/dev/fd/{}", 63 + self.files.len());
                self.remember_file(&path, &printed);
                (path, false)
            }
            Part::Arithmetic(word) => {
                self.line.is_intricate = true;
                self.text_of(word);
                ("0".to_owned(), false)
            }
        };
        if self.spend(text.len()) { (text, splits) } else { (OUTPUT.to_owned(), false) }
    }

    /// A word in a place where it is not split.
    pub(super) fn text_of(&mut self, word: &Word) -> String {
        let text = word.iter().map(|part| self.part(part).0).collect();
        self.with_home(word, text)
    }

    pub(super) fn fields_of(&mut self, words: &[Word]) -> Vec<String> {
        let mut all = Vec::new();
        for word in words {
            let mut fields: Vec<Option<String>> = vec![None];
            for part in word {
                let (text, splits) = self.part(part);
                let divides =
                    |character: char| ITEM_SEPARATOR.contains(character) || (splits && character.is_ascii_whitespace());
                for (index, piece) in text.split(divides).enumerate() {
                    if index > 0 && self.spend(0) {
                        fields.push(None);
                    }
                    if let Some(field) = fields.last_mut().filter(|_| !splits || !piece.is_empty()) {
                        field.get_or_insert_default().push_str(piece);
                    }
                }
            }
            let has_braces =
                word.iter().any(|part| matches!(part, Part::Text { text, quoted: false } if text.contains('{')));
            for field in fields.into_iter().flatten() {
                let alternatives = if has_braces { expand_braces(field) } else { vec![field] };
                if alternatives.len() == 1 || self.spend(alternatives.iter().map(|text| text.len() + 256).sum()) {
                    all.extend(alternatives.into_iter().map(|text| self.with_home(word, text)));
                }
            }
        }
        all
    }

    /// Only an unquoted tilde is the home folder: at the start, in braces, or after `name=`.
    fn with_home(&self, word: &Word, text: String) -> String {
        let Some(Part::Text { text: opening, quoted: false }) = word.first().filter(|_| text.contains('~')) else {
            return text;
        };
        let at = opening.find("=~").filter(|_| !opening.starts_with(['-', '~'])).map_or(0, |equals| equals + 1);
        let Some((before, path)) =
            text.split_at_checked(at).and_then(|(before, rest)| Some((before, rest.strip_prefix('~')?)))
        else {
            return text;
        };
        let (user, rest) = path.split_at(path.find(['/', ':']).unwrap_or(path.len()));
        let home = match user {
            "+" => self.variable("PWD"),
            "-" => self.variable("OLDPWD"),
            _ if user.is_empty() || self.variable("USER").as_deref() == Some(user) => {
                self.variable("HOME").or(Some("/home/user".to_owned()))
            }
            "root" => Some("/root".to_owned()),
            _ if user.bytes().all(|byte| byte.is_ascii_alphanumeric()) => Some(format!("/home/{user}")),
            _ => return text,
        };
        format!("{before}{}{rest}", home.as_deref().unwrap_or(OUTPUT))
    }
}

/// `text` with its first range, such as `{1..3}`, written as a list. `None` if it has no short range of numbers.
fn with_a_range_listed(text: &str) -> Option<String> {
    let (before, after) = text.split_once("..")?;
    let ((before, first), (last, after)) = (before.rsplit_once('{')?, after.split_once('}')?);
    let width = if first.starts_with('0') { first.len() } else { 0 };
    let (first, last): (usize, usize) = (first.parse().ok()?, last.parse().ok()?);
    let numbers = (first < last && last - first < MAX_BRACE_RESULTS / 2).then_some(first..=last)?;
    let list: Vec<String> = numbers.map(|number| format!("{number:0width$}")).collect();
    Some(format!("{before}{{{}}}{after}", list.join(",")))
}

/// `a{b,c}` becomes `ab` and `ac`.
fn expand_braces(text: String) -> Vec<String> {
    let mut done = Vec::new();
    let mut waiting = vec![with_a_range_listed(&text).unwrap_or(text)];
    while let Some(text) = waiting.pop() {
        let has_room = done.len() + waiting.len() < MAX_BRACE_RESULTS && text.len() < MAX_BRACED_BYTES;
        match has_room.then(|| first_group(&text)).flatten() {
            Some(marks) => {
                let before = &text[..marks[0]];
                let after = &text[marks[marks.len() - 1] + 1..];
                waiting.extend(
                    marks.windows(2).rev().map(|pair| format!("{before}{}{after}", &text[pair[0] + 1..pair[1]])),
                );
            }
            None => done.push(text),
        }
    }
    done
}

/// The offsets of the braces and commas of the first group to close.
fn first_group(text: &str) -> Option<Vec<usize>> {
    let mut open: Vec<Vec<usize>> = Vec::new();
    for (at, byte) in text.bytes().enumerate() {
        match (byte, open.last_mut()) {
            (b'{', _) => open.push(vec![at]),
            (b',', Some(marks)) => marks.push(at),
            (b'}', Some(marks)) if marks.len() > 1 => return Some([&marks[..], &[at]].concat()),
            (b'}', _) => drop(open.pop()),
            _ => {}
        }
    }
    None
}
