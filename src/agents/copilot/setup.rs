//! What keeps Copilot CLI from running a hook.

use std::path::Path;

use serde_json::Value;

use crate::agents::spec::{Place, Scene};
use crate::analysis::finding::Finding;
use crate::system::files::{MIB, read_limited};
use crate::system::json;
use crate::system::trace::Traced;

/// Its own files may have comments, but no trailing comma.
pub fn read(path: &Path) -> Value {
    let bytes = read_limited(path, MIB).traced().ok().flatten().unwrap_or_default();
    let mut text = String::from_utf8_lossy(&bytes).into_owned();
    json::comments::Comments::take_from(&mut text);
    json::parse(text.as_bytes()).traced().unwrap_or_default()
}

pub fn trusts_the_folder(scene: &Scene) -> bool {
    let config = read(&scene.user_folder().join("config.json"));
    let mut trusted = config["trustedFolders"].as_array().into_iter().flatten().filter_map(Value::as_str);
    trusted.any(|folder| scene.root.starts_with(folder))
}

pub fn obstacles(place: &Place) -> Vec<Finding> {
    // Neither a switch nor a folder's trust bears on a policy file.
    if place.is_managed {
        return Vec::new();
    }
    let folder = place.scene.user_folder();
    let is_trusted = trusts_the_folder(&place.scene);
    let of_the_project = [
        ".github/copilot/settings.json",
        ".github/copilot/settings.local.json",
        ".claude/settings.json",
        ".claude/settings.local.json",
    ];
    let own_settings = folder.join("settings.json");
    let files = [own_settings.clone(), place.document.path.clone()]
        .into_iter()
        .chain(of_the_project.iter().filter(|_| is_trusted).map(|name| place.scene.root.join(name)));
    let switched_off = files.filter(|file| read(file)["disableAllHooks"] == true).map(|file| {
        let finding = if file == own_settings {
            let message =
                "`disableAllHooks` is meant to stop every hook, though the tested Copilot CLI still runs them";
            Finding::warning("agent-hooks-off", message)
        } else {
            Finding::error("agent-hooks-off", "`disableAllHooks` keeps Copilot CLI from running these hooks")
        };
        finding.in_file(Some(&file), None).fix("remove it")
    });
    let untrusted = (place.is_in_project && !is_trusted).then(|| {
        let finding =
            Finding::error("agent-untrusted", "Copilot CLI skips a project's hooks until you trust its folder");
        finding.fix("start `copilot` here, and have it remember that you trust the folder")
    });
    switched_off.chain(untrusted).collect()
}
