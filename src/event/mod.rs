//! What happens, in no agent's words, and the traits that an agent implements.

mod abilities;
mod agent;
pub mod call;
mod facts;
mod host;
mod kind;
mod outcome;
pub mod replay;
pub mod result;
pub mod spending;
pub mod status;
pub mod transcript;

pub use abilities::Abilities;
pub use agent::{Agent, HookEnvironment, PayloadReader, ProjectVariables, Responder, TranscriptReader};
pub use facts::{Event, Notice, Prompt, Start, Task};
pub use host::{Host, HostFiles, HostProcess, HostSettings, HostShell, McpServer, Zsh};
pub use kind::EventKind;
pub use outcome::{Decision, LimitNotice, Outcome, RuleMatch, Verdict};
