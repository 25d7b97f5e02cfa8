//! One run of a command hook, outside its client.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::agents::spec::Start;
use crate::system::environment::Environment;
use crate::system::process::{self, Ending, Finished};
use crate::system::{json, shells};

/// A trial doesn't wait the client's ten minutes unless it is told to.
pub const MAX_SECONDS: f64 = 60.0;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Launch {
    /// Never empty.
    pub words: Vec<String>,
    pub variables: BTreeMap<String, String>,
    pub seconds: f64,
    /// A folder that the client makes before it runs the hook.
    pub data_folder: Option<PathBuf>,
    /// Where the hook would run, if the client was started somewhere else.
    pub project: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
pub struct Trial {
    pub finished: Finished,
    pub tool: Option<String>,
    pub milliseconds: f64,
}

impl Trial {
    pub fn exit_code(&self) -> Option<i32> {
        if let Ending::Code(code) = self.finished.ending { Some(code) } else { None }
    }
}

impl Launch {
    /// A hook that can't fail. If it doesn't fire, the fault is not in the user's hooks.
    pub fn witness() -> io::Result<Self> {
        let words = vec![std::env::current_exe()?.to_string_lossy().into(), "--version".into()];
        Ok(Self { words, seconds: 10.0, ..Self::default() })
    }

    /// For an agent with hook files.
    pub fn of_a_line(environment: &Environment, start: &Start) -> Self {
        let words = match environment.find_on_path("bash").filter(|_| !cfg!(windows)) {
            Some(bash) => vec![bash.to_string_lossy().into(), "-c".to_owned(), start.line.clone()],
            None => shells::words_for(environment, &start.line, cfg!(windows)),
        };
        Self {
            words,
            variables: start.variables.clone(),
            seconds: start.seconds.clamp(0.001, MAX_SECONDS),
            data_folder: None,
            project: Some(start.folder.clone()),
        }
    }

    pub fn run(&self, payload: Vec<u8>, folder: &Path) -> Trial {
        let _ = self.data_folder.as_ref().map(std::fs::create_dir_all);
        let tool = json::parse(&payload).ok().and_then(|fields| fields["tool_name"].as_str().map(str::to_owned));
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).envs(&self.variables).current_dir(folder);
        let started = Instant::now();
        let finished =
            process::run(command, payload, Duration::from_secs_f64(self.seconds)).unwrap_or_else(|error| Finished {
                ending: Ending::Code(1),
                stdout: String::new(),
                stderr: format!("can't start {}: {error}", self.words[0]),
            });
        Trial { finished, tool, milliseconds: (started.elapsed().as_secs_f64() * 10_000.0).round() / 10.0 }
    }
}
