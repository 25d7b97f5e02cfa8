//! Shows the user's guard and ours the same calls, and finds rules for what only theirs stops.

use std::path::Path;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::own_rule::{self, Line};
use crate::agents::adoption::{Probe, Tool};
use crate::analysis::{gist, secrets};
use crate::config::Config;
use crate::config::rules::{Action, Rule, recipes};
use crate::dispatch::explain::explain;
use crate::event::{Event, EventKind, Verdict};
use crate::features::Context;
use crate::features::rules::{self, Truth};
use crate::setup::claude::adopt::{Guard, Item};
use crate::setup::live::launch::Launch;
use crate::setup::live::verdicts::last_words;
use crate::setup::rule_edits;
use crate::system::environment::Environment;
use crate::system::process::Finished;

const SECONDS_FOR_A_CALL: f64 = 10.0;
pub const TIME_FOR_A_HOOK: Duration = Duration::from_secs(120);

#[derive(Default, Serialize)]
pub struct Comparison {
    pub calls: usize,
    pub theirs_stops: usize,
    /// Of those that theirs denies.
    pub ours_only_asks: usize,
    pub gaps: Vec<Gap>,
    /// Why the comparison proves nothing.
    pub fault: Option<String>,
    /// Each name with its tables.
    #[serde(skip)]
    pub rules: Vec<(String, String)>,
}

/// A call that theirs stops and ours doesn't.
#[derive(Serialize)]
pub struct Gap {
    pub tool: Tool,
    pub call: String,
    /// The recipe or rule that would stop it.
    pub closed_by: Option<String>,
}

#[derive(Clone, Copy)]
pub struct Bench<'a> {
    pub environment: &'a Environment,
    pub project: &'a Path,
    pub config: &'a Config,
    pub item: &'a Item,
    pub guard: &'a Guard,
    pub deadline: Instant,
}

/// A call that only theirs stops.
struct Stopped<'a> {
    probe: Probe<'a>,
    verdict: Verdict,
    reason: String,
}

#[derive(Default)]
struct Sorted<'a> {
    gaps: Vec<Stopped<'a>>,
    /// Neither guard acts on these.
    passed: Vec<Probe<'a>>,
    /// All that theirs stops, whatever ours does.
    stopped: Vec<Probe<'a>>,
}

impl<'a> Bench<'a> {
    /// What our own entry would get from that agent.
    fn event(&self, probe: Probe) -> Option<Event> {
        let (spec, kind) = (self.item.spec, EventKind::PreToolUse);
        let payload = (self.guard.adoption.payload)(spec.event_key(kind)?, "", probe)?;
        spec.agent.read_event(Some(kind), payload.to_string().as_bytes()).ok()?
    }

    fn stops(&self, tables: &[Rule], probe: Probe) -> bool {
        let Some(event) = self.event(probe) else { return false };
        let mut context = Context::new(self.environment, self.config, self.project, self.item.spec.agent, event);
        context.is_dry_run = true;
        rules::apply_to(&context, &Vec::from_iter(tables)).is_ok_and(|truth| truth == Truth::Yes)
    }

    fn sort(
        &self,
        calls: &'a [(Tool, String)],
        sorted: &mut Sorted<'a>,
        comparison: &mut Comparison,
    ) -> Result<(), String> {
        let (Self { environment, project, config, item, guard, deadline }, agent) = (*self, self.item.spec.agent);
        let launch = Launch { seconds: guard.launch.seconds.min(SECONDS_FOR_A_CALL), ..guard.launch.clone() };
        for probe in calls.iter().map(|(tool, subject)| Probe { project, tool: *tool, subject }) {
            let Some(payload) = (guard.adoption.payload)(&item.event, &guard.matcher, probe) else { continue };
            let trial = launch.run(payload.to_string().into_bytes(), launch.project.as_deref().unwrap_or(project));
            let code = trial.exit_code().filter(|_| Instant::now() < deadline).ok_or("it took too long")?;
            let Finished { stdout, stderr, .. } = &trial.finished;
            if code != 0 && code != 2 {
                let words = Some(last_words(stderr)).filter(|words| !words.is_empty());
                return Err(format!(
                    "it failed on `{}`: {}",
                    shown(probe),
                    words.unwrap_or(format!("exit code {code}"))
                ));
            }
            let answer = (guard.adoption.answer)(code, stdout, stderr)
                .map_err(|why| format!("its answer to `{}` would not count: {why}", shown(probe)))?;
            if answer.new_input.is_some() || answer.verdict() == Some(Verdict::Allow) || answer.halt.is_some() {
                return Err("it also approves calls, changes them, or ends the turn".to_owned());
            }
            comparison.calls += 1;
            sorted.stopped.extend(answer.decision.is_some().then_some(probe));
            comparison.theirs_stops = sorted.stopped.len();
            let ours = self.event(probe).and_then(|event| explain(environment, agent, config, project, event).decision);
            match (answer.decision, ours.filter(|ours| *ours >= Verdict::Ask)) {
                (None, None) => sorted.passed.push(probe),
                (None, Some(_)) => {}
                (Some(theirs), None) => {
                    sorted.gaps.push(Stopped { probe, verdict: theirs.verdict, reason: theirs.reason })
                }
                (Some(theirs), Some(ours)) => comparison.ours_only_asks += usize::from(ours < theirs.verdict),
            }
        }
        match comparison.theirs_stops {
            0 => Err("it stopped none of them, so what it is for stays unknown".to_owned()),
            _ if sorted.gaps.len() > sorted.passed.len() => {
                Err("it stops most calls, as a gate or a broken script does".to_owned())
            }
            _ => Ok(()),
        }
    }

