use serde_json::json;

use crate::client::*;

fn bash(command: &str) -> Step {
    call("Bash", json!({"command": command}))
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_thread_is_kept_through_a_real_compaction_and_into_the_next_session() {
    let sandbox = Sandbox::new()
        .with("CLAUDE_CODE_ENABLE_TODO_TOOLS", "1")
        .with("CLAUDE_CODE_ENABLE_TASKS", "1")
        .with("CONTEXT_REFRESH_INTERVAL", "2");
    sandbox.script("../bin/deployctl", "[ $# = 2 ] || { echo 'error: name a region'; exit 2; }");
    sandbox.write(".claude/rules/style.md", "Never use tabs.");
    sandbox.write(
        ".claude/skills/skill-rules.json",
        r#"{"skills": {"billing": {"promptTriggers": {"keywords": ["invoice"]}}}}"#,
    );
    sandbox.run("install --yes --profile full");
    sandbox.run("config set session_context.export STAGE=blue");
    let script = vec![
        call("TaskCreate", json!({"subject": "Round the totals", "description": "Later"})),
        call("Write", json!({"file_path": sandbox.path("tax.txt"), "content": "19"})),
        bash("deployctl push"),
        bash("deployctl push $STAGE"),
        bash("deployctl push"),
        Step::Say("We decided to keep amounts in cents.".into()),
    ];
    let first = sandbox.claude("Correct the invoice rounding", script);
    assert!(!first.results[3].is_error && first.context.contains("`billing` skill"), "{}", first.context);

    sandbox.claude_with("--continue", "/compact", vec![]);
    let after = sandbox.claude_with("--continue", "carry on", vec![]).context;
    for part in [
        "Goal: Correct the invoice rounding",
        "Open todos:\n- Round the totals",
        "Files changed: tax.txt",
        "standing instructions",
    ] {
        assert!(after.contains(part), "{part}\n{after}");
    }
    let next = sandbox.claude("Why does the invoice rounding use cents?", vec![bash("deployctl push eu")]).context;
    for part in ["hooksmith handoff show 1", "keep amounts in cents", "Then `deployctl push $STAGE` worked"] {
        assert_eq!(next.matches(part).count(), 1, "{part}\n{next}");
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn ten_ordinary_calls_add_next_to_nothing() {
    let [bare, with] = [false, true].map(|is_installed| {
        let sandbox = Sandbox::new();
        is_installed.then(|| sandbox.run("install --yes"));
        let file = sandbox.path("a.py");
        let mut script = vec![
            call("Write", json!({"file_path": file, "content": "x = 1\n"})),
            call("Read", json!({"file_path": file})),
        ];
        script.push(call("Edit", json!({"file_path": file, "old_string": "1", "new_string": "2"})));
        script.extend(["ls", "git status", "cat a.py", "grep -c y a.py", "git log", "echo done", "wc a.py"].map(bash));
        sandbox.claude("go", script).context.len()
    });
    assert!(with.abs_diff(bare) < 100, "{bare} {with}");
}

#[test]
#[ignore = "needs Claude Code from npm, and the models"]
fn a_memory_found_by_its_meaning_reaches_the_model_during_the_turn() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --profile full");
    sandbox.run("memory add Customers get billed twice if the payment callback is retried");
    sandbox.run(&format!("memory model install {}", model_folder("all-MiniLM-L6-v2")));
    // The scripted model answers at once, where a real one gives the job seconds.
    let found = format!("{}/sessions/*/recall-found.v1.json", sandbox.path(STATE).display());
    sandbox.script("../bin/think", &format!("for _ in $(seq 300); do [ -s {found} ] && break; sleep 0.2; done"));
    let prompt = "users report duplicate charges on their credit cards, repeated transactions";
    let heard = sandbox.claude(prompt, vec![bash("think"), bash("ls")]).context;
    assert_eq!(heard.matches("Customers get billed twice").count(), 1, "{heard}");
}

#[test]
#[ignore = "needs zsh, and Claude Code from npm"]
fn a_line_is_sent_back_exactly_when_the_client_s_zsh_would_refuse_it() {
    for (zshrc, globs_fail) in [("", true), ("source ~/.options", false)] {
        let sandbox = Sandbox::new().with("SHELL", "/usr/bin/zsh");
        sandbox.write("app/[id]/page.tsx", "x");
        sandbox.write("~/.zshrc", zshrc);
        sandbox.write("~/.options", "setopt nonomatch");
        sandbox.run("install --yes");
        let lines = ["true", "cat app/[id]/page.tsx", "cat app/[id]/page.tsx", "echo ===", "echo ==="];
        let session = sandbox.claude("go", lines.map(|line| call("Bash", json!({"command": line}))).into());
        // The second try passes us, and shows what the shell does. `nonomatch` lets `===` pass too.
        for (tries, fails) in session.results[1..].chunks(2).zip([globs_fail, globs_fail && is_the_old_client()]) {
            assert_eq!(
                [tries[0].text.contains("the shell is zsh"), tries[1].is_error],
                [fails; 2],
                "{}",
                tries[0].text
            );
        }
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_model_hears_of_the_branch_once_from_the_client_or_else_from_us() {
    for settings in ["{}", r#"{"includeGitInstructions": false}"#] {
        let sandbox = Sandbox::new();
        sandbox.git("checkout -qb telling-name");
        sandbox.git("commit -q --allow-empty -m Start");
        sandbox.write(USER_SETTINGS, settings);
        sandbox.run("install --yes");
        let seen = std::sync::Arc::new(std::sync::Mutex::new(String::new()));
        let shared = seen.clone();
        let model = ScriptedModel::start(Vec::new()).unwrap().metered(Box::new(move |request, _| {
            *shared.lock().unwrap() = request.to_string();
            json!({"input_tokens": 1, "output_tokens": 1})
        }));
        let mut command = sandbox.program(claude_program(), "-p go");
        sandbox.point_at(&model, &mut command);
        finish(command, "").ok();
        let request = seen.lock().unwrap();
        assert_eq!(request.matches("telling-name").count(), 1, "{settings}");
        assert_eq!(request.contains("Git: telling-name"), settings != "{}");
    }
}
