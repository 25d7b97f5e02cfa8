//! The steps that every changing command shares: show the diff, ask, write, say how to roll it back.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::{output, prompt, refusals};
use crate::agents;
use crate::config::locks::Refusal;
use crate::config::{Key, Scope, Value};
use crate::setup::config_edits::{self, Target};
use crate::setup::journal::commit::{self, Writer};
use crate::setup::journal::{FileChange, Kind, Plan, diff, summary};
use crate::setup::managed;
use crate::system::environment::Environment;

const QUESTION: &str = "Apply this change?";

#[derive(Clone, Copy, Default, clap::Args)]
pub struct Consent {
    /// Show the change, and write nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Write without asking
    #[arg(long, short)]
    pub yes: bool,
}

/// Config commands say exactly what to change, so they don't ask.
#[derive(Clone, Copy, clap::Args)]
pub struct Unasked {
    /// Show the change, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[arg(long, short, hide = true)]
    pub yes: bool,
}

impl Unasked {
    pub fn consent(self) -> Consent {
        Consent { dry_run: self.dry_run, yes: true }
    }
}

/// For a `--scope` that changes no managed file.
pub fn unmanaged_scope() -> impl TypedValueParser<Value = Scope> {
    let names = Scope::UNMANAGED.iter().filter_map(Scope::to_possible_value);
    PossibleValuesParser::new(names).try_map(|name| Scope::from_str(&name, true))
}

#[derive(clap::Args)]
pub struct Destination {
    /// Whose config to change
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub scope: Scope,
    /// Change this profile instead
    #[arg(long, value_name = "NAME")]
    pub profile: Option<String>,
    #[command(flatten)]
    pub unasked: Unasked,
}

impl Destination {
    pub fn target(&self) -> Target {
        self.profile.clone().map_or(Target::Scope(self.scope), |name| Target::Profile(name, self.scope))
    }

