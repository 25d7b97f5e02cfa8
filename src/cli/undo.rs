use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, anyhow};
use jiff::SignedDuration;

use super::apply::Consent;
use super::checkpoint_view as view;
use super::output::{self, DIM, YELLOW};
use super::{plan_view, prompt, undo_json};
use crate::agents;
use crate::config::Config;
use crate::event::{Event, EventKind};
use crate::features::Context;
use crate::features::checkpoints::plan::{Plan, TreePlan, Wishes};
use crate::features::checkpoints::undo::{Ledger, Selection};
use crate::setup::keys::KEYS;
use crate::store::checkpoints::restore::Restored;
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::text::{display, duration};

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("what").args(["id", "turn", "session", "since"]),
    after_help = "Your own later edits stay. It first saves what it writes over, so it can be undone too.\nFor a change that hooksmith made to your settings or config, use `hooksmith rollback`.\n\nExamples:\n  hooksmith undo\n  hooksmith undo --turn\n  hooksmith undo --since 2h --remove-new\n  hooksmith undo 3fa9c1d2 --dry-run\n  hooksmith undo -- src/app.py"
)]
pub struct Arguments {
    /// From `hooksmith checkpoints` [default: the agent's latest loss; again, the one before]
    id: Option<String>,
    /// All that the agent changed in its last N turns that changed files [default: 1]
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "1", hide_default_value = true, value_parser = clap::value_parser!(u32).range(1..))]
    turn: Option<u32>,
    /// All that the agent changed in a session [default: the latest here]
    #[arg(long, value_name = "ID", num_args = 0..=1)]
    session: Option<Option<String>>,
    /// All that any session changed in this length of time, such as 30m or 2h
    #[arg(long, value_name = "TIME", value_parser = duration::parse)]
    since: Option<SignedDuration>,
    /// Also move the files that the agent made into the store
    #[arg(long)]
    remove_new: bool,
    /// Replace files whose later changes can't be merged
    #[arg(long)]
    force: bool,
    /// Only these files or folders
    #[arg(last = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print JSON in place of the diff
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    consent: Consent,
}

/// Gives `work` this project's checkpoints, up to date.
pub fn in_this_tree<T>(environment: &Environment, work: impl FnOnce(&Ledger) -> Result<T>) -> Result<T> {
    let project = agents::project(environment)?;
    let config = Config::load(&KEYS, environment, &project);
    output::config_problems(&config);
    let context = Context::new(environment, &config, &project, agents::DEFAULT, Event::empty(EventKind::Stop));
    let ledger = Ledger::open(&context)?;
    let result = work(&ledger);
    ledger.tidy_up();
    result
}

impl Arguments {
    fn selection(&self) -> Selection<'_> {
        match (&self.id, self.turn, &self.session, self.since) {
            (Some(id), ..) => Selection::Id(id),
            (_, Some(count), ..) => Selection::Turns(count as usize),
            (_, _, Some(id), _) => Selection::Session(id.as_deref()),
            (.., Some(length)) => Selection::Since(length),
            _ => Selection::LatestLoss,
        }
    }

    fn nothing_to_undo(&self, ledger: &Ledger, wishes: &Wishes) -> anyhow::Error {
        let paths = self.paths.iter().map(display::path).collect::<Vec<_>>().join(" or ");
        if let Some(cause) = &ledger.stale_because {
            return anyhow!("the latest changes couldn't be looked at, so it isn't known what was lost: {cause}");
        }
        let found = match self.selection() {
            Selection::LatestLoss if paths.is_empty() => "there is no loss to undo here".to_owned(),
            Selection::LatestLoss => format!("no checkpoint of the agent's holds an earlier {paths}"),
            Selection::Since(_) => "no change by the agent is recorded here for that time".to_owned(),
            _ => "no change by the agent is recorded here".to_owned(),
        };
        match ledger.latest_unclaimed(&wishes.paths) {
            Some(other) => anyhow!(
                "{found}. Checkpoint {0} has an earlier {1}, but it isn't known who changed that; `hooksmith undo {0}` shows it and asks",
                other.id,
                view::summary(other),
            ),
            None => anyhow!(
                "{found}; `hooksmith checkpoints` lists what is saved. For a change to settings or config, use `hooksmith rollback`"
            ),
        }
    }
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<ExitCode> {
    // The last part may be a link that is to be restored itself.
    let whole = |path: &PathBuf| {
        let path = paths::tidy(&std::path::absolute(path)?);
        Ok(path
            .parent()
            .zip(path.file_name())
            .map_or_else(|| path.clone(), |(folder, name)| paths::resolve(folder).join(name)))
    };
    let paths = arguments.paths.iter().map(whole).collect::<Result<Vec<_>>>()?;
    let wishes = Wishes { paths, removes_new: arguments.remove_new, is_forced: arguments.force };
    let point_to_rollback = |error: anyhow::Error| match arguments.id.as_deref() {
        Some(id) if id.len() < 4 && id.parse::<u64>().is_ok() => {
            anyhow!("{error:#}. For change {id} of `hooksmith history`, use `hooksmith rollback {id}`")
        }
        _ => error,
    };
    let selection = arguments.selection();
    in_this_tree(environment, |ledger| match ledger.plan(&selection, &wishes).map_err(point_to_rollback)? {
        Some(plan) => carry_out(ledger, &selection, plan, arguments.consent, arguments.json),
        None => Err(arguments.nothing_to_undo(ledger, &wishes)),
    })
}

