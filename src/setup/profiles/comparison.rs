//! What one profile loosens or runs that another doesn't.

use crate::analysis::secrets;
use crate::config::layer::value_in;
use crate::config::locks::names::LOCKED;
use crate::config::rules::{Action, Rule};
use crate::config::{Key, Layer, Value};
use crate::setup::keys::KEYS;

fn of_key(key: Key, old: &Value, new: &Value) -> Option<String> {
    let name = key.name();
    match (key, old, new) {
        _ if old == new => None,
        (Key::Switch(switch), _, Value::Flag(false)) => Some(format!("switches off {}", switch.name)),
        (Key::Switch(switch), ..) => {
            let runs = key.is_loosened(old, new) || switch.program.is_some();
            runs.then(|| format!("switches on {}, which can run programs", switch.name))
        }
        (_, Value::List(old), Value::List(new)) if key == Key::Option(&LOCKED.spec) => {
            let freed: Vec<&str> = old.iter().filter(|item| !new.contains(item)).map(String::as_str).collect();
            (!freed.is_empty()).then(|| format!("takes {} out of `locked`", freed.join(", ")))
        }
        _ if !key.is_loosened(old, new) => None,
        _ if key.is_personal() => Some(format!("changes {name}")),
        _ => Some(format!("sets {name} = {new} in place of {old}")),
    }
}

fn rules_in(layers: &[Layer]) -> impl Iterator<Item = &Rule> {
    layers.iter().flat_map(|layer| &layer.rules)
}

/// Each is a profile with those that it extends. Returns one phrase for each thing, such as "switches off AUDIT_LOG".
pub fn loosened(old: &[Layer], new: &[Layer]) -> Vec<String> {
    let of_keys = KEYS.all().filter_map(|key| of_key(key, &value_in(old, key), &value_in(new, key)));
    let [of_old, of_new] = [old, new].map(|layers| rules_in(layers).map(json_of).collect::<Vec<_>>());
    let stops = |rule: &&Rule| matches!(rule.action, Action::Deny | Action::Ask | Action::Run(_));
    let lost =
        rules_in(old).filter(stops).filter(|rule| !of_new.contains(&json_of(rule))).map(|rule| {
            match rules_in(new).any(|other| other.name == rule.name) {
                true => format!("changes the rule {}, which may then stop less", rule.name),
                false => format!("drops the rule {}", rule.name),
            }
        });
    let gained = rules_in(new).filter(|rule| !of_old.contains(&json_of(rule))).filter_map(Rule::grant);
    let gained = gained.map(|what| format!("has a new or changed rule: {}", what.trim_start_matches("rule ")));
    of_keys.chain(lost).chain(gained).map(|phrase| secrets::redact(&phrase).into_owned()).collect()
}

fn json_of(rule: &Rule) -> serde_json::Value {
    serde_json::json!(rule.effect())
}
