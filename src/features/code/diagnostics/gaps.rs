//! Says once what a checker left unchecked.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Watch, update};
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::Context;

#[derive(Clone, Serialize, Deserialize)]
pub struct Gap {
    /// The key by which a gap is told only once. It isn't the text, since a failure's text may differ from run to run.
    subject: String,
    text: String,
    /// It is already in the failure log that `doctor` reads.
    is_logged: bool,
}

impl Gap {
    pub fn of_failure(checker: &str, text: String) -> Self {
        Self { subject: checker.to_owned(), text, is_logged: true }
    }

    pub fn of_file(text: String) -> Self {
        Self { subject: text.clone(), text, is_logged: false }
    }
}

/// Tells the model of the gaps while it works. At a stop the user is told instead, since a gap is no reason to send the
/// agent back.
pub fn tell(context: &Context) -> Result<Outcome> {
    let kind = context.event.kind;
    let session = context.session.files()?;
    let mut outcome = Outcome::silent();
    let is_at_work =
        matches!(kind, EventKind::PostToolUse | EventKind::UserPromptSubmit) && context.abilities().context;
    let is_heard = |watch: &&Watch| {
        watch.checked_at == watch.edited_at
            && (kind == EventKind::Stop || (is_at_work && watch.agent.as_deref() == context.event.subagent()))
    };
    let gaps: Vec<Gap> =
        update(context, |state| state.watches.iter().filter(is_heard).flat_map(|watch| watch.gaps.clone()).collect())?;
    for Gap { subject, text, is_logged } in gaps {
        let is_first = |what: &str| session.is_first_time(&format!("gap-{what}-{subject}"));
        // A new file is often in no target until the next edit, so only what lasts until a stop is logged.
        if kind == EventKind::Stop && !is_logged && is_first("logged")? {
            outcome.failures.push(text.clone());
        }
        if is_first("told")? {
            let told = if is_at_work { outcome.tell_model(text) } else { outcome.tell_user(text) };
            outcome = told.because(RuleMatch::of_rule("unchecked"));
        }
    }
    Ok(outcome)
}
