//! The same hook in two places.

use std::collections::HashMap;

use super::CheckContext;
use super::commands::HookCommand;
use crate::agents::claude::handler;
use crate::agents::claude::matcher::{self, Matcher, Subject, TOOLS};
use crate::agents::hook_file::entry::Invocation;
use crate::analysis::finding::Finding;
use crate::setup::claude::hooks::{Hook, Origin, edit};
use crate::system::json::repair::Repair;

/// A long run of copies is reported against the first few only.
const MAX_COMPARED: usize = 50;

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut seen = HashMap::<_, Vec<&Hook>>::new();
    for hook in context.inventory.hooks.iter().filter(|hook| hook.event().is_some() && !hook.source.is_front_matter()) {
        let work = HookCommand::of(context, hook)
            .map_or_else(|| handler::summary(&hook.handler), |command| command.identity());
        let earlier = seen.entry((&hook.key, hook.kind(), work, hook.handler["if"].as_str())).or_default();
        findings.extend(
            earlier
                .iter()
                .take(MAX_COMPARED)
                .filter(|earlier| overlap(earlier, hook))
                .find_map(|earlier| judge(earlier, hook)),
        );
        earlier.push(hook);
    }
    findings
}

fn overlap(left: &Hook, right: &Hook) -> bool {
    let texts = [left, right].map(|hook| hook.matcher.as_deref().unwrap_or_default());
    let matchers = texts.map(Matcher::new);
    let values = match left.event().map(matcher::subject) {
        Some(Subject::Nothing) => return true,
        Some(Subject::Tool) => TOOLS,
        Some(Subject::OneOf(_, values)) => values,
        _ => "",
    };
    texts[0] == texts[1]
        || matchers.iter().any(|matcher| matches!(matcher, Matcher::Everything))
        || values.split_whitespace().any(|value| matchers.iter().all(|matcher| matcher.matches(value)))
}

fn judge(earlier: &Hook, later: &Hook) -> Option<Finding> {
    let place = |hook: &Hook| format!("{}:{}", hook.source.path.display(), hook.line().unwrap_or(1));
    let in_plugin = |hook: &Hook| matches!(hook.source.origin, Origin::Plugin { .. });
    if earlier.source.path == later.source.path
        && handler::summary(&earlier.handler) == handler::summary(&later.handler)
        && earlier.matcher == later.matcher
    {
        let repair = Repair::Remove(edit::extent(later.source.document.as_ref()?, later).to_owned());
        let finding =
            Finding::warning("hook-repeated", format!("this repeats the hook on line {}", earlier.line().unwrap_or(1)));
        return Some(
            later.place(finding.fix("remove one").repair((earlier.handler == later.handler).then_some(repair)), ""),
        );
    }
    let is_merged_by_the_client = handler::summary(&earlier.handler) == handler::summary(&later.handler)
        && (earlier.source.origin == later.source.origin || !(in_plugin(earlier) || in_plugin(later)));
    let is_ours = Invocation::of(&later.handler).is_some();
    if is_merged_by_the_client || is_ours || !earlier.source.loads() || !later.source.loads() {
        return None;
    }
    // The finding goes to the copy that the user can remove.
    let (removable, other) = if later.source.scope().is_some() { (later, earlier) } else { (earlier, later) };
    let finding = Finding::warning(
        "hook-runs-twice",
        format!("this runs twice: {} has it too, at {}", other.source.origin, place(other)),
    );
    let fix = if removable.source.scope().is_some() {
        format!("run `hooksmith hooks remove {}`", removable.id)
    } else {
        "disable one of the two".to_owned()
    };
    Some(removable.place(finding.fix(fix), "command"))
}
