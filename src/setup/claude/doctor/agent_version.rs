//! Events and fields that are too new for the Claude Code on PATH.

use std::collections::HashSet;

use super::CheckContext;
use crate::agents::claude::{handler, version};
use crate::agents::hook_file::entry::Invocation;
use crate::analysis::finding::{Finding, Severity};
use crate::setup::claude::hooks::Hook;

/// Each event, type or field of the hook that some clients lack, with the field to point at and the first version to
/// have it.
fn needs(hook: &Hook) -> impl Iterator<Item = (&str, &str, [u32; 3])> {
    let fields = hook.handler.as_object().into_iter().flatten().map(|(key, _)| (key.as_str(), key.as_str()));
    // Our own entries are not reported: we register a few events just in case the client has them.
    let event = Some((hook.key.as_str(), "")).filter(|_| Invocation::of(&hook.handler).is_none());
    event
        .into_iter()
        .chain([(hook.kind(), "type")])
        .chain(fields)
        .filter_map(|(name, field)| Some((name, field, handler::first_version_with(name)?)))
}

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let hooks = &context.inventory.hooks;
    let is_worth_asking = hooks.iter().any(|hook| needs(hook).next().is_some());
    let Some(installed) = is_worth_asking.then(|| version::installed(context.environment)).flatten() else {
        return Vec::new();
    };
    let shown = version::shown;
    let mut findings = Vec::new();
    let mut seen = HashSet::new();
    for hook in hooks {
        for (name, field, needed) in needs(hook).filter(|(.., needed)| *needed > installed) {
            let (severity, effect) = match field {
                "" | "type" => (Severity::Error, "the hook never runs"),
                "args" => (Severity::Error, "it runs the bare command, without them"),
                _ => (Severity::Warning, "it has no effect"),
            };
            let message =
                format!("`{name}` needs Claude Code {}, and yours is {}: {effect}", shown(needed), shown(installed));
            if !field.is_empty() || seen.insert((&hook.source.path, name)) {
                findings.push(
                    hook.place(Finding::new("client-too-old", severity, message).fix("run `claude update`"), field),
                );
            }
        }
    }
    findings
}
