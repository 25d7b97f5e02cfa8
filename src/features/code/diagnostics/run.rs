//! Runs the checkers that are due, and tells new errors from those that the project had.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail};

use super::gaps::Gap;
use super::{SECONDS, State, Watch, update};
use crate::analysis::secrets::fingerprint;
use crate::analysis::source;
use crate::features::Context;
use crate::features::code::edited_file::Edited;
use crate::features::code::remaining_errors;
use crate::features::code::toolchain::cargo_traces::CargoTraces;
use crate::features::code::toolchain::checkers::{CACHE, Checker};
use crate::features::code::toolchain::coverage::{self, Obstacle};
use crate::features::code::toolchain::reports::{self, Diagnostic, Format};
use crate::features::code::toolchain::{Invocation, shadow};
use crate::system::files::{self, paths};
use crate::system::process::Finished;
use crate::system::trace::Traced;

const QUICK_TIMEOUT: Duration = Duration::from_secs(4);
const BASELINE_TIMEOUT: Duration = Duration::from_secs(30);

/// Source may hold secrets, so its copies are not kept in our state, and go with the session.
fn folder_name(context: &Context) -> String {
    format!("checks-{}", fingerprint(context.event.session().unwrap_or_default()))
}

pub fn clean_up(context: &Context) -> Result<()> {
    context.store.remove_scratch(&folder_name(context))
}

/// Where a file's text from before the session's first edit is kept. For a new file there is a marker with the
/// extension `new` instead.
fn original_path(folder: &Path, file: &Path) -> PathBuf {
    folder.join(fingerprint(&file.to_string_lossy()))
}

pub fn keep_original(context: &Context, edited: &Edited) -> Result<()> {
    let path = original_path(&context.store.make_scratch(&folder_name(context))?, &edited.path);
    if !path.exists() && !path.with_extension("new").exists() {
        files::private::write(
            &if edited.before.is_some() { path } else { path.with_extension("new") },
            edited.before.as_deref().unwrap_or_default().as_bytes(),
        )?;
    }
    Ok(())
}

pub fn catch_up(context: &Context, quick: bool) -> Result<()> {
    let is_due = |watch: &&Watch| watch.checker.is_quick == quick && watch.edited_at > watch.checked_at;
    if !update(context, |state| state.watches.iter().any(|watch| is_due(&watch)))? {
        return Ok(());
    }
    let folder = context.store.make_scratch(&folder_name(context))?;
    let timeout = if quick { QUICK_TIMEOUT } else { Duration::from_secs(context.options.get(&SECONDS)) };
    let lock = files::private::open_to_update(&folder.join(if quick { "quick.lock" } else { "slow.lock" }))?;
    files::lock(&lock, timeout + BASELINE_TIMEOUT * u32::from(!quick))?;
    let state = update(context, |state| state.clone())?;
    let mut result = Ok(());
    for mut watch in state.watches.iter().filter(is_due).cloned() {
        // A checker that fails counts as run, or every stop would wait for it again.
        watch.new = new_errors(&folder, &state, &mut watch, timeout).unwrap_or_else(|error| {
            watch.gaps = vec![Gap::of_failure(watch.checker.invocation.name(), format!("{error:#}"))];
            result = Err(error);
            Vec::new()
        });
        let lines = watch.new.iter().take(20).map(|error| format!("{}:{}: {}", error.file, error.line, error.message));
        remaining_errors::note(context, &fingerprint(&serde_json::to_string(&watch.checker)?), lines.collect())?;
        update(context, |state| {
            if let Some(stored) = state.watches.iter_mut().find(|stored| stored.checker == watch.checker) {
                (stored.checked_at, stored.baseline, stored.new) = (watch.edited_at, watch.baseline, watch.new);
                stored.gaps = watch.gaps;
            }
        })?;
    }
    result
}

struct Run {
    finished: Finished,
    errors: Vec<Diagnostic>,
    obstacle: Option<Obstacle>,
}

/// A checker at work on the project, or on a copy of it.
struct Runner<'a> {
    format: Format,
    invocation: &'a Invocation,
    root: &'a Path,
    cache: &'a Path,
    cargo_target: Option<&'a Path>,
    timeout: Duration,
}

