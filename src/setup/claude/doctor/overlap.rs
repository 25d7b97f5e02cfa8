//! Other tools' hooks that do what a feature of ours does.

use std::collections::BTreeSet;

use crate::config::Config;
use crate::features;
use crate::setup::claude::hooks::{Hook, Inventory};
use crate::system::text::words;

/// For each tool: patterns of its commands, and the features that they stand for.
const TOOLS: [(&str, &[(&str, &str)]); 2] = [
    (
        "AgentiHooks",
        &[(
            "*python*-m hooks|*agentihooks*",
            "SECRET_SCAN CLAUDE_MD_LIMIT VERSION_GUARD TOKEN_MONITOR BASH_FILTER FILE_READ_CACHE MCP_HYGIENE SESSION_CONTEXT TOOL_MEMORY \
             CONTEXT_REFRESH MEMORY BROADCAST AUDIT_LOG",
        )],
    ),
    (
        "Continuous-Claude",
        &[
            ("*pre-compact-continuity*|*session-start-continuity*|*auto-handoff-stop*", "HANDOFF"),
            ("*skill-activation-prompt*|*premortem-suggest*", "SKILL_HINTS"),
            ("*memory-awareness*", "MEMORY"),
            ("*dist/session-register*", "SESSIONS"),
            ("*dist/file-claims*", "FILE_CLAIMS"),
            ("*pre-tool-use-broadcast*", "BROADCAST"),
            ("*tldr-read-enforcer*", "READ_OUTLINE"),
            ("*smart-search-router*", "SEARCH_HINTS"),
            ("*signature-helper*", "SIGNATURE_HINTS"),
            ("*dist/import-validator*", "IMPORT_CHECK"),
            ("*typescript-preflight*|*compiler-in-the-loop*|*post-edit-diagnostics*", "DIAGNOSTICS"),
        ],
    ),
];

fn fits(patterns: &str, command: &str) -> bool {
    patterns.split('|').any(|pattern| words::matches_wildcard(pattern, command.trim()))
}

/// The features that stand for a command of one of these tools.
pub fn features_for(command: &str) -> Vec<&'static str> {
    let signs = TOOLS.iter().flat_map(|(_, signs)| *signs).filter(|(patterns, _)| fits(patterns, command));
    signs.flat_map(|(_, names)| names.split(' ')).collect()
}

/// A sentence for each such tool.
pub fn notes(inventory: &Inventory, config: &Config) -> Vec<String> {
    let commands: Vec<&str> = inventory.hooks.iter().filter_map(Hook::command).collect();
    let is_present = |patterns: &str| commands.iter().any(|command| fits(patterns, command));
    let note = |(tool, signs): &(&str, &[(&str, &str)])| {
        let covered = signs.iter().filter(|(patterns, _)| is_present(patterns)).flat_map(|(_, names)| names.split(' '));
        let twice: BTreeSet<&str> = covered
            .filter(|name| features::named(name).is_some_and(|feature| config.is_on(feature.switch())))
            .collect();
        let names = Vec::from_iter(twice).join(", ");
        (!names.is_empty()).then(|| format!("{tool} is installed too, so these would run twice: {names}. Remove its hooks, or `hooksmith disable` those that you want from it."))
    };
    TOOLS.iter().filter_map(note).collect()
}

#[test]
fn every_name_is_a_feature() {
    let mut names = TOOLS.iter().flat_map(|(_, signs)| *signs).flat_map(|(_, names)| names.split(' '));
    assert!(names.all(|name| features::named(name).is_some()));
}
