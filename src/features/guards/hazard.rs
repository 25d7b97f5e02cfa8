//! A built-in rule that a call breaks, and the message that says so.

use std::borrow::Cow;

use super::rule_table::Rule;
use crate::event::{Outcome, RuleMatch, Verdict};

pub struct Hazard {
    pub rule: Rule,
    pub verdict: Verdict,
    harm: Cow<'static, str>,
    safer: Cow<'static, str>,
    /// The option that governs it.
    option: Option<&'static str>,
}

impl Hazard {
    /// A hazard with the verdict and the words from the rule table.
    pub fn of(rule: Rule) -> Self {
        let entry = rule.entry();
        Self { rule, verdict: entry.verdict, harm: entry.harm.into(), safer: entry.safer.into(), option: None }
    }

    pub fn with_verdict(self, verdict: Verdict) -> Self {
        Self { verdict, ..self }
    }

    pub fn with_harm(self, harm: impl Into<Cow<'static, str>>) -> Self {
        Self { harm: harm.into(), ..self }
    }

    pub fn with_safer(self, safer: impl Into<Cow<'static, str>>) -> Self {
        Self { safer: safer.into(), ..self }
    }

    pub fn governed_by(self, option: &'static str) -> Self {
        Self { option: Some(option), ..self }
    }

    /// "`subject` harm (rule name). Safer: advice."
    pub fn outcome_for_command(self, subject: &str) -> Outcome {
        Self { safer: format!("Safer: {}", self.safer).into(), ..self }.outcome(subject)
    }

    /// "`subject` harm (rule name). Advice."
    pub fn outcome(self, subject: &str) -> Outcome {
        let name = self.rule.name();
        let advice = if self.safer.is_empty() { String::new() } else { format!(" {}.", self.safer) };
        Outcome::decide(self.verdict, format!("{subject} {} (rule {name}).{advice}", self.harm))
            .because(RuleMatch { option: self.option, ..RuleMatch::of_rule(name) })
    }
}
