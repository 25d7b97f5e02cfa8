//! Reads lines, drops those that a family knows to be noise, and weighs the rest.

use std::collections::{HashMap, HashSet};

use super::classify::{self, Alarm};
use super::families::{self, Family, Mark, Until};
use super::lines::{self, Line, Role, Weight};
use super::{Limits, diagnostics, fixes, logs, selection, tallies, wildcard};
use crate::system::hash::quick_hash;

/// Far more than can be shown. At this size the lines are thinned, so that memory stays bounded.
const MAX_BYTES_HELD: usize = 3 << 20;
const LINE_OVERHEAD_BYTES: usize = 80;
const MAX_REMEMBERED_HASHES: usize = 20_000;
const MAX_SKIPS_NAMED: usize = 30;
/// How far an error's values are looked for after it, and a verdict's cause before it.
const CONTEXT_LINES: u64 = 30;

/// A failure or a warning, whose lines are still coming.
struct Block {
    /// The index of its first line in `Filter::lines`.
    start: usize,
    until: Until,
    family: Option<&'static Family>,
    /// It is one of a list, such as a commit.
    is_a_list_item: bool,
    has_its_place: bool,
    /// The block has reached the test's captured output, where no line is dropped as filler.
    is_captured: bool,
    /// Its last line, kept or not, had a gutter.
    is_in_a_gutter: bool,
}

/// What skimming has read so far.
#[derive(Default)]
pub(super) struct Skimmed {
    pub bytes: usize,
    pub shapes: HashSet<u64>,
}

#[derive(Default)]
pub struct Filter {
    pub(super) limits: Limits,
    /// The command also prints a file or a diff, so only a runner's known noise may be dropped.
    pub(super) is_beside_content: bool,
    pub(super) lines_read: u64,
    pub(super) unnamed: u64,
    pub(super) skips_dropped: u64,
    pub(super) commits_dropped: u64,
    pub(super) has_skimmed: bool,
    pub(super) skimmed: Skimmed,
    families: Vec<&'static Family>,
    has_diagnostics: bool,
    lines: Vec<Line>,
    bytes_held: usize,
    open: Option<Block>,
    /// Shown only if something comes under it.
    heading: Option<Line>,
    last_heading: u64,
    /// The numbers of the last line that a family knew, and of the last error.
    last_known: u64,
    last_error: Option<u64>,
    /// The last line that was dropped. It is shown after all if the output ends with no summary.
    ending: Option<Line>,
    /// The last line dropped as filler. It is kept after all if the next line points at it with `^`.
    last_filler: Option<Line>,
    has_concluded: bool,
    is_in_a_diff: bool,
    failures: usize,
    items: usize,
    skips: Vec<u64>,
    /// Hashes of the blocks so far, and how often each shape of alarm has come.
    blocks: HashSet<u64>,
    alarms: HashMap<u64, u32>,
}

impl Filter {
    /// `commands` are the programs that ran, each with its arguments; `samples` are the start and the end of the output.
    pub fn new(commands: &[String], samples: &[&str], limits: Limits) -> Self {
        let is_a_diagnostic = |line: &str| diagnostics::place(line).or_else(|| diagnostics::pointed_at(line)).is_some();
        let has_diagnostics = samples
            .iter()
            .any(|text| text.lines().filter(|line| is_a_diagnostic(&lines::visible(line))).nth(2).is_some());
        Self { limits, families: families::recognise(commands, samples), has_diagnostics, ..Self::default() }
    }

    pub fn beside_content(self, is_beside_content: bool) -> Self {
        Self { is_beside_content, ..self }
    }

    pub fn within(mut self, room: Option<usize>) -> Self {
        self.limits.room = room;
        self
    }

    pub fn is_recognised(&self) -> bool {
        !self.families.is_empty() || self.has_diagnostics
    }

    pub fn feed(&mut self, whole_lines: &str) {
        for raw in whole_lines.lines() {
            self.lines_read += 1;
            self.line(&lines::visible(raw), raw);
            if self.bytes_held > MAX_BYTES_HELD {
                self.make_room();
            }
        }
    }

    pub(super) fn skip(&mut self, whole_lines: &str) {
        if !whole_lines.is_empty() {
            self.lines_read += memchr::memchr_iter(b'\n', whole_lines.as_bytes()).count() as u64;
            self.close();
        }
    }

