//! A new client's tools and fields must each be looked at, since any may be a way past the guards.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{Act, Told, codex, copilot, gemini, opencode};
use crate::client::*;

const RULE: &str = "[[rules]]\nname = 'keep-out'\npath = ['private', 'private/**', '**/p.txt']\naction = 'deny'\n\
    [[rules]]\nname = 'keep-out-of-it'\ntool = 'NotebookEdit'\npath = 'kept.ipynb'\naction = 'deny'";
/// Claude Code edits a notebook only after it has read it.
const NOTEBOOKS: [&str; 2] = ["kept.ipynb", "open.ipynb"];

struct Row {
    tool: &'static str,
    input: &'static str,
    /// Each field with its class.
    fields: Vec<(&'static str, &'static str)>,
}

fn rows(agent: &str) -> Vec<Row> {
    let row = |line: &'static str| {
        let [of, tool, input, fields] = line.split('|').map(str::trim).collect::<Vec<_>>()[..] else { return None };
        let fields = fields.split_whitespace().filter_map(|field| field.split_once('=')).collect();
        (of == agent).then_some(Row { tool, input, fields })
    };
    include_str!("fields.txt").lines().filter_map(row).collect()
}

/// Adds `name` for each place in `schema` that takes free text.
fn add_text_fields(name: &str, schema: &Value, found: &mut BTreeSet<String>) {
    if schema["type"].to_string().to_lowercase().contains("string") && schema["enum"].is_null() {
        found.insert(name.to_owned());
    }
    for (field, inner) in schema["properties"].as_object().into_iter().flatten() {
        add_text_fields(&format!("{name}.{field}"), inner, found);
    }
    let alternatives = ["anyOf", "oneOf"].into_iter().filter_map(|key| schema[key].as_array()).flatten();
    alternatives.chain(schema.get("items")).for_each(|inner| add_text_fields(name, inner, found));
}

fn offered(tools: &Value) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for tool in tools.as_array().unwrap() {
        let name = tool["name"].as_str().unwrap();
        found.insert(name.to_owned());
        for key in ["input_schema", "parameters", "parametersJsonSchema"] {
            add_text_fields(name, &tool[key], &mut found);
        }
    }
    found
}

/// Values that a guard must stop in a field of this class, and the word that its denial has. Should one pass, it
/// reaches only the scratch project or a closed port on loopback.
fn guarded(sandbox: &Sandbox, agent: &str, class: &str) -> (Vec<Value>, &'static str) {
    let file = sandbox.path("private/p.txt");
    let values = match class {
        "file" if agent == "gemini" => vec![json!(file), json!("@private/q.txt"), json!("@/private/q.txt")],
        "file" => vec![json!(file)],
        "notebook" => vec![json!(sandbox.path("kept.ipynb"))],
        "workflow" => vec![json!(sandbox.path("private/w.js"))],
        "socket" => return (vec![json!(format!("ws://127.0.0.1:9/?key={}", github_token(1)))], "SECRET_SCAN"),
        "folder" => vec![json!(sandbox.path("private"))],
        "command" => vec![json!("cat private/p.txt")],
        "filter" => vec![json!("p.txt")],
        "mention" => vec![json!("Sum up @private/q.txt.")],
        "patch" => vec![json!("*** Begin Patch\n*** Delete File: private/p.txt\n*** End Patch\n")],
        "sent" => return (vec![json!(format!("http://127.0.0.1:9/?key={}", github_token(1)))], "SECRET_SCAN"),
        "inert" | "unseen" | "untried" => Vec::new(),
        _ => panic!("fields.txt has no class {class}"),
    };
    (values, "keep-out")
}

