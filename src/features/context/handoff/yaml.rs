//! Continuous-Claude's handoff files. Models write them, so each key is read on its own, and as plain lines if it isn't YAML.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use jiff::Timestamp;
use serde_json::json;
use yaml_rust2::{Yaml, YamlLoader};

use crate::analysis::gist;
use crate::store::database::handoffs::{Body, Handoff, OUTCOMES};
use crate::system::text::words;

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

fn without_bullet(line: &str) -> Option<&str> {
    let (mark, rest) = line.trim().split_once(' ')?;
    (matches!(mark, "-" | "*") || mark.strip_suffix(['.', ')']).is_some_and(|number| number.parse::<u8>().is_ok()))
        .then_some(rest)
}

/// Each outermost bullet starts an item, and other lines continue it.
fn loose_items(text: &str) -> Vec<String> {
    let indent = |line: &str| line.len() - line.trim_start().len();
    let outermost = text.lines().find(|line| without_bullet(line).is_some()).map_or(0, indent);
    let mut items = vec![String::new()];
    for line in text.lines() {
        match without_bullet(line).filter(|_| indent(line) <= outermost) {
            Some(rest) => items.push(rest.to_owned()),
            None => {
                if let Some(item) = items.last_mut() {
                    item.extend([" ", line]);
                }
            }
        }
    }
    items
}

fn items(key: &str, section: &str) -> Vec<String> {
    // An alias can expand without limit.
    let parsed = Some(section)
        .filter(|section| !section.contains(": &") && !section.contains("- &") && !section.contains("[&"))
        .and_then(|section| YamlLoader::load_from_str(section).ok()?.pop());
    let rest = section.split_once(':').map_or("", |(_, rest)| rest);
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
        Some(value) if !rest.trim_start_matches(['|', '>']).lines().any(|line| without_bullet(line).is_some()) => {
            vec![inline(value)]
        }
        _ => loose_items(rest.trim_start_matches([' ', '|', '>'])),
    };
    let says_something = |item: &String| !item.is_empty() && !words::lists("none n/a", &item.to_lowercase());
    items.iter().map(|item| gist::of(item, ITEM_BYTES)).filter(says_something).collect()
}

/// From `2026-01-08_16-30_slug.yaml`, in local time.
fn time_in_name(source: &str) -> Option<Timestamp> {
    let name = source.rsplit(['/', '\\']).next()?.get(..16)?;
    jiff::civil::DateTime::strptime("%Y-%m-%d_%H-%M", name)
        .ok()?
        .to_zoned_datetime(jiff::tz::TimeZone::system())
        .ok()
        .map(|time| time.timestamp())
}

pub fn outcome_named(typed: &str) -> Option<&'static str> {
    OUTCOMES.into_iter().find(|outcome| crate::system::text::suggest::same_name(outcome, typed))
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
        if let Some((_, section)) = sections.last_mut() {
            section.extend([&line.replace('\t', "  "), "\n"]);
        }
    }
    let mut found: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    sections.iter().for_each(|(key, section)| found.entry(key).or_default().extend(items(key, section)));
    let mut list = |key: &str| found.remove(key).unwrap_or_default();
    let goal = list("goal").join(" ");
    let now = list("now").join(" ");
    let date = list("date").join("");
    let branch = list("branch").pop();
    let last_reply = list("last_reply").join(" ");
    let outcome = list("outcome").join("");
    let mut body = Body {
        is_goal_a_guess: false,
        is_unanswered: false,
        goal: if goal.is_empty() { now.clone() } else { goal },
        requests: list("requests"),
        earlier_requests: list("earlier_requests"),
        is_scripted: false,
        todos: list("next"),
        files: list("files"),
        failures: list("blockers"),
        now: if now == last_reply { String::new() } else { now },
        last_reply,
        notes: list("notes"),
        done: list("done_this_session"),
        decisions: list("decisions"),
        worked: list("worked"),
        dead_ends: list("failed"),
    };
    ensure!(body != Body::default(), "it has no `goal`, nor any other part of a handoff");
    let others = found.iter().filter(|(key, _)| !words::lists("session status", key));
    body.notes.extend(others.flat_map(|(key, items)| items.iter().map(move |item| format!("{key}: {item}"))));
    let time = date
        .parse()
        .or_else(|_| time_in_name(&source).ok_or(()))
        .or_else(|()| format!("{}T12:00:00Z", crate::system::text::display::head(&date, 10)).parse())
        .unwrap_or(written);
    Ok(Handoff { id: 0, source, time, branch, outcome: outcome_named(&outcome).map(str::to_owned), body })
}

/// A JSON string is a YAML string too.
pub fn write(handoff: &Handoff) -> String {
    let body = &handoff.body;
    let status = if body.todos.is_empty() && body.failures.is_empty() { "complete" } else { "partial" };
    let session = json!(handoff.source);
    let outcome = json!(handoff.outcome);
    let branch = json!(handoff.branch);
    let mut text = format!(
        "---\nsession: {session}\ndate: {}\nstatus: {status}\noutcome: {outcome}\nbranch: {branch}\n---\n",
        handoff.time
    );
    text += &format!(
        "goal: {}\nnow: {}\nlast_reply: {}\n",
        json!(body.goal),
        json!(if body.now.is_empty() { &body.last_reply } else { &body.now }),
        json!(body.last_reply)
    );
    let lists = [
        ("requests", &body.requests),
        ("earlier_requests", &body.earlier_requests),
        ("done_this_session", &body.done),
        ("blockers", &body.failures),
        ("decisions", &body.decisions),
        ("worked", &body.worked),
        ("failed", &body.dead_ends),
        ("next", &body.todos),
        ("files", &body.files),
        ("notes", &body.notes),
    ];
    for (key, items) in lists {
        text += &format!("{key}:{}\n", if items.is_empty() { " []" } else { "" });
        text.extend(items.iter().map(|item| format!("  - {}\n", json!(item))));
    }
    text
}
