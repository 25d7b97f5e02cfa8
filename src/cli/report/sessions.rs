//! Each session as the report has it: its own record, with its tokens and its checkpoints.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use anyhow::Result;
use jiff::Timestamp;
use jiff::civil::Date;
use serde::Serialize;

use crate::agents;
use crate::analysis::secrets;
use crate::cli::agent_choice::AgentChoice;
use crate::cli::checkpoint_view;
use crate::config::Config;
use crate::features::report::activity::{self, Activity, Commit, Stop};
use crate::features::report::checks;
use crate::features::report::spending::meter::Cost;
use crate::features::report::spending::{self, Reach, Subagents};
use crate::store::checkpoints::record::{Checkpoint, Kind, Progress};
use crate::store::{Store, session};
use crate::system::environment::Environment;
use crate::system::files::{paths, platform};
use crate::system::trace::Traced;

const MAX_FILES_FROM_CHECKPOINTS: usize = 300;
const MAX_NAMED: usize = 3;
const MAX_PASSES: usize = 100;
/// The transcript may still be written to just after the agent has begun to wait.
const WRITING_SECONDS: i64 = 2;

pub struct Filter<'a> {
    pub since: Timestamp,
    pub project: Option<PathBuf>,
    pub session: Option<&'a str>,
    pub agent: &'a AgentChoice,
}

#[derive(Serialize)]
pub struct Session {
    pub id: String,
    pub client: String,
    pub goal: String,
    pub folder: String,
    pub branch: Option<String>,
    pub state: State,
    /// What the agent has said, if it is waiting.
    pub waits_for: Option<String>,
    pub cut_off_by: Option<String>,
    pub started: Timestamp,
    pub last_active: Timestamp,
    pub seconds: i64,
    pub subagents: u64,
    pub commits: Vec<Commit>,
    pub files: Vec<String>,
    pub has_more_files: bool,
    pub checks: Vec<Check>,
    pub untested: Vec<String>,
    pub may_have_tested: bool,
    pub stops: Vec<Stop>,
    pub more_stops: u64,
    pub losses: Vec<Loss>,
    pub limits: Vec<Limit>,
    pub cost_usd: Option<f64>,
    pub tokens: Option<u64>,
    pub unpriced_models: BTreeSet<String>,
    #[serde(skip)]
    pub usd_by_day: BTreeMap<Date, f64>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(into = "&str")]
pub enum State {
    Ended,
    Idle,
    Waiting,
    CutOff,
    MidTurn,
}

impl From<State> for &str {
    fn from(state: State) -> Self {
        ["ended", "idle", "waiting", "cut off", "mid-turn"][state as usize]
    }
}

#[derive(Serialize)]
pub struct Check {
    pub time: Timestamp,
    pub command: String,
    pub runs_tests: bool,
    pub passed: Option<bool>,
    pub failure: Option<String>,
    /// It failed, and a later session has passed it.
    pub is_mended: bool,
}

#[derive(Serialize)]
pub struct Loss {
    pub id: String,
    pub time: Timestamp,
    pub command: String,
    pub what: String,
    /// The first few.
    pub files: Vec<String>,
    /// `None` if there is no copy of any of it.
    pub undo: Option<String>,
}

#[derive(Serialize)]
pub struct Limit {
    pub time: Timestamp,
    pub key: String,
    pub reached: bool,
    pub text: String,
}

/// What one session's checkpoints add. They know of the files that a script has changed, too.
#[derive(Default)]
struct Saved {
    losses: Vec<Loss>,
    files: BTreeSet<PathBuf>,
}

fn loss_in(checkpoint: &Checkpoint) -> Option<Loss> {
    let is_gone =
        checkpoint.saved().any(|(file, _)| file.progress != Progress::Restored && !checkpoint.is_as_before(file));
    let can_be_undone = is_gone || checkpoint.refs.iter().any(|change| change.progress != Progress::Restored);
    (can_be_undone || !checkpoint.not_saved().is_empty()).then(|| Loss {
        id: checkpoint.id.clone(),
        time: checkpoint.cause.time,
        command: checkpoint.cause.command.clone(),
        what: secrets::redact(&checkpoint_view::summary(checkpoint)).into_owned(),
        files: names(
            checkpoint
                .saved()
                .filter(|(_, before)| !before.is_a_folder())
                .map(|(file, _)| &file.path.0)
                .take(MAX_NAMED),
            Path::new(""),
        ),
        undo: can_be_undone.then(|| format!("hooksmith undo {}", checkpoint.id)),
    })
}

