//! Writes new JSON in the style of the text around it.

use serde_json::Value;

use super::spans::Node;

/// How the members of one object or array are laid out.
#[derive(Clone)]
pub struct Layout<'a> {
    /// The line break and indent before each member. `None` if they share a line.
    pub line_start: Option<String>,
    indent_step: &'a str,
    pub colon: &'a str,
    pub comma: &'a str,
}

/// The line break and indent that `gap` ends with.
fn line_start(gap: &str) -> Option<&str> {
    let newline = gap.rfind(['\n', '\r'])?;
    let start = if gap[..=newline].ends_with("\r\n") { newline - 1 } else { newline };
    Some(gap[start..].split(',').next().unwrap_or_default())
}

fn indent(line_start: &str) -> &str {
    line_start.trim_start_matches(['\r', '\n'])
}

/// The text between the last member and what comes before it.
fn gap_before_last<'a>(text: &'a str, container: &Node) -> Option<&'a str> {
    let (last, others) = container.children.split_last()?;
    Some(&text[others.last().map_or(container.range.start + 1, |other| other.range.end)..last.start()])
}

impl<'a> Layout<'a> {
    /// The layout of the last of `containers`, which lead down from the root.
    pub fn of(text: &'a str, containers: &[&Node]) -> Self {
        let root = containers[0];
        let first_colon =
            root.children.first().and_then(|first| Some(&text[first.key.as_ref()?.1.end..first.range.start]));
        let colon = first_colon.filter(|colon| colon.len() <= 3 && !colon.contains(['\n', '\r'])).unwrap_or(": ");
        let root_line_start = gap_before_last(text, root).and_then(line_start);
        let indent_step = root_line_start.map_or("  ", indent);
        let comma = if colon.ends_with(' ') { ", " } else { "," };
        // An empty container takes after its parent, and an empty file gets Claude Code's own style.
        let mut layout =
            Self { line_start: Some(crate::system::text::line_ending(text).to_owned()), indent_step, colon, comma };
        for container in containers {
            layout = match gap_before_last(text, container) {
                Some(gap) => Self { line_start: line_start(gap).map(str::to_owned), ..layout },
                None => layout.nested(),
            };
        }
        layout
    }

    fn nested(&self) -> Self {
        Self { line_start: self.line_start.as_ref().map(|start| format!("{start}{}", self.indent_step)), ..*self }
    }

    /// What comes between two members.
    pub fn separator(&self) -> String {
        self.line_start.as_ref().map_or_else(|| self.comma.to_owned(), |start| format!(",{start}"))
    }

    /// The inside of a container that holds `members`.
    pub fn enclose(&self, members: &str) -> String {
        match &self.line_start {
            Some(start) => format!("{start}{members}{}", start.strip_suffix(self.indent_step).unwrap_or(start)),
            None => members.to_owned(),
        }
    }

    pub fn member(&self, key: Option<&str>, value_text: &str) -> String {
        key.map_or_else(|| value_text.to_owned(), |key| format!("{}{}{value_text}", Value::from(key), self.colon))
    }

    /// `value` as a member of this container.
    pub fn write(&self, value: &Value) -> String {
        let inner = self.nested();
        let (open, members, close): (char, Vec<String>, char) = match value {
            Value::Object(members) if !members.is_empty() => {
                ('{', members.iter().map(|(key, value)| inner.member(Some(key), &inner.write(value))).collect(), '}')
            }
            Value::Array(items) if !items.is_empty() => {
                ('[', items.iter().map(|item| inner.write(item)).collect(), ']')
            }
            scalar => return scalar.to_string(),
        };
        format!("{open}{}{close}", inner.enclose(&members.join(&inner.separator())))
    }
}
