//! `profile list`, `show` and `export`.

use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use crate::cli::features;
use crate::cli::output::{self, BOLD, DIM, GREEN, OrderedMap, PLAIN, RED};
use crate::config::profiles::{self, Finder};
use crate::config::{Config, Key, Scope, Source, Value};
use crate::setup::keys::KEYS;
use crate::setup::profiles::export;
use crate::setup::profiles::pin::Pin;
use crate::system::environment::Environment;

#[derive(Serialize)]
struct ListedProfileJson {
    name: String,
    active: bool,
    built_in: bool,
    extends: Option<String>,
    description: Option<String>,
    error: Option<String>,
    scope: Option<Scope>,
    source: Option<Pin>,
}

#[derive(Serialize)]
struct ProfileJson<'a> {
    name: &'a str,
    extends: Option<&'a str>,
    file: Option<&'a Path>,
    features: OrderedMap<&'static str, bool>,
    options: OrderedMap<String, Value>,
    rules: Vec<&'a str>,
    source: Option<Pin>,
}

/// The profile in use is looked for as the layer that chose it does.
fn finder_for<'a>(finder: &Finder<'a>, config: &Config, name: &str) -> Finder<'a> {
    if name == config.profile() { finder.for_source(config.source(Key::Profile)) } else { finder.clone() }
}

fn pin_of(file: Option<&Path>) -> Option<Pin> {
    Pin::of(file?).ok()?
}

pub fn list(finder: &Finder, config: &Config, json: bool) -> Result<()> {
    let mut rows = Vec::new();
    let mut described = Vec::new();
    let active = finder_for(finder, config, config.profile()).locate(config.profile()).ok();
    let built_in = profiles::BUILT_IN.iter().map(|(name, _)| ((*name).to_owned(), None));
    let mut others: Vec<_> =
        finder.files().into_iter().map(|(name, scope, file)| (name, Some((scope, file)))).collect();
    others.sort();
    for (name, place) in built_in.chain(others) {
        let is_active = place == active && name.eq_ignore_ascii_case(config.profile());
        let scope = place.as_ref().map(|(scope, _)| *scope);
        let finder = finder.for_source(&Source::Profile(name.clone(), place.clone()));
        let layer = finder.chain(&name, &mut Vec::new()).map(|mut chain| chain.pop());
        let error = layer.as_ref().err().map(|error| format!("{error:#}"));
        let (extends, description) =
            layer.ok().flatten().map(|layer| (layer.extends, layer.description)).unwrap_or_default();
        let source = pin_of(place.as_ref().map(|(_, file)| file.as_path()));
        let about = description.clone().or(extends.as_ref().map(|parent| format!("Extends {parent}")));
        let whose = scope.filter(|scope| *scope != Scope::User).map(|scope| format!("({scope})"));
        let from = source.as_ref().map(|pin| format!("from {}", pin.describe()));
        let about = [about, whose, from].into_iter().flatten().collect::<Vec<_>>().join(" ");
        let title = if is_active { (GREEN, format!("* {name}")) } else { (PLAIN, format!("  {name}")) };
        rows.push(vec![title, error.clone().map_or((DIM, about), |error| (RED, error))]);
        let built_in = place.is_none();
        described.push(ListedProfileJson {
            name,
            active: is_active,
            built_in,
            extends,
            description,
            error,
            scope,
            source,
        });
    }
    if json {
        return output::json_field("profiles", described);
    }
    output::table(&rows);
    Ok(())
}

pub fn show(environment: &Environment, finder: &Finder, config: &Config, name: &str, json: bool) -> Result<()> {
    let finder = finder_for(finder, config, name);
    let profile = Config::of_profile(&finder, name)?;
    let layer = finder.read(name, &mut Vec::new())?;
    let source = pin_of(layer.source.file());
    let rules: Vec<&str> = profile.rules().map(|rule| rule.name.as_str()).collect();
    output::config_problems(&profile);
    let options = || KEYS.all().filter(|key| matches!(key, Key::Option(_)) && *profile.source(*key) != Source::Default);
    if json {
        return output::json(&ProfileJson {
            name,
            extends: layer.extends.as_deref(),
            file: layer.source.file(),
            features: features::switches(&profile),
            options: options().map(|key| (key.name(), profile.shown_value(key))).collect(),
            rules,
            source,
        });
    }
    let parent = layer.extends.map(|parent| format!(", extends {parent}")).unwrap_or_default();
    let place = layer.source.file().map_or("built in".to_owned(), |file| output::short_path(environment, file));
    say!("{}{}\n", output::paint(BOLD, name), output::paint(PLAIN, &format!(" ({place}{parent})")));
    features::table(&profile);
    for (index, key) in options().enumerate() {
        say!(
            "{}{}",
            if index == 0 { "\n" } else { "" },
            output::paint(PLAIN, &format!("{} = {}", key.name(), profile.shown_value(key)))
        );
    }
    if !rules.is_empty() {
        say!("\n{}", output::paint(PLAIN, &format!("Rules: {}", rules.join(", "))));
    }
    if let Some(pin) = source {
        say!("\n{}", output::paint(PLAIN, &format!("Copied from {}", pin.describe())));
    }
    Ok(())
}

pub fn export(finder: &Finder, config: &Config, name: &str) -> Result<()> {
    let (text, notes) = export::resolved(&finder_for(finder, config, name), name)?;
    notes.iter().for_each(|note| output::note(note));
    text.lines().for_each(|line| say!("{}", crate::system::text::display::printable(line)));
    Ok(())
}
