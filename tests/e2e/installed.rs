use serde_json::json;

use crate::client::*;

fn stops_a_write_that_holds_a_key(sandbox: &Sandbox) {
    let write = |name, content: String| call("Write", json!({"file_path": sandbox.path(name), "content": content}));
    let session = sandbox
        .claude("go", vec![write("leak.py", format!("key = '{}'", github_token(1))), write("fine.py", "x = 1".into())]);
    let [leak, fine] = &session.results[..] else { panic!("{}", session.printed) };
    assert!(leak.is_error && leak.text.matches("GitHub token on line 1").count() == 1, "{}", leak.text);
    assert!(!sandbox.path("leak.py").exists() && !leak.text.contains(&github_token(1)));
    assert!(!fine.is_error && sandbox.read("fine.py") == "x = 1");

    let log = sandbox.log("");
    let events: Vec<_> = log.iter().map(|record| record["event"].as_str().unwrap()).collect();
    assert_eq!(
        events,
        ["SessionStart", "UserPromptSubmit", "PreToolUse", "PreToolUse", "PostToolUse", "Stop", "SessionEnd"]
    );
    assert_eq!(log[6]["turns"], 1);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_write_that_holds_a_key_is_stopped_in_each_scope_until_uninstall() {
    for (scope, file) in SCOPES {
        let sandbox = Sandbox::new();
        sandbox.write(file, "\u{FEFF}{\r\n\t\"env\": {\"A\": \"caf\\u00e9\"}\r\n}");
        sandbox.run(&format!("install --yes --scope {scope}"));
        stops_a_write_that_holds_a_key(&sandbox);
        sandbox.run(&format!("uninstall --yes --scope {scope}"));
        let session = sandbox.claude("go", vec![call("Bash", json!({"command": format!("echo {}", github_token(1))}))]);
        assert_eq!(session.results[0].text, github_token(1));
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn installed_in_every_scope_each_event_is_handled_once() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    sandbox.run("install --yes --scope project");
    sandbox.link(PROGRAM, "../My $Tools/hooksmith");
    finish(sandbox.program(sandbox.path("../My $Tools/hooksmith"), "install --yes --scope local"), "").ok();
    stops_a_write_that_holds_a_key(&sandbox);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_prompt_with_a_key_warns_the_user_only_or_never_reaches_the_model() {
    let (sandbox, prompt) = (Sandbox::new(), format!("use {}", github_token(1)));
    sandbox.run("install --yes");
    let session = sandbox.claude(&prompt, vec![]);
    assert!(session.printed.contains("Your prompt holds a secret"));
    assert!(session.context.contains(&prompt) && !session.context.contains("holds a secret"), "{}", session.context);
    sandbox.run("config set secret_scan.on_prompt block");
    let session = sandbox.claude(&prompt, vec![]);
    assert!(session.context.is_empty() && session.printed.contains("was not sent"));
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn claude_md_stops_growing_and_the_user_s_own_hook_still_runs() {
    let sandbox = Sandbox::new();
    let own_hook =
        json!({"hooks": {"PreToolUse": [{"hooks": [{"type": "command", "command": "touch own-hook-ran"}]}]}});
    sandbox.write(USER_SETTINGS, own_hook.to_string());
    sandbox.run("install --yes");
    let session = sandbox.claude(
        "go",
        vec![call("Write", json!({"file_path": sandbox.path("CLAUDE.md"), "content": "rule\n".repeat(201)}))],
    );
    assert!(session.results[0].is_error && session.results[0].text.contains("the limit is 200"));
    assert!(sandbox.path("own-hook-ran").exists());
}
