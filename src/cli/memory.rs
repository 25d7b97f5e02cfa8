use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use clap::Subcommand;
use jiff::Timestamp;

use super::model;
use super::output::{self, BOLD, DIM, PLAIN};
use crate::agents;
use crate::config::Config;
use crate::features::{self, tool_memory};
use crate::setup::keys::KEYS;
use crate::store::database::Project;
use crate::store::database::items::{self, Item};
use crate::store::{Store, database};
use crate::system::budget::Budget;
use crate::system::environment::Environment;
use crate::system::files::{MIB, paths, read_limited};
use crate::system::git::Repository;
use crate::system::text::{display, encoding};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith memory add 'Staging deploys need the VPN'\n  hooksmith memory search deploy staging\n  hooksmith memory export > memories.jsonl"
)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Print JSON (add, search, list, show and model status)
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// Keep a note for later sessions of this project
    Add {
        #[arg(required = true)]
        text: Vec<String>,
    },
    /// Find memories and lessons, best first
    Search {
        #[arg(required = true)]
        words: Vec<String>,
    },
    /// List the newest memories and lessons
    List {
        /// How many to show
        #[arg(long, short = 'n', default_value_t = 30, value_name = "N")]
        limit: u32,
    },
    /// Print one in full
    Show { id: String },
    /// Delete some for good
    Forget {
        #[arg(required = true)]
        ids: Vec<String>,
    },
    /// Print them all, one JSON object a line
    Export,
    /// Read an export, or AgentiHooks' tool memory [default: tool_memory.import_path]
    Import { file: Option<PathBuf> },
    /// Match by meaning too, with an embedding model that runs on this machine
    Model {
        #[command(subcommand)]
        action: Option<model::Action>,
    },
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<()> {
    output::check_json_fits(
        arguments.json,
        !matches!(
            arguments.action,
            Some(
                Action::Forget { .. }
                    | Action::Import { .. }
                    | Action::Model { action: Some(model::Action::Install { .. } | model::Action::Remove) }
            )
        ),
    )?;
    database::be_patient();
    let store = Store::new(environment);
    let folder = agents::project(environment)?;
    let json = arguments.json;
    let config = Config::load(&KEYS, environment, &folder);
    let missing =
        |id: &str| format!("this project has no memory `{}`; `hooksmith memory list` shows them", display::fit(id, 40));
    match arguments.action.unwrap_or(Action::List { limit: 30 }) {
        Action::Add { text } => {
            let branch = Repository::containing(&folder).and_then(|repository| repository.head(&Budget::unlimited()));
            let note = items::note(&text.join(" "), Timestamp::now(), branch)?;
            let id = store.write(&folder, |project| project.save_memory(&note))?;
            if json {
                output::json_field("id", id.to_string())?
            } else {
                say!("Kept as memory {id}.")
            }
            if features::named("MEMORY").is_some_and(|feature| !config.is_on(feature.switch())) {
                output::note("Sessions won't recall it by themselves until `hooksmith enable MEMORY`.");
            }
        }
        Action::Search { words } => {
            let text = words.join(" ");
            let nearness = model::nearness(store, &folder, &text);
            list(&store.read(&folder, |project| project.search_items(&text, &nearness))?, json, "Nothing matches.")?
        }
        Action::Model { action } => model::run(environment, action.unwrap_or(model::Action::Status), json)?,
        Action::List { limit } => {
            list(&store.read(&folder, |project| project.items(limit))?, json, "This project has no memories yet.")?
        }
        Action::Show { id } => {
            let item = store.read(&folder, |project| project.item(&id))?.with_context(|| missing(&id))?;
            let title = format!("{} {id}, {}", item.kind(), output::ago(item.time()));
            if json {
                output::json(&item.to_json())?
            } else {
                say!("{}\n{}", output::paint(BOLD, &title), output::paint(PLAIN, &item.text()))
            }
        }
        Action::Forget { ids } => {
            let forget = |project: &Project, id: &String| {
                ensure!(project.forget_item(id)?, missing(id));
                Ok(())
            };
            store
                .write(&folder, |project| ids.iter().try_for_each(|id| forget(project, id)))
                .map_err(|error| anyhow::anyhow!("{}", error.root_cause()))?;
            say!("Forgot {}.", ids.join(", "));
        }
        Action::Export => {
            let items = store.read(&folder, |project| project.items(u32::MAX))?;
            let _ = items.iter().rev().try_for_each(|item| output::line(&item.to_json().to_string()));
        }
        Action::Import { file } => {
            let path = file.unwrap_or_else(|| {
                paths::starting_at(&folder, environment.home().ok(), config.get(&tool_memory::IMPORT_PATH))
            });
            let bytes = read_limited(&path, 512 * MIB).with_context(|| format!("can't read {}", path.display()))?;
            let text = encoding::decode(&bytes.with_context(|| format!("{} doesn't exist", path.display()))?).0;
            let mut items = Vec::new();
            let mut skipped = Vec::new();
            for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
                match items::read(line, &tool_memory::topic_of_line) {
                    Some(item) => items.push(item),
                    None => skipped.push((index + 1).to_string()),
                }
            }
            ensure!(!items.is_empty(), "{} holds no memories, as one JSON object a line", path.display());
            store.write(&folder, |project| {
                items.iter().try_for_each(|item| project.save_item(store, item, config.get(&tool_memory::MAX)))
            })?;
            store.finish_indexing(&folder)?;
            say!(
                "Imported {} of {} into this project.",
                items.len(),
                display::count(items.len() + skipped.len(), "line")
            );
            if !skipped.is_empty() {
                output::note(&format!(
                    "Skipped, since it is not JSON with `text`, or with `tool`, `input` and `error`: line {}",
                    display::fit(&skipped.join(", "), 60)
                ));
            }
        }
    }
    Ok(())
}

fn list(items: &[Item], json: bool, when_empty: &str) -> Result<()> {
    if json {
        return output::json_field("memories", items.iter().map(Item::to_json).collect::<Vec<_>>());
    }
    let row = |item: &Item| {
        vec![
            (PLAIN, item.id()),
            (DIM, output::ago(item.time())),
            (DIM, item.kind().to_owned()),
            (PLAIN, display::fit(&display::one_line(&item.text()), 110)),
        ]
    };
    output::titled_table(&["ID", "When", "Kind", "Text"], items.iter().map(row), when_empty);
    Ok(())
}
