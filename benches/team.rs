//! An event's cost with 1,000 registered sessions against its cost with one, on each back end; then its cost with a
//! distant Redis against its cost with none. It needs redis-server and openssl.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::time::{Duration, Instant};

use common::authority::Authority;
use common::redis_server::{PASSWORD, RedisServer};
use common::relay::Relay;
use common::*;
use serde_json::json;

const ROUNDS: usize = 200;
const EVENTS: [&str; 4] = ["PreToolUse Bash", "PostToolUse Write", "UserPromptSubmit", "SessionStart"];

fn microseconds(sandbox: &Sandbox, event: &str, session: &str) -> u128 {
    let input = json!({"command": "ls", "file_path": sandbox.path("a.txt"), "content": ""});
    let (event, tool) = event.split_once(' ').unwrap_or((event, ""));
    let payload =
        json!({"session_id": session, "source": "user", "prompt": "go", "tool_name": tool, "tool_input": input});
    let command = sandbox.program(PROGRAM, &format!("exec {event}"));
    let started = Instant::now();
    finish(command, payload.to_string()).ok();
    started.elapsed().as_micros()
}

/// Prints the medians of each event in two sandboxes, which take turns.
fn compare(name: &str, base: &Sandbox, other: &Sandbox) {
    for event in EVENTS {
        let (mut first, mut second): (Vec<u128>, Vec<u128>) =
            (0..ROUNDS).map(|_| (microseconds(base, event, "own"), microseconds(other, event, "own"))).unzip();
        let [first, second] = [&mut first, &mut second].map(|times| *times.select_nth_unstable(ROUNDS / 2).1);
        println!("{name:8} {event:18} {first:9} {second:9} {:6.2}", second as f64 / first as f64);
    }
}

fn among_many() {
    let server = RedisServer::start(&[]);
    println!("{:8} {:18} {:>9} {:>9} {:>6}", "back end", "event", "1: µs", "1,000: µs", "ratio");
    for (name, url) in [("files", String::new()), ("Redis", server.url())] {
        let [alone, crowded] = ["alone", "crowded"]
            .map(|prefix| Sandbox::new().with("HOOKSMITH_TEAM_REDIS_URL", &url).with("HOOKSMITH_TEAM_PREFIX", prefix));
        (0..1000).for_each(|session| _ = microseconds(&crowded, "UserPromptSubmit", &session.to_string()));
        compare(name, &alone, &crowded);
    }
}

fn at_a_distance() {
    let [alone, distant] = [(); 2].map(|()| Sandbox::new());
    [&alone, &distant].iter().for_each(|sandbox| drop(sandbox.git("remote add origin https://example.com/api").ok()));
    let authority = Authority::new(&distant, "company");
    let (server, port) = RedisServer::with_tls(&authority.certificate, &authority.key, None);
    let relay = Relay::start(port, Duration::from_millis(150));
    let distant = distant
        .with("HOOKSMITH_TEAM_REDIS_URL", &format!("rediss://:{PASSWORD}@127.0.0.1:{}", relay.port))
        .with("HOOKSMITH_TEAM_REDIS_CA_FILE", &authority.root);
    println!("\n{:8} {:18} {:>9} {:>9} {:>6}", "distance", "event", "files: µs", "Redis: µs", "ratio");
    compare("150 ms", &alone, &distant);
    wait_until(|| server.ask("zcard hooksmith:v1:claims") == "1\n");
}

fn main() {
    among_many();
    at_a_distance();
}
