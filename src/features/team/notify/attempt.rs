//! What every channel's attempt to send has in common.

use std::time::Duration;

/// For one attempt.
pub const TIMEOUT: Duration = Duration::from_secs(10);

pub struct Failed {
    pub cause: String,
    pub may_pass: bool,
    pub asked_pause: Option<Duration>,
}

impl Failed {
    pub fn for_good(cause: String) -> Self {
        Self { cause, may_pass: false, asked_pause: None }
    }

    pub fn for_now(cause: String, asked_pause: Option<Duration>) -> Self {
        Self { cause, may_pass: true, asked_pause }
    }
}
