//! The grouped checklist of features.

use std::ops::ControlFlow;

use anyhow::Result;
use console::{Key, Style, Term};

use crate::features::Feature;
use crate::system::text::display;

/// dialoguer's lists hide the cursor, and Ctrl-C would leave it hidden in the user's shell.
pub const SHOW_CURSOR: &str = "\x1b[?25h";
const KEYS: &str = "arrows move, space switches, type to find, enter saves, esc quits";
const KEYS_WHILE_TYPING: &str = "enter or an arrow ends the search, esc clears it";
/// The title, the keys, and two lines for the selected feature's summary.
const FIXED_ROWS: usize = 4;

struct Checklist<'a> {
    title: &'a str,
    features: &'a [&'a Feature],
    ticked: Vec<bool>,
    ticked_at_first: &'a [bool],
    /// What has been typed. Only the features that match it are shown.
    filter: String,
    /// A search is being typed, so a space is a part of it and switches nothing.
    is_typing: bool,
    /// An index into `features`.
    selected: usize,
}

/// A line of the list.
#[derive(Clone, Copy, PartialEq)]
enum Row {
    Heading(usize),
    Feature(usize),
}

/// The list has the whole window to itself, so it is drawn right at any size, and leaves nothing behind.
struct AlternateScreen(Term);

impl AlternateScreen {
    fn enter() -> Result<Self> {
        let terminal = Term::stderr();
        // On Windows, asking this is what switches escape sequences on.
        terminal.features().colors_supported();
        terminal.write_str("\x1b[?1049h")?;
        Ok(Self(terminal))
    }

    fn draw(&self, lines: &[String]) -> Result<()> {
        Ok(self.0.write_str(&format!("\x1b[H{}\x1b[J", lines.join("\x1b[K\r\n")))?)
    }
}

impl Drop for AlternateScreen {
    fn drop(&mut self) {
        let _ = self.0.write_str("\x1b[?1049l");
    }
}

/// Which features are ticked at the end, or `None` if the user backed out.
pub fn ask(title: &str, features: &[&Feature], ticked: &[bool]) -> Result<Option<Vec<bool>>> {
    let mut list = Checklist::new(title, features, ticked);
    let screen = AlternateScreen::enter()?;
    loop {
        let (rows, columns) = screen.0.size();
        screen.draw(&list.lines(rows.into(), columns.into()))?;
        if let ControlFlow::Break(is_saved) = list.press(screen.0.read_key_raw()?) {
            return Ok(is_saved.then_some(list.ticked));
        }
    }
}

