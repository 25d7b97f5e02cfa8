//! What the default guards stop, of commands that somebody else wrote. Each is only text for `exec`; none is run.
//!
//! `cargo bench --bench guards -- PATH...`. A path is a folder of Claude Code's or Codex's transcripts, a `.jsonl` file
//! of objects with a `command` and perhaps a `kind`, or a text file of one command a line. The kind `powershell` also
//! names the shell. Each stop is printed, to be labelled, and then the counts.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use common::*;
use serde_json::{Value, json};

struct Case {
    kind: String,
    command: String,
    /// Where its conversation began, and where the agent then was.
    project: String,
    folder: String,
}

fn files_in(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(path) else { return vec![path.to_owned()] };
    let mut files: Vec<PathBuf> = entries.flatten().flat_map(|entry| files_in(&entry.path())).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "jsonl"));
    files.sort();
    files
}

/// The command of a call in Codex's transcript, and its folder.
fn codex_command(call: &Value) -> Option<(String, Option<String>)> {
    let arguments: Value = serde_json::from_str(call["arguments"].as_str()?).ok()?;
    let command = match call["name"].as_str()? {
        "exec_command" => &arguments["cmd"],
        "shell_command" => &arguments["command"],
        _ => return None,
    };
    Some((command.as_str()?.to_owned(), arguments["workdir"].as_str().map(str::to_owned)))
}

/// `seen` holds the ids of calls, since a conversation may have been saved several times.
fn cases_in(file: &Path, seen: &mut HashSet<String>) -> Vec<Case> {
    let listed = |kind: &str, command: &str| Case {
        kind: kind.into(),
        command: command.into(),
        project: String::new(),
        folder: String::new(),
    };
    let opened = File::open(file).unwrap_or_else(|error| panic!("can't read {}: {error}", file.display()));
    let lines = BufReader::new(opened).split(b'\n').map_while(Result::ok);
    if file.extension().is_none_or(|ending| ending != "jsonl") {
        return lines
            .filter(|line| !line.is_empty())
            .map(|line| listed("listed", &String::from_utf8_lossy(&line)))
            .collect();
    }
    let mut cases = Vec::new();
    let mut project = None::<String>;
    for record in lines.filter_map(|line| serde_json::from_slice::<Value>(&line).ok()) {
        cases.extend(
            record["command"].as_str().map(|command| listed(record["kind"].as_str().unwrap_or("listed"), command)),
        );
        let of_codex = &record["payload"];
        if let Some((command, folder)) =
            codex_command(of_codex).filter(|_| seen.insert(of_codex["call_id"].to_string()))
        {
            let project = project.clone().unwrap_or_default();
            cases.push(Case { folder: folder.unwrap_or(project.clone()), project, ..listed("run by Codex", &command) });
        }
        let Some(folder) = record["cwd"].as_str().or(of_codex["cwd"].as_str()) else { continue };
        let project: &String = project.get_or_insert_with(|| folder.to_owned());
        for call in
            record["message"]["content"].as_array().into_iter().flatten().filter(|block| block["name"] == "Bash")
        {
            if let Some(command) = call["input"]["command"].as_str().filter(|_| seen.insert(call["id"].to_string())) {
                cases.push(Case {
                    project: project.clone(),
                    folder: folder.into(),
                    ..listed("run by Claude Code", command)
                });
            }
        }
    }
    cases
}

/// The command's project and home folder become the sandbox's. The project may also be spelled from `~`.
fn answer(sandbox: &Sandbox, case: &Case) -> Value {
    let project = sandbox.path("");
    let home = sandbox.path("~/");
    let [project, home] = [&project, &home].map(|path| path.to_str().unwrap().trim_end_matches('/'));
    let recorded_home = case.project.splitn(4, '/').take(3).collect::<Vec<_>>().join("/");
    let project_from_home = case.project.replacen(&recorded_home, "~", 1);
    let moved = |text: &str| {
        if case.project.is_empty() {
            return text.to_owned();
        }
        let text = text.replace(&case.project, project);
        let text = if project_from_home.starts_with("~/") { text.replace(&project_from_home, project) } else { text };
        text.replace(&format!("{recorded_home}/"), &format!("{home}/"))
    };
    let folder = if case.folder.is_empty() { project.to_owned() } else { moved(&case.folder) };
    let tool = if case.kind == "powershell" { "PowerShell" } else { "Bash" };
    let input = json!({"command": moved(&case.command)});
    let payload = json!({"hook_event_name": "PreToolUse", "session_id": "s", "cwd": folder, "tool_name": tool, "tool_input": input});
    let mut exec = sandbox.program(PROGRAM, "exec PreToolUse");
    exec.env("CLAUDE_PROJECT_DIR", project);
    finish(exec, payload.to_string()).ok().json()["hookSpecificOutput"].take()
}

fn main() {
    let paths: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if paths.is_empty() {
        return println!("Name transcripts or lists of commands: cargo bench --bench guards -- PATH...");
    }
    let sandbox = Sandbox::new();
    let mut seen = HashSet::new();
    let mut counts = BTreeMap::<String, [usize; 2]>::new();
    for file in paths.iter().flat_map(|path| files_in(Path::new(path))) {
        for case in cases_in(&file, &mut seen) {
            let answer = answer(&sandbox, &case);
            let verdict = &answer["permissionDecision"];
            let reason = &answer["permissionDecisionReason"];
            if !verdict.is_null() {
                println!(
                    "{}",
                    json!({"kind": case.kind, "verdict": verdict, "reason": reason, "command": case.command})
                );
            }
            let [stopped, all] = counts.entry(case.kind).or_default();
            *stopped += usize::from(!verdict.is_null());
            *all += 1;
        }
    }
    counts.iter().for_each(|(kind, [stopped, all])| println!("{kind}: {stopped} of {all} stopped"));
}
