//! The job that keeps the mirror and Redis in step, for as long as a session on this machine is in use.

use std::time::{Duration, Instant};

use anyhow::{Error, Result};

use super::connection::Timeout;
use super::mirror::{FOREVER, Flag, Mirror, TABLES};
use super::outbox::Change;
use super::redis::Redis;
use super::{EVENT_TIMEOUT, PAUSE_AFTER_FAILURE, Team, file_claims, options};
use crate::store::failures::{self, Failure};

/// Its name on the command line.
pub const JOB: &str = "team-exchange";
const TIMEOUT: Timeout = Timeout::PerReply(Duration::from_secs(10));
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// The sessions are fetched this many times less often than the rest.
const SESSIONS_RARER_BY: u32 = 5;
/// How late a refresh may be before the mirror stops counting as fresh.
const GRACE: Duration = Duration::from_secs(10);
/// When an event has waited this long for Redis, the round trip is measured again.
const SLOW_EVENT: Duration = Duration::from_millis(60);
const MEASURED_FOR: Duration = Duration::from_secs(60);

/// One connection, and what is known of its speed.
struct TimedConnection {
    redis: Redis,
    /// The time taken to connect and finish the first round.
    first_reply: Option<Duration>,
    round_trip: Option<Duration>,
}

impl TimedConnection {
    fn is_faster_than(&mut self, limit: Duration) -> Result<bool> {
        if self.round_trip.is_none() && !limit.is_zero() {
            self.round_trip = Some(self.redis.round_trip(limit)?);
        }
        Ok(self.round_trip.is_some_and(|time| time < limit))
    }

    fn note_round(&mut self, took: Duration) {
        self.first_reply.get_or_insert(took);
        self.round_trip = self.round_trip.map(|known| known.min(took));
    }
}

impl Team<'_> {
    /// At the end of an event: notes that its session is in use or has ended, and says whether the job must be started.
    pub fn needs_the_job(&self, session: &str, process: Option<u32>, has_ended: bool) -> Result<bool> {
        if !self.has_redis() || !(has_ended || self.link.is_used()) {
            return Ok(false);
        }
        let mirror = &self.remote()?.mirror;
        let is_wanted = match (self.is_mirrored(), has_ended) {
            (true, true) => !mirror.forget_session(session).and_then(|()| mirror.outbox().waiting())?.is_empty(),
            (true, false) => mirror.note_active_session(session, process).map(|()| true)?,
            (false, _) => self.link.waited() > SLOW_EVENT && !mirror.has_flag(Flag::RecentlyMeasured),
        };
        Ok(is_wanted && !mirror.has_flag(Flag::JobBackingOff) && mirror.job_lock()?.is_some())
    }

    pub fn run_the_job(&self) -> Result<()> {
        let mirror = &self.remote()?.mirror;
        while let Some(lock) = mirror.job_lock()? {
            let ended = self.sync(mirror);
            if mirror.is_gone() {
                break;
            }
            if let Err(error) = ended {
                mirror.set_flag(Flag::JobBackingOff, PAUSE_AFTER_FAILURE)?;
                return self.note_failure(&error);
            }
            // An event that came while we held the lock started no job, so check for work again after releasing it.
            drop(lock);
            if mirror.outbox().waiting()?.is_empty()
                && !(self.remote()?.is_distant() && mirror.has_active_sessions()?)
            {
                break;
            }
        }
        Ok(())
    }

    fn open_connection(&self) -> Result<TimedConnection> {
        Ok(TimedConnection { redis: self.connect(TIMEOUT)?, first_reply: None, round_trip: None })
    }

    fn sync(&self, mirror: &Mirror) -> Result<()> {
        let mut connection = self.open_connection()?;
        let near = Duration::from_millis(self.config.get(&options::NEAR_MS));
        let interval = Duration::from_secs(self.config.get(&options::SYNC_SECONDS));
        if !self.remote()?.is_distant() && mirror.outbox().waiting()?.is_empty() {
            mirror.set_flag(Flag::RecentlyMeasured, MEASURED_FOR)?;
            if connection.is_faster_than(near)? {
                return Ok(());
            }
            mirror.set_flag(Flag::Distant, FOREVER)?;
        }
        let mut sessions_fetched = None::<Instant>;
        let mut has_told_of_a_refusal = false;
        loop {
            let started = Instant::now();
            let with_sessions = sessions_fetched.is_none_or(|time| time.elapsed() >= interval * SESSIONS_RARER_BY);
            let refusal = match round(mirror, &mut connection, &TABLES[..TABLES.len() - usize::from(!with_sessions)]) {
                // A connection that has worked may only have been dropped, as after the machine has slept.
                Err(_) if connection.first_reply.is_some() && !mirror.is_gone() => {
                    connection = self.open_connection()?;
                    continue;
                }
                other => other?,
            };
            sessions_fetched = with_sessions.then_some(started).or(sessions_fetched);
            mirror.set_flag(Flag::Populated, FOREVER)?;
            mirror.set_flag(Flag::Fresh, interval + GRACE)?;
            if refusal.is_none() && !mirror.has_flag(Flag::RecentlySlow) && connection.is_faster_than(near)? {
                // Each event connects anew, and then needs time for its commands.
                if connection.first_reply < Some(EVENT_TIMEOUT * 2 / 3) {
                    return mirror.retire();
                }
                connection = self.open_connection()?;
            }
            if !mirror.has_flag(Flag::Distant) {
                mirror.set_flag(Flag::Distant, FOREVER)?;
            }
            let is_refused = refusal.is_some();
            match refusal {
                Some(error) if !mirror.has_active_sessions()? => return Err(error),
                Some(error) if !has_told_of_a_refusal => self.note_failure(&error)?,
                _ => {}
            }
            has_told_of_a_refusal = is_refused;
            if !wait_for_work(mirror, interval, is_refused)? {
                return Ok(());
            }
        }
    }

    fn note_failure(&self, error: &Error) -> Result<()> {
        self.store.note_failure(&Failure {
            v: failures::VERSION,
            time: jiff::Timestamp::now(),
            event: "an exchange".to_owned(),
            source: "Redis".to_owned(),
            message: crate::analysis::gist::of(&format!("{error:#}"), 300),
        })
    }
}

