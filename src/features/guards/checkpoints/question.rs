//! What the user is told before a call destroys something. Each sentence rests on what was seen or saved.

use super::discards::Review;
use super::{WHEN_SAVED, first_few};
use crate::event::{Outcome, RuleMatch, Verdict};
use crate::features::Context;
use crate::features::guards::hazard::Hazard;
use crate::features::guards::rule_table::Rule;
use crate::store::checkpoints::record::Unsaved;
use crate::system::files::paths;
use crate::system::text::display;

/// `lost` is what the call would destroy, and couldn't be saved.
pub fn about(context: &Context, review: Option<&Review>, lost: &[Unsaved]) -> Outcome {
    let is_asked = context.progress.outcome.verdict() == Some(Verdict::Ask);
    let stake = review.and_then(files_at_stake).map(|stake| format!("{stake} would go. ")).unwrap_or_default();
    let commits = review.and_then(commits_at_stake).unwrap_or_default();
    let lost: Vec<&Unsaved> = review.iter().flat_map(|review| &review.in_git_alone).chain(lost).collect();
    if !lost.is_empty() {
        let names =
            first_few(lost.iter().map(|file| format!("{} ({})", paths::with_forward_slashes(&file.path.0), file.why)));
        return Hazard::of(Rule::NotSaved)
            .outcome(&format!("{commits}{stake}No copy could be kept of {names}, so this"));
    }
    let Some(review) = review.filter(|_| is_asked) else { return Outcome::silent() };
    if review.is_unknown {
        let hazard = Hazard::of(Rule::NotSaved).with_harm("may not all be saved");
        return hazard.outcome(&format!("{commits}What this would discard can't be told beforehand, so it"));
    }
    let files = match review.leaves_out_builds {
        _ if stake.is_empty() && (!review.discards_files || review.leaves_out_builds) => String::new(),
        _ if stake.is_empty() => "No uncommitted work would go now.".to_owned(),
        true => format!("{stake}A copy is kept if this runs, except of build output: `hooksmith undo` brings it back."),
        false => format!("{stake}A copy is kept if this runs: `hooksmith undo` brings it back."),
    };
    match format!("{commits}{files}").trim_end() {
        "" => Outcome::silent(),
        text => Outcome::decide(Verdict::Ask, text).because(RuleMatch::of_option("saved", WHEN_SAVED.spec.name)),
    }
}

fn files_at_stake(review: &Review) -> Option<String> {
    let parts = [
        (review.changed_files, "changed file"),
        (review.changed_lines, "line"),
        (review.untracked_files, "untracked file"),
    ];
    let parts: Vec<String> =
        parts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| display::count(*count, what)).collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

fn commits_at_stake(review: &Review) -> Option<String> {
    let names = first_few(review.commits.iter().map(|commit| crate::analysis::gist::of(commit, 50)));
    let count = display::count(review.commits.len(), "commit");
    (!review.commits.is_empty()).then(|| format!("{count} would be left on no branch ({names}). "))
}
