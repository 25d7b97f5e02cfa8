//! The answers that each event takes. The source is `sdk.d.ts` of Claude Code 2.1.358.

use crate::event::{Abilities, EventKind};

/// The longest context, in UTF-16 units, that was seen to reach the model whole. The client moves a longer one to a
/// file.
const CONTEXT_CAP: usize = 9_000;

/// How an event can be stopped or waved through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decides {
    Nothing,
    /// Allow, ask or deny.
    Permission,
    /// Allow or deny, in place of the dialog.
    Dialog,
    /// Deny only.
    Block,
    /// Deny only, as a declined form.
    Decline,
}

const CONTEXT: u8 = 1;
const NEW_INPUT: u8 = 2;
const NEW_OUTPUT: u8 = 4;
/// A message to the user is shown.
const MESSAGE: u8 = 8;
const NONE: u8 = 0;

fn row(kind: EventKind) -> (Decides, u8) {
    use Decides::*;
    match kind {
        EventKind::Setup => (Nothing, CONTEXT | MESSAGE),
        EventKind::SessionStart => (Nothing, CONTEXT | MESSAGE),
        EventKind::InstructionsLoaded => (Nothing, NONE),
        EventKind::UserPromptSubmit => (Block, CONTEXT | MESSAGE),
        EventKind::UserPromptExpansion => (Block, CONTEXT | MESSAGE),
        EventKind::PreSkillShellCommand => (Permission, NONE),
        EventKind::PreToolUse => (Permission, CONTEXT | NEW_INPUT | MESSAGE),
        EventKind::PermissionRequest => (Dialog, NEW_INPUT),
        EventKind::PermissionDenied => (Nothing, NONE),
        EventKind::PostToolUse => (Block, CONTEXT | NEW_OUTPUT | MESSAGE),
        EventKind::PostToolUseFailure => (Block, CONTEXT | MESSAGE),
        EventKind::PostToolBatch => (Block, CONTEXT | MESSAGE),
        EventKind::Elicitation => (Decline, NONE),
        EventKind::ElicitationResult => (Decline, NONE),
        EventKind::Notification => (Nothing, CONTEXT),
        EventKind::MessageDisplay => (Nothing, NONE),
        EventKind::SubagentStart => (Nothing, CONTEXT),
        EventKind::SubagentStop => (Block, CONTEXT),
        EventKind::TaskCreated => (Block, NONE),
        EventKind::TaskCompleted => (Block, NONE),
        EventKind::TeammateIdle => (Block, NONE),
        EventKind::Stop => (Block, CONTEXT | MESSAGE),
        EventKind::StopFailure => (Nothing, NONE),
        EventKind::Interrupt => (Nothing, NONE),
        EventKind::PreCompact => (Block, NONE),
        EventKind::PostCompact => (Nothing, NONE),
        EventKind::PreModelSwitch => (Permission, NONE),
        EventKind::PostModelSwitch => (Nothing, CONTEXT),
        EventKind::ConfigChange => (Block, NONE),
        EventKind::CwdChanged => (Nothing, NONE),
        EventKind::FileChanged => (Nothing, NONE),
        EventKind::DirectoryAdded => (Nothing, NONE),
        EventKind::WorktreeCreate => (Nothing, NONE),
        EventKind::WorktreeRemove => (Nothing, NONE),
        EventKind::SessionEnd => (Nothing, NONE),
        EventKind::StatusLine => (Nothing, NONE),
        EventKind::ShellExit | EventKind::ModRow => (Nothing, NEW_OUTPUT),
    }
}

pub fn decides(kind: EventKind) -> Decides {
    row(kind).0
}

pub fn of(kind: EventKind) -> Abilities {
    let (decides, takes) = row(kind);
    Abilities {
        allow: matches!(decides, Decides::Permission | Decides::Dialog),
        ask: decides == Decides::Permission,
        deny: decides != Decides::Nothing,
        context: takes & CONTEXT != 0,
        context_limit: CONTEXT_CAP,
        new_input: takes & NEW_INPUT != 0,
        new_output: takes & NEW_OUTPUT != 0,
        only_mcp_output: false,
        halt: kind.is_hook(),
        message: takes & MESSAGE != 0,
    }
}
