//! Sends one note over one channel, with a few retries.

use std::time::Duration;

use super::attempt::SendError;
use super::{Channel, Note, desktop, email, sound, webhooks};
use crate::config::Config;
use crate::event::Agent;
use crate::features::Terminal;

const PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(3)];
/// A notification that has to wait longer is no use any more.
const MAX_PAUSE: Duration = Duration::from_secs(60);

pub fn deliver(
    config: &Config,
    agent: &dyn Agent,
    terminal: &Terminal,
    channel: Channel,
    note: &Note,
) -> Result<(), String> {
    let mut pauses = PAUSES.into_iter();
    loop {
        let sent = match channel {
            Channel::Desktop => desktop::send(agent.title(), note),
            Channel::Sound => sound::play(config, &terminal.speaker(), &note.trigger)
                .map_err(|error| SendError::permanent(format!("{error:#}"))),
            Channel::Email => email::send(config, note),
            _ => webhooks::send(config, channel, note),
        };
        let Err(failed) = sent else { return Ok(()) };
        let pause = pauses
            .next()
            .map(|usual| failed.retry_after.unwrap_or(usual))
            .filter(|pause| failed.is_transient && *pause <= MAX_PAUSE);
        std::thread::sleep(pause.ok_or(failed.cause)?);
    }
}
