//! For an agent without command hooks, a plugin file that is all ours.

use std::path::Path;

use anyhow::{Result, ensure};

use super::hook_file::Target;
use super::program::{self, Spelling};
use crate::agents::spec::PROGRAM_MARK;
use crate::setup::journal::history::Journal;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::json::document::Document;
use crate::system::program::is_this_program;

const OPENING: &str = "// Written by `hooksmith install";

/// The program that the file runs, if it is ours.
pub fn program_in(path: &Path) -> Option<String> {
    let text = std::fs::read_to_string(path).ok().filter(|text| text.starts_with(OPENING))?;
    serde_json::from_str(text.lines().find_map(|line| line.strip_prefix("const PROGRAM = "))?.trim_end_matches(';'))
        .ok()
}

pub fn text_for(template: &str, program: &str) -> String {
    template.replacen(PROGRAM_MARK, &format!("{};", serde_json::Value::from(program)), 1)
}

pub fn install(target: &Target, template: &str, spelling: Option<Spelling>) -> Result<Plan> {
    let (path, Target { environment, project, scope, .. }) = (target.path()?, *target);
    let present = program_in(&path);
    ensure!(present.is_some() || !path.exists(), "{} was not written by hooksmith; move it away first", path.display());
    let is_kept = |name: &String| {
        spelling.is_none() && program::locate(environment, project, name).is_some_and(|found| is_this_program(&found))
    };
    let program = present
        .filter(is_kept)
        .map_or_else(|| program::to_write(environment, project, scope, spelling, &Document::parse(&path, None)?), Ok)?;
    let mut plan = Plan { notes: Vec::from_iter(program::caution(environment, &program)), ..Plan::default() };
    plan.add(FileChange {
        after: Some(text_for(template, &program).into_bytes()),
        ..FileChange::read(&path, Kind::Plugin)?
    });
    Ok(plan)
}

pub fn uninstall(target: &Target) -> Result<Plan> {
    let (path, mut plan) = (target.path()?, Plan::default());
    if program_in(&path).is_some() {
        let arrival = Journal::of(target.environment)?.changes_to(&path)?.find(|change| change.before.is_none());
        plan.add(FileChange {
            after: None,
            folders: arrival.map(|change| change.folders).unwrap_or_default(),
            ..FileChange::read(&path, Kind::Plugin)?
        });
    }
    Ok(plan)
}
