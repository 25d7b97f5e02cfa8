//! Stands in for a command hook during the trial: it runs the hook, and keeps the answer from the client.
//!
//! The client's own reports don't say which command they are about. Withholding the answer also gives every hook its
//! turn, where one that blocks would hide the rest, and lets none rewrite a harmless call.

use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::launch::{Launch, Trial};
use crate::system::json;

const LAUNCH_FILE: &str = "launch.json";

fn place(stage: &Path, id: &str) -> PathBuf {
    stage.join("hooks").join(id)
}

/// Returns the program and the arguments that stand in for the hook.
pub fn prepare(stage: &Path, id: &str, launch: &Launch) -> Result<[String; 3]> {
    let folder = place(stage, id);
    crate::system::files::private::write(&folder.join(LAUNCH_FILE), &serde_json::to_vec(launch)?)?;
    let program = std::env::current_exe()?;
    Ok([program.to_string_lossy().into(), "record-hook".to_owned(), folder.to_string_lossy().into()])
}

pub fn record(folder: &Path, mut input: impl Read) -> Result<()> {
    let launch: Launch = serde_json::from_slice(&fs::read(folder.join(LAUNCH_FILE))?)?;
    let mut payload = Vec::new();
    input.read_to_end(&mut payload)?;
    if let Some(project) = &launch.project
        && let Ok(mut fields) = json::parse_object(&payload)
    {
        fields["cwd"] = project.to_string_lossy().into();
        payload = fields.to_string().into_bytes();
    }
    let trial = launch.run(payload, &launch.project.clone().map_or_else(std::env::current_dir, Ok)?);
    let (mut file, _) = tempfile::Builder::new().prefix("run").tempfile_in(folder)?.keep()?;
    Ok(file.write_all(&serde_json::to_vec(&trial)?)?)
}

pub fn trials(stage: &Path, id: &str) -> Vec<Trial> {
    let files = fs::read_dir(place(stage, id)).into_iter().flatten().flatten();
    files.filter_map(|file| serde_json::from_slice(&fs::read(file.path()).ok()?).ok()).collect()
}
