use anyhow::{Context as _, Result};
use jiff::{SignedDuration, Timestamp};

use super::output;
use crate::agents;
use crate::config::{Config, QUESTIONS, Questions};
use crate::event::EventKind;
use crate::features::budget;
use crate::setup::install::installer::Installer;
use crate::setup::installers;
use crate::setup::keys::KEYS;
use crate::store::Store;
use crate::store::away::Away;
use crate::system::environment::Environment;
use crate::system::text::duration;

#[derive(clap::Args)]
#[command(
    after_help = "It holds in all your sessions, running ones too. Nothing is allowed that wasn't.\n\nExamples:\n  hooksmith away 8h\n  hooksmith away --end"
)]
pub struct Arguments {
    /// Such as 90m, 8h or 2d
    #[arg(value_parser = duration::parse, default_value = "12h")]
    duration: SignedDuration,
    /// You are back
    #[arg(long, conflicts_with = "duration")]
    end: bool,
}

/// Why a session of this agent could still wait for the user.
fn gap(installer: &dyn Installer) -> Option<String> {
    let (site, files) = (installer.site(), installer.survey().ok()?);
    let installed = files.iter().find(|file| file.is_installed)?;
    let Some(key) = site.spec.event_key(EventKind::PermissionRequest) else {
        return Some(format!(
            "{}'s own permission dialogs can't be declined, so start it in a mode that has none.",
            site.title()
        ));
    };
    let command = format!("hooksmith {} --scope {}", site.command("install"), installed.scope);
    let is_registered = files.iter().flat_map(|file| &file.events).any(|event| event == key);
    (!is_registered)
        .then(|| format!("{}'s own dialogs will still wait, until you run `{command}` and restart it.", site.title()))
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let (store, now, project) = (Store::new(environment), Timestamp::now(), agents::project(environment)?);
    let config = Config::load(&KEYS, environment, &project);
    if arguments.end {
        let was_away = store.away(now).is_some();
        store.set_away(None)?;
        say!(
            "{}",
            if was_away { "Welcome back. `hooksmith report` has what was declined." } else { "You were not away." }
        );
        if config.get(&QUESTIONS) == Questions::Deny {
            output::note("Questions are still declined here, since guards.questions is `deny`.");
        }
        return Ok(());
    }
    let until = now.checked_add(arguments.duration).context("that is too long")?;
    store.set_away(Some(Away { until }))?;
    say!("Away until {}. New questions are declined, and kept for `hooksmith report`.", output::local_time(until));
    let installers = installers::all(environment, &project);
    installers.iter().filter_map(|installer| gap(installer.as_ref())).for_each(|gap| output::note(&gap));
    if !installers
        .iter()
        .any(|installer| installers::is_in_use(installer.as_ref()) || installer.marketplace_plugin().is_some())
    {
        output::note("hooksmith is not installed here, so this does nothing yet. Run `hooksmith install`.");
    }
    if !budget::has_a_limit(&config) {
        output::note("Nothing limits what is spent here. For that: hooksmith config set budget.session_usd 20");
    }
    Ok(())
}
