//! `doctor --live`: has real clients run the hooks.

use std::path::PathBuf;

use anyhow::Result;

use crate::setup::live::recorder;

#[derive(clap::Args)]
pub struct RecordArguments {
    folder: PathBuf,
}

pub fn record(arguments: &RecordArguments) -> Result<()> {
    recorder::record(&arguments.folder, std::io::stdin().lock())
}
