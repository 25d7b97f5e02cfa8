//! What sessions share: files on this machine, or Redis across machines.
//!
//! An event asks a near Redis itself. For one that is distant or down it uses a mirror, which a job keeps in step.

mod address;
mod connection;
pub mod file_claims;
mod local;
pub mod messages;
mod mirror;
pub mod options;
mod outbox;
mod probe;
mod redis;
pub mod sessions;
mod sync_job;
#[cfg(test)]
mod tests;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::time::Duration;

use anyhow::Result;

use self::address::Address;
use self::connection::Timeout;
use self::mirror::{FOREVER, Flag, Mirror};
use self::redis::Redis;
use super::Store;
use crate::analysis::secrets::fingerprint;
use crate::config::Config;

pub use self::redis::{COMMANDS, Refusal};
pub use self::sync_job::JOB;

/// The time for all of an event's commands together, connecting included. It keeps the event within 200 ms.
const EVENT_TIMEOUT: Duration = Duration::from_millis(180);
const INTERACTIVE_TIMEOUT: Timeout = Timeout::PerReply(Duration::from_secs(3));
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(30);
const MIRRORS: &str = "team-mirror.v1";
const UNUSED_MIRROR_KEPT_FOR: Duration = Duration::from_secs(30 * 24 * 3600);

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Entry {
    /// One line.
    pub owner: String,
    pub value: String,
}

/// An entry as Redis has it, where only the hash of its key is known.
pub struct Fetched {
    name: String,
    entry: Entry,
    lifetime: Duration,
}

/// Tables of entries that expire. Each call is atomic.
pub trait Backend {
    /// Makes or renews an entry, unless another owner has it. Then it returns theirs.
    fn put(&self, table: &str, key: &str, entry: &Entry, lifetime: Duration) -> Result<Option<Entry>>;
    fn get(&self, table: &str, key: &str) -> Result<Option<Entry>>;
    /// Removes the entries of `keys` that `owner` has.
    fn remove(&self, table: &str, keys: &[String], owner: &str) -> Result<()>;
    fn list(&self, table: &str) -> Result<Vec<Entry>>;
}

/// The Redis connection and mirror that all of an event's features share. They are set up on first use.
#[derive(Clone, Default)]
pub struct Link(Rc<OnceCell<Remote>>);

impl Link {
    fn is_used(&self) -> bool {
        self.0.get().is_some()
    }

    fn waited(&self) -> Duration {
        self.0.get().and_then(|remote| remote.redis.get()).map_or(Duration::ZERO, |redis| redis.connection.waited())
    }
}

struct Remote {
    address: Address,
    mirror: Mirror,
    may_be_near: bool,
    /// Whether this event uses the mirror. It is decided once, and changes only if Redis fails.
    is_mirrored: Cell<bool>,
    redis: OnceCell<Redis>,
}

impl Remote {
    /// Until it has been measured, a server behind TLS is taken to be distant, so that not even a first event waits.
    fn is_distant(&self) -> bool {
        !self.may_be_near
            || self.mirror.has_flag(Flag::Distant)
            || (self.address.uses_tls() && !self.mirror.has_flag(Flag::Near))
    }
}

pub struct Team<'a> {
    store: Store<'a>,
    config: &'a Config,
    pub local: local::Local,
    link: Link,
    /// An event goes on without Redis. A person waits for it, and is told if it fails.
    is_for_an_event: bool,
}

impl<'a> Team<'a> {
    pub fn for_an_event(store: Store<'a>, config: &'a Config, link: Link) -> Result<Self> {
        Ok(Self { store, config, local: local::Local { folder: store.path("team.v1")? }, link, is_for_an_event: true })
    }

    pub fn for_a_person(store: Store<'a>, config: &'a Config) -> Result<Self> {
        Ok(Self { is_for_an_event: false, ..Self::for_an_event(store, config, Link::default())? })
    }

    pub fn has_redis(&self) -> bool {
        !self.config.get(&options::REDIS_URL).is_empty()
    }

    pub fn machine(&self) -> String {
        options::machine(self.config)
    }

    fn remote(&self) -> Result<&Remote> {
        if let Some(remote) = self.link.0.get() {
            return Ok(remote);
        }
        let address = Address::configured(self.config, self.store.environment)?;
        // Machines that share a home folder may be at different distances.
        let name =
            fingerprint(&[address.database(), self.config.get(&options::PREFIX).to_owned(), self.machine()].join("\n"));
        let remote = Remote {
            address,
            mirror: Mirror::in_folder(self.store.path(MIRRORS)?.join(name)),
            may_be_near: self.config.get(&options::NEAR_MS) > 0,
            is_mirrored: Cell::default(),
            redis: OnceCell::new(),
        };
        remote.is_mirrored.set(remote.is_distant());
        Ok(self.link.0.get_or_init(|| remote))
    }

