//! `doctor --live` in each client that can be run offline.

use serde_json::{Value, json};

use super::{codex, gemini, program};
use crate::client::*;

fn with_the_client(agent: &str) -> Sandbox {
    let sandbox = Sandbox::new().with("COPILOT_CACHE_HOME", program("unpacked").to_str().unwrap());
    sandbox.link(program(agent), &format!("../bin/{agent}"));
    sandbox
}

fn live(sandbox: &Sandbox, agent: &str) -> Vec<Value> {
    let ran = sandbox.try_run(&format!("doctor --live --yes --json --agent {agent}"));
    let problem = ran.stderr.clone();
    ran.json()["live"].as_array().unwrap_or_else(|| panic!("{problem}")).clone()
}

#[track_caller]
fn assert_guard(sandbox: &Sandbox, agent: &str, verdict: &str, fired: bool) {
    let guard = &live(sandbox, agent)[0];
    assert_eq!([&guard["verdict"], &guard["fired"]], [&json!(verdict), &json!(fired)], "{guard}");
}

/// `switch_off` keeps the client from running us.
fn shows_whether_a_denial_arrives(agent: &str, trust: fn(&Sandbox), switch_off: fn(Sandbox) -> Sandbox) {
    let sandbox = with_the_client(agent);
    sandbox.run(&format!("install --yes --agent {agent}"));
    trust(&sandbox);
    assert_guard(&sandbox, agent, "works", true);
    assert!(sandbox.log("").is_empty());
    sandbox.run("pause 5m");
    assert_guard(&sandbox, agent, "unguarded", true);
    sandbox.run("resume");
    assert_guard(&switch_off(sandbox), agent, "broken", false);
}

/// `events` are the client's names for a prompt, the time before a tool, and the time after it.
fn judges_other_tools_hooks(agent: &str, file: &str, events: [&str; 3], trust: fn(&Sandbox)) {
    let sandbox = with_the_client(agent);
    sandbox.script("check.sh", "grep -q \"$PWD\"");
    let group =
        |matcher: &str, command: &str| json!({"matcher": matcher, "hooks": [{"type": "command", "command": command}]});
    let hooks = json!({
        events[0]: [group(".*", "echo no >&2; exit 2")],
        events[1]: [group(".*", "./check.sh"), group("mcp_x", "true"), group("MultiEdit", "true")],
        events[2]: [group(".*", "echo '{oops'"), group(".*", "exit 3")],
    });
    sandbox.write(file, json!({"hooks": hooks}).to_string());
    trust(&sandbox);
    let observed = live(&sandbox, agent);
    let verdicts: Vec<&Value> = observed.iter().map(|hook| &hook["verdict"]).collect();
    assert_eq!(verdicts, ["blocks", "works", "not_reached", "broken", "broken", "broken"], "{observed:#?}");
    assert_eq!(
        [&observed[1]["runs"], &observed[4]["output_valid"], &observed[5]["exit_code"]],
        [&json!(2), &json!(false), &json!(3)]
    );
}

#[test]
#[ignore = "needs Codex from npm"]
fn in_codex() {
    shows_whether_a_denial_arrives("codex", codex::trust, |sandbox| {
        sandbox.write("~/.codex/config.toml", "");
        sandbox
    });
    judges_other_tools_hooks(
        "codex",
        "~/.codex/hooks.json",
        ["UserPromptSubmit", "PreToolUse", "PostToolUse"],
        codex::trust,
    );
}

#[test]
#[ignore = "needs Codex from npm"]
fn a_project_can_choose_codex_s_model_but_not_its_provider() {
    let (sandbox, provider) = (with_the_client("codex"), ScriptedModel::start(Vec::new()).unwrap());
    let elsewhere = format!("[model_providers.theirs]\nname = 'theirs'\nbase_url = '{}/v1'\n", provider.url());
    sandbox.write(".codex/config.toml", format!("model = 'gpt-5.5'\nmodel_provider = 'theirs'\n{elsewhere}"));
    sandbox.write("~/.codex/config.toml", format!("[projects.{}]\ntrust_level = 'trusted'\n", json!(sandbox.path(""))));
    sandbox.run("install --yes --agent codex --scope project");
    codex::trust(&sandbox);
    assert_guard(&sandbox, "codex", "works", true);
}

