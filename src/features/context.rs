//! All that a feature may know about the world.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, anyhow};
use jiff::Timestamp;

use super::file_edit::FileEdit;
use crate::config::option::Typed;
use crate::config::{Config, Opt};
use crate::environment::Environment;
use crate::files::paths::{self, GlobRoots};
use crate::protocol::{Outcome, Payload};
use crate::store::Store;
use crate::store::pause::Pause;
use crate::store::session::Session;

/// What the features that ran earlier came to.
#[derive(Default)]
pub struct Progress {
    pub outcome: Outcome,
    /// The feature behind the decision, or else the first that had something to say.
    pub speaker: Option<&'static str>,
}

pub struct Context<'a> {
    pub payload: Payload,
    pub config: &'a Config,
    pub store: Store<'a>,
    /// The folder where `claude` was started.
    pub project: &'a Path,
    pub now: Timestamp,
    pub started: Instant,
    pub pause: Option<Pause>,
    pub progress: Progress,
    environment: &'a Environment,
    file_edit: OnceCell<Result<Option<FileEdit>>>,
}

impl<'a> Context<'a> {
    pub fn new(environment: &'a Environment, config: &'a Config, project: &'a Path, payload: Payload) -> Self {
        let (store, now) = (Store::new(environment), Timestamp::now());
        Self {
            payload,
            config,
            store,
            project,
            now,
            started: environment.started(),
            pause: store.current_pause(now),
            progress: Progress::default(),
            environment,
            file_edit: OnceCell::new(),
        }
    }

    pub fn option<T: Typed>(&self, option: &'static Opt<T>) -> T::Read<'a> {
        self.config.get(option)
    }

    pub fn session(&self) -> Result<Session> {
        self.store.session(self.payload.session())
    }

    pub fn home(&self) -> Option<&'a Path> {
        self.environment.home().ok()
    }

    pub fn working_folder(&self) -> &Path {
        self.payload.working_folder().unwrap_or(self.project)
    }

    /// A path from a tool's input, as the client reads it.
    pub fn absolute(&self, path: &Path) -> PathBuf {
        match (path.strip_prefix("~"), self.home()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => self.working_folder().join(path),
        }
    }

    /// Whether one of a user's globs covers the file that `path` really leads to.
    pub fn is_covered(&self, globs: &[&str], path: &Path) -> bool {
        !globs.is_empty() && {
            let roots = GlobRoots { project: paths::resolve(self.project), home: self.home().map(paths::resolve) };
            let path = paths::resolve(&self.absolute(path));
            globs.iter().any(|glob| roots.covers(glob, &path))
        }
    }

    /// The file that a Write or Edit is about to change. It is read once, for all features.
    pub fn file_edit(&self) -> Result<Option<&FileEdit>> {
        let edit = self.file_edit.get_or_init(|| FileEdit::of(&self.payload.tool_input()?, |path| self.absolute(path)));
        edit.as_ref().map(Option::as_ref).map_err(|error| anyhow!("{error:#}"))
    }

    pub fn replace_tool_input(&mut self, input: serde_json::Value) {
        self.payload.replace_tool_input(input);
        self.file_edit.take();
    }

    pub fn terminal_columns(&self) -> Option<usize> {
        self.environment.variable("COLUMNS")?.trim().parse().ok().filter(|columns| *columns > 0)
    }

    pub fn wants_colour(&self) -> bool {
        self.environment.variable_os("NO_COLOR").is_none() && self.environment.variable("TERM") != Some("dumb")
    }
}
