//! What one session has done. All of its text is redacted, and each list has its oldest first.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::event::LimitNotice;
use crate::features::api::conversation::call_summary::CallSummary;

pub const FILE: &str = "activity.v1.json";

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Activity {
    pub id: String,
    pub client: String,
    /// The top of the tree that it last worked in.
    pub folder: PathBuf,
    /// That tree's main checkout.
    pub project: PathBuf,
    pub transcript: Option<PathBuf>,
    pub goal: String,
    pub branch: Option<String>,
    pub started: Timestamp,
    pub last: Timestamp,
    /// In the turns that have ended.
    pub seconds: f64,
    /// When the turn began that has not been seen to end.
    pub turn: Option<Timestamp>,
    pub has_ended: bool,
    /// The agent's process.
    pub process: Option<u32>,
    /// When the agent last said that it needs the user, and its words.
    pub waiting: Option<(Timestamp, String)>,
    /// What the agent's last dialog was about.
    pub dialog: Option<(Timestamp, String)>,
    /// What cut its last turn short.
    pub cut_off: Option<String>,
    pub subagents: u64,
    pub commits: Vec<Commit>,
    pub files: BTreeSet<PathBuf>,
    /// Some files were left out of `files`.
    pub has_more_files: bool,
    pub checks: Vec<Check>,
    /// Source files that have changed since tests last ran in their tree.
    pub untested: BTreeSet<PathBuf>,
    /// Since the last change to source, something has run that may have run tests unseen.
    pub may_have_tested: bool,
    pub stops: Vec<Stop>,
    /// How many were left out of `stops`.
    pub more_stops: u64,
    pub limits: Vec<(Timestamp, LimitNotice)>,
    /// By the ID of each running call that may commit: its start, and the size of each checkout's reflog by then.
    pub reflogs: BTreeMap<String, (Timestamp, BTreeMap<PathBuf, u64>)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Commit {
    pub id: String,
    pub subject: String,
    pub branch: Option<String>,
}

/// The last run of some tests, a build or a linter.
#[derive(Clone, Serialize, Deserialize)]
pub struct Check {
    pub time: Timestamp,
    pub command: String,
    pub tree: PathBuf,
    /// `None` if neither its exit code nor its output tells.
    pub passed: Option<bool>,
    /// The line in which the runner says that it has failed.
    pub failure: Option<String>,
    pub summary: CallSummary,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StopKind {
    Denied,
    /// The user was to be asked, and the call has not run.
    Asked,
    /// It was a question that nobody could be asked.
    Declined,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Stop {
    /// Of the last time.
    pub time: Timestamp,
    pub kind: StopKind,
    pub tool: Option<String>,
    pub command: String,
    pub folder: PathBuf,
    pub feature: Option<String>,
    pub reason: String,
    pub times: u64,
}

impl Activity {
    pub fn end_the_turn(&mut self, time: Timestamp) {
        self.seconds += self.turn.take().map_or(0.0, |start| time.duration_since(start).as_secs_f64().max(0.0));
    }

    pub fn last_test_run(&self) -> Option<&Check> {
        self.checks.iter().rfind(|check| check.summary.runs_tests)
    }
}
