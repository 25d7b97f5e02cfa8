//! Finds the files that hold the hooks of enabled plugins.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Inventory, Origin, Source};
use crate::agents::claude;
use crate::agents::hook_file::entry::HOOKS;
use crate::analysis::finding::Finding;
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::json;
use crate::system::json::document::child;

const MANIFEST: &str = ".claude-plugin/plugin.json";
pub const AMONG_THE_SKILLS: &str = "@skills-dir";
pub const ENABLED: &str = "/enabledPlugins";

pub fn sources(environment: &Environment, project: &Path, settings: &Inventory) -> (Vec<Source>, Vec<Finding>) {
    let mut switches = BTreeMap::new();
    for source in &settings.sources {
        let members = source.setting(ENABLED).and_then(Value::as_object).into_iter().flatten();
        switches.extend(members.map(|(name, value)| (name, (value != false, source))));
    }
    let folder = claude::files::user_folder(environment).unwrap_or_default().join("plugins");
    let mut sources = Vec::new();
    let mut gaps = Vec::new();
    for (name, root) in among_the_skills(environment, project) {
        if switches.remove(&name).is_none_or(|(is_on, _)| is_on) {
            sources.extend(files_of(&name, &root, None, &mut gaps));
        }
    }
    for (name, (_, source)) in switches.into_iter().filter(|(_, (is_on, _))| *is_on) {
        match root_of(name, &folder, project) {
            Some(root) => sources.extend(files_of(name, &root, marketplace_entry(name, &folder), &mut gaps)),
            None => {
                let finding = Finding::info(
                    "plugin-missing",
                    format!("the plugin {name} is enabled, but its files aren't here, so its hooks weren't checked"),
                );
                gaps.push(
                    source.place(finding.fix(format!("run `claude plugin install {name}`")), &child(ENABLED, name)),
                );
            }
        }
    }
    (sources, gaps)
}

/// A plugin in the skills folder of the user, or of a trusted project, is on unless a setting names it.
fn among_the_skills(environment: &Environment, project: &Path) -> BTreeMap<String, PathBuf> {
    let folders = [project.join(claude::files::FOLDER), claude::files::user_folder(environment).unwrap_or_default()];
    let named = |root: PathBuf| {
        Some((format!("{}{AMONG_THE_SKILLS}", json::read_file(&root.join(MANIFEST))["name"].as_str()?), root))
    };
    folders.iter().flat_map(|folder| skills_in(folder)).filter_map(named).collect()
}

fn skills_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::fs::read_dir(folder.join("skills")).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// A quick check, which spares most events a look at everyone's hooks.
pub fn are_among_the_skills_of(project: &Path) -> bool {
    skills_in(&project.join(claude::files::FOLDER)).any(|skill| skill.join(MANIFEST).exists())
}

/// The marketplace's file, and the pointer of the hooks that it declares for the plugin.
fn marketplace_entry(name: &str, folder: &Path) -> Option<(PathBuf, String)> {
    let (plugin, marketplace) = name.rsplit_once('@')?;
    let known = json::read_file(&folder.join("known_marketplaces.json"));
    let file = Path::new(known[marketplace]["installLocation"].as_str()?).join(".claude-plugin/marketplace.json");
    let index = json::read_file(&file)["plugins"]
        .as_array()?
        .iter()
        .position(|entry| entry["name"] == plugin && entry["hooks"].is_object())?;
    Some((file, format!("/plugins/{index}{HOOKS}")))
}

fn root_of(name: &str, folder: &Path, project: &Path) -> Option<PathBuf> {
    let listed = &json::read_file(&folder.join("installed_plugins.json"))["plugins"][name];
    // Version 1 of that file has one install for each plugin, and version 2 a list.
    let installs = listed.as_array().map_or(std::slice::from_ref(listed), Vec::as_slice);
    let is_for_here =
        |install: &&Value| install["projectPath"].as_str().is_some_and(|folder| project.starts_with(folder));
    let install = installs
        .iter()
        .find(is_for_here)
        .or_else(|| installs.iter().find(|install| install["projectPath"].is_null()))
        .or(installs.first())?;
    // A marketplace that is a local folder is used in place, not from its copy.
    let marketplace = &json::read_file(&folder.join("known_marketplaces.json"))[name.rsplit('@').next()?];
    let in_place = marketplace["installLocation"].as_str().filter(|_| marketplace["source"]["source"] == "directory");
    let in_place = in_place
        .zip(install["entryDeclarations"]["relativeSource"].as_str())
        .map(|(base, rest)| paths::tidy(&Path::new(base).join(rest)));
    in_place
        .into_iter()
        .chain(install["installPath"].as_str().map(PathBuf::from))
        .find(|root| root.is_absolute() && root.is_dir())
}

fn files_of(name: &str, root: &Path, entry: Option<(PathBuf, String)>, gaps: &mut Vec<Finding>) -> Vec<Source> {
    let read = |path: &Path| Source::read(Origin::Plugin { name: name.to_owned(), root: root.to_owned() }, path, &[]);
    let mut files = vec![root.join("hooks/hooks.json")];
    let manifest = read(&root.join(MANIFEST)).map(|mut manifest| {
        let declared = match manifest.document.as_ref().and_then(|document| document.get(HOOKS)).cloned() {
            Some(Value::Array(items)) => {
                items.into_iter().enumerate().map(|(index, item)| (format!("{HOOKS}/{index}"), item)).collect()
            }
            other => Vec::from_iter(other.map(|value| (HOOKS.to_owned(), value))),
        };
        manifest.roots.clear();
        for (pointer, value) in declared {
            match value.as_str().map(|file| paths::tidy(&root.join(file))) {
                Some(file) if !file.is_file() => {
                    let finding = Finding::error(
                        "plugin-file-missing",
                        format!("the plugin's hooks file {} is missing", file.display()),
                    );
                    gaps.push(manifest.place(finding.fix(format!("update or reinstall {name}")), &pointer));
                }
                Some(file) if !files.contains(&file) => files.push(file),
                Some(_) => {}
                None => manifest.roots.push(pointer),
            }
        }
        manifest
    });
    let manifest = manifest.filter(|manifest| !manifest.roots.is_empty() || !manifest.flaws.is_empty());
    let entry = entry.and_then(|(file, pointer)| Some(Source { roots: vec![pointer], ..read(&file)? }));
    files.iter().filter_map(|file| read(file)).chain(manifest).chain(entry).map(Source::checked).collect()
}
