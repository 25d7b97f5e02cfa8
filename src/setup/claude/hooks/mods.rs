//! Mods: the JavaScript modules of plugins. They run inside Claude Code, where they can get round a hook's denial.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_json::Value;

use super::{Inventory, Origin, Source};
use crate::agents::claude;
use crate::agents::hook_file::entry;
use crate::setup::claude::own_mod;
use crate::system::environment::Environment;
use crate::system::files::{MIB, paths, read_limited};

pub const MODULES: &str = "/modules";
/// At these a mod can allow a denied call, answer in the place of the hooks, or run the call itself.
const DECIDING_EVENTS: [&str; 3] = ["tool.check", "classic.PreToolUse", "tool.call"];

pub struct Mod {
    /// Its plugin's name, as `enabledPlugins` has it.
    pub name: String,
    pub source: Rc<Source>,
    pub modules: Vec<PathBuf>,
    pub is_from_the_project: bool,
    /// The setting that keeps it from loading.
    pub stopped_by: Option<&'static str>,
    /// False if it doesn't load, if it is ours, or if our entries are managed ones. Its code can't prove it harmless.
    pub can_overrule: bool,
    pub is_ours: bool,
}

impl Mod {
    /// The events at which a mod decides on a call, and which its modules' text names.
    pub fn deciding_events(&self) -> Vec<&'static str> {
        let texts: Vec<Vec<u8>> = self.modules.iter().filter_map(|file| read_limited(file, 8 * MIB).ok()?).collect();
        let is_named = |event: &&str| texts.iter().any(|text| memchr::memmem::find(text, event.as_bytes()).is_some());
        DECIDING_EVENTS.into_iter().filter(is_named).collect()
    }
}

impl Inventory {
    /// The setting that keeps a plugin's mod from loading.
    pub fn stops_mod(&self, origin: &Origin) -> Option<&'static str> {
        const ONLY_MANAGED: &str = "allowManagedModsOnly";
        let pointer = format!("/pluginConfigs/cc-plugin-sec-default@builtin/options/{ONLY_MANAGED}");
        let switch = self.switch_against(origin).map(|switch| switch.key);
        switch.or(self.is_managed_as(&pointer, true).then_some(ONLY_MANAGED))
    }

    pub fn mods(&self, environment: &Environment, project: &Path) -> Vec<Mod> {
        let managed = || self.sources.iter().filter(|source| source.origin == Origin::Managed);
        let are_ours_managed =
            managed().any(|source| source.loads() && source.document.as_ref().is_some_and(entry::holds_ours));
        let own_folder = project.join(claude::files::FOLDER);
        let is_the_user_s = claude::files::user_folder(environment).is_ok_and(|folder| folder == own_folder);
        let of = |source: &Rc<Source>| {
            let Origin::Plugin { name, root } = &source.origin else { return None };
            let listed = source.document.as_ref()?.get(MODULES)?.as_array()?.iter().filter_map(Value::as_str);
            let modules: Vec<PathBuf> =
                listed.map(|file| paths::tidy(&source.path.with_file_name("").join(file))).collect();
            let stopped_by = self.stops_mod(&source.origin);
            let is_ours =
                claude::own_mod::folder(environment).is_ok_and(|ours| ours == *root) && own_mod::is_current(root);
            (!modules.is_empty()).then(|| Mod {
                name: name.clone(),
                source: source.clone(),
                modules,
                is_from_the_project: root.starts_with(&own_folder) && !is_the_user_s,
                stopped_by,
                can_overrule: stopped_by.is_none() && !are_ours_managed && !is_ours,
                is_ours,
            })
        };
        self.sources.iter().filter_map(of).collect()
    }
}
