//! Shows the user's guard and ours the same calls, and finds rules for what only theirs stops.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::calls::Probe;
use crate::agents::claude::Claude;
use crate::analysis::{gist, secrets};
use crate::config::Config;
use crate::config::rules::{Action, Rule, recipes};
use crate::dispatch::explain::explain;
use crate::event::{EventKind, Responder, Verdict};
use crate::features::Context;
use crate::features::rules::{self, Truth};
use crate::setup::claude::adopt::import::rule_table;
use crate::setup::claude::hooks::Hook;
use crate::setup::live::launch::Launch;
use crate::setup::rule_edits;
use crate::system::environment::Environment;
use crate::system::process::Finished;

const SECONDS_FOR_A_CALL: f64 = 10.0;
const TIME_FOR_A_HOOK: Duration = Duration::from_secs(120);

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
    pub tool: &'static str,
    pub call: String,
    /// The recipe or rule that would stop it.
    pub closed_by: Option<String>,
}

pub struct Bench<'a> {
    pub environment: &'a Environment,
    pub project: &'a Path,
    pub config: &'a Config,
    pub probes: &'a [Probe],
}

/// The calls on which ours and theirs differ, or on which neither acts.
struct Sorted<'a> {
    gaps: Vec<(&'a Probe, Verdict)>,
    passed: Vec<&'a Probe>,
}

impl<'a> Bench<'a> {
    fn stops(&self, tables: &[Rule], probe: &Probe) -> bool {
        let mut context = Context::new(self.environment, self.config, self.project, &Claude, probe.event());
        context.is_dry_run = true;
        rules::apply_to(&context, &Vec::from_iter(tables)).is_ok_and(|truth| truth == Truth::Yes)
    }

    fn sort(&self, hook: &Hook, mut launch: Launch, comparison: &mut Comparison) -> Result<Sorted<'a>, String> {
        launch.seconds = launch.seconds.min(SECONDS_FOR_A_CALL);
        let (deadline, mut sorted) =
            (Instant::now() + TIME_FOR_A_HOOK, Sorted { gaps: Vec::new(), passed: Vec::new() });
        for probe in self.probes.iter().filter(|probe| hook.is_for_tool(probe.tool)) {
            let trial = launch.run(probe.payload.to_string().into_bytes(), self.project);
            let code = trial.exit_code().filter(|_| Instant::now() < deadline).ok_or("it took too long")?;
            let Finished { stdout, stderr, .. } = &trial.finished;
            let answer =
                Claude.read_answer(EventKind::PreToolUse, code, stdout, stderr).ok().filter(|_| code == 0 || code == 2);
            let answer = answer.ok_or_else(|| {
                format!("it failed on `{}`; `hooksmith hooks test {}` may say why", shown(probe), hook.id)
            })?;
            if answer.new_input.is_some() || answer.verdict() == Some(Verdict::Allow) || answer.halt.is_some() {
                return Err("it also approves calls, changes them, or ends the turn".to_owned());
            }
            comparison.calls += 1;
            let ours = explain(self.environment, &Claude, self.config, self.project, probe.event()).decision;
            match (answer.verdict(), ours.filter(|ours| *ours >= Verdict::Ask)) {
                (None, None) => sorted.passed.push(probe),
                (None, Some(_)) => continue,
                (Some(theirs), None) => sorted.gaps.push((probe, theirs)),
                (Some(theirs), Some(ours)) => comparison.ours_only_asks += usize::from(ours < theirs),
            }
            comparison.theirs_stops += usize::from(answer.verdict().is_some());
        }
        match comparison.theirs_stops {
            0 => Err("it stopped none of them, so what it is for stays unknown".to_owned()),
            _ if sorted.gaps.len() > sorted.passed.len() => {
                Err("it stops most calls, as a gate or a broken script does".to_owned())
            }
            _ => Ok(sorted),
        }
    }

    /// Those that stop more of the gaps than of the calls that both guards pass.
    fn fitting_recipes(&self, sorted: &Sorted) -> Vec<(String, String)> {
        let fits = |(_, text): &&(&str, &str)| {
            let tables = rule_edits::read(text).unwrap_or_default();
            let closed = || sorted.gaps.iter().filter(|(probe, _)| self.stops(&tables, probe)).count();
            let is_a_guard = tables.iter().all(|rule| matches!(rule.action, Action::Deny | Action::Ask));
            is_a_guard
                && closed() > 0
                && closed() > sorted.passed.iter().filter(|probe| self.stops(&tables, probe)).count()
        };
        recipes::ALL
            .iter()
            .filter(fits)
            .map(|(name, text)| ((*name).to_owned(), recipes::rules(text).to_owned()))
            .collect()
    }

    /// The widest that stops the call and none that was passed. `None` for a line that is no simple command.
    fn glob_for(&self, probe: &Probe, passed: &[&Probe]) -> Option<String> {
        let text = &probe.subject;
        if text.contains(|it: char| "|&;<>$`*?[\\\"'(\n".contains(it)) || secrets::redact_for_log(text) != **text {
            return None;
        }
        let candidates = if probe.is_a_command() { command_globs(text) } else { path_globs(text) };
        candidates.into_iter().find(|glob| {
            let trial = own_rule("trial", [(probe.tool, Verdict::Deny, glob.clone())].into_iter());
            let tables = rule_edits::read(&trial).unwrap_or_default();
            let mut alike = passed.iter().filter(|other| other.tool == probe.tool);
            self.stops(&tables, probe) && !alike.any(|other| self.stops(&tables, other))
        })
    }

    pub fn compare(&self, hook: &Hook, launch: Launch) -> Comparison {
        let mut comparison = Comparison::default();
        let sorted = match self.sort(hook, launch, &mut comparison) {
            Ok(sorted) => sorted,
            Err(fault) => return Comparison { fault: Some(fault), ..comparison },
        };
        let mut closers: Vec<Option<String>> = vec![None; sorted.gaps.len()];
        let mut close = |(name, text): (String, String), closers: &mut [Option<String>]| {
            let (tables, before) = (rule_edits::read(&text).unwrap_or_default(), closers.to_vec());
            for ((probe, _), closer) in sorted.gaps.iter().zip(&mut *closers).filter(|(_, closer)| closer.is_none()) {
                *closer = self.stops(&tables, probe).then(|| name.clone());
            }
            comparison.rules.extend((*closers != before).then_some((name, text)));
        };
        self.fitting_recipes(&sorted).into_iter().for_each(|recipe| close(recipe, &mut closers));
        let open = sorted.gaps.iter().zip(&closers).filter(|(_, closer)| closer.is_none()).map(|(gap, _)| *gap);
        let name = format!("adopted-{}", hook.id);
        let tables = own_rule(
            &name,
            open.filter_map(|(probe, verdict)| Some((probe.tool, verdict, self.glob_for(probe, &sorted.passed)?))),
        );
        close((name, tables), &mut closers);
        let gap =
            |((probe, _), closed_by): (&(&Probe, Verdict), _)| Gap { tool: probe.tool, call: shown(probe), closed_by };
        comparison.gaps = sorted.gaps.iter().zip(closers).map(gap).collect();
        comparison
    }
}

