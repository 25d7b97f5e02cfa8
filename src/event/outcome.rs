//! What features want to say about an event, in no agent's format.

use std::cmp::Ordering;
use std::path::PathBuf;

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

/// The rule behind an outcome, for `explain` and the log.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RuleMatch {
    pub rule: String,
    /// The option that governs a built-in rule.
    pub option: Option<&'static str>,
    /// Where a user's rule is written.
    pub file: Option<PathBuf>,
    pub line: Option<usize>,
}

impl RuleMatch {
    pub fn of_rule(rule: &str) -> Self {
        Self { rule: rule.to_owned(), ..Self::default() }
    }

    pub fn of_option(rule: &str, option: &'static str) -> Self {
        Self { option: Some(option), ..Self::of_rule(rule) }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LimitNotice {
    /// The limit's option.
    pub key: String,
    /// False if it can't be measured.
    pub reached: bool,
    pub text: String,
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
    /// A bell or a notification, for the client to send to its terminal.
    pub terminal_sequence: Option<String>,
    /// Ends the agent's work altogether, with this reason.
    pub halt: Option<String>,
    /// A limit that has just been reached, or that can't be measured, in words for the user.
    pub limit_notices: Vec<LimitNotice>,
    pub rule_matches: Vec<RuleMatch>,
    /// What went wrong without spoiling the rest, for `doctor`.
    pub failures: Vec<String>,
    /// For `stats`: characters kept from the model, and those of them that it went back for.
    pub saved: i64,
    pub refetched: i64,
}

impl FromIterator<Outcome> for Outcome {
    fn from_iter<Parts: IntoIterator<Item = Self>>(parts: Parts) -> Self {
        let mut whole = Self::silent();
        parts.into_iter().for_each(|part| whole.absorb(part));
        whole
    }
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

    pub fn tell_model(mut self, context: impl Into<String>) -> Self {
        self.context.push(context.into());
        self
    }

    pub fn because(mut self, rule_match: RuleMatch) -> Self {
        self.rule_matches.push(rule_match);
        self
    }

    /// Deny wins over ask, and ask over allow. A later input or output replaces an earlier one.
    pub fn absorb(&mut self, later: Self) {
        match (later.verdict().cmp(&self.verdict()), &mut self.decision, later.decision) {
            (Ordering::Equal, Some(earlier), Some(later)) => earlier.reason += &format!("\n{}", later.reason),
            (Ordering::Greater, decision, later) => *decision = later,
            _ => {}
        }
        self.context.extend(later.context);
        self.messages.extend(later.messages);
        self.warnings.extend(later.warnings);
        self.rule_matches.extend(later.rule_matches);
        self.failures.extend(later.failures);
        self.limit_notices.extend(later.limit_notices);
        self.new_input = later.new_input.or(self.new_input.take());
        self.new_output = later.new_output.or(self.new_output.take());
        self.status_line = later.status_line.or(self.status_line.take());
        self.terminal_sequence = later.terminal_sequence.or(self.terminal_sequence.take());
        self.halt = self.halt.take().or(later.halt);
        self.hide_prompt |= later.hide_prompt;
    }

    pub fn verdict(&self) -> Option<Verdict> {
        self.decision.as_ref().map(|decision| decision.verdict)
    }
}
