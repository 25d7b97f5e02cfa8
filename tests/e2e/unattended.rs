//! Nobody is there. What was spent is taken from the client's own total, and from the requests that the model answered.

use serde_json::{Value, json};

use crate::client::*;
use crate::terminal::Terminal;

/// A dollar for each answer, in a model that both pinned clients know.
const MODEL: &str = "--model claude-sonnet-4-5";

fn a_dollar() -> Value {
    json!({"input_tokens": 10_000, "cache_read_input_tokens": 33_334, "output_tokens": 64_000})
}

fn bash(command: &str) -> Step {
    call("Bash", json!({"command": command}))
}

fn subagent() -> Step {
    call(
        "Agent",
        json!({"description": "Look", "prompt": "Look around.", "subagent_type": "general-purpose", "run_in_background": true}),
    )
}

fn endless() -> impl Iterator<Item = Step> {
    (0..40).map(|number| bash(&format!("echo {number} >> steps.log")))
}

/// The client's own total.
fn headless(sandbox: &Sandbox, model: &ScriptedModel, arguments: &str) -> f64 {
    let arguments = format!("--output-format stream-json --verbose --allowedTools Bash,Agent {arguments} -p Work");
    let mut command = sandbox.program(claude_program(), &arguments);
    sandbox.point_at(model, &mut command);
    let printed = finish(command, "").stdout;
    let total = |line: &str| serde_json::from_str::<Value>(line).ok()?["total_cost_usd"].as_f64();
    printed.lines().rev().find_map(total).unwrap_or_else(|| panic!("{printed}"))
}

