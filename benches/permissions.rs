//! `permissions` on 1,000 rules, against `doctor` with none.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::time::Instant;

use common::*;
use serde_json::json;

const ROUNDS: usize = 21;

fn with_rules(count: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    let rule = |number: usize| match number % 5 {
        0 => format!("Bash(git push origin topic-{}:*)", number % 200),
        1 => format!("Bash(git push origin topic-{} --tags)", number - 1),
        2 => format!("Bash(npm run task-{number})"),
        3 => format!("Read(src/part-{number}/**)"),
        _ => format!("WebFetch(domain:site-{number}.example.com)"),
    };
    let lists = json!({"permissions": {"allow": Vec::from_iter((0..count).map(rule))}});
    sandbox.write(".claude/settings.local.json", format!("{lists:#}"));
    sandbox
}

fn main() {
    let (bare, full) = (with_rules(0), with_rules(1000));
    let runs = [(&bare, "doctor"), (&full, "permissions"), (&full, "doctor")];
    let mut times = [const { Vec::new() }; 3];
    for _ in 0..ROUNDS {
        for ((sandbox, arguments), times) in runs.iter().zip(&mut times) {
            let start = Instant::now();
            sandbox.run(arguments);
            times.push(start.elapsed());
        }
    }
    let [doctor, permissions, doctor_with_rules] = times.map(|mut times| {
        times.sort();
        times[ROUNDS / 2].as_secs_f64()
    });
    println!("doctor with no rules: {:.1} ms", doctor * 1e3);
    println!(
        "with 1,000 rules: permissions {:.2} times that, doctor {:.2}",
        permissions / doctor,
        doctor_with_rules / doctor
    );
}
