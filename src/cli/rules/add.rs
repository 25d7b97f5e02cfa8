//! `rules add`.

use anyhow::{Result, anyhow, bail};

use crate::agents;
use crate::cli::apply::{Change, Destination};
use crate::cli::output;
use crate::config::Config;
use crate::config::rules::{Rule, recipes};
use crate::dispatch::replay::rule_count;
use crate::dispatch::rule_examples;
use crate::setup::rule_edits;
use crate::system::environment::Environment;
use crate::system::text::{display, suggest};

#[derive(clap::Args)]
pub struct Addition {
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
    command: Vec<String>,
    /// An option that the command must have, as in --flag=--force
    #[arg(long, requires = "action", value_name = "OPTION", allow_hyphen_values = true)]
    flag: Vec<String>,
    /// A glob over the files that the call names
    #[arg(long, requires = "action", value_name = "GLOB")]
    path: Vec<String>,
    /// A glob over the branch that the call is made on
    #[arg(long, requires = "action", value_name = "GLOB")]
    branch: Vec<String>,
    /// A regex over the prompt
    #[arg(long, requires = "action", value_name = "REGEX")]
    prompt: Option<String>,
    /// A regex over the text that an edit adds
    #[arg(long, requires = "action", value_name = "REGEX")]
    content: Option<String>,
    /// A regex over a commit's message
    #[arg(long, requires = "action", value_name = "REGEX")]
    commit_message: Option<String>,
    /// A glob over the files that a commit would hold
    #[arg(long, requires = "action", value_name = "GLOB")]
    commits: Vec<String>,
    /// A glob over the branches that a push would change
    #[arg(long, requires = "action", value_name = "GLOB")]
    pushes_to: Vec<String>,
    /// A glob over the files that the session has changed
    #[arg(long, requires = "action", value_name = "GLOB")]
    changed: Vec<String>,
    /// What has passed since the last edit: tests, build, lint or a glob over a command
    #[arg(long, requires = "action", value_name = "CHECK")]
    passed: Vec<String>,
    /// An exception, as in --unless passed=tests
    #[arg(long, requires = "action", value_name = "KEY=VALUE")]
    unless: Vec<String>,
    /// An example that the rule must apply to
    #[arg(long, requires = "action", value_name = "EXAMPLE")]
    matches: Vec<String>,
    /// An example that it must not apply to
    #[arg(long, requires = "action", value_name = "EXAMPLE")]
    misses: Vec<String>,
    /// The reason, or the text for the model
    #[arg(long, requires = "action", value_name = "TEXT")]
    message: Option<String>,
    #[command(flatten)]
    destination: Destination,
}

/// One text as itself, and several as a list. `None` for none.
fn value<'a>(texts: impl IntoIterator<Item = &'a str>) -> Option<toml_edit::Value> {
    match texts.into_iter().collect::<Vec<_>>()[..] {
        [] => None,
        [only] => Some(only.into()),
        ref all => Some(all.iter().copied().collect()),
    }
}

impl Addition {
    fn exceptions(&self) -> Result<Option<toml_edit::Value>> {
        let split = |pair: &'_ String| pair.split_once('=').map(|(key, text)| (key.replace('-', "_"), text.to_owned()));
        let pairs: Option<Vec<_>> = self.unless.iter().map(split).collect();
        let pairs = pairs
            .ok_or_else(|| anyhow!("`--unless` takes a condition and its value, as in `--unless passed=tests`"))?;
        let of_key = |key: &str| value(pairs.iter().filter(|(other, _)| other == key).map(|(_, text)| text.as_str()));
        let table: toml_edit::InlineTable = pairs.iter().filter_map(|(key, _)| Some((key, of_key(key)?))).collect();
        Ok((!table.is_empty()).then(|| table.into()))
    }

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
        let one = |text: &Option<String>| value(text.as_deref());
        let many = |texts: &[String]| value(texts.iter().map(String::as_str));
        let keys = [
            ("name", value([self.name.as_str()])),
            ("event", one(&self.event)),
            ("tool", one(&self.tool)),
            ("command", many(&self.command)),
            ("flag", many(&self.flag)),
            ("path", many(&self.path)),
            ("branch", many(&self.branch)),
            ("prompt", one(&self.prompt)),
            ("content", one(&self.content)),
            ("commit_message", one(&self.commit_message)),
            ("commits", many(&self.commits)),
            ("pushes_to", many(&self.pushes_to)),
            ("changed", many(&self.changed)),
            ("passed", many(&self.passed)),
            ("unless", self.exceptions()?),
            ("action", one(&self.action)),
            ("message", one(&self.message)),
            ("matches", many(&self.matches)),
            ("misses", many(&self.misses)),
        ];
        let lines = keys.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?)));
        Ok(format!("[[rules]]\n{}", lines.collect::<String>()))
    }
}

pub fn run(environment: &Environment, config: &Config, addition: &Addition, json: bool) -> Result<()> {
    let (text, to) = (addition.toml()?, &addition.destination);
    let rules = rule_edits::read(&text)?;
    let parts: Vec<&Rule> = rules.iter().collect();
    if !addition.matches.is_empty() || !addition.misses.is_empty() {
        let trials = rule_examples::try_all(environment, config, &parts)?;
        if let Some((example, fault)) = trials.into_iter().find_map(|trial| Some((trial.example, trial.fault?))) {
            bail!("the example `{example}` comes out wrong: {fault}");
        }
    }
    Change::new(format!("rules add {}", addition.name), to.scope, to.unasked.consent())
        .with_json(json)?
        .apply(environment, |project| rule_edits::add(environment, project, &to.target(), &text))?;
    let project = to.scope.is_in_a_project().then(|| agents::project(environment)).transpose()?;
    let count = rule_count::of(environment, agents::DEFAULT, &parts, project.as_deref());
    if let Some(count) = count.filter(|count| count.conversations > 0 && !json) {
        output::line(&describe(&count, project.is_some()))?;
    }
    Ok(())
}

fn describe(count: &rule_count::Count, is_of_the_project: bool) -> String {
    let latest = if count.is_cut_short { "latest " } else { "" };
    let place = if is_of_the_project { " in this project" } else { "" };
    let conversations = format!("In your {latest}{}{place}", display::count(count.conversations, "conversation"));
    let times = |count| display::count(count, "time");
    match (count.applies, count.unknown) {
        (0, 0) => format!("{conversations}, it would never have applied."),
        (sure, 0) => format!("{conversations}, it would have applied {}.", times(sure)),
        (sure, unknown) => format!(
            "{conversations}, it would have applied {sure} to {}. That depends on the state of git and of each session then.",
            times(sure + unknown)
        ),
    }
}
