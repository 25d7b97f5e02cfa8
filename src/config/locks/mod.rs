//! What the managed layer locks. Other layers may only tighten that.

pub mod names;
mod policy;

pub use policy::Policy;

use names::LOCKED;

use std::path::Path;

use super::layer::Assignment;
use super::option::Tightens;
use super::profiles::Finder;
use super::rules::{Action, Rule};
use super::{Config, Key, Layer, Problem, Scope, Source, Switch, Value, profile_name};
use crate::system::environment::Environment;
use crate::system::files;
use crate::system::text::display;

#[derive(Default)]
pub struct Locks {
    /// One that is being tried comes before the real one, so that the real one has the last word.
    policies: Vec<Policy>,
    /// The locked rules. They are kept apart, since a change of profile must not drop them.
    pub(super) rules: Vec<Rule>,
    pub attempts: Vec<Attempt>,
}

/// Something in another layer that a lock has overruled.
pub struct Attempt {
    pub source: Source,
    pub line: Option<usize>,
    pub what: String,
    /// Where the lock is written.
    pub locked_in: String,
}

impl Attempt {
    pub fn describe(&self) -> String {
        let article = if self.source.file().is_some() { "the " } else { "" };
        format!("{article}{} {}", self.source, self.what)
    }
}

/// A command that would loosen what is locked.
#[derive(Debug)]
pub struct Refusal {
    /// Such as "pausing is locked".
    pub what: String,
    pub locked_in: String,
}

impl Refusal {
    pub fn new(policy: &Policy, what: impl Into<String>) -> Self {
        Self { what: what.into(), locked_in: policy.place() }
    }

    pub fn of_key(policy: &Policy, key: Key) -> Self {
        let value = policy.value(key).filter(|_| !key.is_personal()).map(|value| format!(" at {value}"));
        Self::new(policy, format!("{} is locked{}", key.name(), value.unwrap_or_default()))
    }
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            formatter,
            "{}, by {}. Only an administrator can loosen that, with `--scope managed`",
            self.what, self.locked_in
        )
    }
}

impl std::error::Error for Refusal {}

impl Policy {
    /// The file and the line of `locked`. A profile may have one too.
    pub fn place(&self) -> String {
        let lists: Vec<String> = self.lists.iter().map(|(file, line)| format!("{}:{line}", file.display())).collect();
        self.source
            .file()
            .filter(|_| lists.is_empty())
            .map_or_else(|| lists.join(" and "), |file| file.display().to_string())
    }
}

impl Locks {
    pub fn is_empty(&self) -> bool {
        self.policies.is_empty()
    }

    pub fn policies(&self) -> &[Policy] {
        &self.policies
    }

    pub fn on_key(&self, key: Key) -> Option<&Policy> {
        self.policies.iter().rfind(|policy| policy.value(key).is_some())
    }

    pub fn on_rules(&self) -> Option<&Policy> {
        self.policies.iter().rfind(|policy| policy.locks_rules)
    }

    pub fn on_pause(&self) -> Option<&Policy> {
        self.policies.iter().rfind(|policy| policy.locks_pause)
    }

    pub fn keeps_on(&self, switch: Switch) -> bool {
        self.policies.iter().any(|policy| policy.value(Key::Switch(switch)) == Some(&Value::Flag(true)))
    }

    pub fn holds_rule(&self, rule: &Rule) -> bool {
        self.rules.as_ptr_range().contains(&std::ptr::from_ref(rule))
    }

    /// Whether the rule at this place is a locked one that can stop a call.
    pub fn stops_with(&self, file: &Path, line: Option<usize>) -> bool {
        let can_stop = |rule: &&Rule| matches!(rule.action, Action::Deny | Action::Ask | Action::Run(_));
        self.rules.iter().filter(can_stop).any(|rule| rule.line == line && rule.source.file() == Some(file))
    }

    pub fn left_in_a_pause(&self) -> &'static str {
        if self.is_empty() { "nothing is guarded" } else { "only what is locked is guarded" }
    }

    pub fn describe_attempts(&self) -> Option<String> {
        let (first, others) = self.attempts.split_first()?;
        let more = if others.is_empty() { String::new() } else { format!(" (and {} more)", others.len()) };
        Some(format!("a lock in {} overrules this: {}{more}.", first.locked_in, display::fit(&first.describe(), 200)))
    }

    /// Why no call can be checked against what is locked.
    pub fn fault(&self) -> Option<&str> {
        self.policies.iter().find_map(|policy| policy.fault.as_deref())
    }
}

