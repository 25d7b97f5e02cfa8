//! Profiles, config files and variables, resolved into one typed value. Later layers win.

pub mod edit;
pub mod key;
mod keys;
pub mod layer;
pub mod option;
pub mod profile_name;
pub mod profiles;
pub mod revert;
mod rule_cache;
pub mod rules;
pub mod schema;
pub mod scope;
mod source;
pub mod toml;
pub mod trust;
pub mod value;
pub mod variables;

use std::path::Path;

pub use key::{Key, Switch};
pub use keys::Keys;
pub use layer::Layer;
pub use option::Opt;
pub use scope::Scope;
pub use source::{Problem, Source};
pub use value::Value;

use crate::system::environment::Environment;
use crate::system::text::named::named_enum;
use crate::system::trace::Traced;

named_enum! {
    pub enum OnGuardFailure {
        Ask = "ask",
        Deny = "deny",
    }
}

pub static ON_GUARD_FAILURE: Opt<OnGuardFailure> =
    Opt::choice("guards.on_failure", OnGuardFailure::Ask.name(), "What happens to a call that a guard could not check")
        .tightens(option::Tightens::Upwards);

pub static CATCH_FAILING_OUTPUT: Opt<bool> = Opt::flag(
    "guards.failing_output",
    true,
    "Reach the output of failing commands, through an exit trap in the agent's shell",
)
.tightens(option::Tightens::Upwards);

pub struct Config {
    pub keys: &'static Keys,
    /// Weakest first.
    layers: Vec<Layer>,
    /// What was left out, and why.
    pub problems: Vec<Problem>,
    pub grants: Vec<trust::Grant>,
}

impl Config {
    /// A config with no profile, so that every feature is off.
    pub fn empty(keys: &'static Keys) -> Self {
        Self { keys, layers: Vec::new(), problems: Vec::new(), grants: Vec::new() }
    }

    /// Never fails: what can't be read is left out, so that the guards stay on.
    pub fn load(keys: &'static Keys, environment: &Environment, project: &Path) -> Self {
        Self::load_with(keys, environment, project, None, false)
    }

    /// Like `load`, but adds the variables that the project's files set inside a session, which a terminal lacks.
    pub fn load_as_in_a_session(keys: &'static Keys, environment: &Environment, project: &Path) -> Self {
        Self::load_with(keys, environment, project, None, true)
    }

    /// Like `load`, but may write the cache of rules, and bring the record of trust up to date.
    pub fn load_for_an_event(keys: &'static Keys, environment: &Environment, project: &Path) -> Self {
        let cache = environment.state_folder().traced().ok().map(|state| state.join(rule_cache::FOLDER));
        Self::load_with(keys, environment, project, cache.as_deref(), false)
    }

    fn load_with(
        keys: &'static Keys,
        environment: &Environment,
        project: &Path,
        cache: Option<&Path>,
        adds_variables: bool,
    ) -> Self {
        let mut config = Self::empty(keys);
        let parse = |text: &str, source: Source, problems: &mut Vec<Problem>| match cache {
            Some(folder) => rule_cache::parse(keys, folder, text, source, problems),
            None => Layer::parse(keys, text, source, problems),
        };
        for (scope, path) in scope::config_files(environment, project) {
            config.layers.extend(Layer::read(&path, Source::File(scope, path.clone()), &mut config.problems, parse));
        }
        let mut variables = variables::layers(keys, environment, &mut config.problems);
        variables::trace_to_the_project(keys, environment, project, adds_variables, &mut variables);
        config.layers.extend(variables);
        let trust = trust::pins::Trust::new(keys, environment, cache.is_some());
        let withheld = config.screen_profile_choices(environment, &trust);
        config.put_profile_first(environment);
        for layer in config.layers.iter_mut().filter(|layer| matches!(layer.source, Source::Profile(..))) {
            layer.assignments.retain(|assignment| !withheld.contains(&assignment.key));
        }
        config.screen_values_and_rules(&trust);
        config
    }