impl Runner<'_> {
    fn run(&self, input: &[u8]) -> Result<Run> {
        let Invocation { words, folder } = self.invocation;
        let words = words.iter().map(|word| word.replace(CACHE, &self.cache.to_string_lossy())).collect();
        let variables = Vec::from_iter(self.cargo_target.map(|target| ("CARGO_TARGET_DIR", target)));
        let finished = Invocation { words, folder: folder.clone() }.run(input, self.timeout, &variables)?;
        let errors = reports::read(self.format, &finished, self.root, folder);
        Ok(Run { obstacle: coverage::obstacle(self.format, &finished, &errors), finished, errors })
    }

    fn failure(&self, obstacle: &Obstacle) -> String {
        format!("{} {}", self.invocation.name(), obstacle.text)
    }
}

fn new_errors(folder: &Path, state: &State, watch: &mut Watch, timeout: Duration) -> Result<Vec<Diagnostic>> {
    let checker = &watch.checker;
    let root = &state.root;
    let invocation = &checker.invocation;
    let format = checker.format;
    let single_file = invocation.words.last().map(PathBuf::from).filter(|_| checker.is_quick);
    let cache = folder.join(format!("cache-{}", fingerprint(&serde_json::to_string(invocation)?)));
    let text = single_file.as_deref().map(std::fs::read).transpose()?.unwrap_or_default();
    let traces = (format == Format::Cargo).then(|| CargoTraces::before(invocation, folder, timeout)).flatten();
    let cargo_target = traces.as_ref().and_then(|traces| traces.private_target.clone());
    let runner = Runner { format, invocation, root, cache: &cache, cargo_target: cargo_target.as_deref(), timeout };
    let Run { finished, errors: mut found, obstacle } = runner.run(&text)?;
    drop(traces);
    // An obstacle in an edited file is likely to be the edit's own error.
    let is_edited = |file: &String| state.files.contains_key(&root.join(file));
    if let Some(obstacle) = obstacle.filter(|obstacle| !obstacle.file.as_ref().is_some_and(is_edited)) {
        bail!(runner.failure(&obstacle));
    }
    let gap = |file: &PathBuf| {
        let reason = coverage::why_left_out(format, &finished, &invocation.folder, file)?;
        let name = paths::with_forward_slashes(file.strip_prefix(root).ok()?);
        Some(Gap::of_file(format!("{} didn't check {name}: {reason}", invocation.name())))
    };
    watch.gaps = watch.files.iter().filter(|file| file.exists()).filter_map(gap).collect();
    found.retain(|error| {
        !source::is_vendored_or_generated(
            error.file.as_ref(),
            &source::read(&root.join(&error.file)).unwrap_or_default(),
        )
    });
    let is_in_a_new_file =
        |error: &Diagnostic| original_path(folder, &root.join(&error.file)).with_extension("new").exists();
    if watch.baseline.is_none() && !found.iter().all(is_in_a_new_file) {
        watch.baseline = Some(match single_file {
            Some(file) => runner.run(&std::fs::read(original_path(folder, &file)).traced().unwrap_or_default())?.errors,
            // If the old tree can't be judged, only what is in an edited file counts as new.
            None => in_the_old_tree(folder, state, checker).traced().unwrap_or_else(|_| {
                found.iter().filter(|error| !state.files.contains_key(&root.join(&error.file))).cloned().collect()
            }),
        });
    }
    Ok(reports::beyond(&found, watch.baseline.as_deref().unwrap_or_default()))
}

fn in_the_old_tree(folder: &Path, state: &State, checker: &Checker) -> Result<Vec<Diagnostic>> {
    let scratch = tempfile::tempdir_in(folder)?;
    let copy = paths::resolve(scratch.path()).join("tree");
    let root = state.root.to_string_lossy();
    let originals: Vec<_> = state
        .files
        .keys()
        .map(|file| (file.clone(), Some(original_path(folder, file)).filter(|path| path.exists())))
        .collect();
    shadow::make(&state.root, &copy, &originals)?;
    let (program, arguments) = checker.invocation.words.split_at(1);
    let words = program
        .iter()
        .cloned()
        .chain(arguments.iter().map(|word| word.replace(&*root, &copy.to_string_lossy())))
        .collect();
    let invocation = Invocation { words, folder: copy.join(checker.invocation.folder.strip_prefix(&state.root)?) };
    let target = scratch.path().join("target");
    let runner = Runner {
        format: checker.format,
        invocation: &invocation,
        root: &copy,
        cache: scratch.path(),
        cargo_target: Some(&target),
        timeout: BASELINE_TIMEOUT,
    };
    match runner.run(&[])? {
        Run { obstacle: Some(obstacle), .. } => bail!(runner.failure(&obstacle)),
        Run { errors, .. } => Ok(errors),
    }
}
