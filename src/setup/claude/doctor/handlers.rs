//! Handlers that load, but whose type or fields don't do what they seem to.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::CheckContext;
use crate::agents::claude::handler::{self, FIELDS};
use crate::analysis::finding::Finding;
use crate::event::EventKind;
use crate::setup::claude::hooks::Hook;
use crate::system::json::document::child;
use crate::system::json::repair::Repair;
use crate::system::text::{duration, suggest, words};

/// Keys that people add for their own sake.
const NOTES: &str = "description comment comments name id note notes label source";

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut seen = HashSet::new();
    for (hook, event) in context.inventory.hooks.iter().filter_map(|hook| Some((hook, hook.event()?))) {
        findings.extend(
            [unsupported_type(hook, event), milliseconds(hook), address(context, hook), unlisted_variable(hook)]
                .into_iter()
                .flatten(),
        );
        if hook.group != hook.pointer {
            findings
                .extend(keys(&hook.handler).filter_map(|key| Some(hook.place(handler_key(context, hook, key)?, key))));
            if seen.insert((&hook.source.path, &hook.group)) {
                findings.extend(group_keys(hook));
            }
        }
    }
    findings
}

fn keys(object: &Value) -> impl Iterator<Item = &str> {
    let is_a_note =
        |key: &&str| key.starts_with(['_', '$', '/', '#']) || key.starts_with("x-") || words::lists(NOTES, key);
    object.as_object().into_iter().flatten().map(|(key, _)| key.as_str()).filter(move |key| !is_a_note(key))
}

fn unsupported_type(hook: &Hook, event: EventKind) -> Option<Finding> {
    let kind = hook.kind();
    let finding = if !handler::takes_type(event, kind) {
        Finding::error("type-unsupported", format!("{} doesn't run `{kind}` hooks", event.name()))
    } else if kind == "mcp_tool" && event == EventKind::SessionStart && hook.is_for_startup() {
        Finding::warning("type-unsupported", "no MCP server is connected yet when a session starts, so this fails then")
    } else {
        return None;
    };
    Some(hook.place(finding.fix("use a `command` hook"), "type"))
}

fn milliseconds(hook: &Hook) -> Option<Finding> {
    // A timeout that is really meant to be long is a round number of minutes or hours, such as 1800 or 86400.
    let written = hook.handler["timeout"].as_u64().filter(|written| *written >= 1000 && written % 500 == 0)?;
    let length = duration::short(written.min(1 << 40) as i64);
    let meant = written.div_ceil(1000);
    let finding =
        Finding::warning("timeout-milliseconds", format!("`timeout` is in seconds, so a hang here lasts {length}"));
    // 1500 and 3000 are also 25 and 50 minutes.
    let repair = (!matches!(written, 1500 | 3000) && meant < 1000)
        .then(|| Repair::Set(child(&hook.pointer, "timeout"), json!(meant)));
    Some(hook.place(finding.fix(format!("write {meant}")).repair(repair), "timeout"))
}

fn address(context: &CheckContext, hook: &Hook) -> Option<Finding> {
    let url = hook.handler["url"].as_str().filter(|url| hook.kind() == "http" && url.contains(':'))?;
    let lists =
        context.inventory.sources.iter().filter_map(|source| source.setting("/allowedHttpHookUrls")?.as_array());
    let is_barred = lists.clone().next().is_some()
        && !lists.flatten().filter_map(Value::as_str).any(|allowed| words::matches_wildcard(allowed, url));
    let finding = if !["http://", "https://"].iter().any(|scheme| url.trim().to_lowercase().starts_with(scheme)) {
        Finding::error("url-invalid", "this is no HTTP address, so the request fails")
            .fix("start it with http:// or https://")
    } else if is_barred {
        Finding::error("url-barred", "`allowedHttpHookUrls` doesn't cover this address, so the hook never runs")
            .fix("add it to that setting")
    } else {
        return None;
    };
    Some(hook.place(finding, "url"))
}

