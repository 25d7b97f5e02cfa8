//! Settings beside the hooks whose wrong value costs the whole file.

use serde_json::{Value, json};

use super::Reading;
use crate::agents::claude::shape::{self, Setting};
use crate::analysis::finding::Finding;
use crate::system::json::document::child;
use crate::system::json::repair::Repair;
use crate::system::text::suggest;

fn find<'a>(value: &'a Value, path: &[&str], pointer: String) -> Vec<(String, &'a Value)> {
    let Some((step, rest)) = path.split_first() else { return vec![(pointer, value)] };
    let members: Vec<(String, &Value)> = match (*step, value) {
        ("*", Value::Object(members)) => members.iter().map(|(key, member)| (key.clone(), member)).collect(),
        ("[]", Value::Array(items)) => {
            items.iter().enumerate().map(|(index, item)| (index.to_string(), item)).collect()
        }
        (key, _) => Vec::from_iter(value.get(key).map(|member| (key.to_owned(), member))),
    };
    members.into_iter().flat_map(|(key, member)| find(member, rest, child(&pointer, &key))).collect()
}

impl Reading<'_> {
    pub(super) fn settings(&mut self) {
        let Some(root) = self.document.get("") else { return };
        for setting in shape::settings() {
            for (pointer, value) in find(root, &setting.path, String::new()) {
                if let Some(finding) = judge(&setting, &pointer, value) {
                    self.reject(finding, &pointer, &pointer, true);
                }
            }
        }
    }
}

fn judge(setting: &Setting, pointer: &str, value: &Value) -> Option<Finding> {
    let name = pointer[1..].replace('/', ".");
    let shape = setting.shape;
    let runs_a_command = setting.required_keys == ["type", "command"];
    if shape.fits(value) {
        let key = setting.required_keys.iter().find(|key| value.get(key).is_none())?;
        let finding = Finding::error("setting-invalid", format!("`{name}` has no `{key}`"));
        return Some(match runs_a_command && *key == "type" && value["command"].is_string() {
            true => finding.fix("add \"type\": \"command\"").repair(Repair::Set(child(pointer, key), json!("command"))),
            false => finding.fix(format!("add `{key}`")),
        });
    }
    let finding = Finding::error("setting-invalid", format!("`{name}` must be {}", shape.describe()));
    let as_command = (runs_a_command && value.is_string()).then(|| json!({"type": "command", "command": value}));
    let words: Vec<&str> = shape.0.split('\'').skip(1).step_by(2).collect();
    Some(match as_command.or_else(|| shape.meant_by(value)) {
        Some(meant) => finding.fix(format!("write {meant}")).repair(Repair::Set(pointer.to_owned(), meant)),
        None if value.is_null() => finding.fix("remove it").repair(Repair::Remove(pointer.to_owned())),
        None => match value.as_str().and_then(|typed| suggest::nearest(typed, &words)) {
            Some(word) => finding.fix(format!("did you mean \"{word}\"?")),
            None => finding.fix("correct the value, or remove it"),
        },
    })
}
