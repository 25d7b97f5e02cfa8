//! One file or variable's worth of config. A mistake costs only the value that it is in.

use std::ops::Range;
use std::path::Path;

use toml_edit::{Item, TableLike};

use super::rules::{self, Rule};
use super::toml::parse_toml;
use super::{Key, Keys, Problem, Source, Value};

use crate::system::files::{MIB, read_limited};
use crate::system::text::encoding;

pub const MAX_BYTES: u64 = MIB;
/// Finding the right name for a misspelt one is slow, and nobody reads more than these.
const MAX_PROBLEMS: usize = 100;
const RULE_HEADING: &str = "each rule starts with `[[rules]]`, in double brackets";

/// The mistakes in one file, and the lines of its items.
struct Report<'a> {
    problems: &'a mut Vec<Problem>,
    count: usize,
    newlines: Vec<usize>,
}

impl Report<'_> {
    fn line_of(&self, span: Option<Range<usize>>) -> Option<usize> {
        span.map(|span| self.newlines.partition_point(|newline| *newline < span.start) + 1)
    }

    fn add(&mut self, source: &Source, problem: impl FnOnce() -> Problem) {
        self.count += 1;
        if self.count <= MAX_PROBLEMS {
            self.problems.push(problem());
        } else if self.count == MAX_PROBLEMS + 1 {
            let message = format!("it has more than {MAX_PROBLEMS} mistakes, and the rest are not listed");
            self.problems.push(Problem::error(source, None, message));
        }
    }
}

pub struct Assignment {
    pub key: Key,
    pub value: Value,
    pub line: Option<usize>,
}

/// Something that was left out of a file. In a managed one, it must not unlock anything.
#[derive(Clone, Copy, PartialEq)]
pub enum Misread {
    /// A wrong value for this key.
    Value(Key),
    /// An unknown name, and the key that is nearest to it.
    Name(Option<Key>),
    Rule,
}

pub struct Layer {
    pub source: Source,
    pub assignments: Vec<Assignment>,
    pub rules: Vec<Rule>,
    /// Those with `enabled = false`.
    pub rules_set_aside: Vec<Rule>,
    /// Those that count only once the file is trusted.
    pub untrusted_rules: Vec<Rule>,
    /// Each with its line. Only a managed file's are recorded.
    pub misread: Vec<(Misread, Option<usize>)>,
    /// The file's bytes, which trust is pinned to.
    pub content: Vec<u8>,
    /// Only profiles have these two.
    pub extends: Option<String>,
    pub description: Option<String>,
}

impl Layer {
    pub fn empty(source: Source) -> Self {
        Self {
            source,
            assignments: Vec::new(),
            rules: Vec::new(),
            rules_set_aside: Vec::new(),
            untrusted_rules: Vec::new(),
            misread: Vec::new(),
            content: Vec::new(),
            extends: None,
            description: None,
        }
    }

    /// `None` if there is no such file, or it is unusable as a whole.
    pub fn read(
        path: &Path,
        source: Source,
        problems: &mut Vec<Problem>,
        parse: impl FnOnce(&str, Source, &mut Vec<Problem>) -> Option<Self>,
    ) -> Option<Self> {
        match read_limited(path, MAX_BYTES) {
            Ok(content) => {
                let layer = parse(&encoding::decode(content.as_ref()?).0, source, problems);
                Some(Self { content: content?, ..layer? })
            }
            Err(error) => {
                problems.push(Problem::error(&source, None, format!("can't be read: {error}")));
                None
            }
        }
    }

