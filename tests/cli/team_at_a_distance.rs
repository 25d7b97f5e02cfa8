//! A Redis that events can't wait for: 150 ms away over TLS, or down.

use std::time::Duration;

use serde_json::json;

use crate::common::authority::Authority;
use crate::common::redis_server::{PASSWORD, RedisServer};
use crate::common::relay::Relay;
use crate::helpers::*;
use crate::team::edit;

/// Two machines with clones of one repository. The desk is beside the server, and the laptop behind the relay.
struct Office {
    laptop: Sandbox,
    desk: Sandbox,
    relay: Relay,
    server: RedisServer,
}

fn machine(name: &str) -> Sandbox {
    let sandbox = Sandbox::new().with("HOOKSMITH_TEAM_MACHINE", name).with("HOOKSMITH_TEAM_SYNC_SECONDS", "1");
    sandbox.git("remote add origin https://example.com/team/api").ok();
    sandbox
}

impl Office {
    fn at(milliseconds: u64) -> Self {
        let laptop = machine("laptop");
        let authority = Authority::new(&laptop, "company");
        let (server, port) = RedisServer::with_tls(&authority.certificate, &authority.key, None);
        let relay = Relay::start(port, Duration::from_millis(milliseconds));
        let laptop = laptop
            .with("HOOKSMITH_TEAM_REDIS_URL", &format!("rediss://:{PASSWORD}@127.0.0.1:{}", relay.port))
            .with("NODE_EXTRA_CA_CERTS", &authority.root);
        Self { laptop, desk: machine("desk").with("HOOKSMITH_TEAM_REDIS_URL", &server.url()), relay, server }
    }
}

fn before_a_call(sandbox: &Sandbox, session: &str) -> String {
    sandbox.hears(session, "PreToolUse.Read", json!({}))
}

/// All that `hear` returns, until that includes `part`.
#[track_caller]
fn until_heard(part: &str, hear: impl Fn() -> String) -> String {
    let mut heard = String::new();
    wait_until(|| {
        heard += &hear();
        heard.contains(part)
    });
    heard
}

fn has_no_failures(sandbox: &Sandbox) -> bool {
    !sandbox.state().join("failures.jsonl").exists()
}

#[test]
#[ignore = "needs redis-server and openssl"]
fn no_event_connects_and_all_is_delivered_once_traffic_flows() {
    let office = Office::at(150);
    let Office { laptop, desk, relay, .. } = &office;
    desk.send("near", "SessionStart.startup", json!({}));
    desk.run("broadcast -s critical frozen");
    desk.run("broadcast lunch");
    edit(desk, "near", "PostToolUse", "theirs.py");

    relay.hold(true);
    let at_first = [laptop.hears("far", "SessionStart.startup", json!({})), laptop.typed("far", "go")].concat();
    edit(laptop, "far", "PostToolUse", "ours.py");
    assert!(!at_first.contains("frozen") && !at_first.contains("other session"), "{at_first}");
    // The one connection is still open when the events have ended, so it is none of theirs.
    wait_until(|| relay.open_connections() == 1);
    assert_eq!(relay.connections(), 1);
    relay.hold(false);

    let heard = until_heard("1 other session in this project too: near (main, desk)", || before_a_call(laptop, "far"));
    let heard = heard + &before_a_call(laptop, "far") + &laptop.typed("far", "go");
    assert_eq!(["lunch", "other session"].map(|part| heard.matches(part).count()), [1, 1], "{heard}");

    relay.hold(true);
    assert_has(&before_a_call(laptop, "far"), "on desk] frozen");
    assert_has(&context(&edit(laptop, "far", "PreToolUse", "theirs.py")), "(near on desk) edited theirs.py");
    relay.hold(false);

    until_heard("(far on laptop) edited ours.py", || context(&edit(desk, "near", "PreToolUse", "ours.py")));
    until_heard("laptop", || desk.run("sessions").stdout);
    wait_until(|| desk.run("broadcast --list --json").json()["messages"][1]["received_by"] == json!(["far"]));
    desk.run("broadcast --clear");
    wait_until(|| before_a_call(laptop, "far").is_empty());
    assert_eq!(relay.connections(), 1);
    assert!(has_no_failures(laptop) && !laptop.state_holds(PASSWORD));
}

