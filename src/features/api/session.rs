//! What lasts from one event of a session to the next.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::config::Config;
use crate::store::Store;
use crate::store::session::Session as Files;
use crate::store::team::{Link, Team};
use crate::system::trace::Traced;

const ADDED_FILE: &str = "folders-added.v1.json";

#[derive(Clone)]
pub struct Session<'a> {
    id: Option<String>,
    store: Store<'a>,
    config: &'a Config,
    link: Link,
}

impl<'a> Session<'a> {
    pub fn new(store: Store<'a>, config: &'a Config, id: Option<String>) -> Self {
        Self { id, store, config, link: Link::default() }
    }

    /// Its own small files.
    pub fn files(&self) -> Result<Files> {
        self.store.session(self.id.as_deref())
    }

    /// The folders that the user has added while it ran.
    pub fn added_folders(&self) -> Vec<PathBuf> {
        let files = self.files().traced().ok().filter(|files| files.has(ADDED_FILE));
        files
            .and_then(|files| files.update(ADDED_FILE, |folders: &mut Vec<PathBuf>| folders.clone()).traced().ok())
            .unwrap_or_default()
    }

    pub fn add_folder(&self, folder: &Path) -> Result<()> {
        self.files()?.update(ADDED_FILE, |folders: &mut Vec<PathBuf>| folders.push(folder.to_owned()))
    }

    /// What it shares with other sessions. All features use one connection.
    pub fn team(&self) -> Result<Team<'a>> {
        Team::for_an_event(self.store, self.config, self.link.clone())
    }
}
