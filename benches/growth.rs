//! Doubles each shape of extreme input, and says which cost grows faster than the input does.
//!
//! `cargo bench --bench growth`, or with `-- WORD` for the shapes whose name has that word. `RELEASE_PROGRAM` names a
//! program to measure in the place of this build. The commands are only text for `exec`, and never run.
#![allow(dead_code, unused_imports, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::time::Instant;

use common::*;
use serde_json::{Value, json};

const MEMORY_CAP_KB: usize = 768 * 1024;
const SECONDS_CAP: f64 = 2.0;
const MAX_COUNT: usize = 1 << 22;
/// Below this, start-up and noise hide how the cost grows.
const MIN_SECONDS: f64 = 0.05;
/// Doubling takes twice as long if the cost is linear, and four times if it is quadratic.
const TOO_STEEP: f64 = 3.0;

/// Sets the sandbox up for `count` repeats, and returns hooksmith's arguments and input.
type Shape = fn(&Sandbox, usize) -> (String, String);

fn call(sandbox: &Sandbox, event: &str, tool: &str, input: Value) -> (String, String) {
    let payload = json!({"session_id": "s", "cwd": sandbox.path(""), "tool_name": tool, "tool_input": input});
    (format!("exec {event}"), payload.to_string())
}

fn command(sandbox: &Sandbox, line: String) -> (String, String) {
    call(sandbox, "PreToolUse", "Bash", json!({"command": line}))
}

fn config(sandbox: &Sandbox, text: String) -> (String, String) {
    sandbox.write(".claude/hooksmith.toml", text);
    command(sandbox, "ls".to_owned())
}

fn written(sandbox: &Sandbox, name: &str, text: String) -> (String, String) {
    sandbox.write(name, &text);
    call(sandbox, "PostToolUse", "Write", json!({"file_path": sandbox.path(name), "content": text}))
}

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

const SHAPES: &[(&str, Shape)] = &[
    ("config: unknown keys", |at, count| config(at, numbered(count, |n| format!("k{n}=1\n")))),
    ("config: unknown tables", |at, count| config(at, numbered(count, |n| format!("[t{n}]\nk=1\n")))),
    ("config: rules", |at, count| {
        config(at, numbered(count, |n| format!("[[rules]]\nname='r{n}'\ncommand='c{n} *'\naction='deny'\n")))
    }),
    ("config: broken rules", |at, count| config(at, "[[rules]]\n".repeat(count))),
    ("config: a long list", |at, count| {
        config(at, format!("command_guard.shared_branches=[{}]", numbered(count, |n| format!("'b{n}',"))))
    }),
    ("shell: cd and rm", |at, count| command(at, "cd a;rm x;".repeat(count))),
    ("shell: git discards", |at, count| command(at, "git reset --hard;".repeat(count))),
    ("shell: branch deletions", |at, count| command(at, numbered(count, |n| format!("git branch -D b{n};")))),
    ("shell: pushes", |at, count| command(at, "git checkout x;git push -f;".repeat(count))),
    ("shell: operands of rm", |at, count| command(at, format!("rm -r {}", numbered(count, |n| format!("f{n} "))))),
    ("shell: moves", |at, count| command(at, numbered(count, |n| format!("mv a{n} b;")))),
    ("shell: operands of mv", |at, count| command(at, format!("mv {} b", numbered(count, |n| format!("f{n} "))))),
    ("shell: redirections", |at, count| command(at, format!("echo {}", numbered(count, |n| format!(">f{n} "))))),
    ("shell: a pipeline", |at, count| command(at, format!("{}sh", "cat x|".repeat(count)))),
    ("shell: a deep path", |at, count| command(at, format!("rm -r {}", "a/".repeat(count)))),
    ("payload: small arrays", |at, count| {
        let (arguments, payload) = call(at, "PreToolUse", "mcp__a__b", json!({"rows": "ROWS"}));
        (arguments, payload.replace("\"ROWS\"", &format!("[{}0]", "[0],".repeat(count))))
    }),
    ("payload: paths", |at, count| {
        call(at, "PreToolUse", "mcp__a__write", json!({"paths": Vec::from_iter((0..count).map(|n| format!("a/{n}")))}))
    }),
    ("source: TypeScript's <", |at, count| written(at, "a.ts", "a<".repeat(count))),
    ("source: TypeScript's < and >", |at, count| {
        written(at, "a.ts", "a<".repeat(count) + "b" + &">".repeat(count / 2))
    }),
    ("source: brackets", |at, count| written(at, "a.ts", "x=".to_owned() + &"(a,".repeat(count))),
    ("flow: aliases", |at, count| {
        let body = numbered(count, |n| format!("    v{} = v{n}\n    v{n}.append(1)\n", n + 1));
        at.write("a.py", format!("def f(v0):\n{body}    return v{count}\n"));
        (format!("flow a.py f --line {}", 2 * count + 2), String::new())
    }),
    ("outline: nested functions", |at, count| {
        at.write("a.js", numbered(count, |n| format!("function f{n}() {{\n")) + &"}\n".repeat(count));
        ("outline a.js".to_owned(), String::new())
    }),
];

/// The seconds that one run takes, and what came of it.
fn run(program: &str, shape: Shape, count: usize) -> (f64, &'static str) {
    let sandbox = Sandbox::new();
    sandbox.git("commit -qm first --allow-empty").ok();
    let (arguments, input) = shape(&sandbox, count);
    let mut shell = sandbox.command("sh");
    shell.args(["-c", &format!("ulimit -v {MEMORY_CAP_KB}; exec '{program}' {arguments}")]);
    let started = Instant::now();
    let ran = finish(shell, input);
    let seconds = started.elapsed().as_secs_f64();
    sandbox.wait_for_jobs();
    let result = match ran.code {
        _ if ran.stdout.contains("ran out of time, or failed") || ran.stderr.contains("memory allocation") => "DIES",
        Some(0) if ran.stdout.contains("permissionDecision") => "stops the call",
        Some(0) => "answers",
        Some(1) => "refuses",
        _ => "DIES",
    };
    (seconds, result)
}

fn main() {
    let program = outer_variable("RELEASE_PROGRAM").unwrap_or(PROGRAM.to_owned());
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!("{:30} {:>8} {:>9} {:>9}  at the largest", "shape", "largest", "slowest", "doubling");
    for (name, shape) in SHAPES.iter().filter(|(name, _)| words.iter().all(|word| name.contains(word))) {
        let (mut count, mut times, mut result) = (64, Vec::new(), "");
        while count < MAX_COUNT && result != "DIES" && times.last().is_none_or(|seconds| *seconds < SECONDS_CAP) {
            count *= 2;
            let (seconds, ended) = run(&program, *shape, count);
            times.push(seconds);
            result = ended;
        }
        // Two doublings in a row, so that one slow run counts for little.
        let steps = times.windows(3).filter(|three| three[0] > MIN_SECONDS).map(|three| (three[2] / three[0]).sqrt());
        let steepest = steps.reduce(f64::max);
        let slowest = times.iter().copied().fold(0.0, f64::max) / times[0];
        let doubling = steepest.map_or("-".to_owned(), |factor| format!("{factor:.1}"));
        let mark = if steepest > Some(TOO_STEEP) { ", and grows FASTER than its size" } else { "" };
        println!("{name:30} {count:8} {slowest:8.0}x {doubling:>9}  {result}{mark}");
    }
}
