//! The one place where the process's variables and folders are read.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context as _, Result};

use super::files::case;
use super::files::path_rules::{self, PathRules};

/// Stands in for the system's folders of managed settings, for trying some out.
pub const MANAGED_FOLDER_VARIABLE: &str = "HOOKSMITH_MANAGED_DIR";
/// No variable moves it. On Windows it is not under `ProgramData`, where anyone may make a folder.
const MANAGED_CONFIG: &str = match () {
    () if cfg!(windows) => r"C:\Program Files\hooksmith\config.toml",
    () if cfg!(target_os = "macos") => "/Library/Application Support/hooksmith/config.toml",
    () => "/etc/hooksmith/config.toml",
};

/// Set for programs that hooksmith starts, so that an agent among them doesn't set hooksmith off again.
pub const STAND_DOWN_VARIABLE: &str = "HOOKSMITH_STAND_DOWN";

/// Names the state of a `doctor --live` run, in `TRIALS_FOLDER` of the state folder. It counts only if that state exists,
/// so a project that sets it gains nothing.
pub const TRIAL_VARIABLE: &str = "HOOKSMITH_TRIAL";
pub const TRIALS_FOLDER: &str = "trials";

/// The variables that locate the config folder, the state folder and the home folder. The first two default to places
/// in the home folder.
pub const FOLDER_VARIABLES: [&str; 3] = if cfg!(windows) {
    ["APPDATA", "LOCALAPPDATA", "USERPROFILE"]
} else {
    ["XDG_CONFIG_HOME", "XDG_STATE_HOME", "HOME"]
};
/// The default config and state folders, relative to the home folder.
const USUAL_FOLDERS: [&str; 2] = match () {
    () if cfg!(windows) => [r"AppData\Roaming\hooksmith", r"AppData\Local\hooksmith\state"],
    () if cfg!(target_os = "macos") => {
        ["Library/Application Support/hooksmith", "Library/Application Support/hooksmith/state"]
    }
    () => [".config/hooksmith", ".local/state/hooksmith"],
};
const HOME_IS_DISREGARDED: &str =
    "the project's settings move the home folder into the project, so your own folders can't be found";

#[derive(Clone)]
pub struct Environment {
    variables: Vec<(OsString, OsString)>,
    folders: Option<Folders>,
    managed_config: PathBuf,
    disregarded: Vec<&'static str>,
    started: Instant,
    started_as: PathBuf,
}

#[derive(Clone)]
struct Folders {
    home: PathBuf,
    config: Option<PathBuf>,
    state: Option<PathBuf>,
}

impl Folders {
    fn of_the_system() -> Option<Self> {
        directories::BaseDirs::new().map(|base| Self {
            home: base.home_dir().to_owned(),
            config: Some(base.config_dir().join("hooksmith")),
            state: Some(match base.state_dir() {
                Some(state) => state.join("hooksmith"),
                None => base.data_local_dir().join("hooksmith").join("state"),
            }),
        })
    }
}

impl Environment {
    #[expect(clippy::disallowed_methods, reason = "this is the one reader")]
    pub fn of_this_process() -> Self {
        Self::with_only(std::env::vars_os().collect())
    }

    /// An environment with only these variables. The folders are taken from them on Windows, and from the system
    /// elsewhere.
    pub fn with_only(variables: Vec<(OsString, OsString)>) -> Self {
        let started = Instant::now();
        let mut environment = Self {
            variables,
            folders: None,
            managed_config: MANAGED_CONFIG.into(),
            disregarded: Vec::new(),
            started,
            started_as: std::env::args_os().next().unwrap_or_default().into(),
        };
        // Another system's rules would change what a locked guard stops.
        PathRules::choose(environment.variable(path_rules::VARIABLE).filter(|_| !environment.is_managed()));
        environment.folders = environment.windows_folders().or_else(Folders::of_the_system);
        match environment.trial_folder() {
            Some(folder) => environment.with_state_folder(&folder),
            None => environment,
        }
    }

