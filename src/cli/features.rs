use anyhow::Result;
use serde::Serialize;

use super::apply::{Change, Consent};
use super::output::{self, BOLD, DIM, GREEN, OrderedMap, PLAIN};
use super::{checklist, prompt};
use crate::agents;
use crate::config::{Config, Key, Scope, Value};
use crate::features::{self, Feature};
use crate::setup::config_edits::{self, Target};
use crate::setup::journal::Plan;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

#[derive(clap::Args)]
pub struct Arguments {
    /// Whose config the checklist changes
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    scope: Scope,
    /// Print the table, even in a terminal
    #[arg(long)]
    list: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct FeatureJson {
    name: &'static str,
    group: String,
    enabled: bool,
    source: String,
    summary: &'static str,
    master: Option<&'static str>,
    events: Vec<&'static str>,
}

/// Each feature's name, and whether it is on.
pub fn switches(config: &Config) -> OrderedMap<&'static str, bool> {
    features::ALL.iter().map(|feature| (feature.name, config.is_on(feature.switch()))).collect()
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let config = Config::load(&KEYS, environment, &agents::project(environment)?);
    output::config_problems(&config);
    if arguments.json {
        let describe = |feature: &'static Feature| FeatureJson {
            name: feature.name,
            group: feature.group.name(),
            enabled: config.is_on(feature.switch()),
            source: config.source(Key::Switch(feature.switch())).to_string(),
            summary: feature.summary,
            master: feature.master,
            events: feature.events.iter().map(|event| event.name()).collect(),
        };
        return output::json_field("features", features::by_group().into_iter().map(describe).collect::<Vec<_>>());
    }
    if arguments.list || !prompt::is_watched() {
        table(&config);
        return Ok(());
    }
    choose(environment, &config, arguments.scope)
}

pub fn table(config: &Config) {
    let mut rows = Vec::new();
    for group in features::by_group().chunk_by(|left, right| left.group == right.group) {
        rows.push(vec![(BOLD, group[0].group.title().to_owned())]);
        rows.extend(group.iter().map(|feature| {
            let state = if config.is_on(feature.switch()) { (GREEN, "on".to_owned()) } else { (DIM, "off".to_owned()) };
            vec![(PLAIN, format!("  {}", feature.label())), state, (DIM, feature.summary.to_owned())]
        }));
    }
    output::table(&rows);
}

fn choose(environment: &Environment, config: &Config, scope: Scope) -> Result<()> {
    let features = features::by_group();
    let managed = (scope == Scope::Managed).then(|| Config::load_managed(&KEYS, environment));
    let config = managed.as_ref().unwrap_or(config);
    let were_on: Vec<bool> = features
        .iter()
        .map(|feature| {
            let key = Key::Switch(feature.switch());
            config.within_locks(key, config.value_up_to(scope, key)) == Value::Flag(true)
        })
        .collect();
    let Some(are_on) = checklist::ask(&format!("Features in your {scope} config"), &features, &were_on)? else {
        say!("Nothing was changed.");
        return Ok(());
    };
    let changed = features.iter().zip(were_on.into_iter().zip(are_on)).filter(|(_, (was_on, is_on))| was_on != is_on);
    let (names, values): (Vec<String>, Vec<_>) = changed
        .map(|(feature, (_, is_on))| {
            (
                format!("{}{}", if is_on { '+' } else { '-' }, feature.name),
                (Key::Switch(feature.switch()), Some(Value::Flag(is_on))),
            )
        })
        .unzip();
    Change::new(format!("features {}", names.join(" ")), scope, Consent::default()).apply(environment, |project| {
        let mut plan = Plan::default();
        config_edits::assign(&mut plan, environment, project, &Target::Scope(scope), &values)?;
        Ok(plan)
    })
}
