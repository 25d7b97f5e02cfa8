//! The full, redacted text of outputs that were shortened.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context as _, Result};

use super::Store;
use crate::system::files::{self, MIB};
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

const FOLDER: &str = "outputs.v1";
pub const FILE_PREFIX: &str = "hooksmith-out-";
const MAX_OUTPUTS: usize = 500;
/// The extension of a file beside an output, which holds the path of that output's second copy.
const COPY_NOTE: &str = "copy";

/// An output that is being written. Its file is removed on drop, unless `finish` was called.
pub struct NewOutput {
    id: String,
    path: PathBuf,
    file: Option<File>,
}

pub struct KeptOutput {
    pub id: String,
    pub path: PathBuf,
    pub bytes: u64,
    pub time: SystemTime,
}

fn file_name(id: &str) -> String {
    format!("{FILE_PREFIX}{id}.txt")
}

impl Store<'_> {
    pub fn start_output(&self) -> Result<NewOutput> {
        let id =
            format!("{:08x}", quick_hash(format!("{:?}{}", SystemTime::now(), std::process::id()).as_bytes()) as u32);
        let path = self.path(FOLDER)?.join(file_name(&id));
        let file = files::private::open(&path, OpenOptions::new().write(true).create_new(true))
            .with_context(|| format!("can't write {}", path.display()))?;
        Ok(NewOutput { id, path, file: Some(file) })
    }

    /// Newest first.
    pub fn outputs(&self) -> Result<Vec<KeptOutput>> {
        let read = |entry: fs::DirEntry| {
            let id = entry.file_name().to_str()?.strip_prefix(FILE_PREFIX)?.strip_suffix(".txt")?.to_owned();
            let metadata = entry.metadata().ok()?;
            Some(KeptOutput { id, path: entry.path(), bytes: metadata.len(), time: metadata.modified().traced().ok()? })
        };
        let mut outputs: Vec<KeptOutput> =
            fs::read_dir(self.path(FOLDER)?).traced().into_iter().flatten().flatten().filter_map(read).collect();
        outputs.sort_by_key(|output| std::cmp::Reverse(output.time));
        Ok(outputs)
    }

    /// Removes outputs beyond the limits. The newest always stays.
    pub fn prune_outputs(&self, days: u64, megabytes: u64) -> Result<()> {
        let mut total = 0;
        for (index, output) in self.outputs()?.iter().enumerate() {
            total += output.bytes;
            let is_old = output.time.elapsed().is_ok_and(|age| age > Duration::from_secs(days * 86_400));
            if index > 0 && (is_old || total > megabytes * MIB || index >= MAX_OUTPUTS) {
                let note = output.path.with_extension(COPY_NOTE);
                let copy = fs::read_to_string(&note)
                    .traced()
                    .ok()
                    .map(PathBuf::from)
                    .filter(|copy| copy.file_name() == output.path.file_name());
                copy.iter().chain([&note, &output.path]).try_for_each(|path| files::remove_if_present(path))?;
            }
        }
        Ok(())
    }
}

impl Write for NewOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.as_mut().map_or(Ok(0), |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl NewOutput {
    /// Keeps the output, and returns its path. That is a copy in `readable_folder`, if one can be put there.
    pub fn finish(mut self, readable_folder: Option<&Path>) -> Result<PathBuf> {
        let copy = |copy: PathBuf| {
            let create = || files::private::open(&copy, OpenOptions::new().write(true).create_new(true));
            files::private::write(&self.path.with_extension(COPY_NOTE), copy.to_str()?.as_bytes()).traced().ok()?;
            fs::hard_link(&self.path, &copy)
                .traced()
                .or_else(|_| io::copy(&mut File::open(&self.path)?, &mut create()?).map(drop))
                .traced()
                .ok()?;
            Some(copy)
        };
        let path = readable_folder
            .and_then(|folder| copy(folder.join(file_name(&self.id))))
            .unwrap_or_else(|| self.path.clone());
        self.file = None;
        Ok(path)
    }
}

impl Drop for NewOutput {
    fn drop(&mut self) {
        if self.file.take().is_some() {
            let _ = fs::remove_file(&self.path).traced();
        }
    }
}
