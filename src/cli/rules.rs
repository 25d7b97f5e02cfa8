use std::path::Path;

use anyhow::{Result, anyhow};
use clap::Subcommand;
use serde::Serialize;

use super::apply::{Change, Destination};
use super::output::{self, BOLD, DIM, PLAIN};
use crate::agents;
use crate::config::Config;
use crate::config::rules::{Rule, recipes};
use crate::setup::installers;
use crate::setup::keys::KEYS;
use crate::setup::rule_edits as changes;
use crate::system::environment::Environment;
use crate::system::text::{display, suggest};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith rules add use-uv --scope project\n  hooksmith rules add no-deploys --command 'make deploy*' --action ask\n  hooksmith rules remove no-deploys"
)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Print JSON (list)
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// List the rules in effect, and the recipes
    List,
    /// Add a recipe, or with --action a rule of your own
    Add(Box<Addition>),
    /// Take a rule out of a config file
    Remove {
        /// A name from `hooksmith rules list`
        name: String,
        #[command(flatten)]
        destination: Destination,
    },
}

#[derive(clap::Args)]
struct Addition {
    /// A recipe from `hooksmith rules list`, or a name for your rule
    name: String,
    /// What your rule does. Write `rewrite` and `run` rules in the config file
    #[arg(long, value_parser = ["deny", "ask", "allow", "context", "log"])]
    action: Option<String>,
    /// The event [default: PreToolUse]
    #[arg(long, requires = "action")]
    event: Option<String>,
    /// Tools, such as 'Edit|Write' or 'mcp__db__*'
    #[arg(long, requires = "action")]
    tool: Option<String>,
    /// A glob over each command of a shell line
    #[arg(long, requires = "action", value_name = "GLOB")]
    command: Option<String>,
    /// A glob over the files that the call names
    #[arg(long, requires = "action", value_name = "GLOB")]
    path: Option<String>,
    /// A regex over the prompt
    #[arg(long, requires = "action", value_name = "REGEX")]
    prompt: Option<String>,
    /// The reason, or the text for the model
    #[arg(long, requires = "action", value_name = "TEXT")]
    message: Option<String>,
    #[command(flatten)]
    destination: Destination,
}

impl Addition {
    fn toml(&self) -> Result<String> {
        if self.action.is_none() {
            let recipe = recipes::ALL.iter().find(|(name, _)| suggest::same_name(name, &self.name));
            let unknown = || {
                suggest::unknown("recipe", &self.name, &recipes::ALL.iter().map(|(name, _)| *name).collect::<Vec<_>>())
            };
            return recipe
                .map(|(_, text)| recipes::rules(text).to_owned())
                .ok_or_else(|| anyhow!("{}\nFor a rule of your own, add `--action`.", unknown()));
        }
        let keys = [
            ("name", &Some(self.name.clone())),
            ("event", &self.event),
            ("tool", &self.tool),
            ("command", &self.command),
            ("path", &self.path),
            ("prompt", &self.prompt),
            ("action", &self.action),
            ("message", &self.message),
        ];
        let lines = keys
            .into_iter()
            .filter_map(|(key, value)| Some(format!("{key} = {}\n", toml_edit::Value::from(value.as_ref()?))));
        Ok(format!("[[rules]]\n{}", lines.collect::<String>()))
    }
}

#[derive(Serialize)]
struct ListJson<'a> {
    rules: Vec<RuleJson<'a>>,
    recipes: Vec<RecipeJson>,
}

#[derive(Serialize)]
struct RuleJson<'a> {
    name: &'a str,
    events: Vec<&'static str>,
    action: &'static str,
    when: Vec<String>,
    unless: Vec<String>,
    message: Option<&'a str>,
    file: Option<&'a Path>,
    line: Option<usize>,
}

#[derive(Serialize)]
struct RecipeJson {
    name: &'static str,
    summary: &'static str,
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<()> {
    output::check_json_fits(arguments.json, !matches!(arguments.action, Some(Action::Add(_) | Action::Remove { .. })))?;
    let change = |verb, name: &str, to: &Destination| {
        Change::new(format!("rules {verb} {name}"), to.scope, to.unasked.consent())
    };
    match arguments.action.unwrap_or(Action::List) {
        Action::List => return list(environment, arguments.json),
        Action::Add(addition) => {
            let text = addition.toml()?;
            let to = &addition.destination;
            change("add", &addition.name, to)
                .apply(environment, |project| changes::add(environment, project, &to.target(), &text))?;
        }
        Action::Remove { name, destination } => {
            change("remove", &name, &destination)
                .apply(environment, |project| changes::remove(environment, project, &destination.target(), &name))?;
        }
    }
    let project = agents::project(environment)?;
    let config = Config::load(&KEYS, environment, &project);
    for note in installers::unregistered_rules(&installers::all(environment, &project), &config) {
        output::note(&note);
    }
    Ok(())
}

fn list(environment: &Environment, json: bool) -> Result<()> {
    let config = Config::load(&KEYS, environment, &agents::project(environment)?);
    output::config_problems(&config);
    if json {
        let rules = config.rules().map(|rule| RuleJson {
            name: &rule.name,
            events: rule.events.iter().map(|event| event.name()).collect(),
            action: rule.action.name(),
            when: rule.when.describe(),
            unless: rule.unless.describe(),
            message: rule.message.as_deref(),
            file: rule.source.file(),
            line: rule.line,
        });
        let recipes = recipes::ALL.iter().map(|(name, text)| RecipeJson { name, summary: recipes::summary(text) });
        return output::json(&ListJson { rules: rules.collect(), recipes: recipes.collect() });
    }
    let row = |rule: &Rule| {
        let what = format!("{} on {}", rule.action.name(), rule.describe_events());
        vec![
            (PLAIN, format!("  {}", rule.name)),
            (PLAIN, what),
            (DIM, rule.source.to_string()),
            (DIM, display::fit(&rule.when.describe().join(", "), 50)),
        ]
    };
    let rows: Vec<_> = config.rules().map(row).collect();
    say!(
        "{}",
        output::paint(
            BOLD,
            if rows.is_empty() { "No rules are in effect." } else { "Rules, in the order in which they run" }
        )
    );
    output::table(&rows);
    say!("\n{}", output::paint(BOLD, "Recipes, for `hooksmith rules add NAME`"));
    output::table(
        &recipes::ALL
            .iter()
            .map(|(name, text)| vec![(PLAIN, format!("  {name}")), (DIM, recipes::summary(text).to_owned())])
            .collect::<Vec<_>>(),
    );
    Ok(())
}
