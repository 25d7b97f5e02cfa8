//! The tools that a project names: by a settings file, a section, a hook or a dependency, and never in passing.

use std::collections::HashSet;
use std::path::Path;

use regex_lite::Regex;
use toml_edit::Item;
use yaml_rust2::{Yaml, YamlLoader};

use super::{ToolLookup, settings, spotless};
use crate::analysis::source;
use crate::system::files::paths;
use crate::system::text::words;
use crate::system::trace::Traced;

/// Each tool, and patterns for the files that only it reads.
const PYTHON_FILES: [(&str, &str); 5] = [
    ("ruff", "ruff.toml .ruff.toml"),
    ("mypy", "mypy.ini .mypy.ini"),
    ("pyright", "pyrightconfig.json"),
    ("yapf", ".style.yapf .yapfignore"),
    ("autopep8", ".pep8"),
];
const WEB_FILES: [(&str, &str); 3] = [
    ("prettier", ".prettierrc .prettierrc.* prettier.config.*"),
    ("dprint", "dprint.json dprint.jsonc .dprint.json .dprint.jsonc"),
    ("oxfmt", ".oxfmtrc.json .oxfmtrc.jsonc"),
];
const OTHER_FILES: [(&str, &str); 8] = [
    ("clang-format", ".clang-format _clang-format"),
    ("cppcheck", "*.cppcheck .cppcheck* cppcheck-suppressions*"),
    ("csharpier", ".csharpierrc .csharpierrc.* .csharpierignore"),
    ("pint", "pint.json"),
    ("rubocop", ".rubocop.yml"),
    ("standard", ".standard.yml"),
    ("syntax_tree", ".streerc"),
    ("shellcheck", ".shellcheckrc shellcheckrc"),
];
/// The keys of `.editorconfig` that only shfmt reads.
const SHFMT_KEYS: &str =
    "shell_variant binary_next_line switch_case_indent space_redirects keep_padding function_next_line";
const LISTS_OF_DEPENDENCIES: &str = "*dependencies dependency-groups deps";

#[derive(Default)]
pub struct NamedTools(HashSet<String>);

impl NamedTools {
    /// Any of the space-separated `names`.
    pub fn has(&self, names: &str) -> bool {
        names.split(' ').any(|name| self.0.contains(name))
    }

    /// The name that opens a requirement, such as `black[d]>=24`.
    fn add(&mut self, requirement: &str) {
        let is_in_a_name = |character: char| character.is_alphanumeric() || "-_.".contains(character);
        self.0.extend(requirement.trim().split(|character| !is_in_a_name(character)).next().map(str::to_lowercase));
    }

    fn add_dependencies(&mut self, item: &Item, is_a_list: bool) {
        let entries = item.as_array().into_iter().flatten().filter(|_| is_a_list);
        entries.filter_map(|entry| entry.as_str()).for_each(|requirement| self.add(requirement));
        for (key, inner) in item.as_table_like().into_iter().flat_map(|table| table.iter()) {
            // Poetry lists dependencies as keys. A key that holds a list is a group's name.
            if is_a_list && !inner.is_array() {
                self.add(key);
            }
            self.add_dependencies(inner, is_a_list || words::matches_any(LISTS_OF_DEPENDENCIES, key));
        }
    }

    fn add_pyproject(&mut self, path: &Path) {
        let Some(project) = settings::toml(path) else { return };
        let tools = project.get("tool").and_then(Item::as_table_like);
        tools.into_iter().flat_map(|tools| tools.iter()).for_each(|(name, _)| self.add(name));
        self.add_dependencies(project.as_item(), false);
    }

    fn add_lines(&mut self, path: &Path, name_in: impl Fn(&str) -> Option<&str>) {
        source::read(path).unwrap_or_default().lines().filter_map(name_in).for_each(|name| self.add(name));
    }

    fn add_java_build(&mut self, path: &Path) {
        for line in spotless::without_comments(path).lines() {
            if ["googleJavaFormat", "google-java-format", "fmt-maven-plugin"].iter().any(|name| line.contains(name)) {
                self.add("google-java-format");
            }
            if line.to_lowercase().contains("aosp") {
                self.add("aosp");
            }
        }
    }

    fn add_package(&mut self, path: &Path) {
        let package = settings::json(path).unwrap_or_default();
        let lists = [&package["dependencies"], &package["devDependencies"]];
        self.0.extend(lists.iter().filter_map(|list| list.as_object()).flat_map(|list| list.keys().cloned()));
        self.0.extend(package.get("prettier").map(|_| "prettier".to_owned()));
    }
}

fn hook_id(line: &str) -> Option<&str> {
    Some(line.trim_start_matches([' ', '-', '{']).strip_prefix("id:")?.trim_start_matches([' ', '"', '\'']))
}

