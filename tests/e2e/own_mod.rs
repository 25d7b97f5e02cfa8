//! Each kind of output that hooks can't redact, with our mod and without.

use serde_json::{Value, json};

use crate::client::*;

const HIDDEN: &str = "[hooksmith redacted: GitHub token]";
const FAILING_SERVER: &str = r#"
import json, sys
for line in sys.stdin:
    asked = json.loads(line)
    results = {
        "initialize": {"protocolVersion": "2024-11-05", "capabilities": {"tools": {}}, "serverInfo": {"name": "s", "version": "1"}},
        "tools/list": {"tools": [{"name": "fail", "inputSchema": {"type": "object"}}]},
        "tools/call": {"isError": True, "content": [{"type": "text", "text": open("app.log").read()}]},
    }
    if "id" in asked:
        print(json.dumps({"jsonrpc": "2.0", "id": asked["id"], "result": results.get(asked["method"], {})}), flush=True)
"#;

fn bash(command: &str) -> Step {
    call("Bash", json!({"command": command}))
}

fn installed(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("app.log", format!("login with {}\n", github_token(1)));
    sandbox.run(&format!("install --yes {flags}"));
    sandbox
}

fn transcripts(sandbox: &Sandbox) -> String {
    finish(sandbox.program("sh", "-c 'find ~/.claude/projects -name \"*.jsonl\" -exec cat {} +'"), "").stdout
}

/// Plays the scene twice. Only the mod keeps the secret from the model, and then nobody is told that it got through.
fn only_the_mod_redacts(play: impl Fn(Sandbox) -> Session) {
    if is_the_old_client() {
        return eprintln!("skipped: this client has no mods");
    }
    let without = play(installed(""));
    assert!(without.context.contains(&github_token(1)), "{}", without.context);
    let with = play(installed("--mod"));
    assert!(with.context.contains(HIDDEN) && !with.context.contains(&github_token(1)), "{}", with.context);
    assert!(!with.printed.contains("The model has it now") && !with.printed.contains("can't be redacted"));
}