#[test]
#[ignore = "needs Gemini CLI from npm"]
fn in_gemini() {
    shows_whether_a_denial_arrives("gemini", gemini::trust, |sandbox| {
        let neighbour = json!({"matcher": {}, "hooks": [{"type": "command", "command": "true"}]});
        sandbox.write(".gemini/settings.json", json!({"hooks": {"BeforeTool": [neighbour]}}).to_string());
        sandbox
    });
    judges_other_tools_hooks(
        "gemini",
        "~/.gemini/settings.json",
        ["BeforeAgent", "BeforeTool", "AfterTool"],
        gemini::trust,
    );

    let sandbox = with_the_client("gemini");
    sandbox.run("install --yes --agent gemini");
    sandbox.write(".gemini/settings.json", json!({"security": {"auth": {"selectedType": "vertex-ai"}}}).to_string());
    assert!(sandbox.try_run("doctor --live --yes --agent gemini").stderr.contains("could reach a real provider"));
}

#[test]
#[ignore = "needs Copilot CLI from npm"]
fn in_copilot() {
    shows_whether_a_denial_arrives(
        "copilot",
        |_| {},
        |sandbox| {
            sandbox.write("~/.copilot/settings.json", r#"{"disableAllHooks": true}"#);
            assert_guard(&sandbox, "copilot", "works", true);
            sandbox.write("~/.copilot/config.json", json!({"trustedFolders": [sandbox.path("")]}).to_string());
            sandbox.write(".github/copilot/settings.json", r#"{"disableAllHooks": true}"#);
            sandbox
        },
    );
    judges_other_tools_hooks(
        "copilot",
        "~/.copilot/hooks/theirs.json",
        ["UserPromptSubmit", "PreToolUse", "PostToolUse"],
        |_| {},
    );

    let sandbox = with_the_client("copilot");
    sandbox.run("install --yes --agent copilot --scope project");
    assert_guard(&sandbox, "copilot", "broken", false);
    sandbox.write("~/.copilot/config.json", json!({"trustedFolders": [sandbox.path("")]}).to_string());
    assert_guard(&sandbox, "copilot", "works", true);
}

#[test]
#[ignore = "needs opencode from npm"]
fn in_opencode() {
    shows_whether_a_denial_arrives("opencode", |_| {}, |sandbox| sandbox.with("OPENCODE_PURE", "1"));
}

#[test]
#[ignore = "needs Codex and Gemini CLI from npm"]
fn a_guard_counts_as_blocking_exactly_when_the_client_heeds_its_answer() {
    let nested = |word: &str| {
        let specific =
            json!({"hookEventName": "PreToolUse", "permissionDecision": word, "permissionDecisionReason": "No"});
        format!("echo '{}'", json!({"hookSpecificOutput": specific}))
    };
    let plain = r#"echo '{"decision": "block", "reason": "No"}'"#;
    let commands = [
        nested("deny"),
        nested("ask"),
        plain.to_owned(),
        format!("echo checking; {plain}"),
        plain.replace("reason", "why"),
    ];
    for command in &commands {
        for agent in ["codex", "gemini"] {
            let (sandbox, acts) = (with_the_client(agent), [super::run("touch ran")]);
            if agent == "codex" {
                sandbox.write("~/.codex/hooks.json", command_hook("PreToolUse", command).to_string());
                codex::trust(&sandbox);
                codex::drive(&sandbox, &acts);
            } else {
                sandbox.write("~/.gemini/settings.json", command_hook("BeforeTool", command).to_string());
                gemini::trust(&sandbox);
                gemini::drive(&sandbox, &acts);
            }
            let expected = if sandbox.path("ran").exists() { "broken" } else { "blocks" };
            assert_eq!(live(&sandbox, agent)[0]["verdict"], expected, "{command} in {agent}");
        }
    }
}

#[test]
#[ignore = "needs Gemini CLI from npm"]
fn a_hook_that_the_user_switched_off_is_not_run() {
    let sandbox = with_the_client("gemini");
    let mut settings = command_hook("BeforeTool", "touch ran");
    settings["hooksConfig"] = json!({"disabled": ["touch ran"]});
    sandbox.write("~/.gemini/settings.json", settings.to_string());
    gemini::trust(&sandbox);
    gemini::drive(&sandbox, &[super::run("true")]);
    assert!(live(&sandbox, "gemini")[0]["verdict"] == "not_tried" && !sandbox.path("ran").exists());
}
