//! Shows the user's guard and ours the same calls.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant};

use super::own_rule::{self, Test};
use super::{calls, patterns};
use crate::agents::probe::{Probe, Tool};
use crate::analysis::{gist, secrets};
use crate::config::Config;
use crate::config::rules::Rule;
use crate::dispatch::explain::explain;
use crate::event::{Decision, Event, EventKind, Verdict};
use crate::features::Context;
use crate::features::rules::{self, Truth};
use crate::setup::claude::adopt::{Guard, Item};
use crate::setup::live::launch::Launch;
use crate::setup::live::verdicts::last_words;
use crate::system::environment::Environment;
use crate::system::process::Finished;

const SECONDS_FOR_A_CALL: f64 = 10.0;
pub const TIME_FOR_A_HOOK: Duration = Duration::from_secs(120);

pub struct Bench<'a> {
    pub environment: &'a Environment,
    pub project: &'a Path,
    pub config: &'a Config,
    pub item: &'a Item,
    pub guard: &'a Guard,
    pub deadline: Instant,
}

/// A call that both guards have seen.
pub struct Tried {
    pub tool: Tool,
    pub subject: String,
    pub theirs: Option<Decision>,
    pub ours: Option<Verdict>,
    is_in_the_script: bool,
    /// What our own entry would get from that agent.
    payload: Vec<u8>,
}

impl Tried {
    pub fn is_a_gap(&self) -> bool {
        self.theirs.is_some() && self.ours.is_none()
    }

    /// Our guards may stop this example of the script's, and yet pass others that the script would stop.
    pub fn wants_a_rule(&self) -> bool {
        self.is_a_gap() || (self.theirs.is_some() && self.is_in_the_script)
    }
}

impl Bench<'_> {
    fn event(&self, payload: &[u8]) -> Option<Event> {
        self.item.spec.agent.read_event(Some(EventKind::PreToolUse), payload).ok()?
    }

    pub fn stops(&self, tables: &[Rule], call: &Tried) -> bool {
        let Some(event) = self.event(&call.payload) else { return false };
        let mut context = Context::new(self.environment, self.config, self.project, self.item.spec.agent, event);
        context.is_dry_run = true;
        rules::apply_to(&context, &Vec::from_iter(tables)).is_ok_and(|truth| truth == Truth::Yes)
    }

    fn ask_theirs(&self, subject: &str, payload: Vec<u8>) -> Result<Option<Decision>, String> {
        let launch = Launch { seconds: self.guard.launch.seconds.min(SECONDS_FOR_A_CALL), ..self.guard.launch.clone() };
        let trial = launch.run(payload, launch.project.as_deref().unwrap_or(self.project));
        let code = trial.exit_code().filter(|_| Instant::now() < self.deadline).ok_or("it took too long")?;
        let Finished { stdout, stderr, .. } = &trial.finished;
        if code != 0 && code != 2 {
            let words = Some(last_words(stderr)).filter(|words| !words.is_empty());
            return Err(format!("it failed on `{}`: {}", shown(subject), words.unwrap_or(format!("exit code {code}"))));
        }
        let answer = (self.guard.adoption.answer)(code, stdout, stderr)
            .map_err(|why| format!("its answer to `{}` would not count: {why}", shown(subject)))?;
        if answer.new_input.is_some() || answer.verdict() == Some(Verdict::Allow) || answer.halt.is_some() {
            return Err("it also approves calls, changes them, or ends the turn".to_owned());
        }
        Ok(answer.decision)
    }

    /// Adds those that set the guard off, and are not in `tried` yet.
    fn try_all(&self, calls: impl IntoIterator<Item = (Tool, String)>, tried: &mut Vec<Tried>) -> Result<(), String> {
        let Self { environment, project, config, item, guard, .. } = *self;
        let mut seen: BTreeSet<_> = tried.iter().map(|call| (call.tool, call.subject.clone())).collect();
        for (tool, subject) in calls.into_iter().filter(|call| seen.insert(call.clone())) {
            let payload = |event, matcher| {
                Some(
                    (guard.adoption.payload)(event, matcher, Probe { project, tool, subject: &subject })?
                        .to_string()
                        .into_bytes(),
                )
            };
            let Some(for_theirs) = payload(&item.event, &guard.matcher) else { continue };
            let theirs = self.ask_theirs(&subject, for_theirs)?;
            let payload =
                item.spec.event_key(EventKind::PreToolUse).and_then(|event| payload(event, "")).unwrap_or_default();
            let ours = theirs.as_ref().and_then(|_| self.event(&payload));
            let ours = ours.and_then(|event| explain(environment, item.spec.agent, config, project, event).decision);
            tried.push(Tried {
                tool,
                subject,
                theirs,
                ours: ours.filter(|ours| *ours >= Verdict::Ask),
                is_in_the_script: false,
                payload,
            });
        }
        Ok(())
    }

    /// First the usual calls and those that its script names, and then the neighbours of what it stops.
    pub fn explore(&self, usual: &[(Tool, String)], tried: &mut Vec<Tried>) -> Result<BTreeSet<(Tool, Test)>, String> {
        let programs =
            usual.iter().filter(|(tool, _)| *tool == Tool::Bash).filter_map(|(_, line)| line.split(' ').next());
        let patterns =
            patterns::of(&self.guard.code, &programs.collect()).ok_or("it has too many patterns to try them all")?;
        self.try_all(usual.iter().cloned().chain(calls::named_in(&patterns)), tried)?;
        let named: BTreeSet<&String> = patterns.iter().flat_map(|pattern| &pattern.examples).collect();
        tried.iter_mut().for_each(|call| call.is_in_the_script = named.contains(&call.subject));
        let stopped = Vec::from_iter(tried.iter().filter(|call| call.theirs.is_some()));
        if stopped.is_empty() {
            return Err("it stopped none of them, so what it is for stays unknown".to_owned());
        }
        if stopped.iter().filter(|call| call.is_a_gap()).count() > tried.len() - stopped.len() {
            return Err("it stops most calls, as a gate or a broken script does".to_owned());
        }
        let (mut tests, mut neighbours) = (BTreeSet::new(), Vec::new());
        for Tried { tool, subject, .. } in stopped {
            let guesses = own_rule::guesses(*tool, subject, &patterns);
            tests.extend(guesses.tests.into_iter().map(|test| (*tool, test)));
            neighbours.extend(guesses.neighbours.into_iter().map(|neighbour| (*tool, neighbour)));
        }
        self.try_all(neighbours, tried).map(|()| tests)
    }
}

pub fn shown(subject: &str) -> String {
    gist::of(&secrets::redact_for_log(subject), 100)
}
