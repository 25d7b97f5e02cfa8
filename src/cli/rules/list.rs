//! `rules list`.

use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use crate::cli::output::{self, BOLD, DIM, PLAIN};
use crate::config::Config;
use crate::config::rules::{Rule, recipes};
use crate::features;
use crate::system::text::display;

#[derive(Serialize)]
struct ListJson<'a> {
    rules: Vec<RuleJson<'a>>,
    recipes: Vec<RecipeJson>,
    /// Whether RULES is on.
    enabled: bool,
    /// A sentence for each thing that switches rules off.
    switched_off: Vec<String>,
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
    locked: bool,
}

#[derive(Serialize)]
struct RecipeJson {
    name: &'static str,
    summary: &'static str,
}

pub fn run(config: &Config, json: bool) -> Result<()> {
    let enabled = config.is_on(features::rules::FEATURE.switch());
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
            locked: config.locks.holds_rule(rule),
        });
        let recipes = recipes::ALL.iter().map(|(name, text)| RecipeJson { name, summary: recipes::summary(text) });
        return output::json(&ListJson {
            rules: rules.collect(),
            recipes: recipes.collect(),
            enabled,
            switched_off: features::rules::switched_off(config).into_iter().map(|finding| finding.message).collect(),
        });
    }
    let row = |rule: &Rule| {
        let what = format!("{} on {}", rule.action.name(), rule.describe_events());
        vec![
            (PLAIN, format!("  {}", rule.name)),
            (PLAIN, what),
            (DIM, format!("{}{}", rule.source, if config.locks.holds_rule(rule) { ", locked" } else { "" })),
            (DIM, display::fit(&rule.when.describe().join(", "), 50)),
        ]
    };
    let rows: Vec<_> = config.rules().map(row).collect();
    let heading = match (rows.is_empty(), enabled) {
        (true, _) => "No rules are in effect.",
        (false, true) => "Rules, in the order in which they run",
        (false, false) => "Rules, all switched off",
    };
    say!("{}", output::paint(BOLD, heading));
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
