//! Whole-process `exec` against an empty Rust program, interleaved. With `PEERS` set, also against two tools from npm.
//! `RELEASE_PROGRAM` names a program to time in the place of this build. The argument `ordinary` makes a short run.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::fs::{self, File};
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use common::*;
use serde_json::{Value, json};

const CASES: [&str; 12] = [
    "PreToolUse.Bash",
    "PreToolUse.Read",
    "PostToolUse.Bash",
    "PostToolUse.Read",
    "UserPromptSubmit",
    "StatusLine",
    "PreToolUse.Write",
    "PostToolUse.Write",
    "PreToolUse.Edit",
    "PostToolUse.Edit",
    "Stop",
    "SessionStart.startup",
];
/// The first of `CASES`, which come many times in a turn.
const ORDINARY_CASES: usize = 6;
const ROUNDS: usize = 600;
const PEER_ROUNDS: usize = 30;

/// 300 lines of Python, of which the recorded Edit changes the second.
fn module() -> String {
    let function = |number| {
        format!(
            "def price_{number}(items, rate):\n    net = sum(item.cost for item in items)\n    label = \"order {number}\"\n    return label, net * rate\n\n"
        )
    };
    "def total(x):\n    return x + 1\n\n\n\n".to_owned() + &(1..60).map(function).collect::<String>()
}

/// In microseconds.
fn medians(pairs: &[[Duration; 2]]) -> [f64; 2] {
    [0, 1].map(|side| {
        let mut times: Vec<Duration> = pairs.iter().map(|pair| pair[side]).collect();
        times.select_nth_unstable(pairs.len() / 2).1.as_secs_f64() * 1e6
    })
}

/// The page faults of all children that have ended so far.
#[cfg(unix)]
fn page_faults() -> i64 {
    // SAFETY: the struct is plain numbers, and `getrusage` only fills it in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    usage.ru_minflt + usage.ru_majflt
}

#[cfg(not(unix))]
fn page_faults() -> i64 {
    0
}

struct Bench(Sandbox);

impl Bench {
    fn new(profile: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("app.py", module());
        sandbox.write("../empty.rs", "fn main() {}");
        let mut build = Command::new("rustc");
        build.args(["-O", "-Cstrip=symbols", "empty.rs", "-o", "built"]).current_dir(&sandbox.root);
        finish(build, "").ok();
        // Both are fresh copies, so that neither is better placed in the page cache.
        let program = outer_variable("RELEASE_PROGRAM").unwrap_or(PROGRAM.to_owned());
        finish(sandbox.program("sh", &format!("-c 'cp ../built ../empty; cp {program} ../hooksmith'")), "").ok();
        sandbox.run(&format!("profile use {profile}"));
        sandbox.write("../transcript.jsonl", "");
        Self(sandbox)
    }