/// The command that chooses the same checkpoints again.
fn command_for(selection: &Selection, plan: &Plan) -> String {
    let what = match selection {
        Selection::LatestLoss | Selection::Id(_) => plan.checkpoints[0].id.clone(),
        Selection::Turns(1) => "--turn".to_owned(),
        Selection::Turns(count) => format!("--turn {count}"),
        Selection::Session(_) => {
            format!("--session {}", display::one_line(plan.checkpoints[0].cause.session.as_deref().unwrap_or_default()))
        }
        Selection::Since(length) => format!("--since {}", duration::short(length.as_secs())),
    };
    format!("hooksmith undo {what}{}", if plan.removes_new { " --remove-new" } else { "" })
}

fn warnings(ledger: &Ledger, selection: &Selection, plan: &Plan) -> Vec<String> {
    let oldest = plan.checkpoints.last().map(|checkpoint| &checkpoint.cause);
    let dropped_until = ledger.store.dropped_until();
    let may_lack_some = match selection {
        Selection::LatestLoss | Selection::Id(_) => false,
        Selection::Turns(_) => dropped_until.is_some() && dropped_until >= oldest.and_then(|cause| cause.turn),
        Selection::Session(_) => ledger.store.has_dropped_from(oldest.and_then(|cause| cause.session.as_deref())),
        Selection::Since(length) => {
            dropped_until.is_some_and(|time| ledger.context.now.duration_since(time) <= *length)
        }
    };
    let dropped = may_lack_some
        .then(|| "Some checkpoints of that time were dropped from the store, so this may not be all.".to_owned());
    let stale =
        ledger.stale_because.as_ref().map(|cause| format!("The latest changes couldn't be looked at: {cause}."));
    stale.into_iter().chain(dropped).collect()
}

pub fn carry_out(
    ledger: &Ledger,
    selection: &Selection,
    mut plan: Plan,
    consent: Consent,
    as_json: bool,
) -> Result<ExitCode> {
    let (command, warnings) = (command_for(selection, &plan), warnings(ledger, selection, &plan));
    if !as_json {
        say!("{}\n", plan_view::heading(selection, &plan));
        plan_view::show(ledger, &plan, &command);
        warnings.iter().for_each(|warning| say!("{}", output::paint(YELLOW, warning)));
    }
    let has_steps = plan.trees.iter().any(|tree| !tree.steps.is_empty());
    if has_steps && !consent.dry_run && !consent.yes {
        prompt::require_yes(&format!(
            "{}?",
            plan_view::tally(plan.trees.iter().flat_map(|tree| &tree.steps), "Restore", "remove")
        ))?;
    }
    let results = match consent.dry_run {
        true => plan.trees.iter().map(|_| Restored::default()).collect(),
        false => plan.carry_out(&ledger.records(), command),
    };
    let backup = results.iter().find_map(|result| result.backup.as_deref());
    if as_json {
        output::json(&undo_json::of(ledger, &plan, &results, backup, &warnings))?;
    } else if has_steps && !consent.dry_run {
        for (tree, result) in plan.trees.iter().zip(&results) {
            plan_view::list_problems(ledger, tree, "Not restored:", &result.left);
        }
        let done = plan
            .trees
            .iter()
            .zip(&results)
            .flat_map(|(tree, result)| tree.steps.iter().filter(|step| result.done.contains(&step.path)));
        let back = backup.map(|id| format!(" To undo: hooksmith undo {id}")).unwrap_or_default();
        say!("{}.{}", plan_view::tally(done, "Restored", "removed"), output::paint(DIM, &back));
    } else if plan.has_nothing_to_say() && !has_steps {
        let further = match selection {
            Selection::Turns(count) => format!(" `hooksmith undo --turn {}` goes one turn further back.", count + 1),
            _ => String::new(),
        };
        say!("Nothing to restore: no saved file differs from what is there.{further}");
    }
    let is_whole = |(tree, result): (&TreePlan, &Restored)| {
        tree.conflicts.is_empty() && tree.blocked.is_empty() && result.left.is_empty()
    };
    Ok(if consent.dry_run || plan.trees.iter().zip(&results).all(is_whole) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