    pub(super) fn take_lines(&mut self) -> Vec<Line> {
        self.close();
        while self.lines.pop_if(|last| last.text.is_empty()).is_some() {}
        // A run that was cut short has no tally, and its last line says where it stopped.
        let last = self.lines.last().map_or(0, |last| last.number);
        self.lines.extend(self.ending.take().filter(|ending| ending.number > last && !self.has_concluded));
        fixes::mark(&mut self.lines);
        std::mem::take(&mut self.lines)
    }

    fn make_room(&mut self) {
        self.close();
        fixes::mark(&mut self.lines);
        logs::thin(&mut self.lines);
        let held = |lines: &[Line]| selection::size(lines) + lines.len() * LINE_OVERHEAD_BYTES;
        if held(&self.lines) > MAX_BYTES_HELD / 2 {
            self.lines.iter_mut().for_each(|line| line.text = lines::cut(&line.text).into_owned());
            let mut chosen = selection::choose(&self.lines, MAX_BYTES_HELD / 100).into_iter();
            self.lines.retain(|line| {
                let stays = chosen.next().unwrap_or(true);
                self.unnamed += u64::from(!stays && line.weight == Weight::Essential);
                stays
            });
        }
        self.bytes_held = held(&self.lines).min(MAX_BYTES_HELD / 2);
    }

    fn new_line(&self, text: &str, role: Role, weight: Weight) -> Line {
        Line { number: self.lines_read, text: text.to_owned(), weight, depth: 0, role, block: None, similar: 0 }
    }

    fn push(&mut self, line: Line) {
        self.bytes_held += line.bytes() + LINE_OVERHEAD_BYTES;
        self.lines.push(line);
    }

    fn show_heading(&mut self, weight: Weight) {
        if let Some(heading) = self.heading.take() {
            self.last_heading = quick_hash(heading.text.as_bytes());
            self.push(Line { weight, depth: 1, ..heading });
        }
    }

    fn line(&mut self, text: &str, raw: &str) {
        self.is_in_a_diff = wildcard::any(&["@@ -~* +~* @@*"], text)
            || (self.is_in_a_diff && (raw.starts_with(' ') || text.starts_with([' ', '+', '-', '\\'])));
        if self.is_in_a_diff && self.open.as_ref().is_none_or(|open| open.family.is_none()) {
            self.close();
            let as_it_was = if raw.contains('\x1b') || raw.len() > text.len() + 200 { text } else { raw };
            return self.push(self.new_line(as_it_was, Role::Verbatim, Weight::Plain));
        }
        let marked = self.families.iter().find_map(|family| Some((family.mark(text)?, *family)));
        let marked = marked.filter(|(mark, _)| match mark {
            Mark::Listed => self.failures == 0 && !self.has_concluded && self.open.is_none(),
            Mark::Passed => self.open.as_ref().is_none_or(|open| !open.is_captured),
            _ => true,
        });
        if let Some(open) = &self.open {
            let is_a_cause = matches!(marked, Some((Mark::Cause(_), _))) && open.until == Until::Next;
            if !text.is_empty() && self.is_filler(open, text) {
                self.last_filler = Some(self.new_line(text, Role::Other, Weight::Plain));
                return;
            } else if is_a_cause || (marked.is_none() && self.continues_block(open, text)) {
                return self.add_to_block(text);
            }
        }
        self.close();
        match marked {
            Some((mark, family)) => self.add_recognised(mark, family, text),
            None => self.add_unrecognised(text),
        }
    }

    fn is_filler(&self, open: &Block, text: &str) -> bool {
        // In a short traceback, the line after `file:1: in f` is the only line of source, so it stays.
        let follows_its_place = || {
            self.lines
                .last()
                .is_some_and(|last| last.number + 1 == self.lines_read && wildcard::any(&["*:~: in *"], &last.text))
        };
        !open.is_captured
            && open.family.is_some_and(|family| wildcard::any(family.filler, text))
            && !follows_its_place()
    }

    fn continues_block(&self, open: &Block, text: &str) -> bool {
        match open.until {
            Until::Next => true,
            Until::Blank => !text.is_empty() && (open.family.is_some() || diagnostics::place(text).is_none()),
            Until::Unindented => {
                lines::indent(text) > lines::indent(&self.lines[open.start].text) || text.starts_with("Caused by")
            }
        }
    }

