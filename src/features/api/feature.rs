//! What a feature says about itself.

use anyhow::Result;

use super::context::Context;
use super::doctor_context::DoctorContext;
use crate::analysis::finding::Finding;
use crate::config::Switch;
use crate::config::option::{Spec, Tightens};
use crate::event::{EventKind, Outcome};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Guards,
    Tokens,
    Context,
    Code,
    Team,
}

impl Group {
    /// As JSON output has it.
    pub fn name(self) -> String {
        format!("{self:?}")
    }

    /// The heading that people see.
    pub fn title(self) -> &'static str {
        match self {
            Self::Guards => "Guards",
            Self::Tokens => "Tokens",
            Self::Context => "Context",
            Self::Code => "Code",
            Self::Team => "Sessions",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// When it fails on a call, the user is asked about that call.
    Guard,
    /// When it fails it is skipped, and it isn't run for a call that has been denied.
    Helper,
    /// Runs last and sees what the others did, during a pause too.
    Reporter,
}

pub struct Feature {
    pub name: &'static str,
    pub group: Group,
    pub role: Role,
    /// The feature that must be on as well.
    pub master: Option<&'static str>,
    /// For the checklist. At most 50 characters fit in 80 columns.
    pub summary: &'static str,
    /// A paragraph or two of Markdown, for the manual.
    #[cfg_attr(not(test), expect(dead_code, reason = "a test writes the manual"))]
    pub details: &'static str,
    /// The events that `install` registers for it.
    pub events: &'static [EventKind],
    /// It is also run for hook events that something else registered.
    pub hears_every_hook: bool,
    /// It needs only the event and the session's own files, so `replay` runs it. Guards always are.
    pub is_replayed: bool,
    /// After a call it runs last, and sees the files as the others have left them.
    pub is_last_after_a_call: bool,
    /// It speaks for the user, so its `allow` counts.
    pub may_allow: bool,
    /// It runs the project's code, so a repository's config needs trust to switch it on.
    pub runs_project_code: bool,
    /// It may start an agent. It never runs inside that one, not even if it is locked.
    pub starts_an_agent: bool,
    /// The option that names a program for it to run. Once the user has set it, switching the feature on needs trust
    /// too.
    pub program: Option<&'static Spec>,
    pub options: &'static [&'static Spec],
    pub run: fn(&Context) -> Result<Outcome>,
    /// Checks for `doctor` that what the feature needs is there. It runs only while the feature is on.
    pub check: fn(&DoctorContext) -> Vec<Finding>,
    /// What `Context::start_job` runs, in a process of its own.
    pub job: fn(&Context, serde_json::Value) -> Result<()>,
}

impl Feature {
    /// The base for `..Feature::DEFAULT`, so that a new field touches only the features that use it.
    pub const DEFAULT: Self = Self {
        name: "",
        group: Group::Guards,
        role: Role::Helper,
        master: None,
        summary: "",
        details: "",
        events: &[],
        hears_every_hook: false,
        is_replayed: false,
        is_last_after_a_call: false,
        may_allow: false,
        runs_project_code: false,
        starts_an_agent: false,
        program: None,
        options: &[],
        run: |_| Ok(Outcome::silent()),
        check: |_| Vec::new(),
        job: |_, _| Ok(()),
    };

    pub fn switch(&self) -> Switch {
        let tightens = match self.role {
            Role::Guard => Tightens::Upwards,
            _ if self.runs_project_code => Tightens::Downwards,
            _ => Tightens::Always,
        };
        Switch { name: self.name, summary: self.summary, master: self.master, tightens, program: self.program }
    }

    /// Its name for a list, indented if it has a master.
    pub fn label(&self) -> String {
        format!("{}{}", if self.master.is_some() { "  " } else { "" }, self.name)
    }

    pub fn hears(&self, event: EventKind) -> bool {
        self.events.contains(&event) || (self.hears_every_hook && event.is_hook())
    }
}