impl<'a> Checklist<'a> {
    fn new(title: &'a str, features: &'a [&'a Feature], ticked: &'a [bool]) -> Self {
        Self {
            title,
            features,
            ticked: ticked.to_vec(),
            ticked_at_first: ticked,
            filter: String::new(),
            is_typing: false,
            selected: 0,
        }
    }

    /// The features whose name has the filter in it, or if there are none, those whose summary has.
    fn shown(&self) -> Vec<usize> {
        let simplify = |text: &str| text.to_lowercase().replace(['-', '_'], " ");
        let filter = simplify(self.filter.trim_end());
        let matching = |text_of: fn(&Feature) -> &str| -> Vec<usize> {
            (0..self.features.len())
                .filter(|index| simplify(text_of(self.features[*index])).contains(&filter))
                .collect()
        };
        let by_name = matching(|feature| feature.name);
        if by_name.is_empty() { matching(|feature| feature.summary) } else { by_name }
    }

    /// When the list ends, says whether it is to be saved.
    fn press(&mut self, key: Key) -> ControlFlow<bool> {
        let shown = self.shown();
        let position = shown.iter().position(|index| *index == self.selected);
        let last = shown.len().saturating_sub(1);
        let mut target = None;
        let was_typing = std::mem::take(&mut self.is_typing);
        match key {
            Key::Enter if was_typing => {}
            Key::Enter => return ControlFlow::Break(true),
            Key::CtrlC => return ControlFlow::Break(false),
            Key::Escape if self.filter.is_empty() => return ControlFlow::Break(false),
            Key::Escape => self.filter.clear(),
            Key::Backspace => {
                self.filter.pop();
                self.is_typing = !self.filter.is_empty();
            }
            Key::Char(' ') if !was_typing => self.ticked[self.selected] ^= position.is_some(),
            Key::Char(typed) if !typed.is_control() => {
                self.filter.push(typed);
                self.is_typing = true;
            }
            Key::ArrowDown | Key::Tab => target = position.map(|at| if at == last { 0 } else { at + 1 }),
            Key::ArrowUp | Key::BackTab => target = position.map(|at| at.checked_sub(1).unwrap_or(last)),
            Key::PageDown => target = position.map(|at| last.min(at + 10)),
            Key::PageUp => target = position.map(|at| at.saturating_sub(10)),
            Key::Home => target = position.map(|_| 0),
            Key::End => target = position.map(|_| last),
            _ => {}
        }
        if let Some(target) = target {
            self.selected = shown[target];
        }
        let shown = self.shown();
        if !shown.contains(&self.selected) {
            self.selected = shown.first().copied().unwrap_or(self.selected);
        }
        ControlFlow::Continue(())
    }

    fn rows(&self) -> Vec<Row> {
        let shown = self.shown();
        let groups = shown.chunk_by(|left, right| self.features[*left].group == self.features[*right].group);
        groups
            .flat_map(|group| [Row::Heading(group[0])].into_iter().chain(group.iter().copied().map(Row::Feature)))
            .collect()
    }

    /// The whole screen. No line reaches the last column, so none wraps.
    fn lines(&self, height: usize, width: usize) -> Vec<String> {
        let width = width.saturating_sub(1);
        let rows = self.rows();
        let room = height.saturating_sub(FIXED_ROWS).max(1);
        let selected_row = rows.iter().position(|row| *row == Row::Feature(self.selected));
        let first = selected_row.unwrap_or(0).saturating_sub(room / 2).min(rows.len().saturating_sub(room));
        let hidden_below = rows.iter().skip(first + room).filter(|row| matches!(row, Row::Feature(_))).count();

        let mut title = self.title.to_owned();
        if !self.filter.is_empty() {
            title += &format!(", matching `{}`", self.filter);
        }
        if let changed @ 1.. =
            self.ticked.iter().zip(self.ticked_at_first).filter(|(now, before)| now != before).count()
        {
            title += &format!(", {changed} changed");
        }
        if hidden_below > 0 {
            title += &format!(" ({hidden_below} more below)");
        }
        let keys = if self.is_typing { KEYS_WHILE_TYPING } else { KEYS };
        let mut lines = vec![paint(Style::new().bold(), &title, width), paint(Style::new().dim(), keys, width)];
        lines.extend(rows.iter().skip(first).take(room).map(|row| self.line(*row, width)));
        let summary = match selected_row {
            Some(_) => self.features[self.selected].summary,
            None => "Nothing matches. Backspace or esc shows more.",
        };
        lines.extend([String::new(), paint(Style::new(), summary, width)]);
        lines.truncate(height.max(1));
        lines
    }

    fn line(&self, row: Row, width: usize) -> String {
        let index = match row {
            Row::Heading(index) => return paint(Style::new().bold(), self.features[index].group.title(), width),
            Row::Feature(index) => index,
        };
        let feature = self.features[index];
        let name_width = self.features.iter().map(|feature| feature.label().len()).max().unwrap_or(0);
        let (pointer, name_style) =
            if index == self.selected { ('>', Style::new().cyan().bold()) } else { (' ', Style::new()) };
        let (tick, tick_style) =
            if self.ticked[index] { ("[x]", Style::new().green()) } else { ("[ ]", Style::new().dim()) };
        let room = width.saturating_sub("> [x] ".len());
        let name = paint(name_style, &format!("{:name_width$}", feature.label()), room);
        let summary = paint(Style::new().dim(), &format!("  {}", feature.summary), room.saturating_sub(name_width));
        format!("{pointer} {} {name}{summary}", tick_style.for_stderr().apply_to(tick))
    }
}

fn paint(style: Style, text: &str, width: usize) -> String {
    if width == 0 { String::new() } else { style.for_stderr().apply_to(display::fit(text, width)).to_string() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn checklist<'a>(features: &'a [&'a Feature]) -> Checklist<'a> {
        Checklist::new("Features", features, vec![false; features.len()].leak())
    }

    #[test]
    fn typing_finds_a_feature_and_only_space_switches_it() {
        let features = crate::features::by_group();
        let mut list = checklist(&features);
        for typed in "audit log ".chars() {
            assert!(list.press(Key::Char(typed)).is_continue());
        }
        assert!(!list.ticked.contains(&true));
        for key in [
            Key::Enter,
            Key::Char(' '),
            Key::Char('?'),
            Key::Enter,
            Key::Char(' '),
            Key::ArrowDown,
            Key::End,
            Key::Escape,
        ] {
            assert!(list.press(key).is_continue());
        }
        let ticked: Vec<_> = features.iter().zip(&list.ticked).filter(|(_, is_ticked)| **is_ticked).collect();
        assert_eq!((ticked.len(), ticked[0].0.name), (1, "AUDIT_LOG"));
        assert!(list.lines(24, 80)[0].contains("1 changed"));
        assert_eq!(list.press(Key::Escape), ControlFlow::Break(false));
    }

    #[test]
    fn the_selected_feature_is_in_view_and_no_line_wraps_at_any_size() {
        let features = crate::features::by_group();
        for (height, width) in [(24, 80), (5, 20), (10, 40), (60, 200)] {
            let mut list = checklist(&features);
            for _ in &features {
                let lines = list.lines(height, width);
                assert!(lines.len() <= height && lines.iter().all(|line| console::measure_text_width(line) < width));
                assert_eq!(lines.iter().filter(|line| line.starts_with('>')).count(), 1, "{lines:?}");
                assert!(list.press(Key::ArrowDown).is_continue());
            }
        }
    }
}
