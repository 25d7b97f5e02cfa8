//! A profile as one file that needs no other.

use anyhow::Result;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table};

use crate::config::profiles::{self, Finder};
use crate::config::{Key, Layer, layer, profile_name, rules, toml};
use crate::system::text::encoding;

fn rules_as_text(profile: &Layer) -> Result<String> {
    let mut document: DocumentMut = encoding::decode(&profile.content).0.parse()?;
    let tables: Option<ArrayOfTables> = document.remove(rules::KEY).and_then(|item| item.into_array_of_tables().ok());
    let mut alone = DocumentMut::new();
    alone.extend(tables.map(|tables| (rules::KEY, Item::ArrayOfTables(tables))));
    let text = alone.to_string();
    Ok(if text.is_empty() { text } else { format!("\n{}\n", text.trim()) })
}

/// The text, and a note for each thing that it leaves out.
pub fn resolved(finder: &Finder, name: &str) -> Result<(String, Vec<String>)> {
    let mut problems = Vec::new();
    let chain = finder.chain(name, &mut problems)?;
    let mut notes: Vec<String> = problems.iter().map(ToString::to_string).collect();
    let mut document = DocumentMut::new();
    document["version"] = toml_edit::value(toml::VERSION);
    if let Some(description) = chain.last().and_then(|profile| profile.description.as_ref()) {
        document["description"] = toml_edit::value(description);
    }
    let built_in = chain.iter().rfind(|profile| profile.source.file().is_none());
    document["extends"] = toml_edit::value(built_in.map_or(profile_name::DEFAULT, profiles::name_of));
    let is_written =
        |key: &Key| matches!(key, Key::Switch(_)) || chain.iter().any(|profile| profile.get(*key).is_some());
    for key in finder.keys.all().filter(is_written) {
        let value = toml_edit::value(layer::value_in(&chain, key).to_toml());
        match key.place() {
            _ if key.is_personal() => notes.push(format!("{} is personal, and is left out.", key.name())),
            (Some(section), name) => document.entry(section).or_insert_with(|| Table::new().into())[name] = value,
            (None, name) => document[name] = value,
        }
    }
    let rules: String = chain.iter().map(rules_as_text).collect::<Result<_>>()?;
    Ok((document.to_string() + &rules, notes))
}
