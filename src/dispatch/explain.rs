//! What the guards would do about an event, with nothing run, written or logged.

use std::path::Path;

use serde::Serialize;

use super::cause::{self, Cause};
use crate::analysis::secrets;
use crate::config::Config;
use crate::event::Agent;
use crate::event::Event;
use crate::event::Verdict;
use crate::features::{self, Context};
use crate::system::environment::Environment;
use crate::system::text::display;

#[derive(Serialize)]
pub struct Explanation {
    pub event: &'static str,
    pub subject: String,
    pub decision: Option<Verdict>,
    pub reason: Option<String>,
    pub rules: Vec<Cause>,
    pub context: Vec<String>,
    pub messages: Vec<String>,
    #[serde(skip)]
    pub new_input: Option<serde_json::Value>,
    #[serde(skip)]
    pub is_paused: bool,
}

pub fn explain(
    environment: &Environment,
    agent: &'static dyn Agent,
    config: &Config,
    project: &Path,
    event: Event,
) -> Explanation {
    super::contain::silence_panics();
    let subject = [event.tool().or(Some(event.kind.name())), event.subject.as_deref()]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(" ");
    let mut context = Context::new(environment, config, project, agent, event);
    let is_paused = context.pause.take().is_some();
    super::run::dry_run(&mut context);
    super::other_trees::consult(environment, &mut context);
    super::away::settle(&mut context);
    let outcome = context.progress.outcome;
    let rule_matches = context.progress.rule_matches;
    Explanation {
        event: context.event.kind.name(),
        subject: display::fit(&display::one_line(&secrets::redact_for_log(&subject)), 200),
        decision: outcome.verdict(),
        reason: outcome.decision.map(|decision| decision.reason),
        rules: rule_matches
            .into_iter()
            .filter_map(|(name, rule_match)| Some(cause::of(config, features::named(name)?, rule_match)))
            .collect(),
        context: outcome.context,
        messages: outcome.messages,
        new_input: outcome.new_input,
        is_paused,
    }
}
