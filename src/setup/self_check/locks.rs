//! What the locks overrule, and what keeps them from holding.

use std::path::Path;

use crate::analysis::finding::Finding;
use crate::config::Config;
use crate::config::rules::{Action, Rule};
use crate::setup::managed;
use crate::system::environment::Environment;

const WEAK: &str = "managed-weak";

/// Why the user could get a call past a locked rule.
fn weakness(rule: &Rule) -> Option<&'static str> {
    match &rule.action {
        Action::Run(program) if !Path::new(&program.words[0]).is_absolute() => {
            Some("runs a program that the user or the project can replace")
        }
        _ if rule.both_sides().iter().any(|side| !side.passed.is_empty() || !side.changed.is_empty()) => {
            Some("goes by the session's record, which the user can edit")
        }
        _ => None,
    }
}

pub fn check(environment: &Environment, config: &Config) -> Vec<Finding> {
    let locks = &config.locks;
    if locks.is_empty() {
        return Vec::new();
    }
    let mut findings = Vec::new();
    for policy in locks.policies() {
        let (file, line) = policy.lists.first().map(|(file, line)| (file.as_path(), *line)).unzip();
        let here = |finding: Finding| finding.in_file(file.or(policy.source.file()), line);
        findings.push(here(Finding::info("locked", format!("this locks {}", policy.names.join(", ")))));
        findings.extend(policy.fault.iter().map(|fault| {
            here(Finding::error("managed-broken", format!("every call is denied, since {fault}")))
                .fix("ask your administrator")
        }));
    }
    findings.extend(locks.attempts.iter().map(|attempt| {
        let finding = Finding::warning(
            "config-locked",
            format!("a lock in {} overrules this: {}", attempt.locked_in, attempt.describe()),
        );
        finding.in_file(attempt.source.file(), attempt.line).fix("remove it")
    }));
    let rule_files = config.rules().filter(|rule| locks.holds_rule(rule)).filter_map(|rule| rule.source.file());
    let files: std::collections::BTreeSet<&Path> =
        locks.policies().iter().filter_map(|policy| policy.source.file()).chain(rule_files).collect();
    findings.extend(files.into_iter().filter_map(|file| {
        let finding = Finding::warning(WEAK, format!("this file {}", managed::weakness(environment, file)?));
        Some(finding.in_file(Some(file), None).fix("give it and its folders to root, with modes 0644 and 0755"))
    }));
    findings.extend(config.rules().filter(|rule| locks.holds_rule(rule)).filter_map(|rule| {
        let finding = Finding::info(WEAK, format!("rule {} is locked, but it {}", rule.name, weakness(rule)?));
        Some(finding.in_file(rule.source.file(), rule.line))
    }));
    findings
}