    /// A profile with nothing on top of it.
    pub fn of_profile(keys: &'static Keys, environment: &Environment, name: &str) -> anyhow::Result<Self> {
        let mut problems = Vec::new();
        let layers = profiles::chain(keys, environment, name, &mut problems)?;
        Ok(Self { keys, layers, problems, grants: Vec::new() })
    }

    fn put_profile_first(&mut self, environment: &Environment) {
        loop {
            let name = self.profile().to_owned();
            let error = match profiles::chain(self.keys, environment, &name, &mut self.problems) {
                Ok(chain) => return drop(self.layers.splice(..0, chain)),
                Err(error) => error,
            };
            // The choice of the layer below takes over, and in the end the built-in default.
            let Some(layer) = self.layers.iter_mut().rfind(|layer| layer.get(Key::Profile).is_some()) else { return };
            let line = layer.remove(Key::Profile).and_then(|assignment| assignment.line);
            self.problems.push(Problem::error(&layer.source, line, format!("{error:#}")));
        }
    }

    fn assigned(&self, key: Key) -> Option<(&Value, &Source)> {
        self.layers.iter().rev().find_map(|layer| Some((layer.get(key)?, &layer.source)))
    }

    pub fn value(&self, key: Key) -> Value {
        self.assigned(key).map_or_else(|| key.default(), |(value, _)| value.clone())
    }

    /// The value to show, with any credential masked.
    pub fn shown_value(&self, key: Key) -> Value {
        match self.value(key) {
            value if key.is_secret() && value != key.default() => Value::Text("********".to_owned()),
            Value::Text(text) if key.is_personal() && text.contains("://") => {
                Value::Text(crate::system::network::without_credentials(&text))
            }
            value => value,
        }
    }

    pub fn source(&self, key: Key) -> &Source {
        self.assigned(key).map_or(&Source::Default, |(_, source)| source)
    }

    pub fn line(&self, key: Key) -> Option<usize> {
        let layer = self.layers.iter().rfind(|layer| layer.get(key).is_some() && layer.source.file().is_some())?;
        layer.assignments.iter().rfind(|assignment| assignment.key == key && layer.source == *self.source(key))?.line
    }

    /// The rules of every layer, weakest layer first.
    pub fn rules(&self) -> impl Iterator<Item = &rules::Rule> {
        self.layers.iter().flat_map(|layer| &layer.rules)
    }

    /// The rules with `enabled = false`. A config that was loaded for an event may lack them.
    pub fn rules_set_aside(&self) -> impl Iterator<Item = &rules::Rule> {
        self.layers.iter().flat_map(|layer| &layer.rules_set_aside)
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.layers
            .iter()
            .filter(|layer| !matches!(layer.source, Source::ProjectVariable(..)))
            .filter_map(|layer| layer.source.file())
    }

    /// The bytes of the repository's own files.
    pub fn project_contents(&self) -> impl Iterator<Item = &[u8]> {
        let in_repository =
            self.layers.iter().filter(|layer| matches!(layer.source, Source::File(Scope::Project | Scope::Local, _)));
        in_repository.map(|layer| layer.content.as_slice())
    }

    /// The value as it would be if no layer above `scope` existed.
    pub fn value_up_to(&self, scope: Scope, key: Key) -> Value {
        let layers = self.layers.iter().rev().filter(|layer| !layer.source.overrides(scope));
        layers.filter_map(|layer| layer.get(key)).next().map_or_else(|| key.default(), Value::clone)
    }

    pub fn profile(&self) -> &str {
        match self.assigned(Key::Profile) {
            Some((Value::Text(name), _)) => name,
            _ => profile_name::DEFAULT,
        }
    }

    pub fn is_on(&self, switch: Switch) -> bool {
        let master = switch.master.and_then(|name| self.keys.switches().find(|master| master.name == name));
        matches!(self.assigned(Key::Switch(switch)), Some((Value::Flag(true), _)))
            && master.is_none_or(|master| self.is_on(master))
    }

    pub fn get<T: option::Typed>(&self, option: &'static Opt<T>) -> T::Read<'_> {
        T::read(&option.spec.kind, self.assigned(Key::Option(&option.spec)).map(|(value, _)| value))
    }
}
