//! What CHECKPOINTS adds to events, in repositories of 5,000 and 50,000 files. Each figure is a ratio within this run.
//!
//! It also times the undo of a large deletion, and a look at many untracked files.
//!
//! `cargo bench --bench checkpoints`, or with `-- events`, `-- undo` or `-- look` for one part. With `RELEASE_PROGRAM` set
//! to an earlier build, events are compared with that too. It needs git.
#![allow(dead_code, unused_imports, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::fs::File;
use std::io;
use std::process::{Command, Stdio};
use std::time::Instant;

use common::*;
use serde_json::{Value, json};

const ROUNDS: usize = 21;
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
    // Files as new as the index are read again at every status.
    std::thread::sleep(std::time::Duration::from_secs(2));
    sandbox.git("add -A").ok();
    sandbox.git("-c gc.auto=0 commit -qm first").ok();
    sandbox
}

fn seconds(sandbox: &Sandbox, mut command: Command, payload: &Value) -> io::Result<f64> {
    sandbox.write("../payload.json", payload.to_string());
    command.stdin(File::open(sandbox.path("../payload.json"))?).stdout(Stdio::null());
    // Otherwise only a handler that has started a job would begin its next event on an idle processor, which is slower.
    std::thread::sleep(std::time::Duration::from_millis(20));
    let started = Instant::now();
    assert!(command.status()?.success());
    let took = started.elapsed().as_secs_f64();
    sandbox.wait_for_jobs();
    Ok(took)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn event(sandbox: &Sandbox, mut payload: Value, id: usize) -> Value {
    json_patch::merge(
        &mut payload,
        &json!({"session_id": "s", "cwd": sandbox.path(""), "tool_use_id": id.to_string()}),
    );
    payload
}

fn call(event: &str, tool: &str, input: &Value) -> Value {
    json!({"hook_event_name": event, "tool_name": tool, "tool_input": input, "tool_response": {"stdout": "ok"}})
}

fn prompt() -> Value {
    json!({"hook_event_name": "UserPromptSubmit", "prompt": "go on"})
}

/// The median times of the events before and after a call, or of a prompt's, for each handler. Twenty files change
/// before each round, and the handler has seen them by then. An edit changes its file between its events.
fn times(sandbox: &Sandbox, tool: &str, input: &Value, handlers: &[&dyn Fn() -> Command]) -> io::Result<Vec<[f64; 2]>> {
    let mut times = vec![[Vec::new(), Vec::new()]; handlers.len()];
    for _ in 0..ROUNDS {
        for (handler, times) in handlers.iter().zip(&mut times) {
            let round = fastrand::usize(..);
            (0..CHANGED).for_each(|number| sandbox.write(&name(number * 200), source(number, round)));
            let run = |payload| seconds(sandbox, handler(), &event(sandbox, payload, round));
            let at_the_prompt = run(prompt())?;
            if tool.is_empty() {
                times.iter_mut().for_each(|times| times.push(at_the_prompt));
                continue;
            }
            times[0].push(run(call("PreToolUse", tool, input))?);
            if tool == "Edit" {
                sandbox.write(&name(0), source(0, round / 2));
            }
            times[1].push(run(call("PostToolUse", tool, input))?);
        }
    }
    Ok(times.into_iter().map(|times| times.map(median)).collect())
}

fn events(files: usize) -> io::Result<()> {
    let sandbox = repository(files);
    let ours = || sandbox.program(PROGRAM, "exec");
    let switched_off = || {
        let mut command = ours();
        command.env("HOOKSMITH_CHECKPOINTS_ENABLED", "0");
        command
    };
    let earlier = outer_variable("RELEASE_PROGRAM").map(|program| {
        let sandbox = &sandbox;
        move || {
            let mut command = sandbox.program(&program, "exec");
            command.env("XDG_STATE_HOME", sandbox.path("../earlier"));
            command
        }
    });
    let mut handlers: Vec<&dyn Fn() -> Command> = vec![&ours, &switched_off];
    handlers.extend(earlier.as_ref().map(|earlier| earlier as &dyn Fn() -> Command));
    let command = |line: &str| json!({"command": line});
    let edit = json!({"file_path": sandbox.path(&name(0)), "old_string": "item_0_1(", "new_string": "other("});
    for (what, tool, input) in [
        ("a prompt", "", json!(null)),
        ("a read-only command", "Bash", command("git log | head")),
        ("a command that may write", "Bash", command("make")),
        ("an edit", "Edit", edit),
        ("a discard of 20 files", "Bash", command("git reset --hard")),
    ] {
        let times = times(&sandbox, tool, &input, &handlers)?;
        print!("{files:6} files  {what:25}");
        for (other, name) in times[1..].iter().zip(["feature off", "earlier build"]) {
            let [before, after] = [0, 1].map(|index| times[0][index] / other[index]);
            let both = times[0].iter().sum::<f64>() / other.iter().sum::<f64>();
            print!("  to {name}: before {before:5.2}, after {after:5.2}, both {both:5.2}");
        }
        println!();
    }
    Ok(())
}

fn timed(mut command: Command) -> io::Result<f64> {
    let started = Instant::now();
    assert!(command.stdout(Stdio::null()).status()?.success());
    Ok(started.elapsed().as_secs_f64())
}

/// A script deletes `files` files, and `undo` brings them back.
fn undo(files: usize, is_committed: bool) -> io::Result<()> {
    let sandbox = Sandbox::new();
    (0..files).for_each(|number| sandbox.write(&name(number), source(number, 0)));
    if is_committed {
        sandbox.git("add -A").ok();
        sandbox.git("-c gc.auto=0 commit -qm first").ok();
    }
    let send = |payload, round| seconds(&sandbox, sandbox.program(PROGRAM, "exec"), &event(&sandbox, payload, round));
    let (mut ratios, mut processes) = (Vec::new(), 0);
    for round in 0..5 {
        send(prompt(), round)?;
        timed(sandbox.command("sync"))?;
        let copying = timed(sandbox.program("cp", &format!("-r src ../copy{round}")))?;
        // The last round counts git's processes.
        if round == 4 {
            let git = finish(sandbox.program("sh", "-c 'command -v git'"), "").stdout;
            sandbox.script(
                "../bin/git",
                &format!("echo >> {}; exec {} \"$@\"", sandbox.path("../runs").display(), git.trim()),
            );
        }
        send(call("PreToolUse", "Bash", &json!({"command": "./tidy"})), round)?;
        // Moved, since a file system is slow to reuse the inodes of files that have just been deleted.
        std::fs::rename(sandbox.path("src"), sandbox.path(&format!("../deleted{round}")))?;
        send(call("PostToolUse", "Bash", &json!({"command": "./tidy"})), round)?;
        timed(sandbox.command("sync"))?;
        ratios.push(timed(sandbox.program(PROGRAM, "undo --yes"))? / copying);
        timed(sandbox.program("diff", &format!("-r src ../copy{round}")))?;
        processes = std::fs::read(sandbox.path("../runs")).map_or(0, |lines| lines.len());
    }
    let kind = if is_committed { "committed" } else { "untracked" };
    println!(
        "undo of {files:6} {kind} files: {:4.2} times `cp -r`, with {processes} git processes in all",
        median(ratios)
    );
    Ok(())
}

/// The processor time that this process's children, and theirs, have used.
#[cfg(unix)]
fn seconds_of_children() -> f64 {
    // SAFETY: all zeros is a valid `rusage`, and the call only fills it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime].iter().map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6).sum()
}

#[cfg(not(unix))]
fn seconds_of_children() -> f64 {
    f64::NAN
}

/// A look after one file has changed. `checkpoints` takes the same look as the background job, and can be waited for.
fn look(tracked: usize, untracked: usize) -> io::Result<()> {
    let sandbox = repository(tracked);
    (0..untracked)
        .for_each(|number| sandbox.write(&format!("data/part{}/{number}.json", number / 100), number.to_string()));
    seconds(&sandbox, sandbox.program(PROGRAM, "exec"), &event(&sandbox, prompt(), 0))?;
    let mut ratios = [Vec::new(), Vec::new()];
    for round in 0..15 {
        sandbox.write(&name(0), source(0, 0) + &"# more\n".repeat(round));
        let [ours, git] =
            [sandbox.program(PROGRAM, "checkpoints --json"), sandbox.program("git", "status -uall")].map(|command| {
                let before = seconds_of_children();
                timed(command).map(|took| [took, seconds_of_children() - before])
            });
        let (ours, git) = (ours?, git?);
        (0..2).for_each(|index| ratios[index].push(ours[index] / git[index]));
    }
    let [time, processor] = ratios.map(median);
    println!(
        "a look at {tracked} tracked and {untracked} untracked files: {time:4.2} times `git status -uall`, and {processor:4.2} in processor time"
    );
    Ok(())
}

fn main() -> io::Result<()> {
    let parts: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted = |part: &str| parts.is_empty() || parts.iter().any(|wanted| wanted == part);
    if is_wanted("events") {
        [5000, 50_000].into_iter().try_for_each(events)?;
    }
    if is_wanted("undo") {
        [(1500, false), (15_000, false), (15_000, true)]
            .into_iter()
            .try_for_each(|(files, is_committed)| undo(files, is_committed))?;
    }
    if is_wanted("look") {
        [(500, 100_000), (50_000, 0)].into_iter().try_for_each(|(tracked, untracked)| look(tracked, untracked))?;
    }
    Ok(())
}