    /// `values` is called under the lock, so it can build on the value that is there.
    pub fn assign(
        &self,
        environment: &Environment,
        command: String,
        json: bool,
        values: impl Fn(&Path) -> Result<Vec<(Key, Option<Value>)>>,
    ) -> Result<()> {
        let command = self.profile.as_ref().map_or(command.clone(), |name| format!("{command} --profile {name}"));
        Change::new(command, self.scope, self.unasked.consent()).with_json(json)?.apply(environment, |project| {
            let mut plan = Plan::default();
            config_edits::assign(&mut plan, environment, project, &self.target(), &values(project)?)?;
            Ok(plan)
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Showing {
    Diff,
    /// A few lines for each file in place of the diff, which the question then offers.
    Summary,
    /// The JSON Patch in place of the diff. In managed scope, the files to deploy.
    Patch,
    /// The diff on standard error, since standard output is for JSON that follows.
    DiffOnStderr,
}

impl Showing {
    /// For a change whose diff is too long to read before a question. A dry run, and output that is piped, get it whole.
    pub fn for_a_long_diff(json: bool, consent: Consent) -> Self {
        if !json && !consent.dry_run && prompt::is_watched() { Self::Summary } else { json.into() }
    }
}

impl From<bool> for Showing {
    fn from(json: bool) -> Self {
        if json { Self::Patch } else { Self::Diff }
    }
}

pub struct Change<'a> {
    /// As `history` will show it.
    pub command: String,
    pub scope: Scope,
    pub consent: Consent,
    pub showing: Showing,
    pub when_unchanged: &'a str,
    pub when_done: &'a str,
    pub offers_rollback: bool,
}

impl Change<'_> {
    pub fn new(command: String, scope: Scope, consent: Consent) -> Self {
        Self {
            command,
            scope,
            consent,
            showing: Showing::Diff,
            when_unchanged: "Nothing to change.",
            when_done: "Saved.",
            offers_rollback: true,
        }
    }

    /// For a command whose only JSON is the list of managed files.
    pub fn with_json(self, json: bool) -> Result<Self> {
        output::check_json_fits(json, self.scope == Scope::Managed)?;
        Ok(Self { showing: json.into(), ..self })
    }

    pub fn apply(self, environment: &Environment, make_plan: impl Fn(&Path) -> Result<Plan>) -> Result<()> {
        self.apply_in(environment, &agents::project(environment)?, make_plan).map(drop)
    }

    /// Says whether anything was written.
    pub fn apply_in(
        self,
        environment: &Environment,
        project: &Path,
        make_plan: impl Fn(&Path) -> Result<Plan>,
    ) -> Result<bool> {
        let Consent { dry_run, yes } = self.consent;
        let mut plan = make_plan(project).inspect_err(|error| {
            if let Some(refusal) = error.downcast_ref::<Refusal>().filter(|_| !dry_run) {
                refusals::log(environment, project, &self.command, refusal);
            }
        })?;
        if plan.scope.unwrap_or(self.scope) == Scope::Managed && !dry_run {
            managed::check_home_is_own(environment)?;
        }
        // With no question to wait for, the plan is made again under the lock, so that commands run side by side all
        // succeed.
        let writer = (yes && !dry_run && plan.is_worth_recording()).then(|| Writer::lock(environment)).transpose()?;
        if writer.is_some() {
            plan = make_plan(project)?;
        }
        if !dry_run {
            plan.files.iter().try_for_each(commit::check_writable)?;
        }
        self.show(environment, &plan)?;
        if dry_run || !plan.is_worth_recording() {
            return Ok(false);
        }
        match self.showing {
            _ if yes => {}
            Showing::Summary => prompt::require_yes_offering_diff(QUESTION, || print_diffs(&plan))?,
            _ => prompt::require_yes(QUESTION)?,
        }
        let writer = writer.map_or_else(|| Writer::lock(environment), Ok)?;
        let id = writer.commit(plan, self.command, self.scope, project)?;
        if matches!(self.showing, Showing::Diff | Showing::Summary) {
            let gap = if self.showing == Showing::Summary { '\n' } else { ' ' };
            let hint = self
                .offers_rollback
                .then(|| output::paint(output::DIM, &format!("{gap}To revert: hooksmith rollback {id}")));
            say!("{}{}", self.when_done, hint.unwrap_or_default());
        }
        Ok(true)
    }

    fn show(&self, environment: &Environment, plan: &Plan) -> Result<()> {
        match self.showing {
            Showing::Patch if self.scope == Scope::Managed => {
                output::json_field("files", managed::deployment(environment, plan))?
            }
            Showing::Patch => {
                output::json(&plan.patch)?;
                for other in plan.files.iter().filter(|file| matches!(file.kind, Kind::Config | Kind::Ignore)) {
                    output::note(&format!("{} changes too, outside this patch.", other.path.display()));
                }
            }
            Showing::DiffOnStderr => diffs(plan).try_for_each(|diff| writeln!(anstream::stderr(), "{diff}"))?,
            Showing::Diff | Showing::Summary if plan.files.is_empty() => say!("{}", self.when_unchanged),
            Showing::Diff => print_diffs(plan),
            Showing::Summary => plan.files.iter().for_each(|file| print_summary(environment, file)),
        }
        plan.notes.iter().for_each(|note| output::note(note));
        Ok(())
    }
}

fn diffs(plan: &Plan) -> impl Iterator<Item = String> {
    plan.files.iter().filter(|file| file.kind != Kind::DisabledHook).map(diff::unified)
}

fn print_diffs(plan: &Plan) {
    diffs(plan).for_each(|diff| say!("{diff}"));
}

fn print_summary(environment: &Environment, file: &FileChange) {
    let verb = match (&file.before, &file.after) {
        (None, _) => "Create",
        (_, None) => "Delete",
        _ => "Change",
    };
    say!("{verb} {}", output::paint(output::BOLD, &output::short_path(environment, &file.path)));
    summary::of(file).iter().for_each(|line| say!("  {}", output::paint(output::PLAIN, line)));
}
