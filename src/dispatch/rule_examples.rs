//! Tries rules on their `matches` and `misses`. Nothing is run.
//!
//! The examples are tried in a made-up project, so that they come out the same on every machine: an empty repository, in
//! a linked worktree on the branch `topic`, with the main checkout at `../main`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use serde::Serialize;

use crate::agents::{self, protocol::made_up};
use crate::config::Config;
use crate::config::rules::Rule;
use crate::event::call::Shell;
use crate::event::{Event, EventKind};
use crate::features::Context;
use crate::features::rules::{self, Truth};
use crate::system::environment::Environment;
use crate::system::files::paths;

#[derive(Serialize)]
pub struct Trial<'a> {
    pub rule: &'a str,
    pub file: Option<&'a Path>,
    pub line: Option<usize>,
    pub example: &'a str,
    pub should_match: bool,
    /// What came out instead. `None` if it came out right.
    pub fault: Option<String>,
}

/// Written by hand, since `git init` would follow the user's own git config.
fn make_project(top: &Path) -> Result<PathBuf> {
    let [own, project] = ["main/.git/worktrees/topic", "topic"].map(|name| top.join(name));
    for (name, text) in [
        ("main/.git/HEAD", "ref: refs/heads/main".to_owned()),
        ("main/.git/config", "[push]\ndefault = simple".to_owned()),
        ("main/.git/objects/info/packs", String::new()),
        ("main/.git/refs/heads/.keep", String::new()),
        ("main/.git/worktrees/topic/HEAD", "ref: refs/heads/topic".to_owned()),
        ("main/.git/worktrees/topic/commondir", "../..".to_owned()),
        ("main/.git/worktrees/topic/gitdir", paths::with_forward_slashes(&project.join(".git"))),
        ("topic/.git", format!("gitdir: {}", paths::with_forward_slashes(&own))),
    ] {
        let file = top.join(name);
        fs::create_dir_all(file.parent().unwrap_or(top))?;
        fs::write(file, text + "\n")?;
    }
    Ok(project)
}

/// `Name(argument)` is an event or a call of a tool. Anything else is a shell line, or for a rule on prompts a prompt.
fn event_of(example: &str, rule: &Rule, folder: &Path) -> Result<Event> {
    let is_a_name = |name: &str| {
        (name.starts_with(char::is_uppercase) || name.starts_with("mcp__"))
            && name.chars().all(|character| character.is_alphanumeric() || "_-".contains(character))
    };
    let named = example.strip_suffix(')').and_then(|rest| rest.split_once('(')).filter(|(name, _)| is_a_name(name));
    let first = |is_wanted: fn(EventKind) -> bool| rule.events.iter().copied().find(|event| is_wanted(*event));
    let of_a_call = first(EventKind::is_about_a_tool);
    let of_a_prompt = first(|event| matches!(event, EventKind::UserPromptSubmit | EventKind::UserPromptExpansion));
    let (kind, mut payload) = match (named, of_a_prompt.filter(|_| of_a_call.is_none())) {
        (Some((name, fields)), _) if EventKind::named(name).is_some() => {
            (EventKind::named(name), made_up::event(folder, fields))
        }
        (_, Some(kind)) => (Some(kind), made_up::prompt(folder, example)),
        (Some((tool, argument)), _) => (of_a_call, made_up::tool_call(folder, tool, argument)),
        (None, _) => (of_a_call, made_up::command(folder, Shell::Posix, example)),
    };
    let kind = kind.with_context(|| {
        format!("the rule is not about calls, so write the example as `{}()`", rule.events[0].name())
    })?;
    payload["hook_event_name"] = kind.name().into();
    agents::DEFAULT
        .read_event(Some(kind), payload.to_string().as_bytes())?
        .context("it is no event that hooksmith knows")
}

/// Rules of one file that share a name count as one, as a recipe's do.
pub fn try_all<'a>(environment: &Environment, config: &Config, all: &[&'a Rule]) -> Result<Vec<Trial<'a>>> {
    let scratch = tempfile::tempdir().context("can't make a temporary folder")?;
    let top = paths::resolve(scratch.path());
    let project = make_project(&top).context("can't make the project for the examples")?;
    let environment = environment.clone().with_state_folder(&top.join("state"));
    let mut trials = Vec::new();
    for rule in all {
        let is_a_part = |other: &&Rule| other.name == rule.name && other.source == rule.source;
        let parts: Vec<&Rule> = all.iter().copied().filter(is_a_part).collect();
        let truth = |example: &str| {
            let mut context =
                Context::new(&environment, config, &project, agents::DEFAULT, event_of(example, rule, &project)?);
            context.workspace.start_globs_at_the_project();
            context.is_dry_run = true;
            rules::apply_to(&context, &parts)
        };
        for (examples, should_match) in [(&rule.matches, true), (&rule.misses, false)] {
            trials.extend(examples.iter().map(|example| {
                let fault = match truth(example) {
                    Ok(Truth::Unknown(cause)) => Some(format!("it can't be told, since {cause}")),
                    Ok(truth) if truth == should_match.into() => None,
                    Ok(_) => Some(if should_match { "the rule misses it" } else { "the rule matches it" }.to_owned()),
                    Err(error) => Some(format!("{error:#}")),
                };
                Trial { rule: &rule.name, file: rule.source.file(), line: rule.line, example, should_match, fault }
            }));
        }
    }
    Ok(trials)
}
