//! The terminal that the agent runs in.

use crate::system::environment::Environment;
use crate::system::speaker::Speaker;
use crate::system::tmux::Pane;

pub struct Terminal<'a>(pub(super) &'a Environment);

impl<'a> Terminal<'a> {
    pub fn of(environment: &'a Environment) -> Self {
        Self(environment)
    }

    pub fn pane(&self) -> Option<Pane> {
        Pane::of(self.0)
    }

    pub fn speaker(&self) -> Speaker<'a> {
        Speaker(self.0)
    }

    pub fn name(&self) -> &str {
        self.0.terminal_name()
    }

    /// The program and arguments that run a line of the user's.
    pub fn shell_words(&self, line: &str) -> Vec<String> {
        crate::system::shells::words_for(self.0, line, false)
    }

    pub fn columns(&self) -> Option<usize> {
        self.0.variable("COLUMNS")?.trim().parse().ok().filter(|columns| *columns > 0)
    }

    pub fn wants_colour(&self) -> bool {
        self.0.variable_os("NO_COLOR").is_none() && self.name() != "dumb"
    }
}
