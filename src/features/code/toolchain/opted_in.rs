//! Java, C#, C, C++, Ruby, PHP and shell have no one style or linter, so a tool runs only where the project names it.

use std::path::Path;

use super::checkers::Checker;
use super::formatters::{Formatter, filter};
use super::named_tools::{self, hook_arguments};
use super::reports::Format;
use super::{FILE, Invocation, ToolLookup, settings, spotless};
use crate::analysis::source::{self, scripts};
use crate::system::files::paths;
use crate::system::text::words;

const SHFMT_HOOKS: &str = "shfmt shfmt-src shfmt-docker";
/// Flags that would make shfmt write the file, or print something other than its result.
const SHFMT_MODES: &str = "-w --write -d --diff -l --list";
const OTHERS_FOR_RUBY: &str = "standard standardrb syntax_tree rufo rubyfmt";
const RUBOCOP: [&str; 4] = ["rubocop", "--cache", "false", "--force-exclusion"];
const PHPSTAN_FILES: [&str; 3] = ["phpstan.neon", "phpstan.neon.dist", "phpstan.dist.neon"];
const CPPCHECK_SUPPRESSIONS: &str = ".cppcheck-suppressions .cppcheck_suppressions cppcheck-suppressions.txt";
/// What pint skips unless it is handed the file.
const PINT_DEFAULT_EXCLUSIONS: &str = "*.blade.php */.phpstorm.meta.php /bootstrap/cache/* /build/* /storage/*";

fn in_place(lookup: &ToolLookup, folder: &Path, words: &[&str]) -> Formatter {
    Formatter { is_in_place: true, ..filter(lookup, folder, words) }
}

fn is_named(lookup: &ToolLookup, tools: &str) -> bool {
    named_tools::of_others(lookup).has(tools)
}

pub fn google_java_format(lookup: &ToolLookup) -> Option<Formatter> {
    let named = named_tools::of_others(lookup);
    if !named.has("google-java-format") {
        return None;
    }
    // An import that is unused now may be for the next edit.
    let start = ["google-java-format", "--skip-removing-unused-imports", "--skip-reflowing-long-strings"];
    let hook = hook_arguments(lookup, "google-java-format")?;
    let is_for_android = named.has("aosp") || hook.iter().any(|word| word == "--aosp");
    let end: &[&str] = if is_for_android { &["--aosp", "-"] } else { &["-"] };
    Some(filter(lookup, lookup.file.parent()?, &[&start[..], &spotless::flags(lookup)?, end].concat()))
}

pub fn rubocop_layout(lookup: &ToolLookup) -> Option<Formatter> {
    let named = named_tools::of_others(lookup);
    let flags = ["--fix-layout", "--fail-level", "fatal", "--stderr", "--stdin", FILE];
    (named.has("rubocop") && !named.has(OTHERS_FOR_RUBY))
        .then(|| filter(lookup, rubocop_folder(lookup), &[&RUBOCOP[..], &flags].concat()))
}

pub fn rubocop(lookup: &ToolLookup) -> Option<Checker> {
    let named = named_tools::of_others(lookup);
    let flags = ["--format", "emacs", "--fail-level", "warning", "--display-only-fail-level-offenses", FILE];
    (named.has("rubocop") && !named.has("standard"))
        .then(|| Checker::new(lookup, rubocop_folder(lookup), Format::Lines, &[&RUBOCOP[..], &flags].concat()))
}

pub fn shellcheck(lookup: &ToolLookup) -> Option<Checker> {
    if !is_named(lookup, "shellcheck") || !is_for_sh_or_bash(lookup) {
        return None;
    }
    let hook = hook_arguments(lookup, "shellcheck")?;
    let has_a_severity = hook.iter().any(|word| word.starts_with("--severity") || word.starts_with("-S"));
    let start = ["shellcheck", "--format=gcc"].into_iter().chain((!has_a_severity).then_some("--severity=warning"));
    let words: Vec<&str> = start.chain(hook.iter().map(String::as_str)).chain([FILE]).collect();
    Some(Checker::new(lookup, lookup.root, Format::Warnings, &words))
}

fn is_for_sh_or_bash(lookup: &ToolLookup) -> bool {
    scripts::is_script(lookup.file, &source::read(lookup.file).unwrap_or_default())
}

fn rubocop_folder<'s>(lookup: &'s ToolLookup) -> &'s Path {
    lookup.nearest(".rubocop.yml Gemfile").unwrap_or(lookup.root)
}

/// clang-format is given the file's path, since it doesn't apply `.clang-format-ignore` to standard input.
pub fn clang_format(lookup: &ToolLookup) -> Option<Formatter> {
    let hook = hook_arguments(lookup, "clang-format").filter(|_| is_named(lookup, "clang-format"))?;
    let style = hook.iter().find(|word| word.trim_start_matches('-').starts_with("style="));
    let words = ["clang-format", style.map_or("--style=file", String::as_str), "--fallback-style=none", FILE];
    Some(filter(lookup, lookup.root, &words))
}

pub fn shfmt(lookup: &ToolLookup) -> Option<Formatter> {
    if !is_named(lookup, SHFMT_HOOKS) || !is_for_sh_or_bash(lookup) {
        return None;
    }
    let hook = hook_arguments(lookup, SHFMT_HOOKS)?;
    let style = hook.iter().map(String::as_str).filter(|word| !words::lists(SHFMT_MODES, word));
    // shfmt before 3.8 refuses `--apply-ignore`, and so formats nothing in a project that has it skip some files.
    let skips_some = lookup
        .folders()
        .filter_map(|folder| source::read(&folder.join(".editorconfig")))
        .any(|text| text.lines().any(|line| line.replace(' ', "") == "ignore=true"));
    let words = ["shfmt"].into_iter().chain(style).chain(skips_some.then_some("--apply-ignore"));
    Some(filter(lookup, lookup.root, &words.chain(["--filename", FILE]).collect::<Vec<_>>()))
}

