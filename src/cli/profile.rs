use std::path::Path;

use anyhow::{Result, anyhow};
use clap::Subcommand;
use serde::Serialize;

use super::apply::{Change, Unasked};
use super::output::{self, BOLD, DIM, GREEN, OrderedMap, PLAIN, RED};
use crate::agents;
use crate::config::profile_name;
use crate::config::{Config, Key, Scope, Source, Value, profiles};
use crate::features;
use crate::setup::config_edits::{self, Target};
use crate::setup::journal::Plan;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith profile use strict --scope project\n  hooksmith profile new quiet --extends minimal\n  hooksmith enable AUDIT_LOG --profile quiet"
)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Print JSON (list and show)
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// List the built-in profiles and your own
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
        #[command(flatten)]
        unasked: Unasked,
    },
    /// Delete one of your own profiles
    Delete {
        /// A name from `hooksmith profile list`
        name: String,
        #[command(flatten)]
        unasked: Unasked,
    },
}

#[derive(Serialize)]
struct ListedProfileJson {
    name: String,
    active: bool,
    built_in: bool,
    extends: Option<String>,
    description: Option<String>,
    error: Option<String>,
}

#[derive(Serialize)]
struct ProfileJson<'a> {
    name: &'a str,
    extends: Option<&'a str>,
    file: Option<&'a Path>,
    features: OrderedMap<&'static str, bool>,
    options: OrderedMap<String, Value>,
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<()> {
    output::check_json_fits(
        arguments.json,
        !matches!(arguments.action, Some(Action::Use { .. } | Action::New { .. } | Action::Delete { .. })),
    )?;
    let config = Config::load(&KEYS, environment, &agents::project(environment)?);
    match arguments.action.unwrap_or(Action::List) {
        Action::List => list(environment, &config, arguments.json),
        Action::Show { name } => show(environment, name.as_deref().unwrap_or(config.profile()), arguments.json),
        Action::Use { name, scope, unasked } => Change::new(format!("profile use {name}"), scope, unasked.consent())
            .apply(environment, |project| {
                let mut plan = Plan::default();
                let value = Key::Profile.kind().parse(&name).map_err(|cause| anyhow!(cause))?;
                config_edits::assign(
                    &mut plan,
                    environment,
                    project,
                    &Target::Scope(scope),
                    &[(Key::Profile, Some(value))],
                )?;
                plan.notes.extend(overridden_switches(&config, &Config::of_profile(&KEYS, environment, name.trim())?));
                Ok(plan)
            }),
        Action::New { name, extends, description, unasked } => {
            Change::new(format!("profile new {name}"), Scope::User, unasked.consent())
                .apply(environment, |_| config_edits::new_profile(environment, &name, &extends, description.as_deref()))
        }
        Action::Delete { name, unasked } => {
            Change::new(format!("profile delete {name}"), Scope::User, unasked.consent())
                .apply(environment, |project| config_edits::delete_profile(environment, project, &name))
        }
    }
}

fn overridden_switches(config: &Config, profile: &Config) -> Vec<String> {
    let differing =
        features::ALL.iter().filter(|feature| config.is_on(feature.switch()) != profile.is_on(feature.switch()));
    let note = |feature: &&'static features::Feature| {
        let source = config.source(Key::Switch(feature.switch()));
        let state = if config.is_on(feature.switch()) { "on" } else { "off" };
        matches!(source, Source::File(..) | Source::Variable(_))
            .then(|| format!("{} stays {state}, because {source} sets it.", feature.name))
    };
    differing.filter_map(note).collect()
}

fn list(environment: &Environment, config: &Config, json: bool) -> Result<()> {
    let mut rows = Vec::new();
    let mut described = Vec::new();
    for name in profiles::names(environment) {
        let is_active = name == config.profile()
            || profiles::built_in(config.profile()).is_some_and(|(canonical, _)| canonical == name);
        let layer = profiles::chain(&KEYS, environment, &name, &mut Vec::new()).map(|mut chain| chain.pop());
        let error = layer.as_ref().err().map(|error| format!("{error:#}"));
        let (extends, description) =
            layer.ok().flatten().map(|layer| (layer.extends, layer.description)).unwrap_or_default();
        let about =
            description.clone().or(extends.as_ref().map(|parent| format!("Extends {parent}"))).unwrap_or_default();
        let title = if is_active { (GREEN, format!("* {name}")) } else { (PLAIN, format!("  {name}")) };
        rows.push(vec![title, error.clone().map_or((DIM, about), |error| (RED, error))]);
        let built_in = profiles::built_in(&name).is_some();
        described.push(ListedProfileJson { name, active: is_active, built_in, extends, description, error });
    }
    if json {
        return output::json_field("profiles", described);
    }
    output::table(&rows);
    Ok(())
}

fn show(environment: &Environment, name: &str, json: bool) -> Result<()> {
    let profile = Config::of_profile(&KEYS, environment, name)?;
    let layer = profiles::read(&KEYS, environment, name, &mut Vec::new())?;
    output::config_problems(&profile);
    let options = || KEYS.all().filter(|key| matches!(key, Key::Option(_)) && *profile.source(*key) != Source::Default);
    if json {
        return output::json(&ProfileJson {
            name,
            extends: layer.extends.as_deref(),
            file: layer.source.file(),
            features: super::features::switches(&profile),
            options: options().map(|key| (key.name(), profile.value(key))).collect(),
        });
    }
    let parent = layer.extends.map(|parent| format!(", extends {parent}")).unwrap_or_default();
    let place = layer.source.file().map_or("built in".to_owned(), |file| output::short_path(environment, file));
    say!("{}{}\n", output::paint(BOLD, name), output::paint(PLAIN, &format!(" ({place}{parent})")));
    super::features::table(&profile);
    for (index, key) in options().enumerate() {
        say!(
            "{}{}",
            if index == 0 { "\n" } else { "" },
            output::paint(PLAIN, &format!("{} = {}", key.name(), profile.value(key)))
        );
    }
    Ok(())
}
