use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use serde::Serialize;

use super::{output, prompt};
use crate::agents;
use crate::config::Config;
use crate::setup::installers;
use crate::setup::keys::KEYS;
use crate::setup::update::{self, Channel, VERSION, swap};
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::program::stable_path;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith update --check\n  hooksmith update\n  hooksmith update --to 0.1.0\n  hooksmith update --revert"
)]
pub struct Arguments {
    /// Only say whether there is a newer release
    #[arg(long, conflicts_with_all = ["to", "revert"])]
    check: bool,
    /// Install this version, even an older one
    #[arg(long, value_name = "VERSION", conflicts_with = "revert")]
    to: Option<String>,
    /// Go back to the program that the last update replaced
    #[arg(long)]
    revert: bool,
    /// Bring hooksmith's entries in your settings up to date without asking
    #[arg(long, short)]
    yes: bool,
    /// With --check, print JSON
    #[arg(long, requires = "check")]
    json: bool,
}

#[derive(Serialize)]
struct CheckJson<'a> {
    current: &'static str,
    latest: &'a str,
    update_available: bool,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let as_installed = stable_path(environment)?;
    let config = Config::load(&KEYS, environment, &agents::project(environment)?);
    output::config_problems(&config);
    let program = paths::resolve(&as_installed);
    let manager = update::managers::command_for(environment, &program);
    if let Some(command) = manager.filter(|_| !arguments.check) {
        bail!("{} belongs to a package manager; update it with {command}", program.display());
    }
    let lock = environment.state_folder()?.join("update.lock");
    let version = if arguments.revert {
        let previous =
            std::fs::read(swap::previous_path(&program)).ok().context("there is no earlier program to go back to")?;
        swap::replace(&program, &previous, None, &lock).context("nothing was changed")?
    } else {
        ensure!(
            config.problems.iter().all(|problem| !problem.is_error || problem.message.contains("is personal")),
            "mend the config first, since its address or key may be what was left out"
        );
        let channel = Channel::configured(&config)?;
        let release = channel.release(arguments.to.as_deref())?;
        let latest = release.version();
        let is_newer = update::is_newer(release.version(), VERSION);
        if arguments.json {
            return output::json(&CheckJson { current: VERSION, latest, update_available: is_newer });
        } else if latest == VERSION || (!is_newer && arguments.to.is_none()) {
            say!("hooksmith {VERSION} is {}.", if arguments.to.is_some() { "what you have" } else { "up to date" });
            return if arguments.check { Ok(()) } else { refresh_entries(environment, &as_installed, arguments.yes) };
        } else if arguments.check {
            say!(
                "hooksmith {latest} is out, and you have {VERSION}. Get it with {}.",
                manager.unwrap_or("`hooksmith update`")
            );
            return Ok(());
        }
        let install =
            || swap::replace(&program, &channel.fetch(&release, prompt::is_interactive())?, Some(latest), &lock);
        install().with_context(|| format!("{latest} was not installed, and {VERSION} stays"))?
    };
    say!("hooksmith is now {version}. {}", output::paint(output::DIM, "To go back: hooksmith update --revert"));
    refresh_entries(environment, &as_installed, arguments.yes)
}

/// Only the new program knows which entries it wants.
fn refresh_entries(environment: &Environment, program: &Path, yes: bool) -> Result<()> {
    let project = agents::project(environment)?;
    for installer in installers::all(environment, &project) {
        for installation in installer.survey()?.iter().filter(|installation| installation.is_installed) {
            let command = format!("{} --scope {}", installer.site().command("install"), installation.scope);
            let mut install = std::process::Command::new(program);
            install.args(command.split(' ')).args(["--status-line", "keep"]).args(yes.then_some("--yes"));
            if !install.status().is_ok_and(|status| status.success()) {
                output::note(&format!("The entries are as they were; `hooksmith {command}` brings them up to date."));
            }
        }
    }
    Ok(())
}
