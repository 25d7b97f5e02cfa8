//! The kinds of event. Their names are public: `exec`, rules and the log use them for every agent.

macro_rules! kinds {
    ($($name:ident),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
        pub enum EventKind { $($name,)* }

        impl EventKind {
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$name => stringify!($name),)* }
            }
        }
    };
}

kinds! {
    Setup,
    SessionStart,
    InstructionsLoaded,
    UserPromptSubmit,
    UserPromptExpansion,
    PreSkillShellCommand,
    PreToolUse,
    PermissionRequest,
    PermissionDenied,
    PostToolUse,
    PostToolUseFailure,
    PostToolBatch,
    Elicitation,
    ElicitationResult,
    Notification,
    MessageDisplay,
    SubagentStart,
    SubagentStop,
    TaskCreated,
    TaskCompleted,
    TeammateIdle,
    Stop,
    StopFailure,
    Interrupt,
    PreCompact,
    PostCompact,
    PreModelSwitch,
    PostModelSwitch,
    ConfigChange,
    CwdChanged,
    FileChanged,
    DirectoryAdded,
    WorktreeCreate,
    WorktreeRemove,
    SessionEnd,
    StatusLine,
    ShellExit,
    ModRow,
}

impl EventKind {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|event| event.name().eq_ignore_ascii_case(name))
    }

    /// False for the status line, a failing command's exit, and a row from our mod. They are handled like hook events,
    /// but no hook sends them.
    pub fn is_hook(self) -> bool {
        !matches!(self, Self::StatusLine | Self::ShellExit | Self::ModRow)
    }

    pub fn is_about_a_tool(self) -> bool {
        use EventKind::*;
        matches!(
            self,
            PreToolUse | PermissionRequest | PermissionDenied | PostToolUse | PostToolUseFailure | PreSkillShellCommand
        )
    }

    /// The call has not run, and will unless it is stopped.
    pub fn is_before_a_call(self) -> bool {
        matches!(self, Self::PreToolUse | Self::PreSkillShellCommand)
    }

    pub fn is_about_a_file(self) -> bool {
        matches!(self, Self::ConfigChange | Self::FileChanged | Self::InstructionsLoaded)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_hook_events_are_known_by_name() {
        assert_eq!(EventKind::ALL.iter().filter(|event| event.is_hook()).count(), 35);
        for event in EventKind::ALL {
            assert_eq!(EventKind::named(event.name()), Some(*event));
        }
    }
}
