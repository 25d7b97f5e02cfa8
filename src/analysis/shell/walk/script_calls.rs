//! Finds calls in Python, JavaScript, Ruby, Perl or PHP, outside strings and comments. It is a
//! scanner and no parser: it sees the obvious, which is all that a one-liner holds.

use crate::analysis::shell::OUTPUT;
use crate::system::text::{display, escapes};

const ARGUMENT_BYTES: usize = 1024;
/// How far before a call the value of its variable is looked for.
const LOOK_BACK_BYTES: usize = 8192;
const HOME_WORDS: [&str; 5] = ["homedir", "home()", "Dir.home", "HOME", "expanduser(\"~\")"];

pub struct Call<'a> {
    pub name: &'a str,
    /// Its arguments as written. For `Path(x).read_text()` they are those of `Path`.
    pub source: &'a str,
    /// The string literals among them.
    pub texts: Vec<String>,
    code_before: &'a str,
}

/// The length of the string literal that `code` starts with, and its inside.
fn literal(code: &str) -> Option<(usize, &str)> {
    let quote = ["\"\"\"", "'''", "\"", "'", "`"].into_iter().find(|quote| code.starts_with(quote))?;
    let mut at = quote.len();
    while at < code.len() && !code.as_bytes()[at..].starts_with(quote.as_bytes()) {
        at += if code.as_bytes()[at] == b'\\' { 2 } else { 1 };
    }
    let end = code.floor_char_boundary(at);
    Some(((end + quote.len()).min(code.len()), &code[quote.len()..end]))
}

/// `code` up to the first `stop` outside brackets and strings, and the strings before it.
fn scan_until<'a>(code: &'a str, stops: &[char]) -> (&'a str, Vec<String>) {
    let mut at = 0;
    let mut depth = 0_usize;
    let mut texts = Vec::new();
    while let Some(character) = code[at..].chars().next().filter(|character| depth > 0 || !stops.contains(character)) {
        let string = literal(&code[at..]);
        texts.extend(string.map(|(_, inside)| escapes::decode(inside)));
        depth = (depth + usize::from("([{".contains(character))).saturating_sub(usize::from(")]}".contains(character)));
        at += string.map_or(character.len_utf8(), |(length, _)| length);
    }
    (&code[..at], texts)
}

/// The expression that `code` last assigns to the variable `name`, if it is a string or `Path` of a string.
fn last_value<'a>(code: &'a str, name: &str) -> Option<&'a str> {
    let is_in_a_name = |character: char| character.is_ascii_alphanumeric() || "_$".contains(character);
    if name.is_empty() || !name.chars().all(is_in_a_name) {
        return None;
    }
    let code = &code[code.ceil_char_boundary(code.len().saturating_sub(LOOK_BACK_BYTES))..];
    let assigned = |(at, _): (usize, &str)| {
        let is_whole = !code[..at].ends_with(|before| is_in_a_name(before) || before == '.');
        let value = code[at + name.len()..].trim_start_matches(' ').strip_prefix('=')?;
        (is_whole && !value.starts_with('=')).then_some(value)
    };
    let value = scan_until(code.rmatch_indices(name).find_map(assigned)?, &[';', '\n']).0.trim();
    let path = value.trim_start_matches("pathlib.").strip_prefix("Path(").and_then(|rest| rest.strip_suffix(')'));
    Some(path.unwrap_or(value)).filter(|value| literal(value).is_some_and(|(length, _)| length == value.len()))
}

impl Call<'_> {
    pub fn text_after_the_path(&self) -> Option<&str> {
        self.texts.get(scan_until(self.source, &[',']).1.len()).map(String::as_str)
    }

    /// The path in the first argument, if it is made of literals and the home folder, or is a variable that was last set
    /// to such a path.
    pub fn path(&self, home: &str) -> Option<String> {
        let (written, _) = scan_until(self.source, &[',']);
        let (first, texts) = scan_until(last_value(self.code_before, written.trim()).unwrap_or(written), &[]);
        let mut parts: Vec<String> = texts.iter().filter(|text| *text != "HOME").cloned().collect();
        let from_home = HOME_WORDS.iter().any(|word| first.contains(word));
        match parts.first_mut() {
            Some(start) if start.starts_with('~') && first.contains("expand") => *start = start.replacen('~', home, 1),
            Some(start) if start.contains("HOME") => {
                *start = start.replace("$ENV{HOME}", home).replace("${process.env.HOME}", home)
            }
            _ if from_home => parts.insert(0, home.to_owned()),
            // In `join(folder, "x")` or `folder + "/x"`, the start is not known.
            Some(_) if first.split(['"', '\'', '`']).next().is_some_and(|before| before.contains([',', '+', '/'])) => {
                parts.insert(0, OUTPUT.to_owned())
            }
            Some(_) => {}
            None => return None,
        }
        Some(parts.join("/").replace('{', "${").replace("$${", "${"))
    }
}

/// The `name` in code that ends with `name.`.
fn variable_before_dot(code: &str) -> Option<&str> {
    let code = code.strip_suffix('.')?;
    let start = code.trim_end_matches(|character: char| character.is_ascii_alphanumeric() || character == '_').len();
    Some(&code[start..]).filter(|name| !name.is_empty())
}

pub fn find(code: &str, has_backquotes: bool) -> impl Iterator<Item = Call<'_>> {
    let mut at = 0;
    let mut receiver = "";
    std::iter::from_fn(move || {
        while let Some(character) = code[at..].chars().next() {
            let (code_before, rest) = code.split_at(at);
            if let Some((length, inside)) = literal(rest) {
                at += length;
                if character == '`' && has_backquotes {
                    return Some(Call {
                        name: "`",
                        source: &rest[..length],
                        texts: vec![inside.to_owned()],
                        code_before,
                    });
                }
            } else if rest.starts_with("# ") || rest.starts_with("// ") {
                at += rest.find('\n').unwrap_or(rest.len());
            } else if character.is_ascii_alphabetic() || character == '_' {
                let name =
                    &rest[..rest.find(|next: char| !next.is_ascii_alphanumeric() && next != '_').unwrap_or(rest.len())];
                at += name.len();
                let after = display::head(&code[at..], ARGUMENT_BYTES).trim_start_matches(' ');
                // Ruby and Perl need no parentheses.
                let (source, texts) = match after.strip_prefix('(') {
                    Some(_) if name.starts_with("read_") || name.starts_with("write_") => {
                        scan_until(variable_before_dot(code_before).unwrap_or(receiver), &[])
                    }
                    Some(inside) => scan_until(inside, &[')']),
                    None if has_backquotes && after.starts_with(['"', '\'']) => scan_until(after, &[';', '\n', ')']),
                    None => continue,
                };
                receiver = if name == "Path" { source } else { "" };
                return Some(Call { name, source, texts, code_before });
            } else {
                at += character.len_utf8();
            }
        }
        None
    })
}
