//! Installs and removes the embedding model. A new one is tried beside the old, which stays until then.

mod hub;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};

use self::hub::Pin;
use crate::analysis::embedding::{NEEDED_FILES, OPTIONAL_FILES};
use crate::store::Store;
use crate::store::model::Model;
use crate::system::environment::Environment;
use crate::system::files::{self, paths};
use crate::system::text::display;

/// Wraps the reader of a file, given its name and size, to show how much has been read.
pub type Progress<'a> = &'a dyn Fn(&str, u64, Box<dyn Read>) -> Box<dyn Read>;

pub enum Source {
    Hub(Vec<Pin>),
    Folder(PathBuf),
}

impl Source {
    /// Takes `typed` for a folder if there is one of that name, and otherwise for a model to download.
    pub fn named(environment: &Environment, typed: Option<&Path>) -> Result<Self> {
        let Some(typed) = typed else { return Ok(Self::Hub(hub::pins_of(hub::names()[0]))) };
        let folder = paths::starting_at(&std::env::current_dir()?, environment.home().ok(), typed);
        if folder.is_dir() {
            return Ok(Self::Folder(paths::resolve(&folder)));
        }
        let pins = hub::pins_of(&typed.to_string_lossy());
        ensure!(
            !pins.is_empty(),
            "`{}` is no folder, and hooksmith has checksums only for {}. Download another model yourself, and give its folder",
            display::fit(&typed.to_string_lossy(), 80),
            hub::names().join(" and ")
        );
        Ok(Self::Hub(pins))
    }

    pub fn name(&self) -> String {
        match self {
            Self::Hub(pins) => pins[0].model.to_owned(),
            Self::Folder(folder) => folder.display().to_string(),
        }
    }

    /// Whether this model is the installed one, and is undamaged.
    pub fn is_installed(&self, store: Store) -> bool {
        matches!(self, Self::Hub(_))
            && store.checked_model().ok().flatten().is_some_and(|model| model.name == self.name())
    }
}

fn save(mut from: impl Read, path: &Path) -> io::Result<()> {
    let mut file = files::private::open_to_update(path)?;
    io::copy(&mut from, &mut file)?;
    file.sync_all()
}

fn copy(from: &Path, to: &Path, progress: Progress) -> Result<Vec<&'static str>> {
    for name in NEEDED_FILES {
        ensure!(from.join(name).is_file(), "it has no {name}; a model's folder has {}", NEEDED_FILES.join(", "));
    }
    let names: Vec<&str> =
        NEEDED_FILES.into_iter().chain(OPTIONAL_FILES).filter(|name| from.join(name).is_file()).collect();
    for name in &names {
        let file = File::open(from.join(name)).with_context(|| format!("can't read {name}"))?;
        save(progress(name, file.metadata()?.len(), Box::new(file)), &to.join(name))?;
    }
    Ok(names)
}

fn remove_folder(folder: &Path) -> Result<()> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(error).with_context(|| format!("can't remove {}", folder.display()))
        }
        _ => Ok(()),
    }
}

/// `work` is given the model's folder, and an unused name beside it.
fn alone<T>(store: Store, work: impl FnOnce(&Path, &Path) -> Result<T>) -> Result<T> {
    let folder = store.model_folder()?;
    let lock = folder.with_added_extension("lock");
    let staged = folder.with_added_extension("new");
    let lock = files::private::open_to_update(&lock).with_context(|| format!("can't write {}", lock.display()))?;
    files::lock(&lock, Duration::from_secs(1)).ok().context("another hooksmith is installing a model")?;
    // An interrupted install leaves this folder behind.
    remove_folder(&staged)?;
    let answer = work(&folder, &staged);
    let _ = remove_folder(&staged);
    answer
}

pub fn install(environment: &Environment, source: &Source, progress: Progress) -> Result<()> {
    let replace = |folder: &Path, staged: &Path| {
        let names = match source {
            Source::Hub(pins) => hub::download(environment, pins, staged, progress)?,
            Source::Folder(from) => copy(from, staged, progress)?,
        };
        Model::record(staged, &source.name(), &names)?;
        remove_folder(folder)?;
        Ok(fs::rename(staged, folder)?)
    };
    alone(Store::new(environment), replace).with_context(|| format!("can't install {}", source.name()))
}

/// Removes the model and the vectors that it made. Returns whether there was one.
pub fn remove(store: Store) -> Result<bool> {
    let was_there = alone(store, |folder, _| {
        let was_there = folder.exists();
        remove_folder(folder).map(|()| was_there)
    })?;
    store.forget_vectors().map(|()| was_there)
}
