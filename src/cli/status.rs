use anyhow::Result;
use jiff::Timestamp;
use serde_json::json;

use super::output::{self, BOLD, Cell, DIM, GREEN, PLAIN, RED, YELLOW};
use crate::agents;
use crate::agents::hook_file::entry;
use crate::config::{Config, Key, Scope};
use crate::features;
use crate::setup::claude::settings_files::{Surveyed, survey, unregistered_rules};
use crate::setup::keys::KEYS;
use crate::store::Store;
use crate::system::environment::Environment;

#[derive(clap::Args)]
pub struct Arguments {
    /// Only this scope's settings
    #[arg(long, value_enum, ignore_case = true)]
    scope: Option<Scope>,
    #[command(flatten)]
    agent: super::agent_choice::AgentChoice,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn status_line_owner(file: &Surveyed) -> Option<&'static str> {
    let document = file.document.as_ref().ok()?;
    entry::our_status_line(document).map(|_| "hooksmith").or(entry::foreign_status_line(document).map(|_| "other"))
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let (project, now) = (agents::project(environment)?, Timestamp::now());
    let config = Config::load(&KEYS, environment, &project);
    let mut files = survey(environment, &project)?;
    let unregistered = unregistered_rules(&files, &config);
    let others = super::agent_status::survey(environment, &project, &arguments.agent, arguments.scope);
    files.retain(|file| arguments.agent.has_claude() && arguments.scope.is_none_or(|scope| scope == file.scope));
    let plugin =
        crate::setup::claude::hooks::own_plugin_file(environment, &project).filter(|_| arguments.agent.has_claude());
    let pause = Store::new(environment).current_pause(now);
    output::config_problems(&config);
    if arguments.json {
        let describe = |file: &Surveyed| {
            let entries = file.with_our_entries().map(entry::hook_entries).unwrap_or_default();
            json!({
            "agent": agents::DEFAULT.name(), "scope": file.scope, "file": file.path, "installed": file.with_our_entries().is_some(),
                           "up_to_date": file.is_up_to_date(environment, &config),
                           "events": entries.iter().map(|entry| &entry.event).collect::<Vec<_>>(),
                           "status_line": status_line_owner(file),
                           "error": file.document.as_ref().err().map(|error| format!("{error:#}")),
                       })
        };
        let switches: serde_json::Map<_, _> = features::ALL
            .iter()
            .map(|feature| (feature.name.to_owned(), config.is_on(feature.switch()).into()))
            .collect();
        return output::json(&json!({
            "version": env!("CARGO_PKG_VERSION"), "installed": files.iter().any(|file| file.with_our_entries().is_some()) || others.iter().any(|other| other.runs.is_some()),
            "scopes": files.iter().map(describe).chain(others.iter().map(|other| other.as_json())).collect::<Vec<_>>(), "profile": config.profile(), "features": switches,
            "plugin": plugin, "notes": unregistered, "paused": pause.is_some(), "paused_until": pause.and_then(|pause| pause.until),
        }));
    }
    let row = |file: &Surveyed| {
        vec![
            (BOLD, file.scope.to_string()),
            state(environment, &config, file),
            (DIM, output::short_path(environment, &file.path)),
        ]
    };
    let mut rows: Vec<Vec<Cell>> =
        files.iter().map(row).chain(others.iter().map(|other| other.row(environment))).collect();
    rows.extend(plugin.as_ref().map(|file| {
        vec![(BOLD, "plugin".to_owned()), (GREEN, "on".to_owned()), (DIM, output::short_path(environment, file))]
    }));
    rows.push(Vec::new());
    let source = config.source(Key::Profile);
    let chosen = if *source == crate::config::Source::Default { String::new() } else { format!(" (set by {source})") };
    rows.push(vec![(BOLD, "profile".to_owned()), (PLAIN, format!("{}{chosen}", config.profile()))]);
    for (label, is_on, style) in [("on", true, PLAIN), ("off", false, DIM)] {
        let names: Vec<&str> = features::by_group()
            .into_iter()
            .filter(|feature| config.is_on(feature.switch()) == is_on)
            .map(|feature| feature.name)
            .collect();
        for (index, names) in names.chunks(4).enumerate() {
            rows.push(vec![(BOLD, if index == 0 { label } else { "" }.to_owned()), (style, names.join(" "))]);
        }
    }
    let rules: Vec<&str> = config.rules().map(|rule| rule.name.as_str()).collect();
    rows.extend((!rules.is_empty()).then(|| vec![(BOLD, "rules".to_owned()), (PLAIN, rules.join(" "))]));
    output::table(&rows);
    if arguments.agent.is_given() {
        super::agent_status::print_what_works();
    }
    unregistered.iter().for_each(|note| say!("{}", output::paint(YELLOW, note)));
    if let Some(pause) = pause {
        say!(
            "\n{}",
            output::paint(YELLOW, &format!("hooksmith is {}. `hooksmith resume` ends that.", pause.describe(now)))
        );
    }
    Ok(())
}

fn state(environment: &Environment, config: &Config, file: &Surveyed) -> Cell {
    let (style, text) = match (&file.document, file.with_our_entries()) {
        (Err(_), _) => (RED, "unreadable: run `hooksmith doctor`"),
        (_, None) => (DIM, "not installed"),
        _ if !file.is_up_to_date(environment, config) => (YELLOW, "out of date: run `hooksmith install`"),
        _ if status_line_owner(file) == Some("hooksmith") => (GREEN, "installed, with the status line"),
        _ => (GREEN, "installed, without the status line"),
    };
    (style, text.to_owned())
}
