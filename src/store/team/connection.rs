//! A connection to Redis in a thread of its own, since looking up a name or shaking hands can't otherwise be given a
//! time limit.

use std::cell::Cell;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, anyhow};
use redis::{Cmd, ConnectionLike, Value};

use super::address::Address;
use crate::system::trace::Traced;

/// How long to wait for Redis. The time to connect counts towards the first reply.
#[derive(Clone, Copy)]
pub enum Timeout {
    Total(Duration),
    PerReply(Duration),
}

pub struct Connection {
    requests: Sender<Request>,
    replies: Receiver<Result<Vec<Value>>>,
    timeout: Timeout,
    waited: Cell<Duration>,
    /// A connection isn't used after a time-out, since the next reply would belong to the earlier request.
    has_timed_out: Cell<bool>,
}

struct Request {
    packed: Vec<u8>,
    commands: usize,
}

fn serve(address: &Address, requests: &Receiver<Request>, replies: &Sender<Result<Vec<Value>>>) -> Result<()> {
    let mut connection = address.connect()?;
    let _ = requests.iter().try_for_each(|Request { packed, commands }| {
        replies.send(connection.req_packed_commands(&packed, 0, commands).map_err(|error| anyhow!("{error}")))
    });
    Ok(())
}

impl Connection {
    pub fn start(address: Address, timeout: Timeout) -> Self {
        let (requests, waiting) = mpsc::channel();
        let (answered, replies) = mpsc::channel();
        // If there is no thread, the first request says so.
        let _ = std::thread::Builder::new()
            .spawn(move || serve(&address, &waiting, &answered).map_err(|error| answered.send(Err(error))))
            .traced();
        Self { requests, replies, timeout, waited: Cell::default(), has_timed_out: Cell::default() }
    }

    /// Sends the commands in one round trip. A command that the server refuses has the error as its reply.
    pub fn ask(&self, commands: &[Cmd]) -> Result<Vec<Value>> {
        let limit = match self.timeout {
            _ if self.has_timed_out.get() => Duration::ZERO,
            Timeout::Total(limit) => limit.saturating_sub(self.waited.get()),
            Timeout::PerReply(limit) => limit,
        };
        let started = Instant::now();
        let packed = commands.iter().flat_map(Cmd::get_packed_command).collect();
        let reply = (!limit.is_zero()).then(|| {
            let _ = self.requests.send(Request { packed, commands: commands.len() });
            self.replies.recv_timeout(limit).ok()
        });
        self.waited.set(self.waited.get() + started.elapsed());
        self.has_timed_out.set(!matches!(reply, Some(Some(_))));
        reply.flatten().context("Redis doesn't answer in time")?.context("Redis can't be used")
    }

    pub fn waited(&self) -> Duration {
        self.waited.get()
    }
}
