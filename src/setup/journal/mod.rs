//! Every write to a user's file is a plan that is shown, journalled, made, and can be undone.

pub mod commit;
pub mod diff;
pub mod front_matter_switch;
pub mod history;
pub mod summary;

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow};
use serde::{Deserialize, Serialize};

use crate::agents;
use crate::system::files::{paths, platform, read_limited};
use crate::system::json::document::{self, Document};

/// Where the files of `Kind::DisabledHook` are, within the state folder.
pub const DISABLED_HOOKS_FOLDER: &str = "disabled";

/// What a file holds. It decides how a change is rolled back once the file has been edited again.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Our own entries in a settings file.
    Settings,
    /// Anything else in a settings file.
    Hooks,
    /// Our record of a disabled hook.
    #[serde(rename = "parked")]
    DisabledHook,
    Config,
    Ignore,
    /// A file that is all ours.
    Plugin,
    /// Another tool's rule, which we have switched off in its front matter.
    #[serde(rename = "foreign-rule")]
    ForeignRule,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct FileChange {
    pub path: PathBuf,
    /// Where `path` leads. This is the file that is replaced, so that a symlink stays one.
    pub target: PathBuf,
    pub kind: Kind,
    /// The mode that it had, or the one to create it with.
    pub mode: Option<u32>,
    /// The folders that were made for it, deepest first. When it is deleted they are too, if they are empty.
    pub folders: Vec<PathBuf>,
    /// `None` is no file. The journal keeps both contents as files of their own.
    #[serde(skip)]
    pub before: Option<Vec<u8>>,
    #[serde(skip)]
    pub after: Option<Vec<u8>>,
}

fn content(path: &Path) -> Result<Option<Vec<u8>>> {
    read_limited(path, document::MAX_BYTES).with_context(|| format!("can't read {}", path.display()))
}

impl FileChange {
    /// The file as it is, with no change yet.
    pub fn read(path: &Path, kind: Kind) -> Result<Self> {
        let before = content(path)?;
        let target = paths::resolve(path);
        Ok(Self {
            path: path.to_owned(),
            kind,
            mode: path.metadata().ok().as_ref().and_then(platform::mode),
            folders: target.ancestors().skip(1).take_while(|folder| !folder.exists()).map(Path::to_owned).collect(),
            target,
            after: before.clone(),
            before,
        })
    }

    pub fn parse_settings(&self) -> Result<Document> {
        agents::parse_settings(&self.path, self.after.as_deref())
            .map_err(|invalid| anyhow!("{invalid}.\nNothing was written. Mend the file, then try again."))
    }

    /// Makes an edited document the file's new content, and returns the edits as a JSON Patch. Without edits the bytes
    /// stay as they are.
    pub fn take_edits(&mut self, document: &Document) -> Result<Vec<serde_json::Value>> {
        if !document.patch().is_empty() {
            self.after = Some(document.verified_bytes()?);
        }
        Ok(document.patch().to_vec())
    }

    /// Takes on the content that the file had before `earlier`.
    pub fn go_back_to_before(&mut self, earlier: &Self) {
        // A file that the user has since moved behind a link is not ours to delete.
        let may_delete = self.target == earlier.target;
        self.after = earlier.before.clone().or_else(|| (!may_delete).then(|| self.kind.empty_content().to_vec()));
        self.mode = self.mode.or(earlier.mode);
        if self.after.is_none() {
            self.folders.clone_from(&earlier.folders);
        }
    }
}

impl Kind {
    fn empty_content(self) -> &'static [u8] {
        if matches!(self, Self::Settings | Self::Hooks) { b"{}\n" } else { b"" }
    }
}

#[derive(Default)]
pub struct Plan {
    pub files: Vec<FileChange>,
    /// The change to the settings file, as a JSON Patch.
    pub patch: Vec<serde_json::Value>,
    /// What the user should know, whether or not anything changes.
    pub notes: Vec<String>,
    /// The journal entry that this plan undoes.
    pub undoes: Option<u64>,
    /// A repository's config files whose trust passes on to their new content.
    pub keeps_trust: Vec<PathBuf>,
    /// The scope of the files, where only planning could tell.
    pub scope: Option<crate::config::Scope>,
}

impl Plan {
    pub fn add(&mut self, file: FileChange) {
        if file.before != file.after {
            self.files.push(file);
        }
    }

    /// A rollback with nothing left to do is recorded too, so that the next one goes further back.
    pub fn is_worth_recording(&self) -> bool {
        !self.files.is_empty() || self.undoes.is_some()
    }

    /// Changes a file on top of what the plan already does to it.
    pub fn edit(&mut self, path: &Path, kind: Kind, change: impl FnOnce(&mut FileChange) -> Result<()>) -> Result<()> {
        let mut file = match self.files.iter().position(|file| file.path == path) {
            Some(index) => self.files.remove(index),
            None => FileChange::read(path, kind)?,
        };
        change(&mut file)?;
        self.add(file);
        Ok(())
    }
}
