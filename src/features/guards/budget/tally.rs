//! Calls, minutes and repeats, which hooksmith counts itself, and so in every agent.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::event::EventKind;
use crate::features::Context;
use crate::system::hash::quick_hash;

pub const FILE: &str = "budget.v1.json";

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Tally {
    /// Those that BUDGET has let by.
    pub calls: u64,
    pub seconds: f64,
    last_event: Option<Timestamp>,
    /// By subagent; the main agent has an empty name.
    streaks: BTreeMap<String, Streak>,
    /// What has been said, so that it is said once.
    pub said: BTreeSet<String>,
    /// The number of requests on the meter, and the calls since it last changed.
    pub unmetered: (u64, u64),
    /// A request has failed to show up in the transcript, so none is waited for again.
    pub has_waited_in_vain: bool,
}

/// One call, made again and again with no other between.
#[derive(Clone, Serialize, Deserialize)]
struct Streak {
    call: u64,
    /// A call counts as failed until it is seen to succeed, since a denied one never ends.
    failures: u64,
}

fn hash_of_the_call(context: &Context) -> u64 {
    quick_hash(context.call().identity().as_bytes())
}

impl Tally {
    /// Takes in the time since the last event, and how a call has ended.
    pub fn advance(&mut self, context: &Context) {
        let event = &context.event;
        let was_idle = matches!(event.kind, EventKind::UserPromptSubmit | EventKind::SessionStart);
        let since = self.last_event.filter(|_| !was_idle).map(|last| context.now.duration_since(last).as_secs_f64());
        self.seconds += since.unwrap_or(0.0).max(0.0);
        self.last_event = Some(context.now);
        let agent = event.subagent().unwrap_or_default();
        if event.typed_prompt().is_some() {
            self.streaks.clear();
            self.said.retain(|said| !said.contains(super::limits::REPEATS.spec.name));
        } else if event.has_succeeded() || event.kind == EventKind::SubagentStop {
            self.streaks.remove(agent);
        }
    }

    /// How often the call of this event has failed in a row.
    pub fn failures(&self, context: &Context) -> u64 {
        let streak = self.streaks.get(context.event.subagent().unwrap_or_default());
        streak
            .filter(|streak| context.event.call.is_some() && streak.call == hash_of_the_call(context))
            .map_or(0, |streak| streak.failures)
    }

    pub fn count_the_call(&mut self, context: &Context) {
        let streak = Streak { call: hash_of_the_call(context), failures: self.failures(context) + 1 };
        self.streaks.insert(context.event.subagent().unwrap_or_default().to_owned(), streak);
        self.calls += 1;
    }
}