    pub fn parse(keys: &Keys, text: &str, source: Source, problems: &mut Vec<Problem>) -> Option<Self> {
        let document =
            parse_toml(text).map_err(|(line, cause)| problems.push(Problem::error(&source, line, cause))).ok()?;
        let is_profile = matches!(source, Source::Profile(..));
        let mut layer = Self::empty(source);
        let mut report = Report { problems, count: 0, newlines: memchr::memchr_iter(b'\n', text.as_bytes()).collect() };
        for (name, item) in document.iter() {
            match (name, item.as_table_like(), item.as_str()) {
                ("version", ..) => {}
                (rules::KEY, ..) if !item.is_bool() && item.get("enabled").is_none() => {
                    layer.read_rules(item, &mut report)
                }
                ("extends", _, Some(parent)) if is_profile => layer.extends = Some(parent.to_owned()),
                ("description", _, Some(words)) if is_profile => layer.description = Some(words.to_owned()),
                ("profile" | "extends", ..) if is_profile => {
                    let message = "a profile names its parent with `extends = \"NAME\"`".to_owned();
                    let line = report.line_of(item.span());
                    layer.note(line, || Misread::Value(Key::Profile));
                    report.add(&layer.source, || Problem::error(&layer.source, line, message));
                }
                (_, Some(table), _) => {
                    for (inner, item) in table.iter() {
                        layer.assign(keys, Some(name), inner, item, &mut report);
                    }
                }
                _ => layer.assign(keys, None, name, item, &mut report),
            }
        }
        Some(layer)
    }

    fn read_rules(&mut self, item: &Item, report: &mut Report) {
        let tables: Vec<(Option<&dyn TableLike>, _)> = match (item.as_array_of_tables(), item.as_array()) {
            (Some(tables), _) => tables.iter().map(|table| (Some(table as &dyn TableLike), table.span())).collect(),
            (_, Some(values)) => values
                .iter()
                .map(|value| (value.as_inline_table().map(|table| table as &dyn TableLike), value.span()))
                .collect(),
            _ => vec![(None, item.span())],
        };
        for (table, span) in tables {
            let line = report.line_of(span);
            let table = table.ok_or_else(|| RULE_HEADING.to_owned());
            match table.and_then(|table| rules::read(table, &self.source, line)) {
                Ok((rule, true)) => self.rules.push(rule),
                Ok((rule, false)) => self.rules_set_aside.push(rule),
                Err(cause) => {
                    self.note(line, || Misread::Rule);
                    report.add(&self.source, || Problem::error(&self.source, line, cause));
                }
            }
        }
    }

    fn note(&mut self, line: Option<usize>, misread: impl FnOnce() -> Misread) {
        if self.source.is_managed() {
            self.misread.push((misread(), line));
        }
    }

    fn assign(&mut self, keys: &Keys, table: Option<&str>, name: &str, item: &Item, report: &mut Report) {
        let line = report.line_of(item.span());
        let Some(key) = keys.at(table, name) else {
            // `[[rule]]` and `[rule]` are slips for `[[rules]]`.
            let is_a_rule = item.is_array_of_tables() || (name == "action" && item.is_str());
            self.note(line, || if is_a_rule { Misread::Rule } else { Misread::Name(keys.nearest(table, name)) });
            let hint = || if is_a_rule { RULE_HEADING.to_owned() } else { keys.unknown(table, name) };
            return report.add(&self.source, || Problem::unknown_name(&self.source, line, hint()));
        };
        let value = item.as_value().ok_or_else(|| format!("expected {}", key.kind().describe()));
        match value.and_then(|value| key.kind().read(value)) {
            Ok(value) => self.assignments.push(Assignment { key, value, line }),
            Err(cause) => {
                self.note(line, || Misread::Value(key));
                report.add(&self.source, || Problem::error(&self.source, line, format!("{}: {cause}", key.name())));
            }
        }
    }

    pub fn line(&self, key: Key) -> Option<usize> {
        self.assignments.iter().rfind(|assignment| assignment.key == key)?.line
    }

    /// The profile that it chooses.
    pub fn profile(&self) -> Option<&str> {
        if let Some(Value::Text(name)) = self.get(Key::Profile) { Some(name) } else { None }
    }

    pub fn get(&self, key: Key) -> Option<&Value> {
        self.assignments.iter().rfind(|assignment| assignment.key == key).map(|assignment| &assignment.value)
    }

    pub fn remove(&mut self, key: Key) -> Option<Assignment> {
        self.assignments.extract_if(.., |assignment| assignment.key == key).last()
    }
}

/// The value that `key` has in `layers`, which are weakest first.
pub fn value_in<'a>(layers: impl IntoIterator<Item = &'a Layer, IntoIter: DoubleEndedIterator>, key: Key) -> Value {
    layers.into_iter().rev().find_map(|layer| layer.get(key)).map_or_else(|| key.default(), Value::clone)
}
