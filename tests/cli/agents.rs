//! The agents other than Claude Code, by their payloads and files. Every command here is text for `exec`.

use serde_json::{Value, json};

use crate::helpers::*;

const FILES: [(&str, &str, &str); 4] = [
    ("codex", "~/.codex/hooks.json", ".codex/hooks.json"),
    ("copilot", "~/.copilot/hooks/hooksmith.json", ".github/hooks/hooksmith.json"),
    ("cursor", "~/.cursor/hooks.json", ".cursor/hooks.json"),
    ("gemini", "~/.gemini/settings.json", ".gemini/settings.json"),
];

/// `name` is a recorded payload's, after its agent's.
fn sent(sandbox: &Sandbox, name: &str, changes: Value) -> Value {
    let mut payload = sandbox.payload(name);
    json_patch::merge(&mut payload, &changes);
    sandbox.exec_raw(&format!("--agent {}", name.split('/').next().unwrap()), payload.to_string()).json()
}

fn of_cursor(sandbox: &Sandbox, tool: &str, input: Value) -> String {
    let fields = json!({
        "hook_event_name": "preToolUse", "conversation_id": "c", "cursor_version": "3.11", "cwd": "", "user_email": "a@example.com",
        "workspace_roots": [sandbox.path("")], "tool_name": tool, "tool_input": input,
    });
    format!("\u{feff}{fields}")
}

#[test]
fn installing_keeps_the_user_s_bytes_and_is_undone_exactly() {
    for (agent, user, project) in FILES {
        for (scope, file) in [("user", user), ("project", project)] {
            let (sandbox, flags) = (Sandbox::new(), format!("--yes --agent {agent} --scope {scope}"));
            sandbox.run(&format!("install {flags}"));
            assert_has(&sandbox.read(file), &format!("exec PreToolUse --agent {agent}"));
            assert_has(&sandbox.run(&format!("install {flags}")).stdout, "hooksmith is installed there");
            sandbox.run(&format!("uninstall {flags}"));
            assert!(!sandbox.path(file).parent().unwrap().exists() && !sandbox.path(USER_SETTINGS).exists(), "{file}");

            let original = "{\r\n\t\"hooks\": {\"stop\": [{\"command\": \"mine\"}], \"Stop\": [ {\"hooks\": [{\"command\": \"mine\"}]} ]}\r\n}";
            for undo in [format!("uninstall {flags}"), "rollback --yes".to_owned()] {
                sandbox.write(file, original);
                sandbox.run(&format!("install {flags}"));
                sandbox.write(file, sandbox.read(file).replace("mine", "later"));
                sandbox.run(&undo);
                assert_eq!(sandbox.read(file), original.replace("mine", "later"), "{undo}");
            }
        }
    }
}

#[test]
fn all_means_the_agents_that_are_here() {
    let sandbox = Sandbox::new();
    sandbox.write("~/.cursor/own", "");
    sandbox.run("install --yes --agent all");
    assert!(sandbox.path(USER_SETTINGS).exists() && sandbox.json("~/.cursor/hooks.json")["version"] == 1);
    let status = sandbox.run("status --agent all").stdout;
    assert!(status.contains("cursor user") && status.contains("not run"), "{status}");
    assert_has(&sandbox.refused("uninstall --yes --purge"), ".cursor/hooks.json");
    sandbox.run("uninstall --yes --agent all --purge");
    assert!(!sandbox.path("~/.cursor/hooks.json").exists());
}

#[test]
fn codex_s_trust_is_neither_granted_nor_shifted_and_doctor_says_what_stops_it() {
    let (sandbox, file) = (Sandbox::new(), "~/.codex/hooks.json");
    assert_has(&sandbox.run("install --yes --agent codex").stderr, "Hooks need review");
    assert!(!sandbox.path("~/.codex/config.toml").exists());
    sandbox.write("~/.codex/config.toml", "features.hooks = false");
    sandbox.edit_json(file, |settings| {
        settings["version"] = json!(1);
        settings["hooks"]["Stop"].as_array_mut().unwrap().push(json!({"hooks": [{"command": "mine"}]}));
    });
    let found = sandbox.try_run("doctor --agent codex").stdout;
    ["agent-untrusted", "agent-hooks-off", "agent-file-void"].iter().for_each(|id| assert_has(&found, id));
    let installed = sandbox.read(file);
    for undo in ["uninstall --yes --agent codex", "rollback 1 --yes"] {
        sandbox.write(file, &installed);
        sandbox.run(undo);
        assert_eq!(
            sandbox.json(file)["hooks"],
            json!({"Stop": [{"hooks": []}, {"hooks": [{"command": "mine"}]}]}),
            "{undo}"
        );
    }
}

