//! An entry is the key `PREFIX:v1:TABLE:HASH`, and a table a sorted set of its keys by expiry. All expire, by the server's clock.

use std::time::{Duration, Instant};

use anyhow::Result;
use redis::{Cmd, FromRedisValue, Value};

use super::address::Address;
use super::connection::{Connection, Timeout};
use super::outbox::Change;
use super::{Backend, Entry, Fetched};
use crate::analysis::secrets::fingerprint;

/// The commands that the Redis user must be allowed. `select` is needed too if the address has a database.
pub const COMMANDS: &str = "+eval +get +set +del +time +pttl +pexpire +zadd +zrem +zrange +zremrangebyscore";

const PUT: &str = r"
local held = redis.call('GET', KEYS[2])
if held and string.sub(held, 1, #ARGV[1]) ~= ARGV[1] then return held end
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
redis.call('SET', KEYS[2], ARGV[1] .. ARGV[2], 'PX', ARGV[3])
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - 1000)
redis.call('ZADD', KEYS[1], now + ARGV[3], KEYS[2])
if redis.call('PTTL', KEYS[1]) < tonumber(ARGV[3]) then redis.call('PEXPIRE', KEYS[1], ARGV[3]) end
return false";
const REMOVE: &str = r"
for index = 2, #KEYS do
  local held = redis.call('GET', KEYS[index])
  if not held or string.sub(held, 1, #ARGV[1]) == ARGV[1] then redis.call('DEL', KEYS[index]) redis.call('ZREM', KEYS[1], KEYS[index]) end
end";
const LIST: &str = r"
local found = {}
for _, key in ipairs(redis.call('ZRANGE', KEYS[1], 0, -1)) do
  local held = redis.call('GET', key)
  if held then found[#found + 1] = held end
end
return found";
const FETCH: &str = r"
local found = {}
for _, key in ipairs(redis.call('ZRANGE', KEYS[1], 0, -1)) do
  local held = redis.call('GET', key)
  if held then found[#found + 1] = {key, held, redis.call('PTTL', key)} end
end
return found";
const MAX_SAMPLES: usize = 10;
const MAX_SAMPLING_TIME: Duration = Duration::from_millis(300);

pub struct Redis {
    prefix: String,
    pub connection: Connection,
}

/// The server's own answer to a command that it won't carry out.
#[derive(Debug)]
pub struct Refusal(pub String);

impl std::fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Redis can't be used: {}", self.0)
    }
}

impl std::error::Error for Refusal {}

pub struct Exchanged {
    /// For each change, the entry of another owner that stood in its way.
    pub changes: Vec<Result<Option<Entry>>>,
    pub tables: Vec<Result<Vec<Fetched>>>,
}

fn read<T: FromRedisValue>(reply: Value) -> Result<T> {
    if let Value::ServerError(error) = reply {
        // The script's hash and line follow.
        let details = error.details().unwrap_or_default().split(" script: ").next().unwrap_or_default();
        return Err(Refusal(format!("{} {details}", error.code())).into());
    }
    Ok(T::from_redis_value(reply)?)
}

fn entry(text: String) -> Option<Entry> {
    text.split_once('\n').map(|(owner, value)| Entry { owner: owner.to_owned(), value: value.to_owned() })
}

fn fetched((key, text, milliseconds): (String, String, i64)) -> Option<Fetched> {
    // It becomes a file's name, and whoever can write to Redis can write anything.
    let name =
        key.rsplit(':').next().filter(|name| name.len() == 16 && name.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
    Some(Fetched {
        name: name.to_owned(),
        entry: entry(text)?,
        lifetime: Duration::from_millis(milliseconds.try_into().ok()?),
    })
}

impl Redis {
    pub fn start(address: Address, prefix: &str, timeout: Timeout) -> Self {
        Self { prefix: format!("{prefix}:v1"), connection: Connection::start(address, timeout) }
    }

    fn ask<T: FromRedisValue>(&self, command: Cmd) -> Result<T> {
        read(self.connection.ask(&[command])?.pop().unwrap_or(Value::Nil))
    }

    fn key(&self, table: &str, key: &str) -> String {
        format!("{}:{table}:{}", self.prefix, fingerprint(key))
    }

    fn script(&self, text: &str, table: &str, keys: &[String]) -> Cmd {
        let mut command = redis::cmd("EVAL");
        command
            .arg(text)
            .arg(keys.len() + 1)
            .arg(format!("{}:{table}", self.prefix))
            .arg(keys.iter().map(|key| self.key(table, key)).collect::<Vec<_>>());
        command
    }

    fn putting(&self, table: &str, key: &str, owner: &str, value: &str, lifetime: Duration) -> Cmd {
        let mut command = self.script(PUT, table, &[key.to_owned()]);
        command.arg(format!("{owner}\n")).arg(value).arg(lifetime.as_millis().max(1) as u64);
        command
    }

    fn removing(&self, table: &str, keys: &[String], owner: &str) -> Cmd {
        let mut command = self.script(REMOVE, table, keys);
        command.arg(format!("{owner}\n"));
        command
    }

    /// Makes the changes in their order and then reads the tables, all in one round trip.
    pub fn exchange(&self, changes: &[Change], tables: &[&str]) -> Result<Exchanged> {
        let writes = changes.iter().map(|change| match &change.value {
            Some(value) => self.putting(&change.table, &change.key, &change.owner, value, change.time_left()),
            None => self.removing(&change.table, std::slice::from_ref(&change.key), &change.owner),
        });
        let commands: Vec<Cmd> = writes.chain(tables.iter().map(|table| self.script(FETCH, table, &[]))).collect();
        let mut replies = self.connection.ask(&commands)?.into_iter();
        let held = |reply| Ok(read::<Option<String>>(reply)?.and_then(entry));
        let table = |reply| Ok(read::<Vec<_>>(reply)?.into_iter().filter_map(fetched).collect());
        Ok(Exchanged {
            changes: replies.by_ref().take(changes.len()).map(held).collect(),
            tables: replies.map(table).collect(),
        })
    }

    /// The shortest of several round trips, since a busy machine lengthens some. It stops at one below `short_enough`.
    pub fn round_trip(&self, short_enough: Duration) -> Result<Duration> {
        let started = Instant::now();
        let mut shortest = Duration::MAX;
        for _ in 0..MAX_SAMPLES {
            let asked = Instant::now();
            self.get("ping", "")?;
            shortest = shortest.min(asked.elapsed());
            if shortest < short_enough || started.elapsed() > MAX_SAMPLING_TIME {
                break;
            }
        }
        Ok(shortest)
    }
}

impl Backend for Redis {
    fn put(&self, table: &str, key: &str, new: &Entry, lifetime: Duration) -> Result<Option<Entry>> {
        Ok(self.ask::<Option<String>>(self.putting(table, key, &new.owner, &new.value, lifetime))?.and_then(entry))
    }

    fn get(&self, table: &str, key: &str) -> Result<Option<Entry>> {
        let mut command = redis::cmd("GET");
        command.arg(self.key(table, key));
        Ok(self.ask::<Option<String>>(command)?.and_then(entry))
    }

    fn remove(&self, table: &str, keys: &[String], owner: &str) -> Result<()> {
        self.ask(self.removing(table, keys, owner))
    }

    fn list(&self, table: &str) -> Result<Vec<Entry>> {
        Ok(self.ask::<Vec<String>>(self.script(LIST, table, &[]))?.into_iter().filter_map(entry).collect())
    }
}
