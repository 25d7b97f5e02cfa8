//! The project's own formatters and checkers: which it uses, where they are, and what they say. None is ever downloaded.

pub mod c_compiler;
pub mod cargo_traces;
pub mod checkers;
pub mod coverage;
pub mod formatters;
pub mod formatting;
mod interpreters;
pub mod languages;
mod named_tools;
mod opted_in;
pub mod parsers;
pub mod reports;
mod settings;
pub mod shadow;
mod spotless;
mod tsconfigs;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::analysis::source::{self, Language};
use crate::system::files::{self, paths, platform};
use crate::system::process::{self, Ending, Finished};

const PROGRAM_FOLDERS: [&str; 6] =
    ["node_modules/.bin", "vendor/bin", ".venv/bin", "venv/bin", ".venv/Scripts", "env/bin"];
const OFFLINE: [(&str, &str); 7] = [
    ("GOPROXY", "off"),
    ("GOTOOLCHAIN", "local"),
    ("CARGO_NET_OFFLINE", "true"),
    ("RUSTUP_AUTO_INSTALL", "0"),
    ("DOTNET_CLI_TELEMETRY_OPTOUT", "1"),
    ("DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE", "true"),
    ("NO_COLOR", "1"),
];
pub const FILE: &str = "{file}";

/// A file, and what is needed to find its tools.
pub struct ToolLookup<'a> {
    pub root: &'a Path,
    pub file: &'a Path,
    pub search_path: &'a OsStr,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Invocation {
    /// The first is the program.
    pub words: Vec<String>,
    pub folder: PathBuf,
}

impl ToolLookup<'_> {
    /// The folders from the file's own up to the root.
    fn folders(&self) -> impl Iterator<Item = &Path> {
        self.file.ancestors().skip(1).take_while(|folder| folder.starts_with(self.root))
    }

    /// The nearest folder with one of the space-separated `names`.
    fn nearest(&self, names: &str) -> Option<&Path> {
        self.folders().find(|folder| names.split(' ').any(|name| folder.join(name).exists()))
    }

    fn ending(&self) -> &str {
        self.file.extension().and_then(OsStr::to_str).unwrap_or_default()
    }

    /// A script with no ending is known by its first line.
    fn language(&self) -> Option<Language> {
        let text = self.file.extension().is_none().then(|| source::read(self.file)).flatten();
        Language::of_file(self.file, &text.unwrap_or_default())
    }

    fn project_program(&self, name: &str) -> Option<PathBuf> {
        let folders = self.folders().flat_map(|folder| PROGRAM_FOLDERS.map(|inner| folder.join(inner)));
        files::find_program(&std::env::join_paths(folders).ok()?, name)
    }

    pub fn program(&self, name: &str) -> Option<PathBuf> {
        if name.contains(std::path::is_separator) {
            return Some(self.root.join(name)).filter(|path| platform::is_executable(path));
        }
        self.project_program(name).or_else(|| files::find_program(self.search_path, name))
    }

    fn invocation<'w>(&self, folder: &Path, words: impl IntoIterator<Item = &'w str>) -> Invocation {
        Invocation {
            words: words.into_iter().map(|word| word.replace(FILE, &self.file.to_string_lossy())).collect(),
            folder: folder.to_owned(),
        }
    }

    /// Of the user's `GLOB = COMMAND` entries, the commands for this file. An empty one means "none".
    fn configured(&self, entries: &[&str]) -> Vec<Vec<String>> {
        let roots = paths::GlobRoots { project: self.root.to_owned(), home: None };
        entries
            .iter()
            .filter_map(|entry| entry.split_once('='))
            .filter(|(glob, _)| roots.covers(glob.trim(), self.file))
            .filter_map(|(_, command)| shlex::split(command))
            .collect()
    }

    /// The invocation with its program's full path. `None` if the program is missing, which `doctor` reports.
    pub fn located(&self, mut invocation: Invocation) -> Option<Invocation> {
        invocation.words[0] = self.program(invocation.words.first()?)?.to_str()?.to_owned();
        Some(invocation)
    }
}

pub fn check_entry(text: &str) -> Result<(), String> {
    let (glob, _) = text
        .split_once('=')
        .filter(|(_, command)| shlex::split(command).is_some())
        .ok_or("write it as `GLOB = PROGRAM ARGUMENTS`")?;
    paths::check_glob(glob.trim())
}

impl Invocation {
    pub fn name(&self) -> &str {
        self.words.first().and_then(|program| program.rsplit(['/', '\\']).next()).unwrap_or_default()
    }

    pub fn run(&self, input: &[u8], timeout: Duration, variables: &[(&str, &Path)]) -> Result<Finished> {
        let mut command = Command::new(self.words.first().context("there is no program")?);
        command.args(&self.words[1..]).current_dir(&self.folder).envs(OFFLINE).envs(variables.iter().copied());
        let finished =
            process::run(command, input.to_vec(), timeout).with_context(|| format!("can't run {}", self.name()))?;
        ensure!(
            matches!(finished.ending, Ending::Code(_)),
            "{} was stopped after {} s",
            self.name(),
            timeout.as_secs()
        );
        Ok(finished)
    }
}