#[test]
fn a_question_that_can_t_be_put_waits_for_the_user_s_approval_and_passes_once() {
    let sandbox = Sandbox::new();
    let run = |command: &str| sent(&sandbox, "codex/PreToolUse.Bash", json!({"tool_input": {"command": command}}));
    let stopped = run("git stash drop");
    let id = reason(&stopped).split("hooksmith approve ").nth(1).unwrap()[..12].to_owned();
    assert_eq!([verdict(&stopped), verdict(&run(&format!("hooksmith approve {id}")))], ["deny"; 2]);
    let mut in_a_script = sandbox.program(PROGRAM, &format!("approve {id}"));
    in_a_script.env("CODEX_THREAD_ID", "1");
    assert_has(&finish(in_a_script, "").stderr, "only the user");
    assert_has(&sandbox.run(&format!("approve {id}")).stdout, "git stash drop");
    assert_eq!(
        ["git stash clear", "git stash drop", "git stash drop"].map(|line| verdict(&run(line)).to_owned()),
        ["deny", "pass", "deny"]
    );
    assert!(!reason(&run("rm -rf ~")).contains("approve"));
    assert_eq!(sandbox.run("stats --json --agent codex").json()["agents"]["codex"]["blocked"], 5);
    assert_eq!((sandbox.log("--agent codex --blocked").len(), sandbox.log("--agent claude").len()), (5, 0));
}

#[test]
fn each_file_of_a_patch_is_judged_and_one_that_can_t_be_read_is_not_passed() {
    let sandbox = Sandbox::new();
    for (body, expected) in [
        ("*** Add File: a.py\n+x = 1\n*** Delete File: b.py".to_owned(), "pass"),
        (format!("*** Add File: a.py\n+x = 1\n*** Update File: b.py\n@@\n-y\n+key = '{}'", github_token(1)), "deny"),
        ("*** Update File: a\n*** Move to: .git/HEAD".to_owned(), "deny"),
        ("*** Add File: .cursor/hooks.json\n+{\"hooks\": {}}".to_owned(), "deny"),
        ("nonsense".to_owned(), "deny"),
    ] {
        let patch = json!({"tool_input": {"command": format!("*** Begin Patch\n{body}\n*** End Patch\n")}});
        assert_eq!(verdict(&sent(&sandbox, "codex/PreToolUse.apply_patch.move-delete", patch)), expected, "{body}");
    }
    assert_has(reason(&sandbox.bash("cat ~/.codex/auth.json")), "read-credentials");
}

#[test]
fn copilot_s_tools_pass_and_it_is_never_sent_an_allow() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, "[[rules]]\ntool = '*'\naction = 'allow'");
    for tool in ["Bash", "Read", "Write", "Edit", "Edit.apply_patch", "Bash.subagent"] {
        assert_eq!(sent(&sandbox, &format!("copilot/PreToolUse.{tool}"), json!({})), Value::Null, "{tool}");
    }
    let sessions = sandbox.run("sessions --json").json();
    let is_a_parent = |session: &Value| {
        session["client"] == "copilot"
            && session["id"] != sandbox.payload("copilot/PreToolUse.Bash.subagent")["session_id"]
    };
    assert!(sessions["sessions"].as_array().unwrap().iter().all(is_a_parent) && sessions["sessions"][0].is_object());
    let line = sandbox.exec_raw("StatusLine --agent copilot", sandbox.payload("copilot/StatusLine").to_string()).stdout;
    assert!(line.contains("15.1k") && !line.contains("cache"), "{line}");
}

#[test]
fn a_payload_through_claude_code_s_entry_is_recognised_and_handled_once() {
    let sandbox = Sandbox::new().with("COPILOT_CLI", "1");
    let mut payload = sandbox.payload("copilot/PreToolUse.Read");
    assert_eq!(sandbox.exec_raw("PreToolUse", payload.to_string()).stdout, "");
    payload["timestamp"] = json!("2026-12-24T00:00:00Z");
    sandbox.exec_raw("PreToolUse --agent copilot", payload.to_string());
    assert_eq!(sandbox.log("").iter().map(|line| &line["client"]).collect::<Vec<_>>(), ["copilot"]);
    assert_eq!(verdict(&sandbox.bash("git stash drop")), "ask");

    for (tool, input, is_stopped) in [
        ("Shell", json!({"command": "git reset --hard", "cwd": ""}), true),
        ("Shell", json!({"command": "ls", "cwd": ""}), false),
        ("Delete", json!({"file_path": sandbox.path(".git/HEAD")}), true),
        ("Read", json!({"file_path": ".env"}), true),
        ("Write", json!({"file_path": "a.py", "content": "x = 1"}), false),
    ] {
        let answer = sandbox.exec_raw("PreToolUse", of_cursor(&sandbox, tool, input)).json();
        assert_eq!(answer["permission"] == "deny", is_stopped, "{tool} {answer}");
    }
    assert!(!sandbox.state_holds("a@example.com"));
}

