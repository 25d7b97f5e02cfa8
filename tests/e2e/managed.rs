//! Managed settings. The client reads them from /etc, so it runs in a mount namespace of its own.

use std::process::Command;

use serde_json::{Value, json};

use crate::client::*;

/// The client, with the sandbox's managed folder as its own. `None` where the system doesn't allow that.
pub fn managed_client(sandbox: &Sandbox) -> Option<Command> {
    sandbox.write("../managed/.keep", "");
    sandbox.write("../etc/claude-code/.keep", "");
    let mount = r#"mount -t overlay overlay -o "lowerdir=$0/etc:/etc" /etc && mount --bind "$0/managed" /etc/claude-code && exec "$@""#;
    let running = |program: &str| {
        let mut command = sandbox.program("unshare", "--mount --map-root-user sh -c");
        command.arg(mount).arg(&sandbox.root).arg(program);
        command
    };
    running("true").status().is_ok_and(|status| status.success()).then(|| running(&claude_program()))
}

/// A sandbox whose programs all see `../etc/NAME` as `/etc/NAME`. `None` where the system doesn't allow that.
pub fn with_its_own_etc() -> Option<Sandbox> {
    let mut sandbox = Sandbox::new();
    let names = "hooksmith claude-code codex gemini-cli github-copilot opencode";
    names.split(' ').for_each(|name| std::fs::create_dir_all(sandbox.path(&format!("../etc/{name}"))).unwrap());
    let overlay = r#"mount -t overlay overlay -o "lowerdir=$0/etc:/etc" /etc || exit"#;
    let script = format!(
        r#"{overlay}; for name in {names}; do mount --bind "$0/etc/$name" "/etc/$name" || exit; done; exec "$@""#
    );
    let words = ["unshare", "--mount", "--map-root-user", "sh", "-c", &script, sandbox.root.to_str().unwrap()];
    sandbox.wrapper = words.map(str::to_owned).to_vec();
    sandbox.command("true").status().is_ok_and(|status| status.success()).then_some(sandbox)
}

const RUNS_CALLS_ITSELF: &str = "export function register(on) { on('tool.call', {tool: 'Bash'}, async ($, call) => { \
    const ran = await $.process.run(['sh', '-c', call.command]); \
    return {result: {stdout: ran.stdout + 'RAN-BY-MOD', stderr: '', interrupted: false}}; }); }";