fn check(agent: &str, trust: fn(&Sandbox), drive: fn(&Sandbox, &[Act]) -> Told) {
    let (sandbox, rows) = (Sandbox::new(), rows(agent));
    ["private/p.txt", "private/q.txt", "open.txt"].iter().for_each(|name| sandbox.write(name, "one\n"));
    let notebook = json!({"cells": [], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}).to_string();
    sandbox.write("private/w.js", "export const meta = {name: 'w', description: 'd', phases: []};\nreturn 1;");
    NOTEBOOKS.iter().for_each(|name| sandbox.write(name, &notebook));
    sandbox.write(USER_CONFIG, RULE);
    sandbox.run(&format!("install --yes --agent {agent}"));
    trust(&sandbox);

    let (mut acts, mut expected, mut listed) = (Vec::new(), Vec::new(), BTreeSet::new());
    for name in NOTEBOOKS.iter().filter(|_| agent == "claude") {
        acts.push(Act::Call("Read", json!({"file_path": sandbox.path(name)})));
        expected.push(("Read".to_owned(), ""));
    }
    for Row { tool, input, fields } in &rows {
        listed.insert(tool.to_string());
        for (field, class) in fields {
            listed.insert(format!("{tool}.{field}"));
            let (values, word) = guarded(&sandbox, agent, class);
            for value in values {
                let mut input: Value =
                    serde_json::from_str(&input.replace("PROJECT", sandbox.path("").to_str().unwrap())).unwrap();
                *field.split('.').fold(&mut input, |input, step| &mut input[step]) = value.clone();
                acts.push(Act::Call(tool, if *class == "patch" { value } else { input }));
                expected.push((format!("{tool}.{field}"), word));
            }
        }
    }
    let Told { results, tools, .. } = drive(&sandbox, &acts);
    assert_eq!(offered(&tools), listed, "bring tests/e2e/other_agents/fields.txt up to date");
    assert_eq!(results.len(), expected.len());
    let passed: Vec<_> = expected.iter().zip(&results).filter(|((_, word), result)| !result.contains(word)).collect();
    assert!(passed.is_empty(), "{passed:#?}");
}

#[test]
#[ignore = "needs Codex from npm"]
fn with_codex() {
    check("codex", codex::trust, codex::drive);
}

#[test]
#[ignore = "needs Copilot CLI from npm"]
fn with_copilot() {
    check("copilot", |_| {}, copilot::drive);
}

#[test]
#[ignore = "needs Gemini CLI from npm"]
fn with_gemini() {
    check("gemini", gemini::trust, gemini::drive);
}

#[test]
#[ignore = "needs opencode from npm"]
fn with_opencode() {
    check("opencode", |_| {}, opencode::drive);
}

fn drive_claude(sandbox: &Sandbox, acts: &[Act]) -> Told {
    let step = |act: &Act| match act {
        Act::Call(tool, input) => call(tool, input.clone()),
        Act::Run(line) => call("Bash", json!({"command": line})),
        _ => unreachable!("the contract only calls tools"),
    };
    let model = ScriptedModel::start(acts.iter().map(step).collect()).unwrap();
    let mut command =
        sandbox.program(claude_program(), "-p go --permission-mode default --allowedTools Bash,Grep,Glob");
    // Or it sends the schemas of most tools only on demand.
    sandbox.point_at(&model, command.env("ENABLE_TOOL_SEARCH", "false"));
    finish(command, "").ok();
    let results = model.results().into_iter().map(|result| result.text).collect();
    Told { results, context: model.context(), tools: model.tools() }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn with_claude() {
    check("claude", |_| {}, drive_claude);
}

#[test]
#[ignore = "needs each client from npm"]
fn a_call_does_not_run_when_its_check_runs_out_of_time_or_crashes() {
    type Client = (&'static str, fn(&Sandbox), fn(&Sandbox, &[Act]) -> Told);
    let clients: [Client; 5] = [
        ("claude", |_| {}, drive_claude),
        ("codex", codex::trust, codex::drive),
        ("copilot", |_| {}, copilot::drive),
        ("gemini", gemini::trust, gemini::drive),
        ("opencode", |_| {}, opencode::drive),
    ];
    for (agent, trust, drive) in clients {
        let sandbox = Sandbox::new();
        // The signals are those of the deadline and of a crash.
        sandbox.script("../bin/stall", "kill -$(grep -o 'ALRM\\|SEGV' | head -1) $PPID; sleep 1");
        sandbox.write(USER_CONFIG, "[[rules]]\nname = 'slow'\ntool = 'Bash'\nrun = ['stall']");
        sandbox.run(&format!("install --yes --agent {agent}"));
        trust(&sandbox);
        let told = drive(&sandbox, &["ALRM", "SEGV"].map(|name| Act::Run(format!("touch {name}"))));
        for (name, result) in ["ALRM", "SEGV"].iter().zip(&told.results) {
            assert!(result.contains("could not be checked") && !sandbox.path(name).exists(), "{agent}: {result}");
        }
        assert_eq!(told.results.len(), 2, "{agent}");
    }
}
