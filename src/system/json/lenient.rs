//! Makes JSON of a file that nearly is.

use super::spans::{self, Recoverable};
use crate::system::text::encoding;

/// Each repair costs another parse.
const MAX_REPAIRS: usize = 500;

pub struct Recovered {
    /// The repaired text. Every line keeps its number.
    pub bytes: Vec<u8>,
    /// Comments had to be blanked, so this is for reading only.
    pub is_lossy: bool,
}

pub fn recover(bytes: &[u8]) -> Option<Recovered> {
    let (mut text, encoding) = encoding::decode(bytes);
    let mut is_lossy = false;
    for _ in 0..MAX_REPAIRS {
        let Err(fault) = spans::parse(&text) else {
            return Some(Recovered { bytes: encoding.encode(&text), is_lossy });
        };
        let at = fault.offset;
        match fault.recoverable? {
            Recoverable::TrailingComma if text[at..].starts_with(',') => drop(text.remove(at)),
            Recoverable::MissingComma => {
                let end = text[..at].trim_end().len();
                let gap = &text[end..text.len() - text[end..].trim_start().len()];
                // Within a line, the cause may as well be a quote that wasn't escaped.
                if !gap.contains('\n') {
                    return None;
                }
                text.insert(end, ',');
            }
            Recoverable::Comment { end } => {
                is_lossy = true;
                let line_breaks = text.get(at..end)?.replace(|character| character != '\n', "");
                text.replace_range(at..end, &line_breaks);
            }
            Recoverable::TrailingComma => return None,
        }
    }
    None
}

#[cfg(test)]
mod tests {
    fn recovered(text: &str) -> Option<(String, bool)> {
        super::recover(text.as_bytes())
            .map(|recovered| (String::from_utf8(recovered.bytes).unwrap(), recovered.is_lossy))
    }

    #[test]
    fn only_commas_change() {
        assert_eq!(recovered("{\"a\": [\",]\", ],\r\n}"), Some(("{\"a\": [\",]\" ]\r\n}".into(), false)));
        assert_eq!(recovered("{\"a\": 1\n \"b\": [{}\n{}]}"), Some(("{\"a\": 1,\n \"b\": [{},\n{}]}".into(), false)));
        assert_eq!(recovered("{/* a\nb */\"a\": 1 // c\n}"), Some(("{\n\"a\": 1 \n}".into(), true)));
        assert_eq!(recovered(r#"{"a": ["echo ""hi"]}"#), None);
    }
}
