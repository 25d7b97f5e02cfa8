//! Writes `docs/features.md` from the registry and the table of guard rules, and fails when they have drifted apart.

use std::fmt::Write;

use super::guards::command_guard;
use super::guards::rule_table::{Owner, Rule};
use super::{Feature, OWN_KEYS};
use crate::config::{Config, profiles, variables};
use crate::system::environment::Environment;

fn guard_rules() -> String {
    let mut section = String::from(
        "\n## Guard rules\n\n\
         A guard's message names its rule. Where a rule is set by a `command_guard` option, the verdict below is the one for\n\
         `auto`, and `command_guard.skip_rules` can leave that rule out. `hooksmith doctor` reports a wrong name there.\n\n\
         | Rule | Set by | Verdict | Stops |\n|---|---|---|---|\n",
    );
    for entry in Rule::ALL.iter().map(|rule| rule.entry()) {
        let owner = match entry.owner {
            Owner::Family(family) => format!("`{}`", command_guard::option_of(family).spec.name),
            Owner::Feature(name) => format!("[{name}](#{})", super::named(name).unwrap().name.to_lowercase()),
        };
        let verdict = format!("{:?}", entry.verdict).to_lowercase();
        section += &format!("| `{}` | {owner} | {verdict} | {} |\n", entry.name, entry.stops);
    }
    section
}

fn render() -> Result<String, std::fmt::Error> {
    let environment = Environment::scratch("/nowhere".as_ref(), &[]);
    let first_profile = |feature: &Feature| {
        let has_it = |name: &&str| {
            Config::of_profile(&profiles::Finder::new(&OWN_KEYS, &environment, "".as_ref()), name)
                .unwrap()
                .is_on(feature.switch())
        };
        profiles::BUILT_IN.iter().map(|(name, _)| *name).find(has_it).unwrap()
    };
    let mut page =
        String::from("<!-- Generated from the feature registry: UPDATE_DOCS=1 cargo test manual -->\n\n# Features\n\n");
    page += "Each profile includes those before it: minimal, default, strict, full.\n\n";
    page += "| Feature | Group | From profile | What it does |\n|---|---|---|---|\n";
    for feature in super::by_group() {
        let name = feature.name;
        let group = feature.group.title();
        writeln!(
            page,
            "| [{name}](#{}) | {group} | {} | {} |",
            name.to_lowercase(),
            first_profile(feature),
            feature.summary
        )?;
    }
    for feature in super::by_group() {
        let events: Vec<_> = feature.events.iter().map(|event| event.name()).collect();
        writeln!(page, "\n## {}\n\n{}", feature.name, feature.details.trim())?;
        if !events.is_empty() {
            writeln!(page, "\nEvents: {}.", events.join(", "))?;
        }
        if !feature.options.is_empty() {
            page += "\n| Option | Default | Takes | Meaning |\n|---|---|---|---|\n";
        }
        for option in feature.options {
            writeln!(
                page,
                "| `{}` | `{}` | {} | {} |",
                option.name,
                option.kind.default(),
                option.kind.describe(),
                option.help
            )?;
        }
    }
    page += &guard_rules();
    page += "\n## Variables from other tools\n\n| Variable | Sets | Same as |\n|---|---|---|\n";
    for (alias, key) in variables::ALIASES {
        writeln!(page, "| `{alias}` | `{key}` | `{}` |", variables::name_of(OWN_KEYS.find(key).unwrap()))?;
    }
    Ok(page)
}

#[test]
fn the_manual_matches_the_registry() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/features.md");
    if Environment::of_this_process().variable("UPDATE_DOCS").is_some() {
        std::fs::write(path, render().unwrap()).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(written == render().unwrap(), "docs/features.md is out of date: run `UPDATE_DOCS=1 cargo test manual`");
}
