//! The errors that edits have left, for STOP_GATE to raise.

use std::collections::BTreeMap;
use std::time::SystemTime;

use anyhow::Result;

use crate::features::Context;
use crate::system::trace::Traced;

const FILE: &str = "errors-left.v1.json";

/// For each finder: when it looked, and its `file:line: message`s.
type Remaining = BTreeMap<String, (SystemTime, Vec<String>)>;

/// Replaces what `finder` last found.
pub fn note(context: &Context, finder: &str, errors: Vec<String>) -> Result<()> {
    let session = context.session.files()?;
    if errors.is_empty() && !session.has(FILE) {
        return Ok(());
    }
    session.update(FILE, |all: &mut Remaining| {
        all.insert(finder.to_owned(), (SystemTime::now(), errors));
        all.retain(|_, (_, errors)| !errors.is_empty());
    })
}

/// Records that what `finder` last found is still there.
pub fn renew(context: &Context, finder: &str) -> Result<()> {
    context.session.files()?.update(FILE, |all: &mut Remaining| {
        if let Some((time, _)) = all.get_mut(finder) {
            *time = SystemTime::now();
        }
    })
}

/// The remaining errors, except those whose file has changed since: a shell command may have mended it.
pub fn all(context: &Context) -> Result<Vec<String>> {
    let changed = |error: &str| {
        context.workspace.repository_root().join(error.split(':').next()?).metadata().ok()?.modified().traced().ok()
    };
    context.session.files()?.update(FILE, |all: &mut Remaining| {
        all.values()
            .flat_map(|(found, errors)| errors.iter().filter(|error| changed(error).is_some_and(|time| time <= *found)))
            .cloned()
            .collect()
    })
}
