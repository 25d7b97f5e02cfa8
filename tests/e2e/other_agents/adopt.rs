//! `adopt` on another agent's hooks, with the real client before and after.

use serde_json::{Value, json};

use super::{Act, Told, codex, copilot, gemini, run};
use crate::client::*;
use crate::terminal::Terminal;

struct Agent {
    name: &'static str,
    file: &'static str,
    event: &'static str,
    /// What its guard prints to deny a call.
    denial: Value,
    trust: fn(&Sandbox),
    drive: fn(&Sandbox, &[Act]) -> Told,
}

fn group(command: &str) -> Value {
    json!({"hooks": [{"type": "command", "command": command}]})
}

/// The names of a payload's fields, and of those of its call.
fn fields(payload: &Value) -> Vec<String> {
    let keys = |value: &Value| value.as_object().into_iter().flatten().map(|(key, _)| key.clone()).collect::<Vec<_>>();
    [keys(payload), keys(&payload["tool_input"]), keys(&payload["toolArgs"])].concat()
}

fn shape(payload: &Value) -> (&Value, &Value) {
    (&payload["tool_name"], &payload["toolName"])
}

fn a_guard_is_replaced(Agent { name, file, event, denial, trust, drive }: Agent) {
    let sandbox = Sandbox::new();
    let patterns = r#"*'"wget '*|*migrations/*"#;
    let body = format!(
        "call=$(cat)\nprintf '%s\\n' \"$call\" >> \"$HOME/calls\"\ncase $call in {patterns}) echo '{denial}';; esac"
    );
    sandbox.script("~/block.sh", &body);
    sandbox.script("~/neighbour.sh", "cat > /dev/null; echo ran >> \"$HOME/neighbour\"");
    sandbox.script("../bin/wget", "echo fetched");
    sandbox.write("db/migrations/.keep", "");
    sandbox.write("a.txt", "one\n");
    let mut settings = json!({"hooks": {event: [group("~/block.sh"), group("~/neighbour.sh")]}});
    if name == "copilot" {
        settings["version"] = json!(1);
    }
    sandbox.write(file, format!("{settings:#}"));
    sandbox.run(&format!("install --yes --agent {name}"));
    trust(&sandbox);
    let take = |name: &str| {
        let text = std::fs::read_to_string(sandbox.path(name)).unwrap_or_default();
        sandbox.write(name, "");
        text
    };
    let calls = || -> Vec<Value> { take("~/calls").lines().map(|line| serde_json::from_str(line).unwrap()).collect() };
    let holds = |when: &str| {
        sandbox.write("a.txt", "one\n");
        let acts = [
            run("wget https://example.com/b.zip"),
            Act::Write("db/migrations/7.sql", "x\n".to_owned()),
            run("echo fine"),
            Act::Edit("a.txt", "one", "two"),
        ];
        let Told { results, .. } = drive(&sandbox, &acts);
        assert!(results[..2].iter().all(|result| result.contains("Ask the team first")), "{when}: {results:#?}");
        assert!(!sandbox.path("db/migrations/7.sql").exists() && sandbox.read("a.txt") == "two\n", "{results:#?}");
        assert!(results[2].contains("fine") && !take("~/neighbour").is_empty(), "{results:#?}");
    };
    holds("before");
    let real = calls();

    let terminal = Terminal::start(&sandbox, "hooksmith adopt", None);
    terminal.answer(&[
        ("Run these guards?", "y Enter"),
        ("Replace which?", "Space Enter"),
        ("Apply this change?", "y Enter"),
    ]);
    terminal.wait_for("Replaced 1 hook.");
    let made_up = calls();
    for payload in &real {
        let alike = made_up.iter().find(|other| shape(other) == shape(payload)).unwrap_or_else(|| panic!("{payload}"));
        assert!(fields(alike).iter().all(|field| fields(payload).contains(field)), "{alike}\n{payload}");
    }
    holds("after");
    assert!(calls().is_empty());

    let listed = sandbox.run("hooks list --json").json();
    assert_eq!(listed["hooks"][0]["origin"], format!("{name} user"));
    sandbox.run("disable RULES");
    sandbox.run(&format!("hooks enable --yes {}", listed["hooks"][0]["id"].as_str().unwrap()));
    holds("enabled again");
}

