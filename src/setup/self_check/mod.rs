//! `doctor`'s checks of hooksmith's own config, store and features.

mod locks;
mod redis;
pub mod variables;

use std::collections::BTreeMap;
use std::path::Path;

use jiff::{SignedDuration, Timestamp};

use crate::analysis::finding::{Finding, Severity};
use crate::analysis::secrets;
use crate::config::Config;
use crate::event::{Agent, EventKind};
use crate::features::{self, DoctorContext};
use crate::store::Store;
use crate::store::failures::Failure;
use crate::system::certificates;
use crate::system::environment::Environment;
use crate::system::text::{display, duration};

const FAILURES_SHOWN_FOR: SignedDuration = SignedDuration::from_hours(7 * 24);

/// The features check what they need of `agent`. `unregistered_rules` has a sentence for each rule that gets no events.
pub fn check(
    environment: &Environment,
    project: &Path,
    agent: &dyn Agent,
    config: &Config,
    unregistered_rules: Vec<String>,
) -> Vec<Finding> {
    let store = Store::new(environment);
    let now = Timestamp::now();
    let mut findings = check_config(config, unregistered_rules);
    findings.extend(features::rules::switched_off(config));
    findings.extend(locks::check(environment, config));
    let doctor = DoctorContext::new(environment, agent, config, project);
    findings.extend(
        features::ALL
            .iter()
            .filter(|feature| config.is_on(feature.switch()))
            .flat_map(|feature| (feature.check)(&doctor)),
    );
    if let Some(pause) = store.pause_in_effect(config, now) {
        let message = format!("hooksmith is {}, so {}", pause.describe(now), config.locks.left_in_a_pause());
        findings.push(Finding::new("paused", Severity::Warning, message).fix("run `hooksmith resume`"));
    }
    if let Err(error) = certificates::extra(environment) {
        let finding =
            Finding::warning("certificates-unread", format!("{} is ignored: {error:#}", certificates::EXTRA_VARIABLE));
        findings.push(finding.fix("name a file of PEM certificates, or unset it"));
    }
    findings.extend(variables::check(environment, project));
    findings.extend(redis::check(store, config));
    if store.is_mounted_read_only() && doctor.host.sandboxes_commands() {
        let message = "the state can't be checked from inside the sandbox; hooks run outside it";
        findings.push(Finding::new("store-unchecked", Severity::Info, message));
        return findings;
    }
    if let Some((path, trouble)) = store.database_trouble() {
        let finding = Finding::warning("store-unusable", format!("the store of handoffs and memories {trouble}"));
        findings.push(finding.in_file(Some(&path), None).fix("use the newest hooksmith, or move this file away"));
    }
    if let Err(error) = store.checked_model() {
        let message = format!("memories are matched by words alone, since the model can't be used: {error:#}");
        findings
            .push(Finding::warning("model-damaged", message).fix("run `hooksmith memory model install`, or `remove`"));
    }
    findings.extend(store.damaged_databases().iter().map(|path| {
        let finding =
            Finding::warning("store-damaged", "this store was damaged, so it was set aside and a new one begun");
        finding.in_file(Some(path), None).fix("save what you can with sqlite3's `.recover`, then delete it")
    }));
    match store.check_writable().and_then(|()| store.failures()) {
        Ok(failures) => findings.extend(recent_failures(&failures, now)),
        Err(error) => findings.push(
            Finding::new(
                "store-unusable",
                Severity::Error,
                format!("hooksmith can't keep its log or state: {error:#}"),
            )
            .fix("make that a folder that you can write to"),
        ),
    }
    findings
}

fn check_config(config: &Config, unregistered_rules: Vec<String>) -> Vec<Finding> {
    let finding = |problem: &crate::config::Problem| {
        let (id, severity) =
            if problem.is_error { ("config-invalid", Severity::Error) } else { ("config-unknown", Severity::Warning) };
        let message = if problem.source.file().is_some() { problem.message.clone() } else { problem.to_string() };
        Finding::new(id, severity, message).in_file(problem.source.file(), problem.line).fix(
            match problem.source.is_managed() {
                true => "ask your administrator to correct it",
                false => "correct or remove it; until then it is left out",
            },
        )
    };
    let mut findings: Vec<Finding> = config.problems.iter().map(finding).collect();
    findings.extend(config.ignored().map(|grant| {
        let message = format!("this is ignored, because the file is not trusted: {}", secrets::redact(&grant.what));
        Finding::new("config-untrusted", Severity::Warning, message)
            .in_file(grant.source.file(), grant.line)
            .fix("run `hooksmith trust`")
    }));
    findings.extend(config.unmet_requirements().map(|(source, notice)| {
        Finding::warning("config-newer", notice).in_file(source.file(), None).fix("run `hooksmith update`")
    }));
    findings.extend(
        unregistered_rules
            .into_iter()
            .map(|message| Finding::warning("rule-unregistered", message).fix("run `hooksmith install`")),
    );
    if findings.is_empty() && config.files().next().is_some() {
        findings.push(Finding::new(
            "config-sound",
            Severity::Info,
            format!("the config parses; the profile is {}", config.profile()),
        ));
    }
    findings
}

fn recent_failures(failures: &[Failure], now: Timestamp) -> Vec<Finding> {
    let mut by_source: BTreeMap<&str, (usize, &Failure)> = BTreeMap::new();
    for failure in failures.iter().filter(|failure| now.duration_since(failure.time) < FAILURES_SHOWN_FOR) {
        let earlier = by_source.get(failure.source.as_str()).map_or(0, |(times, _)| *times);
        by_source.insert(&failure.source, (earlier + 1, failure));
    }
    let finding = |(times, last): (usize, &Failure)| {
        let times = display::count(times, "time");
        let age = duration::short(now.duration_since(last.time).as_secs());
        let message =
            format!("{} failed {times} this week, last on {} {age} ago: {}", last.source, last.event, last.message);
        Finding::warning("recent-failure", message)
            .fix("mend the cause; this is shown for a week after the last failure")
    };
    by_source.into_values().map(finding).collect()
}

/// Every event that we register or have been sent, and when it last arrived.
pub fn last_fired(environment: &Environment) -> Vec<(EventKind, Option<Timestamp>)> {
    let store = Store::new(environment);
    let registered = features::hook_events();
    let events = EventKind::ALL.iter().map(|event| (*event, store.last_fired(*event)));
    events
        .filter(|(event, time)| time.is_some() || *event == EventKind::StatusLine || registered.contains(event))
        .collect()
}
