//! When each event last arrived: the modification time of an empty file.

use std::time::SystemTime;

use anyhow::{Context as _, Result};
use jiff::Timestamp;

use super::Store;
use crate::event::EventKind;
use crate::system::files;
use crate::system::trace::Traced;

const FOLDER: &str = "fired.v1";

impl Store<'_> {
    pub fn note_fired(&self, event: EventKind, now: SystemTime) -> Result<()> {
        let path = self.path(FOLDER)?.join(event.name());
        files::private::open_to_update(&path)
            .and_then(|file| file.set_modified(now))
            .with_context(|| format!("can't update {}", path.display()))
    }

    pub fn last_fired(&self, event: EventKind) -> Option<Timestamp> {
        let metadata = self.path(FOLDER).traced().ok()?.join(event.name()).metadata().ok()?;
        metadata.modified().traced().ok()?.try_into().ok()
    }
}
