//! A JSON Schema of the config, for editors. It offers the usual spellings; the reader takes more.

use serde_json::{Value, json};

use super::value::Kind;
use super::{Key, Keys, profiles, rules};

fn table() -> Value {
    json!({"type": "object", "additionalProperties": false, "properties": {}})
}

fn of_key(key: Key) -> Value {
    let mut schema = match key.kind() {
        Kind::Flag { .. } => json!({"type": "boolean"}),
        Kind::Number { range, .. } => json!({"type": "integer", "minimum": range.start(), "maximum": range.end()}),
        Kind::Limit { max } => json!({"type": "number", "minimum": 0, "maximum": max}),
        Kind::Choice { choices, .. } => json!({"type": "string", "enum": choices}),
        Kind::Text { .. } => json!({"type": "string"}),
        Kind::List { .. } => json!({"type": "array", "items": {"type": "string"}}),
    };
    schema["description"] = json!(key.help());
    match key {
        Key::Profile => schema["examples"] = profiles::BUILT_IN.iter().map(|(name, _)| *name).collect(),
        Key::Option(_) => schema["default"] = json!(key.default()),
        Key::Switch(_) => {}
    }
    schema
}

fn of_rule_key(key: &str) -> Value {
    match key {
        "action" => json!({"enum": rules::ACTIONS.map(|(name, _)| name)}),
        "enabled" | "leaves_worktree" | "repeat" | "may_allow" | "deny_on_failure" => json!({"type": "boolean"}),
        "timeout" => json!({"type": "integer"}),
        "match" | "unless" => json!({"type": "object"}),
        _ => json!({"type": ["string", "array"]}),
    }
}

pub fn json(keys: &Keys) -> Value {
    let mut schema = table();
    let mut rule = table();
    for key in
        rules::COMMON_KEYS.iter().chain(&rules::CONDITION_KEYS).chain(rules::ACTIONS.iter().flat_map(|(_, keys)| *keys))
    {
        rule["properties"][key] = of_rule_key(key);
    }
    (schema["$schema"], schema["title"]) =
        (json!("http://json-schema.org/draft-07/schema#"), json!("hooksmith config"));
    schema["properties"] = json!({
        "version": {"const": 1},
        "description": {"type": "string", "description": "In a profile: what it is for"},
        "extends": {"type": "string", "description": "In a profile: the one that it builds on"},
        "rules": {"type": "array", "items": rule},
    });
    for key in keys.all() {
        let (section, name) = key.place();
        let holder = match section {
            Some(section) => &mut schema["properties"][section],
            None => &mut schema,
        };
        if holder.is_null() {
            *holder = table();
        }
        holder["properties"][name] = of_key(key);
    }
    schema
}
