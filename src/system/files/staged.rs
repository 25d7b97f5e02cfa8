//! Atomic replacement: new content waits beside a file until one rename puts it in place.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::platform;

pub struct Staged {
    waiting: PathBuf,
    target: PathBuf,
}

/// Where new content is staged. The name is fixed, so that the next write clears what a killed one left. Writers hold a
/// lock.
pub fn waiting_path(target: &Path) -> PathBuf {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    target.with_file_name(format!(".{name}.hooksmith-new"))
}

impl Staged {
    /// An existing `target` keeps its owner and mode; a new one gets `new_mode`, less the umask.
    pub fn write(target: &Path, bytes: &[u8], new_mode: u32) -> io::Result<Self> {
        let original = fs::metadata(target).ok();
        let staged = Self { waiting: waiting_path(target), target: target.to_owned() };
        super::remove_if_present(&staged.waiting)?;
        let mode = if original.is_some() { super::private::MODE } else { new_mode };
        let mut file =
            platform::create_with_mode(OpenOptions::new().write(true).create_new(true), mode).open(&staged.waiting)?;
        file.write_all(bytes)?;
        if let Some(original) = &original {
            platform::copy_access(original, &file)?;
        }
        file.sync_all()?;
        Ok(staged)
    }

    pub fn put_in_place(self) -> io::Result<()> {
        platform::rename(&self.waiting, &self.target)?;
        if let Some(folder) = self.target.parent() {
            platform::sync_folder(folder);
        }
        Ok(())
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.waiting);
    }
}
