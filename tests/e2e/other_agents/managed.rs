//! Managed and required entries, in each real client.

use super::{Act, Told, assert_has, codex, copilot, gemini, opencode, run};
use crate::client::*;
use crate::managed::with_its_own_etc;

fn managed(agent: &str, prepare: fn(&Sandbox), drive: fn(&Sandbox, &[Act]) -> Told) {
    let Some(sandbox) = with_its_own_etc() else { return eprintln!("skipped: this takes a mount namespace") };
    sandbox.run("rules add no-one --command 'touch one' --action deny --scope managed");
    sandbox.run("config set locked rules --scope managed");
    prepare(&sandbox);
    let installed = sandbox.run(&format!("install --yes --agent {agent} --scope managed --required"));
    assert_has(&installed.stdout, "It runs from");
    let sandbox = sandbox.with("HOOKSMITH_RULES_ENABLED", "0");
    assert_has(&drive(&sandbox, &[run("touch one"), run("touch two")]).results[0], "no-one");
    assert_eq!(["one", "two"].map(|name| sandbox.path(name).exists()), [false, true]);
    assert_has(&sandbox.run(&format!("doctor --agent {agent}")).stdout, "no fault was found");

    let (program, away) = (sandbox.path("../bin/hooksmith"), sandbox.path("../away"));
    for is_required in [true, false] {
        sandbox.run(&format!("install --yes --agent {agent} --scope managed --required={is_required}"));
        sandbox.run(&format!("install --yes --agent {agent} --scope managed"));
        std::fs::rename(&program, &away).unwrap();
        let told = drive(&sandbox, &[run("touch three")]);
        assert_eq!(sandbox.path("three").exists(), !is_required, "{:?}", told.results);
        std::fs::rename(&away, &program).unwrap();
    }
}

#[test]
#[ignore = "needs Codex from npm"]
fn managed_entries_in_codex() {
    managed("codex", |_| {}, codex::drive);
}

#[test]
#[ignore = "needs Copilot CLI from npm"]
fn managed_entries_in_copilot() {
    managed(
        "copilot",
        |sandbox| sandbox.write(".github/copilot/settings.json", r#"{"disableAllHooks": true}"#),
        copilot::drive,
    );
}

#[test]
#[ignore = "needs Gemini CLI from npm"]
fn managed_entries_in_gemini() {
    let prepare = |sandbox: &Sandbox| {
        sandbox.write("~/.gemini/settings.json", r#"{"ui": {}}"#);
        gemini::trust(sandbox);
    };
    managed("gemini", prepare, gemini::drive);
}

#[test]
#[ignore = "needs opencode from npm"]
fn managed_entries_in_opencode() {
    managed("opencode", |_| {}, opencode::drive);
}
