//! Runs a formatter on a file, and sees that neither its text nor another writer's is harmed.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail, ensure};

use super::Invocation;
use super::formatters::Formatter;
use crate::system::files::private;
use crate::system::files::staged::Staged;
use crate::system::process::{Ending, Finished};
use crate::system::trace::Traced;

/// The time limit for the second run of a formatter that hung, since it is likely to hang again.
const TIMEOUT_AFTER_A_HANG: Duration = Duration::from_secs(2);

/// Whether the file was formatted. A formatter that refuses the code is no failure, but one that hangs or harms it is.
pub fn apply(formatter: &Formatter, path: &Path, timeout: Duration) -> Result<bool> {
    let run = if formatter.is_in_place { in_place } else { as_a_filter };
    run(&formatter.invocation, path, &fs::read(path)?, timeout)
}

fn as_a_filter(invocation: &Invocation, path: &Path, original: &[u8], timeout: Duration) -> Result<bool> {
    // Output that isn't UTF-8 would be read with losses.
    if str::from_utf8(original).is_err() {
        return Ok(false);
    }
    let finished = invocation.run(original, timeout, &[])?;
    let formatted = finished.stdout.as_bytes();
    if finished.ending != Ending::Code(0) || formatted.is_empty() || formatted == original {
        return Ok(false);
    }
    ensure!(non_ascii(formatted) == non_ascii(original), refusal(invocation, path));
    replace(path, Some(original), formatted)
}

fn in_place(invocation: &Invocation, path: &Path, original: &[u8], timeout: Duration) -> Result<bool> {
    let run = invocation.run(original, timeout, &[]);
    let now = fs::read(path).traced().ok();
    if !is_harmed(&run, original, now.as_deref()) {
        return run.map(|_| now.as_deref() != Some(original));
    }
    // Someone else may have written meanwhile, and restoring the old text would undo that. So first check on a copy
    // that the formatter is to blame.
    let timeout = if run.is_ok() { timeout } else { TIMEOUT_AFTER_A_HANG.min(timeout) };
    let is_cut_short = !has_succeeded(&run) && now.as_deref().is_some_and(|now| is_a_beginning(now, original));
    if !is_cut_short && !harms_a_copy(invocation, path, original, timeout).traced().unwrap_or(true) {
        return run.map(|_| false);
    }
    replace(path, now.as_deref(), original)?;
    if run?.ending == Ending::Code(0) {
        bail!(refusal(invocation, path));
    }
    Ok(false)
}

fn has_succeeded(run: &Result<Finished>) -> bool {
    run.as_ref().is_ok_and(|finished| finished.ending == Ending::Code(0))
}

fn is_harmed(run: &Result<Finished>, original: &[u8], now: Option<&[u8]>) -> bool {
    let is_emptied = |now: &[u8]| now.is_empty() && !original.trim_ascii().is_empty();
    now.is_none_or(|now| {
        now != original && (!has_succeeded(run) || is_emptied(now) || non_ascii(now) != non_ascii(original))
    })
}

/// Whether `part` is only the start of `whole`, as when a formatter is killed while it writes.
fn is_a_beginning(part: &[u8], whole: &[u8]) -> bool {
    let letters = |text: &[u8]| text.iter().copied().filter(u8::is_ascii_alphanumeric).collect::<Vec<u8>>();
    let part = letters(part);
    let whole = letters(whole);
    part.len() < whole.len() && whole.starts_with(&part)
}

/// Whether the formatter harms a copy of the file too. The copy is beside the file and ends with its name, so that the
/// same settings apply.
fn harms_a_copy(invocation: &Invocation, path: &Path, original: &[u8], timeout: Duration) -> Result<bool> {
    let ending = format!(".{}", path.file_name().unwrap_or_default().to_string_lossy());
    let mut copy =
        tempfile::Builder::new().prefix("hooksmith-").suffix(&ending).tempfile_in(path.parent().unwrap_or(path))?;
    copy.write_all(original)?;
    let copy = copy.into_temp_path();
    let words = invocation.words.iter().map(|word| word.replace(&*path.to_string_lossy(), &copy.to_string_lossy()));
    let run = Invocation { words: words.collect(), folder: invocation.folder.clone() }.run(original, timeout, &[]);
    Ok(is_harmed(&run, original, fs::read(&copy).traced().ok().as_deref()))
}

/// Writes `bytes` only if the file still holds `expected`, which is checked just before the rename.
fn replace(path: &Path, expected: Option<&[u8]>, bytes: &[u8]) -> Result<bool> {
    let staged = Staged::write(path, bytes, private::MODE)?;
    let is_untouched = fs::read(path).traced().ok().as_deref() == expected;
    if is_untouched {
        staged.put_in_place()?;
    }
    Ok(is_untouched)
}

/// Each character beyond ASCII, and each byte that isn't UTF-8. Sorted, since formatters sort imports.
fn non_ascii(text: &[u8]) -> Vec<Result<char, u8>> {
    let mut found = Vec::new();
    for chunk in text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).utf8_chunks() {
        found.extend(chunk.valid().chars().filter(|character| !character.is_ascii()).map(Ok));
        found.extend(chunk.invalid().iter().copied().map(Err));
    }
    found.sort_unstable();
    found
}

fn refusal(invocation: &Invocation, path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    format!("{} lost or changed text in {name}, so the file was left unformatted", invocation.name())
}
