//! What `undo --json` prints.

use std::path::Path;

use serde::Serialize;

use super::checkpoint_view as view;
use super::plan_view;
use crate::features::checkpoints::plan::{Plan, TreePlan};
use crate::features::checkpoints::undo::Ledger;
use crate::store::checkpoints::entry::Name;
use crate::store::checkpoints::record::{Kind, Unsaved};
use crate::store::checkpoints::restore::{Restored, Step};

/// Paths are relative to `root`, or else absolute.
#[derive(Serialize)]
pub struct UndoJson<'a> {
    /// Of the newest checkpoint.
    id: &'a str,
    command: &'a str,
    root: String,
    files: Vec<String>,
    restored: Vec<String>,
    not_restored: Vec<view::UnsavedJson>,
    not_saved: Vec<view::UnsavedJson>,
    /// The checkpoint that takes this undo back.
    undo: Option<&'a str>,
    checkpoints: Vec<&'a str>,
    merged: Vec<String>,
    in_doubt: Vec<String>,
    new_files: Vec<String>,
    to_remove: Vec<String>,
    removed: Vec<String>,
    git_commands: Vec<String>,
    git_notes: Vec<String>,
    warnings: &'a [String],
}

pub fn of<'a>(
    ledger: &Ledger,
    plan: &'a Plan,
    results: &[Restored],
    undo: Option<&'a str>,
    warnings: &'a [String],
) -> UndoJson<'a> {
    let newest = &plan.checkpoints[0];
    let is_one_call = plan.checkpoints.iter().all(|checkpoint| checkpoint.cause.time == newest.cause.time)
        || newest.kind == Kind::Undo;
    let holds_some = plan.trees.iter().any(|tree| tree.root == ledger.root);
    let root: &Path =
        if holds_some && (!is_one_call || plan.trees.len() > 1) { &ledger.root } else { &newest.root.path.0 };
    let name = |tree: &TreePlan, path: &Name| match tree.root.strip_prefix(root) {
        Ok(inside) if inside == Path::new("") => path.0.clone(),
        inside => inside.unwrap_or(&tree.root).join(&path.0),
    };
    let trees = || plan.trees.iter().zip(results);
    let steps = |is_meant: &dyn Fn(&TreePlan, &Step, &Restored) -> bool| -> Vec<String> {
        let meant = trees().flat_map(|(tree, result)| {
            tree.steps.iter().filter(move |step| is_meant(tree, step, result)).map(move |step| (tree, step))
        });
        meant.map(|(tree, step)| name(tree, &step.path).to_string_lossy().into_owned()).collect()
    };
    let problems = |files: Vec<(&TreePlan, &Unsaved)>| {
        let located =
            files.into_iter().map(|(tree, file)| Unsaved { path: Name(name(tree, &file.path)), why: file.why.clone() });
        view::unsaved_as_json(&located.collect::<Vec<_>>())
    };
    let left = trees().flat_map(|(tree, result)| {
        tree.conflicts.iter().chain(&tree.blocked).chain(&result.left).map(move |file| (tree, file))
    });
    UndoJson {
        id: &newest.id,
        command: &newest.cause.command,
        root: root.to_string_lossy().into_owned(),
        files: steps(&|_, step, _| step.wanted.is_some()),
        restored: steps(&|_, step, result| step.wanted.is_some() && result.done.contains(&step.path)),
        not_restored: problems(left.collect()),
        not_saved: problems(
            plan.trees.iter().flat_map(|tree| tree.not_saved.iter().map(move |file| (tree, file))).collect(),
        ),
        undo,
        checkpoints: plan.checkpoints.iter().map(|checkpoint| checkpoint.id.as_str()).collect(),
        merged: steps(&|_, step, _| step.merged.is_some()),
        in_doubt: steps(&|tree, step, _| tree.in_doubt.contains(&step.path)),
        new_files: plan
            .trees
            .iter()
            .flat_map(|tree| tree.new_files.iter().map(|path| name(tree, path).to_string_lossy().into_owned()))
            .collect(),
        to_remove: steps(&|_, step, _| step.wanted.is_none()),
        removed: steps(&|_, step, result| step.wanted.is_none() && result.done.contains(&step.path)),
        git_commands: plan.trees.iter().flat_map(|tree| plan_view::git_commands(ledger, tree)).collect(),
        git_notes: plan.trees.iter().flat_map(|tree| plan_view::git_notes(ledger, tree)).collect(),
        warnings,
    }
}
