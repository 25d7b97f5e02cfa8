//! `rules test`.

use anyhow::{Result, bail, ensure};
use serde::Serialize;

use crate::cli::output::{self, GREEN, RED};
use crate::config::Config;
use crate::config::rules::Rule;
use crate::dispatch::rule_examples::{self, Trial};
use crate::system::environment::Environment;
use crate::system::text::{display, suggest};

#[derive(Serialize)]
struct TestJson<'a> {
    examples: &'a [Trial<'a>],
    without_examples: &'a [&'a str],
    mistakes: Vec<String>,
}

pub fn run(environment: &Environment, config: &Config, name: Option<&str>, json: bool) -> Result<()> {
    // A fresh clone in CI is not trusted, and trying a rule grants nothing.
    let all: Vec<&Rule> = config.rules().chain(config.untrusted_rules()).collect();
    let chosen: Vec<&Rule> =
        all.iter().copied().filter(|rule| name.is_none_or(|name| suggest::same_name(&rule.name, name))).collect();
    if let Some(name) = name.filter(|_| chosen.is_empty()) {
        bail!(suggest::unknown("rule", name, &all.iter().map(|rule| rule.name.as_str()).collect::<Vec<_>>()));
    }
    let trials = rule_examples::try_all(environment, config, &chosen)?;
    let mut bare: Vec<&str> = chosen.iter().map(|rule| rule.name.as_str()).collect();
    bare.retain(|name| trials.iter().all(|trial| trial.rule != *name));
    bare.dedup();
    let mistakes: Vec<String> =
        config.problems.iter().filter(|problem| problem.is_error).map(ToString::to_string).collect();
    let (has_mistakes, wrong) = (!mistakes.is_empty(), trials.iter().filter(|trial| trial.fault.is_some()).count());
    if json {
        output::json(&TestJson { examples: &trials, without_examples: &bare, mistakes })?;
    } else {
        print(environment, &trials, &bare);
    }
    ensure!(wrong == 0, "{wrong} of {} came out wrong", display::count(trials.len(), "example"));
    ensure!(!has_mistakes, "the config has a mistake, and what it is in was left out");
    Ok(())
}

fn print(environment: &Environment, trials: &[Trial], bare: &[&str]) {
    for of_a_rule in trials.chunk_by(|left, right| left.rule == right.rule) {
        let (style, word) =
            if of_a_rule.iter().all(|trial| trial.fault.is_none()) { (GREEN, "ok   ") } else { (RED, "wrong") };
        say!(
            "{} {}, {}",
            output::paint(style, word),
            display::printable(of_a_rule[0].rule),
            display::count(of_a_rule.len(), "example")
        );
        for (trial, fault) in of_a_rule.iter().filter_map(|trial| Some((trial, trial.fault.as_ref()?))) {
            let place = trial
                .file
                .zip(trial.line)
                .map(|(file, line)| format!(" ({}:{line})", output::short_path(environment, file)));
            let example = display::printable(&display::one_line(trial.example));
            say!("        `{example}`: {fault}{}", place.unwrap_or_default());
        }
    }
    if !bare.is_empty() {
        say!("No `matches` or `misses` to try: {}", display::printable(&bare.join(", ")));
    } else if trials.is_empty() {
        say!("There are no rules to test.");
    }
}
