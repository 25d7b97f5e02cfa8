//! The paths and commands among the arguments of a tool that we don't know.

use std::path::PathBuf;

use serde_json::Value;

use crate::system::text::words;

/// Wildcards for the names of fields that hold paths, in lower case and without `_` and `-`.
const PATH_FIELDS: &str = "*path *paths pathin* file files *filename source destination";
const COMMAND_FIELDS: [&str; 5] = ["command", "cmd", "commandLine", "command_line", "shell_command"];
const MAX_PATHS: usize = 1000;

fn texts<'a>(field: &'a str, value: &'a Value, found: &mut Vec<(&'a str, &'a str)>) {
    match value {
        Value::String(text) => found.push((field, text)),
        Value::Array(items) => items.iter().for_each(|item| texts(field, item, found)),
        Value::Object(members) => members.iter().for_each(|(name, member)| texts(name, member, found)),
        _ => {}
    }
}

fn file_of_url(text: &str) -> Option<PathBuf> {
    let rest = text.get(..7).filter(|scheme| scheme.eq_ignore_ascii_case("file://")).map(|_| &text[7..])?;
    let path = rest.strip_prefix("localhost").unwrap_or(rest).split(['?', '#']).next()?;
    Some(percent_encoding::percent_decode_str(path).decode_utf8_lossy().into_owned().into())
}

/// `file://` addresses in any field, and with `by_name` the fields that are named as paths.
pub fn paths(arguments: &Value, by_name: bool) -> Vec<PathBuf> {
    let mut found = Vec::new();
    texts("", arguments, &mut found);
    let path = |(field, text): (&str, &str)| {
        let is_named_so = || words::matches_any(PATH_FIELDS, &field.replace(['_', '-'], "").to_ascii_lowercase());
        file_of_url(text).or_else(|| (by_name && !text.contains("://") && is_named_so()).then(|| text.into()))
    };
    let may_be_one = |(_, text): &(&str, &str)| {
        !text.is_empty() && text.len() <= crate::analysis::shell::MAX_PATH_BYTES && !text.contains('\n')
    };
    found.into_iter().filter(may_be_one).filter_map(path).take(MAX_PATHS).collect()
}

/// The line that it seems to run, and the folder.
pub fn command(arguments: &Value) -> Option<(String, Option<PathBuf>)> {
    let quoted = |list: &Value| {
        let words = list.as_array().into_iter().flatten().filter_map(Value::as_str);
        words.map(|word| format!(" '{}'", word.replace('\'', r"'\''"))).collect::<String>()
    };
    let command =
        COMMAND_FIELDS.iter().map(|field| &arguments[field]).find(|value| value.is_string() || value.is_array())?;
    let line = command.as_str().map_or_else(|| quoted(command), str::to_owned) + &quoted(&arguments["args"]);
    let folder =
        ["cwd", "workdir", "directory", "working_directory"].iter().find_map(|field| arguments[field].as_str());
    Some((line, folder.map(PathBuf::from)))
}
