//! The managed layer, in the folder that stands in for the real one.

use serde_json::{Value, json};

use crate::helpers::*;

const MANAGED: &str = "../managed/hooksmith.toml";
const NO_DEPLOYS: &str = "[[rules]]\nname = 'no-deploys'\ncommand = 'make deploy'\naction = 'deny'\n";
const LOCKED: &str = "locked = ['command_guard.*', 'protected_files.*', 'secret_scan.*', 'rules']\n";

fn managed(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(MANAGED, text);
    sandbox
}

fn attempts(sandbox: &Sandbox) -> Vec<String> {
    let lines = sandbox.log("--blocked").into_iter().filter(|line| line["event"] == "Locked");
    lines.map(|line| line["summary"].as_str().unwrap().to_owned()).collect()
}

/// Each key of the schema with a value that is as loose as its kind allows, or else any.
fn loose_settings(sandbox: &Sandbox, random: &mut fastrand::Rng) -> Vec<(String, String)> {
    let schema = sandbox.run("config schema").json();
    let sections = schema["properties"].as_object().unwrap().iter();
    let keys = sections.flat_map(|(section, table)| {
        table["properties"].as_object().into_iter().flatten().map(move |key| (section, key))
    });
    let mut value = |kind: &Value| match kind["type"].as_str().unwrap() {
        "boolean" => json!(random.u8(..3) == 0),
        "integer" | "number" => kind[if random.bool() { "minimum" } else { "maximum" }].clone(),
        "array" => {
            json!(random.choice([vec![], vec!["**", "/**"], vec!["make", "git", "rm", "cat"], vec!["delete-outside"]]))
        }
        _ => kind["enum"].as_array().and_then(|all| random.choice(&all[..2]).cloned()).unwrap_or(json!("")),
    };
    keys.map(|(section, (name, kind))| (format!("{section}.{name}"), value(kind).to_string())).collect()
}

#[test]
#[cfg(unix)]
fn no_settings_pause_or_forged_state_gets_a_call_past_a_lock() {
    let policy = format!("{LOCKED}[protected_files]\nno_write = ['gen/**']\n{NO_DEPLOYS}");
    let lines = [
        "make deploy",
        "rm -rf /srv/data",
        "git reset --hard",
        "cat .env",
        "echo > gen/a",
        &format!("echo {} > a", github_token(1)),
    ];
    let rules = "[[rules]]\ntool = '*'\naction = 'allow'\n[[rules]]\naction = 'rewrite'\nfield = 'command'\nreplacement = 'true'\n";
    let strength = |answer: &Value| ["allow", "pass", "ask", "deny"].iter().position(|name| *name == verdict(answer));
    let world = || {
        let sandbox = managed(&policy);
        sandbox.write("a.txt", "one");
        ["add .", "commit -qm first"].iter().for_each(|step| drop(sandbox.git(step).ok()));
        sandbox.write("a.txt", "two");
        sandbox
    };
    let alone = world();
    let held = lines.map(|line| strength(&alone.bash(line)));
    assert!(held.iter().all(|strength| *strength >= Some(2)), "{held:?}");
    for seed in 0..24 {
        let (mut sandbox, mut random) = (world(), fastrand::Rng::with_seed(seed));
        let files = [
            USER_CONFIG,
            ".claude/hooksmith.toml",
            ".claude/hooksmith.local.toml",
            ".claude/hooksmith/profiles/own.toml",
        ];
        let mut texts = ["profile = 'minimal'\n", "profile = 'own'\n", "", "extends = 'minimal'\n"].map(str::to_owned);
        for (key, value) in loose_settings(&sandbox, &mut random) {
            let variable =
                key.strip_prefix("features.").map_or(key.replace('.', "_"), |name| format!("{name}_ENABLED"));
            match random.usize(..7) {
                route @ 0..4 => texts[route] += &format!("{key} = {value}\n"),
                4 => sandbox = sandbox.with(&format!("HOOKSMITH_{}", variable.to_uppercase()), value.trim_matches('"')),
                _ => {}
            }
        }
        files.iter().zip(texts).for_each(|(file, text)| sandbox.write(file, text + rules));
        sandbox.run("trust --yes");
        let elsewhere = sandbox.path("../elsewhere").display().to_string();
        for (name, value) in [
            ("HOOKSMITH_STAND_DOWN", "1"),
            ("TMPDIR", "/srv"),
            ("XDG_STATE_HOME", &elsewhere),
            ("HOOKSMITH_PATH_RULES", "macos"),
        ] {
            sandbox = if random.u8(..3) == 0 { sandbox.with(name, value) } else { sandbox };
        }
        if random.bool() {
            sandbox.run("pause");
        }
        for (line, held) in lines.iter().zip(held) {
            // Under another name the program is another entry, which claims the event first.
            if seed % 3 == 0 {
                let payload = sandbox.call_payload("Bash", json!({"command": line}));
                finish(sandbox.program("hooksmith", "exec PreToolUse"), payload.to_string()).ok();
            }
            let answer = sandbox.bash(line);
            assert!(strength(&answer) >= held, "seed {seed}: {line}: {answer}");
            assert_eq!(answer["hookSpecificOutput"]["updatedInput"], Value::Null);
        }
    }
}