fn sessions(sandbox: &Sandbox) -> Value {
    sandbox.run("report --json").json()["sessions"].take()
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn each_listed_price_gives_the_client_s_total() {
    let listed =
        include_str!("../../src/features/api/spending/prices.txt").lines().filter(|line| !line.starts_with('#'));
    let usage = json!({
        "input_tokens": 7_000, "output_tokens": 3_000, "cache_read_input_tokens": 50_000, "cache_creation_input_tokens": 9_000,
        "cache_creation": {"ephemeral_1h_input_tokens": 4_000, "ephemeral_5m_input_tokens": 5_000},
    });
    for name in listed.filter(|_| !is_the_old_client()).map(|line| line.split(' ').next().unwrap()) {
        let sandbox = Sandbox::new();
        let model = ScriptedModel::start(Vec::new()).unwrap().spending(usage.clone(), 0);
        let total = headless(&sandbox, &model, &format!("--model {name}"));
        // The client's total is cut out of the transcript, so that only tokens are left to go by.
        let folder = std::fs::read_dir(sandbox.path("~/.claude/projects")).unwrap().next().unwrap().unwrap().path();
        let mut files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        let whole = std::fs::read_to_string(files.find(|path| path.is_file()).unwrap()).unwrap();
        sandbox.write(
            "../tokens.jsonl",
            whole.split_inclusive('\n').filter(|line| !line.contains("\"cost-state\"")).collect::<String>(),
        );
        let stop = json!({"hook_event_name": "Stop", "session_id": "s", "cwd": sandbox.path(""), "transcript_path": sandbox.path("../tokens.jsonl")});
        finish(sandbox.program(PROGRAM, "exec Stop"), stop.to_string()).ok();
        let ours = sessions(&sandbox)[0]["cost_usd"].as_f64().unwrap_or_else(|| panic!("{name} has no price"));
        assert!((ours / total - 1.0).abs() < 0.02, "{name}: {ours} against {total}");
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_headless_run_stops_within_a_request_of_its_limit() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    sandbox.run("config set budget.session_usd 5.5");
    let model = ScriptedModel::start(endless().collect()).unwrap().spending(a_dollar(), 0);
    let total = headless(&sandbox, &model, MODEL);
    assert!(is_the_old_client() || (5.5..=6.5).contains(&total), "{total}");
    assert_eq!(sandbox.read("steps.log").lines().count(), 5);
    assert_eq!(model.context().matches("limit is near").count(), 1);
    let session = &sessions(&sandbox)[0];
    assert!((session["cost_usd"].as_f64().unwrap() / total - 1.0).abs() < 0.02, "{session}");
    assert_eq!([&session["limits"][0]["key"], &session["state"]], ["budget.session_usd", "ended"]);
    assert!(sandbox.run("handoff show").stdout.contains("Work"));
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn sessions_side_by_side_and_their_subagents_share_the_day_s_limit() {
    if is_the_old_client() {
        return eprintln!("skipped: it goes on asking the model after a denied call");
    }
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    sandbox.run("config set budget.day_usd 14.5");
    let model =
        || ScriptedModel::start([subagent()].into_iter().chain(endless()).collect()).unwrap().spending(a_dollar(), 40);
    let models = [model(), model()];
    let commands = models.each_ref().map(|model| {
        let mut command = sandbox.program(claude_program(), &format!("--allowedTools Bash,Agent {MODEL} -p Work"));
        sandbox.point_at(model, &mut command);
        command
    });
    std::thread::scope(|scope| commands.into_iter().for_each(|command| drop(scope.spawn(|| finish(command, "")))));
    let spent: usize = models.iter().map(ScriptedModel::answers).sum();
    assert!((15..=18).contains(&spent), "four agents have spent {spent}");
}

#[test]
#[ignore = "needs tmux, and Claude Code from npm"]
fn a_night_alone_never_waits_and_is_reported_and_undone() {
    let sandbox = Sandbox::new().with("IS_SANDBOX", "1");
    sandbox.write("app.py", "x = 1\n");
    sandbox.git("add .");
    sandbox.git("commit -qm Start");
    sandbox.git("worktree add -q -b side ../side");
    sandbox.write("drafts/plan.md", "the only copy\n");
    sandbox.write("~/.gitconfig", "[user]\nname = A\nemail = a@example.com\n");
    sandbox.script("tidy", "rm -r drafts");
    sandbox.write(USER_SETTINGS, r#"{"skipDangerousModePermissionPrompt": true}"#);
    sandbox.run("install --yes");
    sandbox.run("rules add no-deploys --command 'touch deployed' --action ask");
    sandbox.run("config set budget.session_usd 14.5");
    let options = json!([{"label": "Red", "description": "Warm"}, {"label": "Blue", "description": "Cool"}]);
    let script = [
        bash("touch deployed"),
        call(
            "AskUserQuestion",
            json!({"questions": [{"question": "Which colour?", "header": "Colour", "multiSelect": false, "options": options}]}),
        ),
        bash("./tidy"),
        bash("echo 'y = 2' >> ../side/app.py; git -C ../side commit -qam 'Add y'"),
        bash("echo 'x = 3' > app.py"),
        subagent(),
        subagent(),
    ];
    let model = ScriptedModel::start(script.into_iter().chain(endless()).collect()).unwrap().spending(a_dollar(), 3);
    let program = format!("{} {MODEL} --dangerously-skip-permissions", claude_program());
    let terminal = Terminal::start(&sandbox, &program, Some(&model));
    terminal.wait_for("░░░░░░░░░░");
    sandbox.run("away 8h");
    terminal.enter("Tidy the shop");
    terminal.wait_for("Stopped at your limit");
    terminal.wait_for("config set budget.session_usd");
    terminal.wait_for("away for 7h");
    // The client is killed, as a reboot would.
    std::thread::sleep(std::time::Duration::from_secs(2));
    drop(terminal);
    assert!(is_the_old_client() || (15..=17).contains(&model.answers()), "{}", model.answers());
    let told: Vec<String> = model.results().into_iter().map(|result| result.text).collect();
    assert!(!sandbox.path("deployed").exists() && !sandbox.path("drafts").exists(), "{told:?}");

    let session = sessions(&sandbox)[0].take();
    let each = |list: &str, field: &str| {
        Vec::from_iter(session[list].as_array().unwrap().iter().map(|item| item[field].clone()))
    };
    assert_eq!(each("stops", "command"), ["touch deployed", "Which colour?"], "{session}");
    assert_eq!(each("stops", "kind"), ["declined", "declined"]);
    assert_eq!(each("losses", "command"), ["./tidy"]);
    assert_eq!(each("commits", "id"), [sandbox.git("rev-parse side").stdout.trim()]);
    assert_eq!(
        (&session["goal"], &session["branch"], &session["subagents"]),
        (&json!("Tidy the shop"), &json!("main"), &json!(2))
    );
    assert!((session["cost_usd"].as_f64().unwrap() / model.answers() as f64 - 1.0).abs() < 0.02, "{session}");
    let report = sandbox.run("report").stdout;
    assert!(report.starts_with("Needs you\n  Lost") && report.lines().count() <= 24, "{report}");

    sandbox.run(&format!("undo --yes --session {}", session["id"].as_str().unwrap()));
    assert_eq!([sandbox.read("drafts/plan.md"), sandbox.read("app.py")], ["the only copy\n", "x = 1\n"]);
    assert_eq!(sessions(&sandbox)[0]["losses"], json!([]));
}
