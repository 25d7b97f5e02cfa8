//! Prints findings as a compiler would: by file, each with its line.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::output::{self, BOLD, DIM, GREEN, PLAIN, RED, YELLOW, paint};
use crate::analysis::finding::{Finding, Severity};
use crate::analysis::secrets;
use crate::setup::install::diagnosis::ExaminedFile;
use crate::system::environment::Environment;
use crate::system::files::read_limited;
use crate::system::text::{display, encoding};

const SHOWN_BEFORE: usize = 30;
const SHOWN_AFTER: usize = 90;
/// A warning or a note of a kind that has been shown in full this often is given one line, and its fix if that is new.
const MAX_IN_FULL: usize = 2;
/// From this many findings on, the errors may have scrolled out of view.
const MANY_FINDINGS: usize = 6;

pub fn print(environment: &Environment, files: &[ExaminedFile], findings: &[Finding]) {
    let mut shown_by_kind: BTreeMap<&str, usize> = BTreeMap::new();
    let mut fixes_shown = BTreeSet::new();
    for group in findings.chunk_by(|left, right| left.file == right.file) {
        let file = group[0].file.as_deref();
        let name = file_name(environment, file);
        let origin = files.iter().find(|examined| Some(&*examined.file) == file).map(|examined| match examined.loads {
            true => format!(" ({})", examined.origin),
            false => format!(" ({}, ignored by {})", examined.origin, examined.reader),
        });
        say!("{}{}", paint(BOLD, &name), paint(DIM, &origin.unwrap_or_default()));
        let text = file.and_then(text_of).unwrap_or_default();
        let lines: Vec<&str> = text.lines().collect();
        let mut brief = Vec::new();
        for finding in group {
            let alike: Vec<&Finding> = group.iter().filter(|other| is_the_same_mistake(finding, other)).collect();
            let repeats = match alike[..] {
                [first, ref rest @ ..] if rest.len() > 1 && std::ptr::eq(first, finding) => rest,
                [_, _, _, ..] => continue,
                _ => &[],
            };
            let shown = shown_by_kind.entry(finding.id).or_default();
            *shown += 1;
            if finding.severity != Severity::Error && *shown > MAX_IN_FULL && repeats.is_empty() {
                brief.push(finding);
            } else {
                fixes_shown.insert((finding.id, &finding.fix));
                show(finding, repeats, &name, &lines);
            }
        }
        for finding in &brief {
            let line = finding.line.map(|line| format!("line {line}: ")).unwrap_or_default();
            say!("  {} {line}{}", label(finding), paint(PLAIN, &finding.message));
            if let Some(fix) = finding.fix.as_ref().filter(|_| fixes_shown.insert((finding.id, &finding.fix))) {
                say!("       = fix: {}", paint(PLAIN, fix));
            }
        }
        if !brief.is_empty() {
            say!("");
        }
    }
}

/// Lists the errors once more, where they would otherwise be buried above other findings.
pub fn recap_errors(environment: &Environment, findings: &[Finding]) {
    let errors: Vec<&Finding> = findings.iter().filter(|finding| finding.severity == Severity::Error).collect();
    if errors.is_empty() || errors.len() == findings.len() || findings.len() < MANY_FINDINGS {
        return;
    }
    say!("{}", paint(BOLD, "Mend these first"));
    for same in errors.chunk_by(|left, right| left.file == right.file && is_the_same_mistake(left, right)) {
        let line = same[0].line.map(|line| format!(":{line}")).unwrap_or_default();
        let more = if same.len() > 1 { format!(" (and {} more like it)", same.len() - 1) } else { String::new() };
        let place = file_name(environment, same[0].file.as_deref()) + &line;
        say!("  {} {}{more}", paint(RED, &format!("{place}:")), paint(PLAIN, &same[0].message));
    }
    say!("");
}

fn file_name(environment: &Environment, file: Option<&Path>) -> String {
    file.map_or("hooksmith".to_owned(), |file| output::short_path(environment, file))
}

fn style_and_name(severity: Severity) -> (Style, &'static str) {
    match severity {
        Severity::Error => (RED.bold(), "error"),
        Severity::Warning => (YELLOW.bold(), "warning"),
        Severity::Info => (GREEN.bold(), "info"),
    }
}

fn label(finding: &Finding) -> String {
    let (style, name) = style_and_name(finding.severity);
    paint(style, &format!("{name}[{}]:", finding.id))
}

/// Whether two findings can be shown as one. Those about paths can even if their texts differ, as only the path does.
fn is_the_same_mistake(left: &Finding, right: &Finding) -> bool {
    (left.id, left.severity) == (right.id, right.severity)
        && left.line.and(right.line).is_some()
        && (left.id.starts_with("path-") || (&left.message, &left.fix) == (&right.message, &right.fix))
}

fn text_of(file: &Path) -> Option<String> {
    Some(encoding::decode(&read_limited(file, crate::system::json::document::MAX_BYTES).ok()??).0)
}

/// The part of a line around `column`, and how many columns come before that place.
fn excerpt(line: &str, column: Option<usize>) -> (String, usize) {
    let at = column.map_or(line.len() - line.trim_start().len(), |column| {
        line.char_indices().nth(column - 1).map_or(line.len(), |(at, _)| at)
    });
    // Redacted before it is cut, since half a secret would not be recognised.
    let near = &line[line.ceil_char_boundary(at.saturating_sub(4096))..at];
    let shown = |text: &str| display::printable(&secrets::redact_for_log(text.trim_start()).replace('\t', " "));
    let before = shown(near);
    let whole = shown(&format!("{near}{}", display::head(&line[at..], 8192)));
    let at = whole
        .char_indices()
        .zip(before.chars())
        .take_while(|((_, left), right)| left == right)
        .last()
        .map_or(0, |((at, last), _)| at + last.len_utf8());
    let start = whole.ceil_char_boundary(at.saturating_sub(SHOWN_BEFORE));
    let before = format!("{}{}", if start > 0 { "…" } else { "" }, &whole[start..at]);
    (format!("{before}{}", display::fit(&whole[at..], SHOWN_AFTER)), before.width())
}

fn show(finding: &Finding, repeats: &[&Finding], file: &str, lines: &[&str]) {
    let (style, _) = style_and_name(finding.severity);
    say!("  {} {}", label(finding), paint(PLAIN, &finding.message));
    if let Some((number, line)) =
        finding.line.and_then(|number| Some((number, lines.get(number.checked_sub(1)?).unwrap_or(&""))))
    {
        let (text, indent) = excerpt(line, finding.column);
        let column = finding.column.map(|column| format!(":{column}")).unwrap_or_default();
        say!("{}", paint(DIM, &format!("      --> {file}:{number}{column}")));
        say!("{} {}", paint(DIM, &format!("{number:>6} |")), paint(PLAIN, &text));
        say!("{} {}{}", paint(DIM, "       |"), " ".repeat(indent), paint(style, "^"));
    }
    if !repeats.is_empty() {
        let mut places: Vec<String> = repeats.iter().filter_map(|other| Some(other.line?.to_string())).collect();
        places.dedup();
        say!("       = {} more like it, at line {}", repeats.len(), places.join(", "));
    }
    if let Some(fix) = &finding.fix {
        say!("       = fix: {}", paint(PLAIN, fix));
    }
    say!("");
}