#[test]
#[ignore = "needs redis-server and openssl"]
fn the_job_says_goodbye_for_the_last_session_and_ends() {
    let office = Office::at(150);
    let Office { laptop, desk, relay, server } = &office;
    ["one", "two"].iter().for_each(|session| drop(edit(laptop, session, "PostToolUse", &format!("{session}.py"))));
    wait_until(|| server.ask("zcard hooksmith:v1:claims") == "2\n");
    laptop.send("one", "SessionEnd", json!({}));
    wait_until(|| server.ask("zcard hooksmith:v1:claims") == "1\n");
    assert!(laptop.is_exchanging());
    laptop.send("two", "SessionEnd", json!({}));
    wait_until(|| relay.open_connections() == 0 && !laptop.is_exchanging());
    assert_eq!(server.ask("keys *").trim(), "");
    assert_has(&desk.run("sessions").stdout, "No session");
}

#[test]
#[ignore = "needs redis-server and openssl"]
fn the_job_ends_when_the_client_is_killed() {
    let Office { laptop, relay, server, .. } = Office::at(150);
    let mut client = laptop.program("sleep", "600").spawn().unwrap();
    let laptop = laptop.with("CLAUDE_PID", &client.id().to_string());
    laptop.typed("far", "go");
    wait_until(|| server.ask("zcard hooksmith:v1:sessions") == "1\n");
    assert!(laptop.is_exchanging());
    client.kill().and_then(|()| client.wait()).unwrap();
    wait_until(|| relay.open_connections() == 0 && !laptop.is_exchanging());
}

#[test]
#[ignore = "needs redis-server and openssl"]
fn machines_that_claim_a_file_at_once_each_hear_of_the_other() {
    let office = Office::at(150);
    let Office { laptop, desk, relay, .. } = &office;
    relay.hold(true);
    assert!(edit(laptop, "far", "PostToolUse", "app.py").is_null());
    assert!(edit(desk, "near", "PostToolUse", "app.py").is_null());
    relay.hold(false);
    until_heard("(near on desk) edited", || context(&edit(laptop, "far", "PreToolUse", "app.py")));
    until_heard("(far on laptop) edited", || context(&edit(desk, "near", "PreToolUse", "app.py")));
}

#[test]
#[ignore = "needs redis-server and openssl"]
fn a_message_from_this_machine_needs_no_refresh_and_doctor_tells_the_distance() {
    let office = Office::at(150);
    let Office { laptop, desk, relay, .. } = &office;
    assert_has(&laptop.try_run("doctor --json").stdout, "events read a mirror, refreshed every 1 s");
    laptop.run("broadcast hello");
    relay.hold(true);
    assert_has(&laptop.typed("far", "go"), "hello");
    assert_has(&desk.typed("near", "go"), "hello");
    relay.hold(false);
}

#[test]
#[ignore = "needs redis-server and openssl"]
fn a_near_server_behind_tls_is_asked_directly_once_it_is_measured() {
    let Office { laptop, desk, server: _server, .. } = Office::at(0);
    // A debug build needs most of an event's time to read the system's certificates.
    let root = laptop.path("~/company-root.pem");
    let laptop = laptop.with("SSL_CERT_FILE", root.to_str().unwrap());
    let is_heard_at_once_with_no_job = || {
        let id = desk.run("broadcast --json hello").json()["id"].as_str().unwrap().to_owned();
        let is_heard = laptop.typed("far", "go").contains("hello") && !laptop.is_exchanging();
        desk.run(&format!("broadcast --clear {id}"));
        is_heard
    };
    // On a loaded machine an event may run out of time, and the job is needed once more.
    wait_until(|| !laptop.is_exchanging() && is_heard_at_once_with_no_job());
}