    /// Those that stop more of the gaps than of the calls that both guards pass.
    fn fitting_recipes(&self, sorted: &Sorted) -> Vec<(String, String)> {
        let fits = |(_, text): &&(&str, &str)| {
            let tables = rule_edits::read(text).unwrap_or_default();
            let closed = || sorted.gaps.iter().filter(|gap| self.stops(&tables, gap.probe)).count();
            let is_a_guard = tables.iter().all(|rule| matches!(rule.action, Action::Deny | Action::Ask));
            is_a_guard
                && closed() > 0
                && closed() > sorted.passed.iter().filter(|probe| self.stops(&tables, **probe)).count()
        };
        recipes::ALL
            .iter()
            .filter(fits)
            .map(|(name, text)| ((*name).to_owned(), recipes::rules(text).to_owned()))
            .collect()
    }

    /// The widest that stops the call and none that was passed. `None` for a line that is no simple command.
    fn line_for(&self, gap: &Stopped, sorted: &Sorted) -> Option<Line> {
        let Stopped { probe, verdict, .. } = *gap;
        own_rule::globs(probe).into_iter().find_map(|glob| {
            let line = Line { tool: probe.tool, verdict, message: None, glob };
            let tables = rule_edits::read(&own_rule::tables("trial", [line.clone()])).unwrap_or_default();
            let is_stopped = |other: Probe| other.tool == probe.tool && self.stops(&tables, other);
            if !is_stopped(probe) || sorted.passed.iter().copied().any(is_stopped) {
                return None;
            }
            let alike = sorted.gaps.iter().filter(|other| is_stopped(other.probe));
            Some(Line { message: own_rule::message(alike.map(|other| (other.probe, &*other.reason))), ..line })
        })
    }

    pub fn compare(self, calls: &'a [(Tool, String)]) -> Comparison {
        let (mut comparison, mut sorted) = (Comparison::default(), Sorted::default());
        let first_round = self.sort(calls, &mut sorted, &mut comparison);
        let neighbours = own_rule::neighbours(&sorted.stopped, calls);
        let (bench, mut sorted): (Bench, Sorted) = (self, sorted);
        match first_round.and_then(|()| bench.sort(&neighbours, &mut sorted, &mut comparison)) {
            Ok(()) => bench.close_gaps(&sorted, comparison),
            Err(fault) => Comparison { fault: Some(fault), ..comparison },
        }
    }

    fn close_gaps(&self, sorted: &Sorted, mut comparison: Comparison) -> Comparison {
        let mut closers: Vec<Option<String>> = vec![None; sorted.gaps.len()];
        let mut close = |(name, text): (String, String), closers: &mut [Option<String>]| {
            let (tables, before) = (rule_edits::read(&text).unwrap_or_default(), closers.to_vec());
            for (gap, closer) in sorted.gaps.iter().zip(&mut *closers).filter(|(_, closer)| closer.is_none()) {
                *closer = self.stops(&tables, gap.probe).then(|| name.clone());
            }
            comparison.rules.extend((*closers != before).then_some((name, text)));
        };
        self.fitting_recipes(sorted).into_iter().for_each(|recipe| close(recipe, &mut closers));
        let open = sorted.gaps.iter().zip(&closers).filter(|(_, closer)| closer.is_none());
        let name = format!("adopted-{}", self.item.id);
        let tables = own_rule::tables(&name, open.filter_map(|(gap, _)| self.line_for(gap, sorted)));
        close((name, tables), &mut closers);
        let gap = |(gap, closed_by): (&Stopped, _)| Gap { tool: gap.probe.tool, call: shown(gap.probe), closed_by };
        comparison.gaps = sorted.gaps.iter().zip(closers).map(gap).collect();
        comparison
    }
}

fn shown(probe: Probe) -> String {
    gist::of(&secrets::redact_for_log(probe.subject), 100)
}
