//! Plans putting a fetched profile in place.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};

use super::pin::{self, Pin};
use super::upstream::Fetched;
use super::{comparison, copies, edits};
use crate::config::locks::names::{LOCKED, Named};
use crate::config::profiles::{self, Finder};
use crate::config::{Key, Layer, Scope, Source, Value, profile_name, requires};
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::setup::keys::KEYS;
use crate::setup::{config_edits, git_ignore};
use crate::system::environment::Environment;
use crate::system::files;
use crate::system::text::encoding;

/// A profile's file, which need not exist yet.
pub struct Copy {
    pub name: String,
    pub scope: Scope,
    pub path: PathBuf,
}

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Current,
    /// The source has changed.
    Behind,
    /// The copy has.
    Edited,
    Missing,
}

pub struct Update {
    pub plan: Plan,
    /// What the new version loosens or runs.
    pub loosened: Vec<String>,
}

impl Copy {
    /// The profiles here that have a source: all of them, or those with this name or scope.
    pub fn all(
        environment: &Environment,
        project: &Path,
        name: Option<&str>,
        scope: Option<Scope>,
    ) -> Result<Vec<Self>> {
        let finder = Finder::new(&KEYS, environment, project);
        let is_wanted = |copy: &Self| {
            let is_of_the_scope = match scope {
                Some(scope) => scope == copy.scope || (scope.is_in_a_project() && copy.scope.is_in_a_project()),
                None => copy.scope != Scope::Managed,
            };
            is_of_the_scope && name.is_none_or(|name| name == copy.name)
        };
        // By their pins, so that a copy that has gone missing is found too.
        let in_folder = |(scope, folder): (Scope, PathBuf)| {
            files::below(&folder, 0, "toml").into_iter().filter_map(move |file| {
                let name = pin::profile_name_of(&file)?.to_owned();
                Some(Self { path: file.with_file_name(format!("{name}.toml")), name, scope })
            })
        };
        let mut copies: Vec<Self> = finder.folders().into_iter().flat_map(in_folder).filter(is_wanted).collect();
        // A worktree's copy hides the main checkout's.
        let mut seen = BTreeSet::new();
        copies.retain(|copy| seen.insert((copy.scope, copy.name.clone())));
        if let Some(name) = name.filter(|_| copies.is_empty()) {
            let (found, path) = finder.locate(name)?;
            ensure!(pin::file_of(&path).exists(), "profile `{name}` was not added from anywhere, so it has no source");
            bail!("profile `{name}` is in {found} scope; add `--scope {found}`");
        }
        Ok(copies)
    }

    pub fn pin(&self) -> Result<Pin> {
        Pin::of(&self.path)?.with_context(|| format!("profile `{}` has no source", self.name))
    }

    /// The folder that a relative source starts at.
    pub fn project(&self) -> Option<&Path> {
        crate::config::scope::project_of(&self.path).filter(|_| self.scope.is_in_a_project())
    }

    pub fn state(&self, fetched: &Fetched) -> Result<State> {
        let Some(content) = FileChange::read(&self.path, Kind::Config)?.before else { return Ok(State::Missing) };
        Ok(match () {
            () if fetched.pin.matches(&content) => State::Current,
            () if self.pin()?.matches(&content) => State::Behind,
            () => State::Edited,
        })
    }

    /// The fetched profile, if it has no mistake.
    fn read(&self, fetched: &Fetched) -> Result<Layer> {
        let source = Source::Profile(self.name.clone(), Some((self.scope, self.path.clone())));
        let mut problems = Vec::new();
        let layer = Layer::parse(&KEYS, &encoding::decode(&fetched.content).0, source, &mut problems);
        let is_newer = layer.as_ref().is_some_and(|layer| requires::unmet(layer).is_some());
        let mistakes = problems.iter().filter(|problem| problem.is_error || !is_newer).map(|problem| {
            problem.line.map_or_else(|| problem.message.clone(), |line| format!("line {line}: {}", problem.message))
        });
        let locked = layer.as_ref().and_then(|layer| layer.get(Key::Option(&LOCKED.spec))).filter(|_| !is_newer);
        let locked = if let Some(Value::List(names)) = locked { &names[..] } else { &[] };
        let of_locks = locked.iter().filter_map(|name| Named::default().add(&KEYS, name).err());
        let notice =
            layer.as_ref().and_then(requires::unmet).map(|version| format!(" It is for hooksmith {version} or newer."));
        if let Some(mistake) = mistakes.chain(of_locks).next() {
            bail!(
                "{} has a mistake, so nothing was written: {mistake}{}",
                fetched.pin.describe(),
                notice.unwrap_or_default()
            );
        }
        let layer = Layer { content: fetched.content.clone(), ..layer.context("the profile can't be read")? };
        let is_empty = layer.assignments.is_empty() && layer.rules.is_empty() && layer.extends.is_none();
        ensure!(!is_empty, "{} sets nothing, so nothing was written", fetched.pin.describe());
        copies::check_fit_for(self.scope, &layer)?;
        Ok(layer)
    }

    /// `is_agreed` says that the user will have seen what it loosens, and agreed, by the time the plan is carried out.
    pub fn update(
        &self,
        environment: &Environment,
        project: &Path,
        fetched: &Fetched,
        is_agreed: bool,
        may_replace_edits: bool,
    ) -> Result<Update> {
        let Self { name, scope, path } = self;
        let file = FileChange::read(path, Kind::Config)?;
        if let Some(present) =
            file.before.as_ref().filter(|present| !may_replace_edits && !fetched.pin.matches(present))
        {
            match Pin::of(path)? {
                Some(pin) => ensure!(
                    pin.matches(present),
                    "{} has been edited since it was fetched; `--force` replaces it",
                    path.display()
                ),
                None => bail!("profile `{name}` exists already, in {}; `--force` replaces it", path.display()),
            }
        }
        let (profile, finder) = (self.read(fetched)?, Finder::new(&KEYS, environment, project));
        let mut plan =
            Plan { scope: Some(*scope), notes: Vec::from_iter(requires::notice(&profile)), ..Plan::default() };
        let parent = profiles::parent_of(&profile).unwrap_or_default().to_owned();
        let failed = || format!("it extends `{parent}`, so nothing was written; add that profile first");
        edits::check_parent(&finder, *scope, &parent).with_context(failed)?;
        let new = finder.chain_ending_in(profile, &mut Vec::new())?;
        let old = file.before.as_ref().and_then(|_| finder.for_scope(*scope).chain(name, &mut Vec::new()).ok());
        let old = old.map_or_else(|| finder.chain(profile_name::DEFAULT, &mut Vec::new()), Ok)?;
        let pin_file = pin::file_of(path);
        let loosened = comparison::loosened(&old, &new);
        if scope.is_in_a_project() && is_agreed && config_edits::needs_no_more_trust(environment, project, path) {
            plan.keeps_trust.push(path.clone());
        } else if scope.is_in_a_project() && !loosened.is_empty() {
            plan.notes.push("What it loosens or runs counts only once you have run `hooksmith trust`.".to_owned());
        }
        if *scope == Scope::Local {
            git_ignore::add(&mut plan, &[path.clone(), pin_file.clone()])?;
        }
        if !file.before.as_ref().is_some_and(|present| fetched.pin.matches(present)) {
            plan.add(FileChange { after: Some(fetched.content.clone()), ..file });
        }
        plan.add(FileChange { after: Some(fetched.pin.to_bytes()?), ..FileChange::read(&pin_file, Kind::Config)? });
        Ok(Update { plan, loosened })
    }
}
