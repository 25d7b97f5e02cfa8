//! What keeps opencode from loading a plugin. It says nothing of that itself.

use std::path::{Path, PathBuf};

use crate::agents::spec::{Place, Scene};
use crate::analysis::finding::Finding;
use crate::analysis::source;
use crate::system::files;

pub fn obstacles(place: &Place) -> Vec<Finding> {
    let switches = [("OPENCODE_PURE", true), ("OPENCODE_DISABLE_PROJECT_CONFIG", place.is_in_project)];
    let is_set = |(name, applies): &(&str, bool)| {
        *applies && matches!(place.scene.environment.variable(name), Some("1" | "true"))
    };
    let finding =
        |(name, _)| Finding::error("agent-hooks-off", format!("with {name} set, opencode doesn't load this plugin"));
    switches.into_iter().filter(is_set).map(|switch| finding(switch).fix("unset it")).collect()
}

fn exports_a_plain_value(line: &str) -> bool {
    let value = line.strip_prefix("export const ").and_then(|rest| rest.split_once(" = ")).map(|(_, value)| value);
    value.is_some_and(|value| value.starts_with(|first: char| first.is_ascii_digit() || "\"'[".contains(first)))
}

fn flaw_of(path: &Path) -> Option<Finding> {
    if path.extension().is_some_and(|ending| ending == "mjs") {
        let finding = Finding::warning("plugin-unloaded", "opencode loads only plugins that end in .js or .ts");
        return Some(finding.in_file(Some(path), None).fix("rename it, unless another plugin imports it"));
    }
    let text = source::read(path)?;
    if let Some(error) = source::errors::of(path, &text, "").first() {
        let finding =
            Finding::warning("plugin-unloaded", "this looks like a syntax error, for which opencode skips a plugin");
        return Some(finding.in_file(Some(path), Some(error.line)).fix("mend it"));
    }
    let index = text.lines().position(exports_a_plain_value).filter(|_| !text.contains("export default"))?;
    let finding = Finding::error("plugin-unloaded", "opencode skips this plugin, since this export is no function");
    Some(finding.in_file(Some(path), Some(index + 1)).fix("remove `export`"))
}

fn scripts(scene: &Scene, endings: &str) -> Vec<PathBuf> {
    let folders = [scene.user_folder(), scene.root.join(".opencode")];
    let folders = folders.iter().flat_map(|folder| [folder.join("plugins"), folder.join("plugin")]);
    folders.flat_map(|folder| files::below(&folder, 0, endings)).collect()
}

pub fn plugins(scene: &Scene) -> Vec<PathBuf> {
    scripts(scene, "js ts")
}

pub fn flaws(scene: &Scene) -> Vec<Finding> {
    scripts(scene, "js ts mjs").iter().filter_map(|path| flaw_of(path)).collect()
}
