//! What a real session showed of one hook.

use serde::Serialize;

use crate::analysis::finding::Finding;

/// The first three go from best to worst.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Works,
    Blocks,
    Broken,
    /// Nothing in the conversation calls for it.
    NotReached,
    NotTried,
    /// Our own hook ran, and let a call through that it usually denies.
    Unguarded,
}

#[derive(Serialize)]
pub struct Observation {
    pub verdict: Verdict,
    pub fired: bool,
    pub runs: usize,
    /// These three are of the worst run.
    pub exit_code: Option<i32>,
    pub output_valid: Option<bool>,
    pub duration_ms: Option<f64>,
    pub detail: String,
}

impl Observation {
    pub fn unfired(verdict: Verdict, detail: impl Into<String>) -> Self {
        let detail = detail.into();
        Self { verdict, fired: false, runs: 0, exit_code: None, output_valid: None, duration_ms: None, detail }
    }

    pub fn not_reached() -> Self {
        Self::unfired(Verdict::NotReached, "nothing in the conversation sets it off")
    }

    /// A hook that can never fire has its finding already.
    pub fn finding(&self) -> Option<Finding> {
        match self.verdict {
            Verdict::Broken if self.fired => {
                Some(Finding::error("live-failed", format!("in a real session: {}", self.detail)))
            }
            Verdict::Blocks => {
                Some(Finding::warning("live-blocked", format!("in a harmless session, this {}", self.detail)))
            }
            _ => None,
        }
    }
}
