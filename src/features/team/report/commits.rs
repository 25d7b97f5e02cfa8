//! The commits that git has logged while one of the session's own git commands ran.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::Update;
use super::activity::{Activity, Commit};
use crate::analysis::{gist, shell};
use crate::event::EventKind;
use crate::features::Context;
use crate::features::api::{effects, verdicts};
use crate::system::git::Repository;
use crate::system::git::reflog::Entry;

const MAKE_COMMITS: &str = "commit merge cherry-pick revert rebase am pull";
const MAX_COMMITS: usize = 100;
const MAX_RUNNING: usize = 20;
const SUBJECT_BYTES: usize = 120;

/// `None` if the call can make no commit.
fn checkouts(context: &Context) -> Option<BTreeMap<PathBuf, Repository>> {
    let commands = context.call().commands().iter();
    let mut committing =
        commands.filter(|command| shell::git::subcommand(command).is_some_and(|git| git.is(MAKE_COMMITS))).peekable();
    committing.peek()?;
    let found =
        committing.take(20).filter_map(|command| Repository::containing(&effects::tree_of(context, Some(command))));
    Some(found.map(|repository| (repository.root.clone(), repository)).collect())
}

/// A merge's entry lacks its subject, which `subject_of` then gives.
fn take(commits: &mut Vec<Commit>, entry: Entry, branch: &Option<String>, subject_of: impl Fn(&str) -> Option<String>) {
    let Entry { before, after, action, subject, .. } = entry;
    let is_a_merge = subject.starts_with("Merge made");
    let subject = if is_a_merge { subject_of(&after).unwrap_or_else(|| action.clone()) } else { subject };
    let subject = gist::of(&subject, SUBJECT_BYTES);
    if action == "commit (amend)" {
        commits.retain(|commit| !before.starts_with(&commit.id));
    }
    if action.ends_with("(pick)") || action.ends_with("(continue)") {
        commits
            .iter_mut()
            .rfind(|commit| commit.subject == subject)
            .into_iter()
            .for_each(|commit| commit.id = after.clone());
    } else if (is_a_merge
        || ["commit", "cherry-pick", "revert", "am"].contains(&action.split(' ').next().unwrap_or_default()))
        && subject != "fast-forward"
        && commits.iter().all(|commit| commit.id != after)
    {
        commits.push(Commit { id: after, subject, branch: branch.clone() });
    }
}

/// From git's own line, `[main 1a2b3c4] Subject`.
fn printed(line: &str) -> Option<Commit> {
    let (place, subject) = line.strip_prefix('[')?.split_once("] ")?;
    let id = place.rsplit_once(' ')?.1;
    let is_an_id = id.len() >= 7 && id.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_an_id.then(|| Commit { id: id.to_owned(), subject: gist::of(subject, SUBJECT_BYTES), branch: None })
}

fn after_the_call(context: &Context, activity: &mut Activity, call: &str, checkouts: BTreeMap<PathBuf, Repository>) {
    let Some((start, sizes)) = activity.reflogs.remove(call) else { return };
    for (root, repository) in checkouts {
        // The call itself may have made the checkout.
        let (size, branch) =
            (sizes.get(&root), repository.head(&context.budgets.git_runs).map(|name| gist::of(&name, 200)));
        let subject_of =
            |id: &str| Some(repository.message_of(id, &context.budgets.git_runs)?.lines().next()?.to_owned());
        match repository.reflog_from(size.copied().unwrap_or(0)) {
            Some(entries) => entries
                .into_iter()
                .filter(|entry| size.is_some() || entry.second >= start.as_second())
                .for_each(|entry| take(&mut activity.commits, entry, &branch, subject_of)),
            None => activity.commits.extend(verdicts::output(context).lines().filter_map(printed)),
        }
    }
    activity.commits.drain(..activity.commits.len().saturating_sub(MAX_COMMITS));
}

pub fn update<'a>(context: &'a Context) -> Option<Update<'a>> {
    let event = &context.event;
    let checkouts = event.kind.is_about_a_tool().then(|| checkouts(context))??;
    let call = event.call_id.as_deref().unwrap_or_default();
    Some(Box::new(move |activity| match event.kind {
        EventKind::PreToolUse => {
            // A call that is refused never ends.
            let oldest = activity.reflogs.iter().min_by_key(|(_, (start, _))| start).map(|(id, _)| id.clone());
            oldest.filter(|_| activity.reflogs.len() >= MAX_RUNNING).and_then(|id| activity.reflogs.remove(&id));
            let sizes = checkouts.into_iter().map(|(root, repository)| (root, repository.reflog_bytes()));
            activity.reflogs.insert(call.to_owned(), (context.now, sizes.collect()));
        }
        EventKind::PostToolUse | EventKind::PostToolUseFailure => after_the_call(context, activity, call, checkouts),
        _ => {}
    }))
}
