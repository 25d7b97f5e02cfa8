//! The machine's managed files: which there are, and whether they can hold.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::Serialize;

use super::journal::Plan;
use crate::agents;
use crate::agents::spec::Registration;
use crate::config::scope;
use crate::system::environment::Environment;
use crate::system::files::{self, platform};
use crate::system::program::PROGRAM_NAME;
use crate::system::text::encoding;

/// One file, for an administrator who deploys it by other means.
#[derive(Serialize)]
pub struct Deployed {
    path: PathBuf,
    mode: &'static str,
    /// Whether the command changes it.
    changed: bool,
    /// `None` for a file to delete.
    content: Option<String>,
}

/// All of the managed layer as it is after `plan`: our config and profiles, and each agent's file that has our entries.
pub fn deployment(environment: &Environment, plan: &Plan) -> Vec<Deployed> {
    let config = environment.managed_config_to_change();
    let profiles = files::below(&scope::profiles_beside(&config), 0, "toml");
    let of_agents = agents::ALL.iter().flat_map(|spec| {
        let file = spec.managed_file(environment);
        let list = if let Registration::Plugin(plugin) = &spec.registration { Some(plugin.managed_list) } else { None };
        list.map(|name| file.with_file_name(name)).into_iter().chain([file])
    });
    let text = |bytes: &[u8]| encoding::decode(bytes).0;
    let read = |path: PathBuf| Some((text(&std::fs::read(&path).ok()?), path));
    let present = [config].into_iter().chain(profiles).filter_map(read);
    let with_entries = of_agents.filter_map(read).filter(|(content, _)| content.contains(PROGRAM_NAME));
    let mut all: BTreeMap<PathBuf, (bool, Option<String>)> =
        present.chain(with_entries).map(|(content, path)| (path, (false, Some(content)))).collect();
    all.extend(plan.files.iter().map(|file| (file.path.clone(), (true, file.after.as_deref().map(text)))));
    all.into_iter().map(|(path, (changed, content))| Deployed { path, mode: "0644", changed, content }).collect()
}

/// `sudo` may keep the user's HOME. The journal would then leave root's files there, and be the user's to forge.
pub fn check_home_is_own(environment: &Environment) -> Result<()> {
    let home = environment.home()?;
    ensure!(
        !platform::is_another_user_s_to_root(home),
        "this runs as root, but HOME is {}, which is another user's; use `sudo -H`",
        home.display()
    );
    Ok(())
}

/// Why `file` doesn't hold for every user, as the rest of a sentence. A folder that is only being tried is not judged.
pub fn weakness(environment: &Environment, file: &Path) -> Option<String> {
    environment.managed_stand_in().is_none().then_some(())?;
    let real = files::paths::resolve(file);
    let parts = || file.ancestors().chain(real.ancestors());
    let open = parts().find(|part| platform::is_writable_without_root(part));
    let closed = parts().find(|part| platform::is_closed_to_others(part));
    match (open, closed) {
        (Some(part), _) => Some(format!("can be replaced without an administrator, through {}", part.display())),
        (_, Some(part)) => Some(format!("is out of other users' reach, because of {}", part.display())),
        _ => None,
    }
}
