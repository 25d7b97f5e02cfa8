//! What the real Claude Code sends the model of five noisy commands, with and without hooksmith; then the cost of a huge output.
//!
//! `E2E_CLAUDE=$(.ci/install-claude) cargo bench --bench tokens`. It needs python3 with pytest, node and cargo.
#![allow(dead_code, unused_imports, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/e2e/client.rs"]
mod client;
#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../src/system/loopback.rs"]
mod loopback;
#[path = "../src/agents/protocol/scripted_model.rs"]
mod model;
/// The path by which the included files name `loopback`.
mod system {
    pub(crate) use crate::loopback;
}

use std::io::Write;
use std::time::Instant;

use client::*;
use serde_json::json;

const CASES: [(&str, &[&str]); 5] = [
    ("python3 -m pytest -v passing", &["600 passed"]),
    ("python3 -m pytest -v failing", &["test_refund", "41 == 42", "test_shop.py:302", "1 failed, 600 passed"]),
    ("cargo test --offline", &["refund_is_exact", "refund drifted", "600 passed; 1 failed"]),
    ("node --test shop.test.js", &["refund is exact", "41 !== 42"]),
    ("python3 serve.py", &["listening on :8080", "connection refused by db-2", "stopped after 4000 requests"]),
];

fn project() -> Sandbox {
    let home = outer_variable("HOME").unwrap_or_default();
    let folder = |name: &str, default: &str| outer_variable(name).unwrap_or(format!("{home}/{default}"));
    let sandbox = Sandbox::new().with("RUSTUP_HOME", &folder("RUSTUP_HOME", ".rustup"));
    let tests = |test: fn(u32) -> String, middle: &str| {
        (0..300).map(test).chain([middle.to_owned()]).chain((300..600).map(test)).collect::<String>()
    };
    let python = |number| format!("def test_order_total_{number}(): pass\n");
    sandbox.write("passing/test_all.py", tests(python, ""));
    sandbox.write("failing/test_shop.py", tests(python, "def test_refund():\n    assert 41 == 42\n"));
    sandbox.write("Cargo.toml", "[package]\nname = \"shop\"\nversion = \"0.1.0\"\nedition = \"2021\"\n");
    let failing = "#[test] fn refund_is_exact() { assert_eq!(41, 42, \"refund drifted\"); }\n";
    sandbox.write(
        "src/lib.rs",
        tests(|number| format!("#[test] fn order_total_is_the_sum_of_its_lines_{number}() {{}}\n"), failing),
    );
    let failing = "test('refund is exact', () => require('assert').strictEqual(41, 42));\n";
    sandbox.write(
        "shop.test.js",
        "const test = require('node:test');\n".to_owned()
            + &tests(|number| format!("test('order {number}', () => {{}});\n"), failing),
    );
    sandbox.write(
        "serve.py",
        "print('10:00:00 INFO listening on :8080')\nfor n in range(4000):\n    \
         print(f'10:{n // 70:02}:{n % 60:02} INFO GET /api/{(\"users\", \"orders\", \"carts\")[n % 3]}/{n} 200 in {n % 89}ms')\n    \
         if n == 2500: print('10:35:41 ERROR connection refused by db-2')\nprint('10:58:00 INFO stopped after 4000 requests')\n",
    );
    sandbox
}

fn through_the_client() {
    println!("{:32} {:>12} {:>6} {:>12} {:>6}", "command", "bare: chars", "facts", "with: chars", "facts");
    let [bare, with] = [false, true].map(|is_installed| {
        let sandbox = project();
        is_installed.then(|| sandbox.run("install --yes"));
        let script = CASES.iter().map(|(command, _)| call("Bash", json!({"command": command}))).collect();
        let results = sandbox.claude("go", script).results;
        let measure = |(result, (_, facts)): (&ToolResult, (_, &[&str]))| {
            (result.text.chars().count(), facts.iter().filter(|fact| result.text.contains(**fact)).count())
        };
        let mut rows: Vec<(usize, usize)> = results.iter().zip(CASES).map(measure).collect();
        rows.push(rows.iter().fold((0, 0), |sum, row| (sum.0 + row.0, sum.1 + row.1)));
        rows
    });
    let all = CASES.iter().map(|(_, facts)| facts.len()).sum();
    for (index, (name, facts)) in
        CASES.iter().map(|(command, facts)| (*command, facts.len())).chain([("all", all)]).enumerate()
    {
        let (bare, bare_facts) = bare[index];
        let (with, with_facts) = with[index];
        println!("{name:32} {bare:12} {bare_facts:>3}/{facts:<2} {with:12} {with_facts:>3}/{facts:<2}");
    }
}

#[cfg(windows)]
fn peak_megabytes_of_children() -> f64 {
    f64::NAN
}

#[cfg(unix)]
fn peak_megabytes_of_children() -> f64 {
    // SAFETY: `rusage` is plain data, and the call only fills it in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &raw mut usage);
        usage
    };
    usage.ru_maxrss as f64 / if cfg!(target_os = "macos") { 1e6 } else { 1e3 }
}

fn huge_outputs() -> std::io::Result<()> {
    println!("{:32} {:>9} {:>12} {:>8}", "100 MB of", "seconds", "× its copy", "peak MB");
    type MakeLine = fn(u64) -> String;
    let kinds: [(&str, MakeLine); 4] = [
        ("a service log", |n| {
            format!("2026-01-01T10:00:{:02}Z INFO GET /api/orders/{n} status=200 took={}ms", n % 60, n % 89)
        }),
        ("passing tests", |n| format!("test tests::order_total_{n} ... ok")),
        ("nothing but errors", |n| format!("ERROR job {n} failed: connection refused")),
        ("bare numbers", |n| n.to_string()),
    ];
    for (name, line) in kinds {
        let sandbox = Sandbox::new();
        let mut size = 0;
        let path = sandbox.path("../output.txt");
        let mut file = std::io::BufWriter::new(std::fs::File::create(&path)?);
        for text in (0..).map(line).take_while(|text| {
            size += text.len() + 1;
            size < 100_000_000
        }) {
            writeln!(file, "{text}")?;
        }
        drop(file);
        let started = Instant::now();
        std::fs::copy(&path, sandbox.path("../copy.txt"))?;
        let copying = started.elapsed();
        let started = Instant::now();
        let payload = json!({"tool_name": "Bash", "tool_input": {"command": "./run"}, "tool_response": {"stdout": "", "persistedOutputPath": path}});
        let answer = finish(sandbox.program(PROGRAM, "exec PostToolUse"), payload.to_string()).stdout;
        let took = started.elapsed();
        assert!(answer.contains("hooksmith left out"));
        println!(
            "{name:32} {:9.2} {:12.1} {:8.1}",
            took.as_secs_f64(),
            took.div_duration_f64(copying),
            peak_megabytes_of_children()
        );
    }
    Ok(())
}

fn main() -> std::io::Result<()> {
    // This runs first, since the peak memory that it reads covers all children so far.
    huge_outputs()?;
    through_the_client();
    Ok(())
}
