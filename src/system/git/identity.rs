//! What tells one repository from another, whatever its folder is called.

use std::path::Path;

use super::Repository;
use crate::system::files::{paths, platform};

#[derive(serde::Serialize, serde::Deserialize)]
pub struct Identity {
    /// `host/owner/name`, the same for each way to spell the address, and without credentials.
    pub remote: Option<String>,
    /// The folder that all worktrees share, or the project's own outside a repository.
    pub path: String,
    /// That folder's inode and creation time, which a rename doesn't change.
    pub birth: Option<String>,
}

/// A folder's inode and creation time, where the file system keeps one.
pub fn birth_of(folder: &Path) -> Option<String> {
    let metadata = folder.metadata().ok()?;
    let created = metadata.created().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?;
    Some(format!("{}-{}", platform::file_number(&metadata), created.as_nanos()))
}

fn normalised(url: &str) -> String {
    let address = url.split_once("://").map_or(url, |(_, rest)| rest);
    let address = address.rsplit_once('@').map_or(address, |(_, rest)| rest);
    address.trim_end_matches('/').trim_end_matches(".git").replacen(":22/", "/", 1).replacen(':', "/", 1).to_lowercase()
}

impl Repository {
    pub fn remote(&self) -> Option<String> {
        let config = self.read("config")?;
        let section = config.split_once("[remote \"origin\"]").or_else(|| config.split_once("[remote \""))?.1;
        let mut settings = section
            .lines()
            .skip(1)
            .take_while(|line| !line.trim_start().starts_with('['))
            .filter_map(|line| line.split_once('='));
        // A relative path is no identity, since it names a different place from each clone.
        settings
            .find(|(key, _)| key.trim() == "url")
            .map(|(_, url)| url.trim())
            .filter(|url| !url.starts_with('.'))
            .map(normalised)
    }
}

impl Identity {
    /// A key that is equal for every clone and worktree.
    pub fn key(self) -> String {
        self.remote.unwrap_or_else(|| self.path.trim_end_matches("/.git").to_owned())
    }

    pub fn of(project: &Path, home: Option<&Path>) -> Self {
        let holds_all_projects = |repository: &Repository| {
            home.is_some_and(|home| home.starts_with(&repository.root)) && repository.root != project
        };
        let repository = Repository::containing(project).filter(|repository| !holds_all_projects(repository));
        let path = paths::resolve(&repository.as_ref().map_or_else(|| project.to_owned(), Repository::common_folder));
        Self {
            remote: repository.and_then(|repository| repository.remote()),
            birth: birth_of(&path),
            path: path.to_string_lossy().into(),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn spellings_of_one_address_agree() {
        for url in
            ["git@example.com:Team/api.git", "https://me:pw@example.com/team/api/", "ssh://git@example.com:22/team/api"]
        {
            assert_eq!(super::normalised(url), "example.com/team/api");
        }
    }
}
