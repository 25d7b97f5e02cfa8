//! COMMAND_GUARD and PROTECTED_FILES on shell commands. Every command here is text for `exec`.

use serde_json::json;

use crate::helpers::*;

struct Case {
    tool: &'static str,
    verdict: String,
    rule: String,
    command: String,
}

fn cases() -> Vec<Case> {
    let mut files = everything_in(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/commands").as_ref());
    files.sort();
    let texts: Vec<_> = files
        .iter()
        .map(|file| {
            (
                if file.ends_with("powershell.txt") { "PowerShell" } else { "Bash" },
                std::fs::read_to_string(file).unwrap(),
            )
        })
        .collect();
    let case = |(tool, line): (&'static str, &str)| {
        let (verdict, rest) = line.split_once(' ').unwrap();
        let (rule, command) = if verdict == "pass" { ("", rest) } else { rest.split_once(' ').unwrap() };
        Case {
            tool,
            verdict: verdict.into(),
            rule: rule.into(),
            command: command.replace('⏎', "\n").replace('␍', "\r"),
        }
    };
    let lines = texts.iter().flat_map(|(tool, text)| text.lines().map(|line| (*tool, line)));
    lines.filter(|(_, line)| !line.starts_with('#')).map(case).collect()
}

fn project() -> Sandbox {
    let sandbox = Sandbox::new().with("HOOKSMITH_AUDIT_LOG_ENABLED", "no");
    for name in [".env", ".env.example", "app.py", "src/lib.rs", "~/.ssh/id_ed25519"] {
        sandbox.write(name, "A=x\n");
    }
    if has_links() {
        sandbox.link(".env", "link-to-env");
        sandbox.link("../home", "link-to-home");
    }
    sandbox
}

/// Wine makes none, and Windows only for some users.
fn has_links() -> bool {
    cfg!(unix)
}

#[test]
fn each_command_gets_its_verdict_from_its_rule() {
    let sandbox = project();
    let wrong = |case: &Case| {
        let answer = sandbox.call(case.tool, json!({"command": case.command}));
        let names_rule = case.verdict == "pass" || reason(&answer).contains(&format!("(rule {})", case.rule));
        (verdict(&answer) != case.verdict || !names_rule)
            .then(|| format!("{:?}: {} {}", case.command, verdict(&answer), reason(&answer)))
    };
    let wrong: Vec<String> =
        cases().iter().filter(|case| has_links() || !case.command.contains("link-to")).filter_map(wrong).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_manual_lists_every_rule() {
    let manual = include_str!("../../docs/features.md");
    for case in cases().iter().filter(|case| !case.rule.is_empty()) {
        assert!(manual.contains(&format!("`{}`", case.rule)), "{}", case.rule);
    }
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn wrapped(random: &mut fastrand::Rng, command: &str) -> String {
    let (text, end) = (quoted(command), format!("END{}", random.u32(..)));
    let forms = [
        format!("true && {{ {command}\n}} 2>&1 | cat"),
        format!("( {command}\n) &"),
        format!("echo \"$( {command}\n)\""),
        format!("x=$( {command}\n)"),
        format!("if true; then {command}\nfi"),
        format!("for i in 1 2; do {command}\ndone"),
        format!("case a in a) {command}\n;; esac"),
        format!("while false; do :; done; diff <( {command}\n) x"),
        format!("sudo -u root env WRAPPED=1 nice -n 5 timeout 9 /bin/bash -xc {text}"),
        format!("eval {text}"),
        format!("echo x | xargs -n1 sh -c {text}"),
        format!("bash <<'{end}'\n{command}\n{end}"),
        format!("sh <<< {text}"),
    ];
    random.choice(forms).unwrap()
}

fn stopped_commands() -> Vec<String> {
    let parses = |command: &String| !command.contains("unclosed") && !command.ends_with("\"$HOME\"");
    cases()
        .into_iter()
        .filter(|case| case.verdict != "pass" && case.tool == "Bash")
        .map(|case| case.command)
        .filter(|command| has_links() || !command.contains("link-to"))
        .filter(parses)
        .collect()
}

#[test]
fn wrapping_a_stopped_command_keeps_it_stopped() {
    let (sandbox, mut random) = (project(), fastrand::Rng::with_seed(5));
    for command in stopped_commands() {
        let command = (0..random.usize(1..4)).fold(command, |command, _| wrapped(&mut random, &command));
        assert_ne!(verdict(&sandbox.bash(&command)), "pass", "{command}");
    }
}

#[test]
fn quoting_a_stopped_command_as_data_lets_it_pass() {
    let (sandbox, mut random) = (project(), fastrand::Rng::with_seed(6));
    for command in stopped_commands() {
        let text = quoted(&command);
        let forms = [
            format!("git commit -m {text}"),
            format!("grep -rn {text} docs"),
            format!("echo {text} >> notes.md"),
            format!("cat > notes.md <<'NOTES'\n{command}\nNOTES"),
            format!("gh pr create --body \"$(cat <<'NOTES'\n{command}\nNOTES\n)\""),
        ];
        let as_data = random.choice(forms).unwrap();
        let command = if random.bool() { wrapped(&mut random, &as_data) } else { as_data };
        assert_eq!(reason(&sandbox.bash(&command)), "", "{command}");
    }
}

#[test]
fn what_is_nested_too_deep_asks() {
    let answer = project().bash(&format!("{}ls{}", "$(".repeat(200), ")".repeat(200)));
    assert_eq!(verdict(&answer), "ask");
    assert_has(reason(&answer), "nested too deep");
}

#[test]
fn a_family_a_rule_and_a_place_can_each_be_set() {
    let sandbox = project();
    for (setting, command, expected) in [
        ("command_guard.git deny", "git reset --hard", "deny"),
        ("command_guard.skip_rules git-reset-hard", "git reset --hard", "pass"),
        ("command_guard.git off", "git push -f origin main", "pass"),
        ("command_guard.deletion ask", "rm -rf ~/work/old", "ask"),
        ("command_guard.deletable_paths ~/work/*", "rm -rf ~/work/old", "pass"),
        ("protected_files.allow .env", "cat .env", "pass"),
        ("protected_files.no_read secrets/", "cat secrets/a.txt", "deny"),
        ("protected_files.no_write *.snap", "echo > a.snap", "deny"),
        ("protected_files.no_write *.snap", "cat a.snap", "pass"),
    ] {
        sandbox.run(&format!("config set {setting}"));
        assert_eq!(verdict(&sandbox.bash(command)), expected, "{setting}");
    }
}

#[test]
fn doctor_names_what_skip_rules_cannot_skip_and_the_rest_still_holds() {
    let sandbox = project();
    sandbox.run("config set command_guard.skip_rules git-stash-drop git-reset-hrad read-credentials");
    let report = sandbox.try_run("doctor --json").stdout;
    assert_has(&report, "did you mean `git-reset-hard`?");
    assert_has(&report, "of PROTECTED_FILES can't be skipped");
    assert!(!report.contains("git-stash-drop"), "{report}");
    assert_eq!(verdict(&sandbox.bash("git stash drop")), "pass");
}

#[test]
fn the_file_tools_are_held_to_the_same_lists() {
    let sandbox = project();
    sandbox.write("tls.pem", "-----BEGIN CERTIFICATE-----\n");
    for (tool, input, expected) in [
        ("Read", json!({"file_path": "src/../link-to-env"}), "deny"),
        ("Read", json!({"file_path": "~/.aws/credentials"}), "deny"),
        ("Read", json!({"file_path": "tls.pem"}), "pass"),
        ("Read", json!({"file_path": ".env.example"}), "pass"),
        ("Grep", json!({"pattern": "x", "glob": ".env*"}), "pass"),
        ("Grep", json!({"pattern": ".env"}), "pass"),
        ("Write", json!({"file_path": ".env.local", "content": "A=1"}), "pass"),
        ("Write", json!({"file_path": ".env.local", "content": format!("A={}", github_token(1))}), "deny"),
        ("Write", json!({"file_path": ".env", "content": "A=1"}), "deny"),
        ("Write", json!({"file_path": "link-to-home/../project/.git/index", "content": ""}), "deny"),
        ("Edit", json!({"file_path": "web/yarn.lock", "old_string": "a", "new_string": "b"}), "deny"),
        ("Write", json!({"file_path": USER_CONFIG, "content": ""}), "ask"),
        ("Write", json!({"file_path": sandbox.state().join("pause.v1.json"), "content": "{}"}), "ask"),
        ("mcp__ide__get_file_text_by_path", json!({"pathInProject": ".env"}), "deny"),
        ("mcp__fs__read_multiple_files", json!({"paths": ["a", ".env"]}), "deny"),
    ] {
        if has_links() || !input.to_string().contains("link-to") {
            assert_eq!(verdict(&sandbox.call(tool, input.clone())), expected, "{tool} {input}");
        }
    }
}

#[test]
fn only_a_change_to_hooks_in_settings_asks() {
    let sandbox = project();
    sandbox.write(USER_SETTINGS, r#"{"model": "opus"}"#);
    sandbox.run("install --yes");
    for (old, new, expected) in [
        ("opus", "sonnet", "pass"),
        ("exec PreToolUse", "--version", "ask"),
        ("\"model\"", "\"disableAllHooks\": true, \"model\"", "ask"),
        ("\"model\"", "\"env\": {\"HOOKSMITH_PROFILE\": \"minimal\"}, \"model\"", "ask"),
        ("\"model\"", "// voids the file\n\"model\"", "ask"),
    ] {
        assert_eq!(verdict(&sandbox.call_edit(USER_SETTINGS, old, new)), expected, "{new}");
    }
    assert_eq!(verdict(&sandbox.bash("mv ~/.claude /tmp/x")), "ask");
}

#[test]
fn wrapping_a_stopped_powershell_command_keeps_it_stopped_and_quoting_it_lets_it_pass() {
    let (sandbox, mut random) = (project(), fastrand::Rng::with_seed(7));
    let is_stopped =
        |case: &Case| case.tool == "PowerShell" && case.verdict != "pass" && !case.command.contains("unclosed");
    for Case { command, .. } in cases().into_iter().filter(is_stopped) {
        let text = format!("'{}'", command.replace('\'', "''"));
        let wide: Vec<u8> = command.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let encoded = base64::Engine::encode(&base64::engine::general_purpose::STANDARD, wide);
        let running = [
            format!("try {{ {command}\n}} finally {{ 1 }}"),
            format!("$result = @( {command}\n)"),
            format!("1..2 | ForEach-Object {{ {command}\n}}"),
            format!("switch (1) {{ default {{ {command}\n}} }}"),
            format!("Invoke-Expression {text}"),
            format!("pwsh -NoProfile -c {text}"),
            format!("cmd /c powershell -EncodedCommand {encoded}"),
        ];
        let as_data = [
            format!("git commit -m {text}"),
            format!("Write-Output {text} >> notes.md"),
            format!("$a = @'\n{command}\n'@"),
        ];
        for (forms, passes) in [(&running[..], false), (&as_data[..], true)] {
            let line = random.choice(forms).unwrap();
            assert_eq!(verdict(&sandbox.call("PowerShell", json!({"command": line}))) == "pass", passes, "{line}");
        }
    }
}

#[test]
fn where_the_file_system_ignores_case_so_do_the_guards() {
    let sandbox = project().with("HOOKSMITH_PATH_RULES", "macos");
    sandbox.run("config set protected_files.no_read secrets/**");
    let shouted = sandbox.path("").to_str().unwrap().replace('\\', "/").to_uppercase();
    for (command, expected) in [
        ("rm -rf .GIT".to_owned(), "deny"),
        ("echo x > .GIT/index".to_owned(), "deny"),
        ("echo x > cargo.lock".to_owned(), "deny"),
        ("echo x > .Claude/Settings.json".to_owned(), "ask"),
        ("echo x > .claude/Hooksmith.toml".to_owned(), "ask"),
        (format!("echo x > '{}'", sandbox.path(USER_CONFIG).to_str().unwrap().to_uppercase()), "ask"),
        ("cat Secrets/a.txt".to_owned(), "deny"),
        (format!("rm -rf '{shouted}'"), "deny"),
        (format!("rm -rf '{shouted}/SRC'"), "pass"),
    ] {
        assert_eq!(verdict(&sandbox.bash(&command)), expected, "{command}");
    }
    if cfg!(target_os = "linux") {
        assert_eq!(verdict(&project().bash("rm -rf .GIT; echo x > cargo.lock")), "pass");
    }
}

#[test]
fn a_presentation_is_no_key() {
    let sandbox = project();
    sandbox.write("Slides.key", b"PK\x03\x04rest");
    sandbox.write("server.key", "anything");
    assert_eq!(
        ["Slides", "server"].map(|name| verdict(&sandbox.bash(&format!("cp {name}.key /tmp/"))).to_owned()),
        ["pass", "deny"]
    );
}
