//! Where a path really leads, and whether a user's glob covers it.

use std::fs;
use std::path::{Component, Path, PathBuf};

pub use super::typed_path::with_forward_slashes;
use super::{case, typed_path};

/// The limit that Linux puts on a chain of links.
const MAX_LINKS: usize = 40;

/// `path` without `.` and `..`, by its spelling alone.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() => drop(tidied.pop()),
            Component::ParentDir if tidied.has_root() => {}
            other => tidied.push(other),
        }
    }
    tidied
}

/// The absolute `path` with every symlink followed, in the letters that it has on disk. Its end need not exist.
pub fn resolve(path: &Path) -> PathBuf {
    case::as_on_disk(follow(PathBuf::new(), path, &mut { MAX_LINKS }))
}

/// Like `resolve`, but if `path` is itself a link, that link is not followed.
pub fn resolve_up_to_link(path: &Path) -> PathBuf {
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) if path.is_symlink() => resolve(folder).join(name),
        _ => resolve(path),
    }
}

/// `path` as this system opens it, whichever system it is spelled for.
pub fn native(path: &Path) -> PathBuf {
    let Some(text) = path.to_str().map(typed_path::native_text) else { return path.to_owned() };
    if cfg!(windows) { text.replace('/', "\\").into() } else { text.into_owned().into() }
}

/// Joins a path from a shell or a setting to `folder`. On Windows, plain `join` would give Git Bash's `/etc` a drive.
pub fn joined(folder: &Path, word: &Path) -> PathBuf {
    let word = native(word);
    if word.has_root() {
        word
    } else if cfg!(windows) {
        native(folder).join(word)
    } else {
        folder.join(word)
    }
}

fn follow(mut resolved: PathBuf, rest: &Path, links_left: &mut usize) -> PathBuf {
    // Below a folder that doesn't exist there is no link to look for.
    let mut missing_parts = 0_usize;
    for component in rest.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => {
                resolved.pop();
                missing_parts = missing_parts.saturating_sub(1);
            }
            Component::RootDir | Component::Prefix(_) => resolved.push(component),
            Component::Normal(name) => {
                resolved.push(name);
                match (missing_parts == 0).then(|| fs::read_link(&resolved)) {
                    Some(Ok(target)) if *links_left > 0 => {
                        *links_left -= 1;
                        resolved.pop();
                        resolved = follow(resolved, &target, links_left);
                    }
                    Some(Err(error)) if error.kind() == std::io::ErrorKind::NotFound => missing_parts = 1,
                    Some(_) => {}
                    None => missing_parts += 1,
                }
            }
        }
    }
    resolved
}

/// A path as a user writes one: from `~/`, from the root, or from `base`.
pub fn starting_at(base: &Path, home: Option<&Path>, name: impl AsRef<Path>) -> PathBuf {
    match (name.as_ref().strip_prefix("~"), home) {
        (Ok(rest), Some(home)) => joined(home, rest),
        _ => joined(base, name.as_ref()),
    }
}

pub fn lead_to_same_file(left: &Path, right: &Path) -> bool {
    super::platform::is_same_file(left, right)
}

/// A leading `!` is a character like any other, where the library would take it for "all but".
pub fn matches_glob(glob: &str, text: impl AsRef<[u8]>) -> bool {
    if glob.starts_with('!') {
        fast_glob::glob_match(format!("\\{glob}"), text)
    } else {
        fast_glob::glob_match(glob, text)
    }
}

/// Whether `glob` matches the last name of `path`, as its file system compares names.
pub fn name_matches(glob: &str, path: &Path) -> bool {
    case::compare(path, glob, &path.file_name().unwrap_or_default().to_string_lossy(), |glob, name| {
        matches_glob(glob, name)
    })
}

/// The same as a shell's glob does it: a name that starts with a dot matches only a glob that does.
pub fn name_matches_in_a_shell(glob: &str, path: &Path) -> bool {
    let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    (glob.starts_with('.') || !is_hidden) && name_matches(glob, path)
}

