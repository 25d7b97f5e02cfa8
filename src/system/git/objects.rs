//! Contents that git has stored. One process reads any number of them.

use std::path::Path;

use super::query::GitQuery;

impl GitQuery {
    /// Each file's content in a commit, where it has one.
    pub fn contents(&self, revision: &str, paths: &[&Path]) -> Vec<Option<Vec<u8>>> {
        let line = |path: &&Path| {
            let names: Vec<&[u8]> = path.iter().map(|name| name.as_encoded_bytes()).collect();
            let name = names.join(&b'/');
            [revision.as_bytes(), b":", if name.contains(&b'\n') { b"/" } else { &name }, b"\n"].concat()
        };
        self.objects(paths.iter().flat_map(line).collect(), paths.len())
    }

    pub fn blobs(&self, ids: &[&str]) -> Vec<Option<Vec<u8>>> {
        self.objects(ids.iter().flat_map(|id| id.bytes().chain([b'\n'])).collect(), ids.len())
    }

    fn objects(&self, lines: Vec<u8>, count: usize) -> Vec<Option<Vec<u8>>> {
        let printed = self.ask(&self.repository.root, &["cat-file", "--batch", "--buffer"], lines);
        let mut rest = printed.as_deref().unwrap_or_default();
        let mut next = || {
            let (header, after) = rest.split_at(memchr::memchr(b'\n', rest)? + 1);
            rest = after;
            let (opening, size) = str::from_utf8(header).ok()?.trim_end().rsplit_once(' ')?;
            let content = after.get(..size.parse().ok()?)?;
            rest = after.get(content.len() + 1..)?;
            opening.ends_with(" blob").then(|| content.to_vec())
        };
        (0..count).map(|_| next()).collect()
    }
}
