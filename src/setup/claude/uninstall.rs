//! Plans an uninstall: the settings file, and for local scope git's ignore rules.

use std::path::Path;

use anyhow::Result;

use super::settings_files::{path_to_edit, survey};
use crate::agents::hook_file::entry;
use crate::config::Scope;
use crate::setup::git_ignore;
use crate::setup::install::origin::Origin;
use crate::setup::install::removal::take_ours_out;
use crate::setup::journal::history::Journal;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::environment::Environment;

pub fn plan(environment: &Environment, project: &Path, scope: Scope) -> Result<Plan> {
    let path = path_to_edit(environment, project, scope)?;
    let mut file = FileChange::read(&path, Kind::Settings)?;
    let origin = Origin::from_journal(&Journal::of(environment)?, &file)?;
    let is_unrecorded =
        origin.before_status_line.is_none() && entry::our_status_line(&file.parse_settings()?).is_some();
    let mut plan = Plan { patch: take_ours_out(&mut file, &origin)?, ..Plan::default() };
    if is_unrecorded {
        plan.notes.push(
            "The journal has no record of this install. If it replaced a status line, that one can't be put back."
                .to_owned(),
        );
    }
    let is_gone = file.after.is_none();
    plan.add(file);
    if scope == Scope::User {
        super::own_mod::remove(&mut plan, environment)?;
    }
    if scope == Scope::Local {
        let config = Some(scope.config_file(environment, project)?).filter(|config| !config.exists());
        git_ignore::remove(&mut plan, &is_gone.then(|| path.clone()).into_iter().chain(config).collect::<Vec<_>>())?;
    }
    for other in survey(environment, project)?.iter().filter(|other| other.file != path && other.is_installed) {
        plan.notes.push(format!("hooksmith is still installed in {} scope, in {}.", other.scope, other.file.display()));
    }
    Ok(plan)
}
