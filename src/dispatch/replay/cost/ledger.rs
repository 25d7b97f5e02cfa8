//! Each request of past conversations, in order, with what entered the context before it.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use jiff::Timestamp;

use crate::analysis::shell::access::Use;
use crate::event::call::Action;
use crate::event::replay::PastEvent;
use crate::event::spending::{Request, Spending, Tokens};
use crate::event::{Agent, EventKind};
use crate::features::Context;
use crate::features::prices::Tariff;
use crate::system::hash::quick_hash;

/// A larger request is a damaged record.
const MAX_TOKENS: u64 = 100_000_000;
const VIEWERS: &str = "cat sed head tail nl bat";

/// One context: a session's own, or a subagent's. It has at least one step.
pub struct Thread {
    pub agent: &'static dyn Agent,
    pub is_a_subagent: bool,
    pub steps: Vec<Step>,
}

/// One request.
pub struct Step {
    pub tariff: Rc<Tariff>,
    pub tokens: Tokens,
    /// False if it is too old, or a copy of one in another transcript. It still shaped the context.
    pub is_counted: bool,
    pub since_the_last: Arrivals,
}

/// What happened between two requests. Sizes are in characters.
#[derive(Default)]
pub struct Arrivals {
    pub tool_output: i64,
    /// What hooksmith would have kept out of that.
    pub saved: i64,
    /// The part of it that shows files which the model had read before a compaction, and not since.
    pub read_again: i64,
    pub compaction: Option<Compaction>,
}

#[derive(Clone, Copy)]
pub struct Compaction {
    pub is_manual: bool,
    /// `None` if the transcript doesn't hold it.
    pub summary: Option<i64>,
}

#[derive(Default)]
struct OpenThread {
    steps: Vec<Step>,
    last_request: String,
    arrivals: Arrivals,
    /// A call has come whose request is yet to be recorded. Its results wait in `for_the_next`, since that request didn't hold them.
    awaits_its_request: bool,
    for_the_next: Arrivals,
    /// Hashes of the paths that it has read since its last compaction, and before that.
    read: HashSet<u64>,
    forgotten: HashSet<u64>,
}

#[derive(Default)]
pub struct Ledger {
    pub threads: Vec<Thread>,
    /// Those of the transcript that is being read, by subagent.
    open: BTreeMap<Option<String>, OpenThread>,
    /// The model that the transcript named last.
    model: String,
    tariffs: Vec<Rc<Tariff>>,
    seen: HashSet<u64>,
}

impl OpenThread {
    fn results(&mut self) -> &mut Arrivals {
        if self.awaits_its_request { &mut self.for_the_next } else { &mut self.arrivals }
    }
}

impl Ledger {
    pub fn add_spending(&mut self, spending: Spending, since: Option<Timestamp>) {
        match spending {
            Spending::Model(model) => self.model = model,
            Spending::Request(request) if request.tokens.prompt() > 0 && request.tokens.total() <= MAX_TOKENS => {
                self.add_request(request, since)
            }
            _ => {}
        }
    }

    fn add_request(&mut self, request: Request, since: Option<Timestamp>) {
        let Request { id, model, time, tokens, is_fast, is_regional, subagent, .. } = request;
        let thread = self.open.entry(subagent).or_default();
        if let Some(step) = thread.steps.last_mut().filter(|_| !id.is_empty() && id == thread.last_request) {
            step.tokens = step.tokens.combined(tokens, u64::max);
            return;
        }
        let tariff =
            Tariff { model: model.unwrap_or_else(|| self.model.clone()), is_fast, is_regional, is_long: false };
        let tariff = self.tariffs.iter().find(|known| ***known == tariff).cloned().unwrap_or_else(|| {
            let new = Rc::new(tariff);
            self.tariffs.push(new.clone());
            new
        });
        // Some agents' IDs are unique only within a session.
        let is_new = id.is_empty() || self.seen.insert(quick_hash(format!("{id} {}", tokens.prompt()).as_bytes()));
        let is_counted = is_new && time.is_none_or(|time| Some(time) >= since);
        let since_the_last = std::mem::replace(&mut thread.arrivals, std::mem::take(&mut thread.for_the_next));
        thread.steps.push(Step { tariff, tokens, is_counted, since_the_last });
        thread.awaits_its_request = false;
        thread.last_request = id;
    }

    pub fn add_event(&mut self, agent: &dyn Agent, past: &PastEvent) {
        let thread = self.open.entry(past.event.subagent.clone()).or_default();
        let characters = past.shown.as_ref().map(|text| text.chars().count() as i64);
        match (past.event.kind, &mut thread.arrivals.compaction) {
            (EventKind::PreCompact, _) => {
                thread.for_the_next = Arrivals::default();
                thread.forgotten.extend(thread.read.drain());
                let compaction = Compaction { is_manual: past.is_manual, summary: None };
                thread.arrivals = Arrivals { compaction: Some(compaction), ..Arrivals::default() };
            }
            (EventKind::PostCompact, compaction) => compaction.iter_mut().for_each(|it| it.summary = characters),
            (EventKind::PreToolUse, _) => thread.awaits_its_request = !agent.records_requests_late(),
            _ => thread.results().tool_output += characters.unwrap_or(0),
        }
    }

    /// For a result that has been through the features.
    pub fn add_result(&mut self, context: &Context, shown: &str) {
        let thread = self.open.entry(context.event.subagent.clone()).or_default();
        thread.results().saved += context.progress.counts.iter().map(|(_, counts)| counts.net()).sum::<i64>();
        let shows_files = matches!(context.event.action(), Ok(Action::Read { .. }))
            || context.call().commands().iter().any(|command| command.is(VIEWERS));
        let files = shows_files.then(|| context.call().files().ok()).flatten().unwrap_or_default();
        let mut is_again = false;
        for file in files.iter().filter(|file| file.usage == Use::Read) {
            let path = quick_hash(file.path.as_os_str().as_encoded_bytes());
            is_again |= thread.read.insert(path) && thread.forgotten.contains(&path);
        }
        thread.results().read_again += if is_again { shown.chars().count() as i64 } else { 0 };
    }

    /// Ends a transcript. `None` leaves it out.
    pub fn close(&mut self, agent: Option<&'static dyn Agent>) {
        self.model.clear();
        let wanted = std::mem::take(&mut self.open)
            .into_iter()
            .filter(|(_, open)| open.steps.iter().any(|step| step.is_counted));
        let thread = |(subagent, open): (Option<String>, OpenThread)| {
            Some(Thread { agent: agent?, is_a_subagent: subagent.is_some(), steps: open.steps })
        };
        self.threads.extend(wanted.filter_map(thread));
    }
}

impl Thread {
    /// The system prompt, tools and instructions, with the first prompt.
    pub fn opening(&self) -> u64 {
        self.steps[0].tokens.prompt()
    }
}