    fn trial_folder(&self) -> Option<PathBuf> {
        let name =
            self.variable(TRIAL_VARIABLE).filter(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric()))?;
        Some(self.state_folder().ok()?.join(TRIALS_FOLDER).join(name)).filter(|folder| folder.is_dir())
    }

    /// Takes the home folder from `USERPROFILE`, as Claude Code does. Windows' own API ignores that variable.
    fn windows_folders(&self) -> Option<Folders> {
        let folder = |name: &str| self.variable_os(name).map(Path::new).filter(|path| path.is_absolute());
        let home = cfg!(windows).then(|| folder("USERPROFILE"))??;
        // If only `USERPROFILE` was moved, as in a test, the AppData folders are meant to move with it.
        let is_left_behind = |path: &Path| {
            case::matches_any("*:/*/AppData/Roaming *:/*/AppData/Local", path) && case::below(home, path).is_none()
        };
        let [config, state] = [(0, "hooksmith"), (1, r"hooksmith\state")].map(|(index, below)| {
            let named = folder(FOLDER_VARIABLES[index]).filter(|path| !is_left_behind(path));
            Some(named.map_or_else(|| home.join(USUAL_FOLDERS[index]), |folder| folder.join(below)))
        });
        Some(Folders { home: home.to_owned(), config, state })
    }

    #[cfg(test)]
    pub fn scratch(home: &Path, variables: &[(&str, &str)]) -> Self {
        Self {
            variables: variables
                .iter()
                .map(|(name, value)| (name.into(), value.into()))
                .chain([(MANAGED_FOLDER_VARIABLE.into(), home.join("managed").into())])
                .collect(),
            folders: Some(Folders {
                home: home.to_owned(),
                config: Some(home.join("config")),
                state: Some(home.join("state")),
            }),
            managed_config: home.join("etc/config.toml"),
            disregarded: Vec::new(),
            started: Instant::now(),
            started_as: "hooksmith".into(),
        }
    }

    /// This environment with another state folder.
    pub fn with_state_folder(mut self, state: &Path) -> Self {
        if let Some(folders) = &mut self.folders {
            folders.state = Some(state.to_owned());
        }
        self
    }

    /// Stops `name`, one of `FOLDER_VARIABLES` or the managed one, from deciding where hooksmith's folders are.
    pub fn disregard(&mut self, name: &'static str) {
        self.disregarded.push(name);
        if name == MANAGED_FOLDER_VARIABLE {
            return self.variables.retain(|(existing, _)| !existing.eq_ignore_ascii_case(name));
        }
        let Some(Folders { home, config, state }) = &mut self.folders else { return };
        match FOLDER_VARIABLES.iter().position(|variable| *variable == name) {
            Some(0) => *config = Some(home.join(USUAL_FOLDERS[0])),
            Some(1) => *state = Some(home.join(USUAL_FOLDERS[1])),
            _ => [config, state].into_iter().for_each(|folder| drop(folder.take_if(|path| path.starts_with(&*home)))),
        }
    }

    pub fn disregarded(&self) -> &[&'static str] {
        &self.disregarded
    }

    pub fn with_variable(mut self, name: &str, value: impl Into<OsString>) -> Self {
        self.variables.retain(|(existing, _)| existing != name);
        self.variables.push((name.into(), value.into()));
        self
    }

    /// The program's name or path, as it was typed.
    pub fn started_as(&self) -> &Path {
        &self.started_as
    }

    pub fn started(&self) -> Instant {
        self.started
    }

    /// A blank variable counts as unset.
    pub fn variable_os(&self, name: &str) -> Option<&OsStr> {
        let (_, value) =
            self.variables.iter().find(|(key, _)| key == name || (cfg!(windows) && key.eq_ignore_ascii_case(name)))?;
        (!value.as_encoded_bytes().trim_ascii().is_empty()).then_some(value)
    }

    pub fn variable(&self, name: &str) -> Option<&str> {
        self.variable_os(name)?.to_str()
    }

    pub fn variables_starting_with<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.variables
            .iter()
            .filter(move |(name, _)| name.as_encoded_bytes().starts_with(prefix.as_bytes()))
            .filter_map(|(name, value)| Some((name.to_str()?, value.to_str()?)))
            .filter(|(_, value)| !value.trim().is_empty())
    }

    fn folders(&self) -> Result<&Folders> {
        self.folders.as_ref().context("can't find your home folder: set HOME")
    }

    pub fn home(&self) -> Result<&Path> {
        Ok(&self.folders()?.home)
    }

    pub fn config_folder(&self) -> Result<&Path> {
        self.folders()?.config.as_deref().context(HOME_IS_DISREGARDED)
    }

    pub fn state_folder(&self) -> Result<&Path> {
        self.folders()?.state.as_deref().context(HOME_IS_DISREGARDED)
    }

    /// The folder that stands in for every managed place, if one is being tried.
    pub fn managed_stand_in(&self) -> Option<PathBuf> {
        let folder = self.variable_os(MANAGED_FOLDER_VARIABLE)?;
        Some(std::path::absolute(folder).unwrap_or_else(|_| folder.into()))
    }

    /// The managed layers, which need not exist: one that is being tried, and then the real one.
    pub fn managed_configs(&self) -> Vec<PathBuf> {
        let tried = self.managed_stand_in().map(|folder| folder.join("hooksmith.toml"));
        tried.into_iter().chain([self.managed_config.clone()]).collect()
    }

    pub fn managed_config_to_change(&self) -> PathBuf {
        self.managed_configs().swap_remove(0)
    }

    /// Whether there is a managed layer, readable or not.
    pub fn is_managed(&self) -> bool {
        self.managed_configs().iter().any(|file| !crate::system::files::is_absent(file))
    }

    pub fn terminal_name(&self) -> &str {
        self.variable("TERM").unwrap_or_default()
    }

    /// The program that a shell would run for `name`.
    pub fn find_on_path(&self, name: &str) -> Option<PathBuf> {
        crate::system::files::find_program(self.variable_os("PATH")?, name)
    }
}
