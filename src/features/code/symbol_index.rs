//! Keeps the symbol index fresh, for the features that use it.

use anyhow::Result;
use jiff::Timestamp;
use serde_json::Value;

use crate::analysis::source::Language;
use crate::event::EventKind;
use crate::features::{Context, Feature};

const ASKED_FILE: &str = "index-asked.v1.json";

/// Starts a refresh at a session's start, after an edit, and at the end of a turn, when commands may have changed files.
pub fn keep_index_fresh(context: &Context, feature: &Feature) -> Result<()> {
    let is_due = match context.event.kind {
        EventKind::PostToolUse => context.event.edits().iter().any(|edit| Language::of(&edit.path).is_some()),
        _ => true,
    };
    let is_a_project =
        || context.workspace.home().is_some_and(|home| !home.starts_with(context.workspace.repository_root()));
    // If two features ask at one event, only the first starts a job.
    if is_due
        && is_a_project()
        && context
            .session
            .files()?
            .update(ASKED_FILE, |last: &mut Timestamp| std::mem::replace(last, context.now) != context.now)?
    {
        context.start_job(feature.name, Value::Null)?;
    }
    Ok(())
}

pub fn refresh_index(context: &Context, _: Value) -> Result<()> {
    context.store.refresh_index(context.workspace.repository_root(), &|_, _| {}).map(drop)
}
