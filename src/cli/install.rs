use anyhow::{Context as _, Result, anyhow, ensure};

use super::apply::{Change, Consent, Showing};
use super::profile::choice::Choice;
use super::{agent_choice, output, prompt, welcome};
use crate::agents;
use crate::analysis::secrets;
use crate::config::{Config, Key, Scope, Value};
use crate::setup::install::installer::{CompactAt, Installer, Request, StatusLineChoice};
use crate::setup::install::program::Spelling;
use crate::setup::install::site::Site;
use crate::setup::installers;
use crate::setup::journal::Plan;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::text::display;

#[derive(clap::Args)]
pub struct DiffArguments {
    /// Whose settings to change
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    scope: Scope,
    /// Also switch to this profile, in the same scope
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// What to do about a status line that you already have [default: ask, or keep]
    #[arg(long, value_enum, value_name = "CHOICE", ignore_case = true)]
    status_line: Option<StatusLineChoice>,
    /// How the entries name the program [default: as they do, or absolute; bare for a project]
    #[arg(long, value_enum, value_name = "HOW", ignore_case = true)]
    path: Option<Spelling>,
    /// Also install the mod, which redacts what no hook can reach
    #[arg(long = "mod")]
    adds_the_mod: bool,
    /// Block each call when hooksmith is missing or fails; =false ends that [default: as the entries do]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    required: Option<bool>,
    /// Also have the agent compact within this many tokens, such as 200k; auto leaves it to the agent
    #[arg(long, value_name = "SIZE", value_parser = window)]
    compact_at: Option<CompactAt>,
    #[command(flatten)]
    agent: agent_choice::AgentChoice,
    /// Print the change to the settings file as a JSON Patch; in managed scope, the files to deploy
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith install\n  hooksmith install --scope project --profile strict\n  hooksmith install --agent codex\n  hooksmith install --compact-at 200k\n  hooksmith install --dry-run --json"
)]
pub struct Arguments {
    #[command(flatten)]
    what: DiffArguments,
    #[command(flatten)]
    consent: Consent,
}

fn window(text: &str) -> Result<CompactAt, String> {
    let text = text.to_ascii_lowercase().replace([',', '_'], "");
    if text == "auto" {
        return Ok(CompactAt::Auto);
    }
    let (number, unit) = [('k', 1e3), ('m', 1e6)]
        .into_iter()
        .find_map(|(suffix, unit)| Some((text.strip_suffix(suffix)?, unit)))
        .unwrap_or((&text, 1.0));
    let tokens = number.parse::<f64>().map_err(|_| "expected a number of tokens, such as 200k, or auto")?;
    let tokens = (tokens * unit).round() as u64;
    let windows = agents::DEFAULT.compaction_windows().ok_or("the agent has no such setting")?;
    let [least, most] = [*windows.start(), *windows.end()].map(display::thousands);
    match windows.contains(&tokens) {
        true => Ok(CompactAt::Tokens(tokens)),
        false => {
            Err(format!("{} would ignore that window. It takes {least} to {most} tokens", agents::DEFAULT.title()))
        }
    }
}

pub fn diff(environment: &Environment, what: DiffArguments) -> Result<()> {
    run(environment, &Arguments { what, consent: Consent { dry_run: true, yes: false } })
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let Arguments { what, consent } = arguments;
    ensure!(!(what.json && what.agent.is_all()), "`--json` prints one file's patch, so name one agent");
    what.adds_the_mod.then(|| what.agent.check_mod(what.scope)).transpose()?;
    let default = agents::DEFAULT;
    ensure!(
        what.compact_at.is_none() || what.agent.wants(default.name()),
        "`--compact-at` is only for {}",
        default.title()
    );
    let profile = what.profile.as_deref().map(|name| Key::Profile.kind().parse(name));
    let profile = profile.transpose().map_err(|cause| anyhow!(cause))?;
    let project = agents::project(environment)?;
    let profile = match profile {
        Some(Value::Text(name)) => Some(Choice::offer(environment, &project, what.scope, name, consent.yes)?),
        _ => None,
    };
    let mut chosen = what.agent.to_change(environment, &project);
    if what.agent.is_all() {
        chosen.retain(|installer| installer.site().spec.is_found(environment) && installer.supports(what.scope));
        ensure!(
            !chosen.is_empty(),
            "no agent that has {} scope was found on this machine; `--agent NAME` installs in one all the same",
            what.scope
        );
        // A file that can't be changed must stop the command before any other is written.
        let request = Request {
            scope: what.scope,
            status_line: StatusLineChoice::Keep,
            spelling: what.path,
            adds_the_mod: what.adds_the_mod,
            is_required: what.required,
            compact_at: what.compact_at,
        };
        for installer in &chosen {
            installer.plan_install(request).with_context(|| agent_choice::all_was_stopped_by(installer.site()))?;
        }
    }
    let may_ask = !what.json && !consent.yes && !consent.dry_run && prompt::is_watched();
    if may_ask && !what.agent.is_given() {
        point_out_other_agents(&installers::all(environment, &project));
    }
    for installer in &chosen {
        install(installer.as_ref(), arguments, profile.as_ref())?;
    }
    if what.agent.is_given() || !may_ask {
        return Ok(());
    }
    for installer in installers::all(environment, &project) {
        let site = installer.site();
        if site.is_default() || !site.spec.is_found(environment) || !is_free(installer.as_ref(), what.scope) {
            continue;
        }
        if prompt::confirm(&format!("\n{} is here too. See what installing there would change?", site.title()))? {
            install(installer.as_ref(), arguments, None)?;
        }
    }
    Ok(())
}

