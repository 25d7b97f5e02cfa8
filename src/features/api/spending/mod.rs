//! What a session has spent, and what all sessions have today.

pub mod meter;
pub mod prices;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use self::meter::{Cost, Meter};
use super::context::Context;
use crate::event::{Agent, EventKind};
use crate::store::session::Session;

const METER_FILE: &str = "meter.v1.json";
const DAY_FOLDER: &str = "spending.v1";
const DAY_FILE: &str = "today.json";
/// How often an event reads again because another has moved the meter on meanwhile.
const TRIES: usize = 4;

#[derive(Clone, Copy)]
pub struct Reach<'a> {
    pub transcript: Option<&'a Path>,
    /// Each subagent reads its own transcript at its calls, so the others need reading only now and then.
    pub subagents: Subagents<'a>,
    pub max_bytes: u64,
}

#[derive(Clone, Copy)]
pub enum Subagents<'a> {
    None,
    Only(&'a str),
    All,
}

#[derive(Default, Serialize, Deserialize)]
struct Day {
    date: Date,
    sessions: BTreeMap<String, f64>,
}

pub fn stored(files: &Session) -> Meter {
    files.read(METER_FILE).unwrap_or_default()
}

/// Reads without holding the lock, since a long transcript would keep other events waiting for it.
pub fn catch_up(
    files: &Session,
    agent: &dyn Agent,
    reach: Reach,
    now: Timestamp,
    also: impl Fn(&mut Meter),
) -> Result<Meter> {
    let others = reach.transcript.map(|main| match reach.subagents {
        Subagents::None => Vec::new(),
        Subagents::Only(id) => agent.subagent_transcripts(main, Some(id)),
        Subagents::All => agent.subagent_transcripts(main, None),
    });
    let mut before = stored(files);
    for tries_left in (0..TRIES).rev() {
        let mut meter = before.clone();
        let transcripts = reach.transcript.into_iter().chain(others.iter().flatten().map(AsRef::as_ref));
        transcripts.filter(|_| agent.counts_tokens()).for_each(|file| meter.read(agent, file, reach.max_bytes, now));
        also(&mut meter);
        let save = |present: &mut Meter| {
            if *present == before {
                *present = meter.clone();
                None
            } else {
                Some(present.clone())
            }
        };
        match (meter != before).then(|| files.update(METER_FILE, save)).transpose()?.flatten() {
            Some(newer) if tries_left > 0 => before = newer,
            _ => return Ok(meter),
        }
    }
    Ok(before)
}

impl Context<'_> {
    /// Brings this session's meter up to date, from the transcripts that this event can have added to.
    pub fn meter(&self, reads_all: bool, max_bytes: u64) -> Result<Meter> {
        let event = &self.event;
        let subagents = match event.subagent() {
            // Its transcript is the subagent's own.
            _ if event.kind == EventKind::SubagentStop => Subagents::None,
            _ if reads_all => Subagents::All,
            Some(id) => Subagents::Only(id),
            None => Subagents::None,
        };
        let of_the_status_line = |meter: &mut Meter| {
            event.status.cost_usd.inspect(|usd| meter.note_total(*usd));
            meter.note_rate_limits(&event.status.rate_limits);
        };
        let reach = Reach { transcript: event.transcript.as_deref(), subagents, max_bytes };
        catch_up(&self.session.files()?, self.agent, reach, self.now, of_the_status_line)
    }

    /// Tells the other sessions what this one has spent today, and returns what all have.
    pub fn spent_today(&self, cost: &Cost, date: Date) -> Result<f64> {
        let session = self.event.session().unwrap_or_default();
        self.store.folder(DAY_FOLDER)?.update(DAY_FILE, |day: &mut Day| {
            if day.date != date {
                *day = Day { date, sessions: BTreeMap::new() };
            }
            day.sessions
                .extend(cost.by_day.get(&date).map(|usd| (crate::store::session::file_name_for(session), *usd)));
            day.sessions.values().fold(0.0, |sum, usd| sum + usd)
        })
    }
}
