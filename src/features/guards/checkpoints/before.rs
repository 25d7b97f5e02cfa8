//! Saves what a call would destroy, and asks about what can't be saved.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::discards::{self, Discard};
use super::effects::{self, NamedPath};
use super::targets::{self, Found, Targets};
use super::{WHEN_SAVED, after, losses};
use crate::analysis::shell::{self, Located};
use crate::event::call::Action;
use crate::event::{Outcome, RuleMatch, Verdict};
use crate::features::Context;
use crate::features::guards::hazard::Hazard;
use crate::features::guards::rule_table::Rule;
use crate::features::guards::zones::Zones;
use crate::store::checkpoints::entry::Name;
use crate::store::checkpoints::saver::why;
use crate::store::checkpoints::{Checkpoint, Kind, SavedFile, Unsaved};
use crate::system::files::paths;
use crate::system::git::Repository;
use crate::system::text::display;

/// With more files than this, those that git can't give back are saved first. Failing to save the rest is worth no
/// question.
const FEW_FILES: usize = 200;
const MAX_LISTED: usize = 200;

#[derive(Default)]
struct Discarded {
    commands: usize,
    changed: HashSet<PathBuf>,
    lines: u64,
    /// Work that only git holds, so that copying working files can't save it.
    in_git_alone: Vec<Unsaved>,
    is_unknown: bool,
}

pub fn save(context: &Context) -> Outcome {
    let deadline = super::deadline(context);
    let mut targets = Targets::new();
    let discarded = add_discards(&mut targets, context, deadline);
    let discarded_files = targets.values().flat_map(|found| found.files.keys()).filter(|path| !path.is_dir()).count();
    effects::named(context).iter().for_each(|named| targets::add(&mut targets, context, named, deadline));
    losses::note_made(context, targets.values().flat_map(|found| &found.new));
    let mut lost = discarded.in_git_alone.clone();
    for (root, found) in targets.iter().filter(|(_, found)| !found.files.is_empty() || !found.unknown.is_empty()) {
        lost.extend(save_tree(context, root, found, deadline));
    }
    let is_asked = context.progress.outcome.verdict() == Some(Verdict::Ask);
    let is_ours = || context.call().commands().iter().any(|command| discards::is_left_to_checkpoints(context, command));
    let stake = discarded.describe(discarded_files);
    if !lost.is_empty() {
        let names = super::first_few(
            lost.iter().map(|file| format!("{} ({})", paths::with_forward_slashes(&file.path.0), file.why)),
        );
        let stake = stake.map(|stake| format!("{stake} would go. ")).unwrap_or_default();
        Hazard::of(Rule::NotSaved).outcome(&format!("{stake}No copy could be kept of {names}, so this"))
    } else if discarded.is_unknown && (is_asked || is_ours()) {
        let hazard = Hazard::of(Rule::NotSaved).with_harm("may not all be saved");
        hazard.outcome("What this would discard can't be told beforehand, so it")
    } else if is_asked && discarded.commands > 0 {
        let text = stake.map_or("No uncommitted work would go now.".to_owned(), |stake| {
            format!("{stake} would go. A copy is kept if this runs: `hooksmith undo` brings it back.")
        });
        Outcome::decide(Verdict::Ask, text).because(RuleMatch::of_option("saved", WHEN_SAVED.spec.name))
    } else {
        Outcome::silent()
    }
}

impl Discarded {
    /// `files` counts the untracked ones too.
    fn describe(&self, files: usize) -> Option<String> {
        let changed = self.changed.len();
        let untracked = files.saturating_sub(self.changed.len());
        let parts = [(changed, "changed file"), (self.lines as usize, "line"), (untracked, "untracked file")];
        let parts: Vec<String> =
            parts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| display::count(*count, what)).collect();
        (!parts.is_empty()).then(|| parts.join(", "))
    }
}

