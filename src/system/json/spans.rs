//! Strict JSON, with the place of every value in the text.

use std::ops::Range;

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use jsonc_parser::errors::ParseErrorKind;
use jsonc_parser::{CollectOptions, ParseOptions};
use serde_json::Value;

use crate::system::json::mend_lone_surrogates;

const STRICT: ParseOptions = ParseOptions {
    allow_comments: false,
    allow_loose_object_property_names: false,
    allow_trailing_commas: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

pub struct Node {
    pub range: Range<usize>,
    /// The key and its place, for a member of an object.
    pub key: Option<(String, Range<usize>)>,
    pub children: Vec<Node>,
}

impl Node {
    /// Where the node starts, including its key if it has one.
    pub fn start(&self) -> usize {
        self.key.as_ref().map_or(self.range.start, |(_, range)| range.start)
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.key.as_ref().is_some_and(|(key, _)| key == name)
    }

    /// The index of the child that `step` names. Of two members with one name it is the last, as Claude Code reads it.
    pub fn index_of(&self, step: &str) -> Option<usize> {
        match self.children.first()?.key {
            Some(_) => self.children.iter().rposition(|child| child.is_named(step)),
            None => step.parse().ok().filter(|index| *index < self.children.len()),
        }
    }
}

pub struct Fault {
    pub offset: usize,
    pub cause: String,
    pub recoverable: Option<Recoverable>,
}

/// A syntax error that leaves the meaning plain.
pub enum Recoverable {
    TrailingComma,
    MissingComma,
    Comment { end: usize },
}

impl Fault {
    pub fn new(offset: usize, cause: &str) -> Self {
        Self { offset, cause: cause.to_owned(), recoverable: None }
    }
}

pub fn parse(text: &str) -> Result<(Node, Value), Fault> {
    let text = mend_lone_surrogates(text);
    let parsed = jsonc_parser::parse_to_ast(&text, &CollectOptions::default(), &STRICT).map_err(|error| {
        let cause = match error.kind() {
            ParseErrorKind::CommentsNotAllowed => "a comment, which JSON doesn't allow".to_owned(),
            ParseErrorKind::TrailingCommasNotAllowed => "a trailing comma".to_owned(),
            ParseErrorKind::ExpectedComma => "a missing comma".to_owned(),
            _ if text.get(error.range().start..).is_some_and(|rest| rest.starts_with(['“', '”', '‘', '’'])) => {
                "a curly quote, where JSON needs a straight one".to_owned()
            }
            other => other.to_string().to_lowercase(),
        };
        let recoverable = match error.kind() {
            ParseErrorKind::CommentsNotAllowed => Some(Recoverable::Comment { end: error.range().end }),
            ParseErrorKind::TrailingCommasNotAllowed => Some(Recoverable::TrailingComma),
            ParseErrorKind::ExpectedComma => Some(Recoverable::MissingComma),
            _ => None,
        };
        Fault { offset: error.range().start, cause, recoverable }
    })?;
    // The parser above lets a few things pass that JavaScript doesn't, such as a tab inside a string.
    serde_json::from_str::<serde::de::IgnoredAny>(&text).map_err(|error| {
        let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let cause = error.to_string().split(" at line ").next().unwrap_or_default().to_owned();
        Fault::new(text.floor_char_boundary(line_start + error.column().saturating_sub(1)), &cause)
    })?;
    parsed.value.map(convert).ok_or(Fault::new(0, "no value"))
}

fn convert(parsed: ast::Value) -> (Node, Value) {
    let range = parsed.start()..parsed.end();
    let (children, value) = match parsed {
        ast::Value::Object(object) => {
            let (children, members): (Vec<Node>, serde_json::Map<String, Value>) =
                object.properties.into_iter().map(member).unzip();
            (children, Value::Object(members))
        }
        ast::Value::Array(array) => {
            let (children, items) = array.elements.into_iter().map(convert).unzip();
            (children, Value::Array(items))
        }
        ast::Value::StringLit(text) => (Vec::new(), text.value.into()),
        // JavaScript reads a number too large for it as infinity, which no JSON value can hold.
        ast::Value::NumberLit(number) => (Vec::new(), number.value.parse().map_or(f64::MAX.into(), Value::Number)),
        ast::Value::BooleanLit(flag) => (Vec::new(), flag.value.into()),
        ast::Value::NullKeyword(_) => (Vec::new(), Value::Null),
    };
    (Node { range, key: None, children }, value)
}

fn member(property: ast::ObjectProp) -> (Node, (String, Value)) {
    let key_range = property.name.start()..property.name.end();
    let name = property.name.into_string();
    let (node, value) = convert(property.value);
    (Node { key: Some((name.clone(), key_range)), ..node }, (name, value))
}
