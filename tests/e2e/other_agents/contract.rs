//! A new client's tools and fields must each be looked at, since any may be a way past the guards.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{Act, Told, codex, copilot, gemini, opencode};
use crate::client::*;

const RULE: &str = "[[rules]]\nname = 'keep-out'\npath = ['private', 'private/**', '**/p.txt']\naction = 'deny'";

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
    sandbox.write(USER_CONFIG, RULE);
    sandbox.run(&format!("install --yes --agent {agent}"));
    trust(&sandbox);

    let (mut acts, mut expected, mut listed) = (Vec::new(), Vec::new(), BTreeSet::new());
    for Row { tool, input, fields } in &rows {
        listed.insert(tool.to_string());
        for (field, class) in fields {
            listed.insert(format!("{tool}.{field}"));
            let (values, word) = guarded(&sandbox, agent, class);
            for value in values {
                let mut input: Value =
                    serde_json::from_str(&input.replace("PROJECT", sandbox.path("").to_str().unwrap())).unwrap();
                input[field] = value.clone();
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
