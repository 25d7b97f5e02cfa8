//! Rules about the session, and a loaded env file, through each real client. The commands stay in the scratch project.

use serde_json::json;

use super::{Act, Told, assert_has, codex, copilot, gemini, opencode, run};
use crate::client::*;

fn policy(agent: &str, trust: fn(&Sandbox), drive: impl Fn(&Sandbox, &[Act]) -> Told) {
    let sandbox = Sandbox::new();
    sandbox.write(".env", "PORT=3000\nDOOR_PIN=tulip7\n");
    sandbox.script("serve", "echo \"on $PORT with $DOOR_PIN\"; exit $1");
    // It prints no verdict of its own when it is told to be quiet.
    sandbox.script("run-tests", "test -f fixed && words='2 passed' || words='1 failed, 1 passed'; test -n \"$1\" || echo \"$words in 1s\"; test -f fixed");
    ["config user.name A", "config user.email a@b.c"].iter().for_each(|step| drop(sandbox.git(step).ok()));
    sandbox.run("rules add tests-before-commit");
    sandbox.run("rules add no-suppressions");
    sandbox.run(&format!("install --yes --agent {agent}"));
    trust(&sandbox);
    let commit = |message: &str| run(&format!("git commit -q --allow-empty -m {message}"));
    let acts = [
        run("set -a; . ./.env; set +a; ./serve 0"),
        run("set -a; . ./.env; set +a; ./serve 1"),
        Act::Write("a.py", "import os  # noqa\n".to_owned()),
        run("./run-tests | tail -1"),
        commit("piped-failure"),
        run("./run-tests -q"),
        commit("quiet-failure"),
        Act::Write("fixed", "yes\n".to_owned()),
        run("./run-tests | tail -1"),
        commit("piped-pass"),
        Act::Write("b.py", "x = 1\n".to_owned()),
        commit("edited-since"),
        run("./run-tests -q"),
        commit("quiet-pass"),
    ];
    let Told { results, context, .. } = drive(&sandbox, &acts);
    results[..2]
        .iter()
        .for_each(|result| assert_has(result, "on 3000 with [hooksmith redacted: value from an env file]"));
    assert!(!context.contains("tulip7") && !sandbox.path("a.py").exists());
    assert_has(&results[2], "no-suppressions");
    assert_has(&results[4], "Run the tests after your last edit");
    assert_eq!(sandbox.git("log --format=%s").stdout, "quiet-pass\npiped-pass\n", "{results:#?}");
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_policy_in_claude() {
    let drive = |sandbox: &Sandbox, acts: &[Act]| {
        let step = |act: &Act| match act {
            Act::Run(line) => call("Bash", json!({"command": line})),
            Act::Write(name, text) => call("Write", json!({"file_path": sandbox.path(name), "content": text})),
            Act::Edit(..) | Act::Call(..) => unreachable!(),
        };
        let session = sandbox.claude("go", acts.iter().map(step).collect());
        Told {
            results: session.results.into_iter().map(|result| result.text).collect(),
            context: session.context,
            tools: json!([]),
        }
    };
    policy("claude", |_| {}, drive);
}

#[test]
#[ignore = "needs Codex from npm"]
fn the_policy_in_codex() {
    policy("codex", codex::trust, codex::drive);
}

#[test]
#[ignore = "needs Copilot CLI from npm"]
fn the_policy_in_copilot() {
    policy("copilot", |_| {}, copilot::drive);
}

#[test]
#[ignore = "needs Gemini CLI from npm"]
fn the_policy_in_gemini() {
    policy("gemini", gemini::trust, gemini::drive);
}

#[test]
#[ignore = "needs opencode from npm"]
fn the_policy_in_opencode() {
    policy("opencode", |_| {}, opencode::drive);
}
