//! Profiles, config files and variables, resolved into one typed value. Later layers win.

pub mod edit;
pub mod key;
mod keys;
pub mod layer;
pub mod locks;
pub mod option;
mod policy_hash;
pub mod profile_name;
pub mod profiles;
pub mod requires;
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

use profiles::Finder;
use trust::pins::Trust;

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

named_enum! {
    pub enum Questions {
        Ask = "ask",
        Deny = "deny",
    }
}

pub static QUESTIONS: Opt<Questions> = Opt::choice(
    "guards.questions",
    Questions::Ask.name(),
    "What becomes of a question for you; `deny` is `away` for good",
)
.tightens(option::Tightens::Upwards);

pub static CATCH_FAILING_OUTPUT: Opt<bool> = Opt::flag(
    "guards.failing_output",
    true,
    "Reach the output of failing commands, through an exit trap in the agent's shell",
)
.tightens(option::Tightens::Upwards);

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Command,
    Session,
    Event,
    Machine,
}

pub struct Config {
    pub keys: &'static Keys,
    /// Weakest first.
    layers: Vec<Layer>,
    /// What was left out, and why.
    pub problems: Vec<Problem>,
    pub grants: Vec<trust::Grant>,
    pub locks: locks::Locks,
}

impl Config {
    /// A config with no profile, so that every feature is off.
    pub fn empty(keys: &'static Keys) -> Self {
        Self { keys, layers: Vec::new(), problems: Vec::new(), grants: Vec::new(), locks: locks::Locks::default() }
    }

    /// Never fails: what can't be read is left out, so that the guards stay on.
    pub fn load(keys: &'static Keys, environment: &Environment, project: &Path) -> Self {
        Self::load_for(Purpose::Command, keys, environment, project)
    }

    /// Like `load`, but adds the variables that the project's files set inside a session, which a terminal lacks.
    pub fn load_as_in_a_session(keys: &'static Keys, environment: &Environment, project: &Path) -> Self {
        Self::load_for(Purpose::Session, keys, environment, project)
    }

    /// Like `load`, but may write the cache of rules, and bring the record of trust up to date.
    pub fn load_for_an_event(keys: &'static Keys, environment: &Environment, project: &Path) -> Self {
        Self::load_for(Purpose::Event, keys, environment, project)
    }

    /// What a user gets who has no config of their own.
    pub fn load_managed(keys: &'static Keys, environment: &Environment) -> Self {
        Self::load_for(Purpose::Machine, keys, environment, Path::new(""))
    }

    fn load_for(purpose: Purpose, keys: &'static Keys, environment: &Environment, project: &Path) -> Self {
        let state = (purpose == Purpose::Event).then(|| environment.state_folder().traced().ok()).flatten();
        let cache = state.map(|state| state.join(rule_cache::FOLDER));
        let finder = Finder::new(keys, environment, project).with_cache(cache.as_deref());
        let trust = Trust::new(keys, environment, purpose == Purpose::Event);
        let mut config = Self::empty(keys);
        let managed_profile = config.read_managed(environment, &finder);
        if purpose != Purpose::Machine {
            for (scope, path) in scope::config_files(environment, project) {
                config.layers.extend(finder.read_file(Source::File(scope, path), &mut config.problems));
            }
            let mut variables = variables::layers(keys, environment, &mut config.problems);
            variables::trace_to_the_project(keys, environment, project, purpose == Purpose::Session, &mut variables);
            config.layers.extend(variables);
        }
        config.drop_locked_profile_choices();
        let profile = config.choose_profile(&finder, &trust, managed_profile);
        config.layers.splice(..0, profile);
        config.drop_stray_locks();
        config.screen_values_and_rules(&trust);
        config.enforce_locks();
        config.drop_names_of_newer_versions();
        config
    }

    /// A profile with nothing on top of it.
    pub fn of_profile(finder: &Finder, name: &str) -> anyhow::Result<Self> {
        let mut problems = Vec::new();
        let layers = finder.chain(name, &mut problems)?;
        Ok(Self { layers, problems, ..Self::empty(finder.keys) })
    }

    /// The layers of the strongest choice that can be read, and is allowed. `read_already` is one source's.
    fn choose_profile(
        &mut self,
        finder: &Finder,
        trust: &Trust,
        mut read_already: Option<(Source, Vec<Layer>)>,
    ) -> Vec<Layer> {
        for index in (0..self.layers.len()).rev() {
            let layer = &self.layers[index];
            let Some(name) = layer.profile() else { continue };
            let chain = match read_already.take_if(|(source, _)| *source == layer.source) {
                Some((_, chain)) => Ok(chain),
                None => finder.for_source(&layer.source).chain(name, &mut self.problems),
            };
            match chain {
                Ok(chain) => {
                    if let Some(chain) = self.screen_profile(finder, trust, index, chain) {
                        return chain;
                    }
                }
                Err(error) => {
                    self.problems.push(Problem::error(&layer.source, layer.line(Key::Profile), format!("{error:#}")))
                }
            }
            self.layers[index].remove(Key::Profile);
        }
        let default =
            read_already.filter(|(_, chain)| chain.last().map(profiles::name_of) == Some(profile_name::DEFAULT));
        default.map_or_else(
            || finder.chain(profile_name::DEFAULT, &mut self.problems).unwrap_or_default(),
            |(_, chain)| chain,
        )
    }

    /// One notice that this version is too old says more than one for each name that it doesn't know.
    fn drop_names_of_newer_versions(&mut self) {
        for layer in self.layers.iter().filter(|layer| requires::unmet(layer).is_some()) {
            self.problems.retain(|problem| problem.is_error || problem.source != layer.source);
        }
    }

    /// What the user should know of, beside mistakes: what is not trusted, is overruled, or needs a newer hooksmith.
    pub fn notices(&self) -> impl Iterator<Item = String> {
        let others = self.describe_ignored().into_iter().chain(self.locks.describe_attempts());
        others.chain(self.unmet_requirements().map(|(_, notice)| notice))
    }

    /// A sentence for each file that is for a newer hooksmith.
    pub fn unmet_requirements(&self) -> impl Iterator<Item = (&Source, String)> {
        self.layers.iter().filter_map(|layer| Some((&layer.source, requires::notice(layer)?)))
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

    /// The locked rules, and then those of every layer, weakest layer first.
    pub fn rules(&self) -> impl Iterator<Item = &rules::Rule> {
        self.locks.rules.iter().chain(self.layers.iter().flat_map(|layer| &layer.rules))
    }

    /// The rules with `enabled = false`. A config that was loaded for an event may lack them.
    pub fn rules_set_aside(&self) -> impl Iterator<Item = &rules::Rule> {
        self.layers.iter().flat_map(|layer| &layer.rules_set_aside)
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.layers
            .iter()
            .filter(|layer| !matches!(layer.source, Source::ProjectVariable(..) | Source::Lock(_)))
            .filter_map(|layer| layer.source.file())
    }

    /// The bytes of the repository's own files.
    pub fn project_contents(&self) -> impl Iterator<Item = &[u8]> {
        let in_repository = self.layers.iter().filter(|layer| layer.source.scope().is_some_and(Scope::is_in_a_project));
        in_repository.map(|layer| layer.content.as_slice())
    }

    /// The value as it would be if no layer above `scope` existed.
    pub fn value_up_to(&self, scope: Scope, key: Key) -> Value {
        layer::value_in(self.layers.iter().filter(|layer| !layer.source.overrides(scope)), key)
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
