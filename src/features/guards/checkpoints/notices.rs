//! The one line that tells the model of a loss.

use serde::{Deserialize, Serialize};

use super::first_few;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::Context;
use crate::store::checkpoints::entry::Name;
use crate::store::checkpoints::record::{Checkpoint, FileChange, Progress};
use crate::system::files::paths;
use crate::system::program;
use crate::system::text::display;
use crate::system::trace::Traced;

const FILE: &str = "losses.v2.json";
const MAX_NOTICES: usize = 5;

/// A loss that the model is yet to hear of. It is worded only then, since the user may restore it first.
#[derive(Serialize, Deserialize)]
pub struct Notice {
    pub checkpoint: String,
    /// Those of the checkpoint's files that matter.
    pub paths: Vec<Name>,
    pub lost_commits: usize,
}

/// Keeps the notice for this event or the session's next.
pub fn queue(context: &Context, session: Option<&str>, notice: Notice) {
    if !notice.paths.is_empty() || notice.lost_commits > 0 {
        let add = |notices: &mut Vec<Notice>| notices.extend((notices.len() < MAX_NOTICES).then_some(notice));
        let _ = context.store.session(session).and_then(|files| files.update(FILE, add)).traced();
    }
}

fn still_lost<'a>(checkpoint: &'a Checkpoint, paths: &[Name]) -> Vec<&'a FileChange> {
    let files = paths.iter().filter_map(|path| checkpoint.change_to(path));
    let is_back = |file: &FileChange| file.progress == Progress::Restored || checkpoint.is_as_before(file);
    files.filter(|file| !is_back(file)).collect()
}

/// `None` if all is back.
fn worded(context: &Context, notice: &Notice) -> Option<String> {
    let checkpoint = context.store.checkpoints().traced().ok()?.get(&notice.checkpoint)?;
    let is_dealt_with = checkpoint.refs.iter().all(|change| change.progress != Progress::Untouched);
    let lost_commits = if is_dealt_with { 0 } else { notice.lost_commits };
    let named = |file: &&FileChange| {
        let path = checkpoint.whole_path(file);
        paths::with_forward_slashes(path.strip_prefix(super::tree_root(context)).unwrap_or(&path))
    };
    let has_a_copy = |file: &&FileChange| file.before.as_ref().is_some_and(|before| before.why_unsaved().is_none());
    let (saved, unsaved): (Vec<&FileChange>, Vec<&FileChange>) =
        still_lost(&checkpoint, &notice.paths).into_iter().partition(has_a_copy);
    let undo = format!("{} undo {}", program::as_typed(context.workspace.search_path()), checkpoint.id);
    let mut sentences = Vec::new();
    if !saved.is_empty() {
        let (count, names) = (display::count(saved.len(), "file"), first_few(saved.iter().map(named)));
        sentences.push(format!(
            "uncommitted work in {count} is gone ({names}). If that was not meant, `{undo} --yes` brings it back."
        ));
        sentences.extend(
            (!unsaved.is_empty()).then(|| format!("There is no copy of {}.", first_few(unsaved.iter().map(named)))),
        );
    } else if !unsaved.is_empty() {
        sentences.push(format!(
            "uncommitted work is gone, and there is no copy of it ({}).",
            first_few(unsaved.iter().map(named))
        ));
    }
    if lost_commits > 0 {
        let count = display::count(lost_commits, "commit");
        let start = if sentences.is_empty() { "no" } else { "No" };
        sentences.push(format!(
            "{start} branch holds {count} any more. `{undo} --dry-run` prints the git command for that."
        ));
    }
    let command = display::fit(&checkpoint.cause.command, 60);
    (!sentences.is_empty()).then(|| format!("after `{command}`, {}", sentences.join(" ")))
}

pub fn tell(context: &Context) -> Outcome {
    let Some(files) = context.session.files().traced().ok().filter(|files| files.has(FILE)) else {
        return Outcome::silent();
    };
    let lines = |notices: Vec<Notice>| notices.into_iter().filter_map(|notice| worded(context, &notice));
    let outcome = match context.event.kind {
        // Nothing reaches the model now, so the user hears of it first.
        EventKind::Stop => {
            Outcome { messages: lines(files.read(FILE).unwrap_or_default()).collect(), ..Outcome::silent() }
        }
        _ if context.abilities().context => {
            let notices = files.update(FILE, std::mem::take).traced().unwrap_or_default();
            Outcome { context: lines(notices).map(|line| format!("hooksmith: {line}")).collect(), ..Outcome::silent() }
        }
        _ => Outcome::silent(),
    };
    if outcome == Outcome::silent() { outcome } else { outcome.because(RuleMatch::of_rule("work-lost")) }
}
