//! A template is in its language only once it is filled in. This finds the tags of the common engines.

use std::ops::Range;
use std::path::Path;

use super::data;
use super::syntax_error::SyntaxError;
use crate::system::text::words;

/// A longer span between two marks is code that happens to have them.
const MAX_TAG_BYTES: usize = 400;
const WORDS_OF_LOGIC: &str = "if else end range with define block template include toYaml tpl";
const MARKS: [(&str, &str); 7] =
    [("{{", "}}"), ("{%", "%}"), ("{#", "#}"), ("<%", "%>"), ("%{", "}"), ("${", "}"), ("@", "@")];

struct Tag {
    place: Range<usize>,
    /// The tag is a condition, a loop or an include. Any other tag stands for one value.
    is_logic: bool,
}

pub struct Template<'a> {
    text: &'a str,
    is_data: bool,
    tags: Vec<Tag>,
}

impl<'a> Template<'a> {
    pub fn of(path: &Path, text: &'a str) -> Self {
        let is_data = data::is_data(path);
        let mut tags = Vec::new();
        let mut end = 0;
        for (at, _) in text.match_indices(['{', '<', '%', '$', '@']) {
            if let Some(tag) = (at >= end).then(|| tag_at(text, at, is_data)).flatten() {
                end = tag.place.end;
                tags.push(tag);
            }
        }
        Self { text, is_data, tags }
    }

    pub fn tag_count(&self) -> usize {
        self.tags.len() + usize::from(self.has_front_matter() || self.is_ytt())
    }

    /// Jekyll's front matter makes a template of any file.
    fn has_front_matter(&self) -> bool {
        !self.is_data && self.text.starts_with("---\n")
    }

    /// Whether tags decide which lines there are, so that nothing can be told without running them.
    pub fn has_lines_of_logic(&self) -> bool {
        let is_a_line_of_logic = |tag: &Tag| {
            let before = &self.text[..tag.place.start];
            let after = &self.text[tag.place.end..];
            let opening = before.trim_end_matches([' ', '\t', '#', '/']);
            let starts_a_line = opening.is_empty() || opening.ends_with('\n');
            let ends_a_line = after.trim_start_matches(' ').bytes().next().is_none_or(|byte| byte == b'\n');
            starts_a_line && (tag.is_logic || (ends_a_line && self.text[tag.place.clone()].starts_with("{{")))
        };
        self.has_front_matter() || self.tags.iter().any(is_a_line_of_logic) || self.is_ytt()
    }

    fn is_ytt(&self) -> bool {
        self.is_data && self.text.lines().any(|line| line.trim_start().starts_with("#@ "))
    }

    /// Whether a tag of logic is on an error's line or the one before, and so may be its cause.
    pub fn may_cause(&self, errors: &[SyntaxError]) -> bool {
        let mut line = 1;
        let mut counted = 0;
        self.tags.iter().filter(|tag| tag.is_logic).any(|tag| {
            line += self.text[counted..tag.place.start].matches('\n').count();
            counted = tag.place.start;
            errors.iter().any(|error| error.line == line || error.line == line + 1)
        })
    }

    /// The text with a distinct plain value in place of each tag. Every line keeps its number.
    pub fn filled(&self) -> String {
        let mut filled = String::new();
        let mut copied = 0;
        for (index, tag) in self.tags.iter().enumerate() {
            filled += &self.text[copied..tag.place.start];
            if !tag.is_logic {
                filled += &format!("{}{}", if self.is_data { "1" } else { "x" }, index);
            }
            filled.extend(self.text[tag.place.clone()].matches('\n'));
            copied = tag.place.end;
        }
        filled + &self.text[copied..]
    }
}

fn tag_at(text: &str, at: usize, is_data: bool) -> Option<Tag> {
    let rest = &text[at..];
    let (opening, closing) = MARKS.into_iter().find(|(opening, _)| rest.starts_with(opening))?;
    let window = crate::system::text::display::head(&rest[opening.len()..], MAX_TAG_BYTES);
    let inside = &window[..window.find(closing)?];
    let first_word = inside.trim_start_matches([' ', '~']).split(' ').next().unwrap_or_default();
    let is_a_name =
        !inside.is_empty() && inside.chars().all(|letter| letter.is_ascii_alphanumeric() || "._-".contains(letter));
    let is_logic = match opening {
        // GitHub's `${{ … }}` is filled in after the parse, and `{{{` opens with a bracket of the language.
        "{{" if text[..at].ends_with('$')
            || (inside.starts_with('{') && !rest[2 + inside.len()..].starts_with("}}}")) =>
        {
            return None;
        }
        "{{" if inside.contains('\n') && !is_data => return None,
        "{{" => inside.starts_with(['#', '/', '^']) || first_word == "-" || words::lists(WORDS_OF_LOGIC, first_word),
        "{#" if !inside.starts_with([' ', '-']) => return None,
        "{%" if !inside.trim_start_matches([' ', '-', '+']).starts_with(char::is_alphabetic) => return None,
        "<%" => {
            !inside.starts_with(['=', '-'])
                || first_word == "-" && words::lists(WORDS_OF_LOGIC, inside.split(' ').nth(1)?)
        }
        "%{" if !is_data || !words::lists("if else endif for endfor", first_word.trim_end_matches('~')) => return None,
        "${" if !is_data || inside.starts_with('{') || inside.contains('\n') => return None,
        "@" if !is_a_name => return None,
        "${" | "@" => false,
        _ => true,
    };
    let extra = usize::from(opening == "{{" && inside.starts_with('{'));
    Some(Tag { place: at..at + opening.len() + inside.len() + closing.len() + extra, is_logic })
}
