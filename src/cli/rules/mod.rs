mod add;
mod list;
mod test;

use anyhow::Result;
use clap::Subcommand;

use super::apply::{Change, Destination};
use super::output;
use crate::config::Config;
use crate::setup::keys::KEYS;
use crate::setup::{installers, rule_edits};
use crate::system::environment::Environment;
use crate::{agents, features};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith rules add use-uv --scope project\n  hooksmith rules add no-deploys --command 'make deploy*' --action ask\n  hooksmith rules add linted --command 'git push *' --unless passed=lint --action deny\n  hooksmith rules test\n  hooksmith rules remove no-deploys"
)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Print JSON (list and test; for a change in managed scope, the files to deploy)
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// List the rules in effect, and the recipes
    List,
    /// Add a recipe, or with --action a rule of your own
    Add(Box<add::Addition>),
    /// Try each rule on its `matches` and `misses`, and exit with 1 if one comes out wrong
    Test {
        /// Only this rule
        name: Option<String>,
    },
    /// Take a rule out of a config file
    Remove {
        /// A name from `hooksmith rules list`
        name: String,
        #[command(flatten)]
        destination: Destination,
    },
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<()> {
    let is_a_report = !matches!(arguments.action, Some(Action::Add(_) | Action::Remove { .. }));
    let project = agents::project(environment)?;
    let mut config = Config::load(&KEYS, environment, &project);
    if is_a_report {
        output::config_problems(&config);
    }
    match arguments.action.unwrap_or(Action::List) {
        Action::List => list::run(&config, arguments.json)?,
        Action::Test { name } => test::run(environment, &config, name.as_deref(), arguments.json)?,
        Action::Add(addition) => add::run(environment, &config, &addition, arguments.json)?,
        Action::Remove { name, destination: to } => {
            Change::new(format!("rules remove {name}"), to.scope, to.unasked.consent())
                .with_json(arguments.json)?
                .apply(environment, |project| rule_edits::remove(environment, project, &to.target(), &name))?;
        }
    }
    if !is_a_report {
        config = Config::load(&KEYS, environment, &project);
        installers::unregistered_rules(&installers::all(environment, &project), &config)
            .iter()
            .for_each(|note| output::note(note));
    }
    for finding in features::rules::switched_off(&config) {
        output::note(&finding.fix.map_or(finding.message.clone(), |fix| format!("{}: {fix}", finding.message)));
    }
    Ok(())
}
