//! Variables that switch a guard off, in this shell or in the ones that the user starts later.

use std::path::Path;

use crate::agents;
use crate::analysis::finding::{Finding, Severity};
use crate::config::option::Tightens;
use crate::config::{Config, Key};
use crate::features::{self, Role};
use crate::setup::keys::KEYS;
use crate::system::environment::{Environment, STAND_DOWN_VARIABLE};
use crate::system::start_up;
use crate::system::text::{display, words};

const ID: &str = "variable-off";

/// What the variable does to the guards, as the rest of a sentence.
fn effect_on_the_config(environment: &Environment, project: &Path, name: &str, value: &str) -> Option<String> {
    let [without, with] =
        ["", value].map(|value| Config::load(&KEYS, &environment.clone().with_variable(name, value), project));
    let guards = features::ALL.iter().filter(|feature| feature.role == Role::Guard);
    let lost: Vec<&str> = guards
        .filter(|guard| without.is_on(guard.switch()) && !with.is_on(guard.switch()))
        .map(|guard| guard.name)
        .collect();
    if !lost.is_empty() {
        return Some(format!("switches off {}", lost.join(", ")));
    }
    let protects = |key: &Key| matches!(key, Key::Option(option) if matches!(option.tightens, Tightens::Upwards | Tightens::Downwards));
    let loosened = KEYS.all().filter(protects).find(|key| key.is_loosened(&without.value(*key), &with.value(*key)))?;
    Some(format!("loosens {}", loosened.name()))
}

/// `is_sure` is false for a variable that an agent may not get.
pub fn judge(environment: &Environment, project: &Path, name: &str, value: &str, is_sure: bool) -> Option<Finding> {
    let setting = format!("`{name}={}`", display::fit(value, 40));
    if name == STAND_DOWN_VARIABLE && !value.trim().is_empty() {
        let severity = if is_sure { Severity::Error } else { Severity::Warning };
        let rest =
            if Config::load_managed(&KEYS, environment).locks.is_empty() { "" } else { ", apart from what is locked" };
        return Some(Finding::new(ID, severity, format!("{setting} switches all of hooksmith off{rest}")));
    }
    let effect = name.starts_with("HOOKSMITH_").then(|| effect_on_the_config(environment, project, name, value))??;
    Some(Finding::warning(ID, format!("{setting} {effect}")))
}

pub fn check(environment: &Environment, project: &Path) -> Vec<Finding> {
    let judge_any = |name: &str, value: &str, is_sure: bool| {
        let of_an_agent = agents::ALL.iter().find(|spec| spec.switch_variables.contains(&name));
        match of_an_agent.filter(|_| words::means_yes(value)) {
            Some(spec) => {
                Some(Finding::warning(ID, format!("`{name}` starts {} without your hooks", spec.agent.title())))
            }
            None => judge(environment, project, name, value, is_sure),
        }
    };
    let (mut findings, mut traced) = (Vec::new(), Vec::new());
    let files = environment.home().map(|home| start_up::read(home, project)).unwrap_or_default();
    for (file, text) in &files {
        for (line, name, value) in start_up::exported(text) {
            let is_set = environment.variable(name) == Some(value);
            traced.extend(is_set.then_some(name));
            let finding = judge_any(name, value, is_set);
            findings.extend(finding.map(|finding| finding.in_file(Some(file), Some(line)).fix("remove that line")));
        }
    }
    let others = environment.variables_starting_with("").filter(|(name, _)| !traced.contains(name));
    findings
        .extend(others.filter_map(|(name, value)| Some(judge_any(name, value, true)?.fix("unset it in this shell"))));
    findings
}
