pub mod choice;
mod sharing;
mod view;

use std::process::ExitCode;

use anyhow::{Result, anyhow};
use clap::Subcommand;

use self::choice::Choice;
use super::apply::{Change, Unasked};
use super::output;
use crate::agents;
use crate::config::profiles::Finder;
use crate::config::{Config, Key, Scope, Source, profile_name};
use crate::features;
use crate::setup::journal::Plan;
use crate::setup::keys::KEYS;
use crate::setup::profiles::edits;
use crate::system::environment::Environment;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith profile use strict --scope project\n  hooksmith profile new quiet --extends minimal\n  hooksmith enable AUDIT_LOG --profile quiet\n  hooksmith profile add acme git@example.com:acme/policy.git --scope project\n  hooksmith profile update --check\n  hooksmith profile export quiet"
)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Print JSON (list, show and update --check; for a change in managed scope, the files to deploy)
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// List the built-in profiles and those of you, the project and the machine
    List,
    /// Show what a profile switches on and sets
    Show {
        /// [default: the one in use]
        name: Option<String>,
    },
    /// Switch to a profile
    Use {
        /// A name from `hooksmith profile list`
        name: String,
        /// Whose config to change
        #[arg(long, value_enum, default_value_t, ignore_case = true)]
        scope: Scope,
        #[command(flatten)]
        unasked: Unasked,
    },
    /// Make a profile of your own
    New {
        /// Letters, digits, - and _
        name: String,
        /// The profile to start from
        #[arg(long, value_name = "NAME", default_value = profile_name::DEFAULT)]
        extends: String,
        /// A line for `profile list`
        #[arg(long, value_name = "TEXT")]
        description: Option<String>,
        /// Whose it is
        #[arg(long, value_enum, default_value_t, ignore_case = true)]
        scope: Scope,
        #[command(flatten)]
        unasked: Unasked,
    },
    /// Copy a profile from a file, an https address or a git repository
    Add(sharing::Addition),
    /// Fetch copied profiles again, and show what changes
    Update(sharing::Updating),
    /// Print a profile as one file, with all that it extends
    Export {
        /// [default: the one in use]
        name: Option<String>,
    },
    /// Delete a profile
    Delete {
        /// A name from `hooksmith profile list`
        name: String,
        /// Whose it is
        #[arg(long, value_enum, default_value_t, ignore_case = true)]
        scope: Scope,
        #[command(flatten)]
        unasked: Unasked,
    },
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<ExitCode> {
    let (project, json) = (agents::project(environment)?, arguments.json);
    let config = Config::load(&KEYS, environment, &project);
    let finder = Finder::new(&KEYS, environment, &project);
    let change =
        |command: String, scope, unasked: Unasked| Change::new(command, scope, unasked.consent()).with_json(json);
    match arguments.action.unwrap_or(Action::List) {
        Action::List => view::list(&finder, &config, json),
        Action::Show { name } => {
            view::show(environment, &finder, &config, name.as_deref().unwrap_or(config.profile()), json)
        }
        Action::Export { name } => {
            output::check_json_fits(json, false)?;
            view::export(&finder, &config, name.as_deref().unwrap_or(config.profile()))
        }
        Action::Use { name, scope, unasked } => {
            let change = change(format!("profile use {name}"), scope, unasked)?;
            profile_name::check_name(name.trim()).map_err(|cause| anyhow!(cause))?;
            let choice = Choice::offer(environment, &project, scope, name.trim().to_owned(), unasked.yes)?;
            change.apply(environment, |project| {
                let mut plan = Plan::default();
                let profile = choice.add_to(&mut plan, environment, project)?;
                plan.notes
                    .extend(overridden_switches(&config, &profile).into_iter().filter(|_| scope != Scope::Managed));
                Ok(plan)
            })
        }
        Action::New { name, extends, description, scope, unasked } => {
            change(format!("profile new {name}"), scope, unasked)?.apply(environment, |project| {
                edits::create(environment, project, scope, &name, &extends, description.as_deref())
            })
        }
        Action::Add(addition) => sharing::add(environment, addition, json),
        Action::Update(updating) => return sharing::update(environment, &updating, json),
        Action::Delete { name, scope, unasked } => change(format!("profile delete {name}"), scope, unasked)?
            .apply(environment, |project| edits::delete(environment, project, scope, &name)),
    }?;
    Ok(ExitCode::SUCCESS)
}

fn overridden_switches(config: &Config, profile: &Config) -> Vec<String> {
    let differing =
        features::ALL.iter().filter(|feature| config.is_on(feature.switch()) != profile.is_on(feature.switch()));
    let note = |feature: &&'static features::Feature| {
        let source = config.source(Key::Switch(feature.switch()));
        let state = if config.is_on(feature.switch()) { "on" } else { "off" };
        if config.locks.on_key(Key::Switch(feature.switch())).is_some() {
            return Some(format!("{} stays {state}, because it is locked.", feature.name));
        }
        matches!(source, Source::File(..) | Source::Variable(_))
            .then(|| format!("{} stays {state}, because {source} sets it.", feature.name))
    };
    differing.filter_map(note).collect()
}
