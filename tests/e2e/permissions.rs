//! What `permissions` says of a rule, held to the real client.

use serde_json::{Value, json};

use crate::client::*;

const PROBES: [&str; 16] = [
    "tool",
    "tool a",
    "tool a b",
    "tool $(tool)",
    "tool a > out.txt",
    "toolbox",
    "other",
    "other x",
    "other y",
    "third x",
    "third y",
    "fourth a b",
    "fourth run test:unit b",
    "fourth *.log",
    "find . -name none -delete",
    "Write notes/a.txt",
];

fn with_rules(files: &[(&str, Value)]) -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["tool", "toolbox", "other", "third", "fourth"] {
        sandbox.script(&format!("../bin/{name}"), "echo ran");
    }
    for (file, lists) in files {
        sandbox.write(file, format!("{:#}", json!({"permissions": lists})));
    }
    sandbox
}

/// With nobody to ask, a question is an error too, in other words than a denial.
fn answers(sandbox: &Sandbox, probes: &[&str]) -> Vec<&'static str> {
    let _ = std::fs::remove_dir_all(sandbox.path("notes"));
    let step = |probe: &&str| match probe.strip_prefix("Write ") {
        Some(name) => call("Write", json!({"file_path": sandbox.path(name), "content": "x"})),
        None if probe.starts_with("https:") => call("WebFetch", json!({"url": probe, "prompt": "Sum it up."})),
        None => call("Bash", json!({"command": probe})),
    };
    let answer = |result: &ToolResult| match result.is_error {
        false => "ran",
        true if result.text.contains("denied") => "denied",
        true => "asked",
    };
    sandbox.claude_with("", "go", probes.iter().map(step).collect()).results.iter().map(answer).collect()
}

/// The forms that are offered for the ignored rules.
fn mended(sandbox: &Sandbox) -> Value {
    let report = sandbox.run("permissions --json").json();
    let ignored = report["findings"].as_array().unwrap().iter().filter(|finding| finding["kind"] == "ignored");
    ignored.map(|finding| finding["detail"].as_str().unwrap().split_once("; write ").unwrap().1).collect()
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn each_probe_gets_the_same_answer_after_the_fix() {
    let own = json!({
        "allow": ["Bash(tool:*)", "Bash(tool *)", "Bash(tool a)", "Bash(tool $(tool))", "Bash(tool a > out.txt)",
            "Bash(find:*)", "Bash(find . -name none -delete)", "Bash(other x)", "Bash(fourth:* b)", "Write(notes/**)",
            "Bash(fourth run test:* b)", "Bash(fourth *.log:*)", "WebFetch(example.com)"],
        "ask": ["Bash(third x)"],
        "deny": ["Bash(other:*)", "Bash(other y)", "Bash(third:*)"],
    });
    let local = json!({"allow": ["Bash(tool a b)", "Bash(toolbox)", "bash"], "deny": ["Bash(other *)"]});
    let sandbox = with_rules(&[(USER_SETTINGS, own), (".claude/settings.local.json", local)]);
    let before = answers(&sandbox, &PROBES);
    assert!(["ran", "asked", "denied"].iter().all(|answer| before.contains(answer)), "{before:?}");
    assert_eq!(sandbox.run("permissions --fix --yes --json").json()["removed"], 9);
    assert_eq!(answers(&sandbox, &PROBES), before);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_denial_that_is_called_ignored_stops_nothing_and_its_mended_form_does() {
    let probes = ["tool a b", "other", "Write notes/a.txt"];
    let with_denials = |deny: Value| with_rules(&[(USER_SETTINGS, json!({"allow": ["Bash", "Write"], "deny": deny}))]);
    let sandbox = with_denials(json!(["Bash(tool:* b)", "bash(other:*)", "Write(notes/**)"]));
    assert_eq!(answers(&sandbox, &probes), ["ran"; 3]);
    assert_eq!(answers(&with_denials(mended(&sandbox)), &probes), ["denied"; 3]);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_denial_of_an_address_or_a_pipe_works_only_in_its_mended_form() {
    // The client fetches no host without a dot, so nothing leaves the machine.
    let probes = ["https://one/x", "https://two/x", "https://three/x", "tool a | other"];
    let with_denials =
        |deny: Value| with_rules(&[(USER_SETTINGS, json!({"allow": ["Bash", "WebFetch"], "deny": deny}))]);
    let rules = ["WebFetch(one)", "WebFetch(https://two/*)", "WebFetch(domain:three/x)", "Bash(tool:*|other)"];
    let sandbox = with_denials(json!(rules));
    assert!(!answers(&sandbox, &probes).contains(&"denied"));
    let of_the_pipe = if is_the_old_client() { "ran" } else { "denied" };
    assert_eq!(answers(&with_denials(mended(&sandbox)), &probes), ["denied", "denied", "denied", of_the_pipe]);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn an_exact_rule_stays_where_the_client_would_refuse_a_wildcard() {
    let probes = ["hash -r", "alias a=b", "let x=1", "tool /proc/self/environ", "tool =a", "tool ~[a]"];
    let wider = ["hash:*", "alias:*", "let:*", "tool:*"];
    let allow: Value = wider.iter().chain(&probes).map(|rule| format!("Bash({rule})")).collect();
    let sandbox = with_rules(&[(USER_SETTINGS, json!({"allow": allow}))]);
    let before = answers(&sandbox, &probes);
    sandbox.run("permissions --fix --yes");
    assert!(before.contains(&"ran") && answers(&sandbox, &probes) == before, "{before:?}");
}
