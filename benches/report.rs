//! `report` on 1,000 sessions, against reading their records once. With `CONVERSATIONS` set to a folder of Claude Code's
//! transcripts, it prints each of DONE_CHECK's notices for them instead. Their commands are only text for `exec`.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};

use common::*;
use serde_json::{Value, json};

fn send(sandbox: &Sandbox, session: &str, event: &str, mut fields: Value) -> Value {
    (fields["hook_event_name"], fields["session_id"], fields["cwd"]) =
        (json!(event), json!(session), json!(sandbox.path("")));
    finish(sandbox.program(PROGRAM, &format!("exec {event}")), fields.to_string()).ok().json()
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

fn text_of(content: &Value) -> String {
    let blocks = || {
        content
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|block| block["text"].as_str())
            .collect::<Vec<_>>()
            .join("\n")
    };
    content.as_str().map_or_else(blocks, str::to_owned)
}

fn tell_of_a_call(sandbox: &Sandbox, call: &Value, result: &Value) {
    let (text, has_failed) = (text_of(&result["content"]), result["is_error"] == true);
    let (tool, input) = match call["name"].as_str().unwrap_or_default() {
        // A subagent's calls are not in the transcript, so it stands for a task that may run anything.
        "Task" | "Agent" => ("Bash", json!({"command": "make unknown"})),
        "Bash" if !has_failed || text.starts_with("Exit code") => ("Bash", call["input"].clone()),
        "Edit" | "Write" | "MultiEdit" if !has_failed => {
            let path = Path::new(call["input"]["file_path"].as_str().unwrap_or_default());
            if path.starts_with(sandbox.path("")) && path.components().all(|part| part.as_os_str() != "..") {
                sandbox.write(path.to_str().unwrap(), "");
            }
            ("Write", json!({"file_path": path, "content": ""}))
        }
        _ => return,
    };
    let fields = json!({"tool_name": tool, "tool_input": input, "tool_response": {"stdout": text}, "error": has_failed.then_some(&text)});
    send(sandbox, "s", if has_failed { "PostToolUseFailure" } else { "PostToolUse" }, fields);
}

/// Returns how many turns it has.
fn print_notices(transcript: &Path) -> usize {
    let sandbox = Sandbox::new();
    sandbox
        .write("~/.config/hooksmith/config.toml", "profile = 'minimal'\n[features]\nREPORT = true\nDONE_CHECK = true");
    let text = String::from_utf8_lossy(&fs::read(transcript).unwrap()).into_owned();
    let folder = |line: &str| Some(serde_json::from_str::<Value>(line).ok()?["cwd"].as_str()?.to_owned());
    let Some(project) = text.lines().find_map(folder) else { return 0 };
    let text = text.replace(&project, sandbox.path("").to_str().unwrap().trim_end_matches('/'));
    let (mut calls, mut reply, mut turns) = (HashMap::new(), None, 0);
    let records = text
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok())
        .filter(|record| record["isSidechain"] != true);
    for (number, record) in records.chain([json!({"type": "user"})]).enumerate() {
        let content = &record["message"]["content"];
        let blocks =
            |kind: &'static str| content.as_array().into_iter().flatten().filter(move |block| block["type"] == kind);
        if record["type"] == "assistant" {
            calls.extend(blocks("tool_use").map(|call| (call["id"].to_string(), call.clone())));
            reply = Some(text_of(content)).filter(|text| !text.is_empty() && blocks("tool_use").count() == 0);
        } else if let Some(reply) =
            reply.take_if(|_| record["type"] == "user").filter(|_| blocks("tool_result").count() == 0)
        {
            turns += 1;
            if let Some(notice) =
                send(&sandbox, "s", "Stop", json!({"last_assistant_message": reply}))["systemMessage"].as_str()
            {
                println!("{} record {number}: {notice}", transcript.display());
            }
        }
        for result in blocks("tool_result") {
            calls.remove(&result["tool_use_id"].to_string()).inspect(|call| tell_of_a_call(&sandbox, call, result));
        }
    }
    turns
}

/// One session of 30 edits, 10 stops and a test run, and its copies.
fn month(sessions: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("rules add careful --command 'deploy *' --action ask");
    let request = json!({"type": "assistant", "message": {"id": "1", "model": "claude-haiku-4-5", "usage": {"output_tokens": 9000}}});
    sandbox.write("../transcript.jsonl", format!("{request}\n"));
    let ending = json!({"transcript_path": sandbox.path("../transcript.jsonl")});
    send(&sandbox, "first", "UserPromptSubmit", json!({"prompt": "Add discounts to the cart"}));
    for number in 0..30 {
        let input = json!({"file_path": sandbox.path(&format!("src/shop/part_{number}.py")), "content": ""});
        send(&sandbox, "first", "PostToolUse", json!({"tool_name": "Write", "tool_input": input}));
        send(
            &sandbox,
            "first",
            "PreToolUse",
            json!({"tool_name": "Bash", "tool_input": {"command": format!("deploy {}", number % 10)}}),
        );
    }
    send(
        &sandbox,
        "first",
        "PostToolUse",
        json!({"tool_name": "Bash", "tool_input": {"command": "pytest"}, "tool_response": {"stdout": ""}}),
    );
    for event in ["Stop", "SessionEnd"] {
        send(&sandbox, "first", event, ending.clone());
    }
    for (number, name) in (1..sessions).flat_map(|number| [(number, "activity.v1.json"), (number, "meter.v1.json")]) {
        let record =
            sandbox.read(&format!("{STATE}/sessions/first/{name}")).replace("\"first\"", &format!("\"copy-{number}\""));
        sandbox.write(&format!("{STATE}/sessions/copy-{number}/{name}"), record);
    }
    sandbox
}

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1000.0
}

fn time_the_report(sessions: usize) {
    let sandbox = month(sessions);
    assert_eq!(sandbox.run("report --json").json()["total"]["sessions"], sessions);
    let timed = |work: &dyn Fn()| {
        let started = Instant::now();
        work();
        started.elapsed()
    };
    let parse = |file: &PathBuf| drop(serde_json::from_slice::<Value>(&fs::read(file).unwrap()));
    let read = || files_below(&sandbox.path(STATE).join("sessions")).iter().for_each(parse);
    for form in ["", "--json"] {
        let report = || {
            assert!(
                sandbox.program(PROGRAM, &format!("report {form}")).stdout(Stdio::null()).status().unwrap().success()
            )
        };
        let (reading, reporting) = (0..11).map(|_| (timed(&read), timed(&report))).unzip();
        let (reading, reporting) = (median(reading), median(reporting));
        let peak = finish(sandbox.program("/usr/bin/time", &format!("-f %M {PROGRAM} report {form}")), "").stderr;
        println!(
            "{sessions} sessions {form:6} {reporting:.0} ms against {reading:.0}: {:.2}, in {} KiB",
            reporting / reading,
            peak.trim()
        );
    }
}

fn main() {
    let Some(folder) = outer_variable("CONVERSATIONS") else {
        return [100, 1000].into_iter().for_each(time_the_report);
    };
    let transcripts = files_below(Path::new(&folder));
    let turns: usize = transcripts.iter().map(|file| print_notices(file)).sum();
    println!("{turns} turns in {} conversations", transcripts.len());
}
