//! A copy of a text in which whatever would mislead its grammar is blanked out. Each byte and line stays in its place.

use std::ops::Range;

pub struct Mask {
    pub bytes: Vec<u8>,
    /// Directives and macros, in order. The grammar sees a comment where each starts.
    pub hidden: Vec<Range<usize>>,
    /// Where the first code starts that had to be left out.
    pub skipped_at: Option<usize>,
}

impl Mask {
    pub fn unmasked(text: &str) -> Self {
        Self { bytes: text.as_bytes().to_vec(), hidden: Vec::new(), skipped_at: None }
    }

    pub fn blank(&mut self, range: Range<usize>) {
        self.bytes[range].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
    }

    pub fn hide(&mut self, range: Range<usize>) {
        self.blank(range.clone());
        if let Some(opening) = self.bytes[range.clone()].first_chunk_mut().filter(|opening| *opening == b"    ") {
            *opening = *b"/**/";
            self.hidden.push(range);
        }
    }
}
