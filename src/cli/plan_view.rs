//! What an undo would do, for people.

use std::collections::HashMap;
use std::path::PathBuf;

use super::checkpoint_view as view;
use super::output::{self, BOLD, DIM, YELLOW};
use crate::features::checkpoints::plan::{Plan, TreePlan};
use crate::features::checkpoints::undo::{Ledger, Selection};
use crate::setup::journal::diff;
use crate::store::checkpoints::database;
use crate::store::checkpoints::entry::{Content, Entry, Name};
use crate::store::checkpoints::record::Unsaved;
use crate::store::checkpoints::restore::Step;
use crate::system::files::{MIB, read_limited};
use crate::system::text::{display, duration};

const MAX_DIFFS: usize = 30;
const MAX_LINES: usize = 60;
const MAX_NAMED: usize = 300;
const MAX_NOTES: usize = 20;

pub fn heading(selection: &Selection, plan: &Plan) -> String {
    let newest = &plan.checkpoints[0];
    let session = display::fit(&display::one_line(newest.cause.session.as_deref().unwrap_or_default()), 40);
    let what = match selection {
        Selection::LatestLoss | Selection::Id(_) => return view::heading(newest),
        Selection::Turns(_) => {
            let turns: std::collections::BTreeSet<_> =
                plan.checkpoints.iter().map(|checkpoint| checkpoint.cause.turn).collect();
            let turns = if turns.len() == 1 { "turn".to_owned() } else { display::count(turns.len(), "turn") };
            format!("The last {turns} of session {session}")
        }
        Selection::Session(_) => format!("Session {session}"),
        Selection::Since(length) => format!("The last {}", duration::short(length.as_secs())),
    };
    let calls: std::collections::BTreeSet<_> =
        plan.checkpoints.iter().map(|checkpoint| checkpoint.cause.time).collect();
    let first = calls.first().copied().unwrap_or(newest.cause.time);
    format!(
        "{}: {} changed files, beginning {}",
        output::paint(BOLD, &what),
        display::count(calls.len(), "call"),
        output::ago(first)
    )
}

/// "Restore 3 files, and remove 1". Folders are counted only if there is no file.
pub fn tally<'a>(steps: impl Iterator<Item = &'a Step>, restore: &str, remove: &str) -> String {
    let (written, removed): (Vec<&Step>, Vec<&Step>) = steps.partition(|step| step.wanted.is_some());
    let written = view::count(written.iter().flat_map(|step| &step.wanted));
    match removed.is_empty() {
        true => format!("{restore} {written}"),
        false => {
            format!("{restore} {written}, and {remove} {}", view::count(removed.iter().flat_map(|step| &step.present)))
        }
    }
}

/// The path from the tree that the user is in, if it is inside that.
fn shown_path(ledger: &Ledger, tree: &TreePlan, path: &Name) -> PathBuf {
    tree.root.strip_prefix(&ledger.root).unwrap_or(&tree.root).join(&path.0)
}

pub fn git_commands(ledger: &Ledger, tree: &TreePlan) -> Vec<String> {
    let root = tree.root.to_string_lossy();
    let git = format!("git -C {}", shlex::try_quote(&root).unwrap_or_default());
    let in_its_tree =
        |command: &String| if tree.root == ledger.root { command.clone() } else { command.replacen("git", &git, 1) };
    tree.git_commands.iter().map(in_its_tree).collect()
}

pub fn git_notes(ledger: &Ledger, tree: &TreePlan) -> Vec<String> {
    let place = if tree.root == ledger.root { String::new() } else { format!("{}: ", display::path(&tree.root)) };
    tree.git_notes.iter().map(|note| format!("{place}{note}")).collect()
}

pub fn list_problems(ledger: &Ledger, tree: &TreePlan, lead: &str, files: &[Unsaved]) {
    let located = |file: &Unsaved| Unsaved { path: Name(shown_path(ledger, tree, &file.path)), why: file.why.clone() };
    view::list_problems(lead, &files.iter().map(located).collect::<Vec<_>>());
}

