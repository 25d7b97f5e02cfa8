//! Options that all the team features share.

use redis::IntoConnectionInfo;

use crate::config::Opt;
use crate::config::option::Spec;
use crate::system::trace::Traced;

pub static REDIS_URL: Opt<&str> =
    Opt::text("team.redis_url", "", check_url, "A Redis to share sessions, broadcasts and claims through").secret();
pub static PREFIX: Opt<&str> =
    Opt::text("team.prefix", "hooksmith", |_| Ok(()), "What this team's Redis keys start with");
pub static MACHINE: Opt<&str> =
    Opt::text("team.machine", "", |_| Ok(()), "This machine's name, in place of its host name");
pub static CA_FILE: Opt<&str> =
    Opt::text("team.redis_ca_file", "", check_file, "Authorities to trust for Redis beside the system's, as PEM")
        .personal();
pub static CERT_FILE: Opt<&str> =
    Opt::text("team.redis_cert_file", "", check_file, "The client certificate that Redis asks for, as PEM").personal();
pub static KEY_FILE: Opt<&str> =
    Opt::text("team.redis_key_file", "", check_file, "Its key, unless that is in the same file").personal();
pub static NEAR_MS: Opt<u64> = Opt::number(
    "team.near_ms",
    10,
    0..=30,
    "Events ask a Redis whose round trip is shorter than this, and read a mirror of any other",
)
.personal();
pub static SYNC_SECONDS: Opt<u64> =
    Opt::number("team.sync_seconds", 2, 1..=60, "How often the mirror of a distant Redis is refreshed").personal();

pub static ALL: [&Spec; 8] = [
    &REDIS_URL.spec,
    &PREFIX.spec,
    &MACHINE.spec,
    &CA_FILE.spec,
    &CERT_FILE.spec,
    &KEY_FILE.spec,
    &NEAR_MS.spec,
    &SYNC_SECONDS.spec,
];

fn check_url(url: &str) -> Result<(), String> {
    let is_sound = url.is_empty() || url.into_connection_info().traced().is_ok();
    if is_sound {
        Ok(())
    } else {
        Err("expected redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], or rediss:// for TLS".to_owned())
    }
}

/// Refuses a relative path, since a hook runs in whichever folder the agent is in.
fn check_file(name: &str) -> Result<(), String> {
    let path = std::path::Path::new(name);
    if name.is_empty() || path.has_root() || path.starts_with("~") {
        Ok(())
    } else {
        Err("expected a whole path, or one that starts with ~/".to_owned())
    }
}

pub fn machine(config: &crate::config::Config) -> String {
    let chosen = Some(config.get(&MACHINE)).filter(|name| !name.is_empty());
    chosen.map_or_else(crate::system::files::platform::host_name, str::to_owned)
}
