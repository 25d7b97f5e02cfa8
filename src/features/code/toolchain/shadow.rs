//! A throw-away copy of a project as it was before the session's edits, to learn which errors it already had.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::system::files::{MIB, paths, platform};
use crate::system::text::words;

const MAX_FILES: usize = 30_000;
const MAX_BYTES: u64 = 300 * MIB;
const LINKED: &str = "node_modules .venv venv vendor";
/// Neither copied nor linked. Sharing `target` would leave cargo with the old tree's results for the real one.
const LEFT_OUT: &str = ".git target";

/// Sources are copied, and whatever git ignores is linked. `originals` gives each edited file's old content, if it had one.
pub fn make(root: &Path, copy: &Path, originals: &[(PathBuf, Option<PathBuf>)]) -> Result<()> {
    let is_walked = |entry: &ignore::DirEntry| {
        entry.depth() == 0
            || ![LINKED, LEFT_OUT].iter().any(|names| words::lists(names, &entry.file_name().to_string_lossy()))
    };
    let walker = ignore::WalkBuilder::new(root).hidden(false).require_git(false).filter_entry(is_walked).build();
    let sources: HashSet<PathBuf> = walker.flatten().take(MAX_FILES).map(ignore::DirEntry::into_path).collect();
    ensure!(sources.len() < MAX_FILES, "the project is too large to copy");
    let mut folders = vec![root.to_owned()];
    let mut bytes = 0;
    while let Some(folder) = folders.pop() {
        fs::create_dir_all(copy.join(folder.strip_prefix(root)?))?;
        for entry in fs::read_dir(&folder)?
            .flatten()
            .filter(|entry| !words::lists(LEFT_OUT, &entry.file_name().to_string_lossy()))
        {
            let path = entry.path();
            let metadata = entry.metadata()?;
            let twin = copy.join(path.strip_prefix(root)?);
            match originals.iter().find(|(edited, _)| *edited == path) {
                Some((_, original)) => original.iter().try_for_each(|original| fs::copy(original, &twin).map(drop))?,
                None if sources.contains(&path) && metadata.is_dir() => folders.push(path),
                None if sources.contains(&path) && metadata.is_file() && metadata.len() < 2 * MIB => {
                    bytes += fs::copy(&path, &twin)?
                }
                None if path.ends_with("node_modules") && metadata.is_dir() => link_packages(root, copy, &path)?,
                None => platform::stand_in(&path, &twin)?,
            }
            ensure!(bytes < MAX_BYTES, "the project is too large to copy");
        }
    }
    Ok(())
}

/// A workspace's own packages are links, which must lead into the copy.
fn link_packages(root: &Path, copy: &Path, folder: &Path) -> Result<()> {
    let twin = |path: &Path| path.strip_prefix(root).map(|inner| copy.join(inner));
    fs::create_dir_all(twin(folder)?)?;
    for entry in fs::read_dir(folder)?.flatten() {
        let path = entry.path();
        if entry.file_type()?.is_dir() && entry.file_name().as_encoded_bytes().starts_with(b"@") {
            link_packages(root, copy, &path)?;
        } else {
            let in_workspace =
                Some(paths::resolve(&path)).filter(|real| !real.iter().any(|part| part == "node_modules"));
            platform::stand_in(
                &in_workspace.and_then(|real| twin(&real).ok()).unwrap_or_else(|| path.clone()),
                &twin(&path)?,
            )?;
        }
    }
    Ok(())
}
