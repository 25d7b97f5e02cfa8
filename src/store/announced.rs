//! The notices that the user has had once and for all: an empty file for each, named by its hash.

use anyhow::Result;

use super::Store;
use crate::system::files;
use crate::system::hash::sha256;

const FOLDER: &str = "announced.v1";

impl Store<'_> {
    pub fn was_announced(&self, notice: &str) -> bool {
        self.path(FOLDER).is_ok_and(|folder| folder.join(sha256(notice.as_bytes())).exists())
    }

    pub fn note_announced(&self, notice: &str) -> Result<()> {
        Ok(files::private::open_to_update(&self.path(FOLDER)?.join(sha256(notice.as_bytes()))).map(drop)?)
    }
}
