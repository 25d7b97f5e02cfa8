//! The files that a call names, whichever tool it goes through.

use std::fs;
use std::path::{Path, PathBuf};

use super::arguments;
use super::workspace::Workspace;
use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{Command, Located, MAX_PATH_BYTES, Machine, is_known, names_only};
use crate::event::call::Action;
use crate::event::call::Change;

/// Bounds the work that globs cause on one call.
const MAX_NAMES_READ: usize = 5000;
const WRITING_VERBS: [&str; 9] = ["write", "edit", "create", "update", "move", "delete", "replace", "append", "insert"];

const READING_VERBS: [&str; 8] = ["read", "get_file", "getfile", "content", "upload", "attach", "send", "view"];

pub struct FileAccess {
    pub usage: Use,
    /// Absolute, but with its links and `..` still in it. It may hold a glob.
    pub path: PathBuf,
    /// It comes from a command that doesn't parse, or that runs on another machine.
    pub is_uncertain: bool,
    /// Of each `NAME=value` line, only the name is shown.
    pub is_for_names: bool,
}

pub(super) fn of(action: &Action, commands: &[Command], workspace: &Workspace) -> Vec<FileAccess> {
    let named = |usage, path: &Path| FileAccess {
        usage,
        path: workspace.absolute(path),
        is_uncertain: false,
        is_for_names: false,
    };
    match action {
        Action::Read { paths, .. } | Action::Search { paths, .. } => {
            paths.iter().map(|path| named(Use::Read, path)).collect()
        }
        Action::Edit(edits) => edits.iter().map(|edit| named(use_of(&edit.change), &edit.path)).collect(),
        Action::Mcp { name, arguments } => {
            let does = |verbs: &[&str]| verbs.iter().any(|verb| name.to_ascii_lowercase().contains(verb));
            let usage = if does(&WRITING_VERBS) { Use::Change } else { Use::Read };
            let paths = arguments::paths(arguments, usage == Use::Change || does(&READING_VERBS));
            paths.iter().map(|path| named(usage, path)).chain(in_shell_line(commands)).collect()
        }
        Action::Unknown { arguments } => arguments::paths(arguments, true)
            .iter()
            .map(|path| named(Use::Read, path))
            .chain(in_shell_line(commands))
            .collect(),
        Action::Fetch { url } => {
            arguments::paths(&url.as_str().into(), false).iter().map(|path| named(Use::Read, path)).collect()
        }
        _ => in_shell_line(commands),
    }
}

fn use_of(change: &Change) -> Use {
    match change {
        Change::Write(_) => Use::Overwrite,
        Change::Replace(_) | Change::Cell(_) => Use::Change,
        Change::Delete => Use::Delete,
    }
}

fn in_shell_line(commands: &[Command]) -> Vec<FileAccess> {
    let mut accesses = Vec::new();
    let mut names_left = MAX_NAMES_READ;
    let mut seen = std::collections::HashSet::new();
    for (index, command) in commands.iter().enumerate().filter(|(_, command)| command.machine != Machine::Throwaway) {
        let is_uncertain = command.doubt.is_some() || command.machine != Machine::This;
        let is_for_names = names_only::shows_only_names(&commands[index..]);
        for (usage, word) in access::of(command) {
            if word.is_empty()
                || word.len() > MAX_PATH_BYTES
                || word.contains("://")
                || !seen.insert((usage as u8, is_for_names, command.folder.clone(), word.clone()))
            {
                continue;
            }
            let located = command.locate(&word);
            // Even if the folder is unknown, the file's name can show that it is protected.
            let whole =
                located.as_ref().map_or_else(|| Path::new("/…").join(word.trim_start_matches('/')), Located::whole);
            let matches = located
                .filter(|located| !located.rest.is_empty() && !is_uncertain)
                .map(|located| expand(&located, &mut names_left));
            accesses.extend([whole].into_iter().chain(matches.into_iter().flatten()).map(|path| FileAccess {
                usage,
                path,
                is_uncertain,
                is_for_names,
            }));
        }
    }
    accesses
}

/// The existing paths that a glob matches. `**` is taken for no folder at all, so no tree is walked.
fn expand(located: &Located, names_left: &mut usize) -> Vec<PathBuf> {
    if !located.rest.iter().all(|part| is_known(part)) || located.rest == ["**"] {
        return Vec::new();
    }
    let mut found = vec![located.certain.clone()];
    for pattern in located.rest.iter().filter(|part| *part != "**") {
        let is_match =
            |entry: &&fs::DirEntry| crate::system::files::paths::name_matches_in_a_shell(pattern, &entry.path());
        let entries: Vec<_> = found.iter().flat_map(fs::read_dir).flatten().flatten().take(*names_left).collect();
        *names_left -= entries.len();
        found = entries.iter().filter(is_match).map(fs::DirEntry::path).collect();
    }
    found
}
