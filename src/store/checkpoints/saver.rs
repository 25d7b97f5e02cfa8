//! Puts files' contents into the store, within its limits and by a deadline.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::entry::{Entry, Name, Observation, Source};
use super::reading::{self, Reading, too_large, why};
use super::{BLOCK_BYTES, Checkpoints, Limits};
use crate::system::files;
use crate::system::trace::Traced;

pub const NO_ROOM: &str = "no room within checkpoints.max_mb";
pub const OUT_OF_TIME: &str = "out of time";

/// Nothing is pruned while a `Saver` exists. So keep it until a record or a mark names what it saved.
pub struct Saver<'a> {
    checkpoints: &'a Checkpoints<'a>,
    /// The lock, or why nothing can be saved.
    lock: Result<File, String>,
    file_bytes: u64,
    room: u64,
    deadline: Instant,
    pub is_durable: bool,
}

impl<'a> Checkpoints<'a> {
    /// `room` is how much the saver may take up.
    pub fn saver(&'a self, limits: Limits, room: u64, deadline: Instant) -> Saver<'a> {
        let lock = || -> io::Result<File> {
            let lock = files::private::open_to_update(&self.folder.join("objects.lock"))?;
            while let Err(error) = lock.try_lock_shared() {
                if matches!(error, fs::TryLockError::Error(_)) || Instant::now() > deadline {
                    return Err(error.into());
                }
                std::thread::sleep(Duration::from_millis(2));
            }
            Ok(lock)
        };
        let lock = lock().map_err(|error| unwritable(&error));
        Saver { checkpoints: self, lock, file_bytes: limits.file_bytes, room, deadline, is_durable: false }
    }
}

pub fn unwritable(error: &io::Error) -> String {
    format!("the store can't be written: {}", why(error))
}

/// What a file's copy is reckoned to take up. Compression only makes it less, and its record takes a little too.
fn cost(size: u64) -> u64 {
    size.next_multiple_of(BLOCK_BYTES).max(BLOCK_BYTES) + 512
}

fn compressed(bytes: &[u8]) -> io::Result<Vec<u8>> {
    const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
    const LAST_STORED_BLOCK: u8 = 1;
    // A small file takes one block either way, and setting up the compressor would cost more than all the rest.
    if let Ok(length @ ..4000) = u16::try_from(bytes.len()) {
        let mut checksum = flate2::Crc::new();
        checksum.update(bytes);
        let block = [&[LAST_STORED_BLOCK][..], &length.to_le_bytes(), &(!length).to_le_bytes(), bytes].concat();
        return Ok([&GZIP_HEADER[..], &block, &checksum.sum().to_le_bytes(), &u32::from(length).to_le_bytes()].concat());
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes)?;
    encoder.finish()
}

impl Saver<'_> {
    /// Looks at `path` below `root`, and saves it. If that fails, the entry says why.
    pub fn observe(&mut self, root: &Path, path: &Path) -> Observation {
        let Reading { mut entry, bytes, changed } = match reading::link_above(root, path) {
            Some(link) => Reading::of_nothing(&link),
            None => self.read(&root.join(path), true),
        };
        if let Some((entry, bytes)) = entry.as_mut().zip(bytes) {
            self.keep(entry, &bytes);
        }
        Observation { path: Name(path.to_owned()), entry, changed }
    }

    /// With `needs_room`, a file that wouldn't fit is not read.
    pub fn read(&self, path: &Path, needs_room: bool) -> Reading {
        reading::read(path, |size| {
            too_large(size, self.file_bytes)
                .or_else(|| (needs_room && cost(size) > self.room).then(|| NO_ROOM.to_owned()))
                .or_else(|| (Instant::now() > self.deadline).then(|| OUT_OF_TIME.to_owned()))
        })
    }

    /// Stores the content of `entry`, or notes in it why that failed.
    pub fn keep(&mut self, entry: &mut Entry, bytes: &[u8]) {
        entry.source =
            self.put(entry.hash().unwrap_or_default(), bytes).map_or_else(Source::Nowhere, |()| Source::Store);
    }

    /// Counts what was saved earlier against the room. False if it no longer fits.
    pub fn carry_over(&mut self, entry: &Entry) -> bool {
        let fits = entry.size() <= self.file_bytes && cost(entry.size()) <= self.room;
        self.room -= if fits { cost(entry.size()) } else { 0 };
        fits
    }

    fn put(&mut self, hash: &str, bytes: &[u8]) -> Result<(), String> {
        self.lock.as_ref()?;
        let room = self.room.checked_sub(cost(bytes.len() as u64)).ok_or(NO_ROOM)?;
        let path = self.checkpoints.object_path(hash);
        // A crash of the machine may have left a copy that is damaged.
        if !path.exists() || self.checkpoints.content(hash).traced().is_err() {
            let write = |compressed: Vec<u8>| self.checkpoints.put_in_place(&path, &compressed, self.is_durable);
            compressed(bytes).and_then(write).map_err(|error| why(&error))?;
        }
        self.room = room;
        Ok(())
    }
}
