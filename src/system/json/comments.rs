//! Comments in a JSON file whose reader allows them. They are blanked while it is changed, and put back after.

use std::ops::Range;

/// A file's comments, each with its offset.
#[derive(Default)]
pub struct Comments(Vec<(usize, String)>);

fn blank(comment: &str) -> String {
    " ".repeat(comment.len())
}

impl Comments {
    /// Takes the comments out of `text`, replacing each with as many spaces.
    pub fn take_from(text: &mut String) -> Self {
        let bytes = text.as_bytes();
        let mut found = Vec::new();
        let mut at = 0;
        let mut is_in_a_string = false;
        while at < bytes.len() {
            let length = match &bytes[at..] {
                [b'/', b'/', ..] if !is_in_a_string => Some(text[at..].find(['\r', '\n']).unwrap_or(bytes.len() - at)),
                [b'/', b'*', ..] if !is_in_a_string => text[at + 2..].find("*/").map(|end| end + 4),
                _ => None,
            };
            found.extend(length.map(|length| (at, text[at..at + length].to_owned())));
            is_in_a_string ^= bytes[at] == b'"';
            at += length.unwrap_or(1 + usize::from(is_in_a_string && bytes[at] == b'\\'));
        }
        found.iter().for_each(|(at, comment)| text.replace_range(*at..at + comment.len(), &blank(comment)));
        Self(found)
    }

    /// The text to put in place of `range`: room for each comment in that range, on a line of its own, and then `new`.
    pub fn splice(&mut self, range: &Range<usize>, new: &str, line_end: &str) -> String {
        let mut kept = String::new();
        let after = self.0.partition_point(|(at, _)| *at < range.end);
        for (at, comment) in self.0[..after].iter_mut().filter(|(at, _)| range.contains(at)) {
            *at = range.start + kept.len();
            kept += &(blank(comment) + line_end);
        }
        self.0[after..].iter_mut().for_each(|(at, _)| *at = *at + kept.len() + new.len() - range.len());
        kept + new
    }

    pub fn put_into(&self, text: &str) -> String {
        let mut text = text.to_owned();
        self.0.iter().for_each(|(at, comment)| text.replace_range(*at..at + comment.len(), comment));
        text
    }
}
