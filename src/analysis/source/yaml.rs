//! Errors in YAML. libyaml, on which the common loaders are built, and the specification differ, so both are asked.

use std::collections::HashSet;
use std::path::Path;

use libyaml_safer::{EventData, Parser, ScalarStyle};

use super::syntax_error::SyntaxError;

const MAX_REPEATED_KEYS: usize = 20;

/// A collection whose end hasn't come yet.
enum Open {
    Sequence,
    Mapping { keys: HashSet<(String, bool)>, is_at_a_key: bool },
}

/// `before` is the file's earlier text. If that repeated a key, repeats are taken to be allowed, as in Cirrus CI.
pub fn errors(path: &Path, text: &str, before: &str) -> Vec<SyntaxError> {
    let (mut errors, fault) = by_libyaml(text);
    let is_for_cirrus = path.file_stem().is_some_and(|name| name == ".cirrus");
    if !errors.is_empty() && (is_for_cirrus || !by_libyaml(before).0.is_empty()) {
        errors.clear();
    }
    errors.extend(fault.and_then(|fault| confirmed(text, fault)));
    errors
}

/// Whether libyaml rejects the text while the specification allows it.
pub fn is_disputed(text: &str) -> bool {
    by_libyaml(text).1.is_some() && by_the_specification(text).is_none()
}

fn confirmed(text: &str, fault: SyntaxError) -> Option<SyntaxError> {
    let Some(strict) = by_the_specification(text) else {
        let line = text.lines().nth(fault.line - 1)?;
        let message = "a tab in the indent, which common loaders reject".to_owned();
        return line.trim_start_matches(' ').starts_with('\t').then_some(SyntaxError { message, ..fault });
    };
    // libyaml reads on to the next quote, wherever that is.
    let line = strict.marker().line();
    let is_a_quote = strict.info().contains("quoted scalar") && line < fault.line;
    Some(if is_a_quote { SyntaxError { line, message: "a quote that isn't closed".to_owned() } } else { fault })
}

fn by_the_specification(text: &str) -> Option<yaml_rust2::ScanError> {
    let mut parser = yaml_rust2::parser::Parser::new_from_str(text);
    loop {
        match parser.next_token() {
            Ok((yaml_rust2::Event::StreamEnd, _)) => return None,
            Ok(_) => {}
            Err(error) => return Some(error),
        }
    }
}

/// The keys that are there twice, and the error that ended the parse.
fn by_libyaml(text: &str) -> (Vec<SyntaxError>, Option<SyntaxError>) {
    // This port panics on a few inputs, such as a block scalar that ends with no line break.
    std::panic::catch_unwind(|| read_events(&format!("{}\n", text.trim_end_matches('\n')))).unwrap_or_default()
}

fn read_events(text: &str) -> (Vec<SyntaxError>, Option<SyntaxError>) {
    let mut parser = Parser::new();
    let mut open = Vec::new();
    let mut anchors = HashSet::new();
    let mut repeats = Vec::new();
    parser.set_input(text.as_bytes());
    for event in parser {
        let event = match event {
            Ok(event) => event,
            Err(error) => return (repeats, describe(&error)),
        };
        let line = event.start_mark.line as usize + 1;
        let (anchor, key, opened) = match event.data {
            EventData::Scalar { anchor, value, style, tag, .. } => {
                // `1` and `"1"` are different keys, and `<<` may come again.
                let is_a_string = style != ScalarStyle::Plain || is_plainly_a_string(&value);
                (anchor, (tag.is_none() && value != "<<").then_some((value, is_a_string)), None)
            }
            EventData::SequenceStart { anchor, .. } => (anchor, None, Some(Open::Sequence)),
            EventData::MappingStart { anchor, .. } => {
                (anchor, None, Some(Open::Mapping { keys: HashSet::new(), is_at_a_key: true }))
            }
            EventData::Alias { anchor } if !anchors.contains(&anchor) => {
                return (repeats, Some(SyntaxError { line, message: format!("there is no anchor `&{anchor}` above") }));
            }
            EventData::Alias { .. } => (None, None, None),
            EventData::SequenceEnd | EventData::MappingEnd => {
                open.pop();
                continue;
            }
            _ => continue,
        };
        anchors.extend(anchor);
        if let Some(Open::Mapping { keys, is_at_a_key }) = open.last_mut() {
            if let Some((repeated, _)) =
                key.filter(|_| *is_at_a_key && repeats.len() < MAX_REPEATED_KEYS).and_then(|key| keys.replace(key))
            {
                repeats.push(SyntaxError { line, message: format!("the key `{repeated}` is there twice") });
            }
            *is_at_a_key = !*is_at_a_key;
        }
        open.extend(opened);
    }
    (repeats, None)
}

fn is_plainly_a_string(value: &str) -> bool {
    value.starts_with(char::is_alphabetic)
        && !crate::system::text::words::lists("true false null yes no on off y n", &value.to_lowercase())
}

/// `None` for what has no place, such as a control character.
fn describe(error: &libyaml_safer::Error) -> Option<SyntaxError> {
    let context = error.context().unwrap_or_default();
    let line = error.problem_mark()?.line as usize + 1;
    let start = error.context_mark().map_or(line, |mark| mark.line as usize + 1);
    let message = format!("{} {context}", error.problem()).trim_end().to_owned();
    Some(match context {
        _ if context.ends_with("simple key") => SyntaxError { line: start, message },
        _ if start < line && (context.ends_with("flow sequence") || context.ends_with("flow mapping")) => {
            SyntaxError { line: start, message: format!("{} by line {line}", error.problem()) }
        }
        _ => SyntaxError { line, message },
    })
}