#[test]
#[ignore = "needs redis-server"]
fn a_distant_server_without_tls_keeps_one_event_waiting_and_is_no_failure() {
    let server = RedisServer::start(&[]);
    let relay = Relay::start(server.port, Duration::from_millis(150));
    let laptop =
        machine("laptop").with("HOOKSMITH_TEAM_REDIS_URL", &format!("redis://:{PASSWORD}@127.0.0.1:{}", relay.port));
    machine("desk").with("HOOKSMITH_TEAM_REDIS_URL", &server.url()).run("broadcast hello");
    until_heard("hello", || laptop.typed("far", "go"));
    assert!(relay.connections() == 2 && has_no_failures(&laptop));
}

#[test]
#[ignore = "needs redis-server"]
fn what_a_server_refused_or_missed_is_sent_when_it_is_well_again() {
    let server = RedisServer::start(&[]);
    let laptop = machine("laptop").with("HOOKSMITH_TEAM_REDIS_URL", &server.url()).with("HOOKSMITH_TEAM_NEAR_MS", "0");
    let claims = |count: &str| wait_until(|| server.ask("zcard hooksmith:v1:claims").trim() == count);
    server.ask("config set maxmemory 1");
    edit(&laptop, "s", "PostToolUse", "a.py");
    until_heard("Redis failed 1 time", || laptop.try_run("doctor").stdout);
    server.ask("config set maxmemory 0");
    claims("1");
    server.ask("client kill type normal");
    edit(&laptop, "s", "PostToolUse", "b.py");
    claims("2");
    assert_has(&laptop.try_run("doctor").stdout, "Redis failed 1 time");
}

#[test]
#[ignore = "needs redis-server"]
fn a_key_on_the_server_can_t_name_a_file_outside_the_mirror() {
    let server = RedisServer::start(&[]);
    let laptop = machine("laptop").with("HOOKSMITH_TEAM_REDIS_URL", &server.url()).with("HOOKSMITH_TEAM_NEAR_MS", "0");
    server.ask("eval redis.call('SET',KEYS[1],'\\ntext','EX',600) 1 x:../../../escaped");
    assert_eq!(server.ask("zadd hooksmith:v1:claims 1 x:../../../escaped"), "1\n");
    machine("desk").with("HOOKSMITH_TEAM_REDIS_URL", &server.url()).run("broadcast hello");
    until_heard("hello", || laptop.typed("s", "go"));
    laptop.end_the_exchange();
    assert!(server.ask("get x:../../../escaped").contains("text") && !laptop.state().join("escaped").exists());
}

#[test]
#[ignore = "needs redis-server"]
fn a_mirror_of_format_1_is_read_and_its_outbox_sent() {
    let server = RedisServer::start(&[]);
    let laptop = machine("laptop").with("HOOKSMITH_TEAM_REDIS_URL", &server.url());
    // A server that is out of reach leaves the mirror's folder behind, and no job.
    server.ask("config set requirepass another");
    laptop.typed("s", "go");
    wait_until(|| !has_no_failures(&laptop) && !laptop.is_exchanging());
    let sample = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/team-mirror.v1"));
    for file in everything_in(sample).iter().filter(|path| path.is_file()) {
        let place = laptop.mirrors()[0].join(file.strip_prefix(sample).unwrap());
        laptop.write(place.to_str().unwrap(), std::fs::read(file).unwrap());
    }
    assert_has(&laptop.typed("s", "go"), "[alert broadcast from ada on desk] main is frozen");

    server.ask(&format!("-a another config set requirepass {PASSWORD}"));
    laptop.run("sessions");
    laptop.typed("s", "go");
    let desk = machine("desk").with("HOOKSMITH_TEAM_REDIS_URL", &server.url());
    until_heard("(earlier on laptop) edited app.py", || context(&edit(&desk, "near", "PreToolUse", "app.py")));
}
