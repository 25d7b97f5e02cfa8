//! The tmux pane that this process runs in.

use std::io::Write;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};

use super::environment::Environment;
use super::process::{self, Ending};

const TIMEOUT: Duration = Duration::from_secs(5);

pub struct Pane {
    /// The value of `TMUX`, by which the program finds its server.
    server: String,
    id: String,
}

impl Pane {
    pub fn of(environment: &Environment) -> Option<Self> {
        let id = environment
            .variable("TMUX_PANE")
            .filter(|id| id.strip_prefix('%').is_some_and(|rest| rest.parse::<u64>().is_ok()))?;
        Some(Self { server: environment.variable("TMUX")?.to_owned(), id: id.to_owned() })
    }

    /// It differs for each pane of each server.
    pub fn key(&self) -> String {
        format!("{:016x}", super::hash::quick_hash(format!("{} {}", self.server, self.id).as_bytes()))
    }

    fn tmux(&self, arguments: &[&str]) -> Result<String> {
        let mut command = Command::new("tmux");
        command.args(arguments).env("TMUX", &self.server);
        let finished = process::run(command, Vec::new(), TIMEOUT).context("can't run tmux")?;
        ensure!(finished.ending == Ending::Code(0), "tmux failed: {}", finished.stderr.trim());
        Ok(finished.stdout)
    }

    fn expand(&self, format: &str) -> Result<String> {
        Ok(self.tmux(&["display-message", "-p", "-t", &self.id, format])?.trim().to_owned())
    }

    /// `None` unsets it.
    pub fn set_option(&self, name: &str, value: Option<&str>) -> Result<()> {
        match value {
            Some(value) => self.tmux(&["set-option", "-p", "-t", &self.id, name, value]),
            None => self.tmux(&["set-option", "-p", "-u", "-t", &self.id, name]),
        }
        .map(drop)
    }

    /// Whether a terminal that has the focus shows it. Without tmux's `focus-events`, each attached one counts as having it.
    pub fn is_in_view(&self) -> Result<bool> {
        let window = self.expand("#{?#{||:#{pane_active},#{!=:#{window_zoomed_flag},1}},#{window_id},}")?;
        let clients = self.tmux(&["list-clients", "-F", "#{window_id} #{client_flags}"])?;
        Ok(clients
            .lines()
            .filter_map(|client| client.split_once(' '))
            .any(|(shown, flags)| shown == window && flags.contains("focused")))
    }

    /// Sends escapes on to the terminal outside tmux. A closing bell is for tmux itself.
    pub fn pass_through(&self, escapes: &str) -> Result<()> {
        let (escape, bell) = match escapes.strip_suffix('\x07') {
            Some(rest) if rest.is_empty() || rest.ends_with('\x07') => (rest, "\x07"),
            _ => (escapes, ""),
        };
        let wrapped = if escape.is_empty() {
            String::new()
        } else {
            format!("\x1bPtmux;{}\x1b\\", escape.replace('\x1b', "\x1b\x1b"))
        };
        let mut terminal = std::fs::OpenOptions::new().write(true).open(self.expand("#{pane_tty}")?)?;
        Ok(terminal.write_all((wrapped + bell).as_bytes())?)
    }
}
