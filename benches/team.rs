//! An event's cost with 1,000 registered sessions, against its cost with one, on each back end. It needs redis-server.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::time::Instant;

use common::redis_server::RedisServer;
use common::*;
use serde_json::json;

const ROUNDS: usize = 200;

fn microseconds(sandbox: &Sandbox, event: &str, session: &str) -> u128 {
    let input = json!({"command": "ls", "file_path": sandbox.path("a.txt"), "content": ""});
    let (event, tool) = event.split_once(' ').unwrap_or((event, ""));
    let payload =
        json!({"session_id": session, "source": "user", "prompt": "go", "tool_name": tool, "tool_input": input});
    let (command, started) = (sandbox.program(PROGRAM, &format!("exec {event}")), Instant::now());
    finish(command, payload.to_string()).ok();
    started.elapsed().as_micros()
}

fn main() {
    let server = RedisServer::start(&[]);
    println!("{:8} {:18} {:>9} {:>9} {:>6}", "back end", "event", "1: µs", "1,000: µs", "ratio");
    for (name, url) in [("files", String::new()), ("Redis", server.url())] {
        let [alone, crowded] = ["alone", "crowded"]
            .map(|prefix| Sandbox::new().with("HOOKSMITH_TEAM_REDIS_URL", &url).with("HOOKSMITH_TEAM_PREFIX", prefix));
        (0..1000).for_each(|session| _ = microseconds(&crowded, "UserPromptSubmit", &session.to_string()));
        for event in ["PreToolUse Bash", "PostToolUse Write", "UserPromptSubmit", "SessionStart"] {
            let (mut one, mut many): (Vec<u128>, Vec<u128>) =
                (0..ROUNDS).map(|_| (microseconds(&alone, event, "own"), microseconds(&crowded, event, "own"))).unzip();
            let [one, many] = [&mut one, &mut many].map(|times| *times.select_nth_unstable(ROUNDS / 2).1);
            println!("{name:8} {event:18} {one:9} {many:9} {:6.2}", many as f64 / one as f64);
        }
    }
}