fn add_discards(targets: &mut Targets, context: &Context, deadline: Instant) -> Discarded {
    let commands = context.call().commands();
    let left_worktree = matches!(context.event.action(), Ok(Action::DiscardWorktree))
        .then(|| Discard::of_worktree(&super::tree_root(context)));
    let mut discarded = Discarded::default();
    for discard in commands.iter().filter_map(|command| Discard::of(context, command)).chain(left_worktree) {
        if discard.folder().is_some_and(|folder| Zones::of(&context.workspace).is_scratch(folder)) {
            continue;
        }
        discarded.commands += 1;
        let adds = commands.iter().filter_map(shell::git::subcommand).any(|git| git.is("add"));
        let root = discard.folder().and_then(Repository::containing).map(|repository| repository.root);
        let Some(stake) = discard.at_stake(adds, deadline) else {
            discarded.is_unknown = true;
            continue;
        };
        // What comes out of a stash on this line is not in the tree yet.
        discarded.is_unknown |=
            commands.iter().filter_map(shell::git::subcommand).any(|git| git.is("stash") && git.has_word("pop branch"));
        let staged = stake.only_staged.into_iter().map(|path| (path, "as it is staged"));
        let histories = stake
            .untracked
            .iter()
            .map(|path| path.join(".git"))
            .filter(|path| path.is_dir())
            .map(|path| (path, "a repository's history"));
        discarded
            .in_git_alone
            .extend(staged.chain(histories).map(|(path, why)| Unsaved { path: Name(path), why: why.to_owned() }));
        for (path, lines) in stake.changed {
            discarded.lines += if discarded.changed.insert(path.clone()) { lines } else { 0 };
            if let Some(root) = &root {
                targets.entry(root.clone()).or_default().add(path, true);
            }
        }
        for certain in stake.untracked {
            let place = Located { certain: certain.components().collect(), rest: Vec::new() };
            targets::add(
                targets,
                context,
                &NamedPath {
                    place,
                    is_sure: true,
                    is_deep: true,
                    follows_a_link: false,
                    makes_it: false,
                    ignores_case: false,
                },
                deadline,
            );
        }
    }
    discarded
}

/// Returns what is surely at stake and is not saved.
fn save_tree(context: &Context, root: &Path, found: &Found, deadline: Instant) -> Vec<Unsaved> {
    let within = |path: &Path| Name(path.strip_prefix(root).ok().filter(|rest| *rest != "").unwrap_or(path).to_owned());
    let mut files: Vec<(&Path, bool)> = found.files.iter().map(|(path, is_sure)| (path.as_path(), *is_sure)).collect();
    let committed =
        || super::git_query(root, deadline.max(Instant::now() + std::time::Duration::from_secs(2)))?.unchanged();
    let mut in_git = (files.len() > FEW_FILES).then(committed);
    if let Some(Some(in_git)) = &in_git {
        files.sort_by_cached_key(|(path, is_sure)| (in_git.contains(&within(path).0), !is_sure));
    }
    let mut checkpoint = Checkpoint::new(Kind::Open, &super::title(context), root, &super::tree_root(context));
    let mut failed: Vec<(Unsaved, bool)> =
        found.unknown.iter().map(|(path, why)| (Unsaved { path: within(path), why: why.clone() }, true)).collect();
    let mut save_all = || -> anyhow::Result<()> {
        let store = context.store.checkpoints()?;
        let mut saver = store.saver(super::limits(context.options), deadline)?;
        for (path, is_sure) in &files {
            match saver.save(path) {
                Ok(entry) => checkpoint.files.extend(entry.map(|entry| SavedFile::new(&within(path).0, entry))),
                Err(error) => failed.push((Unsaved { path: within(path), why: why(&error) }, *is_sure)),
            }
        }
        checkpoint.files.sort_by(|one, other| one.path.cmp(&other.path));
        checkpoint.unsaved = failed.iter().take(MAX_LISTED).map(|(unsaved, _)| unsaved.clone()).collect();
        store.record(&checkpoint)?;
        Ok(())
    };
    match save_all() {
        Ok(()) => after::await_the_end(context, &checkpoint.id),
        Err(error) => {
            let why =
                format!("the store can't be written: {}", error.downcast_ref().map_or_else(|| error.to_string(), why));
            let files = files.iter().filter(|(path, _)| !path.is_dir());
            failed.extend(files.map(|(path, is_sure)| (Unsaved { path: within(path), why: why.clone() }, *is_sure)));
        }
    }
    let mut seen = HashSet::new();
    let was_made = losses::made(context, context.event.session());
    let mut is_lost = |file: &Unsaved| {
        seen.insert(file.path.0.clone())
            && !was_made(&root.join(&file.path.0))
            && !in_git.get_or_insert_with(committed).as_ref().is_some_and(|in_git| in_git.contains(&file.path.0))
    };
    failed.into_iter().filter(|(file, is_sure)| *is_sure && is_lost(file)).map(|(file, _)| file).collect()
}
