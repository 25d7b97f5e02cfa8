//! Limits, `away` and the report, in each real client.

use super::{Act, Told, codex, copilot, gemini, opencode, run};
use crate::client::*;

fn limited(agent: &str, trust: fn(&Sandbox), drive: fn(&Sandbox, &[Act]) -> Told) {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("install --yes --agent {agent}"));
    trust(&sandbox);
    sandbox.run("rules add no-one --command 'touch one' --action ask");
    sandbox.run("config set budget.calls 2");
    sandbox.run("away");
    drive(&sandbox, &[run("touch one"), run("touch two"), run("touch three")]);
    assert_eq!(["one", "two", "three"].map(|name| sandbox.path(name).exists()), [false, true, false]);
    let session = sandbox.run("report --json").json()["sessions"][0].take();
    assert_eq!(
        [&session["client"], &session["stops"][0]["command"], &session["limits"][0]["key"]],
        [agent, "touch one", "budget.calls"],
        "{session}"
    );
    assert_ne!(session["state"], "cut off");
    assert_eq!(session["tokens"].is_u64(), ["codex", "gemini"].contains(&agent), "{session}");

    sandbox.run("config set budget.calls 0");
    sandbox.run("config set budget.repeats 2");
    drive(&sandbox, &[0; 3].map(|_| run("echo >> tries; exit 3")));
    assert_eq!(sandbox.read("tries"), "\n\n");
}

#[test]
#[ignore = "needs Codex from npm"]
fn limits_hold_in_codex() {
    limited("codex", codex::trust, codex::drive);
}

#[test]
#[ignore = "needs Copilot CLI from npm"]
fn limits_hold_in_copilot() {
    limited("copilot", |_| {}, copilot::drive);
}

#[test]
#[ignore = "needs Gemini CLI from npm"]
fn limits_hold_in_gemini() {
    limited("gemini", gemini::trust, gemini::drive);
}

#[test]
#[ignore = "needs opencode from npm"]
fn limits_hold_in_opencode() {
    limited("opencode", |_| {}, opencode::drive);
}
