//! Which formatter a project uses. Most print their result, so that a failure changes nothing.

use std::path::Path;

use toml_edit::Item;

use super::{FILE, Invocation, ToolLookup, named_tools, settings};
use crate::system::text::words;

/// Beside JavaScript and TypeScript, both biome and prettier take these.
const WEB_ENDINGS: &str = "json jsonc css";
/// Only prettier takes these.
const PRETTIER_ENDINGS: &str = "scss less vue html md yaml yml";
/// A project that names one of these has a style that ours would undo.
const OTHERS_FOR_PYTHON: &str = "yapf autopep8 blue pyink cercis darker ufmt";
const OTHERS_FOR_THE_WEB: &str = "dprint oxfmt deno-fmt";
/// What black's `exclude` is until a project sets it, less the folders that are never formatted anyway.
const BLACK_DEFAULT_EXCLUSIONS: &str = r"/(\.direnv|\.eggs|\.nox|\.tox|__pypackages__|_build|buck-out|build)/";

/// Flags that would make a formatter write the file, or print something other than its result.
const MODES: &str = "--check --diff --write -w --list-different --exit-non-zero-on-format --exit-non-zero-on-fix";

pub struct Formatter {
    pub invocation: Invocation,
    /// It rewrites the file itself.
    pub is_in_place: bool,
}

pub(super) fn filter(lookup: &ToolLookup, folder: &Path, words: &[&str]) -> Formatter {
    Formatter { invocation: lookup.invocation(folder, words.iter().copied()), is_in_place: false }
}

/// Adds the arguments of the formatter's pre-commit hook, and then runs it in the root, as the hook does. `None` if the
/// hook leaves this file out.
fn as_its_hook_does(lookup: &ToolLookup, ids: &str, mut formatter: Formatter) -> Option<Formatter> {
    let style = named_tools::hook_arguments(lookup, ids)?.into_iter().filter(|word| !words::lists(MODES, word));
    let length = formatter.invocation.words.len();
    let invocation = &mut formatter.invocation;
    invocation.words.extend(style);
    if invocation.words.len() > length {
        invocation.folder = lookup.root.to_owned();
    }
    Some(formatter)
}

/// A command that the user has named. An empty one means that the file isn't formatted.
pub(super) fn configured(lookup: &ToolLookup, words: &[String]) -> Option<Formatter> {
    let is_in_place =
        words.iter().any(|word| word.contains(FILE)) && !words.iter().any(|word| word.starts_with("--stdin"));
    let invocation = lookup.invocation(lookup.root, words.iter().map(String::as_str));
    (!words.is_empty()).then_some(Formatter { invocation, is_in_place })
}

pub(super) fn gofmt(lookup: &ToolLookup) -> Option<Formatter> {
    Some(filter(lookup, lookup.file.parent()?, &["gofmt"]))
}

pub(super) fn rustfmt(lookup: &ToolLookup) -> Option<Formatter> {
    let edition = rust_edition(lookup);
    Some(filter(lookup, lookup.file.parent()?, &["rustfmt", "--edition", edition.as_deref().unwrap_or("2021")]))
}

fn rust_edition(lookup: &ToolLookup) -> Option<String> {
    let manifests: Vec<_> = lookup.folders().filter_map(|folder| settings::toml(&folder.join("Cargo.toml"))).collect();
    let shared =
        || manifests.iter().find_map(|manifest| manifest.get("workspace")?.get("package")?.get("edition")?.as_str());
    let edition =
        match manifests.iter().find_map(|manifest| manifest.get("package")).map(|package| package.get("edition")) {
            Some(None) => Some("2015"),
            stated => stated.flatten().and_then(Item::as_str).or_else(shared),
        };
    edition.map(str::to_owned)
}

