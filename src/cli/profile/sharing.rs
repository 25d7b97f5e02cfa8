//! `profile add` and `profile update`.

use std::process::ExitCode;

use anyhow::{Context as _, Result, ensure};
use serde::Serialize;

use crate::agents;
use crate::cli::apply::{Change, Consent};
use crate::cli::{output, prompt};
use crate::config::{Scope, profiles};
use crate::setup::profiles::pin::Pin;
use crate::setup::profiles::sharing::{Copy, State, Update};
use crate::setup::profiles::upstream::{Fetched, Upstream};
use crate::system::environment::Environment;

#[derive(clap::Args)]
pub struct Addition {
    /// What to call it here
    name: String,
    /// A file, an https address or a git repository
    source: String,
    /// The branch, tag or commit [default: the repository's default branch]
    #[arg(long = "ref", value_name = "REF")]
    reference: Option<String>,
    /// The profile's path in the repository [default: NAME.toml, or its only TOML file]
    #[arg(long, value_name = "PATH")]
    file: Option<String>,
    /// Who gets it
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    scope: Scope,
    /// Replace a profile that is no copy, or has been edited
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    consent: Consent,
}

#[derive(clap::Args)]
pub struct Updating {
    /// [default: each of yours and the project's that has a source]
    name: Option<String>,
    /// Only look, and exit with 1 if a copy differs from its source
    #[arg(long)]
    check: bool,
    /// Only the profiles of this scope
    #[arg(long, value_enum, ignore_case = true)]
    scope: Option<Scope>,
    /// Replace a copy that has been edited
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    consent: Consent,
}

#[derive(Serialize)]
struct CheckJson {
    name: String,
    scope: Scope,
    state: Option<State>,
    pinned: Option<Pin>,
    latest: Option<Pin>,
    error: Option<String>,
}

struct Writing<'a> {
    verb: &'a str,
    consent: Consent,
    force: bool,
    json: bool,
}

/// It asks only if the new version loosens or runs something. A new profile is not in use yet, so without a terminal it
/// is written all the same, though not trusted.
fn write(environment: &Environment, copy: &Copy, fetched: &Fetched, writing: &Writing, notes: &[String]) -> Result<()> {
    let project = agents::project(environment)?;
    let is_agreed = writing.consent.yes || prompt::is_interactive();
    let update = || copy.update(environment, &project, fetched, is_agreed, writing.force);
    let needs_no_answer = update()?.loosened.is_empty() || (!is_agreed && writing.verb == "add" && !copy.path.exists());
    let consent = Consent { yes: writing.consent.yes || needs_no_answer, ..writing.consent };
    let when_done = format!("Profile {} is now {}.", copy.name, output::paint(output::PLAIN, &fetched.pin.describe()));
    let change = Change::new(format!("profile {} {}", writing.verb, copy.name), copy.scope, consent);
    Change { when_done: &when_done, ..change.with_json(writing.json)? }.apply(environment, |_| {
        let Update { mut plan, loosened } = update()?;
        if plan.files.iter().any(|file| file.path == copy.path) {
            plan.notes.extend(loosened.is_empty().then(|| "It loosens nothing, and runs no new program.".to_owned()));
            plan.notes.extend(loosened.iter().map(|what| format!("It {what}.")));
        }
        plan.notes.extend_from_slice(notes);
        Ok(plan)
    })
}

pub fn add(environment: &Environment, addition: Addition, json: bool) -> Result<()> {
    let Addition { name, source, reference, file, scope, force, consent } = addition;
    output::check_json_fits(json, scope == Scope::Managed)?;
    let path = profiles::file(environment, &agents::project(environment)?, scope, &name)?;
    let here = std::env::current_dir().context("can't read the current folder")?;
    let (upstream, copy) = (Upstream::typed(&source, reference, file, &here)?, Copy { name, scope, path });
    let fetched = upstream.fetch(&copy.name, prompt::is_interactive(), copy.project())?;
    let mut notes = Vec::new();
    if upstream.holds_a_credential() {
        notes.push(
            "The login or query in the address is not stored, so `profile update` will go without it.".to_owned(),
        );
    }
    if scope == Scope::Project && copy.project().is_some_and(|project| upstream.is_a_path_outside(project)) {
        notes.push("The source is a path on this machine, so others can use the copy, but can't update it.".to_owned());
    }
    if !copy.path.exists() {
        notes.push(format!("To use it: hooksmith profile use {} --scope {scope}", copy.name));
    }
    write(environment, &copy, &fetched, &Writing { verb: "add", consent, force, json }, &notes)
}

fn look(copy: &Copy, project: &std::path::Path) -> Result<(Fetched, State)> {
    let upstream = Upstream::pinned(&copy.pin()?, copy.project().unwrap_or(project))?;
    let fetched = upstream.fetch(&copy.name, prompt::is_interactive(), copy.project())?;
    let state = copy.state(&fetched)?;
    Ok((fetched, state))
}

/// One that fails doesn't stop the others.
pub fn update(environment: &Environment, updating: &Updating, json: bool) -> Result<ExitCode> {
    let Updating { name, check, scope, force, consent } = updating;
    output::check_json_fits(json, *check || *scope == Some(Scope::Managed))?;
    let project = agents::project(environment)?;
    let copies = Copy::all(environment, &project, name.as_deref(), *scope)?;
    ensure!(*check || !json || copies.len() == 1, "`--json` prints one change, so name one profile");
    if copies.is_empty() && !json {
        say!("No profile here was added from a source. `hooksmith profile add` does that.");
    }
    let (mut is_well, mut checks) = (true, Vec::new());
    for copy in &copies {
        let looked = look(copy, &project);
        if *check && json {
            let (state, latest) = looked.as_ref().ok().map(|(fetched, state)| (*state, fetched.pin.clone())).unzip();
            let error = looked.err().map(|error| format!("{error:#}"));
            checks.push(CheckJson {
                name: copy.name.clone(),
                scope: copy.scope,
                state,
                pinned: copy.pin().ok(),
                latest,
                error,
            });
            is_well &= state == Some(State::Current);
            continue;
        }
        let result = looked.and_then(|(fetched, state)| {
            if *check || (state == State::Current && !json) {
                let how = match state {
                    State::Current => "is up to date with",
                    State::Behind => "is behind",
                    State::Missing => "is missing, and comes from",
                    State::Edited => "has been edited, and differs from",
                };
                say!("Profile {} {how} {}.", copy.name, output::paint(output::PLAIN, &fetched.pin.describe()));
                return Ok(state == State::Current);
            }
            write(
                environment,
                copy,
                &fetched,
                &Writing { verb: "update", consent: *consent, force: *force, json },
                &[],
            )?;
            Ok(true)
        });
        is_well &= result
            .with_context(|| format!("profile {} stays as it is", copy.name))
            .inspect_err(output::error)
            .unwrap_or(false);
    }
    if *check && json {
        output::json_field("profiles", checks)?;
    }
    Ok(if is_well { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
