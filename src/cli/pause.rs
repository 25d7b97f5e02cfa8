use anyhow::{Context as _, Result, bail};
use jiff::{SignedDuration, Timestamp};

use crate::agents;
use crate::config::Config;
use crate::config::locks::Refusal;
use crate::setup::keys::KEYS;
use crate::store::Store;
use crate::store::pause::Pause;
use crate::system::environment::Environment;
use crate::system::text::duration;

#[derive(clap::Args)]
#[command(
    after_help = "The status line and the audit log go on, and both show the pause.\n\nExample:\n  hooksmith pause 15m"
)]
pub struct Arguments {
    /// Such as 90s, 30m, 2h or 1d [default: until `hooksmith resume`]
    #[arg(value_parser = duration::parse)]
    duration: Option<SignedDuration>,
}

pub fn pause(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let project = agents::project(environment).unwrap_or_default();
    let config = Config::load(&KEYS, environment, &project);
    if let Some(policy) = config.locks.on_pause() {
        let refusal = Refusal::new(policy, "pausing is locked");
        super::refusals::log(environment, &project, "pause", &refusal);
        bail!(refusal);
    }
    let now = Timestamp::now();
    let until = arguments.duration.map(|duration| now.checked_add(duration)).transpose().context("that is too long")?;
    Store::new(environment).set_pause(Some(Pause { until }))?;
    let length =
        arguments.duration.map(|duration| format!(" for {}", duration::short(duration.as_secs()))).unwrap_or_default();
    say!("Paused{length}: {}, in any session. `hooksmith resume` ends the pause.", config.locks.left_in_a_pause());
    Ok(())
}

pub fn resume(environment: &Environment) -> Result<()> {
    let store = Store::new(environment);
    let was_paused = store.current_pause(Timestamp::now()).is_some();
    store.set_pause(None)?;
    say!("{}", if was_paused { "Resumed." } else { "hooksmith was not paused." });
    Ok(())
}