fn unlisted_variable(hook: &Hook) -> Option<Finding> {
    let values =
        hook.handler["headers"].as_object().filter(|_| hook.kind() == "http")?.values().filter_map(Value::as_str);
    let is_name = |character: char| character.is_ascii_uppercase() || character.is_ascii_digit() || character == '_';
    let mut names = values
        .flat_map(|value| value.split('$').skip(1))
        .filter_map(|rest| rest.trim_start_matches('{').split(|character| !is_name(character)).next());
    let is_listed =
        |name: &str| hook.handler["allowedEnvVars"].as_array().is_some_and(|names| names.contains(&json!(name)));
    let name = names
        .find(|name| name.len() > 1 && !name.starts_with(|first: char| first.is_ascii_digit()) && !is_listed(name))?;
    let finding = Finding::error(
        "header-variable",
        format!("`${name}` is sent as an empty string, since `allowedEnvVars` doesn't list it"),
    );
    Some(hook.place(finding.fix(format!("add \"allowedEnvVars\": [\"{name}\"]")), "headers"))
}

fn handler_key(context: &CheckContext, hook: &Hook, key: &str) -> Option<Finding> {
    let document = hook.source.document.as_ref()?;
    let pointer = child(&hook.pointer, key);
    let known: Vec<&str> = FIELDS
        .iter()
        .filter(|field| words::lists(field.types, hook.kind()))
        .map(|field| field.name)
        .chain(["type"])
        .collect();
    if known.contains(&key) || known.iter().all(|name| *name == "type") {
        return None;
    }
    if key == "matcher" {
        let is_alone = context
            .inventory
            .hooks
            .iter()
            .filter(|other| other.source.path == hook.source.path && other.group == hook.group)
            .count()
            == 1;
        let repair = Repair::moving(document, &pointer, &child(&hook.group, key))
            .filter(|_| is_alone && hook.handler[key].is_string());
        let finding = Finding::warning(
            "key-misplaced",
            "`matcher` does nothing on a handler, so the hook runs more often than meant",
        );
        return Some(finding.fix("move it up, beside `hooks`").repair(repair));
    }
    let finding = Finding::warning("key-unknown", format!("`{key}` does nothing on a `{}` handler", hook.kind()));
    Some(match known.iter().find(|name| name.eq_ignore_ascii_case(&key.replace(['_', '-'], ""))) {
        Some(name) => finding.fix(format!("write `{name}`")).repair(Repair::renaming(document, &pointer, name)),
        None if words::lists("enabled disabled", key) => {
            finding.fix(format!("remove it; `hooksmith hooks disable {}` switches the hook off", hook.id))
        }
        None => finding.fix(
            suggest::nearest(key, &known).map_or("remove it".to_owned(), |name| format!("did you mean `{name}`?")),
        ),
    })
}

fn group_keys(hook: &Hook) -> Vec<Finding> {
    let Some((document, group)) =
        hook.source.document.as_ref().and_then(|document| Some((document, document.get(&hook.group)?)))
    else {
        return Vec::new();
    };
    let judge = |key: &str| {
        let pointer = child(&hook.group, key);
        let finding = if FIELDS.iter().any(|field| field.name == key) {
            let is_alone = group["hooks"].as_array().is_some_and(|handlers| handlers.len() == 1);
            Finding::warning("key-misplaced", format!("`{key}` does nothing on a group"))
                .fix("move it into each handler")
                .repair(Repair::moving(document, &pointer, &child(&hook.pointer, key)).filter(|_| is_alone))
        } else if suggest::nearest(key, &["matcher"]).is_some() || words::lists("tool tools pattern", key) {
            let is_misspelt = words::lists("matcher matchers", &key.to_lowercase()) && group[key].is_string();
            Finding::warning("key-unknown", format!("`{key}` does nothing, so the hook runs more often than meant"))
                .fix("write `matcher`, with a string")
                .repair(Repair::renaming(document, &pointer, "matcher").filter(|_| is_misspelt))
        } else {
            Finding::warning("key-unknown", format!("`{key}` does nothing on a group")).fix("remove it")
        };
        finding.at(document, &pointer)
    };
    keys(group).filter(|key| !words::lists("matcher hooks", key)).map(judge).collect()
}