fn shown(probe: &Probe) -> String {
    gist::of(&secrets::redact_for_log(&probe.subject), 100)
}

/// The widest first. A program's name alone is too little to go by, if there is more.
fn command_globs(line: &str) -> Vec<String> {
    let starts = line.match_indices(' ').map(|(at, _)| &line[..at]).chain([line]).skip(usize::from(line.contains(' ')));
    starts.map(|start| format!("{start} *")).chain([line.to_owned()]).collect()
}

/// The widest first.
fn path_globs(file: &str) -> Vec<String> {
    let mut parts: Vec<&str> = file.split('/').collect();
    let name = parts.pop().unwrap_or_default();
    let by_ending = name.rsplit_once('.').map(|(_, ending)| format!("*.{ending}"));
    let by_folder = parts.iter().map(|folder| format!("**/{folder}/**"));
    by_folder.chain(by_ending).chain([name, file].map(str::to_owned)).collect()
}

/// A table for each tool and verdict.
fn own_rule<'a>(name: &str, gaps: impl Iterator<Item = (&'a str, Verdict, String)>) -> String {
    let mut globs = BTreeMap::<_, BTreeSet<String>>::new();
    for (tool, verdict, glob) in gaps {
        globs.entry((tool, verdict)).or_default().insert(glob);
    }
    let table = |((tool, verdict), globs): ((&str, Verdict), BTreeSet<String>)| {
        let list: toml_edit::Value = globs.into_iter().collect();
        let conditions =
            if tool == "Bash" { vec![("command", list)] } else { vec![("tool", tool.into()), ("path", list)] };
        let action = ("action", if verdict == Verdict::Deny { "deny" } else { "ask" }.into());
        rule_table(name, conditions.into_iter().chain([action]))
    };
    globs.into_iter().map(table).collect::<Vec<_>>().join("\n")
}
