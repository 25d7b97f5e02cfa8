//! What CHECKPOINTS adds to events, in repositories of 5,000 and 50,000 files. Each figure is a ratio within this run.
//!
//! `cargo bench --bench checkpoints`. It needs git and rustc.
#![allow(dead_code, unused_imports, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::fs::File;
use std::io;
use std::process::{Command, Stdio};
use std::time::Instant;

use common::*;
use serde_json::{Value, json};

const ROUNDS: usize = 41;
const CHANGED: usize = 20;

fn source(number: usize, round: usize) -> String {
    (0..100).map(|line| format!("def item_{number}_{line}(): return {round}\n")).collect()
}

fn name(number: usize) -> String {
    format!("src/part{}/file{number}.py", number / 50)
}

fn repository(files: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    (0..files).for_each(|number| sandbox.write(&name(number), format!("NUMBER = {number}\n")));
    sandbox.write("../empty.rs", "fn main() {}");
    // Files as new as the index are read again at every status.
    std::thread::sleep(std::time::Duration::from_secs(2));
    sandbox.git("add -A").ok();
    sandbox.git("-c gc.auto=0 commit -qm first").ok();
    let mut rustc = Command::new("rustc");
    rustc.args(["-O", "-C", "strip=symbols", "empty.rs"]).current_dir(&sandbox.root);
    finish(rustc, "").ok();
    sandbox
}

fn seconds(sandbox: &Sandbox, mut command: Command, payload: &Value) -> io::Result<f64> {
    sandbox.write("../payload.json", payload.to_string());
    command.stdin(File::open(sandbox.path("../payload.json"))?).stdout(Stdio::null());
    let started = Instant::now();
    assert!(command.status()?.success());
    let took = started.elapsed().as_secs_f64();
    sandbox.wait_for_jobs();
    Ok(took)
}

/// Our median time divided by that of `against`. The files change before each round, so every save has new contents.
fn ratio(sandbox: &Sandbox, payload: &Value, against: impl Fn() -> Command) -> io::Result<f64> {
    let mut ours = Vec::new();
    let mut other = Vec::new();
    let mut payload = payload.clone();
    payload["session_id"] = json!("s");
    payload["cwd"] = json!(sandbox.path(""));
    for _ in 0..ROUNDS {
        let round = fastrand::usize(..);
        (0..CHANGED).for_each(|number| sandbox.write(&name(number * 200), source(number, round)));
        payload["tool_use_id"] = json!(round);
        other.push(seconds(sandbox, against(), &payload)?);
        payload["tool_use_id"] = json!(round / 2);
        ours.push(seconds(sandbox, sandbox.program(PROGRAM, "exec"), &payload)?);
    }
    let [ours, other] = [ours, other].map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    });
    Ok(ours / other)
}

fn main() -> io::Result<()> {
    let call = |event: &str, tool: &str, input: Value| json!({"hook_event_name": event, "tool_name": tool, "tool_input": input, "tool_response": {"stdout": "ok"}});
    let bash = |event: &str, command: &str| call(event, "Bash", json!({"command": command}));
    for files in [5000, 50_000] {
        let sandbox = repository(files);
        let switched_off = || {
            let mut command = sandbox.program(PROGRAM, "exec");
            command.env("HOOKSMITH_CHECKPOINTS_ENABLED", "0");
            command
        };
        let empty = || sandbox.command(sandbox.path("../empty"));
        let rows: [(&str, Value, &str, &dyn Fn() -> Command); 6] = [
            (
                "before a read-only command",
                bash("PreToolUse", "git log | head"),
                "it with the feature off",
                &switched_off,
            ),
            ("after one", bash("PostToolUse", "git log | head"), "it with the feature off", &switched_off),
            (
                "after a Read",
                call("PostToolUse", "Read", json!({"file_path": name(1)})),
                "it with the feature off",
                &switched_off,
            ),
            ("after a command that may write", bash("PostToolUse", "make"), "an empty program", &empty),
            (
                "at a prompt",
                json!({"hook_event_name": "UserPromptSubmit", "prompt": "go on"}),
                "an empty program",
                &empty,
            ),
            ("before a discard of 20 files", bash("PreToolUse", "git reset --hard"), "git status", &|| {
                sandbox.program("git", "status")
            }),
        ];
        for (what, payload, base, against) in rows {
            println!("{files:6} files  {what:32} {:5.2} times {base}", ratio(&sandbox, &payload, against)?);
        }
    }
    Ok(())
}
