//! The tools that a project names: by a settings file, a section, a hook or a dependency, and never in passing.

use std::collections::HashSet;
use std::path::Path;

use toml_edit::Item;

use super::{Site, settings};
use crate::analysis::source;
use crate::system::text::words;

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
const LISTS_OF_DEPENDENCIES: &str = "*dependencies dependency-groups deps";

#[derive(Default)]
pub struct Named(HashSet<String>);

impl Named {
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
            // Poetry's are keys. A key that holds a list is a group's name.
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
fn collect(site: &Site, own_files: &[(&str, &str)], add: impl Fn(&mut Named, &str, &Path)) -> Named {
    let mut named = Named::default();
    for entry in site.folders().flat_map(|folder| folder.read_dir().into_iter().flatten().flatten()) {
        let name = entry.file_name().to_string_lossy().into_owned();
        own_files.iter().filter(|(_, files)| words::matches_any(files, &name)).for_each(|(tool, _)| named.add(tool));
        add(&mut named, &name, &entry.path());
    }
    named
}

pub fn of_python(site: &Site) -> Named {
    collect(site, &PYTHON_FILES, |named, name, path| match name {
        "pyproject.toml" => named.add_pyproject(path),
        ".pre-commit-config.yaml" => named.add_lines(path, hook_id),
        "setup.cfg" => named.add_lines(path, in_ini),
        _ if words::matches_any("requirements-*.txt requirements_*.txt *-requirements.txt", name) => {
            named.add_lines(path, |line| Some(line))
        }
        _ => {}
    })
}

pub fn of_web(site: &Site) -> Named {
    collect(site, &WEB_FILES, |named, name, path| match name {
        "package.json" => named.add_package(path),
        "deno.json" | "deno.jsonc" if settings::json(path).is_some_and(|deno| deno.get("fmt").is_some()) => {
            named.add("deno-fmt")
        }
        _ => {}
    })
}
