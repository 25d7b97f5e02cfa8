//! Continuous-Claude's handoff files. Models write them, so each key is read on its own, and as plain lines if it isn't YAML.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use jiff::Timestamp;
use serde_json::json;
use yaml_rust2::{Yaml, YamlLoader};

use crate::store::database::handoffs::{Body, Handoff, OUTCOMES};
use crate::text::gist;

const ITEM_BYTES: usize = 2000;

fn inline(value: &Yaml) -> String {
    match value {
        Yaml::String(text) | Yaml::Real(text) => text.clone(),
        Yaml::Integer(number) => number.to_string(),
        Yaml::Boolean(flag) => flag.to_string(),
        Yaml::Array(items) => items.iter().map(inline).collect::<Vec<_>>().join(", "),
        Yaml::Hash(members) => members
            .iter()
            .map(|(key, value)| format!("{}: {}", inline(key), inline(value)))
            .collect::<Vec<_>>()
            .join("; "),
        _ => String::new(),
    }
}

fn items(key: &str, section: &str) -> Vec<String> {
    // An alias can expand without limit.
    let parsed = Some(section)
        .filter(|section| !section.contains(": &") && !section.contains("- &") && !section.contains("[&"))
        .and_then(|section| YamlLoader::load_from_str(section).ok()?.pop());
    let items = match parsed.as_ref().and_then(|document| document.as_hash()?.values().next()) {
        Some(Yaml::Array(items)) => items.iter().map(inline).collect(),
        Some(Yaml::Hash(members)) if key == "files" => members
            .values()
            .flat_map(|files| files.as_vec().cloned().unwrap_or_else(|| vec![files.clone()]))
            .map(|file| inline(&file))
            .collect(),
        Some(Yaml::Hash(members)) => {
            members.iter().map(|(key, value)| format!("{}: {}", inline(key), inline(value))).collect()
        }
        Some(value) => vec![inline(value)],
        None => section
            .split_once(':')
            .map_or("", |(_, rest)| rest)
            .lines()
            .map(|line| line.trim().trim_start_matches("- ").to_owned())
            .collect::<Vec<_>>(),
    };
    items.iter().map(|item| gist::of(item, ITEM_BYTES)).filter(|item| !item.is_empty()).collect()
}

pub fn outcome_named(typed: &str) -> Option<&'static str> {
    OUTCOMES.into_iter().find(|outcome| crate::text::suggest::same_name(outcome, typed))
}

/// `written` stands in for a date that can't be read.
pub fn read(text: &str, source: String, written: Timestamp) -> Result<Handoff> {
    let mut sections: Vec<(String, String)> = Vec::new();
    for line in
        text.lines().filter(|line| !line.starts_with("---") && !line.starts_with("```") && !line.starts_with('#'))
    {
        let key = line
            .split_once(':')
            .map(|(key, _)| key)
            .filter(|key| !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_'));
        sections.extend(key.map(|key| (key.to_lowercase(), String::new())));
        sections.last_mut().into_iter().for_each(|(_, section)| section.extend([&line.replace('\t', "  "), "\n"]));
    }
    let mut found: HashMap<&str, Vec<String>> =
        sections.iter().map(|(key, section)| (key.as_str(), items(key, section))).collect();
    let mut list = |key: &str| found.remove(key).unwrap_or_default();
    let (goal, now, date, branch) =
        (list("goal").join(" "), list("now").join(" "), list("date").join(""), list("branch").pop());
    let body = Body {
        goal: if goal.is_empty() { now.clone() } else { goal },
        requests: list("requests"),
        todos: list("next"),
        files: list("files"),
        failures: list("blockers"),
        last_reply: now,
        done: list("done_this_session"),
        decisions: list("decisions"),
        worked: list("worked"),
        dead_ends: list("failed"),
    };
    ensure!(body != Body::default(), "it has no `goal`, nor any other part of a handoff");
    let time = date
        .parse()
        .or_else(|_| format!("{}T12:00:00Z", crate::text::display::head(&date, 10)).parse())
        .unwrap_or(written);
    Ok(Handoff {
        id: 0,
        source,
        time,
        branch,
        outcome: outcome_named(&list("outcome").join("")).map(str::to_owned),
        body,
    })
}

/// A JSON string is a YAML string too.
pub fn write(handoff: &Handoff) -> String {
    let body = &handoff.body;
    let status = if body.todos.is_empty() && body.failures.is_empty() { "complete" } else { "partial" };
    let (session, outcome, branch) = (json!(handoff.source), json!(handoff.outcome), json!(handoff.branch));
    let mut text = format!(
        "---\nsession: {session}\ndate: {}\nstatus: {status}\noutcome: {outcome}\nbranch: {branch}\n---\n",
        handoff.time
    );
    text += &format!("goal: {}\nnow: {}\n", json!(body.goal), json!(body.last_reply));
    let lists = [
        ("requests", &body.requests),
        ("done_this_session", &body.done),
        ("blockers", &body.failures),
        ("decisions", &body.decisions),
        ("worked", &body.worked),
        ("failed", &body.dead_ends),
        ("next", &body.todos),
        ("files", &body.files),
    ];
    for (key, items) in lists {
        text += &format!("{key}:{}\n", if items.is_empty() { " []" } else { "" });
        text.extend(items.iter().map(|item| format!("  - {}\n", json!(item))));
    }
    text
}
