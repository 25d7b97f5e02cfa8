//! Which files a cmdlet means, written as globs. `folder/**` is everything below it.

use super::Items;
use super::binding::Bound;
use crate::analysis::shell::walk::Walker;
use crate::analysis::shell::{OUTPUT, is_known};
use crate::system::text::words;

/// PowerShell drives whose items are not files.
const OTHER_DRIVES: &str = "env variable function alias cert wsman iis hklm hkcu hkcr hku registry";
const MAX_PATTERNS: usize = 64;

fn split_last(path: &str) -> (&str, &str) {
    path.rsplit_once(['/', '\\']).unwrap_or((".", path))
}

fn is_everything(name: &str) -> bool {
    words::lists("* ** *.*", name)
}

pub fn is_in_the_registry(path: &str) -> bool {
    path.split_once(':')
        .is_some_and(|(drive, _)| words::lists("hklm hkcu hkcr hku registry", &drive.to_ascii_lowercase()))
}

/// Narrows each glob for everything to an unknown subset, for use after a filter that can't be evaluated.
pub fn unknown_subset(items: Items) -> Items {
    let narrowed = |item: String| match split_last(item.trim_end_matches('/')) {
        (folder, "**") => format!("{folder}/**/{OUTPUT}"),
        (folder, name) if is_everything(name) || name == ".*" => format!("{folder}/{OUTPUT}"),
        _ => item,
    };
    items.into_iter().map(narrowed).collect()
}

pub fn name_of(path: &str) -> String {
    Some(split_last(path.trim_end_matches(['/', '\\'])).1)
        .filter(|name| !name.contains('*'))
        .unwrap_or(OUTPUT)
        .to_owned()
}

/// Adds globs for dot files, which `*` matches on Windows. `.git` is marked hidden, so it is matched only with
/// `reaches_hidden`.
pub fn with_dot_files(paths: Items, reaches_hidden: bool) -> Items {
    let spellings = |path: String| match split_last(&path) {
        (folder, "*" | "*.*") => {
            let names: &[&str] = if reaches_hidden { &["*", ".*"] } else { &["*", ".[!g]*", ".git?*"] };
            names.iter().map(|name| format!("{folder}/{name}")).collect()
        }
        (folder, name) if name.starts_with("*.") => {
            vec![format!("{folder}/{}", &name[1..]), format!("{folder}/.{name}"), path.clone()]
        }
        _ => vec![path],
    };
    paths.into_iter().flat_map(spellings).collect()
}

/// What `-Filter` and `-Include` leave of `paths`. With `lists`, a folder stands for what is in it.
pub fn selected(bound: &Bound, paths: Items, lists: bool) -> Items {
    let mut patterns = bound.items("Filter Include");
    patterns.retain(|pattern| !is_everything(pattern));
    let is_recursive = bound.is_on("Recurse") || bound.has("Depth");
    let select = |path: String| {
        let (folder, name) = split_last(&path);
        let is_a_glob = name.contains(['*', '?']);
        let (start, names) = match (is_a_glob, patterns.is_empty()) {
            (true, false) => (folder, patterns.clone()),
            (true, true) if lists && name != "**" => (folder, vec![name.to_owned()]),
            (false, false) if lists || is_recursive => (path.trim_end_matches(['/', '\\']), patterns.clone()),
            (false, true) if lists || (is_recursive && bound.has("Exclude")) => {
                (path.trim_end_matches(['/', '\\']), vec!["*".to_owned()])
            }
            _ => return vec![path],
        };
        let between = if is_recursive { "/**/" } else { "/" };
        names.iter().take(MAX_PATTERNS).map(|name| format!("{start}{between}{name}")).collect()
    };
    paths.into_iter().flat_map(select).collect()
}

impl Walker<'_> {
    /// The items that are files, without their provider's prefix.
    pub(super) fn file_paths(&mut self, items: Items) -> Items {
        let count = items.len();
        let file = |item: String| match item.split_once(':').map(|(drive, rest)| (drive.to_ascii_lowercase(), rest)) {
            Some((drive, _)) if words::lists(OTHER_DRIVES, &drive) => None,
            Some((drive, rest)) if drive == "temp" => Some(format!("{}/{rest}", self.windows_variable("TEMP"))),
            Some((drive, rest)) if drive.ends_with("filesystem") => Some(rest.trim_start_matches(':').to_owned()),
            _ => Some(item),
        };
        let paths: Items = items.into_iter().filter_map(file).collect();
        // An item on another drive may be a function or a registry key, which no rule about files covers.
        self.line.is_intricate |= paths.len() < count;
        paths
    }

    /// Makes the path absolute, since a file object still means the same file after a `cd`. After a `cd` that may have
    /// failed it stays relative, since either folder may be meant.
    pub(super) fn as_object(&self, path: String) -> String {
        if self.state.folder_if_cd_fails.is_some() { path } else { self.path_of(&path) }
    }

    pub(super) fn parent_of(&self, path: &str) -> String {
        match split_last(path.trim_end_matches(['/', '\\'])) {
            (".", name) if !is_known(name) => OUTPUT.to_owned(),
            (folder, _) if folder.ends_with("**") => format!("{folder}/{OUTPUT}"),
            (folder, _) => self.as_object(format!("{folder}/")),
        }
    }

    /// `Get-ChildItem` of a file gives that file.
    pub(super) fn listed(&self, bound: &Bound, paths: Items) -> Items {
        let list = |path: String| {
            let path = self.as_object(path);
            let found = if std::path::Path::new(&path).is_file() {
                vec![path.clone()]
            } else {
                selected(bound, vec![path.clone()], true)
            };
            let as_given = move |item: String| match item.strip_prefix(&format!("{path}/")) {
                Some(below) if bound.is_on("Name") => below.to_owned(),
                _ if bound.is_on("Name") => split_last(&item).1.to_owned(),
                _ if bound.is_on("Directory") && !bound.is_on("Force") => item + "/",
                _ => item,
            };
            found.into_iter().map(as_given)
        };
        let mut found: Items = paths.into_iter().flat_map(list).collect();
        if bound.is_on("Force") && !bound.has("Exclude") {
            let hidden: Items = found
                .iter()
                .filter_map(|path| Some(format!("{}/.*", path.strip_suffix("/*")?.trim_end_matches("/**"))))
                .collect();
            found.extend(hidden.into_iter().filter(|_| !bound.is_on("File")));
        }
        if bound.has("Attributes") || bound.is_on("Hidden") || bound.is_on("ReadOnly") {
            unknown_subset(found)
        } else {
            found
        }
    }
}
