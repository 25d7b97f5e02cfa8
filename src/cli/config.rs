use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use clap::Subcommand;
use serde::Serialize;

use super::apply::Destination;
use super::output::{self, DIM, GREEN, PLAIN};
use crate::agents;
use crate::config::locks::Policy;
use crate::config::value::Kind;
use crate::config::{Config, Key, Scope, Source, Value, variables};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith config set claude_md_limit.max_lines 300\n  hooksmith config set status_line.line1 percent,model,branch\n  hooksmith config add secret_scan.allow_paths 'tests/fixtures/**' --scope local"
)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Print JSON (get and show; for a change in managed scope, the files to deploy)
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Args)]
struct Assignment {
    /// An option from `hooksmith config show`
    key: String,
    /// Its value. A list takes several, or one with commas
    #[arg(required = true, value_name = "VALUE", allow_negative_numbers = true)]
    values: Vec<String>,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Subcommand)]
enum Action {
    /// List every option, its value and where that comes from
    Show,
    /// Print one option's value
    Get {
        /// An option from `hooksmith config show`
        key: String,
    },
    /// Give an option a value
    Set(Assignment),
    /// Take an option out of a config file
    Unset {
        /// An option from `hooksmith config show`
        key: String,
        #[command(flatten)]
        destination: Destination,
    },
    /// Add items to a list
    Add(Assignment),
    /// Take items out of a list
    Remove(Assignment),
    /// Print a JSON Schema of the config, for your editor
    Schema,
}

fn find(typed: &str) -> Result<Key> {
    KEYS.find(typed).map_err(|cause| anyhow!(cause))
}

#[derive(Serialize)]
struct OptionJson<'a> {
    key: String,
    value: Value,
    source: String,
    file: Option<&'a Path>,
    variable: String,
    help: &'static str,
    /// The file and line of its lock.
    locked_by: Option<String>,
}

fn describe(config: &Config, key: Key) -> OptionJson<'_> {
    let source = config.source(key);
    OptionJson {
        key: key.name(),
        value: config.shown_value(key),
        source: source.to_string(),
        file: source.file(),
        variable: variables::name_of(key),
        help: key.help(),
        locked_by: config.locks.on_key(key).map(Policy::place),
    }
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<()> {
    let json = arguments.json;
    let config = Config::load(&KEYS, environment, &agents::project(environment)?);
    output::config_problems(&config);
    match arguments.action.unwrap_or(Action::Show) {
        Action::Show if arguments.json => {
            output::json_field("options", KEYS.all().map(|key| describe(&config, key)).collect::<Vec<_>>())
        }
        Action::Schema => output::json(&crate::config::schema::json(&KEYS)),
        Action::Show => {
            show(environment, &config);
            Ok(())
        }
        Action::Get { key } if arguments.json => output::json(&describe(&config, find(&key)?)),
        Action::Get { key } => {
            match config.shown_value(find(&key)?) {
                Value::Text(text) => say!("{}", output::paint(PLAIN, &text)),
                value => say!("{}", output::paint(PLAIN, &value.to_string())),
            }
            Ok(())
        }
        Action::Unset { key, destination } => {
            let key = find(&key)?;
            destination.assign(environment, format!("config unset {}", key.name()), json, |_| Ok(vec![(key, None)]))
        }
        Action::Set(assignment) => {
            let (key, value) = assignment.parse()?;
            if key.is_personal() && assignment.destination.scope.is_in_a_project() {
                bail!(
                    "{} is personal, so it stays out of the project; set it in user scope, or as {}",
                    key.name(),
                    variables::name_of(key)
                );
            }
            if key.is_secret() && assignment.destination.scope == Scope::Managed {
                output::note("Every user of this machine can read a managed file, and so this value.");
            }
            assignment.destination.assign(environment, format!("config set {}", key.name()), json, |_| {
                Ok(vec![(key, Some(value.clone()))])
            })
        }
        Action::Add(assignment) => assignment.edit_list(environment, json, "add", |list, item| {
            if !list.contains(item) {
                list.push(item.clone());
            }
        }),
        Action::Remove(assignment) => {
            assignment.edit_list(environment, json, "remove", |list, item| list.retain(|other| other != item))
        }
    }
}

fn show(environment: &Environment, config: &Config) {
    let row = |key| {
        let source = config.source(key);
        let style = if matches!(source, Source::File(..) | Source::Variable(_)) { GREEN } else { PLAIN };
        let lock = if config.locks.on_key(key).is_some() { ", locked" } else { "" };
        vec![(PLAIN, Key::name(key)), (DIM, format!("{source}{lock}")), (style, config.shown_value(key).to_string())]
    };
    let files: BTreeMap<String, _> =
        KEYS.all().filter_map(|key| Some((config.source(key).to_string(), config.source(key).file()?))).collect();
    output::table(&KEYS.all().map(row).collect::<Vec<_>>());
    for (index, (source, file)) in files.into_iter().enumerate() {
        say!(
            "{}{}",
            if index == 0 { "\n" } else { "" },
            output::paint(DIM, &format!("{source}: {}", output::short_path(environment, file)))
        );
    }
    for policy in config.locks.policies() {
        say!("{}", output::paint(PLAIN, &format!("Locked by {}: {}", policy.place(), policy.names.join(", "))));
    }
}

impl Assignment {
    fn parse(&self) -> Result<(Key, Value)> {
        let key = find(&self.key)?;
        if self.values.len() > 1 && !matches!(key.kind(), Kind::List { .. }) {
            bail!("{} takes one value: {}", key.name(), key.kind().describe());
        }
        Ok((key, key.kind().parse(&self.values.join(",")).map_err(|cause| anyhow!("{}: {cause}", key.name()))?))
    }

    fn edit_list(
        &self,
        environment: &Environment,
        json: bool,
        verb: &str,
        edit: fn(&mut Vec<String>, &String),
    ) -> Result<()> {
        let (key, Value::List(items)) = self.parse()? else {
            bail!("{} is not a list; use `hooksmith config set`", self.key)
        };
        self.destination.assign(environment, format!("config {verb} {}", key.name()), json, |project| {
            let Value::List(old) = self.destination.target().value(environment, project, key)? else {
                return Ok(Vec::new());
            };
            let mut new = old.clone();
            items.iter().for_each(|item| edit(&mut new, item));
            Ok((new != old).then_some((key, Some(Value::List(new)))).into_iter().collect())
        })
    }
}
