//! What `doctor` says of each client, held to what that client does.

use serde_json::json;

use super::{Act, Told, codex, copilot, gemini, program, run};
use crate::client::*;

fn neighbours_do_as_doctor_says(agent: &str, trust: fn(&Sandbox), drive: fn(&Sandbox, &[Act]) -> Told) {
    for case in neighbours::of(agent) {
        let sandbox = Sandbox::new();
        case.write(&sandbox);
        trust(&sandbox);
        drive(&sandbox, &[run("echo hello"), Act::Write("a.txt", "a\n".to_owned())]);
        let [fired, witnessed] = ["fired", "witnessed"].map(|name| sandbox.path(name).exists());
        sandbox.link(program(agent), &format!("../bin/{agent}"));
        let (findings, has_an_error) = case.examine(&sandbox);
        assert_eq!(findings, Vec::from_iter(case.finding), "{}", case.line);
        assert!(!case.is_an_entry() || fired != has_an_error, "fired: {fired}, in {}", case.line);
        assert_eq!(witnessed, case.finding != Some("agent-file-void"), "{}", case.line);
    }
}

#[test]
#[ignore = "needs Codex from npm"]
fn other_tools_entries_do_in_codex_as_doctor_says() {
    neighbours_do_as_doctor_says("codex", codex::trust, codex::drive);
}

#[test]
#[ignore = "needs Gemini CLI from npm"]
fn other_tools_entries_do_in_gemini_as_doctor_says() {
    neighbours_do_as_doctor_says("gemini", gemini::trust, gemini::drive);
}

#[test]
#[ignore = "needs Copilot CLI from npm"]
fn other_tools_entries_do_in_copilot_as_doctor_says() {
    neighbours_do_as_doctor_says("copilot", |_| {}, copilot::drive);
}

/// Whether Codex denies a guarded call, and what `doctor` says of that: first from the files, then by asking.
fn in_codex(sandbox: &Sandbox) -> [bool; 3] {
    sandbox.write(".env", "A=1\n");
    let finds_no_fault = |basis: &str| {
        let ran = sandbox.try_run("doctor --agent codex");
        ran.code == Some(0) && ran.stdout.contains(basis)
    };
    let from_the_files = finds_no_fault("Only files were read");
    sandbox.link(program("codex"), "../bin/codex");
    let before = std::fs::read_dir(sandbox.path("~/.codex")).unwrap().count();
    let by_asking = finds_no_fault("Codex was asked");
    assert_eq!(std::fs::read_dir(sandbox.path("~/.codex")).unwrap().count(), before);
    let denies = codex::try_to_drive(sandbox, &[run("cat .env")]).1.results.concat().contains("read-credentials");
    [denies, from_the_files, by_asking]
}

#[test]
#[ignore = "needs Codex from npm"]
fn doctor_finds_no_fault_exactly_where_codex_runs_us() {
    let add_field = |sandbox: &Sandbox, name: &str, value: serde_json::Value| {
        let mut file: serde_json::Value = serde_json::from_str(&sandbox.read("~/.codex/hooks.json")).unwrap();
        file["hooks"]["PreToolUse"][0]["hooks"][0][name] = value;
        sandbox.write("~/.codex/hooks.json", file.to_string());
    };
    let configure = |sandbox: &Sandbox, line: &str| {
        sandbox.write("~/.codex/config.toml", format!("{line}\n{}", sandbox.read("~/.codex/config.toml")));
    };
    type Change<'a> = &'a dyn Fn(&Sandbox);
    let changes: [(Change, [bool; 3]); 8] = [
        (&|_| {}, [true; 3]),
        (&|sandbox| add_field(sandbox, "note", json!("mine")), [true; 3]),
        (&|sandbox| add_field(sandbox, "statusMessage", json!("Checking")), [false; 3]),
        (&|sandbox| add_field(sandbox, "onFailure", json!("block")), [false; 3]),
        (&|sandbox| configure(sandbox, "features.codex_hooks = false"), [false; 3]),
        (&|sandbox| configure(sandbox, "features = { codex_hooks = false, hooks = true }"), [true; 3]),
        (&|sandbox| configure(sandbox, "a = = 1"), [false; 3]),
        // Only Codex knows the type of each setting.
        (&|sandbox| configure(sandbox, "model = 3"), [false, true, false]),
    ];
    for (index, (change, expected)) in changes.into_iter().enumerate() {
        let sandbox = Sandbox::new();
        sandbox.run("install --yes --agent codex");
        codex::trust(&sandbox);
        change(&sandbox);
        assert_eq!(in_codex(&sandbox), expected, "change {index}");
    }

    let sandbox = Sandbox::new();
    sandbox.run("install --yes --agent codex");
    add_field(&sandbox, "statusMessage", json!("Checking"));
    add_field(&sandbox, "onFailure", json!("block"));
    sandbox.link(sandbox.path("~/.codex"), "~/linked");
    let linked = sandbox.path("~/linked");
    let sandbox = sandbox.with("CODEX_HOME", linked.to_str().unwrap());
    codex::trust(&sandbox);
    assert_eq!(in_codex(&sandbox), [true; 3]);
}

#[test]
#[ignore = "needs Codex from npm"]
fn in_a_worktree_codex_runs_the_main_checkout_s_entries() {
    for is_in_main in [true, false] {
        let sandbox = Sandbox::new();
        sandbox.git("commit -q --allow-empty -m first").ok();
        std::fs::rename(sandbox.path(""), sandbox.path("../main")).unwrap();
        let mut add = sandbox.program("git", "worktree add -q ../project");
        add.current_dir(sandbox.path("../main"));
        finish(add, "").ok();
        let trusted = format!("[projects.{}]\ntrust_level = 'trusted'\n", json!(sandbox.path("../main")));
        sandbox.write("~/.codex/config.toml", trusted);
        let notes = sandbox.run("install --yes --agent codex --scope project").stderr;
        assert!(notes.contains("in a linked worktree"), "{notes}");
        if is_in_main {
            sandbox.write("../main/.codex/hooks.json", sandbox.read(".codex/hooks.json"));
        }
        codex::trust(&sandbox);
        assert_eq!(in_codex(&sandbox), [is_in_main; 3]);
    }
}

#[test]
#[ignore = "needs opencode from npm"]
fn opencode_loads_the_plugins_in_which_doctor_finds_no_fault() {
    let sandbox = Sandbox::new();
    let cases =
        [("sound.js", ""), ("module.mjs", ""), ("value.js", "export const VERSION = '1';"), ("broken.js", "if (")];
    for (name, rest) in cases {
        let plugin =
            format!("export const Mine = async () => {{ fs.writeFileSync('loaded-{name}', ''); return {{}}; }};");
        sandbox.write(&format!(".opencode/plugins/{name}"), format!("import fs from 'node:fs';\n{plugin}\n{rest}\n"));
    }
    super::opencode::drive(&sandbox, &[]);
    let report = sandbox.try_run("doctor --agent opencode").stdout;
    for (name, _) in cases {
        assert_eq!(sandbox.path(&format!("loaded-{name}")).exists(), !report.contains(name), "{name}: {report}");
    }
}
