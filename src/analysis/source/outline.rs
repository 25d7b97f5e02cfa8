//! A file as its definitions.

use super::symbols::{Definition, Kind, Symbols, is_everyday};
use crate::system::text::display;

const SIGNATURE_COLUMNS: usize = 120;
const DOC_COLUMNS: usize = 52;
const MAX_CALLS: usize = 4;
const MAX_INDENT: usize = 20;

pub fn write(symbols: &Symbols) -> String {
    let mut called: Vec<Vec<&str>> = vec![Vec::new(); symbols.definitions.len()];
    for (call, index) in
        symbols.calls.iter().filter(|call| !is_everyday(&call.name)).filter_map(|call| Some((call, call.caller?)))
    {
        if !called[index].contains(&call.name.as_str()) {
            called[index].push(&call.name);
        }
    }
    let defined_here: std::collections::HashSet<&str> =
        symbols.definitions.iter().map(|definition| definition.name.as_str()).collect();
    let mut text = String::new();
    let mut hidden_until = 0;
    for (Definition { name, kind, signature, doc, lines, depth, .. }, mut calls) in
        symbols.definitions.iter().zip(called)
    {
        if lines.0 <= hidden_until {
            continue;
        }
        // A Rust file's own tests are one line.
        let is_a_test_module = *kind == Kind::Group && name.starts_with("test") && signature.contains("mod ");
        hidden_until = if is_a_test_module { lines.1 } else { hidden_until };
        text += &format!(
            "{}{}-{} {}",
            " ".repeat(MAX_INDENT.min(*depth)),
            lines.0,
            lines.1,
            display::fit(signature, SIGNATURE_COLUMNS)
        );
        text.extend(doc.iter().map(|doc| format!(" # {}", display::fit(doc, DOC_COLUMNS))));
        calls.sort_by_key(|call| !defined_here.contains(call));
        if !calls.is_empty() {
            text += &format!(
                " → {}{}",
                calls[..calls.len().min(MAX_CALLS)].join(" "),
                if calls.len() > MAX_CALLS { " …" } else { "" }
            );
        }
        text.push('\n');
    }
    text
}
