//! What every channel's attempt to send has in common.

use std::time::Duration;

/// The time limit for one attempt.
pub const TIMEOUT: Duration = Duration::from_secs(10);

pub struct SendError {
    pub cause: String,
    pub is_transient: bool,
    pub retry_after: Option<Duration>,
}

impl SendError {
    pub fn permanent(cause: String) -> Self {
        Self { cause, is_transient: false, retry_after: None }
    }

    pub fn transient(cause: String, retry_after: Option<Duration>) -> Self {
        Self { cause, is_transient: true, retry_after }
    }
}
