use serde_json::{Value, json};

use crate::helpers::*;

const FILE: &str = r#"{
    "hooks": {
        "PreToolUse": [
            {
                "matcher": "Bash",
                "hooks": [
                    {"type": "command", "command": "echo a"},
                    {"type": "command", "command": "echo \u0062"},
                    {"type": "command", "command": "echo c"}
                ]
            },
            {"matcher": "Edit|Write", "hooks": [{"type": "command", "command": "echo d"}]},
            {"hooks": [{"type": "command", "command": "echo e", "if": "Read(*.md)"}]}
        ],
        "Stop": [{"hooks": [{"type": "command", "command": "echo f"}]}]
    }
}
"#;

fn listed(sandbox: &Sandbox, filter: &str, field: &str) -> Vec<String> {
    let hooks = sandbox.run(&format!("hooks list --json {filter}")).json()["hooks"].take();
    hooks.as_array().unwrap().iter().map(|hook| hook[field].as_str().unwrap().to_owned()).collect()
}

fn with_hooks() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, FILE);
    sandbox
}

#[test]
fn list_shows_what_would_fire() {
    let sandbox = with_hooks();
    sandbox.write(
        ".claude/settings.json",
        r#"{"model": null, "hooks": {"Stop": [{"hooks": [{"type": "command", "command": "echo g"}]}]}}"#,
    );
    assert_eq!(listed(&sandbox, "", "state"), ["on", "on", "on", "on", "on", "on", "broken"]);
    assert_eq!(listed(&sandbox, "--tool Write", "command"), ["echo d"]);
    assert_eq!(listed(&sandbox, "--event PreToolUse --tool Read", "command"), ["echo e"]);
    assert_eq!(listed(&sandbox, "--event stop", "origin"), ["user"]);
    assert_has(&sandbox.refused("hooks list --event Stpo"), "did you mean `Stop`");
}

#[test]
fn disabled_hooks_come_back_to_their_places_in_any_order() {
    let (sandbox, mut random) = (with_hooks(), fastrand::Rng::with_seed(4));
    let mut ids = listed(&sandbox, "", "id");
    for _ in 0..6 {
        for verb in ["disable", "enable"] {
            random.shuffle(&mut ids);
            ids.iter().for_each(|id| drop(sandbox.run(&format!("hooks {verb} {id}"))));
            assert_eq!(sandbox.read(USER_SETTINGS).contains("echo"), verb == "enable");
        }
        assert_eq!(sandbox.json(USER_SETTINGS), serde_json::from_str::<Value>(FILE).unwrap());
    }
}

#[test]
fn disable_then_enable_or_rollback_gives_the_same_bytes() {
    let sandbox = with_hooks();
    let ids = listed(&sandbox, "", "id");
    for id in &ids {
        // IDs depend on the scratch folder's name, so two can start alike.
        let is_unique = |start: &&str| ids.iter().filter(|other| other.starts_with(start)).count() == 1;
        let start = (3..=id.len()).map(|length| &id[..length]).find(is_unique).unwrap();
        for way_back in [format!("hooks enable {id}"), "rollback --yes".to_owned()] {
            sandbox.run(&format!("hooks disable {start}"));
            assert_eq!(listed(&sandbox, "", "state")[5], "disabled");
            sandbox.run(&way_back);
            assert_eq!((sandbox.read(USER_SETTINGS).as_str(), listed(&sandbox, "", "id").len()), (FILE, 6));
        }
    }
}

#[test]
fn every_type_can_be_added_and_removed() {
    let sandbox = with_hooks();
    for (arguments, handler) in [
        (
            "--command echo --arg -n --timeout 5",
            json!({"type": "command", "command": "echo", "args": ["-n"], "timeout": 5}),
        ),
        (
            "--url http://localhost:1/x --header 'X: $MINE' --allow-env MINE",
            json!({"type": "http", "url": "http://localhost:1/x", "headers": {"X": "$MINE"}, "allowedEnvVars": ["MINE"]}),
        ),
        ("--prompt Safe?", json!({"type": "prompt", "prompt": "Safe?"})),
        ("--type agent --prompt Safe?", json!({"type": "agent", "prompt": "Safe?"})),
        (
            r#"--server s --tool t --input '{"a": 1}'"#,
            json!({"type": "mcp_tool", "server": "s", "tool": "t", "input": {"a": 1}}),
        ),
    ] {
        for _ in 0..2 {
            sandbox.run(&format!("hooks add posttooluse --matcher Edit {arguments}"));
        }
        assert_eq!(
            sandbox.json(USER_SETTINGS)["hooks"]["PostToolUse"],
            json!([{"matcher": "Edit", "hooks": [handler]}])
        );
        sandbox.run(&format!("hooks remove {}", listed(&sandbox, "--event PostToolUse", "id")[0]));
        assert_eq!(sandbox.read(USER_SETTINGS), FILE);
    }
}

#[test]
fn a_hook_that_could_not_work_is_not_added() {
    let sandbox = with_hooks();
    for (arguments, cause) in [
        ("PreToolUse --matcher bash --command true", "letter case"),
        ("PreToolUse --command true --timeout 0 --force", "above 0"),
        ("SessionStart --prompt Hello", "doesn't run `prompt` hooks"),
        ("Stop --command true --model haiku", "has no `model`"),
        ("Stop --server s", "needs --tool"),
        ("Stop", "exactly one of"),
    ] {
        assert_has(&sandbox.refused(&format!("hooks add {arguments}")), cause);
    }
    assert_eq!(sandbox.read(USER_SETTINGS), FILE);
}

