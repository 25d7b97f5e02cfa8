use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use super::apply::{Change, Consent};
use super::{output, prompt, welcome};
use crate::agents;
use crate::agents::spec::Layout;
use crate::analysis::secrets;
use crate::config::{Config, Key, Scope, Value};
use crate::setup::claude::doctor;
use crate::setup::claude::install::{self as plan, StatusLineChoice};
use crate::setup::config_edits;
use crate::setup::install;
use crate::setup::install::hook_file::Target;
use crate::setup::install::program::Spelling;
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
    #[command(flatten)]
    agent: super::agent_choice::AgentChoice,
    /// Print the change to the settings file as a JSON Patch
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith install\n  hooksmith install --scope project --profile strict\n  hooksmith install --agent codex\n  hooksmith install --dry-run --json"
)]
pub struct Arguments {
    #[command(flatten)]
    what: DiffArguments,
    #[command(flatten)]
    consent: Consent,
}

pub fn diff(environment: &Environment, what: DiffArguments) -> Result<()> {
    run(environment, &Arguments { what, consent: Consent { dry_run: true, yes: false } })
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let (what, consent) = (&arguments.what, arguments.consent);
    ensure!(!(what.json && what.agent.is_all()), "`--json` prints one file's patch, so name one agent");
    let profile = what
        .profile
        .as_deref()
        .map(|name| Key::Profile.kind().parse(name))
        .transpose()
        .map_err(|cause| anyhow!(cause))?;
    if what.agent.has_claude() {
        in_claude(environment, arguments, profile.clone())?;
    }
    for layout in
        what.agent.others_found(environment).into_iter().filter(|_| !what.agent.is_all() || what.scope != Scope::Local)
    {
        in_another(environment, arguments, layout, profile.clone())?;
    }
    if what.agent.is_given()
        || what.json
        || what.scope == Scope::Local
        || consent.yes
        || consent.dry_run
        || !prompt::is_watched()
    {
        return Ok(());
    }
    let project = agents::project(environment)?;
    for layout in agents::OTHERS.iter().filter(|layout| layout.is_found(environment)) {
        let is_new =
            doctor::other_agents::in_scope(&Target { layout, environment, project: &project, scope: what.scope })
                .is_none();
        if is_new
            && prompt::confirm(&format!(
                "\n{} is here too. See what installing there would change?",
                layout.agent.title()
            ))?
        {
            in_another(environment, arguments, layout, None)?;
        }
    }
    Ok(())
}

fn in_another(
    environment: &Environment,
    arguments: &Arguments,
    layout: &'static Layout,
    profile: Option<Value>,
) -> Result<()> {
    let (what, project) = (&arguments.what, agents::project(environment)?);
    let target = Target { layout, environment, project: &project, scope: what.scope };
    let make_plan = |project: &Path| {
        let (mut plan, obstacles) = target.install(what.path, what.status_line == Some(StatusLineChoice::Replace))?;
        if profile.is_some() {
            config_edits::assign(
                &mut plan,
                environment,
                project,
                &config_edits::Target::Scope(what.scope),
                &[(Key::Profile, profile.clone())],
            )?;
        }
        plan.notes.extend(
            obstacles
                .iter()
                .map(|own| format!("{}: {}.", own.message, own.fix.as_deref().unwrap_or("see `hooksmith doctor`"))),
        );
        plan.notes.extend(layout.tested_with.is_none().then(|| {
            format!("hooksmith has never been run with {}, and follows its documents.", layout.agent.title())
        }));
        anyhow::Ok((plan, !obstacles.iter().any(crate::setup::claude::doctor::other_agents::keeps_it_from_running)))
    };
    let title = layout.agent.title();
    let (when_unchanged, when_done): (&str, &str) = match make_plan(&project)?.1 {
        true => (
            format!("{title}: hooksmith is installed there, and up to date.").leak(),
            format!("Installed. It runs from {title}'s next start.").leak(),
        ),
        false => {
            let reason =
                format!("It doesn't run here yet; `hooksmith doctor --agent {}` says why.", layout.agent.name());
            (
                format!("{title}: hooksmith is installed there. {reason}").leak(),
                format!("Installed in {title}. {reason}").leak(),
            )
        }
    };
    let command = format!("install --agent {}", layout.agent.name());
    let change = Change {
        showing: what.json.into(),
        when_unchanged,
        when_done,
        ..Change::new(command, what.scope, arguments.consent)
    };
    change.apply(environment, |project| Ok(make_plan(project)?.0))
}

fn in_claude(environment: &Environment, arguments: &Arguments, profile: Option<Value>) -> Result<()> {
    let DiffArguments { scope, status_line, json, path, .. } = arguments.what;
    let choice = status_line.map_or_else(|| ask_about_status_line(environment, scope, arguments.consent), Ok)?;
    let make_plan = |project: &Path| -> Result<(Plan, bool)> {
        let mut plan = plan::plan(environment, project, scope, choice, path)?;
        if profile.is_some() {
            config_edits::assign(
                &mut plan,
                environment,
                project,
                &config_edits::Target::Scope(scope),
                &[(Key::Profile, profile.clone())],
            )?;
        }
        let config = match &profile {
            Some(Value::Text(name)) => Config::of_profile(&KEYS, environment, name)?,
            _ => Config::load(&KEYS, environment, project),
        };
        let will_run = doctor::vet_install(
            environment,
            project,
            &install::path(environment, project, scope)?,
            &config,
            &mut plan,
        )?;
        Ok((plan, will_run))
    };
    let project = agents::project(environment)?;
    let (_, will_run) = make_plan(&project)?;
    let (when_unchanged, when_done) = if will_run {
        ("hooksmith is installed and up to date.", "Installed. It runs from the next time you start `claude`.")
    } else {
        ("hooksmith is installed, but doesn't run.", "Installed, but it won't run until that is mended.")
    };
    let change = Change {
        showing: json.into(),
        when_unchanged,
        when_done,
        ..Change::new("install".to_owned(), scope, arguments.consent)
    };
    if change.apply_in(environment, &project, |project| Ok(make_plan(project)?.0))? && will_run && !json {
        welcome::print(environment, &project)?;
    }
    Ok(())
}

fn ask_about_status_line(environment: &Environment, scope: Scope, consent: Consent) -> Result<StatusLineChoice> {
    let may_ask = !consent.yes && !consent.dry_run && prompt::is_interactive();
    let Some(command) =
        plan::displaced_status_line(environment, &agents::project(environment)?, scope)?.filter(|_| may_ask)
    else {
        return Ok(StatusLineChoice::Keep);
    };
    output::note(&format!(
        "You already have a status line: {}",
        display::fit(&display::one_line(&secrets::redact(&command)), 100)
    ));
    let replace = prompt::confirm("Replace it with hooksmith's? Uninstalling brings yours back.")?;
    Ok(if replace { StatusLineChoice::Replace } else { StatusLineChoice::Keep })
}
