//! The hooks here are stand-ins, written for these tests. They only read the calls that they are given.
#![cfg(unix)]

use serde_json::{Value, json};

use crate::helpers::*;

const SHARED: &str = ".claude/settings.json";
const LOCAL: &str = ".claude/settings.local.json";

fn settings(hooks: &[(&str, &str, &str)]) -> Value {
    let mut events = json!({});
    for (event, matcher, command) in hooks {
        let mut groups = events[event].as_array().cloned().unwrap_or_default();
        groups.push(json!({"matcher": matcher, "hooks": [{"type": "command", "command": command}]}));
        events[event] = groups.into();
    }
    json!({"hooks": events})
}

fn with_hooks(file: &str, hooks: &[(&str, &str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(file, format!("{:#}", settings(hooks)));
    let trusted = json!({"projects": {sandbox.path("").to_str().unwrap(): {"hasTrustDialogAccepted": true}}});
    sandbox.write("~/.claude.json", trusted.to_string());
    sandbox.run("install --yes");
    sandbox
}

fn hooks_in(sandbox: &Sandbox, flags: &str) -> Vec<Value> {
    sandbox.run(&format!("adopt --json {flags}")).json()["hooks"].as_array().unwrap().clone()
}

fn certainties(sandbox: &Sandbox) -> Vec<Value> {
    hooks_in(sandbox, "").iter().map(|hook| hook["certainty"].clone()).collect()
}

/// A guard that denies a call whose payload matches a pattern of the shell's.
fn guard(sandbox: &Sandbox, patterns: &str) {
    let body = format!("echo ran >> \"$HOME/runs\"\nread -r call\ncase $call in {patterns}) exit 2;; esac");
    sandbox.script("~/block.sh", &body);
}

#[test]
fn yes_takes_what_is_certain_and_one_rollback_undoes_it_all() {
    let sandbox = with_hooks(
        USER_SETTINGS,
        &[
            ("Stop", "", "afplay ~/done.wav &"),
            ("Notification", "", "notify-send 'Claude Code' 'Needs you'"),
            ("SessionStart", "compact", "echo Use pnpm."),
            ("SessionStart", "startup|clear|compact", "cat NOTES.md"),
            ("PostToolUse", "Edit|Write", "jq -r '.tool_input.file_path' | xargs npx prettier --write"),
            ("Stop", "", "~/mystery.sh"),
        ],
    );
    sandbox.write("~/done.wav", "sound");
    sandbox.write("NOTES.md", "Notes of the project.");
    sandbox.script("~/mystery.sh", "true");
    sandbox.script("../bin/afplay", r#"echo "$1" >> "$HOME/heard""#);
    for notifier in ["notify-send", "osascript"] {
        sandbox.script(&format!("../bin/{notifier}"), r#"echo desktop >> "$HOME/heard""#);
    }
    let before = sandbox.read(USER_SETTINGS);
    for flags in ["", "--dry-run", "--dry-run --yes"] {
        assert_has(&sandbox.run(&format!("adopt {flags}")).stdout, "Of 6 hooks, 4 can go for certain, and 1 more");
    }
    assert!(sandbox.read(USER_SETTINGS) == before && !sandbox.path(USER_CONFIG).exists());

    assert_has(&sandbox.run("adopt --yes").stdout, "Replaced 4 hooks.");
    assert_eq!(certainties(&sandbox), [Value::Null, json!("likely")]);
    let [after_compaction, at_start] =
        ["compact", "startup"].map(|source| sandbox.hears("s", &format!("SessionStart.{source}"), json!({})));
    assert!(after_compaction.contains("Use pnpm.") && !at_start.contains("Use pnpm."));
    assert_has(&at_start, "Notes of the project.");
    sandbox.typed("s", "go");
    for _ in 0..2 {
        sandbox.send("s", "Stop", json!({"background_tasks": []}));
        sandbox.wait_for_jobs_of(&["NOTIFY"]);
    }
    sandbox.send("s", "Notification.permission_prompt", json!({}));
    sandbox.wait_for_jobs_of(&["NOTIFY"]);
    assert_eq!(sandbox.read("~/heard"), format!("{0}\n{0}\ndesktop\n", sandbox.path("~/done.wav").display()));

    sandbox.run("rollback --yes");
    assert!(sandbox.read(USER_SETTINGS) == before && !sandbox.path(USER_CONFIG).exists());
    assert!(!sandbox.run("hooks list").stdout.contains("disabled"));
}

#[test]
fn a_one_liner_that_does_anything_more_is_never_certain() {
    let field = "jq -r '.tool_input.command'";
    let guards = [
        format!("{field} | grep -q rm && echo 'No' >&2; exit 2"),
        format!("{field} | grep -qv safe && exit 2"),
        format!(r"{field} | grep -qE 'kill \d+' && exit 2"),
        format!("{field} | tee -a log | grep -q rm && exit 2"),
        format!("{field} | grep -q \"$BAD\" && exit 2"),
    ];
    let mut hooks: Vec<_> = guards.iter().map(|guard| ("PreToolUse", "Bash", guard.as_str())).collect();
    hooks.extend([
        ("Stop", "", "notify-send done && git push"),
        ("Stop", "", "notify-send \"$(date)\""),
        ("Stop", "", "notify-send -u critical done"),
        ("Stop", "", "afplay /none.wav"),
        ("SessionStart", "", "cat NOTES.md"),
        ("Stop", "", "echo 'done'"),
        ("SubagentStop", "", "notify-send done"),
        ("Notification", "auth_success", "notify-send done"),
        ("SessionStart", "", "echo \"On $(git branch --show-current)\""),
        ("SessionStart", "", "echo 'note' >> log"),
        ("SessionStart", "", r#"echo '{"systemMessage": "a", "hookSpecificOutput": {"hookEventName": "SessionStart", "additionalContext": "b"}}'"#),
    ]);
    let sandbox = with_hooks(USER_SETTINGS, &hooks);
    let all = hooks_in(&sandbox, "");
    assert_eq!(all.len(), hooks.len());
    all.iter().for_each(|hook| assert_ne!(hook["certainty"], "certain", "{hook}"));
}

#[test]
fn an_imported_guard_stops_what_the_real_grep_finds() {
    let lines = [
        "deploy",
        "DEPLOY now",
        "a\ndeploy",
        "x deploy",
        "a|b",
        "a",
        "aab",
        "a+b",
        "v1.2",
        "v1x2",
        "ship it",
        "shipit",
        "(a)",
    ];
    let patterns = [
        ("-qE", "^deploy|a+b"),
        ("-qi", "^deploy"),
        ("-q", r"a|b\|ship\sit"),
        ("-q", "a+b"),
        ("-qE", r"a[^-x]*deploy|a\s+d|a[[:space:]]d|a\Wd"),
        ("-qx", "a"),
        ("-qw", "a"),
        ("-qwE", "ship|deplo"),
        ("-q", "(a)"),
        ("-qF", "v1.2"),
        ("-qE", r"v[0-9]\.[[:digit:]]$"),
    ];
    for (flags, pattern) in patterns {
        let command = format!(
            "CMD=$(jq -r '.tool_input.command'); if echo \"$CMD\" | grep {flags} '{pattern}'; then echo 'Not here' >&2; exit 2; fi"
        );
        let sandbox = with_hooks(USER_SETTINGS, &[("PreToolUse", "Bash", &command)]);
        // An untrusted folder spares the comparison, so jq isn't needed.
        sandbox.write("~/.claude.json", "{}");
        sandbox.run("adopt --yes");
        for line in lines {
            let mut grep = sandbox.command("grep");
            grep.args([flags, pattern]);
            let is_found = finish(grep, format!("{line}\n")).code == Some(0);
            assert_eq!(reason(&sandbox.bash(line)).contains("Not here"), is_found, "{flags} {pattern} on {line:?}");
        }
    }
}

#[test]
fn the_python_guard_of_claude_codes_manual_is_imported() {
    let command = r#"python3 -c "import json, sys; data=json.load(sys.stdin); path=data.get('tool_input',{}).get('file_path',''); sys.exit(2 if any(p in path for p in ['gen.', 'vendor/']) else 0)""#;
    let sandbox = with_hooks(USER_SETTINGS, &[("PreToolUse", "Edit|Write", command)]);
    sandbox.write("~/.claude.json", "{}");
    sandbox.run("adopt --yes");
    let verdicts = ["gen.rs", "vendor/a.rs", "genus.rs"].map(|name| verdict(&sandbox.call_write(name, "x")).to_owned());
    assert_eq!(verdicts, ["deny", "deny", "pass"]);
}

#[test]
fn a_script_guard_runs_only_with_consent_and_is_offered_only_once_its_gaps_are_closed() {
    let sandbox = with_hooks(USER_SETTINGS, &[("PreToolUse", "Bash", "~/block.sh")]);
    guard(
        &sandbox,
        r#"*'git stash list'*|*'git stash show'*) ;; *'git reset --hard'*|*'"git stash'*|*'"shutdown -h'*|*'"wget '*|*'"frobnicate '*"#,
    );
    let past = [called("Bash", json!({"command": "frobnicate all now"}), Ok(""))];
    let transcript = crate::replay::transcript(sandbox.path("").to_str().unwrap(), "2026-06-01T10:00:00Z", &past);
    sandbox.write("~/.claude/projects/here/past.jsonl", transcript);
    let trusted = sandbox.read("~/.claude.json");
    for (flags, state) in [("", &*trusted), ("--dry-run --yes", &trusted), ("--yes", "{}")] {
        sandbox.write("~/.claude.json", state);
        assert_eq!(hooks_in(&sandbox, flags)[0]["is_offered"], false, "{flags}");
    }
    assert!(!sandbox.path("~/runs").exists());

    sandbox.write("~/.claude.json", trusted);
    let report = sandbox.run("adopt --yes --json").json();
    let hook = &report["hooks"][0];
    assert_eq!(
        [&hook["certainty"], &hook["is_offered"], &report["replaced"]],
        [&json!("likely"), &json!(true), &json!([])],
        "{hook:#}"
    );
    assert_eq!(hook["comparison"]["calls"], sandbox.read("~/runs").lines().count());
    let closer = |call: &str| {
        let gaps = hook["comparison"]["gaps"].as_array().unwrap();
        gaps.iter().find(|gap| gap["call"] == call).map(|gap| gap["closed_by"].as_str().unwrap().to_owned())
    };
    let own = Some(format!("adopted-{}", hook["id"].as_str().unwrap()));
    assert_eq!(
        ["git stash", "frobnicate all now", "git reset --hard HEAD~1"].map(closer),
        [Some("no-stash".to_owned()), own, None]
    );
}

#[test]
fn a_guard_stays_if_the_comparison_proves_nothing_or_leaves_a_gap() {
    let sandbox = with_hooks(USER_SETTINGS, &[("PreToolUse", "Bash", "~/block.sh")]);
    for (patterns, said) in [
        ("never", "stopped none"),
        ("*", "stops most calls"),
        ("*'echo done > '*", "no rule found"),
        ("*pytest*) exit 1;; *wget*", "it failed on `pytest`"),
    ] {
        guard(&sandbox, patterns);
        let shown = sandbox.run("adopt --yes").stdout;
        assert!(shown.contains(said) && shown.contains("It stays"), "{shown}");
    }
}

#[test]
fn nothing_is_certain_where_its_import_would_not_count() {
    let hook = [("SessionStart", "", "echo 'Use pnpm.'")];
    let is_taken = |file: &str, change: fn(&Sandbox)| {
        let sandbox = with_hooks(file, &hook);
        change(&sandbox);
        let is_taken = sandbox.run("adopt --yes --json").json()["replaced"] != json!([]);
        assert_eq!(sandbox.hears("s", "SessionStart.startup", json!({})).contains("Use pnpm."), is_taken);
        is_taken
    };
    assert!(is_taken(SHARED, |_| {}) && is_taken(LOCAL, |_| {}));
    assert!(!is_taken(SHARED, |sandbox| _ = sandbox.git("add .claude").ok()), "teammates have it");
    assert!(!is_taken(LOCAL, |sandbox| sandbox.write("~/.claude.json", "{}")), "the folder is not trusted");
    assert!(!is_taken(LOCAL, |sandbox| _ = sandbox.run("uninstall --yes")));
    assert!(!is_taken(LOCAL, |sandbox| _ = sandbox.run("disable RULES")));
    assert!(!is_taken(USER_SETTINGS, |sandbox| {
        sandbox.run("uninstall --yes");
        sandbox.run("install --yes --scope local");
    }));
}

#[test]
fn hookify_rules_are_imported_and_switched_on_again_by_rollback() {
    let sandbox = with_hooks(USER_SETTINGS, &[]);
    let [ship, logs, warn] = ["a-ship", "b-logs", "c-warn"].map(|name| format!(".claude/hookify.{name}.local.md"));
    let shipping = "---\r\nname: no-ship\r\nenabled: true\r\nevent: bash\r\npattern: \"ship\\s+it\"\r\naction: block\r\n---\r\nNo shipping.\r\n";
    sandbox.write(&ship, shipping);
    let conditions = "  - field: file_path\n    operator: ends_with\n    pattern: .ts\n  - field: new_text\n    operator: contains\n    pattern: console.log(\n";
    sandbox
        .write(&logs, format!("---\nname: logs\nevent: file\naction: block\nconditions:\n{conditions}---\nNo logs."));
    sandbox.write(&warn, "---\nname: careful\nevent: bash\npattern: make\n---\nCareful.");
    sandbox
        .write(".claude/hookify.d.local.md", "---\nname: ahead\nevent: bash\naction: block\npattern: a(?!b)\n---\nNo.");
    assert_has(&sandbox.run("adopt --yes").stdout, "the plugin hookify is not enabled");

    sandbox.write("~/plugin/hooks/hooks.json", command_hook("PreToolUse", "true").to_string());
    let installs = json!({"plugins": {"hookify@shop": [{"scope": "user", "installPath": sandbox.path("~/plugin")}]}});
    sandbox.write("~/.claude/plugins/installed_plugins.json", installs.to_string());
    sandbox.edit_json(USER_SETTINGS, |settings| settings["enabledPlugins"] = json!({"hookify@shop": true}));
    assert_eq!(certainties(&sandbox), [json!("certain"), json!("certain"), json!("likely"), Value::Null]);
    sandbox.run("adopt --yes");
    assert_eq!(sandbox.read(&ship), shipping.replace("true", "false"));
    assert_has(reason(&sandbox.bash("SHIP  it")), "No shipping.");
    let verdicts = ["a.ts", "a.md"].map(|name| verdict(&sandbox.call_write(name, "console.log(1)")).to_owned());
    assert_eq!((verdicts, certainties(&sandbox).len()), (["deny", "pass"].map(String::from), 2));

    sandbox.write(&ship, sandbox.read(&ship) + "Ever.");
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.read(&ship), format!("{shipping}Ever."));
    assert_eq!((verdict(&sandbox.bash("ship it")), certainties(&sandbox).len()), ("pass", 4));
}

#[test]
fn scripts_are_named_by_their_job_in_every_agent_and_secrets_are_hidden() {
    let leaky = format!("curl -H 'Authorization: Bearer {}' https://ntfy.example.com/a", github_token(1));
    let sandbox = with_hooks(USER_SETTINGS, &[("PostToolUse", "Edit", "bash ~/after.sh"), ("Stop", "", &leaky)]);
    sandbox.write("~/after.sh", "# Not prettier.\nnpx tsc --noEmit");
    sandbox.write("~/.codex/hooks.json", command_hook("Stop", "tmux set -p @state done").to_string());
    let described =
        |hook: &Value| json!([hook["agent"], hook["job"], hook["replacement"], hook["certainty"], hook["is_offered"]]);
    assert_eq!(
        Value::from_iter(hooks_in(&sandbox, "").iter().map(described)),
        json!([
            ["claude", "lint", ["SYNTAX_CHECK", "DIAGNOSTICS"], "unsure", true],
            ["claude", "notify", ["NOTIFY"], "unsure", false],
            ["codex", "state", ["NOTIFY"], "unsure", false],
        ])
    );
    assert!(
        ["adopt", "adopt --json"].iter().all(|arguments| !sandbox.run(arguments).stdout.contains(&github_token(1)))
    );
    assert_has(&Sandbox::new().run("adopt").stdout, "no other hooks");
}

#[test]
fn a_projects_rule_does_not_stand_in_for_a_users_guard_and_no_rule_counts_while_rules_are_off() {
    let sandbox = with_hooks(USER_SETTINGS, &[("PreToolUse", "Bash", "~/block.sh")]);
    guard(&sandbox, r#"*'git stash list'*|*'git stash show'*) ;; *'"git stash'*"#);
    sandbox.run("rules add no-stash --scope local");
    assert_eq!(hooks_in(&sandbox, "--yes")[0]["replacement"], json!(["rule no-stash"]));
    sandbox.run("disable RULES");
    assert_has(&sandbox.run("adopt --yes").stdout, "It stays: it needs a rule, and RULES is off");
}

#[test]
fn a_hook_s_own_words_and_its_type_say_what_it_does() {
    let sandbox = with_hooks(USER_SETTINGS, &[("Stop", "", "~/plan.sh")]);
    sandbox.script("~/plan.sh", "# Keeps the plan up to date.\ntrue");
    sandbox.edit_json(USER_SETTINGS, |settings| {
        settings["hooks"]["Stop"][0]["hooks"]
            .as_array_mut()
            .unwrap()
            .push(json!({"type": "prompt", "prompt": "Done?"}));
    });
    let plugin = "// Tells the user that a turn is over.\nexport const A = () => ({ event: e => e.type === 'session.idle' && $`notify-send a` })";
    sandbox.write("~/.config/opencode/plugins/mine.js", plugin);
    sandbox.run("install --yes --agent opencode");
    let described = |hook: &Value| json!([hook["agent"], hook["job"], hook["description"], hook["is_offered"]]);
    assert_eq!(
        Value::from_iter(hooks_in(&sandbox, "").iter().map(described)),
        json!([
            ["claude", null, "Keeps the plan up to date.", false],
            ["claude", "ask-a-model", null, false],
            ["opencode", "notify", "Tells the user that a turn is over.", false],
        ])
    );
}

/// Gemini CLI, with the folder trusted and our entries installed.
fn with_gemini_s(event: &str, command: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("~/.gemini/settings.json", command_hook(event, command).to_string());
    sandbox.write(
        "~/.gemini/trustedFolders.json",
        json!({sandbox.path("").to_str().unwrap(): "TRUST_FOLDER"}).to_string(),
    );
    sandbox.run("install --yes --agent gemini");
    sandbox
}

#[test]
fn another_agent_s_hook_is_offered_only_where_we_would_run_and_is_never_certain() {
    let sandbox = with_gemini_s("AfterAgent", "notify-send done");
    let report = sandbox.run("adopt --yes --json").json();
    let hook = &report["hooks"][0];
    assert_eq!(json!([hook["certainty"], hook["is_offered"], report["replaced"]]), json!(["likely", true, []]));
    sandbox.run("uninstall --yes --agent gemini");
    sandbox.run("install --yes");
    assert_has(&sandbox.run("adopt").stdout, "It stays: hooksmith doesn't get AfterAgent there");
}

#[test]
fn another_agent_s_guard_runs_only_in_a_folder_trusted_there_and_its_answer_counts_as_it_does_there() {
    let sandbox = with_gemini_s("BeforeTool", "~/block.sh");
    for (answer, said) in [
        (r#"echo '{"decision": "deny", "reason": "No."}'"#, "(likely)"),
        (r#"echo '{"hookSpecificOutput": {"permissionDecision": "deny"}}'"#, "would not count"),
        ("exit 2", "blocks nothing in Gemini CLI"),
    ] {
        let body = format!(
            "echo ran >> \"$HOME/runs\"\nread -r call\ncase $call in *wget*) {answer};; *) echo '{{\"decision\": \"allow\"}}';; esac"
        );
        sandbox.script("~/block.sh", &body);
        assert_has(&sandbox.run("adopt --yes").stdout, said);
    }
    sandbox.write("~/runs", "");
    sandbox.write("~/.gemini/trustedFolders.json", "{}");
    sandbox.run("adopt --yes");
    assert_eq!(sandbox.read("~/runs"), "");
}

#[test]
fn a_guard_that_codex_does_not_trust_is_not_run_and_neither_is_one_of_cursor_s() {
    let sandbox = Sandbox::new();
    guard(&sandbox, "*wget*");
    sandbox.write(".codex/hooks.json", command_hook("PreToolUse", "~/block.sh").to_string());
    let folder = sandbox.path("").components().collect::<std::path::PathBuf>();
    sandbox.write("~/.codex/config.toml", format!("[projects.{}]\ntrust_level = \"trusted\"\n", json!(folder)));
    let for_cursor = json!({"version": 1, "hooks": {"beforeShellExecution": [{"command": "~/block.sh"}]}});
    sandbox.write("~/.cursor/hooks.json", for_cursor.to_string());
    let shown = sandbox.run("adopt --yes").stdout;
    assert!(shown.contains("you haven't trusted it in Codex") && shown.contains("never been run in Cursor"), "{shown}");
    assert!(!sandbox.path("~/runs").exists());
}

#[test]
fn a_project_s_hook_that_copilot_runs_too_is_certain_only_once_we_run_there() {
    let sandbox = with_hooks(LOCAL, &[("SessionStart", "", "echo 'Use pnpm.'")]);
    sandbox.write("~/.copilot/config.json", "{}");
    assert_has(&sandbox.run("adopt").stdout, "Copilot CLI runs this hook too, and doesn't run hooksmith");
    sandbox.run("install --yes --agent copilot");
    assert_eq!(certainties(&sandbox), ["certain"]);
}

#[test]
fn a_guard_that_goes_by_more_than_the_call_s_words_stays() {
    let sandbox = with_hooks(USER_SETTINGS, &[("PreToolUse", "", "~/block.sh")]);
    for (test, said) in [
        (r#"*'git commit'*) [ -n "$(git branch --show-current)" ] && exit 2; exit 0"#, "go by the branch"),
        (r#"*wget*) [ -e allowed ] || exit 2"#, "go by the files that exist"),
        (r#"*wget*|*new_string*TODO*) exit 2"#, "go by the text that is written"),
        (r#"*file_path*) case $call in *"$PWD/"[!.]*|*"$PWD/."[!.]*) ;; *) exit 2;; esac"#, "no rule found"),
    ] {
        sandbox.script("~/block.sh", &format!("read -r call\ncase $call in {test};; esac"));
        let shown = sandbox.run("adopt --yes").stdout;
        assert!(shown.contains(said) && shown.contains("It stays"), "{shown}");
    }
}

#[test]
fn an_import_that_would_reach_another_agent_is_not_certain_and_uninstall_names_what_is_still_off() {
    let sandbox = with_hooks(USER_SETTINGS, &[("SessionStart", "", "echo 'Use the Task tool.'")]);
    sandbox.run("install --yes --agent gemini");
    assert_eq!(certainties(&sandbox), ["likely"]);
    sandbox.run("uninstall --yes --agent gemini");
    sandbox.run("adopt --yes");
    assert_has(&sandbox.run("uninstall --yes").stderr, "still off; `hooksmith rollback 4` brings them back");
    sandbox.run("rollback 4 --yes");
    assert_has(&sandbox.read(USER_SETTINGS), "Use the Task tool.");
    assert!(!sandbox.run("uninstall --yes").stderr.contains("still off"));
}

#[test]
fn a_hook_that_rollback_can_t_put_back_stays_disabled_and_can_be_enabled() {
    let sandbox = with_hooks(USER_SETTINGS, &[("SessionStart", "", "echo 'Use pnpm.'")]);
    let id = sandbox.run("adopt --yes --json").json()["replaced"][0].as_str().unwrap().to_owned();
    std::fs::remove_file(sandbox.path(USER_SETTINGS)).unwrap();
    assert_has(&sandbox.run("rollback --yes").stderr, &format!("Hook {id} stays disabled"));
    sandbox.write(USER_SETTINGS, "{}");
    sandbox.run(&format!("hooks enable {id} --yes"));
    assert_has(&sandbox.read(USER_SETTINGS), "Use pnpm.");
}
