//! A file of JSON lines that many processes append to, rotated by size.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use serde::Serialize;

use crate::system::files;

/// Every line opens with its format version.
const LINE_OPENING: &str = "{\"v\":";

pub struct Log {
    pub path: PathBuf,
}

#[derive(Clone, Copy)]
pub struct Rotation {
    pub max_bytes: u64,
    /// Full files kept beside the current one.
    pub keep: u64,
}

impl Log {
    pub fn append(&self, record: &impl Serialize, rotation: Rotation) -> Result<()> {
        let mut line = serde_json::to_vec(record)?;
        line.push(b'\n');
        let open = || files::private::open(&self.path, OpenOptions::new().read(true).append(true));
        let append = || -> io::Result<()> {
            let mut file = open()?;
            let size = file.metadata()?.len();
            if size > 0 && size + line.len() as u64 > rotation.max_bytes {
                self.rotate(&file, rotation.keep)?;
                file = open()?;
            }
            // One write to a file in append mode, so that lines never interleave.
            file.write_all(&line)
        };
        append().with_context(|| format!("can't write {}", self.path.display()))
    }

    /// For a file that a log shipper reads and rotates. It may be append-only, and its folder decides who gets at it.
    pub fn append_for_others(&self, record: &impl Serialize) -> Result<()> {
        let mut line = serde_json::to_vec(record)?;
        line.push(b'\n');
        let append = || -> io::Result<()> {
            // Opening a pipe could hang the event.
            if self.path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
                return Err(io::Error::other("it is not a regular file"));
            }
            let mut options = OpenOptions::new();
            files::platform::create_with_mode(options.append(true).create(true), 0o640)
                .open(&self.path)?
                .write_all(&line)
        };
        append().with_context(|| format!("can't write {}", self.path.display()))
    }

    fn numbered(&self, number: u64) -> PathBuf {
        self.path.with_added_extension(number.to_string())
    }

    fn rotated_files(&self) -> impl Iterator<Item = PathBuf> {
        (1..).map(|number| self.numbered(number)).take_while(|path| path.exists())
    }

    fn rotate(&self, full: &File, keep: u64) -> io::Result<()> {
        // Whoever holds the lock is rotating, or has just done so.
        if full.try_lock().is_err() || !is_file_at(full, &self.path) {
            return Ok(());
        }
        for number in (1..=self.rotated_files().count() as u64).rev() {
            if number >= keep {
                fs::remove_file(self.numbered(number))?;
            } else {
                fs::rename(self.numbered(number), self.numbered(number + 1))?;
            }
        }
        fs::rename(&self.path, self.numbered(1))
    }

    /// A reader that starts at the oldest line kept.
    pub fn reader(&self) -> Reader {
        Reader { unread_files: self.rotated_files().collect(), path: self.path.clone(), open: None, line: Vec::new() }
    }
}

fn is_file_at(file: &File, path: &Path) -> bool {
    let held = file.try_clone().and_then(same_file::Handle::from_file);
    matches!((held, same_file::Handle::from_path(path)), (Ok(held), Ok(named)) if held == named)
}

pub struct Reader {
    /// Newest first.
    unread_files: Vec<PathBuf>,
    path: PathBuf,
    open: Option<BufReader<File>>,
    line: Vec<u8>,
}

impl Reader {
    /// `None` at the end of the log. Asking again later gives what was appended since, across a
    /// rotation too.
    pub fn next_line(&mut self) -> Result<Option<String>> {
        let failed = || format!("can't read {}", self.path.display());
        loop {
            if let Some(open) = &mut self.open {
                // Looked at before the read, so that a line written just before a rotation is not missed.
                let is_current = !open.buffer().is_empty() || is_file_at(open.get_ref(), &self.path);
                let read = open.read_until(b'\n', &mut self.line).with_context(failed)?;
                if self.line.ends_with(b"\n") {
                    let line = String::from_utf8_lossy(&self.line);
                    // A full disk can leave half a line in front of this one.
                    let whole = line[line.rfind(LINE_OPENING).unwrap_or(0)..].trim_end().to_owned();
                    self.line.clear();
                    return Ok(Some(whole));
                }
                match (read, is_current) {
                    (1.., _) => continue,
                    (0, true) => return Ok(None),
                    (0, false) => self.line.clear(),
                }
            }
            let next = self.unread_files.pop();
            self.open = match File::open(next.as_ref().unwrap_or(&self.path)) {
                Ok(file) => Some(BufReader::new(file)),
                Err(error) if error.kind() == io::ErrorKind::NotFound => None,
                Err(error) => return Err(error).with_context(failed),
            };
            if self.open.is_none() && next.is_none() {
                return Ok(None);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn rest(reader: &mut Reader) -> Vec<u64> {
        std::iter::from_fn(|| reader.next_line().unwrap())
            .map(|line| serde_json::from_str::<serde_json::Value>(&line).unwrap()["n"].as_u64().unwrap())
            .collect()
    }

    #[test]
    fn rotation_bounds_the_size_and_a_follower_misses_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let log = Log { path: folder.path().join("a.jsonl") };
        let mut follower = log.reader();
        for number in 10..50 {
            log.append(&json!({"v": 1, "n": number}), Rotation { max_bytes: 60, keep: 2 }).unwrap();
            assert_eq!(rest(&mut follower), [number]);
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
        assert_eq!(rest(&mut log.reader()), (38..50).collect::<Vec<_>>());
    }

    #[test]
    fn half_a_line_does_not_take_the_next_with_it() {
        let folder = tempfile::tempdir().unwrap();
        let log = Log { path: folder.path().join("a.jsonl") };
        fs::write(&log.path, r#"{"v":1,"n"#).unwrap();
        log.append(&json!({"v": 1, "n": 7}), Rotation { max_bytes: 1000, keep: 1 }).unwrap();
        assert_eq!(rest(&mut log.reader()), [7]);
    }
}
