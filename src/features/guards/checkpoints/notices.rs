//! The one line that tells the model of a loss.

use super::first_few;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::Context;
use crate::store::checkpoints::record::{Checkpoint, FileChange};
use crate::system::files::paths;
use crate::system::program;
use crate::system::text::display;
use crate::system::trace::Traced;

const FILE: &str = "losses.v1.json";
const MAX_NOTICES: usize = 5;

/// Queues a notice for this event or the session's next. `lost` are those of the checkpoint's files that matter.
pub fn queue(context: &Context, checkpoint: &Checkpoint, lost: &[FileChange], lost_commits: usize) {
    let named = |file: &&FileChange| {
        let path = checkpoint.whole_path(file);
        paths::with_forward_slashes(path.strip_prefix(super::tree_root(context)).unwrap_or(&path))
    };
    let has_a_copy = |file: &&FileChange| file.before.as_ref().is_some_and(|before| before.why_unsaved().is_none());
    let (saved, unsaved): (Vec<&FileChange>, Vec<&FileChange>) = lost.iter().partition(has_a_copy);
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
    if sentences.is_empty() {
        return;
    }
    let line = format!("hooksmith: after `{}`, {}", display::fit(&checkpoint.cause.command, 60), sentences.join(" "));
    let add = |lines: &mut Vec<String>| lines.extend((lines.len() < MAX_NOTICES).then_some(line));
    let _ =
        context.store.session(checkpoint.cause.session.as_deref()).and_then(|files| files.update(FILE, add)).traced();
}

pub fn tell(context: &Context) -> Outcome {
    let Some(files) = context.session.files().traced().ok().filter(|files| files.has(FILE)) else {
        return Outcome::silent();
    };
    let outcome = match context.event.kind {
        // Nothing reaches the model now, so the user hears of it first.
        EventKind::Stop => {
            let lines: Vec<String> = files.read(FILE).unwrap_or_default();
            Outcome {
                messages: lines.iter().map(|line| line.replacen("hooksmith: ", "", 1)).collect(),
                ..Outcome::silent()
            }
        }
        _ if context.abilities().context => {
            Outcome { context: files.update(FILE, std::mem::take).traced().unwrap_or_default(), ..Outcome::silent() }
        }
        _ => Outcome::silent(),
    };
    if outcome == Outcome::silent() { outcome } else { outcome.because(RuleMatch::of_rule("work-lost")) }
}