    fn add_recognised(&mut self, mark: Mark, family: &'static Family, text: &str) {
        let compacted = lines::compact(text);
        match mark {
            Mark::Noise | Mark::Listed => self.ending = Some(self.new_line(text, Role::Known, Weight::Plain)),
            Mark::Passed => {
                self.heading = None;
                self.has_concluded = false;
                self.ending = Some(self.new_line(text, Role::Known, Weight::Plain));
            }
            Mark::Heading => {
                self.heading = Some(self.new_line(&compacted, Role::Heading, Weight::Plain));
                self.ending.clone_from(&self.heading);
            }
            Mark::Summary => {
                self.heading = None;
                self.has_concluded = true;
                self.push(self.new_line(&compacted, Role::Known, Weight::Essential));
            }
            Mark::Skip => self.skipped(text),
            Mark::Mention => {
                self.push(Line { depth: 1, ..self.new_line(&without_progress(text), Role::Mention, Weight::Essential) })
            }
            Mark::Trouble => self.push(self.new_line(text, Role::Known, Weight::Informative)),
            Mark::Verdict(until) => {
                self.heading = None;
                self.weigh_what_led_to(text);
                self.open_block(text, until, Some(family), Weight::Essential);
            }
            Mark::Failure(until) | Mark::Cause(until) => {
                self.open_block(&compacted, until, Some(family), Weight::Essential)
            }
            Mark::Warning(until) => self.open_block(text, until, Some(family), Weight::Informative),
            Mark::Item(until) => {
                self.open_block(text, until, Some(family), Weight::Informative);
                if let Some(open) = &mut self.open {
                    open.is_a_list_item = true;
                }
            }
        }
        self.last_known = self.lines_read;
    }

    /// Beyond the first few, only a skip with a new reason is named.
    fn skipped(&mut self, text: &str) {
        let reason = lines::shape(
            text.to_ascii_lowercase()
                .split_once("skip")
                .map_or("", |(_, reason)| reason.split('[').next().unwrap_or(reason)),
        );
        if self.skips.len() >= MAX_SKIPS_NAMED
            && (self.skips.contains(&reason) || self.skips.len() >= 3 * MAX_SKIPS_NAMED)
        {
            self.skips_dropped += 1;
            return;
        }
        self.skips.push(reason);
        self.push(Line {
            depth: self.skips.len() as u32,
            ..self.new_line(&without_progress(text), Role::Known, Weight::Informative)
        });
    }

    /// Gives more weight to the lines that explain a verdict: those under a heading with the test's name, or else those
    /// just before it.
    fn weigh_what_led_to(&mut self, verdict: &str) {
        let name = lines::name_in(verdict);
        let recent = self.lines.len().saturating_sub(2000);
        let named = self.lines[recent..]
            .iter()
            .rposition(|line| line.role == Role::Heading && line.text.rsplit(' ').next() == Some(name));
        let just_before = self
            .lines
            .partition_point(|line| line.number <= self.last_known.max(self.lines_read.saturating_sub(CONTEXT_LINES)));
        let candidates = self.lines[named.map_or(just_before, |index| recent + index)..].iter_mut().enumerate();
        for (depth, line) in
            candidates.take_while(|(index, line)| *index == 0 || line.role == Role::Other).take(CONTEXT_LINES as usize)
        {
            if line.role == Role::Heading || classify::is_informative(&line.text) {
                line.weight = Weight::Informative;
                line.depth = depth as u32;
                line.role = Role::Known;
            }
        }
    }

    fn open_block(&mut self, text: &str, until: Until, family: Option<&'static Family>, weight: Weight) {
        // A diagnostic keeps its place and rule, whether it is an error or a warning.
        let weight = if diagnostics::place(text).is_some() { Weight::Essential } else { weight };
        self.show_heading(weight);
        self.failures += 1;
        self.open = Some(Block {
            start: self.lines.len(),
            until,
            family,
            is_a_list_item: false,
            has_its_place: false,
            is_captured: false,
            is_in_a_gutter: false,
        });
        let depth = 1 + u32::from(classify::alarm(text) == Some(Alarm::Warning));
        self.push(Line { depth, block: Some(self.lines_read), ..self.new_line(text, Role::Known, weight) });
    }

