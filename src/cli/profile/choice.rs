//! Switching a scope to a profile, and copying that profile there if others would lack it.

use std::path::Path;

use anyhow::Result;

use crate::cli::prompt;
use crate::config::profiles::Finder;
use crate::config::{Config, Key, Scope, Value};
use crate::setup::config_edits::{self, Target};
use crate::setup::journal::Plan;
use crate::setup::keys::KEYS;
use crate::setup::profiles::copies;
use crate::system::environment::Environment;

pub struct Choice {
    name: String,
    scope: Scope,
    copies_it: bool,
}

impl Choice {
    /// The managed layer can name no profile but its own, so there it is copied without a question.
    pub fn offer(environment: &Environment, project: &Path, scope: Scope, name: String, yes: bool) -> Result<Self> {
        let lacking = copies::lacking(environment, project, scope, &name);
        let is_fit = !lacking.is_empty() && lacking.iter().all(|profile| copies::check_fit_for(scope, profile).is_ok());
        let question = format!("Teammates lack your profile `{name}`. Copy it into the project?");
        let copies_it =
            is_fit && (yes || scope == Scope::Managed || (prompt::is_interactive() && prompt::confirm(&question)?));
        Ok(Self { name, scope, copies_it })
    }

    /// Returns the profile.
    pub fn add_to(&self, plan: &mut Plan, environment: &Environment, project: &Path) -> Result<Config> {
        let Self { name, scope, copies_it } = self;
        if *copies_it {
            copies::add(plan, environment, project, *scope, name)?;
        }
        let choice = [(Key::Profile, Some(Value::Text(name.clone())))];
        config_edits::assign(plan, environment, project, &Target::Scope(*scope), &choice)?;
        let finder = Finder::new(&KEYS, environment, project);
        Config::of_profile(&finder.for_scope(*scope), name).or_else(|_| Config::of_profile(&finder, name))
    }
}