/// Sends the outbox and refreshes `tables`. A change that is refused stays, and the refusal is returned.
fn round(mirror: &Mirror, connection: &mut TimedConnection, tables: &[&str]) -> Result<Option<Error>> {
    let changes = mirror.outbox().waiting()?;
    let started = Instant::now();
    let exchanged = connection.redis.exchange(&changes, tables)?;
    let took = started.elapsed();
    anyhow::ensure!(!mirror.is_gone(), "the state has been deleted");
    let mut refusal = None;
    for (change, answer) in changes.into_iter().zip(exchanged.changes) {
        match answer {
            Ok(held) => settle(mirror, change, held.is_some())?,
            Err(error) => refusal = refusal.or(Some(error)),
        }
    }
    tables.iter().zip(exchanged.tables).try_for_each(|(table, entries)| mirror.take_in(table, &entries?))?;
    connection.note_round(took);
    Ok(refusal)
}

fn settle(mirror: &Mirror, change: Change, was_taken: bool) -> Result<()> {
    let is_the_latest = mirror.outbox().settle(&change)?;
    // Another machine claimed the file before the mirror knew. Each must still hear of the other.
    if is_the_latest && was_taken && change.table == file_claims::TABLE && !file_claims::is_second_place(&change.key) {
        mirror.outbox().add(&Change { key: file_claims::second_place(&change.key), ..change })?;
    }
    Ok(())
}

/// Waits until the next refresh is due or there is something to send. Returns false once nothing needs the job.
fn wait_for_work(mirror: &Mirror, interval: Duration, is_refused: bool) -> Result<bool> {
    let started = Instant::now();
    while !mirror.is_gone() {
        let has_changes = !mirror.outbox().waiting()?.is_empty();
        if !has_changes && !mirror.has_active_sessions()? {
            break;
        }
        if (has_changes && !is_refused) || started.elapsed() >= interval {
            return Ok(true);
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    Ok(false)
}