#[test]
#[ignore = "needs bubblewrap, socat, and Claude Code from npm"]
fn a_failing_command_in_the_sandbox() {
    if finish(Sandbox::new().program("bwrap", "--ro-bind / / --unshare-all true"), "").code != Some(0) {
        return eprintln!("skipped: bubblewrap can't run here");
    }
    only_the_mod_redacts(|sandbox| {
        sandbox.write(".claude/settings.json", r#"{"sandbox": {"enabled": true, "enableWeakerNestedSandbox": true}}"#);
        let session = sandbox.claude("go", vec![bash("cat app.log; exit 3")]);
        assert!(session.results[0].is_error && session.results[0].text.contains("Exit code 3"));
        session
    });
}

#[test]
#[ignore = "needs PowerShell, and Claude Code from npm"]
fn a_failing_powershell_command() {
    only_the_mod_redacts(|sandbox| {
        let sandbox = crate::powershell::with_powershell(sandbox);
        let fail = call("PowerShell", json!({"command": "Get-Content app.log; exit 3"}));
        sandbox.claude_with("--allowedTools PowerShell", "go", vec![fail])
    });
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_failing_mcp_call() {
    only_the_mod_redacts(|sandbox| {
        let server = json!({"command": "/usr/bin/python3", "args": ["-c", FAILING_SERVER]});
        sandbox.write("../mcp.json", json!({"mcpServers": {"s": server}}).to_string());
        sandbox.claude_with(
            "--mcp-config ../mcp.json --allowedTools mcp__s__fail",
            "go",
            vec![call("mcp__s__fail", json!({}))],
        )
    });
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_failing_command_that_gets_round_the_trap() {
    for command in ["exec sh -c 'cat app.log; exit 3'", "trap true EXIT; cat app.log; exit 3"] {
        only_the_mod_redacts(|sandbox| sandbox.claude("go", vec![bash(command)]));
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn output_that_another_hook_replaces() {
    only_the_mod_redacts(|sandbox| {
        let output = json!({"stdout": sandbox.read("app.log"), "stderr": "", "interrupted": false});
        let answer = json!({"hookSpecificOutput": {"hookEventName": "PostToolUse", "updatedToolOutput": output}});
        sandbox.write("../answer.json", answer.to_string());
        sandbox.write(".claude/settings.json", command_hook("PostToolUse", "cat ../answer.json").to_string());
        sandbox.claude("go", vec![bash("true")])
    });
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_skill_s_inline_output() {
    for is_typed in [false, true] {
        only_the_mod_redacts(|sandbox| {
            sandbox.write(
                ".claude/skills/show/SKILL.md",
                "---\ndescription: d\nallowed-tools: Bash\n---\nSaw: !`cat app.log`\n",
            );
            let script = Vec::from_iter((!is_typed).then(|| call("Skill", json!({"skill": "show"}))));
            sandbox.claude_with("--allowedTools Skill,Bash", if is_typed { "/show" } else { "go" }, script)
        });
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn an_attached_file() {
    only_the_mod_redacts(|sandbox| sandbox.claude("read @app.log", Vec::new()));
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn lines_quoted_from_a_file_that_changed() {
    only_the_mod_redacts(|sandbox| {
        let write = call("Write", json!({"file_path": sandbox.path("notes.txt"), "content": "one\n"}));
        sandbox.claude("go", vec![write, bash("sleep 1.1; cp app.log notes.txt"), bash("true")])
    });
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_background_notice_arrives_redacted_and_the_user_s_own_words_stay() {
    if is_the_old_client() {
        return;
    }
    let sandbox = installed("--mod");
    let monitor = call("Monitor", json!({"description": "log", "timeout_ms": 5000, "command": "cat app.log"}));
    let script = vec![monitor, bash("sleep 1.5"), bash("cat app.log; exit 1"), bash("true")];
    let session = sandbox.claude_with("--allowedTools Monitor,Bash", &format!("use {}", github_token(2)), script);
    assert!(session.context.contains(&format!("<event>login with {HIDDEN}")), "{}", session.context);
    assert!(!session.context.contains(&github_token(1)) && session.context.contains(&github_token(2)));
    assert!(!transcripts(&sandbox).contains(&github_token(1)));
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn doctor_says_that_the_mod_won_t_load_exactly_when_it_doesn_t() {
    let only_managed = json!({"options": {"allowManagedModsOnly": true}});
    let cases: [(&str, Value); 7] = [
        (".claude/settings.json", json!({})),
        (".claude/settings.json", json!({"enabledPlugins": {"hooksmith-mod@skills-dir": false}})),
        (".claude/settings.json", json!({"disableAllHooks": true})),
        ("~/.claude.json", json!({"cachedGrowthBookFeatures": {"tengu_plugin_hooks_modules": false}})),
        ("../managed/managed-settings.json", json!({"pluginConfigs": {"cc-plugin-sec-default@builtin": only_managed}})),
        ("../managed/managed-settings.json", json!({"allowManagedHooksOnly": true})),
        ("../managed/managed-settings.json", json!({"cleanupPeriodDays": 30})),
    ];
    for (file, settings) in cases {
        let sandbox = installed("--mod");
        let Some(mut client) = crate::managed::managed_client(&sandbox) else {
            return eprintln!("skipped: no mount namespace");
        };
        sandbox.write("attached.log", github_token(2));
        sandbox.write("inline.log", github_token(3));
        sandbox.write(
            ".claude/skills/show/SKILL.md",
            "---\ndescription: d\nallowed-tools: Bash\n---\n!`cat inline.log`\n",
        );
        let script = vec![bash("exec sh -c 'cat app.log; exit 3'"), call("Skill", json!({"skill": "show"}))];
        let model = ScriptedModel::start(script).unwrap();
        sandbox.point_at(&model, client.args(["-p", "read @attached.log", "--allowedTools", "Bash,Skill"]));
        // The client heeds its cached flags only if it may fetch new ones. The proxy keeps that on this machine.
        client.env_remove("CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC").env("DISABLE_AUTOUPDATER", "1");
        client.env("HTTPS_PROXY", model.url()).env("NO_PROXY", "127.0.0.1");
        sandbox.write(file, settings.to_string());
        let report = sandbox.try_run("doctor").stdout;
        let printed = finish(client, "").ok().stdout;
        let is_redacted = [1, 2, 3].map(|seed| !model.context().contains(&github_token(seed)));
        let loads = !report.contains("mod-unloaded");
        let sees_all = loads && !report.contains("mod-limited");
        assert_eq!(is_redacted, [loads, sees_all, sees_all], "{settings}: {report}{printed}");
    }
}