/// A section's name, or an entry of an indented list of requirements.
fn in_ini(line: &str) -> Option<&str> {
    line.strip_prefix('[').or_else(|| line.starts_with([' ', '\t']).then_some(line))
}

/// Hands `add` each file of the folders from the edited one's up to the root.
fn collect(
    lookup: &ToolLookup,
    settings_files: &[(&str, &str)],
    add: impl Fn(&mut NamedTools, &str, &Path),
) -> NamedTools {
    let mut named = NamedTools::default();
    for entry in lookup.folders().flat_map(|folder| folder.read_dir().traced().into_iter().flatten().flatten()) {
        let name = entry.file_name().to_string_lossy().into_owned();
        settings_files
            .iter()
            .filter(|(_, files)| words::matches_any(files, &name))
            .for_each(|(tool, _)| named.add(tool));
        add(&mut named, &name, &entry.path());
    }
    named
}

pub fn of_python(lookup: &ToolLookup) -> NamedTools {
    collect(lookup, &PYTHON_FILES, |named, name, path| match name {
        "pyproject.toml" => named.add_pyproject(path),
        ".pre-commit-config.yaml" => named.add_lines(path, hook_id),
        "setup.cfg" => named.add_lines(path, in_ini),
        _ if words::matches_any("requirements-*.txt requirements_*.txt *-requirements.txt", name) => {
            named.add_lines(path, |line| Some(line))
        }
        _ => {}
    })
}

pub fn of_web(lookup: &ToolLookup) -> NamedTools {
    collect(lookup, &WEB_FILES, |named, name, path| match name {
        "package.json" => named.add_package(path),
        "deno.json" | "deno.jsonc" if settings::json(path).is_some_and(|deno| deno.get("fmt").is_some()) => {
            named.add("deno-fmt")
        }
        _ => {}
    })
}

fn gem(line: &str) -> Option<&str> {
    Some(line.trim_start().strip_prefix("gem ")?.trim_start_matches([' ', '"', '\'']))
}

/// For Java, C#, C, C++, Ruby, PHP and shell.
pub fn of_others(lookup: &ToolLookup) -> NamedTools {
    collect(lookup, &OTHER_FILES, |named, name, path| match name {
        ".pre-commit-config.yaml" => named.add_lines(path, hook_id),
        "Gemfile" => named.add_lines(path, gem),
        ".editorconfig" => named.add_lines(path, |line| {
            line.split('=').next().filter(|key| words::lists(SHFMT_KEYS, key.trim())).map(|_| "shfmt")
        }),
        "composer.json"
            if settings::json(path).is_some_and(|composer| composer["require-dev"].get("laravel/pint").is_some()) =>
        {
            named.add("pint")
        }
        "pom.xml" | "build.gradle" | "build.gradle.kts" => named.add_java_build(path),
        _ => {}
    })
}

/// The whole config, and its first hook with one of `ids`.
fn hook(lookup: &ToolLookup, ids: &str) -> Option<(Yaml, Yaml)> {
    let config = YamlLoader::load_from_str(&source::read(&lookup.root.join(".pre-commit-config.yaml"))?).ok()?.pop()?;
    let mut hooks = config["repos"].as_vec()?.iter().filter_map(|repo| repo["hooks"].as_vec()).flatten();
    let hook = hooks.find(|hook| hook["id"].as_str().is_some_and(|id| words::lists(ids, id)))?.clone();
    Some((config, hook))
}

pub fn has_a_hook(lookup: &ToolLookup, ids: &str) -> bool {
    hook(lookup, ids).is_some()
}

/// The `args` of a pre-commit hook, which may hold the project's style. `None` if the hook leaves this file out, or may.
pub fn hook_arguments(lookup: &ToolLookup, ids: &str) -> Option<Vec<String>> {
    let Some((config, hook)) = hook(lookup, ids) else { return Some(Vec::new()) };
    let word = |value: &Yaml| value.as_str().map(str::to_owned).or(value.as_i64().map(|number| number.to_string()));
    let name = paths::with_forward_slashes(lookup.file.strip_prefix(lookup.root).unwrap_or(lookup.file));
    let is_left_out = |section: &Yaml| {
        let matches = |key: &str| Some(Regex::new(section[key].as_str()?).map(|pattern| pattern.is_match(&name)).ok());
        matches("files").is_some_and(|is_match| is_match != Some(true))
            || matches("exclude").is_some_and(|is_match| is_match != Some(false))
    };
    (!is_left_out(&config) && !is_left_out(&hook))
        .then(|| hook["args"].as_vec().into_iter().flatten().filter_map(word).collect())
}