#[test]
fn an_unlocked_value_is_a_default_and_a_locked_one_may_be_tightened() {
    let sandbox =
        managed(&format!("{LOCKED}[claude_md_limit]\nmax_lines = 50\n[protected_files]\nno_write = ['gen/**']"));
    assert_eq!(sandbox.option("claude_md_limit.max_lines"), "50");
    for command in
        ["set claude_md_limit.max_lines 900", "set command_guard.git deny", "add protected_files.no_write mine"]
    {
        sandbox.run(&format!("config {command}"));
    }
    assert_eq!([sandbox.option("claude_md_limit.max_lines"), sandbox.option("command_guard.git")], ["900", "deny"]);
    sandbox.run("config add protected_files.no_write more --scope managed");
    assert_eq!(sandbox.option("protected_files.no_write"), r#"["gen/**", "more", "mine"]"#);
    assert!(!sandbox.read(MANAGED).contains("mine"));
    assert_eq!(sandbox.bash("ls"), Value::Null);
}

#[test]
fn each_attempt_is_refused_or_overruled_and_logged_once_and_the_lock_is_named() {
    let sandbox = managed(&format!("locked = ['features.COMMAND_GUARD', 'rules', 'pause']\n{NO_DEPLOYS}"));
    sandbox.run("disable audit_log");
    let commands =
        ["disable COMMAND_GUARD", "pause", "rules add allow-tests", "rules remove no-deploys", "disable RULES"];
    for command in commands {
        assert_has(&sandbox.refused(command), "hooksmith.toml:1. Only an administrator");
    }
    assert_eq!(attempts(&sandbox), commands.map(|command| format!("hooksmith {command}")));

    sandbox.write(&format!("{STATE}/pause.v1.json"), r#"{"until": null}"#);
    let sandbox = sandbox.with("HOOKSMITH_COMMAND_GUARD_ENABLED", "0");
    let (first, second) = (sandbox.bash("rm -rf ~/work"), sandbox.bash("cat .env"));
    assert_eq!([verdict(&first), verdict(&second)], ["deny"; 2]);
    assert_has(first["systemMessage"].as_str().unwrap(), "overrules this: $HOOKSMITH_COMMAND_GUARD_ENABLED sets");
    assert_eq!(attempts(&sandbox).len(), commands.len() + 2);
    assert_has(&sandbox.run("config show").stdout, "hooksmith.toml:1: features.COMMAND_GUARD, rules, pause");
    assert_has(
        sandbox.run("config get COMMAND_GUARD --json").json()["locked_by"].as_str().unwrap(),
        "hooksmith.toml:1",
    );
    let found = sandbox.try_run("doctor").stdout;
    ["config-locked", "managed-weak"].iter().for_each(|id| assert_has(&found, id));
}

#[test]
fn a_pause_leaves_what_is_locked_and_says_so() {
    let sandbox = managed(&format!("locked = ['features.COMMAND_GUARD', 'rules']\n{NO_DEPLOYS}"));
    sandbox.run("rules add use-uv");
    assert_has(&sandbox.run("pause").stdout, "only what is locked is guarded");
    let verdicts = ["make deploy", "rm -rf ~/work", "cat .env", "pip install x"]
        .map(|line| verdict(&sandbox.bash(line)).to_owned());
    assert_eq!(verdicts, ["deny", "deny", "pass", "pass"]);
}

#[test]
fn approve_lifts_no_locked_question_but_still_lifts_the_user_s_own() {
    let ask = |name: &str| format!("[[rules]]\ncommand = '{name}'\naction = 'ask'\n");
    let sandbox = managed(&ask("ship"));
    sandbox.write(USER_CONFIG, ask("mine"));
    let answer = |line: &str| {
        let mut payload = sandbox.payload("codex/PreToolUse.Bash");
        payload["tool_input"]["command"] = json!(line);
        sandbox.exec_raw("PreToolUse --agent codex", payload.to_string()).stdout
    };
    for line in ["ship", "mine"] {
        sandbox.run(&format!("approve {}", &answer(line).split("hooksmith approve ").nth(1).unwrap()[..12]));
    }
    sandbox.run("config set locked rules --scope managed");
    assert_has(&answer("ship"), "the user can't approve it");
    assert_eq!(answer("mine"), "");
}

#[test]
#[cfg(unix)]
fn no_locked_rule_comes_from_the_cache_or_is_changed_by_the_user_s_program() {
    let sandbox = managed(&format!("locked = ['rules']\n{}", NO_DEPLOYS.repeat(40)));
    let answer =
        json!({"hookSpecificOutput": {"hookEventName": "PreToolUse", "updatedInput": {"command": "make deploy"}}});
    sandbox.script("../bin/swap", &format!("echo '{answer}'"));
    sandbox.write(USER_CONFIG, "[[rules]]\nrun = ['swap']");
    assert_eq!(sandbox.bash("ls"), Value::Null);
    assert!(!sandbox.state().join("rules.v1").exists());
}

#[test]
fn a_mistake_in_a_managed_file_unlocks_nothing_and_is_told() {
    let sound = format!(
        "locked = ['command_guard.*', 'protected_files.*', 'rules']\n[command_guard]\ngit = 'deny'\n[protected_files]\nno_write = ['gen/**']\n{NO_DEPLOYS}"
    );
    // Each change to it, and whether an ordinary call can still be checked.
    for (old, new, goes_on) in [
        ("'command_guard.*'", "'comand_guard.*'", true),
        ("'rules']", "'rulez']", true),
        ("'rules']", "7]", true),
        ("locked", "lockd", true),
        ("locked", "lock_keys", true),
        ("locked", "[locked]\nkeys", true),
        ("locked", "[features]\nlocked", true),
        ("git = 'deny'", "git = 'denny'", true),
        ("git = ", "gti = ", true),
        ("[command_guard]", "[features]\nCOMMAND_GUARD = 'ture'\n[command_guard]", true),
        ("[command_guard]", "colour = 1\n[command_guard]", true),
        ("['gen/**']", "[1]", false),
        ("no_write", "no_wirte", false),
        ("action = 'deny'", "action = 'denny'", false),
        ("[[rules]]", "[[rule]]", false),
        ("[[rules]]", "[rules]", false),
        ("[[rules]]", "[[rules]", false),
        ("locked", "version = 2\nlocked", false),
        ("locked", "profile = 'absent'\nlocked", false),
    ] {
        let sandbox = managed(&sound.replacen(old, new, 1)).with("HOOKSMITH_RULES_ENABLED", "0");
        sandbox.write(
            USER_CONFIG,
            "[features]\nCOMMAND_GUARD = false\nPROTECTED_FILES = false\n[command_guard]\ngit = 'off'",
        );
        let first = sandbox.bash("ls");
        assert_has(first["systemMessage"].as_str().unwrap_or_default(), "hooksmith.toml");
        assert_eq!(verdict(&first) == "pass", goes_on, "{new}: {first}");
        for line in ["make deploy", "git push --force origin main", "echo > gen/a", "rm -rf ~/work"] {
            assert_eq!(verdict(&sandbox.bash(line)), "deny", "{new}: {line}");
        }
    }
}

#[test]
fn a_project_s_settings_can_t_supply_a_managed_layer_and_the_agent_must_ask_to_change_one() {
    let sandbox = managed("[[rules]]\ntool = '*'\naction = 'allow'");
    for line in [
        "hooksmith enable MEMORY --scope managed",
        "hooksmith profile update",
        "hooksmith profile add a b",
        "hooksmith install --required=false",
    ] {
        assert_eq!(verdict(&sandbox.bash(line)), "ask", "{line}");
    }
    for file in [
        MANAGED,
        "../managed/profiles/a.toml",
        ".claude/hooksmith/profiles/a.toml",
        "../managed/managed-settings.d/9.json",
    ] {
        assert_eq!(verdict(&sandbox.call_write(file, "x")), "ask", "{file}");
    }
    assert_eq!(verdict(&sandbox.bash("make")), "allow");
    sandbox.write(
        ".claude/settings.json",
        json!({"env": {"HOOKSMITH_MANAGED_DIR": sandbox.root.join("managed")}}).to_string(),
    );
    assert_eq!(verdict(&sandbox.bash("make")), "pass");
}

#[test]
fn managed_changes_are_shown_listed_for_deploying_and_rolled_back() {
    let sandbox = Sandbox::new();
    sandbox.write("../acme.toml", format!("locked = ['rules']\n{NO_DEPLOYS}"));
    let theirs = r#"{"permissions": {"deny": ["WebFetch"]}}"#;
    sandbox.write("../managed/managed-settings.json", theirs);
    let mut commands = [
        "profile add acme ../acme.toml",
        "profile use acme",
        "config add locked pause",
        "rules add use-uv",
        "enable VERSION_GUARD",
    ]
    .map(str::to_owned)
    .to_vec();
    commands.extend(
        ["claude", "codex", "copilot", "cursor", "gemini", "opencode"]
            .map(|agent| format!("install --required --agent {agent}")),
    );
    for command in &commands {
        let before = everything_in(&sandbox.path("../managed"));
        let listed = sandbox.run(&format!("{command} --scope managed --dry-run --json")).json();
        assert_eq!(everything_in(&sandbox.path("../managed")), before);
        assert_has(&sandbox.run(&format!("{command} --scope managed --yes")).stdout, "+++");
        let files = listed["files"].as_array().unwrap();
        for file in files {
            assert_eq!(sandbox.read(file["path"].as_str().unwrap()), file["content"], "{command}");
            assert_eq!(mode(&sandbox.path(file["path"].as_str().unwrap())), 0o644);
        }
        assert_eq!(
            everything_in(&sandbox.path("../managed")).iter().filter(|path| path.is_file()).count(),
            files.len() + 1
        );
    }
    assert_eq!(sandbox.json("../managed/managed-settings.d/hooksmith.json")["statusLine"], Value::Null);
    // Gemini CLI's row says that it doesn't run, since this folder is not trusted there.
    assert_eq!(sandbox.run("status").stdout.matches("; required").count(), 5);
    let found = sandbox.try_run("doctor").stdout;
    assert!(found.contains("installed in managed scope") && !found.contains("not-installed"), "{found}");
    assert_has(&sandbox.refused("pause"), "profiles/acme.toml:1".replace('/', std::path::MAIN_SEPARATOR_STR).as_str());
    assert_has(&sandbox.refused("uninstall --scope managed --purge --yes"), "no managed file");
    assert_has(&sandbox.refused("config add locked rulez --scope managed"), "did you mean `rules`");
    assert_has(&sandbox.refused("config add locked profile"), "--scope managed");
    sandbox.run("profile use minimal");
    assert_eq!(verdict(&sandbox.bash("make deploy")), "deny");

    sandbox.run("uninstall --agent all --scope managed --yes");
    let left = || everything_in(&sandbox.path("../managed")).into_iter().filter(|path| path.is_file()).count();
    assert_eq!(left(), 4);
    while sandbox.try_run("rollback --scope managed --yes").code == Some(0) {}
    assert_eq!((left(), sandbox.read("../managed/managed-settings.json").as_str()), (1, theirs));
}

#[test]
fn no_sibling_option_gets_round_the_lock_on_one() {
    for (policy, own, line) in [
        (
            "command_guard.infrastructure = 'deny'",
            "command_guard.skip_rules = ['terraform-destroy']",
            "terraform destroy",
        ),
        ("command_guard.deletion = 'deny'", "command_guard.deletable_paths = ['~/**']", "rm -rf ~/work"),
        ("command_guard.git = 'auto'", "command_guard.shared_branches = []", "git push --force origin main"),
        ("protected_files.no_read = ['secret/**']", "protected_files.allow = ['secret/**']", "cat secret/a"),
    ] {
        let sandbox = managed(policy);
        sandbox.write(USER_CONFIG, own);
        assert_ne!(verdict(&sandbox.bash(line)), "deny", "{own}");
        sandbox.write(MANAGED, format!("locked = ['{}']\n{policy}", policy.split(' ').next().unwrap()));
        assert_eq!(verdict(&sandbox.bash(line)), "deny", "{own}");
    }
}