/// Uses the version in the project's manifest of tools, or else the one on PATH.
pub fn csharpier(lookup: &ToolLookup) -> Option<Formatter> {
    let pinned = |folder: &Path| {
        let manifest = [".config/dotnet-tools.json", "dotnet-tools.json"]
            .iter()
            .find_map(|name| settings::json(&folder.join(name)))?;
        Some(manifest["tools"]["csharpier"]["version"].as_str()?.to_owned())
    };
    let words: &[&str] = match lookup.folders().find_map(pinned) {
        Some(version) if version.starts_with("0.") => &["dotnet", "csharpier", "--no-cache", FILE],
        Some(_) => &["dotnet", "csharpier", "format", "--no-cache", FILE],
        None if is_named(lookup, "csharpier") => &["csharpier", "format", "--no-cache", FILE],
        None => return None,
    };
    Some(in_place(lookup, lookup.file.parent()?, words))
}

pub fn for_php(lookup: &ToolLookup) -> Option<Formatter> {
    if let Some(folder) = lookup.nearest(".php-cs-fixer.php .php-cs-fixer.dist.php") {
        let words = ["php-cs-fixer", "fix", "--quiet", "--using-cache=no", "--path-mode=intersection", FILE];
        return Some(in_place(lookup, folder, &words));
    }
    let folder = lookup.nearest("pint.json composer.json").filter(|_| is_named(lookup, "pint"))?;
    (!is_excluded_from_pint(lookup, folder)).then(|| in_place(lookup, folder, &["pint", "--quiet", FILE]))
}

/// pint formats a file that it is handed, whatever its settings exclude. A regular expression is taken to match.
fn is_excluded_from_pint(lookup: &ToolLookup, folder: &Path) -> bool {
    let path = format!("/{}", paths::with_forward_slashes(lookup.file.strip_prefix(folder).unwrap_or(lookup.file)));
    let settings = settings::json(&folder.join("pint.json")).unwrap_or_default();
    let entries = ["exclude", "notPath", "notName"].into_iter().filter_map(|key| settings[key].as_array()).flatten();
    let covers = |entry: &str| {
        let is_an_expression = entry.starts_with(['/', '#', '~']) || entry.contains(['[', '{', '?']);
        is_an_expression || words::matches_wildcard(&format!("*{}*", entry.trim_start_matches("./")), &path)
    };
    words::matches_any(PINT_DEFAULT_EXCLUSIONS, &path) || entries.filter_map(|entry| entry.as_str()).any(covers)
}

/// `None` if its settings would have it keep its cache in the project.
pub fn phpstan(lookup: &ToolLookup) -> Option<Checker> {
    let folder = lookup.nearest(&PHPSTAN_FILES.join(" "))?;
    let texts: Vec<String> = PHPSTAN_FILES.iter().filter_map(|name| source::read(&folder.join(name))).collect();
    let moves_its_cache = texts.iter().any(|text| text.contains("tmpDir") || text.contains("resultCachePath"));
    let start = ["phpstan", "analyse", "--no-progress", "--no-interaction", "--error-format=json"];
    // With its own paths it finds an edit's effects on other files too. With none at all it refuses to run.
    let end: &[&str] = if texts.iter().any(|text| names_its_paths(text)) { &[] } else { &[FILE] };
    (!moves_its_cache).then(|| Checker::new(lookup, folder, Format::Phpstan, &[&start[..], end].concat()))
}

/// Whether `paths` is a key of `parameters` itself. An entry of `ignoreErrors` may have one too.
fn names_its_paths(neon: &str) -> bool {
    let mut inside = neon.lines().skip_while(|line| !line.starts_with("parameters:")).skip(1);
    let is_a_key = |line: &&str| !line.trim().is_empty() && !line.trim_start().starts_with('#');
    let Some(first) = inside.clone().find(is_a_key) else { return false };
    let key = format!("{}paths", &first[..first.len() - first.trim_start().len()]);
    inside.any(|line| line.starts_with(&key))
}

pub fn cppcheck(lookup: &ToolLookup) -> Option<Checker> {
    // By itself a header lacks what its includers define, and may be taken for the wrong language.
    let is_a_header = !lookup.ending().starts_with('c');
    if is_a_header || !is_named(lookup, "cppcheck") {
        return None;
    }
    hook_arguments(lookup, "cppcheck")?;
    let list = CPPCHECK_SUPPRESSIONS.split(' ').find(|name| lookup.root.join(name).is_file());
    let list = list.map(|name| format!("--suppressions-list={name}"));
    // This `{file}` is cppcheck's own, so the words are put together here.
    let start = ["cppcheck", "--quiet", "--inline-suppr", "--template={file}:{line}: {id} {message}"];
    let name = paths::with_forward_slashes(lookup.file.strip_prefix(lookup.root).ok()?);
    let words = start.into_iter().map(str::to_owned).chain(list).chain([format!("./{name}")]).collect();
    let invocation = Invocation { words, folder: lookup.root.to_owned() };
    Some(Checker { invocation, format: Format::Lines, is_quick: false })
}
