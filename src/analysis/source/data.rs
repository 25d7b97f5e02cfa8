//! Syntax errors in JSON, TOML and YAML.

use std::path::Path;

use jsonc_parser::ParseOptions;

use super::syntax_error::SyntaxError;
use super::yaml;
use crate::system::json::spans::{self, Recoverable};
use crate::system::text::{self, words};

const WITH_COMMENTS: &str = "*.jsonc tsconfig*.json *.tsconfig.json jsconfig*.json .eslintrc.json .babelrc.json *devcontainer*.json deno.json biome.json turbo.json \
    tslint.json typedoc.json tsdoc*.json api-extractor*.json rush.json nx.json pyrightconfig.json appsettings*.json launchSettings.json renovate.json \
    cspell.json .markdownlint.json .oxlintrc.json wrangler.json language-configuration.json *-color-theme.json keybindings.json opencode.json";
const FOLDERS_WITH_COMMENTS: &str = ".vscode .zed .devcontainer .codesandbox tsconfig";
const STRICT: &str = "package.json package-lock.json composer.json .mcp.json";

fn ending(path: &Path) -> &str {
    path.extension().and_then(|ending| ending.to_str()).unwrap_or_default()
}

pub fn is_data(path: &Path) -> bool {
    words::lists("json jsonc toml yaml yml", ending(path))
}

fn at(text: &str, offset: usize, message: &str) -> SyntaxError {
    SyntaxError { line: text::line_and_column(text, offset).0, message: message.to_owned() }
}

pub fn errors(path: &Path, text: &str, before: &str) -> Vec<SyntaxError> {
    match ending(path) {
        _ if text.trim().is_empty() => Vec::new(),
        "toml" => {
            let error = toml_edit::Document::parse(text).err();
            Vec::from_iter(error.map(|error| at(text, error.span().map_or(0, |span| span.start), error.message())))
        }
        "yaml" | "yml" => yaml::errors(path, text, before),
        _ => Vec::from_iter(json_error(path, text, before)),
    }
}

/// Whether the text is valid in a dialect that the file's name doesn't rule out: JSON with comments, or YAML with tabs.
pub fn may_be_a_dialect(path: &Path, text: &str) -> bool {
    match ending(path) {
        "json" => !is_strict(path) && lenient_error(text).is_none(),
        "yaml" | "yml" => yaml::is_disputed(text),
        _ => false,
    }
}

fn is_strict(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    words::lists(STRICT, &name)
        || (name.starts_with("settings.") && path.parent().is_some_and(|folder| folder.ends_with(".claude")))
}

fn lenient_error(text: &str) -> Option<SyntaxError> {
    let options = ParseOptions {
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        allow_loose_object_property_names: false,
        ..ParseOptions::default()
    };
    let error = jsonc_parser::parse_to_ast(text, &Default::default(), &options).err()?;
    Some(at(text, error.range().start, &error.kind().to_string()))
}

fn json_error(path: &Path, text: &str, before: &str) -> Option<SyntaxError> {
    let fault = spans::parse(text).err()?;
    let is_new = before.trim().is_empty();
    let is_a_value_a_line = |text: &str| {
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        lines.clone().nth(1).is_some() && lines.into_iter().all(|line| spans::parse(line).is_ok())
    };
    if !is_strict(path) && is_a_value_a_line(text) && (is_new || is_a_value_a_line(before)) {
        return None;
    }
    let is_conventional = words::matches_any(WITH_COMMENTS, &path.file_name()?.to_string_lossy())
        || path.iter().any(|folder| words::lists(FOLDERS_WITH_COMMENTS, &folder.to_string_lossy()));
    // A comment is written on purpose, unlike a trailing comma.
    let has_had_comments = if is_new {
        matches!(fault.recoverable, Some(Recoverable::Comment { .. }))
    } else {
        spans::parse(before).is_err() && lenient_error(before).is_none()
    };
    if !is_strict(path) && (is_conventional || has_had_comments) {
        lenient_error(text)
    } else {
        Some(at(text, fault.offset, &fault.cause))
    }
}