/// Whether a rule could get a call past a locked one, or past the agent's own question.
pub fn loosens(rule: &Rule) -> bool {
    rule.may_allow() || matches!(rule.action, Action::Rewrite(_))
}

impl Config {
    /// The policy that keeps `key` from having `value`, if any does.
    pub fn lock_against(&self, key: Key, value: &Value) -> Option<&Policy> {
        self.locks.policies.iter().rfind(|policy| {
            policy.value(key).is_some_and(|loosest| policy::within(self.keys, key, loosest, value) != *value)
        })
    }

    /// The value nearest to `wanted` that the locks let through.
    pub fn within_locks(&self, key: Key, wanted: Value) -> Value {
        let locks = self.locks.policies.iter().filter_map(|policy| policy.value(key));
        locks.fold(wanted, |value, loosest| policy::within(self.keys, key, loosest, &value))
    }

    /// Reads the managed layers and their locks. Returns the profile that the real one has, so that it is read only once.
    pub(super) fn read_managed(&mut self, environment: &Environment, finder: &Finder) -> Option<(Source, Vec<Layer>)> {
        let mut read_already = None;
        // The real one is read first. One that is being tried goes below it, and so can't hide it.
        for file in environment.managed_configs().into_iter().rev().filter(|file| !files::is_absent(file)) {
            let source = Source::File(Scope::Managed, file.clone());
            let layer = finder.read_file(source.clone(), &mut self.problems);
            let mut fault = layer.is_none().then(|| format!("{} can't be read", file.display()));
            if layer.is_none() && self.problems.iter().all(|problem| problem.source != source) {
                self.problems.push(Problem::error(&source, None, "this link leads nowhere".to_owned()));
            }
            self.layers.insert(0, layer.unwrap_or_else(|| Layer::empty(source.clone())));
            let chooser = self.layers.iter().rfind(|layer| layer.profile().is_some()).unwrap_or(&self.layers[0]);
            let (name, chooser) = (chooser.profile().unwrap_or(profile_name::DEFAULT), chooser.source.clone());
            let mut chain = finder.for_source(&chooser).chain(name, &mut self.problems).unwrap_or_else(|error| {
                fault = Some(format!("the profile that {} names can't be read", file.display()));
                self.problems.push(Problem::error(&chooser, None, format!("{error:#}")));
                finder.chain(profile_name::DEFAULT, &mut Vec::new()).unwrap_or_default()
            });
            let layers: Vec<&Layer> = chain.iter().chain(&self.layers).collect();
            if let Some(policy) = Policy::of(self.keys, source, &layers, fault, &mut self.problems) {
                let is_first = self.locks.rules.is_empty();
                for layer in chain.iter_mut().chain(&mut self.layers).filter(|_| policy.locks_rules) {
                    let is_new =
                        |rule: &Rule| is_first || self.locks.rules.iter().all(|held| held.source != rule.source);
                    let new: Vec<Rule> = std::mem::take(&mut layer.rules).into_iter().filter(is_new).collect();
                    self.locks.rules.extend(new);
                }
                self.locks.policies.insert(0, policy);
            }
            read_already = Some((chooser, chain));
        }
        read_already
    }

    /// Runs before the profile is chosen.
    pub(super) fn drop_locked_profile_choices(&mut self) {
        let Some(policy) = self.locks.on_key(Key::Profile) else { return };
        let (held, locked_in) = (policy.value(Key::Profile).cloned(), policy.place());
        // The layers after the policy's own are stronger. A managed one among them is the real one.
        let own = self.layers.iter().position(|layer| layer.source == policy.source);
        let others = self
            .layers
            .iter_mut()
            .enumerate()
            .filter(|(index, layer)| Some(*index) < own || !layer.source.is_managed());
        for (_, layer) in others {
            // Even the same name goes, since from there it might lead to a profile of the user's own.
            if let Some(Assignment { value, line, .. }) = layer.remove(Key::Profile)
                && Some(&value) != held.as_ref()
            {
                let (source, what) = (layer.source.clone(), format!("chooses the profile {value}"));
                self.locks.attempts.push(Attempt { source, line, what, locked_in: locked_in.clone() });
            }
        }
    }

