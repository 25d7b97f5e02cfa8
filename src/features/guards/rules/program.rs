//! A rule that runs another program as a hook.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::analysis::finding::Finding;
use crate::config::rules::{Action, Program, Rule};
use crate::event::{Outcome, Verdict};
use crate::features::{Context, DoctorContext};
use crate::system::process::{self, Ending};
use crate::system::text::display;

const OUTPUT_KEPT_BYTES: usize = 3000;
const TIME_FOR_GUARDS: Duration = Duration::from_secs(2);

fn expand(word: &str, home: Option<&Path>, project: &Path) -> String {
    match (word.strip_prefix("~/"), home) {
        (Some(rest), Some(home)) => home.join(rest).to_string_lossy().into_owned(),
        _ => word.replace("{project}", &project.to_string_lossy()),
    }
}

pub fn check(doctor: &DoctorContext) -> Vec<Finding> {
    let missing = |rule: &Rule| {
        let Action::Run(program) = &rule.action else { return None };
        let name = expand(&program.words[0], doctor.home(), doctor.project);
        let finding =
            Finding::error("feature-needs", format!("rule {} runs `{name}`, which can't be found or run", rule.name));
        doctor
            .find_program(&name)
            .is_none()
            .then(|| finding.in_file(rule.source.file(), rule.line).fix("install it, or correct the rule"))
    };
    doctor.options.rules().filter_map(missing).collect()
}

pub fn run(context: &Context, rule: &Rule, program: &Program) -> Outcome {
    let mut limit = Duration::from_secs(program.seconds);
    // The guards come after the rules, and must still have time before the client gives up on us.
    if let Some(deadline) = context.budgets.deadline {
        limit = limit.min(deadline.saturating_duration_since(Instant::now() + TIME_FOR_GUARDS));
    }
    let words: Vec<String> =
        program.words.iter().map(|word| expand(word, context.workspace.home(), context.workspace.project)).collect();
    let failed = |cause: String| Outcome {
        failures: vec![format!("rule {}: `{}` {cause}", rule.name, words[0])],
        ..Outcome::silent()
    };
    let unchecked = |cause: String| {
        let mut outcome = failed(cause);
        outcome.absorb(context.unchecked(&outcome.failures[0]));
        outcome
    };
    let mut command = std::process::Command::new(if words[0].contains(std::path::is_separator) {
        context.workspace.project.join(&words[0])
    } else {
        words[0].as_str().into()
    });
    command.args(&words[1..]).current_dir(context.workspace.project);
    let finished = match process::run(command, context.event.native.to_string().into_bytes(), limit) {
        Ok(finished) => finished,
        Err(error) => return unchecked(format!("can't be started: {error}")),
    };
    match finished.ending {
        Ending::TimedOut => unchecked(format!("was stopped after {} s", limit.as_secs())),
        Ending::Code(0) if program.denies_on_failure => Outcome::silent(),
        _ if program.denies_on_failure && context.event.is_stopping_again => Outcome::silent(),
        _ if program.denies_on_failure => {
            let output = format!("{}\n{}", finished.stdout.trim(), finished.stderr.trim());
            let end = &output[output.ceil_char_boundary(output.len().saturating_sub(OUTPUT_KEPT_BYTES))..];
            let heading = if end.len() < output.len() { "The end of its output" } else { "Its output" };
            Outcome::deny(format!("{} {heading}:\n{}", super::reason(rule, "Denied"), end.trim()))
        }
        Ending::Code(code @ (0 | 2)) => {
            match context.agent.read_answer(context.event.kind, code, &finished.stdout, &finished.stderr) {
                Ok(mut outcome) => {
                    outcome.decision =
                        outcome.decision.filter(|decision| decision.verdict != Verdict::Allow || program.may_allow);
                    if let Some(decision) = &mut outcome.decision {
                        decision.reason += &format!(" (rule {})", rule.name);
                    }
                    outcome
                }
                Err(cause) => failed(cause),
            }
        }
        // As with any hook, any other failure lets the event go on.
        Ending::Code(code) => failed(format!("exited with {code}: {}", display::head(finished.stderr.trim(), 200))),
        Ending::Killed => unchecked("was killed by a signal".to_owned()),
    }
}
