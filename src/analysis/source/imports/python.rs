use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use tree_sitter::Node;

use super::{Import, MAX_HOPS, hint, stems_in};
use crate::analysis::source::{self, Source};

/// A module with one of these makes names as it runs.
const DYNAMIC: [&str; 11] = [
    "def __getattr__(name",
    "__getattr__ =",
    "globals()",
    "locals()",
    "vars()",
    "exec(",
    "sys.modules",
    "__path__",
    "lazy",
    "global_enum",
    "._convert_(",
];

fn names_in<'tree>(node: Node<'tree>) -> Vec<Node<'tree>> {
    node.children_by_field_name("name", &mut node.walk()).collect()
}

pub fn imports(source: &Source) -> Vec<(usize, Import)> {
    let mut imports = Vec::new();
    source.walk(|node| {
        let names = || {
            names_in(node).into_iter().map(|name| source.field(name, "name").unwrap_or(source.text_of(name)).to_owned())
        };
        let found: Vec<Import> = match (node.kind(), source.field(node, "module_name")) {
            ("import_statement", _) => names().map(|module| Import { module, name: None }).collect(),
            ("import_from_statement", Some(module)) => [None]
                .into_iter()
                .chain(names().map(Some))
                .map(|name| Import { module: module.to_owned(), name })
                .collect(),
            _ => Vec::new(),
        };
        imports.extend(found.into_iter().map(|import| (node.start_position().row + 1, import)));
        // An import inside `try` may be meant to fail.
        node.kind() != "try_statement"
    });
    imports
}

enum Found {
    /// A file, or a package's folder.
    Module(PathBuf),
    Missing {
        folder: PathBuf,
        part: String,
    },
}

fn resolve(root: &Path, importer: &Path, module: &str) -> Option<Found> {
    let rest = module.trim_start_matches('.');
    let is_a_package = |folder: &Path| folder.join("__init__.py").is_file();
    let mut place = match module.len() - rest.len() {
        0 => {
            let top = rest.split('.').next()?;
            let above_its_package = importer.ancestors().skip(1).find(|folder| !is_a_package(folder))?;
            let has_it = |base: &PathBuf| {
                base.join(format!("{top}.py")).is_file()
                    || is_a_package(&base.join(top))
                    || (importer.starts_with(base.join(top)) && top != "src")
            };
            [above_its_package.to_owned(), root.to_owned(), root.join("src")]
                .into_iter()
                .filter(|base| !is_a_package(base))
                .find(has_it)
                .filter(|base| base.join(format!("{top}.py")) != importer)?
        }
        dots => importer.ancestors().nth(dots)?.to_owned(),
    };
    for part in rest.split('.').filter(|part| !part.is_empty()) {
        let file = place.join(format!("{part}.py"));
        place = match place.join(part) {
            folder if is_a_package(&folder) || (folder.is_dir() && !file.is_file()) => folder,
            _ if file.is_file() => file,
            // It is compiled, made by a build, or an attribute.
            _ if !place.is_dir()
                || stems_in(&place).contains(part)
                || part.ends_with("_pb2")
                || part.starts_with('_') =>
            {
                return None;
            }
            _ if source::read(&place.join("__init__.py"))
                .is_some_and(|text| DYNAMIC.iter().any(|mark| text.contains(mark))) =>
            {
                return None;
            }
            _ => return Some(Found::Missing { folder: place, part: part.to_owned() }),
        };
    }
    Some(Found::Module(place))
}

/// The names that `module` defines. `None` if they can't all be known.
fn names_of(root: &Path, module: &Path, hops: usize) -> Option<BTreeSet<String>> {
    let (file, mut names) = if module.is_dir() {
        (module.join("__init__.py"), stems_in(module))
    } else {
        (module.to_owned(), BTreeSet::new())
    };
    let text = if file.exists() { source::read(&file)? } else { String::new() };
    let source = Source::parse(&file, &text).filter(|source| {
        !source.tree.root_node().has_error()
            && !DYNAMIC.iter().any(|mark| text.contains(mark))
            && !text.contains("\ndef __getattr__")
            && !file.with_extension("pyi").is_file()
    })?;
    let mut stars = Vec::new();
    source.walk(|node| {
        let mut add = |text: &str| {
            names.extend(
                text.split(|character: char| !character.is_alphanumeric() && character != '_').map(str::to_owned),
            )
        };
        match node.kind() {
            "function_definition" | "class_definition" => {
                source
                    .field(node, "name")
                    .into_iter()
                    .chain(source.text_of(node).lines().filter_map(|line| line.trim().strip_prefix("global ")))
                    .for_each(&mut add);
                return false;
            }
            "import_statement" | "import_from_statement" => names_in(node)
                .into_iter()
                .for_each(|name| add(source.field(name, "alias").unwrap_or(source.text_of(name)))),
            "wildcard_import" => stars.extend(node.parent().and_then(|import| source.field(import, "module_name"))),
            "as_pattern_target" => add(source.text_of(node)),
            "assignment" | "for_statement" | "type_alias_statement" | "named_expression" => {
                source.field(node, "left").or(source.field(node, "name")).into_iter().for_each(add)
            }
            _ => {}
        }
        true
    });
    for star in stars {
        let Found::Module(other) = resolve(root, &file, star).filter(|_| hops < MAX_HOPS)? else { return None };
        names.extend(names_of(root, &other, hops + 1)?);
    }
    Some(names)
}

pub fn fault(root: &Path, importer: &Path, import: &Import) -> Option<String> {
    match (resolve(root, importer, &import.module)?, &import.name) {
        (Found::Missing { folder, part }, _) => {
            Some(format!("there is no module `{}`{}", import.module, hint(&part, &stems_in(&folder))))
        }
        (Found::Module(module), Some(name)) if !name.starts_with("__") && !name.ends_with("_pb2") => {
            let names = names_of(root, &module, 0)?;
            (!names.contains(name)).then(|| format!("`{}` has no `{name}`{}", import.module, hint(name, &names)))
        }
        _ => None,
    }
}
