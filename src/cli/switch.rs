use anyhow::{Result, anyhow};

use super::apply::Destination;
use crate::agents;
use crate::config::{Config, Key, Value};
use crate::features;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

#[derive(clap::Args)]
#[command(
    after_help = "It takes effect at the next event, in running sessions too.\n\nExamples:\n  hooksmith disable claude-md-limit --scope project\n  hooksmith enable SECRET_SCAN AUDIT_LOG"
)]
pub struct Arguments {
    /// Names from `hooksmith features`, in any letter case, with - or _
    #[arg(required = true, value_name = "FEATURE", value_delimiter = ',')]
    features: Vec<String>,
    #[command(flatten)]
    destination: Destination,
    /// In managed scope, print the files to deploy
    #[arg(long)]
    json: bool,
}

pub fn run(environment: &Environment, arguments: &Arguments, on: bool) -> Result<()> {
    let find = |typed: &String| features::named(typed.trim()).ok_or_else(|| anyhow!(features::unknown(typed)));
    let features = arguments.features.iter().map(find).collect::<Result<Vec<_>>>()?;
    let names: Vec<&str> = features.iter().map(|feature| feature.name).collect();
    let command = format!("{} {}", if on { "enable" } else { "disable" }, names.join(" "));
    arguments.destination.assign(environment, command, arguments.json, |_| {
        Ok(features.iter().map(|feature| (Key::Switch(feature.switch()), Some(Value::Flag(on)))).collect())
    })?;
    let config = Config::load(&KEYS, environment, &agents::project(environment)?);
    for master in features
        .iter()
        .filter_map(|feature| features::named(feature.master?))
        .filter(|master| on && !config.is_on(master.switch()))
        .take(1)
    {
        super::output::note(&format!("It stays off while {0} is: `hooksmith enable {0}`.", master.name));
    }
    Ok(())
}
