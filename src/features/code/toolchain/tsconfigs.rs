//! Which tsconfig a file belongs to. The nearest may only point to others, or leave the file out.

use std::path::{Path, PathBuf};

use super::{ToolLookup, settings};
use crate::system::files::paths;
use crate::system::text::words;

const NAME: &str = "tsconfig.json";
const MAX_CONFIGS: usize = 200;
const MAX_EXTENSIONS: usize = 8;

/// The tsconfig that includes the file. If none does, the nearest that includes anything, since an import may still
/// bring the file in.
pub fn for_file(lookup: &ToolLookup) -> Option<PathBuf> {
    let mut configs: Vec<PathBuf> = Vec::new();
    for nearest in lookup.folders().map(|folder| folder.join(NAME)).filter(|path| path.is_file()) {
        let mut waiting = vec![nearest];
        while let Some(config) = waiting.pop().filter(|_| configs.len() < MAX_CONFIGS) {
            if configs.contains(&config) || !config.starts_with(lookup.root) {
                continue;
            }
            if includes(&config, lookup.file) {
                return Some(config);
            }
            waiting.extend(references(&config).into_iter().rev());
            configs.push(config);
        }
    }
    let may_import_it = |config: &&PathBuf| {
        config.parent().is_some_and(|folder| lookup.file.starts_with(folder))
            && patterns_of_sources(config).is_none_or(|patterns| !patterns.is_empty())
    };
    configs.iter().find(may_import_it).or(configs.first()).cloned()
}

fn references(config: &Path) -> Vec<PathBuf> {
    let settings = settings::json(config).unwrap_or_default();
    let targets = settings["references"].as_array().into_iter().flatten();
    targets
        .filter_map(|reference| Some(paths::tidy(&config.parent()?.join(reference["path"].as_str()?))))
        .map(|path| if path.is_dir() { path.join(NAME) } else { path })
        .filter(|path| path.is_file())
        .collect()
}

fn includes(config: &Path, file: &Path) -> bool {
    let covers = |patterns: Vec<PathBuf>| patterns.iter().any(|pattern| is_covered(file, pattern));
    let is_a_source = patterns_of_sources(config)
        .map_or_else(|| config.parent().is_some_and(|folder| file.starts_with(folder)), covers);
    let is_listed = patterns(config, config, "files", 0).is_some_and(covers);
    is_listed || (is_a_source && !patterns(config, config, "exclude", 0).is_some_and(covers))
}

/// The config's `files` and `include`. `None` if neither is set, which means all of the config's folder.
fn patterns_of_sources(config: &Path) -> Option<Vec<PathBuf>> {
    let lists = ["files", "include"].map(|key| patterns(config, config, key, 0));
    lists.into_iter().flatten().reduce(|files, included| [files, included].concat())
}

/// A list that `config` sets or inherits, each entry from the folder of the file that sets it.
fn patterns(top: &Path, config: &Path, key: &str, depth: usize) -> Option<Vec<PathBuf>> {
    let settings = settings::json(config).filter(|_| depth < MAX_EXTENSIONS)?;
    let folder = config.parent()?;
    if let Some(listed) = settings[key].as_array() {
        let placed = |pattern: &str| match pattern.strip_prefix("${configDir}") {
            Some(rest) => Some(top.parent()?.join(rest.trim_start_matches('/'))),
            None => Some(folder.join(pattern)),
        };
        return Some(listed.iter().filter_map(|entry| Some(paths::tidy(&placed(entry.as_str()?)?))).collect());
    }
    let bases = settings["extends"].as_array().into_iter().flatten().rev().chain([&settings["extends"]]);
    bases.filter_map(|base| find_base(folder, base.as_str()?)).find_map(|base| patterns(top, &base, key, depth + 1))
}

fn find_base(folder: &Path, name: &str) -> Option<PathBuf> {
    let packages = folder.ancestors().map(|above| above.join("node_modules"));
    let spellings = [name.to_owned(), format!("{name}.json"), format!("{name}/{NAME}")];
    std::iter::once(folder.to_owned())
        .chain(packages)
        .flat_map(|start| spellings.clone().map(|spelling| start.join(spelling)))
        .find(|path| path.is_file())
}

/// Whether `pattern` is the file or a folder above it. Brackets, as in `app/[id]`, are ordinary letters to tsc.
pub(super) fn is_covered(file: &Path, pattern: &Path) -> bool {
    let parts = |path: &Path| path.iter().map(|part| part.to_string_lossy().into_owned()).collect::<Vec<_>>();
    let names = parts(file);
    // How many of the file's parts the pattern so far can stand for, in rising order.
    let mut reached = vec![0];
    for part in parts(pattern) {
        let fits = |name: &String| words::matches_wildcard(&part.replace('?', "*"), name);
        reached = match reached.first() {
            Some(least) if part == "**" => (*least..=names.len()).collect(),
            _ => reached.iter().filter(|at| names.get(**at).is_some_and(fits)).map(|at| at + 1).collect(),
        };
    }
    !reached.is_empty()
}