fn saved_by_session(store: Store, since: Timestamp) -> Result<HashMap<String, Saved>> {
    let mut by_session = HashMap::<String, Saved>::new();
    for checkpoint in store
        .checkpoints()?
        .since(UNIX_EPOCH + since.as_duration().unsigned_abs())
        .filter(|found| found.is_the_agent_s() && found.cause.time >= since)
    {
        let saved = by_session.entry(checkpoint.cause.session.clone().unwrap_or_default()).or_default();
        let is_a_loss = checkpoint.kind == Kind::Loss && !checkpoint.is_slight;
        saved.losses.extend(is_a_loss.then(|| loss_in(&checkpoint)).flatten());
        let files = checkpoint.files.iter().filter(|file| {
            !file.is_in_doubt && !file.before.iter().chain(&file.after).all(|entry| entry.is_a_folder())
        });
        let room = MAX_FILES_FROM_CHECKPOINTS.saturating_sub(saved.files.len());
        saved.files.extend(files.take(room).map(|file| checkpoint.whole_path(file)));
    }
    Ok(by_session)
}

/// A turn that never ended has gone on for as long as its transcript has grown.
fn last_active(activity: &Activity) -> Timestamp {
    let written = || Timestamp::try_from(activity.transcript.as_ref()?.metadata().ok()?.modified().ok()?).ok();
    activity.turn.and_then(|_| written()).unwrap_or_default().max(activity.last)
}

/// A session that was killed, or still runs, has lines that no event has read.
fn cost(config: &Config, files: &session::Session, activity: &Activity, last: Timestamp) -> Cost {
    let subagents = if activity.subagents > 0 || !activity.has_ended { Subagents::All } else { Subagents::None };
    let reach = Reach { transcript: activity.transcript.as_deref(), subagents, max_bytes: u64::MAX };
    let meter = agents::named(&activity.client)
        .and_then(|agent| spending::catch_up(files, agent, reach, last, |_| ()).traced().ok());
    meter.unwrap_or_else(|| spending::stored(files)).cost(config, last)
}

fn names<'a>(paths: impl IntoIterator<Item = &'a PathBuf>, folder: &Path) -> Vec<String> {
    let name = |path: &PathBuf| paths::with_forward_slashes(path.strip_prefix(folder).unwrap_or(path));
    let names: Vec<String> = paths.into_iter().map(name).collect();
    // One scan for all, since hardly any name holds a secret.
    let is_clean = secrets::scan(&names.join("\n")).is_empty();
    if is_clean { names } else { names.iter().map(|name| secrets::redact(name).into_owned()).collect() }
}

fn state(store: Store, activity: &Activity, last: Timestamp) -> State {
    // From inside a sandbox, where the state is read-only, no other process can be seen.
    let is_gone =
        || activity.process.is_some_and(|process| !platform::is_running(process)) && !store.is_mounted_read_only();
    let is_the_last_sign =
        |time: Timestamp| time >= activity.last && last.duration_since(time).as_secs() < WRITING_SECONDS;
    match activity.turn {
        None if activity.cut_off.is_some() => State::CutOff,
        None if activity.has_ended => State::Ended,
        None => State::Idle,
        Some(_) if is_gone() => State::CutOff,
        Some(_) if activity.waiting.as_ref().is_some_and(|(time, _)| is_the_last_sign(*time)) => State::Waiting,
        Some(_) => State::MidTurn,
    }
}

/// The newest passing runs of the sessions read so far, each with its branch.
#[derive(Default)]
struct Passes(Vec<(Option<String>, activity::Check)>);