pub(super) fn for_python(lookup: &ToolLookup) -> Option<Formatter> {
    let folder = lookup.file.parent()?;
    let named = named_tools::of_python(lookup);
    let ruff = || {
        let words = ["ruff", "format", "--no-cache", "--force-exclude", "--stdin-filename", FILE];
        as_its_hook_does(lookup, "ruff-format", filter(lookup, folder, &words))
    };
    let black = || {
        let exclusions = format!("--force-exclude={}", black_exclusions(lookup));
        as_its_hook_does(
            lookup,
            "black black-jupyter",
            filter(lookup, folder, &["black", "--quiet", &exclusions, "--stdin-filename", FILE, "-"]),
        )
    };
    // Beside black, ruff is the linter, unless a hook has it format.
    match () {
        _ if named.has(OTHERS_FOR_PYTHON) => None,
        _ if named.has("ruff-format") => ruff(),
        _ if named.has("black black-jupyter") => black(),
        _ if named_tools::has_a_hook(lookup, "ruff ruff-check") => None,
        _ if named.has("ruff") || lookup.project_program("ruff").is_some() => ruff(),
        _ => lookup.project_program("black").and_then(|_| black()),
    }
}

/// For a file that it is handed, black heeds only `--force-exclude`, so all three settings go into that.
fn black_exclusions(lookup: &ToolLookup) -> String {
    let section = |folder: &Path| settings::toml(&folder.join("pyproject.toml"))?.get("tool")?.get("black").cloned();
    let section = lookup.folders().find_map(section).unwrap_or_default();
    let setting = |name: &str| section.get(name).or_else(|| section.get(name.replace('-', "_")))?.as_str();
    let as_a_group = |pattern: &str| {
        // black tries a pattern on each folder too, where `$` follows the slash.
        let bare = pattern.trim_start().trim_start_matches("(?x)").replace("/$", "/");
        // It takes a pattern of several lines as verbose.
        if pattern.contains('\n') || pattern.starts_with("(?x)") {
            format!("(?x:{bare}\n)")
        } else {
            format!("(?-x:{bare})")
        }
    };
    let patterns =
        [setting("exclude").or(Some(BLACK_DEFAULT_EXCLUSIONS)), setting("extend-exclude"), setting("force-exclude")];
    let groups: Vec<String> =
        patterns.into_iter().flatten().filter(|pattern| !pattern.trim().is_empty()).map(as_a_group).collect();
    if groups.is_empty() { "(?!)".to_owned() } else { groups.join("|") }
}

pub(super) fn for_data_or_markup(lookup: &ToolLookup) -> Option<Formatter> {
    let is_taken = words::lists(WEB_ENDINGS, lookup.ending()) || words::lists(PRETTIER_ENDINGS, lookup.ending());
    if is_taken { for_the_web(lookup) } else { None }
}

pub(super) fn for_the_web(lookup: &ToolLookup) -> Option<Formatter> {
    let named = named_tools::of_web(lookup);
    if named.has(OTHERS_FOR_THE_WEB) {
        return None;
    }
    let only_lints = |folder: &Path| {
        let mut files = ["biome.json", "biome.jsonc"].iter().filter_map(|name| settings::json(&folder.join(name)));
        named.has("prettier") && files.any(|biome| biome["formatter"]["enabled"] == false)
    };
    match lookup.nearest("biome.json biome.jsonc") {
        // Most releases of biome alter non-ASCII text on its way to standard output.
        Some(folder) if !words::lists(PRETTIER_ENDINGS, lookup.ending()) && !only_lints(folder) => {
            named_tools::hook_arguments(lookup, "biome-format biome-check biome-ci")?;
            Some(Formatter { is_in_place: true, ..filter(lookup, folder, &["biome", "format", "--write", FILE]) })
        }
        _ if named.has("prettier") => {
            let folder = lookup.nearest(".prettierignore").or_else(|| lookup.nearest("package.json"));
            as_its_hook_does(
                lookup,
                "prettier",
                filter(lookup, folder.unwrap_or(lookup.root), &["prettier", "--stdin-filepath", FILE]),
            )
        }
        _ => None,
    }
}
