//! Named profiles: the built-in ones, and the user's own.

use std::fs;
use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};

use super::profile_name::{DEFAULT, check_name};
use super::{Keys, Layer, Problem, Source};
use crate::system::environment::Environment;
use crate::system::text::suggest;
use crate::system::trace::Traced;

pub const BUILT_IN: [(&str, &str); 4] = [
    ("minimal", include_str!("../../profiles/minimal.toml")),
    (DEFAULT, include_str!("../../profiles/default.toml")),
    ("strict", include_str!("../../profiles/strict.toml")),
    ("full", include_str!("../../profiles/full.toml")),
];

pub fn built_in(name: &str) -> Option<(&'static str, &'static str)> {
    BUILT_IN.into_iter().find(|(built_in_name, _)| built_in_name.eq_ignore_ascii_case(name))
}

fn folder(environment: &Environment) -> Result<PathBuf> {
    Ok(environment.config_folder()?.join("profiles"))
}

/// Where the user's profile of this name is, or would be.
pub fn file(environment: &Environment, name: &str) -> Result<PathBuf> {
    check_name(name).map_err(|cause| anyhow!(cause))?;
    if built_in(name).is_some() {
        bail!(
            "`{name}` is built in and can't be changed; make your own with `hooksmith profile new NAME --extends {name}`"
        );
    }
    Ok(folder(environment)?.join(format!("{name}.toml")))
}

pub fn existing_file(environment: &Environment, name: &str) -> Result<PathBuf> {
    let path = file(environment, name)?;
    if !path.exists() {
        let names = names(environment);
        bail!(suggest::unknown("profile", name, &names.iter().map(String::as_str).collect::<Vec<_>>()));
    }
    Ok(path)
}

pub fn names(environment: &Environment) -> Vec<String> {
    let files = folder(environment)
        .traced()
        .ok()
        .and_then(|folder| fs::read_dir(folder).traced().ok())
        .into_iter()
        .flatten()
        .flatten();
    let mut custom: Vec<String> = files
        .filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".toml")?.to_owned()))
        .filter(|name| check_name(name).is_ok() && built_in(name).is_none())
        .collect();
    custom.sort();
    BUILT_IN.iter().map(|(name, _)| (*name).to_owned()).chain(custom).collect()
}

pub fn read(keys: &Keys, environment: &Environment, name: &str, problems: &mut Vec<Problem>) -> Result<Layer> {
    let layer = match built_in(name) {
        Some((name, text)) => Layer::parse(keys, text, Source::Profile(name.to_owned(), None), problems),
        None => {
            let path = existing_file(environment, name)?;
            Layer::read(
                &path,
                Source::Profile(name.to_owned(), Some(path.clone())),
                problems,
                |text, source, problems| Layer::parse(keys, text, source, problems),
            )
        }
    };
    layer.ok_or_else(|| match problems.pop() {
        Some(problem) => anyhow!("profile `{name}` is broken: {problem}"),
        None => anyhow!("profile `{name}` is gone"),
    })
}

/// The profile and those that it extends, weakest first.
pub fn chain(keys: &Keys, environment: &Environment, name: &str, problems: &mut Vec<Problem>) -> Result<Vec<Layer>> {
    let mut layers = Vec::new();
    let mut names = Vec::new();
    let mut next = Some(name.to_owned());
    while let Some(name) = next {
        if names.contains(&name) {
            bail!("profiles extend each other in a cycle: {} -> {name}", names.join(" -> "));
        }
        let layer = read(keys, environment, &name, problems)?;
        // A profile that forgot its parent must not be one with every guard off.
        next = layer.extends.clone().or_else(|| built_in(&name).is_none().then(|| DEFAULT.to_owned()));
        names.push(name);
        layers.insert(0, layer);
    }
    Ok(layers)
}
