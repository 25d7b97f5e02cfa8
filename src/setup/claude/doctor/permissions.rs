//! One line, if `hooksmith permissions` has something to say.

use super::CheckContext;
use crate::analysis::finding::Finding;
use crate::setup::claude::permissions::lists::Lists;
use crate::setup::claude::permissions::{self, Kind};
use crate::system::text::display;

pub(super) fn check(context: &CheckContext) -> Vec<Finding> {
    let lists = Lists::of(context.environment, context.project, &context.inventory.sources);
    let findings = permissions::check(&lists);
    let count = |is_it: fn(&permissions::Finding) -> bool, what: &str| {
        Some(findings.iter().filter(|finding| is_it(finding)).count())
            .filter(|count| *count > 0)
            .map(|count| format!("{} {what}", display::count(count, "rule")))
    };
    let parts = [
        count(|finding| finding.kind == Kind::Secret, "with a secret"),
        count(|finding| finding.kind == Kind::Ignored, "to deny or ask that Claude Code ignores"),
        count(|finding| finding.fixable, "that could go"),
    ];
    let parts = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    let finding = Finding::info("permissions-untidy", format!("your permission lists have {parts}"));
    Vec::from_iter((!parts.is_empty()).then(|| finding.fix("`hooksmith permissions` shows them")))
}
