//! The whole output of each command, for people and as JSON. Programs rely on the JSON, so a field may be added but
//! never changed. `INSTA_UPDATE=always cargo test snapshots` rewrites `snapshots/`; review its diff.

use insta::assert_snapshot;
use serde_json::json;

use crate::helpers::*;
use crate::recording::Recording;

const OTHER_AGENTS: [&str; 4] = ["codex", "copilot", "cursor", "gemini"];

#[test]
fn help() {
    let mut recording = Recording::new();
    recording.run("--help").run("--version").run("instal").run("install --agent nobody").run("config get nothing");
    assert_snapshot!(recording.text());
}

#[test]
fn install_in_claude_code() {
    let mut recording = Recording::new();
    recording.sandbox.write(USER_SETTINGS, "{\n  \"statusLine\": {\"type\": \"command\", \"command\": \"mine\"}\n}\n");
    recording.both("status").run("install").run("diff --json");
    recording.sandbox.run("install --yes");
    recording.run("install --yes").run("install --yes --status-line replace --profile strict").both("status");
    recording.both("doctor").both("history").both("history 2").run("rollback --yes");
    recording.run("uninstall --dry-run --json");
    recording.sandbox.run("uninstall --yes");
    recording.run("uninstall --yes").run("uninstall --yes --purge");
    assert_snapshot!(recording.text());
}

#[test]
fn install_in_a_project() {
    let mut recording = Recording::new();
    recording.run("install --yes --scope project");
    recording.sandbox.run("install --yes --scope local");
    recording.run("install --yes --scope local").both("status --scope local").run("uninstall --yes --purge");
    recording.run("uninstall --yes --scope project");
    assert_snapshot!(recording.text());
}

#[test]
fn install_in_the_other_agents() {
    for agent in OTHER_AGENTS {
        let mut recording = Recording::new();
        for command in ["doctor", "install --yes", "install --yes", "install --yes --scope local", "doctor"] {
            recording.run(&format!("{command} --agent {agent}"));
        }
        recording.run(&format!("doctor --json --agent {agent}")).run(&format!("doctor --fix --agent {agent}"));
        recording.run(&format!("diff --json --scope project --agent {agent}")).both(&format!("status --agent {agent}"));
        recording.run(&format!("uninstall --yes --json --agent {agent}")).run(&format!("uninstall --agent {agent}"));
        assert_snapshot!(format!("install_in_{agent}"), recording.text());
    }
}

#[test]
fn install_in_every_agent() {
    let mut recording = Recording::new();
    recording.sandbox.write("~/.cursor/own", "");
    recording.sandbox.write("~/.config/opencode/own", "");
    recording.sandbox.run("install --yes --agent all");
    recording.run("install --yes --agent all").run("install --json --agent all").both("status --agent all");
    recording.both("doctor --agent all");
    recording.sandbox.run("uninstall --yes --agent all");
    recording.run("uninstall --yes --agent all").run("history");
    assert_snapshot!(recording.text());
}

#[test]
fn other_people_s_hooks() {
    let mut recording = Recording::new();
    let hooks = json!({"hooks": {
        "PreToolUse": [{"matcher": "bash", "hooks": [{"type": "command", "command": "echo no >&2; exit 2"}]}],
        "Stop": [{"hooks": [{"type": "command", "command": "./gone.sh"}, {"type": "prompt", "prompt": "Done?"}]}],
    }});
    recording.sandbox.write(".claude/settings.json", format!("{hooks:#}"));
    recording.both("doctor").run("doctor --fix --dry-run").both("hooks list");
    let id = recording.sandbox.run("hooks list --json").json()["hooks"][0]["id"].as_str().unwrap().to_owned();
    recording.both(&format!("hooks test {id}")).run(&format!("hooks disable {id}")).both("hooks list");
    recording.run(&format!("hooks enable {id} --json")).run(&format!("hooks remove {id}"));
    recording.run("hooks add PostToolUse --matcher Edit --command 'cat' --timeout 5");
    assert_snapshot!(recording.text());
}

#[test]
fn doctor_ends_with_the_errors_and_gives_many_warnings_of_one_kind_a_line_each() {
    let mut recording = Recording::new();
    let group =
        |matcher: &str, command: &str| json!({"matcher": matcher, "hooks": [{"type": "command", "command": command}]});
    let mut groups = vec![group("bash", "cat"), group("Bash", "missing-program")];
    for name in ["One", "Two", "Three", "Four", "Five"] {
        groups
            .push(json!({"hooks": [{"type": "command", "command": format!("echo {name}"), format!("note{name}"): 1}]}));
    }
    recording.sandbox.write(USER_SETTINGS, format!("{:#}", json!({"hooks": {"PreToolUse": groups}})));
    assert_snapshot!("doctor_with_many_findings", recording.run("doctor").text());
}