    fn payload(&self, case: &str, session: &str) -> String {
        let recorded =
            fs::read_to_string(format!("{}/tests/payloads/{case}.json", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let mut payload: Value =
            serde_json::from_str(&recorded.replace("/home/user", &self.0.root.to_string_lossy())).unwrap();
        (payload["session_id"], payload["transcript_path"]) =
            (json!(session), json!(self.0.path("../transcript.jsonl")));
        match case.split_once('.') {
            Some((_, "Write")) => {
                payload["tool_input"] = json!({"file_path": self.0.path("app.py"), "content": module()})
            }
            Some(("PostToolUse", "Edit")) => {
                payload["tool_response"]["originalFile"] = json!(module().replace("x + 1", "x"))
            }
            _ => {}
        }
        payload.to_string()
    }

    /// A 200 MB transcript, a full log, 100 rules, 300 sessions, 100 lessons and 3,000 memories.
    fn load(&self) {
        let sandbox = &self.0;
        let usage = json!({"input_tokens": 9, "cache_read_input_tokens": 40_000});
        let turn = json!({"type": "assistant", "message": {"model": "m", "usage": usage, "content": [{"type": "text", "text": "word ".repeat(400)}]}});
        sandbox.write("../transcript.jsonl", format!("{turn}\n").repeat(94_000));
        let rule = |number: usize| {
            let condition = [
                format!("command = \"tool{number} deploy *\""),
                format!("path = \"area{number}/**\""),
                format!("prompt = \"ticket-{number}[a-z]+\""),
            ];
            format!(
                "\n[[rules]]\nname = \"rule-{number}\"\n{}\naction = \"deny\"\nmessage = \"Ask the team first.\"\n",
                condition[number % 5 / 2]
            )
        };
        let config = sandbox.run("config get profile --json").json()["file"].as_str().unwrap().to_owned();
        sandbox.write(&config, sandbox.read(&config) + &(0..100).map(rule).collect::<String>());
        assert_eq!(sandbox.run("config show").stderr, "");
        let note =
            |number| json!({"text": format!("Look at file{} when the build of part{number} fails", number % 70)});
        let lesson =
            |number| json!({"tool": "Bash", "input": format!("program{number} run"), "error": "error: no access"});
        sandbox.write(
            "../memories",
            (0..3000).map(note).chain((0..100).map(lesson)).map(|line| format!("{line}\n")).collect::<String>(),
        );
        sandbox.run("memory import ../memories");
        for session in 0..300 {
            finish(
                sandbox.program(PROGRAM, "exec PostToolUse"),
                self.payload("PostToolUse.Bash", &format!("old-{session}")),
            )
            .ok();
        }
        let log = sandbox.path("~/.local/state/hooksmith/audit.jsonl");
        let lines = fs::read_to_string(&log).unwrap();
        let most = sandbox.run("config get audit_log.max_kb").stdout.trim().parse::<usize>().unwrap() * 1024;
        fs::write(log, lines.repeat(most / lines.len())).unwrap();
    }

    fn time(&self, line: &str) -> Duration {
        let (program, arguments) = line.split_once(' ').unwrap_or((line, ""));
        let mut command = self.0.program(self.0.root.join(program), arguments);
        command
            .env("CLAUDE_PROJECT_DIR", self.0.path(""))
            .stdout(Stdio::null())
            .stdin(File::open(self.0.path("../payload")).unwrap());
        let started = Instant::now();
        assert!(command.status().unwrap().success(), "{line}");
        started.elapsed()
    }

    /// The mean page faults of `line`, on the last payload. They vary less between runs than times do.
    fn faults(&self, line: &str) -> i64 {
        const RUNS: i64 = 20;
        let before = page_faults();
        for _ in 0..RUNS {
            self.time(line);
        }
        (page_faults() - before) / RUNS
    }

    /// The median microseconds of `other` and of hooksmith, run in turn.
    fn compare(&self, other: &str, case: &str, rounds: usize) -> [f64; 2] {
        self.0.write("../payload", self.payload(case, "timed"));
        let ours = format!("hooksmith exec {}", case.split('.').next().unwrap());
        let times: Vec<[Duration; 2]> = (0..rounds).map(|_| [self.time(other), self.time(&ours)]).collect();
        medians(&times)
    }
}

/// The same shell call from each other agent, in turn with Claude Code's.
fn compare_agents() {
    let bench = Bench::new("default");
    let folder = bench.0.path("");
    let input = json!({"command": "ls src"});
    // A session for each, since a payload that came through another entry is skipped.
    let payload = |agent: &str, event: &str, tool: &str| {
        json!({
            "hook_event_name": event, "session_id": agent, "conversation_id": agent, "cwd": folder,
            "workspace_roots": [folder], "tool_name": tool, "tool_input": input,
        })
    };
    for (agent, event, tool) in [
        ("codex", "PreToolUse", "Bash"),
        ("copilot", "PreToolUse", "Bash"),
        ("cursor", "preToolUse", "Shell"),
        ("gemini", "BeforeTool", "run_shell_command"),
        ("opencode", "PreToolUse", "bash"),
    ] {
        let ours = format!("exec PreToolUse --agent {agent}");
        let mut harmful = payload(agent, event, tool);
        harmful["tool_input"]["command"] = json!("rm -rf ~");
        let answer = finish(bench.0.program(PROGRAM, &ours), harmful.to_string()).stdout;
        assert!(answer.contains("COMMAND_GUARD"), "{agent}'s payload is not understood: {answer}");
        let time = |payload: Value, arguments: &str| {
            bench.0.write("../payload", payload.to_string());
            bench.time(&format!("hooksmith {arguments}"))
        };
        let round = |_| {
            [time(payload("claude", "PreToolUse", "Bash"), "exec PreToolUse"), time(payload(agent, event, tool), &ours)]
        };
        let [claude, other] = medians(&(0..ROUNDS).map(round).collect::<Vec<_>>());
        println!("{agent:8} {other:6.0} µs against Claude Code's {claude:.0}: {:.2}", other / claude);
    }
}

/// 100,000 memories of 100 words, as common as words are by Zipf's law, and prompts of 5 to 60 from the same words.
fn compare_with_many_memories(model: Option<String>) {
    let bench = Bench::new("full");
    let mut random = fastrand::Rng::with_seed(6);
    let word = |rank: usize| {
        let mut letters = fastrand::Rng::with_seed(rank as u64);
        (0..2 + rank.ilog(5)).map(|_| letters.lowercase()).collect::<String>() + " "
    };
    let mut text = |words: usize| (0..words).map(|_| word(200_000_f64.powf(random.f64()) as usize)).collect::<String>();
    let memories: Vec<String> = (0..100_000).map(|_| text(100)).collect();
    if let Some(folder) = &model {
        bench.0.run(&format!("memory model install {folder}"));
    }
    bench
        .0
        .write("../memories", memories.iter().map(|text| format!("{}\n", json!({"text": text}))).collect::<String>());
    assert!(bench.0.program(PROGRAM, "memory import ../memories").output().unwrap().status.success());
    // Jobs then leave the backlog alone, and end before the next round.
    let backlog = File::create(bench.0.path(STATE).join("embedding.lock")).unwrap();
    backlog.lock().unwrap();
    let mut payload: Value = serde_json::from_str(&bench.payload("UserPromptSubmit", "timed")).unwrap();
    for (kind, words, is_related) in
        [("unrelated", 5, false), ("unrelated", 15, false), ("unrelated", 60, false), ("related", 15, true)]
    {
        let round = |round: usize| {
            let quoted = || memories[round * 151].split(' ').take(words).collect::<Vec<_>>().join(" ");
            payload["prompt"] = json!(if is_related { quoted() } else { text(words) });
            bench.0.write("../payload", payload.to_string());
            let times = [bench.time("empty"), bench.time("hooksmith exec UserPromptSubmit")];
            bench.0.wait_for_jobs();
            times
        };
        let [empty, ours] = medians(&(0..if model.is_some() { 60 } else { 200 }).map(round).collect::<Vec<_>>());
        println!("{kind} prompt of {words} words: {ours:.0} µs against {empty:.0}: {:.2}", ours / empty);
    }
}

/// The ordinary events with no rules, and with the recipes about git and the session.
fn compare_with_recipes() {
    const RECIPES: &str = "no-commits-on-main no-push-to-main no-skipping-hooks no-add-all no-stash conventional-commits \
        tests-before-commit changelog-with-source no-suppressions ask-before-publishing ask-before-deploying \
        ask-new-dependency allow-tests allow-local-git";
    let benches = [Bench::new("default"), Bench::new("default")];
    RECIPES.split(' ').for_each(|recipe| drop(benches[1].0.run(&format!("rules add {recipe}"))));
    let rules = benches[1].0.run("rules list --json").json()["rules"].as_array().unwrap().len();
    for case in &CASES[..ORDINARY_CASES] {
        let [without, with] =
            benches.each_ref().map(|bench| bench.compare("empty", case, ROUNDS)).map(|[empty, ours]| ours / empty);
        println!("{case:20} {without:.2} times the empty program, and {with:.2} with {rules} rules");
    }
}

/// Ordinary events with a managed layer that has locks, and a project's profile. Each has four recipes.
fn compare_with_a_policy() {
    let benches = [Bench::new("default"), Bench::new("default")];
    let sandbox = &benches[1].0;
    sandbox.run("profile new acme --scope project");
    for recipe in ["use-uv", "no-stash", "no-add-all", "conventional-commits"] {
        sandbox.run(&format!("rules add {recipe} --profile acme"));
    }
    sandbox.run("profile use acme --scope project");
    for recipe in ["no-push-to-main", "no-commits-on-main", "ask-before-publishing", "ask-before-deploying"] {
        sandbox.run(&format!("rules add {recipe} --scope managed"));
    }
    sandbox.run("config set locked features.SECRET_SCAN command_guard.* rules pause --scope managed");
    let rules = sandbox.run("rules list --json").json()["rules"].as_array().unwrap().len();
    for case in &CASES[..ORDINARY_CASES] {
        let [without, with] =
            benches.each_ref().map(|bench| bench.compare("empty", case, ROUNDS)).map(|[empty, ours]| ours / empty);
        println!("{case:20} {without:.2} times the empty program, and {with:.2} with a policy of {rules} rules");
    }
}

/// Ordinary events beside a 200 MB transcript: without BUDGET and REPORT, with no limit, and with every limit.
fn compare_with_limits() {
    let benches = [0; 3].map(|_| Bench::new("default"));
    benches[0].0.run("disable BUDGET REPORT");
    for limit in [
        "session_usd 1000000",
        "day_usd 1000000",
        "five_hour_pct 99",
        "calls 1000000",
        "minutes 1000000",
        "repeats 1000000",
    ] {
        benches[2].0.run(&format!("config set budget.{limit}"));
    }
    let turn = |number: usize| {
        let usage = json!({"input_tokens": 9, "cache_read_input_tokens": 40_000});
        let message = json!({"id": number.to_string(), "model": "claude-haiku-4-5", "usage": usage, "content": [{"type": "text", "text": "word ".repeat(400)}]});
        format!("{}\n", json!({"type": "assistant", "message": message}))
    };
    let transcript: String = (0..92_000).map(turn).collect();
    benches.iter().for_each(|bench| bench.0.write("../transcript.jsonl", &transcript));
    println!("The first event with limits reads it all: {:.0} µs", benches[2].compare("empty", CASES[0], 1)[1]);
    for (index, case) in CASES[..ORDINARY_CASES].iter().enumerate() {
        let ours = format!("hooksmith exec {}", case.split('.').next().unwrap());
        let round = |round: usize| {
            benches.each_ref().map(|bench| {
                // Each event finds a new request.
                let mut transcript = File::options().append(true).open(bench.0.path("../transcript.jsonl")).unwrap();
                transcript.write_all(turn(100_000 + index * ROUNDS + round).as_bytes()).unwrap();
                bench.0.write("../payload", bench.payload(case, "timed"));
                [bench.time("empty"), bench.time(&ours)]
            })
        };
        let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
        let [off, none, all] = [0, 1, 2]
            .map(|at| medians(&Vec::from_iter(rounds.iter().map(|round| round[at]))))
            .map(|[empty, ours]| ours / empty);
        println!("{case:20} {off:.2} times the empty program; {none:.2} with no limit, and {all:.2} with limits");
    }
}

fn main() {
    if std::env::args().any(|argument| argument == "limits") {
        return compare_with_limits();
    }
    if std::env::args().any(|argument| argument == "policy") {
        return compare_with_a_policy();
    }
    if std::env::args().any(|argument| argument == "rules") {
        return compare_with_recipes();
    }
    if std::env::args().any(|argument| argument == "memories") {
        return compare_with_many_memories(std::env::args().skip(1).find(|path| path.contains('/')));
    }
    if std::env::args().any(|argument| argument == "agents") {
        return compare_agents();
    }
    let is_short = std::env::args().any(|argument| argument == "ordinary");
    let variants = if is_short { 1 } else { 2 };
    let cases = if is_short { &CASES[..ORDINARY_CASES] } else { &CASES };
    println!("profile  state   event                 empty µs  hooksmith µs  ratio  page faults (empty)");
    for profile in ["default", "full"].into_iter().take(variants) {
        let bench = Bench::new(profile);
        for state in ["fresh", "loaded"].into_iter().take(variants) {
            if state == "loaded" {
                bench.load();
            }
            for case in cases {
                let [empty, ours] = bench.compare("empty", case, ROUNDS);
                let faults = bench.faults(&format!("hooksmith exec {}", case.split('.').next().unwrap()));
                let times = format!("{empty:9.0} {ours:13.0} {:6.2}", ours / empty);
                println!("{profile:8} {state:7} {case:20} {times} {faults:12} ({})", bench.faults("empty"));
            }
        }
    }
    if let Some(folder) = outer_variable("PEERS") {
        let bench = Bench::new("default");
        for (peer, case) in [("cc-safety-net hook --coding-cli", "PreToolUse.Bash"), ("ccstatusline", "StatusLine")] {
            let [other, ours] = bench.compare(&format!("{folder}/node_modules/.bin/{peer}"), case, PEER_ROUNDS);
            println!("{peer}: {other:.0} µs against {ours:.0}, {:.0} times as long", other / ours);
        }
    }
}
