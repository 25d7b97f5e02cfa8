//! How often a rule would have applied in the user's latest conversations.

use std::path::Path;
use std::time::Duration;

use super::history;
use crate::config::Config;
use crate::config::rules::Rule;
use crate::event::Agent;
use crate::features::Context;
use crate::features::rules::{self, Truth};
use crate::setup::keys::KEYS;
use crate::system::budget::Budget;
use crate::system::environment::Environment;
use crate::system::trace::Traced;

const TIME: Duration = Duration::from_millis(1500);

#[derive(Default)]
pub struct Count {
    pub applies: usize,
    /// It depends on what git or the session held at the time.
    pub unknown: usize,
    /// Those that have any event that the rule is for.
    pub conversations: usize,
    /// Older conversations were left unread.
    pub is_cut_short: bool,
}

/// Reads the newest conversations first, and with `project` only those that began in it.
pub fn of(
    environment: &Environment,
    agent: &'static dyn Agent,
    parts: &[&Rule],
    project: Option<&Path>,
) -> Option<Count> {
    let state = tempfile::tempdir().traced().ok()?;
    let (scratch, config) = (environment.clone().with_state_folder(state.path()), Config::empty(&KEYS));
    let (mut count, mut last) = (Count::default(), None);
    let is_cut_short = history::each_event(environment, agent, project, TIME, |conversation, event| {
        if !parts.iter().any(|rule| rule.events.contains(&event.kind)) {
            return;
        }
        count.conversations += usize::from(last.replace(conversation.number) != Some(conversation.number));
        let mut context = Context::new(&scratch, &config, conversation.began_in, agent, event);
        (context.is_dry_run, context.is_past, context.budgets.git_runs) = (true, true, Budget::new(0));
        match rules::apply_to(&context, parts).traced() {
            Ok(Truth::Yes) => count.applies += 1,
            Ok(Truth::Unknown(_)) => count.unknown += 1,
            Ok(Truth::No) | Err(_) => {}
        }
    })?;
    Some(Count { is_cut_short, ..count })
}