fn trust_codex(sandbox: &Sandbox) {
    sandbox.write(
        "~/.codex/config.toml",
        format!(
            "[projects.{}]\ntrust_level = \"trusted\"\n",
            json!(sandbox.path("").to_str().unwrap().trim_end_matches('/'))
        ),
    );
    codex::trust(sandbox);
}

#[test]
#[ignore = "needs tmux, and Codex from npm"]
fn in_codex() {
    a_guard_is_replaced(Agent {
        name: "codex",
        file: "~/.codex/hooks.json",
        event: "PreToolUse",
        denial: json!({"decision": "block", "reason": "Ask the team first."}),
        trust: trust_codex,
        drive: codex::drive,
    });
}

#[test]
#[ignore = "needs tmux, and Gemini CLI from npm"]
fn in_gemini() {
    a_guard_is_replaced(Agent {
        name: "gemini",
        file: "~/.gemini/settings.json",
        event: "BeforeTool",
        denial: json!({"decision": "deny", "reason": "Ask the team first."}),
        trust: gemini::trust,
        drive: gemini::drive,
    });
}

#[test]
#[ignore = "needs tmux, and Copilot CLI from npm"]
fn in_copilot_with_either_spelling_of_the_event() {
    for event in ["preToolUse", "PreToolUse"] {
        a_guard_is_replaced(Agent {
            name: "copilot",
            file: "~/.copilot/hooks/mine.json",
            event,
            denial: json!({"permissionDecision": "deny", "permissionDecisionReason": "Ask the team first."}),
            trust: |sandbox| {
                sandbox.write("~/.copilot/config.json", json!({"trustedFolders": [sandbox.path("")]}).to_string())
            },
            drive: copilot::drive,
        });
    }
}

#[test]
#[ignore = "needs tmux, and Codex from npm"]
fn codex_s_model_gets_a_fixed_text_once_before_and_after() {
    let sandbox = Sandbox::new();
    let hooks =
        json!({"SessionStart": [group("echo 'Use pnpm.'")], "UserPromptSubmit": [group("echo 'Answer in Latin.'")]});
    sandbox.write("~/.codex/hooks.json", json!({"hooks": hooks}).to_string());
    sandbox.run("install --yes --agent codex");
    trust_codex(&sandbox);
    let told = || {
        let context = codex::drive(&sandbox, &[run("echo fine")]).context;
        ["Use pnpm.", "Answer in Latin."].map(|text| context.matches(text).count())
    };
    let before = told();
    let terminal = Terminal::start(&sandbox, "hooksmith adopt", None);
    terminal.answer(&[("Replace which?", "Space Down Space Enter"), ("Apply this change?", "y Enter")]);
    terminal.wait_for("Replaced 2 hooks.");
    assert!(!before.contains(&0) && told() == before && !sandbox.read("~/.codex/hooks.json").contains("echo '"));
}

#[test]
#[ignore = "needs tmux, and Codex from npm"]
fn no_other_hook_loses_codex_s_trust_by_adopt_or_by_its_rollback() {
    let sandbox = Sandbox::new();
    let marking = |name: &str| format!("echo {name} >> \"$HOME/marks\"");
    let mut pair = group("echo 'First.'");
    pair["hooks"].as_array_mut().unwrap().push(group(&marking("mate"))["hooks"][0].take());
    let hooks = json!({"UserPromptSubmit": [pair, group("echo 'Second.'")]});
    sandbox.write("~/.codex/hooks.json", json!({"hooks": hooks}).to_string());
    sandbox.run("install --yes --agent codex");
    trust_codex(&sandbox);
    let terminal = Terminal::start(&sandbox, "hooksmith adopt", None);
    terminal.answer(&[("Replace which?", "Space Enter"), ("Apply this change?", "y Enter")]);
    terminal.wait_for("Replaced 1 hook.");
    let runs = || {
        sandbox.write("~/marks", "");
        let context = codex::drive(&sandbox, &[run("echo fine")]).context;
        (["First.", "Second."].map(|text| context.contains(text)), sandbox.read("~/marks"))
    };
    assert_eq!(runs(), ([true; 2], "mate\n".to_owned()));
    sandbox.write(
        "~/.codex/hooks.json",
        sandbox.read("~/.codex/hooks.json").replacen('{', r#"{"description": "Mine.","#, 1),
    );
    sandbox.run("rollback --yes");
    assert!(runs() == ([true; 2], "mate\n".to_owned()) && !sandbox.path(USER_CONFIG).exists());
}
