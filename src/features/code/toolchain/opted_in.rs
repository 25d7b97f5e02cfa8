//! Java, C#, C, C++, Ruby, PHP and shell have no one style or linter, so a tool runs only where the project names it.

use std::path::Path;

use super::checkers::Checker;
use super::formatters::{Formatter, filter};
use super::named_tools::{self, hook_arguments};
use super::reports::Format;
use super::{FILE, Invocation, Site, settings};
use crate::analysis::source::{self, scripts};
use crate::system::files::paths;
use crate::system::text::words;

const SHFMT_S_HOOKS: &str = "shfmt shfmt-src shfmt-docker";
/// They would make it write the file, or print something else than its result.
const SHFMT_S_MODES: &str = "-w --write -d --diff -l --list";
const OTHERS_FOR_RUBY: &str = "standard standardrb syntax_tree rufo rubyfmt";
const RUBOCOP: [&str; 4] = ["rubocop", "--cache", "false", "--force-exclusion"];
const PHPSTAN_S_FILES: [&str; 3] = ["phpstan.neon", "phpstan.neon.dist", "phpstan.dist.neon"];
const CPPCHECK_S_SUPPRESSIONS: &str = ".cppcheck-suppressions .cppcheck_suppressions cppcheck-suppressions.txt";
/// What pint skips unless it is handed the file.
const PINT_S_OWN_EXCLUSIONS: &str = "*.blade.php */.phpstorm.meta.php /bootstrap/cache/* /build/* /storage/*";

fn in_place(site: &Site, folder: &Path, words: &[&str]) -> Formatter {
    Formatter { is_in_place: true, ..filter(site, folder, words) }
}

pub fn formatter(site: &Site) -> Option<Formatter> {
    let (family, folder) = (site.family()?, site.file.parent()?);
    let named = named_tools::of_others(site);
    match family {
        "C" => clang_format(site, named.has("clang-format")),
        "C#" => csharpier(site, named.has("csharpier")),
        "PHP" => for_php(site, named.has("pint")),
        "Shell" if named.has(SHFMT_S_HOOKS) && is_for_sh_or_bash(site) => shfmt(site),
        "Java" if named.has("google-java-format") => {
            // An import that is unused now may be for the next edit.
            let start = ["google-java-format", "--skip-removing-unused-imports", "--skip-reflowing-long-strings"];
            let hook = hook_arguments(site, "google-java-format")?;
            let is_for_android = named.has("aosp") || hook.iter().any(|word| word == "--aosp");
            Some(filter(site, folder, &[&start[..], if is_for_android { &["--aosp", "-"] } else { &["-"] }].concat()))
        }
        "Ruby" if named.has("rubocop") && !named.has(OTHERS_FOR_RUBY) => {
            let flags = ["--fix-layout", "--fail-level", "fatal", "--stderr", "--stdin", FILE];
            Some(filter(site, rubocop_s_folder(site), &[&RUBOCOP[..], &flags].concat()))
        }
        _ => None,
    }
}

pub fn checker(site: &Site) -> Option<Checker> {
    let (family, named) = (site.family()?, named_tools::of_others(site));
    match family {
        // By itself a header lacks what its includers define, and may be taken for the wrong language.
        "C" if named.has("cppcheck") && site.ending().starts_with('c') => cppcheck(site),
        "PHP" => phpstan(site),
        "Ruby" if named.has("rubocop") && !named.has("standard") => {
            let flags = ["--format", "emacs", "--fail-level", "warning", "--display-only-fail-level-offenses", FILE];
            Some(Checker::new(site, rubocop_s_folder(site), Format::Lines, &[&RUBOCOP[..], &flags].concat()))
        }
        "Shell" if named.has("shellcheck") && is_for_sh_or_bash(site) => {
            let own = hook_arguments(site, "shellcheck")?;
            let has_a_severity = own.iter().any(|word| word.starts_with("--severity") || word.starts_with("-S"));
            let start =
                ["shellcheck", "--format=gcc"].into_iter().chain((!has_a_severity).then_some("--severity=warning"));
            let words: Vec<&str> = start.chain(own.iter().map(String::as_str)).chain([FILE]).collect();
            Some(Checker::new(site, site.root, Format::Warnings, &words))
        }
        _ => None,
    }
}

fn is_for_sh_or_bash(site: &Site) -> bool {
    scripts::is_one(site.file, &source::read(site.file).unwrap_or_default())
}

fn rubocop_s_folder<'s>(site: &'s Site) -> &'s Path {
    site.nearest(".rubocop.yml Gemfile").unwrap_or(site.root)
}

/// It is handed the file, since it doesn't apply `.clang-format-ignore` to standard input.
fn clang_format(site: &Site, is_named: bool) -> Option<Formatter> {
    let own = hook_arguments(site, "clang-format").filter(|_| is_named)?;
    let style = own.iter().find(|word| word.trim_start_matches('-').starts_with("style="));
    let words = ["clang-format", style.map_or("--style=file", String::as_str), "--fallback-style=none", FILE];
    Some(filter(site, site.root, &words))
}

