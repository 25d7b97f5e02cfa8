//! Named profiles: the built-in ones, and those of the user, the project and the machine.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};

use super::profile_name::{DEFAULT, check_name};
use super::{Keys, Layer, Problem, Scope, Source, rule_cache, scope};
use crate::system::environment::Environment;
use crate::system::files;
use crate::system::text::suggest;
use crate::system::trace::Traced;

pub const BUILT_IN: [(&str, &str); 4] = [
    ("minimal", include_str!("../../profiles/minimal.toml")),
    (DEFAULT, include_str!("../../profiles/default.toml")),
    ("strict", include_str!("../../profiles/strict.toml")),
    ("full", include_str!("../../profiles/full.toml")),
];

pub fn built_in(name: &str) -> Option<(&'static str, &'static str)> {
    BUILT_IN.into_iter().find(|(built_in_name, _)| built_in_name.eq_ignore_ascii_case(name))
}

fn file_name(name: &str) -> Result<String> {
    check_name(name).map_err(|cause| anyhow!(cause))?;
    if built_in(name).is_some() {
        bail!(
            "`{name}` is built in and can't be changed; make your own with `hooksmith profile new NAME --extends {name}`"
        );
    }
    Ok(format!("{name}.toml"))
}

/// Where a profile of this name and scope is, or would be.
pub fn file(environment: &Environment, project: &Path, scope: Scope, name: &str) -> Result<PathBuf> {
    Ok(scope.profiles_folder(environment, project)?.join(file_name(name)?))
}

/// Finds profiles by name. Which folders count depends on whose file names the profile, so that a repository can't put
/// its own in place of the user's, nor a user in place of the administrator's.
#[derive(Clone)]
pub struct Finder<'a> {
    pub keys: &'static Keys,
    environment: &'a Environment,
    project: &'a Path,
    /// The folder of the cache of rules, for an event.
    cache: Option<&'a Path>,
    asker: Asker,
}

#[derive(Clone)]
enum Asker {
    /// The user's config or a variable.
    User,
    /// One of the user's profiles, which must work in every project.
    UserProfile,
    Project,
    /// It sees only this folder.
    Managed(PathBuf),
}

impl<'a> Finder<'a> {
    pub fn new(keys: &'static Keys, environment: &'a Environment, project: &'a Path) -> Self {
        Self { keys, environment, project, cache: None, asker: Asker::User }
    }

    pub(super) fn with_cache(self, cache: Option<&'a Path>) -> Self {
        Self { cache, ..self }
    }

    /// As the config of `scope` sees them.
    pub fn for_scope(&self, scope: Scope) -> Self {
        self.for_source(&Source::File(scope, self.environment.managed_config_to_change()))
    }

    /// As `source` sees them.
    pub fn for_source(&self, source: &Source) -> Self {
        let asker = match source {
            Source::File(Scope::Managed, config) => Asker::Managed(scope::profiles_beside(config)),
            Source::Profile(_, Some((Scope::Managed, file))) => Asker::Managed(file.with_file_name("")),
            Source::Profile(_, Some((Scope::User, _))) => Asker::UserProfile,
            _ if source.is_in_repository() => Asker::Project,
            _ => Asker::User,
        };
        Self { asker, ..self.clone() }
    }

    /// In the order in which they are searched.
    pub fn folders(&self) -> Vec<(Scope, PathBuf)> {
        let outside = || {
            let own = Scope::User.profiles_folder(self.environment, self.project).traced().ok();
            let managed = self.environment.managed_configs().into_iter().rev();
            let managed = managed.map(|config| (Scope::Managed, scope::profiles_beside(&config)));
            own.map(|folder| (Scope::User, folder)).into_iter().chain(managed)
        };
        let inside = || scope::project_profile_folders(self.project).into_iter().map(|folder| (Scope::Project, folder));
        match &self.asker {
            Asker::User => outside().chain(inside()).collect(),
            Asker::UserProfile => outside().collect(),
            Asker::Project => inside().chain(outside()).collect(),
            Asker::Managed(folder) => vec![(Scope::Managed, folder.clone())],
        }
    }