pub fn check_glob(glob: &str) -> Result<(), String> {
    if glob.starts_with('!') {
        return Err(format!("`{glob}`: a glob can't be negated; use `protected_files.allow`, or `unless` in a rule"));
    }
    fast_glob::validate(&*with_native_start(glob)).map_err(|error| format!("`{glob}` is not a valid glob: {error}"))
}

/// A backslash divides a Windows path, and escapes in any other glob. On Windows it always divides.
fn with_native_start(glob: &str) -> std::borrow::Cow<'_, str> {
    if cfg!(windows) && !typed_path::is_whole(glob) {
        glob.replace('\\', "/").into()
    } else {
        typed_path::native_text(glob)
    }
}

/// The folders that a user's globs start from.
pub struct GlobRoots {
    pub project: PathBuf,
    pub home: Option<PathBuf>,
}

impl GlobRoots {
    /// As in `.gitignore`: a glob without a slash matches a name at any depth, and one that
    /// matches a folder covers what is in it. Others start at the project, at `~/` or at `/`.
    pub fn covers(&self, glob: &str, path: &Path) -> bool {
        let glob = with_native_start(glob);
        let glob = glob.trim_end_matches('/');
        let matches = |glob: &str, part: &Path| {
            case::compare(path, glob, &with_forward_slashes(part), |glob, text| matches_glob(glob, text))
        };
        let (glob, subject) = if let Some(glob) = glob.strip_prefix("~/") {
            (glob, self.home.as_ref().and_then(|home| case::below(home, path)))
        } else if Path::new(glob).has_root() || glob.starts_with("**/") {
            (glob, Some(path))
        } else if glob.contains('/') {
            (glob.trim_start_matches("./"), case::below(&self.project, path))
        } else {
            let names = case::below(&self.project, path).or(path.file_name().map(Path::new));
            return names.into_iter().flatten().any(|name| matches(glob, name.as_ref()));
        };
        subject.into_iter().flat_map(Path::ancestors).any(|ancestor| matches(glob, ancestor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn globs_work_as_in_gitignore() {
        let roots = GlobRoots { project: "/srv/fixtures/app".into(), home: Some("/home/me".into()) };
        for (glob, path, covered) in [
            ("*.pem", "/srv/fixtures/app/a/b.pem", true),
            ("tests/data", "/srv/fixtures/app/tests/data/deep/x", true),
            ("./tests/**", "/srv/fixtures/app/tests/x", true),
            ("tests/*.json", "/srv/fixtures/app/src/tests/x.json", false),
            ("fixtures", "/srv/fixtures/app/src/main.rs", false),
            ("fixtures/", "/srv/fixtures/app/a/fixtures/x", true),
            ("~/notes/*", "/home/me/notes/x", true),
            ("/etc/*", "/etc/hosts", true),
            (r"D:\vault\*", r"d:\Vault\a.txt", true),
            ("C:/vault/**", r"c:\vault\a\b", true),
            ("C:/vault/**", r"D:\vault\a", false),
            ("./!a", "/srv/fixtures/app/b", false),
            ("./!a", "/srv/fixtures/app/!a", true),
        ] {
            assert_eq!(roots.covers(glob, &native(path.as_ref())), covered, "{glob} {path}");
        }
    }

    #[cfg(unix)]
    #[test]
    fn links_are_followed_before_dot_dot_and_loops_end() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        fs::create_dir_all(root.join("real/deep")).unwrap();
        std::os::unix::fs::symlink("real/deep", root.join("link")).unwrap();
        std::os::unix::fs::symlink("loop", root.join("loop")).unwrap();
        assert_eq!(resolve(&root.join("link/../new.txt")), root.join("real/new.txt"));
        assert_eq!(resolve(&root.join("loop")), root.join("loop"));
    }
}