fn shfmt(site: &Site) -> Option<Formatter> {
    let own = hook_arguments(site, SHFMT_S_HOOKS)?;
    let style = own.iter().map(String::as_str).filter(|word| !words::lists(SHFMT_S_MODES, word));
    // Before 3.8 it refuses the flag, and so formats nothing in a project that has it skip some files.
    let skips_some = site
        .folders()
        .filter_map(|folder| source::read(&folder.join(".editorconfig")))
        .any(|text| text.lines().any(|line| line.replace(' ', "") == "ignore=true"));
    let words = ["shfmt"].into_iter().chain(style).chain(skips_some.then_some("--apply-ignore"));
    Some(filter(site, site.root, &words.chain(["--filename", FILE]).collect::<Vec<_>>()))
}

/// The project's own, from its manifest of tools, or else one on PATH.
fn csharpier(site: &Site, is_named: bool) -> Option<Formatter> {
    let pinned = |folder: &Path| {
        let manifest = [".config/dotnet-tools.json", "dotnet-tools.json"]
            .iter()
            .find_map(|name| settings::json(&folder.join(name)))?;
        Some(manifest["tools"]["csharpier"]["version"].as_str()?.to_owned())
    };
    let words: &[&str] = match site.folders().find_map(pinned) {
        Some(version) if version.starts_with("0.") => &["dotnet", "csharpier", "--no-cache", FILE],
        Some(_) => &["dotnet", "csharpier", "format", "--no-cache", FILE],
        None if is_named => &["csharpier", "format", "--no-cache", FILE],
        None => return None,
    };
    Some(in_place(site, site.file.parent()?, words))
}

fn for_php(site: &Site, names_pint: bool) -> Option<Formatter> {
    if let Some(folder) = site.nearest(".php-cs-fixer.php .php-cs-fixer.dist.php") {
        let words = ["php-cs-fixer", "fix", "--quiet", "--using-cache=no", "--path-mode=intersection", FILE];
        return Some(in_place(site, folder, &words));
    }
    let folder = site.nearest("pint.json composer.json").filter(|_| names_pint)?;
    (!is_excluded_from_pint(site, folder)).then(|| in_place(site, folder, &["pint", "--quiet", FILE]))
}

/// pint formats a file that it is handed, whatever its settings exclude. A regular expression is taken to match.
fn is_excluded_from_pint(site: &Site, folder: &Path) -> bool {
    let path = format!("/{}", paths::with_forward_slashes(site.file.strip_prefix(folder).unwrap_or(site.file)));
    let settings = settings::json(&folder.join("pint.json")).unwrap_or_default();
    let entries = ["exclude", "notPath", "notName"].into_iter().filter_map(|key| settings[key].as_array()).flatten();
    let covers = |entry: &str| {
        let is_an_expression = entry.starts_with(['/', '#', '~']) || entry.contains(['[', '{', '?']);
        is_an_expression || words::matches_wildcard(&format!("*{}*", entry.trim_start_matches("./")), &path)
    };
    words::matches_any(PINT_S_OWN_EXCLUSIONS, &path) || entries.filter_map(|entry| entry.as_str()).any(covers)
}

/// Not where its settings would have it keep its cache in the project.
fn phpstan(site: &Site) -> Option<Checker> {
    let folder = site.nearest(&PHPSTAN_S_FILES.join(" "))?;
    let mut texts = PHPSTAN_S_FILES.iter().filter_map(|name| source::read(&folder.join(name)));
    let moves_its_cache = texts.any(|text| text.contains("tmpDir") || text.contains("resultCachePath"));
    let words = ["phpstan", "analyse", "--no-progress", "--no-interaction", "--error-format=json"];
    (!moves_its_cache).then(|| Checker::new(site, folder, Format::Phpstan, &words))
}

fn cppcheck(site: &Site) -> Option<Checker> {
    hook_arguments(site, "cppcheck")?;
    let list = CPPCHECK_S_SUPPRESSIONS.split(' ').find(|name| site.root.join(name).is_file());
    let list = list.map(|name| format!("--suppressions-list={name}"));
    // This `{file}` is cppcheck's own, so the words are put together here.
    let start = ["cppcheck", "--quiet", "--inline-suppr", "--template={file}:{line}: {id} {message}"];
    let name = paths::with_forward_slashes(site.file.strip_prefix(site.root).ok()?);
    let words = start.into_iter().map(str::to_owned).chain(list).chain([format!("./{name}")]).collect();
    let invocation = Invocation { words, folder: site.root.to_owned() };
    Some(Checker { invocation, format: Format::Lines, is_quick: false })
}