    /// A line of the open block.
    fn add_to_block(&mut self, text: &str) {
        let mut line = self.new_line(text, Role::Other, Weight::Plain);
        let (Some(open), Some(last)) = (&mut self.open, self.lines.last()) else { return };
        let part = fixes::part(text, open.is_in_a_gutter);
        open.is_in_a_gutter = part.is_some();
        let is_quoted = part == Some(fixes::Part::Change) || diagnostics::is_quoted_source(text);
        let is_beyond_the_limit = self.failures > self.limits.failures
            && !open.is_a_list_item
            && !open.is_captured
            && !self.is_beside_content;
        let is_from_the_runner =
            open.family.is_some() && classify::is_library_frame(text) && !text.trim_start().starts_with("File");
        if is_from_the_runner || (text.is_empty() && !open.is_a_list_item) || (is_beyond_the_limit && is_quoted) {
            return;
        }
        if wildcard::any(&["---* Captured * ---*"], text) {
            open.is_captured = true;
            line.text = lines::compact(text);
        }
        let title = &self.lines[open.start];
        let place = (self.lines.len() - open.start) as u32;
        line.block = title.block;
        line.depth = place;
        if diagnostics::pointed_at(text).is_some() && place == 1 {
            line.weight = Weight::Essential;
            line.depth = title.depth;
            self.lines[open.start].weight = Weight::Essential;
        } else if !open.is_a_list_item && (classify::is_informative(text) || last.text.ends_with(':')) && !is_quoted {
            let is_first_place = classify::is_a_place(text) && !std::mem::replace(&mut open.has_its_place, true);
            let informative_so_far = self.lines[open.start..]
                .iter()
                .rev()
                .take(50)
                .filter(|line| line.weight == Weight::Informative)
                .count() as u32;
            line.weight = Weight::Informative;
            line.depth = if is_first_place { 1 } else { informative_so_far };
        }
        let is_a_pointer = text.contains('^') && text.chars().all(|mark| " |^~".contains(mark));
        if let Some(source) = self.last_filler.take().filter(|source| is_a_pointer && source.number + 1 == line.number)
        {
            self.push(Line { block: line.block, ..source });
        }
        self.push(line);
    }

    fn add_unrecognised(&mut self, text: &str) {
        let last = self.lines.last_mut();
        if text.is_empty() {
            let is_needed = self.is_beside_content
                || last.is_some_and(|last| last.number + 1 == self.lines_read && !last.text.is_empty());
            return self.lines.extend(is_needed.then(|| self.new_line("", Role::Other, Weight::Plain)));
        }
        if diagnostics::pointed_at(text).is_some()
            && let Some(title) = self.lines.pop_if(|last| last.number + 1 == self.lines_read && !last.text.is_empty())
        {
            self.lines_read -= 1;
            self.open_block(&title.text, Until::Blank, None, Weight::Essential);
            self.lines_read += 1;
            return self.add_to_block(text);
        }
        if diagnostics::place(text).is_some() && !self.is_beside_content {
            return self.open_block(text, Until::Unindented, None, Weight::Essential);
        }
        if self.heading.is_none()
            && !self.is_beside_content
            && let [.., before, last] = &mut self.lines[..]
            && before.text == text
            && last.text == text
        {
            return last.similar += 1;
        }
        let mut line = self.new_line(text, Role::Other, Weight::Plain);
        let alarm = classify::alarm(text);
        let is_after_an_error = self.last_error.is_some_and(|error| self.lines_read - error < CONTEXT_LINES);
        if alarm.is_some() || (is_after_an_error && classify::is_informative(text)) {
            let count = if self.alarms.len() < MAX_REMEMBERED_HASHES {
                self.alarms.entry(lines::shape(text)).or_default()
            } else {
                &mut 100
            };
            *count += 1;
            line.weight = Weight::Informative;
            line.depth = *count + if alarm == Some(Alarm::Warning) { 5 } else { 0 };
        }
        if tallies::is_a_tally(text) {
            line.weight = Weight::Informative;
            line.depth = 0;
        }
        self.last_error = (alarm == Some(Alarm::Error)).then_some(self.lines_read).or(self.last_error);
        self.show_heading(line.weight);
        self.push(line);
    }

    /// Ends the open block. It is dropped if it repeats an earlier one, since some tools print each failure twice.
    fn close(&mut self) {
        let Some(open) = self.open.take() else { return };
        let block = &self.lines[open.start..];
        let hash = block
            .iter()
            .fold(self.last_heading, |hash, line| hash.rotate_left(5) ^ quick_hash(line.text.trim().as_bytes()));
        self.items += usize::from(open.is_a_list_item);
        if open.is_a_list_item && self.limits.commits.is_some_and(|most| self.items > most) {
            self.commits_dropped += 1;
            self.lines.truncate(open.start);
        } else if !open.is_a_list_item
            && self.blocks.len() < MAX_REMEMBERED_HASHES
            && !self.blocks.insert(hash)
            && !self.is_beside_content
        {
            self.failures -= 1;
            self.lines.truncate(open.start);
        }
    }
}

/// pytest pads each line, to end it with how far it has come.
fn without_progress(text: &str) -> String {
    text.rsplit_once(" [")
        .filter(|(_, end)| wildcard::any(&["~%]"], end))
        .map_or(text, |(before, _)| before.trim_end())
        .to_owned()
}
