//! Imports of local modules and names that don't exist. When it can't be sure, it says nothing.

mod javascript;
mod python;
mod tsconfig;

use std::collections::BTreeSet;
use std::path::Path;

use super::{Language, Source};
use crate::system::text::suggest;

const MAX_HOPS: usize = 8;

#[derive(PartialEq)]
pub struct Import {
    pub module: String,
    pub name: Option<String>,
}

/// Each with its line.
type Imports = Vec<(usize, Import)>;

/// How the imports of one language are checked.
struct Checks {
    read: fn(&Path, &str) -> Option<Imports>,
    /// What is wrong with an import, given the project's root and the file.
    fault: fn(&Path, &Path, &Import) -> Option<String>,
}

fn checks_for(path: &Path) -> Option<Checks> {
    match Language::of(path)? {
        Language::Python => Some(Checks {
            read: |path, text| Source::parse(path, text).map(|source| python::imports(&source)),
            fault: python::fault,
        }),
        Language::JavaScript | Language::TypeScript => {
            Some(Checks { read: javascript::imports, fault: javascript::fault })
        }
        _ => None,
    }
}

pub fn are_checked(path: &Path) -> bool {
    checks_for(path).is_some()
}

/// What is wrong with each import that `after` has and `before` hasn't, with its line.
pub fn newly_broken(root: &Path, path: &Path, before: &str, after: &str) -> Vec<(usize, String)> {
    let Some(Checks { read, fault }) = checks_for(path) else { return Vec::new() };
    let read = |text| read(path, text).unwrap_or_default();
    let old = read(before);
    let new = read(after).into_iter().filter(|(_, import)| old.iter().all(|(_, earlier)| earlier != import));
    let mut faults: Vec<(usize, String)> =
        new.take(100).filter_map(|(line, import)| Some((line, fault(root, path, &import)?))).collect();
    faults.dedup();
    faults
}

fn hint(typed: &str, names: &BTreeSet<String>) -> String {
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    suggest::nearest(typed, &names).map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

/// The names in a folder, up to their first dot.
fn stems_in(folder: &Path) -> BTreeSet<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter_map(|entry| Some(entry.file_name().to_str()?.split('.').next()?.to_owned()))
        .filter(|stem| !stem.is_empty() && !stem.starts_with("__"))
        .collect()
}