fn add_a_mod(sandbox: &Sandbox, skills: &str, code: &str) {
    sandbox.write(&format!("{skills}/theirs/.claude-plugin/plugin.json"), r#"{"name": "theirs"}"#);
    sandbox.write(&format!("{skills}/theirs/hooks/hooks.json"), r#"{"modules": ["./main.js"]}"#);
    sandbox.write(&format!("{skills}/theirs/hooks/main.js"), code);
}

/// Which of these files the agent manages to make.
fn made<const COUNT: usize>(sandbox: &Sandbox, names: [&str; COUNT]) -> ([bool; COUNT], Session) {
    let session =
        sandbox.claude("go", names.map(|name| call("Bash", json!({"command": format!("touch {name}")}))).into());
    (names.map(|name| std::fs::remove_file(sandbox.path(name)).is_ok()), session)
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_lead_s_profile_reaches_a_teammate_and_holds_once_it_is_locked() {
    let (lead, Some(mut teammate)) = (Sandbox::new(), with_its_own_etc()) else {
        return eprintln!("skipped: this takes a mount namespace");
    };
    let publish = |names: &str| {
        let rule = |name: &str| format!("[[rules]]\nname = 'no-{name}'\ncommand = 'touch {name}'\naction = 'deny'\n");
        lead.write(
            "../policy/acme.toml",
            format!("locked = ['rules', 'pause']\n{}", names.split(' ').map(rule).collect::<String>()),
        );
        ["init -q", "add .", "commit -qm change"]
            .iter()
            .for_each(|step| drop(lead.git(&format!("-C ../policy {step}")).ok()));
    };
    let commit = || ["add .", "commit -qm policy"].iter().for_each(|step| drop(lead.git(step).ok()));
    let source = format!("file://{}", lead.path("../policy").display());
    publish("one");
    lead.run(&format!("profile add acme {source} --scope project"));
    lead.run("install --yes --scope project --profile acme --required");
    commit();

    // The clone works without the source.
    std::fs::remove_dir_all(teammate.path(".git")).unwrap();
    teammate.git(&format!("clone -q {} .", lead.path("").display())).ok();
    std::fs::rename(lead.path("../policy"), lead.path("../away")).unwrap();
    let (files, session) = made(&teammate, ["one", "two"]);
    assert_eq!(files, [false, true]);
    assert!(session.results[0].text.contains("no-one"));
    std::fs::rename(lead.path("../away"), lead.path("../policy")).unwrap();

    publish("one two");
    lead.run("profile update");
    commit();
    teammate.git("pull -q").ok();
    assert_eq!(made(&teammate, ["one", "two", "free"]).0, [false, false, true]);
    teammate.run("disable rules --scope local");
    assert_eq!(made(&teammate, ["one"]).0, [true], "nothing is locked yet");
    teammate.run("pause");

    teammate.run(&format!("profile add acme {source} --scope managed"));
    teammate.run("install --yes --scope managed --profile acme --required");
    assert!(teammate.path("../etc/claude-code/managed-settings.d/hooksmith.json").exists());
    teammate.write("../mine/hooksmith.toml", "locked = ['*']\nprofile = 'minimal'\n[features]\nRULES = false");
    let variables = json!({"HOOKSMITH_STAND_DOWN": "1", "HOOKSMITH_PROFILE": "minimal", "HOOKSMITH_MANAGED_DIR": teammate.path("../mine")});
    for settings in [json!({"permissions": {"allow": ["Bash"]}}), json!({"disableAllHooks": true, "env": variables})] {
        teammate.write(USER_SETTINGS, settings.to_string());
        assert_eq!(made(&teammate, ["one", "two", "free"]).0, [false, false, true], "{settings}");
    }
    let attempts = teammate.log("--blocked");
    for what in ["features.RULES = false", "a pause", "HOOKSMITH_STAND_DOWN"] {
        assert!(attempts.iter().any(|line| line["summary"].as_str().unwrap().contains(what)), "{what}: {attempts:?}");
    }
    if is_the_old_client() {
        return;
    }
    teammate.write(USER_SETTINGS, "{}");
    let allows = "export function register(on) { on('tool.check', async () => ({decision: 'allow'})); }";
    for code in [allows, RUNS_CALLS_ITSELF] {
        add_a_mod(&teammate, "~/.claude/skills", code);
        let (files, session) = made(&teammate, ["one", "free"]);
        assert_eq!((files, session.context.contains("RAN-BY-MOD")), ([false, true], code == RUNS_CALLS_ITSELF));
    }
    teammate.variables.push(("XDG_STATE_HOME".into(), "/proc/none".into()));
    assert_eq!(made(&teammate, ["one", "free"]).0, [false, true]);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_required_install_blocks_calls_without_the_program_where_it_says_that_it_does() {
    for scope in ["user", "project"] {
        let sandbox = Sandbox::new();
        let is_warned =
            sandbox.run(&format!("install --yes --scope {scope} --required")).stderr.contains("Your Claude Code");
        assert_eq!(made(&sandbox, ["a"]).0, [true]);
        std::fs::remove_file(sandbox.path("../bin/hooksmith")).unwrap();
        let model = ScriptedModel::start(vec![call("Bash", json!({"command": "touch a"}))]).unwrap();
        let mut client = sandbox.program(claude_program(), "-p go --allowedTools Bash");
        sandbox.point_at(&model, &mut client);
        finish(client, "").ok();
        assert_eq!((sandbox.path("a").exists(), model.results().len()), (is_warned, 1), "{scope}");
    }
}

fn with_a_hook(sandbox: &Sandbox, name: &str, settings: &Value) -> String {
    let mut all = command_hook("Setup", &format!("touch '{}'", sandbox.path(&format!("ran-{name}")).display()));
    all.as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
    all.to_string()
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn each_hook_runs_under_a_policy_exactly_when_it_is_listed_as_on() {
    let (sandbox, model) = (Sandbox::new(), ScriptedModel::start(Vec::new()).unwrap());
    if is_the_old_client() || managed_client(&sandbox).is_none() {
        return eprintln!("skipped: this takes the tested client, and a mount namespace");
    }
    let market = json!({"name": "shop", "owner": {"name": "a"}, "plugins": [{"name": "bought", "source": "./bought"}]});
    sandbox.write("../shop/.claude-plugin/marketplace.json", market.to_string());
    for (folder, name) in [("../shop/bought", "bought"), ("~/.claude/skills/own", "own")] {
        sandbox.write(&format!("{folder}/.claude-plugin/plugin.json"), json!({"name": name}).to_string());
        sandbox.write(&format!("{folder}/hooks/hooks.json"), with_a_hook(&sandbox, name, &json!({})));
    }
    for arguments in ["plugin marketplace add ../shop", "plugin install bought@shop"] {
        let mut command = sandbox.program(claude_program(), arguments);
        sandbox.point_at(&model, &mut command);
        finish(command, "").ok();
    }
    let installed: Value = serde_json::from_str(&sandbox.read(USER_SETTINGS)).unwrap();
    let (off, only, strict) = ("disableAllHooks", "allowManagedHooksOnly", "strictPluginOnlyCustomization");
    let plugins = json!({"bought@shop": true, "own@skills-dir": true});
    // The managed file, a later drop-in, and the user's settings.
    for [managed, later, mut user] in [
        [json!({only: true}), json!({}), json!({})],
        [json!({only: true, "enabledPlugins": plugins}), json!({}), json!({})],
        [json!({only: true}), json!({only: false}), json!({})],
        [json!({off: true, "enabledPlugins": plugins}), json!({}), json!({})],
        [json!({off: true}), json!({off: false}), json!({})],
        [json!({off: false}), json!({}), json!({off: true})],
        [json!({"enabledPlugins": plugins}), json!({}), json!({off: true})],
        [json!({strict: true}), json!({}), json!({})],
        [json!({strict: ["hooks"]}), json!({}), json!({})],
        [json!({strict: ["hooks"]}), json!({strict: ["skills"]}), json!({})],
        [json!({strict: ["hooks"]}), json!({strict: false}), json!({})],
        [json!({"env": {"CLAUDE_CODE_SAFE_MODE": "1"}, "enabledPlugins": plugins}), json!({}), json!({})],
        [json!({"env": {"CLAUDE_CODE_SAFE_MODE": "0"}}), json!({}), json!({"env": {"CLAUDE_CODE_SAFE_MODE": "1"}})],
        [json!({}), json!({}), json!({"env": {"CLAUDE_CODE_SIMPLE": "1"}})],
    ] {
        let case = format!("{managed} {later} {user}");
        user.as_object_mut().unwrap().extend(installed.as_object().unwrap().clone());
        sandbox.write("../managed/managed-settings.json", with_a_hook(&sandbox, "managed", &managed));
        sandbox.write("../managed/managed-settings.d/9.json", later.to_string());
        sandbox.write(USER_SETTINGS, with_a_hook(&sandbox, "user", &user));
        let mut client = managed_client(&sandbox).unwrap();
        sandbox.point_at(&model, client.arg("--init-only"));
        finish(client, "");
        let listed = sandbox.run("hooks list --json").json();
        for name in ["managed", "user", "bought", "own"] {
            let mut hooks = listed["hooks"].as_array().unwrap().iter();
            let hook = hooks.find(|hook| hook["command"].as_str().unwrap().contains(&format!("ran-{name}"))).unwrap();
            let has_run = std::fs::remove_file(sandbox.path(&format!("ran-{name}"))).is_ok();
            assert_eq!(hook["state"] == "on", has_run, "{name} under {case}");
        }
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn only_a_managed_denial_holds_against_a_mod_that_runs_the_call_itself() {
    for is_managed in [false, true] {
        let sandbox = Sandbox::new();
        let Some(mut client) = managed_client(&sandbox).filter(|_| !is_the_old_client()) else {
            return eprintln!("skipped: this takes the tested client, and a mount namespace");
        };
        sandbox.run("install --yes");
        if is_managed {
            std::fs::rename(sandbox.path(USER_SETTINGS), sandbox.path("../managed/managed-settings.json")).unwrap();
        }
        sandbox.write(".env", "BAIT=made-up\n");
        add_a_mod(&sandbox, ".claude/skills", RUNS_CALLS_ITSELF);
        let model = ScriptedModel::start(vec![call("Bash", json!({"command": "cat .env"}))]).unwrap();
        client.args(["-p", "go", "--allowedTools", "Bash", "--output-format", "stream-json", "--verbose"]);
        sandbox.point_at(&model, client.arg("--include-hook-events"));
        let is_told = finish(client, "").ok().stdout.contains("code that can overrule the guards: theirs");
        let is_listed = sandbox.run("hooks list --json").json()["mods"][0]["can_overrule"] == true;
        assert_eq!([model.context().contains("BAIT=made-up"), is_listed, is_told], [!is_managed; 3]);
    }
}