/// For someone who has other agents, but not the default one that is about to be offered.
fn point_out_other_agents(installers: &[Box<dyn Installer + '_>]) {
    let sites = installers.iter().map(|installer| installer.site());
    let found: Vec<Site> = sites.filter(|site| site.spec.is_found(site.environment)).collect();
    if !found.is_empty() && !found.iter().any(Site::is_default) {
        let titles = found.iter().map(Site::title).collect::<Vec<_>>().join(", ");
        let default = agents::DEFAULT.title();
        output::note(&format!("{default} was not found here. For {titles}, run `hooksmith install --agent all`."));
    }
}

/// Whether the agent has a readable file in this scope that we are not in yet.
fn is_free(installer: &dyn Installer, scope: Scope) -> bool {
    let installations = installer.survey().unwrap_or_default();
    installations.iter().any(|found| found.scope == scope && !found.is_installed && found.error.is_none())
}

fn install(installer: &dyn Installer, arguments: &Arguments, profile: Option<&Choice>) -> Result<()> {
    let DiffArguments { scope, status_line, json, path, adds_the_mod, required, compact_at, .. } = arguments.what;
    let status_line = match status_line {
        Some(choice) => choice,
        None => ask_about_status_line(installer, scope, arguments.consent)?,
    };
    let request = Request { scope, status_line, spelling: path, adds_the_mod, is_required: required, compact_at };
    let site = installer.site();
    // An error comes again below, where a refusal is logged.
    let will_run = plan(installer, request, profile).is_ok_and(|(_, will_run)| will_run);
    let (when_unchanged, when_done) = closing_lines(site, will_run);
    let change = Change {
        showing: Showing::for_a_long_diff(json, arguments.consent),
        when_unchanged: &when_unchanged,
        when_done: &when_done,
        ..Change::new(site.command("install"), scope, arguments.consent)
    };
    let is_written = change.apply_in(site.environment, site.project, |_| Ok(plan(installer, request, profile)?.0))?;
    if is_written && will_run && !json && site.is_default() {
        welcome::print(installer)?;
    }
    Ok(())
}

/// The plan, and whether the agent will run us after it.
fn plan(installer: &dyn Installer, request: Request, profile: Option<&Choice>) -> Result<(Plan, bool)> {
    let Site { environment, project, .. } = installer.site();
    let mut plan = installer.plan_install(request)?;
    let config = match profile {
        Some(choice) => choice.add_to(&mut plan, environment, project)?,
        None => Config::load(&KEYS, environment, project),
    };
    let will_run = installer.vet(request.scope, &config, &mut plan)?;
    Ok((plan, will_run))
}

/// What to say if there was nothing to change, and after a change. Only the default agent goes unnamed.
fn closing_lines(site: Site, will_run: bool) -> (String, String) {
    let title = site.title();
    let why_not = format!("It doesn't run here yet; `hooksmith {}` says why.", site.command("doctor"));
    match (site.is_default(), will_run) {
        (true, true) => (
            "hooksmith is installed and up to date.".to_owned(),
            format!("Installed. It runs from the next time you start `{}`.", site.spec.client),
        ),
        (true, false) => (
            "hooksmith is installed, but doesn't run.".to_owned(),
            "Installed, but it won't run until that is mended.".to_owned(),
        ),
        (false, true) => (
            format!("{title}: hooksmith is installed there, and up to date."),
            format!("Installed. It runs from {title}'s next start."),
        ),
        (false, false) => {
            (format!("{title}: hooksmith is installed there. {why_not}"), format!("Installed in {title}. {why_not}"))
        }
    }
}

fn ask_about_status_line(installer: &dyn Installer, scope: Scope, consent: Consent) -> Result<StatusLineChoice> {
    if consent.yes || consent.dry_run || !prompt::is_interactive() || matches!(scope, Scope::Project | Scope::Managed) {
        return Ok(StatusLineChoice::Keep);
    }
    let Some(command) = installer.displaced_status_line(scope)? else { return Ok(StatusLineChoice::Keep) };
    let command = display::fit(&display::one_line(&secrets::redact_for_log(&command)), 100);
    output::note(&format!("You already have a status line in {}: {command}", installer.site().title()));
    let replace = prompt::confirm("Replace it with hooksmith's? Uninstalling brings yours back.")?;
    Ok(if replace { StatusLineChoice::Replace } else { StatusLineChoice::Keep })
}
