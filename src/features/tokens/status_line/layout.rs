//! Joins segments into a line that fits the terminal.

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::themes::Theme;
use crate::system::text::display;

const SEPARATOR: &str = " · ";

pub struct Segment {
    pub parts: Vec<(Style, String)>,
    /// Only a space divides it from the next segment.
    pub leans_on_next: bool,
}

impl Segment {
    pub fn new(style: Style, text: impl Into<String>) -> Self {
        Self { parts: vec![(style, text.into())], leans_on_next: false }
    }

    pub fn then(mut self, style: Style, text: impl Into<String>) -> Self {
        self.parts.push((style, text.into()));
        self
    }
}

fn joined(segments: &[Segment]) -> impl Iterator<Item = (Style, &str)> {
    segments.iter().enumerate().flat_map(move |(index, segment)| {
        let separator = if segment.leans_on_next { (Style::new(), " ") } else { (Style::new().dimmed(), SEPARATOR) };
        let parts = segment.parts.iter().map(|(style, text)| (*style, text.as_str()));
        parts.chain((index + 1 < segments.len()).then_some(separator))
    })
}

pub fn line(mut segments: Vec<Segment>, columns: Option<usize>, theme: Theme, colour: bool) -> String {
    let mut room = columns.unwrap_or(usize::MAX);
    while segments.len() > 1 && joined(&segments).map(|(_, text)| text.width()).sum::<usize>() > room {
        // The bar says nothing that the number beside it doesn't.
        let is_bar_and_number = segments.len() == 2 && segments[0].leans_on_next;
        segments.remove(if is_bar_and_number { 0 } else { segments.len() - 1 });
    }
    let mut line = String::new();
    for (style, text) in joined(&segments) {
        let style = theme.style(style);
        let text = theme.text(&display::fit(text, room));
        room = room.saturating_sub(text.width());
        line += &if colour && !text.is_empty() { format!("{style}{text}{style:#}") } else { text };
    }
    line
}