    /// A profile may have `locked` for when it is a managed one. Anywhere else it is a mistake.
    pub(super) fn drop_stray_locks(&mut self) {
        for layer in self.layers.iter_mut().filter(|layer| !layer.source.is_managed()) {
            let stray = layer.remove(Key::Option(&LOCKED.spec));
            if let Some(stray) = stray.filter(|_| !matches!(layer.source, Source::Profile(..))) {
                let message = "`locked` counts only in the managed layer, so this locks nothing".to_owned();
                self.problems.push(Problem::error(&layer.source, stray.line, message));
            }
        }
    }

    pub(super) fn enforce_locks(&mut self) {
        let policies = std::mem::take(&mut self.locks.policies);
        for (index, policy) in policies.iter().enumerate() {
            self.enforce_values(policy);
            if policy.locks_rules {
                self.enforce_rules(policy, index + 1 == policies.len());
            }
        }
        self.locks.policies = policies;
    }

    fn enforce_values(&mut self, policy: &Policy) {
        let mut overruling = Layer::empty(Source::Lock(policy.source.file().unwrap_or("".as_ref()).to_owned()));
        for (key, loosest) in policy.values.iter().filter(|(key, _)| *key != Key::Profile) {
            let wanted = self.value(*key);
            let value = policy::within(self.keys, *key, loosest, &wanted);
            if value == wanted {
                continue;
            }
            // A list of the user's own replaces the one below it, even if all they mean is to add to it.
            let only_adds = key.tightens() == Tightens::Upwards && value != *loosest;
            self.locks.attempts.extend(self.attempt_on(*key, policy).filter(|_| !only_adds));
            overruling.assignments.push(Assignment { key: *key, value, line: None });
        }
        self.layers.extend((!overruling.assignments.is_empty()).then_some(overruling));
    }

    /// Who gave `key` its value. `None` if it was nobody but the administrator.
    fn attempt_on(&self, key: Key, policy: &Policy) -> Option<Attempt> {
        let setting = match key.is_personal() {
            true => key.name(),
            false => format!("{} = {}", key.name(), crate::analysis::secrets::redact(&self.value(key).to_string())),
        };
        let (key, what) = match self.source(key) {
            Source::Default if key.place().0 == Some(policy::GUARDS) => return None,
            Source::Default | Source::Profile(_, None) => {
                (Key::Profile, format!("chooses the profile {}, which has {setting}", self.profile()))
            }
            _ => (key, format!("sets {setting}")),
        };
        let source = self.source(key).clone();
        (source != Source::Default && !source.is_managed()).then(|| Attempt {
            source,
            line: self.line(key),
            what,
            locked_in: policy.place(),
        })
    }

    fn enforce_rules(&mut self, policy: &Policy, is_the_last: bool) {
        let Self { layers, locks, .. } = self;
        let profiles = policy.source.file().map(super::scope::profiles_beside);
        let is_its_own = |rule: &Rule| {
            rule.source == policy.source || rule.source.file().and_then(Path::parent) == profiles.as_deref()
        };
        // Only the real policy, which is the last, may drop a rule that another has locked.
        let mut dropped: Vec<Rule> =
            locks.rules.extract_if(.., |rule| is_the_last && loosens(rule) && !is_its_own(rule)).collect();
        for layer in layers {
            // A profile of the user's may build on the managed one.
            let is_held = locks.rules.iter().any(|held| held.source == layer.source);
            layer.rules.retain(|_| !is_held);
            dropped.extend(layer.rules.extract_if(.., |rule| loosens(rule)));
        }
        locks.attempts.extend(dropped.into_iter().map(|rule| Attempt {
            what: format!(
                "has the rule {}, which may {} calls",
                rule.name,
                if rule.may_allow() { "allow" } else { "rewrite" }
            ),
            source: rule.source,
            line: rule.line,
            locked_in: policy.place(),
        }));
    }
}
