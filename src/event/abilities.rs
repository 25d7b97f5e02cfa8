//! What an agent can carry in its answer to one kind of event.

use super::Verdict;

#[derive(Clone, Copy, Debug, Default)]
pub struct Abilities {
    pub allow: bool,
    pub ask: bool,
    /// Stop the call, block the prompt, or send the agent back from a stop.
    pub deny: bool,
    /// Text for the model.
    pub context: bool,
    /// The longest context that reaches the model whole, in UTF-16 units.
    pub context_limit: usize,
    pub new_input: bool,
    pub new_output: bool,
    /// Only the result of an MCP call can be replaced.
    pub only_mcp_output: bool,
    /// End the turn.
    pub halt: bool,
    /// Text for the user.
    pub message: bool,
}

impl Abilities {
    pub fn carries(self, verdict: Verdict) -> bool {
        match verdict {
            Verdict::Allow => self.allow,
            Verdict::Ask => self.ask,
            Verdict::Deny => self.deny,
        }
    }
}
