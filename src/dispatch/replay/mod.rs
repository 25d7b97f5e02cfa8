//! Runs past conversations through the features, as text. What they store goes to a folder that is then removed.

pub mod cost;
pub mod history;
mod report;
pub mod rule_count;
pub mod transcripts;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use jiff::Timestamp;

use self::cost::Cost;
use self::cost::ledger::Ledger;
use super::{contain, run};
use crate::agents;
use crate::analysis::secrets;
use crate::config::Config;
use crate::event::replay::PastEvent;
use crate::event::{Agent, EventKind, Verdict};
use crate::features::Context;
use crate::setup::keys::KEYS;
use crate::system::budget::Budget;
use crate::system::environment::Environment;
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

pub use report::{Report, Tally};

#[derive(Default)]
pub struct Selection {
    pub since: Option<Timestamp>,
    pub project: Option<PathBuf>,
    pub agents: Vec<&'static dyn Agent>,
}

impl Selection {
    fn has(&self, folder: Option<&Path>) -> bool {
        self.project.as_ref().is_none_or(|only| folder.is_some_and(|folder| folder.starts_with(only)))
    }
}

/// One call that hooksmith would have made a difference to. Its texts are redacted.
pub struct Difference {
    pub call: String,
    /// The result as it was. A stopped call has none.
    pub before: Option<String>,
    pub after: String,
}

pub struct Replay<'a> {
    /// The agent of the transcript that is being read.
    agent: &'static dyn Agent,
    /// The user's real environment. Config is read with it, since the record of what they trust is in their state.
    environment: &'a Environment,
    selection: Selection,
    /// A resumed or forked conversation repeats the calls of the one before it.
    seen: HashSet<u64>,
    ledger: Ledger,
    report: Report,
}

/// Is told of the replay's progress.
pub trait Observer {
    fn has_read(&mut self, bytes: u64);
    fn wants_differences(&self) -> bool;
    fn differs(&mut self, difference: Difference);
}

impl<'a> Replay<'a> {
    pub fn new(environment: &'a Environment, selection: Selection) -> Self {
        contain::silence_panics();
        let (seen, ledger, report) = Default::default();
        Self { agent: agents::DEFAULT, environment, selection, seen, ledger, report }
    }

    pub fn transcript(&mut self, path: &Path, observer: &mut dyn Observer) -> Result<()> {
        let state = tempfile::tempdir().context("can't make a temporary folder")?;
        let scratch = self.environment.clone().with_state_folder(state.path());
        let (calls, threads) = (self.report.total.calls, self.ledger.threads.len());
        let is_selected = self.read(path, &scratch, observer).traced();
        self.report.unreadable_files += u64::from(is_selected.is_err());
        self.ledger.close(is_selected.unwrap_or(false).then_some(self.agent));
        self.report.transcripts += u64::from(self.report.total.calls > calls || self.ledger.threads.len() > threads);
        Ok(())
    }

    /// `config` has the user's own prices.
    pub fn finish(self, config: &Config) -> Report {
        Report { cost: Cost::of(&self.ledger.threads, config), ..self.report }
    }

    /// Returns whether the conversation is among those selected.
    fn read(&mut self, path: &Path, scratch: &Environment, observer: &mut dyn Observer) -> io::Result<bool> {
        let mut reader = BufReader::with_capacity(1 << 18, File::open(path)?);
        let mut line = Vec::new();
        let mut read = transcripts::next_line(&mut reader, &mut line)?;
        self.agent = agents::of_transcript(&line);
        let is_wanted = self.selection.agents.iter().any(|agent| agent.name() == self.agent.name());
        let Some(mut replayer) = self.agent.replayer(path).filter(|_| is_wanted) else { return Ok(false) };
        let mut offset = 0;
        let mut project = None::<(PathBuf, Config)>;
        while read > 0 {
            observer.has_read(read);
            let events = if line.trim_ascii().is_empty() { Some(Vec::new()) } else { replayer.events(&line) };
            self.report.broken_lines += u64::from(events.is_none());
            let is_placed = replayer.folder().is_some() || events.as_ref().is_some_and(|events| !events.is_empty());
            if is_placed && !self.selection.has(replayer.folder()) {
                return Ok(false);
            }
            replayer
                .spending(&line)
                .into_iter()
                .for_each(|spending| self.ledger.add_spending(spending, self.selection.since));
            for mut past in events.into_iter().flatten() {
                let (folder, config) = project.get_or_insert_with(|| {
                    let folder = replayer.folder().unwrap_or(Path::new("/"));
                    (folder.to_owned(), Config::load(&KEYS, self.environment, folder))
                });
                (past.event.transcript, past.event.transcript_end) = (Some(path.to_owned()), Some(offset));
                self.ledger.add_event(self.agent, &past);
                self.event(scratch, config, folder, past, observer);
            }
            offset += read;
            read = transcripts::next_line(&mut reader, &mut line)?;
        }
        Ok(self.selection.has(replayer.folder()))
    }

    fn event(
        &mut self,
        scratch: &Environment,
        config: &Config,
        project: &Path,
        past: PastEvent,
        observer: &mut dyn Observer,
    ) {
        let is_too_old = past.time.is_some_and(|time| Some(time) < self.selection.since);
        let key = past.call_id.map(|id| quick_hash(format!("{id} {}", past.shown.is_some()).as_bytes()));
        if is_too_old || key.is_some_and(|key| !self.seen.insert(key)) {
            return;
        }
        let mut context = Context::new(scratch, config, project, self.agent, past.event);
        // Today's git knows nothing of a past call.
        context.budgets.git_runs = Budget::new(0);
        context.is_past = true;
        context.now = past.time.unwrap_or(context.now);
        let before = (observer.wants_differences() && past.shown.is_some()).then(|| context.call().output_text());
        // The client rejects a call that lacks a field before any hook sees it.
        let is_malformed = context.event.call.as_ref().is_some_and(|call| call.action.is_err());
        if context.event.kind != EventKind::PostToolUseFailure && !is_malformed {
            run::replay(&mut context);
        }
        self.report.add(&context, past.shown.as_deref());
        past.shown.inspect(|shown| self.ledger.add_result(&context, shown));
        let outcome = &context.progress.outcome;
        let after = match &outcome.decision {
            _ if !observer.wants_differences() => return,
            Some(decision) if decision.verdict >= Verdict::Ask => decision.reason.clone(),
            _ if outcome.new_output.is_some() => context.call().output_text(),
            _ => return,
        };
        let [before, after] = [before, Some(after)].map(|text| text.map(|text| secrets::redact(&text).into_owned()));
        observer.differs(Difference {
            call: report::describe_call(&context),
            before,
            after: after.unwrap_or_default(),
        });
    }
}
