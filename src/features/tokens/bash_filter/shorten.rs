//! Reads an output of any size once: to redact it, keep it, and filter it.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::num::NonZero;
use std::sync::mpsc;
use std::thread;

use anyhow::Result;

use super::request::{self, Request};
use crate::analysis::output::{self, Filter, Limits};
use crate::analysis::secrets;
use crate::event::result::Printed;
use crate::features::Context;
use crate::system::files::MIB;

const PIECE_BYTES: u64 = 256 * 1024;
const SAMPLE_BYTES: u64 = 32 * 1024;
/// This much of each end is read line by line.
const END_BYTES: u64 = 2 * MIB;
/// The client cuts a failing command's output at 10,000 characters. A tool's report is worth as much after a success.
const REPORT_BYTES: usize = 9900 - CLOSING_BYTES;

const MAX_THREADS: usize = 4;
const CLOSING: &str = "[hooksmith left out ";
/// What the closing line takes, at most.
const CLOSING_BYTES: usize = 250;

trait Source: Read + Seek + Send {}
impl<T: Read + Seek + Send> Source for T {}

fn sample(source: &mut dyn Source, at: u64) -> io::Result<String> {
    let mut bytes = Vec::new();
    source.seek(SeekFrom::Start(at))?;
    source.take(SAMPLE_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The next piece. It ends between lines and outside a private key, so that no secret is split.
fn next_piece(source: &mut impl Read, rest: &mut Vec<u8>) -> io::Result<Vec<u8>> {
    let mut piece = std::mem::take(rest);
    piece.reserve(PIECE_BYTES as usize);
    if source.take(PIECE_BYTES).read_to_end(&mut piece)? as u64 == PIECE_BYTES {
        let near_the_end = piece.len() - 16 * 1024;
        let key =
            memchr::memmem::find(&piece[near_the_end..], b"-----BEGIN").map_or(piece.len(), |at| near_the_end + at);
        let after = |byte: u8| memchr::memrchr(byte, &piece[near_the_end / 2..key]).map(|at| near_the_end / 2 + at + 1);
        *rest = piece.split_off(after(b'\n').or_else(|| after(b' ')).unwrap_or(key));
    }
    Ok(piece)
}

fn redacted(piece: Vec<u8>) -> String {
    let text = String::from_utf8(piece).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
    if let std::borrow::Cow::Owned(changed) = secrets::redact(&text) { changed } else { text }
}

/// Gives `take` each redacted piece in order. Redacting is the slow part, so a large output has several threads for it.
fn for_each_piece(mut source: impl Read, size: u64, mut take: impl FnMut(&str) -> io::Result<()>) -> io::Result<()> {
    let mut rest = Vec::new();
    if size < PIECE_BYTES {
        return take(&redacted(next_piece(&mut source, &mut rest)?));
    }
    thread::scope(|scope| {
        let start_worker = |_| {
            let (give, given) = mpsc::channel();
            let (finish, finished) = mpsc::channel();
            scope.spawn(move || given.iter().try_for_each(|piece| finish.send(redacted(piece))));
            (give, finished)
        };
        let workers: Vec<_> =
            (0..thread::available_parallelism().map_or(1, NonZero::get).min(MAX_THREADS)).map(start_worker).collect();
        let mut given = 0;
        let mut taken = 0;
        loop {
            while given - taken < 3 * workers.len()
                && let piece = next_piece(&mut source, &mut rest)?
                && !piece.is_empty()
            {
                workers[given % workers.len()].0.send(piece).map_err(io::Error::other)?;
                given += 1;
            }
            if taken == given {
                return Ok(());
            }
            take(&workers[taken % workers.len()].1.recv().map_err(io::Error::other)?)?;
            taken += 1;
        }
    })
}

/// `None` if it is better left as it is.
pub fn shorten(context: &Context, printed: &Printed, limits: Limits) -> Result<Option<String>> {
    let mut source: Box<dyn Source> = match printed.whole.as_ref().filter(|path| path.is_file()) {
        Some(path) => Box::new(File::open(path)?),
        // Without the rest, the true ending would be hidden.
        None if printed.whole.is_some() => return Ok(None),
        None => Box::new(Cursor::new(printed.start.as_bytes())),
    };
    let size = source.seek(SeekFrom::End(0))?;
    let commands = context.call().commands();
    let start = sample(&mut source, 0)?;
    let end = sample(&mut source, size.saturating_sub(SAMPLE_BYTES))?;
    let is_shortened = end.lines().next_back().is_some_and(|last| last.starts_with(CLOSING));
    let is_beside_content = request::of(commands) != Request::Work;
    let filter = Filter::new(&request::described(commands), &[&start, &end], limits).beside_content(is_beside_content);
    let has_failed = context.event.failure().is_some();
    // With the command unknown, this might be a file that the model wants to read.
    let may_cut_unknown =
        !commands.is_empty() && !is_beside_content && (limits.room.is_some() || output::is_a_log(&start));
    let is_binary = start.matches('\0').count() * 100 > start.len();
    let is_data = request::is_json(commands, &start, &end) || request::is_a_diff(&start);
    if is_shortened || is_binary || is_data || !(filter.is_recognised() || may_cut_unknown) {
        return Ok(None);
    }
    let room = limits.room.map(|room| {
        if has_failed {
            REPORT_BYTES
        } else if filter.is_recognised() {
            room.max(REPORT_BYTES)
        } else {
            room
        }
    });
    let mut filter = filter.within(room);
    source.rewind()?;
    let mut kept = context.store.start_output()?;
    let mut done = 0;
    for_each_piece(source.take(size), size, |piece| {
        if done < END_BYTES || done + END_BYTES > size {
            filter.feed(piece)
        } else {
            filter.skim(piece)
        }
        done += piece.len() as u64;
        kept.write_all(piece.as_bytes())
    })?;
    let shortened = filter.finish();
    // Saving a little isn't worth making the model wonder what it missed.
    if room.is_none() && (shortened.text.len() + CLOSING_BYTES) as u64 > size * 3 / 4 {
        return Ok(None);
    }
    let path = kept.finish(context.host.readable_folder(&context.event).filter(|_| !context.is_dry_run).as_deref())?;
    let left_out = match shortened.lines_read - shortened.lines_kept {
        0 => format!("{} characters", size - shortened.text.len() as u64),
        lines => format!("{lines} of {} lines", shortened.lines_read),
    };
    let cut = if printed.size > size { format!("; {} dropped the end", context.agent.title()) } else { String::new() };
    Ok(Some(format!("{}{CLOSING}{left_out}{cut}. Full text: {}]", shortened.text, path.display())))
}
