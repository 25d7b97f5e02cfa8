//! Reads the imports: no files of `src/` may import each other, directly or in a circle.
//!
//! - A name counts as an import of the file that defines it, whichever `mod.rs` passes it on.
//! - A `mod.rs` and the files below it are one module. They may use what it defines, such as a struct that they extend,
//!   so an import of an enclosing module's own items doesn't count. What a `mod.rs` uses of its children does count.
//! - Tests don't count, nor does a call of a method, which names no file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// What one file names.
#[derive(Default)]
struct Module {
    /// The path behind each name that a `use` brings in.
    imported: BTreeMap<String, String>,
    /// Those paths, and the ones that are written out in the code.
    paths: Vec<String>,
}

/// By path, such as `config::rules`.
type Modules = BTreeMap<String, Module>;

fn is_in_a_path(character: char) -> bool {
    character.is_alphanumeric() || "_:".contains(character)
}

/// The paths of a `use` tree, each with the name that it is given.
fn flatten(tree: &str) -> Vec<(String, String)> {
    let mut prefixes = vec![String::new()];
    let mut found = Vec::new();
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let text = piece.trim_end_matches(['{', '}', ',']).trim();
        let whole = format!("{}{text}", prefixes.last().unwrap());
        if piece.ends_with('{') {
            prefixes.push(whole);
            continue;
        }
        if !text.is_empty() {
            let (path, alias) = whole.split_once(" as ").unwrap_or((&whole, ""));
            let path = path.trim_end_matches("::self");
            let name = if alias.is_empty() { path.rsplit("::").next().unwrap() } else { alias };
            found.push((name.to_owned(), path.to_owned()));
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    found
}

fn parse(text: &str) -> Module {
    let before_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut lines = before_tests.lines().map(str::trim).filter(|line| !line.starts_with("//"));
    let mut module = Module::default();
    while let Some(line) = lines.next() {
        let starts = ["use ", "pub use ", "pub(super) use ", "pub(crate) use "];
        let Some(start) = starts.iter().find_map(|start| line.strip_prefix(start)) else {
            let paths = line.split(|character| !is_in_a_path(character)).filter(|word| word.contains("::"));
            module.paths.extend(paths.map(str::to_owned));
            continue;
        };
        let mut tree = start.to_owned();
        while !tree.contains(';') {
            let Some(next) = lines.next() else { break };
            tree += next;
        }
        for (name, path) in flatten(tree.split(';').next().unwrap()) {
            module.paths.push(path.clone());
            module.imported.insert(name, path);
        }
    }
    module
}

fn joined(module: &str, name: &str) -> String {
    if module.is_empty() { name.to_owned() } else { format!("{module}::{name}") }
}

fn read(folder: &Path, parent: &str, modules: &mut Modules) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if name == "tests" {
            continue;
        }
        if path.is_dir() {
            read(&path, &joined(parent, name), modules);
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            let module = if ["mod", "lib"].contains(&name) { parent.to_owned() } else { joined(parent, name) };
            modules.insert(module, parse(&fs::read_to_string(&path).unwrap()));
        }
    }
}

/// The module that defines what `path` names within `start`. That is `start` itself for another crate's item.
fn definer(modules: &Modules, start: &str, path: &str) -> String {
    let mut current = start.to_owned();
    for name in path.split("::") {
        let child = joined(&current, name);
        current = match name {
            "crate" => String::new(),
            "self" => current,
            "super" => current.rsplit_once("::").map_or("", |(parent, _)| parent).to_owned(),
            _ if modules.contains_key(&child) => child,
            _ => {
                let imported = modules.get(&current).and_then(|module| module.imported.get(name));
                // As in `use anyhow::anyhow`, a crate may be named like what it gives.
                let Some(imported) = imported.filter(|path| path.split("::").next() != Some(name)) else { break };
                let source = definer(modules, &current, imported);
                let names_a_module = source.rsplit("::").next() == imported.rsplit("::").next();
                if !names_a_module {
                    return source;
                }
                source
            }
        };
    }
    current
}

/// Each group of modules that can all reach each other.
fn circles(modules: &Modules) -> Vec<Vec<String>> {
    let imports_of = |(name, module): (&String, &Module)| {
        let encloses = |other: &String| other.is_empty() || format!("{name}::").starts_with(&format!("{other}::"));
        let imports = module.paths.iter().map(|path| definer(modules, name, path)).filter(|other| !encloses(other));
        (name.clone(), imports.collect())
    };
    let imports: BTreeMap<String, BTreeSet<String>> = modules.iter().map(imports_of).collect();
    let reached_from = |start: &String| {
        let mut reached = BTreeSet::<String>::new();
        let mut waiting = vec![start];
        while let Some(next) = waiting.pop() {
            waiting.extend(imports.get(next).into_iter().flatten().filter(|other| reached.insert((*other).clone())));
        }
        reached
    };
    let reach: BTreeMap<_, _> = imports.keys().map(|name| (name, reached_from(name))).collect();
    let circle_of = |name: &String| -> Vec<String> {
        let leads_back = |other: &&String| reach.get(*other).is_some_and(|reached| reached.contains(name));
        reach[name].iter().filter(leads_back).cloned().collect()
    };
    let found: BTreeSet<Vec<String>> = imports.keys().map(circle_of).filter(|circle| !circle.is_empty()).collect();
    found.into_iter().collect()
}

#[test]
fn no_files_import_each_other() {
    let mut modules = Modules::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut modules);
    assert!(modules.contains_key("config::rules"));
    let found = circles(&modules);
    assert!(found.is_empty(), "move what these share to a file of its own: {found:#?}");
}

fn circles_in(files: &[(&str, &str)]) -> Vec<Vec<String>> {
    circles(&files.iter().map(|(name, text)| ((*name).to_owned(), parse(text))).collect())
}

#[test]
fn a_circle_is_found_through_groups_re_exports_and_written_out_paths() {
    let files = [
        ("top", "pub use self::one::Thing;"),
        ("top::one", "use crate::{\n    other::{self, Item as Renamed},\n};"),
        ("top::two", "use super::Thing;"),
        ("other", "fn run() { crate::top::two::run() }"),
    ];
    assert_eq!(circles_in(&files), [["other", "top::one", "top::two"]]);
}

#[test]
fn an_enclosing_module_a_comment_and_a_test_make_no_circle() {
    let files = [
        ("top", "pub struct Shared;\nfn run() { one::run() }"),
        ("top::one", "use super::{Shared, two};"),
        ("top::two", "// super::one::run\n#[cfg(test)]\nmod tests {\n    use crate::top::one;\n}"),
    ];
    assert!(circles_in(&files).is_empty());
}
