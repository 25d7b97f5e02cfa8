//! `paths` and `baseUrl`.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::MAX_HOPS;
use crate::system::files::paths;
use crate::system::json::lenient::recover;

fn read(path: &Path) -> Option<Value> {
    let bytes = recover(&crate::system::files::read_limited(path, crate::system::files::MIB).ok()??)?.bytes;
    crate::system::json::parse(&bytes).ok()
}

/// A compiler option, and the folder of the file that sets it.
fn option(config: &Path, name: &str, hops: usize) -> Option<(Value, PathBuf)> {
    let settings = read(config).filter(|_| hops < MAX_HOPS)?;
    let folder = config.parent()?;
    let set_here = settings["compilerOptions"].get(name).map(|value| (value.clone(), folder.to_owned()));
    let extended = settings["extends"].as_array().into_iter().flatten().rev().chain([&settings["extends"]]);
    let referenced = settings["references"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|reference| &reference["path"])
        .filter(|path| path.as_str().is_some_and(|path| path.ends_with(".json")));
    let with_ending =
        |file: &str| folder.join(if file.ends_with(".json") { file.to_owned() } else { format!("{file}.json") });
    set_here.or_else(|| {
        extended
            .chain(referenced)
            .filter_map(Value::as_str)
            .find_map(|other| option(&with_ending(other), name, hops + 1))
    })
}

pub fn places(root: &Path, importer: &Path, module: &str) -> Vec<PathBuf> {
    let folders = importer.ancestors().skip(1).take_while(|folder| folder.starts_with(root));
    let config = folders
        .flat_map(|folder| ["tsconfig.json", "jsconfig.json"].map(|name| folder.join(name)))
        .find(|path| path.is_file());
    let Some((config, (aliases, folder))) =
        config.as_ref().and_then(|config| Some((config, option(config, "paths", 0)?)))
    else {
        return Vec::new();
    };
    let base =
        option(config, "baseUrl", 0).and_then(|(base, folder)| Some(folder.join(base.as_str()?))).unwrap_or(folder);
    // A bare `*` takes in packages too.
    let fits = |alias: &str| match alias.split_once('*') {
        Some((start, end)) => module.strip_prefix(start)?.strip_suffix(end).filter(|_| start.len() > 1),
        None => (alias == module).then_some(""),
    };
    let best = aliases
        .as_object()
        .into_iter()
        .flatten()
        .filter_map(|(alias, targets)| Some((fits(alias)?, targets.as_array()?)))
        .min_by_key(|(rest, _)| rest.len());
    best.map(|(rest, targets)| {
        targets
            .iter()
            .filter_map(Value::as_str)
            .map(|target| paths::tidy(&base.join(target.replace('*', rest))))
            .collect()
    })
    .unwrap_or_default()
}