/// `command` chooses the same checkpoints again.
pub fn show(ledger: &Ledger, plan: &Plan, command: &str) {
    for tree in &plan.trees {
        show_steps(ledger, tree, &plan.checkpoints[0].cause.project.path.0);
    }
    for tree in &plan.trees {
        let note = |paths: Vec<&Name>, text: &str| {
            for path in paths.iter().take(MAX_NOTES) {
                say!("{}", output::paint(YELLOW, &format!("{} {text}", display::path(shown_path(ledger, tree, path)))));
            }
            if paths.len() > MAX_NOTES {
                say!("{}", output::paint(YELLOW, &format!("… and so were {} more.", paths.len() - MAX_NOTES)));
            }
        };
        let files =
            || tree.steps.iter().filter(|step| !step.wanted.iter().chain(&step.present).all(Entry::is_a_folder));
        let among = |paths: &std::collections::BTreeSet<Name>| {
            files().map(|step| &step.path).filter(|path| paths.contains(path)).collect()
        };
        note(
            files().filter(|step| step.merged.is_some()).map(|step| &step.path).collect(),
            "was changed again later. That stays.",
        );
        note(among(&tree.overwritten), "may have been changed again later. That goes too, and is saved first.");
        note(among(&tree.in_doubt), "was changed while the agent's command ran. Check that it wasn't you.");
        let databases = files().filter(|step| step.wanted.as_ref().is_some_and(database::was_in_use));
        note(
            databases.map(|step| &step.path).collect(),
            "was in use. It has the rows that were committed when it was saved. Restart what has it open.",
        );
        list_problems(ledger, tree, "Left as it is:", &tree.conflicts);
        list_problems(ledger, tree, "Can't be restored:", &tree.blocked);
        list_problems(ledger, tree, "Not saved:", &tree.not_saved);
    }
    if plan.trees.iter().any(|tree| !tree.conflicts.is_empty()) {
        say!("To replace such a file anyway: {command} --force -- PATH");
    }
    let new_files: Vec<PathBuf> =
        plan.trees.iter().flat_map(|tree| tree.new_files.iter().map(|path| shown_path(ledger, tree, path))).collect();
    if !new_files.is_empty() {
        say!(
            "The agent made {}. `--remove-new` moves the unedited ones into the store:",
            display::count(new_files.len(), "file")
        );
        new_files.iter().take(MAX_NOTES).for_each(|path| say!("  {}", display::path(path)));
        more(new_files.len(), MAX_NOTES);
    }
    for note in plan.trees.iter().flat_map(|tree| git_notes(ledger, tree)) {
        say!("{}", output::paint(YELLOW, &display::one_line(&note)));
    }
    let commands: Vec<String> = plan.trees.iter().flat_map(|tree| git_commands(ledger, tree)).collect();
    if !commands.is_empty() {
        say!("hooksmith writes nothing under .git. To put that back too, run afterwards:");
        commands.iter().for_each(|command| say!("  {}", output::paint(BOLD, command)));
    }
}

fn more(count: usize, shown: usize) {
    if count > shown {
        say!("… and {} more; `--json` lists all.", count - shown);
    }
}

fn show_steps(ledger: &Ledger, tree: &TreePlan, project: &std::path::Path) {
    let is_implied = |index: usize, step: &Step| {
        step.wanted.iter().chain(&step.present).all(Entry::is_a_folder)
            && tree.steps.get(index + 1).is_some_and(|next| next.path.0.starts_with(&step.path.0))
    };
    let listed: Vec<&Step> =
        tree.steps.iter().enumerate().filter(|(index, step)| !is_implied(*index, step)).map(|(_, step)| step).collect();
    let with_a_diff = listed.iter().take(MAX_DIFFS).flat_map(|step| &step.wanted).filter(|wanted| wanted.size() <= MIB);
    let in_git = ledger.store.contents_in_git(&[&tree.root, project], with_a_diff);
    for (index, step) in listed.iter().enumerate().take(MAX_NAMED) {
        match change(ledger, tree, step, (index < MAX_DIFFS).then_some(&in_git)) {
            Ok(diff) => say!("{diff}"),
            Err(note) => {
                let path = display::path(shown_path(ledger, tree, &step.path));
                say!("{}  {}", output::paint(BOLD, &path), output::paint(DIM, &note));
            }
        }
    }
    more(listed.len(), MAX_NAMED);
}

/// A diff, or a few words in its place. Without `in_git`, there is no diff.
fn change(
    ledger: &Ledger,
    tree: &TreePlan,
    step: &Step,
    in_git: Option<&HashMap<String, Vec<u8>>>,
) -> Result<String, String> {
    let path = tree.root.join(&step.path.0);
    let Some(wanted) = &step.wanted else { return Err("is moved into the store".to_owned()) };
    match &wanted.content {
        Content::Folder => return Err("a folder".to_owned()),
        Content::Link(target) => return Err(format!("a link to {}", display::path(&target.0))),
        Content::File { .. } => {}
    }
    let over = if step.present.is_some() { ", over what is there now" } else { "" };
    let summary = format!("{}{over}", display::count(wanted.size() as usize, "byte"));
    let is_plain = wanted.size() <= MIB && step.present.as_ref().is_none_or(Entry::is_a_file);
    let Some(in_git) = in_git.filter(|_| is_plain) else { return Err(summary) };
    if ledger.is_private(&path) {
        return Err(format!("{summary}; not shown, since it may hold secrets"));
    }
    let saved = step.merged.clone().map_or_else(|| ledger.store.content_of(wanted, in_git), Ok);
    let saved = saved.map_err(|error| format!("can't be restored: {error}"))?;
    let now = read_limited(&path, MIB).map_err(|_| summary.clone())?;
    if now.as_ref() == Some(&saved) {
        return Err(format!("mode {:o}", wanted.mode));
    }
    if saved.is_empty() && now.is_none() || saved.contains(&0) || now.as_ref().is_some_and(|now| now.contains(&0)) {
        return Err(summary);
    }
    let diff = diff::between(&shown_path(ledger, tree, &step.path), now.as_ref(), Some(&saved));
    let more = diff.lines().count().saturating_sub(MAX_LINES);
    let lines: String = diff.split_inclusive('\n').take(MAX_LINES).collect();
    Ok(if more > 0 { format!("{lines}… and {} more\n", display::count(more, "line")) } else { lines })
}
