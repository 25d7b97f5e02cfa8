//! Whether the team's Redis takes what sessions write, and how far away it is.

use crate::analysis::finding::Finding;
use crate::analysis::gist;
use crate::config::Config;
use crate::store::Store;
use crate::store::team::options::{PREFIX, REDIS_URL, SYNC_SECONDS};
use crate::store::team::{COMMANDS, Refusal, Team};

pub fn check(store: Store, config: &Config) -> Option<Finding> {
    if config.get(&REDIS_URL).is_empty() {
        return None;
    }
    Some(match Team::for_a_person(store, config).and_then(|team| team.try_redis()) {
        Ok(distance) => {
            let way = if distance.is_near {
                "events ask it directly".to_owned()
            } else {
                format!("events read a mirror, refreshed every {} s", config.get(&SYNC_SECONDS))
            };
            let milliseconds = distance.round_trip.as_millis();
            Finding::info("redis-sound", format!("Redis takes writes, and is {milliseconds} ms away: {way}"))
        }
        Err(error) => match error.downcast_ref() {
            Some(Refusal(answer)) if !answer.starts_with("NOAUTH") => refused(config, answer),
            _ => unreachable_server(&format!("{error:#}")),
        },
    })
}

fn unreachable_server(cause: &str) -> Finding {
    let fix = if cause.contains("CertificateRequired") {
        "it wants a client certificate: set team.redis_cert_file and team.redis_key_file"
    } else if cause.contains("UnknownIssuer") {
        "name its certificate's authority in team.redis_ca_file"
    } else {
        "check that Redis runs, and the address, password and certificates of team.redis_url"
    };
    Finding::error("redis-down", format!("sessions see only this machine: {}", gist::of(cause, 160))).fix(fix)
}

/// Before Redis 7, a script's error has the code in its middle.
fn refused(config: &Config, answer: &str) -> Finding {
    let says = |marks: &[&str]| marks.iter().any(|mark| answer.contains(mark));
    let (what, fix) = if says(&["READONLY"]) {
        ("is a read-only replica", "put the primary's address in team.redis_url".to_owned())
    } else if says(&["CROSSSLOT", "MOVED", "CLUSTERDOWN"]) {
        ("is a cluster", "use a Redis without cluster mode".to_owned())
    } else if says(&["OOM"]) {
        ("is out of memory", "free some of its memory, or raise its maxmemory".to_owned())
    } else if says(&["NOPERM", "ACL", "user executing the script"]) {
        ("doesn't allow this user enough", format!("allow it ~{}:* {COMMANDS}", config.get(&PREFIX)))
    } else {
        ("refuses a write", "see the server's log".to_owned())
    };
    let message = format!("Redis {what}, so other machines don't hear of this one: {}", gist::of(answer, 160));
    Finding::error("redis-refuses", message).fix(fix)
}
