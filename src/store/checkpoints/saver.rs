//! Puts files' contents into the store, within its limits and by a deadline.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::entry::{Content, Entry, Name, hash_of, stamp_of};
use super::{Checkpoints, Limits};
use crate::system::files::{self, MIB};
use crate::system::trace::Traced;

const TRIES: usize = 3;

/// Nothing is pruned while a `Saver` exists. So keep it until a record names what it saved.
pub struct Saver<'a> {
    checkpoints: &'a Checkpoints<'a>,
    _lock: File,
    file_bytes: u64,
    room: u64,
    deadline: Instant,
    added: u64,
    pub is_durable: bool,
    /// The store lacked the last content that was saved.
    pub was_new: bool,
}

/// The cause of a failed save, in words that can follow a file's name.
pub fn why(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "the disk is full".to_owned(),
        io::ErrorKind::ReadOnlyFilesystem => {
            "the state is read-only here; the user can run this outside the sandbox".to_owned()
        }
        io::ErrorKind::PermissionDenied => "permission denied".to_owned(),
        _ => error.to_string(),
    }
}

pub fn out_of_time() -> io::Error {
    io::Error::other("out of time")
}

impl<'a> Checkpoints<'a> {
    pub fn saver(&'a self, limits: Limits, deadline: Instant) -> io::Result<Saver<'a>> {
        let lock = files::private::open_to_update(&self.folder.join("objects.lock"))?;
        while let Err(error) = lock.try_lock_shared() {
            if matches!(error, fs::TryLockError::Error(_)) || Instant::now() > deadline {
                return Err(error.into());
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        let Limits { file_bytes, bytes: room, .. } = limits;
        Ok(Saver {
            checkpoints: self,
            _lock: lock,
            file_bytes,
            room,
            deadline,
            added: 0,
            is_durable: false,
            was_new: false,
        })
    }
}

impl Saver<'_> {
    /// `None` if there is nothing to lose: no such path, or a pipe or a device.
    pub fn save(&mut self, path: &Path) -> io::Result<Option<Entry>> {
        for _ in 0..TRIES {
            let metadata = match path.symlink_metadata() {
                Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                    return Ok(None);
                }
                other => other?,
            };
            let content = if metadata.is_symlink() {
                Content::Link(Name(fs::read_link(path)?))
            } else if metadata.is_dir() {
                Content::Folder
            } else if !metadata.is_file() {
                return Ok(None);
            } else if let Some(bytes) = self.read_steady(path, &metadata)? {
                self.put(&bytes)?
            } else {
                continue;
            };
            return Ok(Some(Entry::new(content, &metadata)));
        }
        Err(io::Error::other("it keeps changing"))
    }

    /// Reads the file. `None` if it changed during the read.
    fn read_steady(&self, path: &Path, metadata: &Metadata) -> io::Result<Option<Vec<u8>>> {
        self.check_fits(metadata.len())?;
        let bytes = files::read_limited(path, self.file_bytes)?;
        Ok(bytes.filter(|_| path.symlink_metadata().is_ok_and(|after| stamp_of(&after) == stamp_of(metadata))))
    }

    fn check_fits(&self, size: u64) -> io::Result<()> {
        if size > self.file_bytes {
            Err(io::Error::other(format!("too large: {} MB, over checkpoints.max_file_mb", size.div_ceil(MIB))))
        } else if size > self.room {
            Err(io::Error::other("no room within checkpoints.max_mb"))
        } else if Instant::now() > self.deadline {
            Err(out_of_time())
        } else {
            Ok(())
        }
    }

    /// Counts what was saved earlier against the room. False if it no longer fits, or is gone.
    pub fn carry_over(&mut self, entry: &Entry) -> bool {
        let fits = entry.size() <= self.room.min(self.file_bytes) && self.checkpoints.holds(entry);
        self.room -= if fits { entry.size() } else { 0 };
        fits
    }

    pub fn put(&mut self, bytes: &[u8]) -> io::Result<Content> {
        let hash = hash_of(bytes);
        let size = bytes.len() as u64;
        self.check_fits(size)?;
        // A crash of the machine may have left a copy that is damaged.
        self.was_new = self.checkpoints.content(&hash).traced().is_err();
        if self.was_new {
            let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
            encoder.write_all(bytes)?;
            let compressed = encoder.finish()?;
            self.checkpoints.put_in_place(&self.checkpoints.object_path(&hash), &compressed, self.is_durable)?;
            self.added += super::prune::on_disk(compressed.len() as u64);
        }
        self.room -= size;
        Ok(Content::File { hash, size })
    }
}

impl Drop for Saver<'_> {
    fn drop(&mut self) {
        if self.added > 0 {
            self.checkpoints.change_size(|size| size + self.added);
        }
    }
}
