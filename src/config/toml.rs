//! What reading and editing a config's TOML have in common.

use std::ops::Range;

use toml_edit::{Document, Table};

use crate::system::text;

pub const VERSION: i64 = 1;

/// Parses a config. If it isn't TOML, or is of an unknown version, the error has the line and the cause.
pub fn parse_toml(text: &str) -> Result<Document<&str>, (Option<usize>, String)> {
    let position = |span: Option<Range<usize>>| span.map(|span| text::line_and_column(text, span.start));
    let document = Document::parse(text).map_err(|error| {
        let position = position(error.span());
        let column = position.map(|(_, column)| format!(" at column {column}")).unwrap_or_default();
        (position.map(|(line, _)| line), format!("not valid TOML{column}: {}", error.message()))
    })?;
    match document.get("version") {
        Some(version) if version.as_integer() != Some(VERSION) => Err((
            position(version.span()).map(|(line, _)| line),
            format!("this hooksmith reads config of version {VERSION} only; a newer one may have written this file"),
        )),
        _ => Ok(document),
    }
}

/// Where a table's last value ends, or else its heading.
pub fn end_of(table: &Table) -> Option<usize> {
    table
        .get_values()
        .iter()
        .map(|(_, value)| value.span())
        .chain([table.span()])
        .filter_map(|span| Some(span?.end))
        .max()
}

/// A rule's span, from its heading to the end of its last value. Its sub-tables are included.
pub fn span_of(table: &Table) -> Option<Range<usize>> {
    let tables = [table].into_iter().chain(table.iter().filter_map(|(_, item)| item.as_table()));
    Some(table.span()?.start..tables.filter_map(end_of).max()?)
}
