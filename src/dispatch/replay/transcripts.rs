//! Finds transcripts, and reads them a line at a time.

use std::fs;
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use crate::system::trace::Traced;
use anyhow::{Context as _, Result};
use jiff::Timestamp;

/// Longer than any message, so that a damaged file can't fill the memory.
const MAX_LINE_BYTES: u64 = 32 << 20;

pub struct Transcript {
    pub path: PathBuf,
    pub bytes: u64,
    pub written: Option<Timestamp>,
}

/// Each file named, and the `.jsonl` files below each folder. Those last written before `since` hold nothing newer.
pub fn find(paths: &[PathBuf], since: Option<Timestamp>) -> Result<Vec<Transcript>> {
    let mut found = Vec::new();
    for path in paths {
        path.metadata().with_context(|| format!("can't read {}", path.display()))?;
        collect(path, since, &mut found);
    }
    Ok(found)
}

fn collect(path: &Path, since: Option<Timestamp>, found: &mut Vec<Transcript>) {
    let Ok(metadata) = path.metadata() else { return };
    let written = metadata.modified().traced().ok().and_then(|time| Timestamp::try_from(time).ok());
    if metadata.is_file() && written.is_none_or(|written| Some(written) >= since) {
        found.push(Transcript { path: path.to_owned(), bytes: metadata.len(), written });
    }
    let is_wanted = |entry: &fs::DirEntry| {
        entry.file_type().traced().is_ok_and(|kind| kind.is_dir())
            || (entry.path().extension().is_some_and(|ending| ending == "jsonl") && entry.path().is_file())
    };
    let mut inside: Vec<PathBuf> = fs::read_dir(path)
        .traced()
        .into_iter()
        .flatten()
        .flatten()
        .filter(is_wanted)
        .map(|entry| entry.path())
        .collect();
    inside.sort();
    inside.iter().for_each(|path| collect(path, since, found));
}

/// Reads a line, and returns the number of bytes consumed: 0 at the end. A line that is too long is cut, so it won't
/// parse.
pub fn next_line(reader: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<u64> {
    line.clear();
    let read = reader.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', line)? as u64;
    let skipped = if read == MAX_LINE_BYTES && !line.ends_with(b"\n") { reader.skip_until(b'\n')? } else { 0 };
    Ok(read + skipped as u64)
}
