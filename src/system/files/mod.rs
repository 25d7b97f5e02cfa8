//! File helpers that know nothing about hooks.

pub mod case;
pub mod path_rules;
pub mod paths;
pub mod platform;
pub mod private;
pub mod staged;
pub mod typed_path;

use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::path::Path;
use std::time::{Duration, Instant};

pub const MIB: u64 = 1024 * 1024;

/// The content of a regular file of at most `limit` bytes, or `None` if there is no such file.
/// Pipes and devices are refused before they are opened, since opening one can hang.
pub fn read_limited(path: &Path, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let metadata = match fs::metadata(path) {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        other => other?,
    };
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let too_large = || io::Error::new(io::ErrorKind::FileTooLarge, format!("it is larger than {} MiB", limit / MIB));
    if metadata.len() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    Ok(Some(bytes))
}

/// Whether there is certainly nothing at `path`, not even a link that leads nowhere.
pub fn is_absent(path: &Path) -> bool {
    let says_so = |error: io::Error| matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory);
    path.symlink_metadata().err().is_some_and(says_so)
}

/// Whether a device is at `path`. An agent's sandbox puts one where a file is missing, so that no command can create
/// the file.
pub fn is_masked(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|metadata| !(metadata.is_file() || metadata.is_dir() || metadata.is_symlink()))
}

/// Locks `file` until it is closed, giving up after `timeout`.
pub fn lock(file: &File, timeout: Duration) -> io::Result<()> {
    let started = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(()),
            Err(TryLockError::Error(error)) => return Err(error),
            Err(TryLockError::WouldBlock) if started.elapsed() >= timeout => {
                return Err(io::Error::new(io::ErrorKind::TimedOut, "another process holds its lock"));
            }
            Err(TryLockError::WouldBlock) => {
                let backoff = started.elapsed() / 4;
                std::thread::sleep(backoff.clamp(Duration::from_micros(100), Duration::from_millis(20)));
            }
        }
    }
}

/// Removes a file that may not be there.
pub fn remove_if_present(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

/// The program that a shell would run for `name`, given the value of PATH.
pub fn find_program(path: &std::ffi::OsStr, name: &str) -> Option<std::path::PathBuf> {
    let endings: &[&str] = if cfg!(windows) { &[".exe", ".cmd", ".bat", ".com", ""] } else { &[""] };
    // A name with a folder in it is not looked up.
    let folders = if Path::new(name).is_absolute() {
        vec![std::path::PathBuf::new()]
    } else {
        std::env::split_paths(path).collect()
    };
    folders
        .into_iter()
        .flat_map(|folder| endings.iter().map(move |ending| folder.join(format!("{name}{ending}"))))
        .find(|candidate| platform::is_executable(candidate))
}

/// The files with one of the space-separated `endings`, down to `depth` folders below, in order of name.
pub fn below(folder: &Path, depth: usize, endings: &str) -> Vec<std::path::PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    let has_ending = |path: &std::path::PathBuf| {
        path.extension()
            .is_some_and(|ending| crate::system::text::words::lists(endings, &ending.to_string_lossy().to_lowercase()))
    };
    paths
        .into_iter()
        .flat_map(|path| if depth > 0 && path.is_dir() { below(&path, depth - 1, endings) } else { vec![path] })
        .filter(has_ending)
        .collect()
}