    fn connect(&self, timeout: Timeout) -> Result<Redis> {
        Ok(self.connect_to(self.remote()?, timeout))
    }

    fn connect_to(&self, remote: &Remote, timeout: Timeout) -> Redis {
        Redis::start(remote.address.clone(), self.config.get(&options::PREFIX), timeout)
    }

    /// The mirror, if events are using it in place of Redis.
    fn mirror_in_use(&self) -> Option<&Mirror> {
        let remote = self.has_redis().then(|| self.remote().ok())??;
        remote.is_mirrored.get().then_some(&remote.mirror)
    }

    /// Whether events use the mirror, so that what other machines do arrives late.
    pub fn is_mirrored(&self) -> bool {
        self.mirror_in_use().is_some()
    }

    /// Nothing is known of other machines: Redis is out of reach, and the mirror has yet to be filled.
    pub fn is_cut_off(&self) -> bool {
        self.mirror_in_use().is_some_and(|mirror| !mirror.has_flag(Flag::Populated))
    }

    /// What is known of other machines is seconds old at most.
    pub fn is_current(&self) -> bool {
        self.mirror_in_use().is_none_or(|mirror| mirror.has_flag(Flag::Fresh))
    }

    /// Runs `work` on Redis, or on its mirror. `None` if no Redis is configured.
    pub fn remotely<T>(&self, work: impl Fn(&dyn Backend) -> Result<T>) -> Result<Option<T>> {
        if !self.has_redis() {
            return Ok(None);
        }
        let remote = self.remote()?;
        let ask = |timeout| work(remote.redis.get_or_init(|| self.connect_to(remote, timeout)));
        if !self.is_for_an_event {
            // Redis is back, so the job may try again. In a sandbox the state is read-only.
            return ask(INTERACTIVE_TIMEOUT).inspect(|_| drop(remote.mirror.clear_flag(Flag::JobBackingOff))).map(Some);
        }
        if !remote.is_mirrored.get() {
            // The job will find out whether it is down or only distant.
            if let Ok(answer) = ask(Timeout::Total(EVENT_TIMEOUT)) {
                return Ok(Some(answer));
            }
            remote.is_mirrored.set(true);
            remote.mirror.set_flag(Flag::RecentlySlow, PAUSE_AFTER_FAILURE)?;
            remote.mirror.set_flag(Flag::Distant, FOREVER)?;
        }
        work(&remote.mirror).map(Some)
    }

    /// On Redis if there is one, and otherwise on this machine.
    fn shared<T>(&self, work: impl Fn(&dyn Backend) -> Result<T>) -> Result<T> {
        self.remotely(&work)?.map_or_else(|| work(&self.local), Ok)
    }

    /// Makes a person's change, and copies it to the mirror so that this machine's sessions see it at once.
    fn publish(&self, change: impl Fn(&dyn Backend) -> Result<()>) -> Result<()> {
        self.shared(&change)?;
        // This fails in a sandbox, where the state is read-only. The job then fetches the change.
        self.mirror_in_use().inspect(|mirror| drop(change(mirror.copy())));
        Ok(())
    }

    /// Removes what has expired, and the mirrors of servers that are no longer used.
    pub fn sweep(&self) -> Result<()> {
        let in_use = self.has_redis().then(|| self.remote()).transpose()?.map(|remote| remote.mirror.folder());
        for folder in std::fs::read_dir(self.store.path(MIRRORS)?).into_iter().flatten().flatten() {
            let unused_for = folder.metadata()?.modified()?.elapsed().unwrap_or_default();
            if unused_for > UNUSED_MIRROR_KEPT_FOR && in_use != Some(&folder.path()) {
                std::fs::remove_dir_all(folder.path())?;
            }
        }
        self.local.sweep()
    }
}

fn parsed<T: serde::de::DeserializeOwned>(entries: Vec<Entry>) -> impl Iterator<Item = T> {
    entries.into_iter().filter_map(|entry| serde_json::from_str(&entry.value).ok())
}

fn unowned(value: &impl serde::Serialize) -> Result<Entry> {
    Ok(Entry { owner: String::new(), value: serde_json::to_string(value)? })
}
