//! Sends one note over one channel, with a few retries.

use std::time::Duration;

use super::{Note, desktop, email, webhooks};
use crate::config::Config;

/// For one attempt.
pub const PATIENCE: Duration = Duration::from_secs(10);
const PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(3)];
/// A notification that has to wait longer is no use any more.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

pub struct Failed {
    cause: String,
    may_pass: bool,
    asked_pause: Option<Duration>,
}

impl Failed {
    pub fn for_good(cause: String) -> Self {
        Self { cause, may_pass: false, asked_pause: None }
    }

    pub fn for_now(cause: String, asked_pause: Option<Duration>) -> Self {
        Self { cause, may_pass: true, asked_pause }
    }
}

pub fn deliver(config: &Config, channel: &str, note: &Note) -> Result<(), String> {
    let mut pauses = PAUSES.into_iter();
    loop {
        let sent = match channel {
            "desktop" => desktop::send(note),
            "email" => email::send(config, note),
            _ => webhooks::send(config, channel, note),
        };
        let Err(failed) = sent else { return Ok(()) };
        let pause = pauses
            .next()
            .map(|own| failed.asked_pause.unwrap_or(own))
            .filter(|pause| failed.may_pass && *pause <= LONGEST_PAUSE);
        std::thread::sleep(pause.ok_or(failed.cause)?);
    }
}
