//! The log of what HEAD has pointed at, which each checkout has of its own.

use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;

use super::Repository;
use crate::system::files::MIB;

pub struct Entry {
    pub before: String,
    pub after: String,
    pub second: i64,
    /// Such as `commit (amend)` or `merge main`.
    pub action: String,
    pub subject: String,
}

fn entry(line: &str) -> Option<Entry> {
    let (fields, message) = line.split_once('\t')?;
    let (action, subject) = message.split_once(": ").unwrap_or((message, ""));
    let mut fields = fields.split(' ');
    Some(Entry {
        before: fields.next()?.to_owned(),
        after: fields.next()?.to_owned(),
        second: fields.nth_back(1)?.parse().ok()?,
        action: action.to_owned(),
        subject: subject.to_owned(),
    })
}

impl Repository {
    fn reflog(&self) -> PathBuf {
        self.git_folder.join("logs/HEAD")
    }

    pub fn reflog_bytes(&self) -> u64 {
        self.reflog().metadata().map_or(0, |found| found.len())
    }

    /// `None` if there is no such file, as in a reftable repository.
    pub fn reflog_from(&self, offset: u64) -> Option<Vec<Entry>> {
        let path = Some(self.reflog()).filter(|path| path.is_file())?;
        let (mut file, mut bytes) = (std::fs::File::open(path).ok()?, Vec::new());
        file.seek(SeekFrom::Start(offset.max(self.reflog_bytes().saturating_sub(MIB)))).ok()?;
        file.take(MIB).read_to_end(&mut bytes).ok()?;
        Some(String::from_utf8_lossy(&bytes).lines().filter_map(entry).collect())
    }
}
