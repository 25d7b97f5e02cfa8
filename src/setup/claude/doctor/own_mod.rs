//! Whether the client will load our mod.

use std::path::Path;

use super::CheckContext;
use crate::agents::claude::own_mod::{MODULE, NAME, folder};
use crate::agents::claude::{files, version};
use crate::analysis::finding::Finding;
use crate::setup::claude::hooks::Origin;
use crate::setup::claude::hooks::plugins::{AMONG_THE_SKILLS, ENABLED};
use crate::setup::claude::own_mod::{is_current, is_there, missing_file, program_in};
use crate::setup::install::program;
use crate::system::json::{self, document::child};

const ID: &str = "mod-unloaded";
/// The oldest client in which the mod was seen to work.
const FIRST_VERSION: version::Version = [2, 1, 287];
/// Anthropic can switch all mods off with it.
const REMOTE_FLAG: &str = "tengu_plugin_hooks_modules";
/// With one of these, the client heeds no such flag.
const IGNORE_FLAGS: [&str; 2] = ["CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC", "DISABLE_TELEMETRY"];

fn is_switched_off_from_afar(context: &CheckContext) -> bool {
    let in_settings = context.inventory.variables();
    if IGNORE_FLAGS
        .iter()
        .any(|name| context.environment.variable_os(name).is_some() || in_settings.contains_key(*name))
    {
        return false;
    }
    let moved = context.environment.variable_os(files::FOLDER_VARIABLE).map(Path::new);
    let state = moved.or(context.environment.home().ok()).map(|folder| json::read_file(&folder.join(".claude.json")));
    state.is_some_and(|state| state["cachedGrowthBookFeatures"][REMOTE_FLAG] == false)
}

/// The reasons why it won't load. They hold before it is installed, too.
pub fn obstacles(context: &CheckContext, folder: &Path) -> Vec<Finding> {
    let (inventory, name) = (context.inventory, format!("{NAME}{AMONG_THE_SKILLS}"));
    let unloaded = |cause: &str| Finding::warning(ID, format!("Claude Code won't load hooksmith's mod, since {cause}"));
    let mut found = Vec::new();
    if version::installed(context.environment).is_some_and(|installed| installed < FIRST_VERSION) {
        found.push(
            unloaded(&format!("that takes version {}", version::shown(FIRST_VERSION))).fix("run `claude update`"),
        );
    }
    if let Some(key) = inventory.stops_mod(&Origin::Plugin { name: name.clone(), root: folder.to_owned() }) {
        found.push(unloaded(&format!("`{key}` is set")).fix("remove that, or ask your administrator"));
    }
    let pointer = child(ENABLED, &name);
    let switch = inventory.sources.iter().rev().find_map(|source| Some((source, source.setting(&pointer)?)));
    if let Some((source, _)) = switch.filter(|(_, is_on)| **is_on == false) {
        found.push(source.place(unloaded("this switches it off").fix("remove that line"), &pointer));
    }
    if is_switched_off_from_afar(context) {
        found.push(unloaded("Anthropic has switched mods off for you").fix("there is none; the hooks still work"));
    }
    if found.is_empty() && inventory.sources.iter().any(|source| source.origin == Origin::Managed) {
        let message =
            "under managed settings, hooksmith's mod sees tools' results, but no attached file or skill's text";
        found
            .push(Finding::warning("mod-limited", message).fix("have the agent read such a file, and don't attach it"));
    }
    found
}

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let Some(folder) = folder(context.environment).ok().filter(|folder| is_there(folder)) else { return Vec::new() };
    let program = program_in(&folder).unwrap_or_default();
    let mut found = obstacles(context, &folder);
    let reinstall = "run `hooksmith install --mod`";
    if let Some(file) = missing_file(&folder) {
        found.push(
            Finding::error(ID, format!("{} is gone, so hooksmith's mod redacts nothing", file.display()))
                .fix(reinstall),
        );
    } else if program::locate(context.environment, context.project, &program).is_none() {
        let message = format!("`{program}` can't be found or run, so hooksmith's mod redacts nothing");
        found.push(Finding::error("hooksmith-missing", message).fix(reinstall));
    } else if !is_current(&folder) {
        found.push(
            Finding::warning("entries-outdated", "this mod is not the one that this version writes").fix(reinstall),
        );
    }
    if found.is_empty() {
        found.push(Finding::info("installed", "no fault was found in hooksmith's mod. Only files were read"));
    }
    let module = folder.join(MODULE);
    found
        .into_iter()
        .map(|finding| if finding.file.is_some() { finding } else { finding.in_file(Some(&module), None) })
        .collect()
}
