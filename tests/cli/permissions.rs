use serde_json::{Value, json};

use crate::helpers::*;

const SHARED: &str = ".claude/settings.json";
const LOCAL: &str = ".claude/settings.local.json";

fn with_rules(files: &[(&str, Value)]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (file, lists) in files {
        sandbox.write(file, format!("{:#}", json!({"permissions": lists})));
    }
    sandbox
}

/// Each as `KIND RULE`, with a `!` before those that `--fix` removes.
fn findings(sandbox: &Sandbox) -> Vec<String> {
    let line = |it: &Value| {
        let mark = if it["fixable"] == true { "!" } else { "" };
        format!("{mark}{} {}", it["kind"].as_str().unwrap(), it["rule"].as_str().unwrap())
    };
    sandbox.run("permissions --json").json()["findings"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn it_names_each_kind_and_masks_a_secret() {
    let with_a_token = format!("Bash(curl -H 'Authorization: Bearer {}' example.com)", github_token(1));
    let lists = json!({
        "allow": [with_a_token, "Bash(python3:*)", "Bash(python3 a.py)", "Bash(git add:*)", "Bash(git add *)",
            "Bash(git add -A)", "Bash(git add $(ls))", "Bash(rm a)", "MultiEdit", "mcp__db", "mcp__db__query", "Bash(git address)"],
        "deny": ["Bash(rm:*)", "Write(.env)", "Read(/Users/me/.ssh/**)"],
    });
    let sandbox = with_rules(&[(USER_SETTINGS, lists)]);
    let found = findings(&sandbox);
    assert!(found[0].starts_with("secret Bash(curl"), "{found:?}");
    assert_eq!(
        found[1..],
        [
            "ignored Write(.env)",
            "ignored Read(/Users/me/.ssh/**)",
            "any-code Bash(python3:*)",
            "!dead Bash(rm a)",
            "!dead MultiEdit",
            "!repeated Bash(git add *)",
            "covered Bash(python3 a.py)",
            "!covered Bash(git add -A)",
            "covered Bash(git add $(ls))",
            "!covered mcp__db__query",
        ]
    );
    for arguments in ["permissions", "permissions --json", "permissions --fix --dry-run", "permissions --fix --yes"] {
        let ran = sandbox.run(arguments);
        assert!(!format!("{}{}", ran.stdout, ran.stderr).contains(&github_token(1)), "{arguments}");
    }
    assert_has(&sandbox.read(USER_SETTINGS), &github_token(1));
}

#[test]
fn the_fix_keeps_every_other_byte_and_rolls_back() {
    let sandbox = Sandbox::new();
    let before = "\u{FEFF}{\r\n\t\"z\": 1.50,\r\n\t\"permissions\": {\"allow\": [\r\n\t\t\"Bash(ls:*)\",\r\n\t\t\"Bash(ls -l)\",\r\n\t\t\"Bash(caf\\u00e9)\"\r\n\t]}\r\n}";
    sandbox.write(LOCAL, before);
    assert_has(&sandbox.try_run("doctor").stdout, "1 rule that could go");
    sandbox.run("permissions --fix --dry-run");
    assert_eq!(sandbox.read(LOCAL), before);
    sandbox.run("permissions --fix --yes");
    assert_eq!(sandbox.read(LOCAL), before.replace("\t\t\"Bash(ls -l)\",\r\n", ""));
    assert_has(&sandbox.run("permissions").stdout, "nothing to tidy");
    assert!(!sandbox.try_run("doctor").stdout.contains("permission lists"));
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.read(LOCAL), before);
}

#[test]
fn no_rule_leans_on_a_file_that_is_not_in_force_wherever_it_is() {
    let (wide, narrow) = (|| json!({"allow": ["Bash(ls:*)"]}), || json!({"allow": ["Bash(ls -l)"]}));
    let pairs =
        [(USER_SETTINGS, SHARED), (LOCAL, SHARED), (SHARED, USER_SETTINGS), (LOCAL, USER_SETTINGS), (SHARED, LOCAL)];
    for (with_the_wide, with_the_narrow) in pairs {
        let sandbox = with_rules(&[(with_the_wide, wide()), (with_the_narrow, narrow())]);
        assert_eq!(findings(&sandbox), [""; 0], "{with_the_narrow} leans on {with_the_wide}");
    }
    let sandbox = with_rules(&[(USER_SETTINGS, wide()), (LOCAL, narrow())]);
    assert_eq!(findings(&sandbox), ["!covered Bash(ls -l)"]);
    if cfg!(unix) {
        sandbox.git("add -f .claude").ok();
        assert_eq!(findings(&sandbox), [""; 0], "teammates have the local file now");
    }
}

#[test]
fn suggestions_are_narrow_counted_and_never_of_code_or_of_what_is_stopped() {
    let sandbox = with_rules(&[(USER_SETTINGS, json!({"allow": ["Bash(make lint)"]}))]);
    let thrice = [
        "cargo test",
        "make lint",
        "python3 x.py",
        "./run.sh",
        "git reset --hard",
        "npx cowsay",
        "mvn test deploy",
        "gradle build publish",
        "pytest --basetemp=/home",
        "go test -exec x ./...",
        "npm publish",
        "git push",
        "gh auth token",
        "psql -f x.sql",
        "make release",
        "make build",
        "ls",
        "make deploy",
    ];
    let once = ["git add a", "git add b && git status", "git add -A", "git add .", "gh pr view 1"];
    let commands = thrice.repeat(3).into_iter().chain(once);
    let mut calls: Vec<String> = commands.map(|line| called("Bash", json!({"command": line}), Ok(""))).collect();
    let refusal = "The user doesn't want to proceed with this tool use.";
    calls.push(called("Bash", json!({"command": "make build"}), Err(refusal)));
    let transcript = crate::replay::transcript(sandbox.path("").to_str().unwrap(), "2026-06-01T10:00:00Z", &calls);
    sandbox.write("~/.claude/projects/here/past.jsonl", transcript);
    let report = sandbox.run("permissions --suggest --json").json();
    let suggested = report["suggestions"].as_array().unwrap().iter().map(|it| json!([it["rule"], it["prompts_saved"]]));
    assert_eq!(Value::from_iter(suggested), json!([["Bash(git add *)", 4], ["Bash(cargo test)", 3]]));
    assert_has(&sandbox.run("permissions --suggest").stdout, "Transcripts don't record prompts");
}

#[test]
fn dialogs_in_the_log_count_exactly() {
    let sandbox = Sandbox::new().with_features("AUDIT_LOG");
    for _ in 0..3 {
        for event in ["PermissionRequest.Bash", "PostToolUse.Bash"] {
            sandbox.send("s", event, json!({"tool_input": {"command": "docker ps -a"}}));
        }
    }
    let suggestion = json!({"rule": "Bash(docker ps *)", "prompts_saved": 3, "example": "docker ps -a"});
    assert_eq!(
        sandbox.run("permissions --suggest --json").json(),
        json!({"suggestions": [suggestion], "is_estimated": false})
    );
}

#[test]
fn a_prefix_is_no_password_and_a_bare_ask_covers_no_other() {
    let lists = json!({
        "allow": ["Bash(pwd:*)", "Bash(gh auth token:*)", "Read(src/**)", "Read(src/a.rs)"],
        "ask": ["Bash", "Bash(git push:*)"],
    });
    assert_eq!(
        findings(&with_rules(&[(USER_SETTINGS, lists)])),
        ["!covered Read(src/a.rs)", "covered Bash(git push:*)"]
    );
}