#[test]
fn a_managed_hook_is_listed_but_not_changed() {
    let sandbox = Sandbox::new();
    sandbox.write("../managed/managed-settings.json", command_hook("Stop", "true").to_string());
    assert_has(&sandbox.refused(&format!("hooks disable {}", listed(&sandbox, "", "id")[0])), "administrator");
}

fn tried(sandbox: &Sandbox, event: &str, command: &str, flags: &str) -> Value {
    sandbox.write(USER_SETTINGS, command_hook(event, command).to_string());
    let ran = sandbox.try_run(&format!("hooks test {} --json {flags}", listed(sandbox, "", "id")[0]));
    let (code, result) = (ran.code, ran.json()["results"][0].take());
    assert_eq!(code == Some(1), result["verdict"] == "broken", "{result}");
    result
}

#[test]
#[cfg(unix)]
fn test_says_what_the_client_would_make_of_an_answer() {
    let sandbox = Sandbox::new();
    for (event, command, verdict, said) in [
        ("PreToolUse", "grep -q 'echo hello' && echo No >&2 && exit 2", "blocks", "blocks the call: No"),
        ("PreToolUse", "exit 1", "broken", "goes on without the hook"),
        ("PreToolUse", "echo '{oops}'", "broken", "not one JSON object"),
        ("PreToolUse", r#"echo '{"hookSpecificOutput": {"permissionDecision": "deny"}}'"#, "broken", "hookEventName"),
        ("PreToolUse", r#"echo '{"permissionDecision": "deny"}'"#, "broken", "belongs inside `hookSpecificOutput`"),
        ("PreCompact", r#"echo '{"hookSpecificOutput": {"hookEventName": "PreCompact"}}'"#, "broken", "takes no"),
        ("PreToolUse", r#"echo hi; echo '{"decision": "block"}'"#, "broken", "all that is printed"),
        (
            "PreToolUse",
            r#"echo '{"hookSpecificOutput": {"hookEventName": "PreToolUse", "updatedInput": {}}}'"#,
            "broken",
            "whole input",
        ),
        ("PostToolUse", "echo hello", "works", "doesn't see plain output"),
        ("SessionStart", r#"test -d "$CLAUDE_PROJECT_DIR/.git" && echo hello"#, "works", "context: hello"),
        ("Stop", r#"echo '{"decision": "block", "reason": "More"}'"#, "blocks", "back to work: More"),
    ] {
        let result = tried(&sandbox, event, command, "");
        assert_eq!(result["verdict"], verdict, "{result}");
        assert_has(&format!("{} {}", result["detail"], result["remarks"]), said);
    }
    sandbox.write("payload.json", r#"{"mine": 1}"#);
    assert_eq!(tried(&sandbox, "Stop", "cat", "--payload payload.json")["stdout"], r#"{"mine": 1}"#);
}

#[test]
#[cfg(unix)]
fn test_kills_the_whole_group_at_the_time_limit() {
    let sandbox = Sandbox::new();
    assert_eq!(tried(&sandbox, "Stop", "(sleep 2; touch survived) & sleep 60", "--timeout 1")["timed_out"], true);
    std::thread::sleep(std::time::Duration::from_millis(1500));
    assert!(!sandbox.path("survived").exists());
}

#[test]
fn several_hooks_change_together_or_not_at_all() {
    let sandbox = Sandbox::new();
    let handler = |command: &str| json!({"type": "command", "command": command});
    let groups = json!([{"hooks": [handler("twin"), handler("a"), handler("twin")]}, {"hooks": [handler("b")]}]);
    let files = [USER_SETTINGS, ".claude/settings.json"];
    let texts = [format!("{:#}", json!({"hooks": {"Stop": groups}})), command_hook("Stop", "c").to_string()];
    files.iter().zip(&texts).for_each(|(file, text)| sandbox.write(file, text));
    let column = |field: &str| -> Vec<String> {
        let listed = sandbox.run("hooks list --json").json();
        listed["hooks"].as_array().unwrap().iter().map(|hook| hook[field].as_str().unwrap().to_owned()).collect()
    };
    let ids = column("id");
    let all = ids.join(" ");

    assert_has(&sandbox.refused(&format!("hooks disable {all} ffffffff")), "no hook has the ID");
    assert_has(&sandbox.refused(&format!("hooks disable {all} --json")), "one file");
    assert_eq!(files.map(|file| sandbox.read(file)), texts);
    for take_back in [format!("hooks enable {all}"), "rollback --yes".to_owned()] {
        sandbox.run(&format!("hooks disable {all} {}", ids[0]));
        assert_eq!(column("state"), ["disabled"; 5]);
        sandbox.run(&take_back);
        assert_eq!(files.map(|file| sandbox.read(file)), texts, "{take_back}");
        assert_eq!(column("id"), ids);
    }
    sandbox.run(&format!("hooks remove {} {} {}", ids[0], ids[2], ids[4]));
    assert_eq!(column("command"), ["a", "b"]);
}