    /// The scope and the file of a profile that is not built in.
    pub fn locate(&self, name: &str) -> Result<(Scope, PathBuf)> {
        let file_name = file_name(name)?;
        let mut files = self.folders().into_iter().map(|(scope, folder)| (scope, folder.join(&file_name)));
        files.find(|(_, file)| !files::is_absent(file)).ok_or_else(|| {
            let names = self.names();
            anyhow!(suggest::unknown("profile", name, &names.iter().map(String::as_str).collect::<Vec<_>>()))
        })
    }

    /// Each profile that has a file, also those that another of the same name hides.
    pub fn files(&self) -> Vec<(String, Scope, PathBuf)> {
        let in_folder = |(scope, folder): (Scope, PathBuf)| {
            let named = move |file: PathBuf| Some((file.file_stem()?.to_str()?.to_owned(), scope, file));
            files::below(&folder, 0, "toml").into_iter().filter_map(named)
        };
        self.folders().into_iter().flat_map(in_folder).filter(|(name, ..)| file_name(name).is_ok()).collect()
    }

    pub fn names(&self) -> Vec<String> {
        let custom: std::collections::BTreeSet<String> = self.files().into_iter().map(|(name, ..)| name).collect();
        BUILT_IN.iter().map(|(name, _)| (*name).to_owned()).chain(custom).collect()
    }

    /// Reads a config or a profile. `None` if there is no such file, or it is unusable as a whole.
    pub(super) fn read_file(&self, source: Source, problems: &mut Vec<Problem>) -> Option<Layer> {
        // The cache is the user's to write, so no managed rule may come from it.
        let cache = self.cache.filter(|_| !source.is_managed());
        Layer::read(source.file()?, source.clone(), problems, |text, source, problems| match cache {
            Some(folder) => rule_cache::parse(self.keys, folder, text, source, problems),
            None => Layer::parse(self.keys, text, source, problems),
        })
    }

    pub fn read(&self, name: &str, problems: &mut Vec<Problem>) -> Result<Layer> {
        let known = problems.len();
        let layer = match built_in(name) {
            Some((name, text)) => Layer::parse(self.keys, text, Source::Profile(name.to_owned(), None), problems)
                .map(|layer| Layer { content: text.into(), ..layer }),
            None => self.read_file(Source::Profile(name.to_owned(), Some(self.locate(name)?)), problems),
        };
        layer.ok_or_else(|| match problems.drain(known..).next() {
            Some(problem) => anyhow!("profile `{name}` is broken: {problem}"),
            None => anyhow!("profile `{name}` is gone"),
        })
    }

    /// The profile and those that it extends, weakest first.
    pub fn chain(&self, name: &str, problems: &mut Vec<Problem>) -> Result<Vec<Layer>> {
        self.chain_ending_in(self.read(name, problems)?, problems)
    }

    /// The same for a profile that has been read, and need not be on the disk.
    pub fn chain_ending_in(&self, profile: Layer, problems: &mut Vec<Problem>) -> Result<Vec<Layer>> {
        let mut layers = vec![profile];
        while let Some(parent) = parent_of(&layers[0]) {
            let layer = self.for_source(&layers[0].source).read(parent, problems)?;
            if layers.iter().any(|child| child.source == layer.source) {
                let names: Vec<&str> = layers.iter().rev().chain([&layer]).map(name_of).collect();
                bail!("profiles extend each other in a cycle: {}", names.join(" -> "));
            }
            layers.insert(0, layer);
        }
        Ok(layers)
    }
}

pub fn name_of(profile: &Layer) -> &str {
    if let Source::Profile(name, _) = &profile.source { name } else { "" }
}

/// A profile that forgot its parent must not be one with every guard off.
pub fn parent_of(profile: &Layer) -> Option<&str> {
    profile.extends.as_deref().or(profile.source.file().map(|_| DEFAULT))
}
