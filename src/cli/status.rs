use std::path::{Path, PathBuf};

use anyhow::Result;
use jiff::Timestamp;
use serde::Serialize;

use super::output::{self, BOLD, Cell, DIM, GREEN, OrderedMap, PLAIN, RED, YELLOW};
use crate::agents;
use crate::config::{Config, Key, Scope, Source};
use crate::features;
use crate::setup::install::installation::{Health, Installation, StatusLineOwner};
use crate::setup::install::site::Site;
use crate::setup::installers;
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

#[derive(Serialize)]
struct StatusJson<'a> {
    version: &'static str,
    installed: bool,
    scopes: Vec<ScopeJson<'a>>,
    profile: &'a str,
    /// As the audit log has it.
    policy: String,
    features: OrderedMap<&'static str, bool>,
    plugin: Option<PathBuf>,
    notes: Vec<String>,
    paused: bool,
    away_until: Option<Timestamp>,
    paused_until: Option<Timestamp>,
}

#[derive(Serialize)]
struct ScopeJson<'a> {
    agent: &'static str,
    scope: Scope,
    file: &'a Path,
    installed: bool,
    /// Only for an agent whose installer compares the entries with what it would write.
    #[serde(flatten)]
    entries: Option<EntriesJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    runs: Option<bool>,
    /// Beside `entries` it is always there, and otherwise only if there is an error.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Option<&'a str>>,
}

#[derive(Serialize)]
struct EntriesJson<'a> {
    up_to_date: bool,
    events: &'a [String],
    status_line: Option<StatusLineOwner>,
}

/// One file of one agent.
struct Row<'a> {
    site: Site<'a>,
    installation: Installation,
    health: Health,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let project = agents::project(environment)?;
    let config = Config::load(&KEYS, environment, &project);
    let installers = arguments.agent.to_report(environment, &project);
    let mut rows = Vec::new();
    for installer in &installers {
        for installation in installer.survey()? {
            if arguments.scope.is_none_or(|scope| scope == installation.scope) {
                let health = installer.health(&installation, &config);
                rows.push(Row { site: installer.site(), installation, health });
            }
        }
    }
    let plugin = installers.iter().find_map(|installer| installer.marketplace_plugin());
    let notes = installers::unregistered_rules(&installers, &config);
    let now = Timestamp::now();
    let pause = Store::new(environment).pause_in_effect(&config, now);
    let away = Store::new(environment).away(now);
    output::config_problems(&config);
    if arguments.json {
        return output::json(&StatusJson {
            version: env!("CARGO_PKG_VERSION"),
            installed: rows.iter().any(|row| row.installation.is_installed),
            scopes: rows.iter().map(Row::as_json).collect(),
            profile: config.profile(),
            policy: config.policy_hash(),
            features: super::features::switches(&config),
            plugin,
            notes,
            paused: pause.is_some(),
            away_until: away.map(|away| away.until),
            paused_until: pause.and_then(|pause| pause.until),
        });
    }
    let mut table: Vec<Vec<Cell>> = rows.iter().map(Row::cells).collect();
    if let Some(file) = &plugin {
        table.push(vec![
            (BOLD, "plugin".to_owned()),
            (GREEN, "on".to_owned()),
            (DIM, output::short_path(environment, file)),
        ]);
    }
    table.push(Vec::new());
    table.extend(config_rows(&config));
    output::table(&table);
    if arguments.agent.is_given() {
        print_what_works();
    }
    notes.iter().for_each(|note| say!("{}", output::paint(YELLOW, note)));
    if let Some(away) = away {
        let notice =
            format!("You are {}, so questions are declined. `hooksmith away --end` ends that.", away.describe(now));
        say!("\n{}", output::paint(YELLOW, &notice));
    }
    if let Some(pause) = pause {
        let notice = format!("hooksmith is {}. `hooksmith resume` ends that.", pause.describe(now));
        say!("\n{}", output::paint(YELLOW, &notice));
    }
    Ok(())
}

impl Row<'_> {
    fn as_json(&self) -> ScopeJson<'_> {
        let Installation { scope, file, is_installed, events, status_line, error } = &self.installation;
        let entries =
            self.health.is_up_to_date.map(|up_to_date| EntriesJson { up_to_date, events, status_line: *status_line });
        ScopeJson {
            agent: self.site.spec.agent.name(),
            scope: *scope,
            file,
            installed: *is_installed,
            error: (entries.is_some() || error.is_some()).then_some(error.as_deref()),
            entries,
            runs: self.health.runs,
        }
    }

    fn cells(&self) -> Vec<Cell> {
        let Installation { scope, file, .. } = &self.installation;
        let label = match self.site.is_default() {
            true => scope.to_string(),
            false => format!("{} {scope}", self.site.spec.agent.name()),
        };
        let (style, state) = self.state();
        let state = if self.health.is_required && style == GREEN { format!("{state}; required") } else { state };
        vec![(BOLD, label), (style, state), (DIM, output::short_path(self.site.environment, file))]
    }

    fn state(&self) -> Cell {
        let doctor = self.site.command("doctor");
        let has_our_status_line = self.installation.status_line == Some(StatusLineOwner::Hooksmith);
        match self.health {
            _ if self.installation.error.is_some() => (RED, format!("unreadable: run `hooksmith {doctor}`")),
            _ if !self.installation.is_installed => (DIM, "not installed".to_owned()),
            Health { runs: Some(false), .. } => (RED, format!("doesn't run: `hooksmith {doctor}`")),
            Health { is_up_to_date: Some(false), .. } => {
                (YELLOW, format!("out of date: run `hooksmith {}`", self.site.command("install")))
            }
            Health { is_up_to_date: None, .. } => (GREEN, "installed".to_owned()),
            _ if has_our_status_line => (GREEN, "installed, with the status line".to_owned()),
            _ => (GREEN, "installed, without the status line".to_owned()),
        }
    }
}

/// The profile, the features that are on and off, and the rules.
fn config_rows(config: &Config) -> Vec<Vec<Cell>> {
    let source = config.source(Key::Profile);
    let chosen_by = if *source == Source::Default { String::new() } else { format!(" (set by {source})") };
    let mut rows = vec![vec![(BOLD, "profile".to_owned()), (PLAIN, format!("{}{chosen_by}", config.profile()))]];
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
    if !rules.is_empty() {
        rows.push(vec![(BOLD, "rules".to_owned()), (PLAIN, rules.join(" "))]);
    }
    for policy in config.locks.policies() {
        rows.push(vec![
            (BOLD, "locked".to_owned()),
            (PLAIN, format!("{} (by {})", policy.names.join(" "), policy.place())),
        ]);
    }
    rows
}

fn print_what_works() {
    let row = |(index, row): (usize, Vec<&str>)| {
        row.iter().map(|text| (if index == 0 { BOLD } else { PLAIN }, (*text).to_owned())).collect()
    };
    say!("");
    output::table(&agents::table::rows().into_iter().enumerate().map(row).collect::<Vec<_>>());
}
