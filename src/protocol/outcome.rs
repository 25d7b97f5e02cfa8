//! What features want to say about an event, in no agent's format.

use serde::{Deserialize, Serialize};
use serde_json::Value;

/// In order of strength.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Allow,
    Ask,
    Deny,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    pub verdict: Verdict,
    pub reason: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    pub decision: Option<Decision>,
    /// Text for the model. It costs tokens: keep it short, and say it once.
    pub context: Vec<String>,
    /// Text for the user, which the model never sees.
    pub messages: Vec<String>,
    /// The tool's whole input, replaced.
    pub new_input: Option<Value>,
    /// The tool's whole result, replaced, in the tool's own shape.
    pub new_output: Option<Value>,
    /// Keeps a blocked prompt's text out of the notice that it was blocked.
    pub hide_prompt: bool,
    /// Short notices for the status line's last row.
    pub warnings: Vec<String>,
    pub status_line: Option<String>,
}

impl Outcome {
    /// Nothing to say.
    pub fn silent() -> Self {
        Self::default()
    }

    pub fn decide(verdict: Verdict, reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self { decision: Some(Decision { verdict, reason }), ..Self::default() }
    }

    pub fn deny(reason: impl Into<String>) -> Self {
        Self::decide(Verdict::Deny, reason)
    }

    pub fn tell_user(mut self, message: impl Into<String>) -> Self {
        self.messages.push(message.into());
        self
    }

    #[cfg(test)]
    pub fn tell_model(mut self, context: impl Into<String>) -> Self {
        self.context.push(context.into());
        self
    }

    pub fn verdict(&self) -> Option<Verdict> {
        self.decision.as_ref().map(|decision| decision.verdict)
    }
}
