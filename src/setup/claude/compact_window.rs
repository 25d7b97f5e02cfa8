//! `install --compact-at`: sets the window, and says what would keep it from holding.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::hooks::source::{self, Source};
use crate::agents::claude::{compaction, files};
use crate::agents::hook_file::entry::COMPACT_WINDOW;
use crate::setup::install::installer::CompactAt;
use crate::setup::journal::FileChange;
use crate::system::environment::Environment;
use crate::system::json::{self, document::Document};
use crate::system::text::{display, words};

const OFF_VARIABLES: [&str; 2] = ["DISABLE_AUTO_COMPACT", "DISABLE_COMPACT"];
const SWITCH: &str = "autoCompactEnabled";
/// The limit of the models that have the smallest.
const SMALLEST_MODEL_LIMIT: u64 = 200_000;

pub fn set(document: &mut Document, window: CompactAt) -> Result<()> {
    match (window, document.get(COMPACT_WINDOW)) {
        (CompactAt::Auto, None) => Ok(()),
        (CompactAt::Auto, Some(_)) => document.remove(COMPACT_WINDOW),
        (CompactAt::Tokens(tokens), Some(present)) if *present == tokens => Ok(()),
        (CompactAt::Tokens(tokens), _) => document.set("", compaction::KEY, json!(tokens)),
    }
}

/// `file` is the one that gets the window, and `planned` has it as it will be.
pub fn notes(
    environment: &Environment,
    project: &Path,
    file: &Path,
    window: u64,
    planned: &[FileChange],
) -> Result<Vec<String>> {
    let mut sources = source::settings(environment, project, planned)?;
    sources.retain(Source::loads);
    let obstacles = obstacles(environment, &sources, file, window);
    if !obstacles.is_empty() || !sources.iter().any(|source| source.path == file) {
        return Ok(obstacles);
    }
    let point = display::thousands(compaction::point(window) / 1000 * 1000);
    let sooner = if window > SMALLEST_MODEL_LIMIT { ", or sooner for a model whose own limit is lower" } else { "" };
    Ok(vec![format!(
        "Claude Code keeps room for the summary, so this window compacts at about {point} tokens{sooner}."
    )])
}

fn obstacles(environment: &Environment, sources: &[Source], file: &Path, window: u64) -> Vec<String> {
    let strongest =
        |pointer: &str| sources.iter().rev().find_map(|source| Some((source.setting(pointer)?, &source.path)));
    let variable = |name: &str| match strongest(&format!("/env/{name}")) {
        Some((value, path)) => Some((
            value.as_str().map_or_else(|| value.to_string(), str::to_owned),
            format!("{name} in {}", display::path(path)),
        )),
        None => environment.variable(name).map(|value| (value.to_owned(), format!("{name} in your environment"))),
    };
    let own_state = files::own_state(environment);
    let switch = strongest(&format!("/{SWITCH}")).map(|(value, path)| (value.clone(), path));
    let (switch, path) = switch.unwrap_or_else(|| (json::read_file(&own_state)[SWITCH].take(), &own_state));
    let off = OFF_VARIABLES
        .into_iter()
        .filter_map(variable)
        .filter(|(value, _)| words::means_yes(value))
        .map(|(_, place)| place);
    let off = off.chain((switch == false).then(|| format!("`{SWITCH}` in {}", display::path(path))));
    let mut found: Vec<String> =
        off.map(|place| format!("The window has no effect while {place} switches compaction off.")).collect();
    if let Some((_, place)) = variable(compaction::WINDOW_VARIABLE)
        .filter(|(value, _)| compaction::window_in(value).is_some_and(|other| other != window))
    {
        found.push(format!("{place} takes this window's place."));
    }
    if let Some((_, place)) =
        variable(compaction::SHARE_VARIABLE).filter(|(value, _)| compaction::share_in(value).is_some())
    {
        found.push(format!("{place} has Claude Code compact at a part of this window."));
    }
    for source in sources.iter().skip_while(|source| source.path != file) {
        let shown = display::path(&source.path);
        if source
            .setting(COMPACT_WINDOW)
            .and_then(Value::as_u64)
            .is_some_and(|other| other != window && compaction::WINDOWS.contains(&other))
        {
            found.push(format!("The window in {shown} takes this one's place here."));
        }
        let models = source.setting("/modelSettings").and_then(Value::as_object).into_iter().flatten();
        for (model, _) in models.filter(|(_, settings)| settings.get(compaction::KEY).is_some_and(|own| *own != window))
        {
            let model = display::fit(&display::one_line(model), 60);
            found.push(format!(
                "{model} keeps its own window, under `modelSettings` in {shown}. `/autocompact` changes that."
            ));
        }
    }
    found
}