#[test]
fn gemini_s_comments_stay() {
    let (sandbox, file) = (Sandbox::new(), "~/.gemini/settings.json");
    let original = "// é\n{\n  /* one\n  two */ \"url\": \"http://a/\\\"/*\", // after\n  \"hooks\": {\n    \"BeforeTool\": [{\"hooks\": []}] // mine\n  }\n}\n";
    sandbox.write(file, original);
    sandbox.run("install --yes --agent gemini");
    assert_has(&sandbox.read(file), "\"timeout\": 30000");
    sandbox.run("uninstall --yes --agent gemini");
    assert_eq!(sandbox.read(file), original);
    sandbox.write(file, "{\"a\": 1, \"hooks\": { // none yet\n}}");
    sandbox.run("install --yes --agent gemini");
    sandbox.run("uninstall --yes --agent gemini");
    assert_has(&sandbox.read(file), "// none yet");
}

#[test]
fn a_rule_sends_gemini_back_from_a_stop_once_for_each_prompt() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, "[[rules]]\nevent = 'Stop'\naction = 'deny'");
    let send = |event: &str, prompt: &str| {
        let payload = json!({"hook_event_name": event, "session_id": "s", "prompt": prompt, "stop_hook_active": false});
        sandbox.exec_raw("--agent gemini", payload.to_string()).json()
    };
    for _ in 0..2 {
        send("BeforeAgent", "go");
        send("BeforeAgent", send("AfterAgent", "go")["reason"].as_str().unwrap());
        assert_eq!(send("AfterAgent", "go")["decision"], Value::Null);
    }
}

#[test]
fn opencode_s_plugin_is_written_and_removed_but_never_over_the_user_s_own() {
    let (sandbox, file) = (Sandbox::new(), "~/.config/opencode/plugins/hooksmith.js");
    for undo in ["uninstall --yes --agent opencode", "rollback --yes"] {
        sandbox.run("install --yes --agent opencode");
        assert_has(&sandbox.read(file), &format!("const PROGRAM = {:?};", sandbox.path("../bin/hooksmith")));
        sandbox.run(undo);
        assert!(!sandbox.path("~/.config/opencode").exists());
    }
    sandbox.write(file, "// mine");
    assert_has(&sandbox.refused("install --yes --agent opencode"), "not written by hooksmith");
}

#[test]
fn a_redacted_output_stays_within_gemini_s_limit() {
    let sandbox = Sandbox::new();
    let text = format!("first\n{}key {} last", "é line\n".repeat(30_000), github_token(3));
    let payload = json!({"hook_event_name": "AfterTool", "tool_name": "web_fetch", "tool_input": {}, "tool_response": {"llmContent": text}});
    let answer = sandbox.exec_raw("--agent gemini", payload.to_string()).json();
    let sent = answer["reason"].as_str().unwrap();
    assert!(sent.chars().count() < 41_000 && !sent.contains(&github_token(3)));
    ["first", "characters are left out", " last"].iter().for_each(|part| assert_has(sent, part));
    assert_eq!(
        sandbox.run("doctor --json").json()["last_fired"]["PostToolUse"],
        Value::Null,
        "not Claude Code's event"
    );
}

#[test]
fn doctor_knows_which_files_and_variables_stop_a_client() {
    let sandbox = Sandbox::new().with("OPENCODE_PURE", "1");
    sandbox.write("~/.gemini/settings.json", "\u{feff}{}");
    for (agent, id) in [("gemini", "agent-file-void"), ("opencode", "agent-hooks-off")] {
        sandbox.run(&format!("install --yes --agent {agent}"));
        assert_has(&sandbox.try_run(&format!("doctor --agent {agent}")).stdout, id);
    }
    sandbox.run("install --yes --agent copilot");
    for (end, is_read) in [(",}", false), ("} // mine", true)] {
        sandbox.write("~/.copilot/settings.json", format!("{{\"disableAllHooks\": true{end}"));
        assert_eq!(sandbox.run("doctor --agent copilot").stdout.contains("agent-hooks-off"), is_read);
    }
}

#[test]
fn a_rule_s_tool_matches_by_what_a_call_does() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, "[[rules]]\nname = 'hands-off'\ntool = 'Edit|Write|WebFetch'\naction = 'deny'");
    for (agent, tool, input, is_denied) in [
        ("codex", "apply_patch", json!({"command": "*** Begin Patch\n*** Add File: a\n+x\n*** End Patch"}), true),
        ("codex", "Bash", json!({"command": "ls"}), false),
        ("cursor", "Fetch", json!({"url": "https://example.com"}), true),
        ("cursor", "Delete", json!({"file_path": "a"}), true),
        ("gemini", "web_fetch", json!({"prompt": "Read https://example.com"}), true),
    ] {
        let payload = json!({"cwd": sandbox.path(""), "tool_name": tool, "tool_input": input});
        let answer = sandbox.exec_raw(&format!("PreToolUse --agent {agent}"), payload.to_string()).stdout;
        assert_eq!(answer.contains("hands-off"), is_denied, "{agent} {tool}: {answer}");
    }
}