#[test]
fn features_and_profiles() {
    let mut recording = Recording::new();
    recording.both("features").run("enable memory").run("disable token-control --scope project");
    recording.run("profile new quiet --extends minimal --description Quiet").both("profile list");
    recording.run("profile use quiet").both("profile show strict").run("profile delete quiet").run("themes");
    assert_snapshot!(recording.text());
}

#[test]
fn config() {
    let mut recording = Recording::new();
    recording.run("config set claude_md_limit.max_lines 300").run("config add secret_scan.allow_paths 'tests/**'");
    recording.both("config get claude_md_limit.max_lines").both("config show").run("config schema");
    recording.run("config set status_line.theme none").run("config set status_line.line1 percent,nothing");
    recording.run("config add command_guard.skip_rules nothing").run("config unset claude_md_limit.max_lines");
    assert_snapshot!(recording.text());
}

#[test]
fn rules_and_guards() {
    let mut recording = Recording::new();
    recording.run("rules add use-uv").run("rules add no-deploys --command 'make deploy*' --action ask --message Sure?");
    recording.both("rules list").both("explain 'make deploy'").both("explain 'git push --force origin main'");
    recording.both("explain .env").run("explain 'terraform destroy'").run("explain ls").run("rules remove use-uv");
    recording.sandbox.write(".claude/hooksmith.toml", "[features]\nCOMMAND_GUARD = false\n");
    recording.run("trust --yes").run("pause 15m").run("resume");
    assert_snapshot!(recording.text());
}

#[test]
fn what_happened() {
    let mut recording = Recording::new();
    recording.run("log").both("stats").both("output").both("sessions");
    recording.sandbox.send("a", "SessionStart.startup", json!({}));
    recording.sandbox.send("a", "PreToolUse.Bash", json!({"tool_input": {"command": "git push --force origin main"}}));
    let printed = json!({"stdout": include_str!("../outputs/pytest-passing.txt")});
    let call = json!({"tool_input": {"command": "pytest -v"}, "tool_response": printed});
    recording.sandbox.send("a", "PostToolUse.Bash", call);
    recording.both("log").both("output").both("sessions");
    recording.run("broadcast 'main is frozen'").run("broadcast --json -s critical stop").both("broadcast --list");
    recording.run("broadcast --clear --json").both("notify test");
    assert_snapshot!(recording.text());
}

#[test]
fn stats() {
    let mut recording = Recording::new();
    recording.sandbox.bash("git push --force origin main");
    assert_snapshot!(recording.both("stats").text());
}

#[test]
fn replay() {
    // A shortened output names a file in the temp folder, so that folder's length counts.
    let mut recording = Recording::of(crate::replay::with_history().with("TMPDIR", "/tmp"));
    assert_snapshot!(recording.both("replay").text());
}

#[test]
fn checkpoints() {
    let mut recording = Recording::of(crate::checkpoints::project());
    recording.both("checkpoints").run("undo");
    recording.sandbox.runs("a", "rm -rf notes");
    let id = recording.sandbox.checkpoints()[0]["id"].as_str().unwrap().to_owned();
    recording.both("checkpoints").both(&format!("checkpoints show {id}")).run("undo --dry-run");
    recording.run("undo --yes --json");
    assert_snapshot!(recording.text());
}

#[test]
fn memory() {
    let mut recording = Recording::new();
    crate::handoff::worked(&recording.sandbox);
    recording.sandbox.send("a", "PreCompact", json!({}));
    recording.both("handoff list").both("handoff show").run("handoff mark FAILED").run("handoff export");
    recording.both("memory add 'Staging deploys need the VPN'").both("memory list").both("memory search staging");
    recording.both("memory show 1").run("memory export").run("memory forget 1").both("memory model status");
    assert_snapshot!(recording.text());
}

#[test]
fn code() {
    let mut recording = Recording::new();
    let source = "LIMIT = 3\n\ndef send(file):\n    return file\n\ndef retry_upload(file):\n    \"\"\"Try again.\"\"\"\n    \
        tries = 0\n    while tries < LIMIT:\n        if send(file):\n            return tries\n        tries += 1\n";
    recording.sandbox.write("upload.py", source);
    recording.run("index --json").both("outline upload.py").both("symbol send").both("symbol send --callers");
    recording.both("search retry an upload").both("flow upload.py retry_upload");
    recording.both("flow upload.py retry_upload --variable tries").both("flow upload.py retry_upload --line 11");
    recording.run("flow upload.py retry_upload --dot");
    assert_snapshot!(recording.text());
}

#[test]
fn update() {
    let mut recording = Recording::new();
    let asset = format!("hooksmith-9.0.0-{}.tar.gz", self_update::get_target());
    let release = json!({"version": "9.0.0", "assets": [{"name": asset, "url": asset}]});
    recording.sandbox.write("../dist/manifest.json", json!({"schema": 1, "releases": [release]}).to_string());
    let server = crate::release_server::start(&recording.sandbox);
    recording.sandbox.run(&format!("config set update.url {server}/manifest.json"));
    assert_snapshot!(recording.both("update --check").text());
}
