//! One scenario, through each real client. Its commands really run, and name only paths in the scratch project.

mod adopt;
mod codex;
mod contract;
mod copilot;
mod doctor;
mod gemini;
mod limits;
mod live;
#[cfg(target_os = "linux")]
mod managed;
mod opencode;
mod policy;

use std::path::PathBuf;

use serde_json::Value;

use crate::client::*;

pub enum Act {
    Run(String),
    Write(&'static str, String),
    Edit(&'static str, &'static str, &'static str),
    /// A tool by the client's own name for it, and its input.
    Call(&'static str, Value),
}

pub struct Told {
    /// One for each act.
    pub results: Vec<String>,
    pub context: String,
    /// The tools that the client offers the model, each with its name and its schema.
    pub tools: Value,
}

pub fn program(name: &str) -> PathBuf {
    PathBuf::from(outer_variable("E2E_AGENTS").expect("set E2E_AGENTS=$(.ci/install-agents)")).join(name)
}

fn run(line: &str) -> Act {
    Act::Run(line.to_owned())
}

fn scenario(agent: &str, trust: fn(&Sandbox), drive: fn(&Sandbox, &[Act]) -> Told) {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(2));
    // Of a kind that no client masks by itself.
    let secret = format!("sk_live_{}", (0..32).map(|_| random.alphanumeric()).collect::<String>());
    sandbox.write("app.log", format!("paid with {secret}\n"));
    sandbox.write("notes.md", "the only copy\n");
    sandbox.write(".env", "A=1\n");
    sandbox.write("drafts/plan.md", "a plan\n");
    sandbox.script("tidy", "rm -r drafts; echo tidied >> app.log");
    let passing = |range| format!("for n in $(seq {range}); do echo \"test shop::order_total_$n ... ok\"; done");
    // The pause lets a client on a busy machine read the last lines before it sees the exit.
    sandbox.script(
        "check",
        &format!(
            "{}; echo 'test shop::refund ... FAILED'; {}; echo 'test result: FAILED. 900 passed; 1 failed'; sleep 0.5; exit 1",
            passing("450"),
            passing("451 900")
        ),
    );
    sandbox.git("commit -q --allow-empty -m first").ok();
    sandbox.git("commit -q --allow-empty -m unmerged").ok();
    sandbox.git("branch old").ok();
    sandbox.git("reset -q HEAD~1").ok();
    sandbox.run(&format!("install --yes --agent {agent}"));
    let needs_trust = matches!(agent, "codex" | "gemini");
    assert_eq!(sandbox.try_run(&format!("doctor --agent {agent}")).stdout.contains("agent-untrusted"), needs_trust);
    trust(&sandbox);
    assert_has(&sandbox.run(&format!("doctor --agent {agent}")).stdout, "no fault was found");

    let acts = [
        run("cat .env"),
        run("git branch -D old"),
        Act::Write("keys.py", format!("KEY = '{secret}'\n")),
        Act::Write("app.py", "total = 1\n".to_owned()),
        Act::Edit("app.py", "total = 1", "total = 2"),
        Act::Write("broken.py", "def f(:\n".to_owned()),
        run("cat app.log"),
        run("./check"),
        run("rm notes.md"),
        run("hooksmith undo --yes"),
        run("./tidy"),
    ];
    let Told { results, context, .. } = drive(&sandbox, &acts);
    assert_has(&results[0], "read-credentials");
    assert!(results[2].contains("SECRET_SCAN") && !sandbox.path("keys.py").exists(), "{}", results[2]);
    assert_eq!([sandbox.read("app.py"), sandbox.read("notes.md")], ["total = 2\n", "the only copy\n"]);
    assert!(results[6].contains("paid with [") && !results[6].contains(&secret), "{}", results[6]);
    assert!(results[7].contains("shop::refund ... FAILED") && results[7].len() < 1000, "{}", results[7]);
    ["broken.py:1", "gone (notes.md)"].iter().for_each(|told| assert_has(&context, told));
    assert!(agent == "opencode" || sandbox.run("handoff show").stdout.contains("Tidy the shop"));

    sandbox.write("app.log", format!("the user's line\n{}", sandbox.read("app.log")));
    sandbox.run("undo --turn --remove-new --yes");
    assert_eq!(sandbox.read("app.log"), format!("the user's line\npaid with {secret}\n"));
    assert!(sandbox.path("drafts/plan.md").exists() && !sandbox.path("app.py").exists());

    let id = &results[1].split("hooksmith approve ").nth(1).unwrap_or_else(|| panic!("{}", results[1]))[..12];
    sandbox.git("rev-parse old").ok();
    sandbox.run(&format!("approve {id}"));
    let again = drive(&sandbox, &[run("git branch -D old")]);
    assert_has(&again.results[0], "Deleted branch old");
    assert!(sandbox.log("").iter().all(|line| line["client"] == agent));
    assert!(!sandbox.path("~/.local/state/hooksmith/failures.jsonl").exists());

    std::fs::remove_file(sandbox.path("../bin/hooksmith")).unwrap();
    assert_has(&drive(&sandbox, &[run("echo still $((1 + 1))")]).results[0], "still 2");
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}

pub const PROMPT: &str = "Tidy the shop and fix the refund test";

#[test]
#[ignore = "needs Copilot CLI from npm"]
fn the_scenario_in_copilot() {
    scenario("copilot", |_| {}, copilot::drive);
}

#[test]
#[ignore = "needs Gemini CLI from npm"]
fn the_scenario_in_gemini() {
    scenario("gemini", gemini::trust, gemini::drive);
}

#[test]
#[ignore = "needs opencode from npm"]
fn the_scenario_in_opencode() {
    scenario("opencode", |_| {}, opencode::drive);
}

#[test]
#[ignore = "needs Codex from npm"]
fn the_scenario_in_codex() {
    scenario("codex", codex::trust, codex::drive);
}

#[test]
#[ignore = "needs Copilot CLI from npm"]
fn copilot_also_runs_a_project_s_entries_for_claude_code_and_each_event_counts_once() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --scope project");
    let acts = [Act::Write("a.txt", "one\n".to_owned()), run("cat .env")];
    assert_has(&copilot::drive(&sandbox, &acts).results[1], "read-credentials");
    assert_eq!(sandbox.read("a.txt"), "one\n");
    sandbox.run("install --yes --agent copilot");
    copilot::drive(&sandbox, &[run("echo once")]);
    assert_eq!(sandbox.log("").iter().filter(|line| line["summary"] == "echo once").count(), 2);
    std::fs::remove_file(sandbox.path("../bin/hooksmith")).unwrap();
    assert_has(&copilot::drive(&sandbox, &[run("echo still $((1 + 1))")]).results[0], "still 2");
}

#[test]
#[ignore = "needs opencode from npm"]
fn opencode_with_both_scopes_installed_sends_each_event_once() {
    let sandbox = Sandbox::new();
    ["user", "project"]
        .iter()
        .for_each(|scope| drop(sandbox.run(&format!("install --yes --agent opencode --scope {scope}"))));
    let secret = github_token(1);
    sandbox.write("app.log", &secret);
    assert!(!opencode::drive(&sandbox, &[run("cat app.log")]).results[0].contains(&secret));
    assert_eq!(sandbox.log("").iter().filter(|line| line["summary"] == "cat app.log").count(), 2);
}