impl Passes {
    fn add(&mut self, activity: &Activity) {
        for run in activity.checks.iter().filter(|run| run.passed == Some(true)) {
            if self.0.len() < MAX_PASSES
                && !self.on(&activity.branch).any(|other| other.command == run.command && other.tree == run.tree)
            {
                self.0.push((activity.branch.clone(), run.clone()));
            }
        }
    }

    fn on(&self, branch: &Option<String>) -> impl Iterator<Item = &activity::Check> {
        self.0.iter().filter(move |(other, _)| other == branch).map(|(_, run)| run)
    }
}

fn describe(
    mut activity: Activity,
    (state, last): (State, Timestamp),
    since: Timestamp,
    cost: Cost,
    mut saved: Saved,
    passes: &Passes,
) -> Session {
    let branch = activity.branch.clone();
    let tests_since = || passes.on(&branch).filter(|run| run.summary.runs_tests && run.time > last);
    activity.untested.retain(|path| !tests_since().any(|run| path.starts_with(&run.tree)));
    activity.end_the_turn(last);
    activity.stops.retain(|stop| stop.time >= since);
    saved.losses.sort_by_key(|loss| loss.time);
    let limits = activity.limits.into_iter().filter(|(time, _)| *time >= since);
    let check = |check: activity::Check| Check {
        is_mended: check.passed == Some(false)
            && passes.on(&branch).any(|run| run.time > check.time && checks::replaces(run, &check)),
        time: check.time,
        command: check.command,
        runs_tests: check.summary.runs_tests,
        passed: check.passed,
        failure: check.failure,
    };
    Session {
        files: names(activity.files.union(&saved.files), &activity.folder),
        has_more_files: activity.has_more_files || saved.files.len() == MAX_FILES_FROM_CHECKPOINTS,
        untested: names(activity.untested.iter().filter(|path| path.exists()), &activity.folder),
        may_have_tested: activity.may_have_tested,
        id: activity.id,
        client: activity.client,
        goal: activity.goal,
        folder: activity.folder.to_string_lossy().into_owned(),
        branch: activity.branch,
        state,
        cut_off_by: (state == State::CutOff)
            .then(|| activity.cut_off.unwrap_or_else(|| "Its process is gone, and its turn never ended.".to_owned())),
        waits_for: activity.waiting.filter(|_| state == State::Waiting).map(|(_, words)| words),
        started: activity.started,
        last_active: last,
        seconds: activity.seconds.round() as i64,
        subagents: activity.subagents,
        commits: activity.commits,
        checks: activity.checks.into_iter().map(check).collect(),
        stops: activity.stops,
        more_stops: activity.more_stops,
        losses: saved.losses,
        limits: limits
            .map(|(time, notice)| Limit { time, key: notice.key, reached: notice.reached, text: notice.text })
            .collect(),
        cost_usd: cost.is_whole.then_some(cost.usd),
        tokens: (cost.tokens > 0).then_some(cost.tokens),
        unpriced_models: cost.unpriced,
        usd_by_day: cost.by_day,
    }
}

/// Newest first.
pub fn read<'a>(
    environment: &'a Environment,
    config: &'a Config,
    filter: &'a Filter,
) -> Result<impl Iterator<Item = Session> + use<'a>> {
    let store = Store::new(environment);
    let (mut saved, mut passes) = (saved_by_session(store, filter.since)?, Passes::default());
    Ok(store.sessions_with(activity::FILE)?.into_iter().filter_map(move |files| {
        let activity: Activity = files.read(activity::FILE)?;
        let last = last_active(&activity);
        passes.add(&activity);
        let is_wanted = last >= filter.since
            && filter.agent.wants(&activity.client)
            && filter.session.is_none_or(|start| activity.id.starts_with(start))
            && filter.project.as_ref().is_none_or(|project| activity.project.starts_with(project));
        is_wanted.then(|| {
            let (cost, saved) = (cost(config, &files, &activity, last), saved.remove(&activity.id).unwrap_or_default());
            let state = state(store, &activity, last);
            describe(activity, (state, last), filter.since, cost, saved, &passes)
        })
    }))
}
