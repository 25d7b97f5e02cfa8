//! One simple command, with its words expanded.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::file_use::Use;
use super::{MAX_PATH_BYTES, Options, is_known};
use crate::system::files::{paths, typed_path};
use crate::system::text::{display, words};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Machine {
    #[default]
    This,
    /// Reached by ssh, or a container that lives on.
    Other,
    /// A container made for this command.
    Throwaway,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[expect(clippy::enum_variant_names, reason = "that is its name")]
pub enum Shell {
    #[default]
    Posix,
    PowerShell,
    Cmd,
}

impl Shell {
    /// For a tool that doesn't say which it runs.
    pub fn of_the_system() -> Self {
        if cfg!(windows) { Self::PowerShell } else { Self::Posix }
    }
}

/// Why a command may not be what really runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// It was picked out of text that doesn't parse.
    Unparsed,
    /// It is an argument of a program or a tool that may or may not run it.
    HandedOn,
    /// It runs in this folder only if a `cd` before it fails.
    AfterFailedCd,
}

#[derive(Clone, Default)]
pub struct Command {
    /// The first word. It is empty if there are only assignments or redirections.
    pub spelled: String,
    /// `spelled` in lower case, without its folder or an ending such as `.exe`.
    pub program: String,
    pub arguments: Vec<String>,
    pub redirections: Vec<(Use, String)>,
    /// What a pipe or a here-document feeds it.
    pub input: Option<Rc<str>>,
    pub folder: Rc<str>,
    pub machine: Machine,
    pub shell: Shell,
    pub sets_variables: bool,
    /// What it prints goes into a pipe, a substitution or a file.
    pub is_captured: bool,
    /// All that it prints is piped into the command after it in the list.
    pub feeds_the_next: bool,
    /// Its arguments are another command, which follows it in the list.
    pub is_wrapper: bool,
    /// The index of the command that must have succeeded for this one to run, or that wraps it.
    pub depends_on: Option<usize>,
    /// The line exits with 0 only if this command does.
    pub decides_the_exit_code: bool,
    pub doubt: Option<Doubt>,
    /// What was really typed, if this only restates it.
    pub restates: Option<Rc<str>>,
    /// It is the Unix equivalent of the cmdlet or builtin before it in the list, and does nothing more.
    pub is_translation: bool,
}

/// A path, split before its first part that is a glob or unknown.
pub struct Located {
    pub certain: PathBuf,
    pub rest: Vec<String>,
}

impl Located {
    pub fn whole(&self) -> PathBuf {
        self.rest.iter().fold(self.certain.clone(), |path, part| path.join(part))
    }
}

impl Command {
    pub fn is(&self, programs: &str) -> bool {
        words::lists(programs, &self.program)
    }

    /// `valued` lists the options that take a value.
    pub fn options(&self, valued: &str) -> Options<'_> {
        Options::anywhere(&self.arguments, valued)
    }

    pub fn has_word(&self, words: &str) -> bool {
        self.arguments.iter().any(|argument| words::lists(words, argument))
    }

    /// Short enough for a message.
    pub fn shown(&self) -> String {
        if let Some(typed) = &self.restates {
            return typed.to_string();
        }
        let words = [&self.spelled].into_iter().chain(self.arguments.iter().take(30));
        let text = words.map(|word| display::head(word, 4096)).collect::<Vec<_>>().join(" ");
        let text = text.replace(super::OUTPUT, "…").replace(super::DOWNLOAD, "<download>");
        display::fit(&display::one_line(&crate::analysis::secrets::redact_for_log(&text)), 100)
    }

    /// `word` as a path that this system opens, with forward slashes.
    pub fn path_text<'w>(&self, word: &'w str) -> Cow<'w, str> {
        match self.shell {
            Shell::Posix if self.machine != Machine::This && word.starts_with('/') => word.into(),
            Shell::Posix => typed_path::native_text(word),
            Shell::PowerShell | Shell::Cmd => self.windows_path_text(word),
        }
    }

    /// Like `path_text`, for a word that PowerShell, `cmd` or a Windows program reads, on any system.
    pub fn windows_path_text<'w>(&self, word: &'w str) -> Cow<'w, str> {
        typed_path::native_text_from_windows(word, &self.folder).into()
    }

    /// The tidied path that `word` names on this machine. `None` if any part of it is a glob or unknown.
    pub fn known_path(&self, word: &str) -> Option<PathBuf> {
        let found = self.locate(word).filter(|found| found.rest.is_empty() && self.machine == Machine::This)?;
        Some(paths::tidy(&found.certain))
    }

    /// `None` if not even the start of the path is known. `..` is kept, since a link may come before it.
    pub fn locate(&self, word: &str) -> Option<Located> {
        let path = paths::joined(
            Path::new(&*self.folder),
            self.path_text(display::head(word, MAX_PATH_BYTES)).as_ref().as_ref(),
        );
        if word.is_empty() || word.len() > MAX_PATH_BYTES || word.starts_with("${") || !path.has_root() {
            return None;
        }
        // A project's own folder may have brackets in its name.
        let base = Some(Path::new(&*self.folder)).filter(|folder| is_known(&self.folder) && path.starts_with(folder));
        let base_parts = base.map_or(0, |base| base.components().count());
        let is_open = |part: &str| !is_known(part) || part.contains(['*', '?']) || part.contains('[') && !path.exists();
        let parts: Vec<_> = path.components().map(|part| part.as_os_str().to_string_lossy()).collect();
        let open = (base_parts..parts.len()).find(|index| is_open(&parts[*index])).unwrap_or(parts.len());
        let mut located =
            Located { certain: parts[..open].iter().map(AsRef::<str>::as_ref).collect(), rest: Vec::new() };
        for part in &parts[open..] {
            match part.as_ref() {
                ".." if located.rest.pop().is_some() => {}
                ".." => located.certain = paths::tidy(&located.certain.join("..")),
                part => located.rest.push(part.to_owned()),
            }
        }
        Some(located)
    }
}
