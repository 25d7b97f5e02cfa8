//! The shape of `hooks`: events, their groups, and the groups' handlers.

use serde_json::{Value, json};

use super::Reading;
use crate::agents::claude::handler::{self, FIELDS, TYPES, event_named};
use crate::analysis::finding::{Finding, Loss};
use crate::event::EventKind;
use crate::system::json::document::child;
use crate::system::json::repair::Repair;
use crate::system::text::{suggest, words};

fn set(pointer: &str, value: Value) -> Repair {
    Repair::Set(pointer.to_owned(), value)
}

/// Wraps a stray handler in the group that it should have been in. `None` if that would lose one of its conditions.
fn grouped(entry: &Value) -> Option<Value> {
    if entry.is_string() {
        return Some(json!({"hooks": [{"type": "command", "command": entry}]}));
    }
    handler::evident_type(entry)?;
    let mut handler = entry.as_object()?.clone();
    let mut group = serde_json::Map::from_iter(handler.shift_remove_entry("matcher"));
    let is_plain =
        |key: &String| words::lists("type description name", key) || FIELDS.iter().any(|field| field.name == key);
    handler.keys().all(is_plain).then(|| {
        group.insert("hooks".to_owned(), json!([handler]));
        group.into()
    })
}

/// The string that was meant by a matcher of another type, if that names only tools.
fn matcher_text(matcher: &Value) -> Option<String> {
    match matcher {
        Value::String(text) => Some(text.clone()),
        Value::Array(names) if !names.is_empty() => {
            Some(names.iter().map(Value::as_str).collect::<Option<Vec<_>>>()?.join("|"))
        }
        Value::Object(members) if members.len() == 1 => members
            .iter()
            .find(|(key, _)| words::lists("tool tools tool_name toolName", key))
            .and_then(|(_, names)| matcher_text(names)),
        _ => None,
    }
}

impl Reading<'_> {
    pub(super) fn events(&mut self, root: &str) {
        match self.document.get(root) {
            None | Some(Value::Null) => {}
            Some(Value::Object(events)) => {
                for (key, groups) in events {
                    match event_named(key) {
                        Some(event) => self.groups(event, &child(root, key), groups),
                        None => self.unknown_event(key, &child(root, key), groups),
                    }
                }
            }
            Some(Value::Array(items)) if items.is_empty() => {}
            Some(_) => {
                let finding = Finding::error("hooks-shape", "`hooks` must be an object whose keys are events");
                self.reject(
                    finding.fix(r#"write "hooks": {"Stop": [{"hooks": [{"type": "command", "command": "…"}]}]}"#),
                    root,
                    root,
                    true,
                );
            }
        }
    }

    fn unknown_event(&mut self, key: &str, pointer: &str, groups: &Value) {
        let is_reported = self.findings.iter().any(|finding| {
            finding.pointer.as_ref().is_some_and(|inner| crate::analysis::finding::is_within(inner, pointer))
        });
        let is_a_note = key.starts_with(['_', '/', '#', '$']) || !(groups.is_array() || groups.is_object());
        let finding = match EventKind::named(&key.replace(['_', '-', ' '], "")).filter(|event| event.is_hook()) {
            Some(event) if !key.starts_with('_') => {
                let mut as_renamed = Reading { findings: Vec::new(), ..*self };
                as_renamed.groups(event, pointer, groups);
                let is_safe = as_renamed.findings.iter().all(|flaw| flaw.loss != Loss::File || flaw.repair.is_some());
                let is_marked_off =
                    [r#""enabled":false"#, r#""disabled":true"#].iter().any(|mark| groups.to_string().contains(mark));
                let rest = if is_safe { "" } else { ", and mend its entries at the same time" };
                Finding::error("event-case", format!("`{key}` is no event, so these hooks never run"))
                    .fix(format!("write `{}`{rest}", event.name()))
                    .repair(
                        Repair::renaming(self.document, pointer, event.name()).filter(|_| is_safe && !is_marked_off),
                    )
            }
            _ if is_reported || is_a_note => Finding::info("event-unknown", format!("`{key}` is no event")),
            _ => {
                let names: Vec<&str> =
                    EventKind::ALL.iter().filter(|event| event.is_hook()).map(|event| event.name()).collect();
                let fix = suggest::nearest(key, &names)
                    .map_or("unless it is new, use an event that exists".to_owned(), |name| {
                        format!("did you mean `{name}`?")
                    });
                Finding::warning(
                    "event-unknown",
                    format!("`{key}` is no event of Claude Code 2.1.358, where these hooks never run"),
                )
                .fix(fix)
            }
        };
        let holds_hooks = groups.is_array();
        if finding.severity != crate::analysis::finding::Severity::Info || holds_hooks {
            self.note(Finding { loss: Loss::Part(pointer.to_owned()), ..finding }, pointer);
        }
    }

    fn groups(&mut self, event: EventKind, pointer: &str, groups: &Value) {
        match groups {
            Value::Null => {}
            Value::Array(groups) => groups
                .iter()
                .enumerate()
                .for_each(|(index, group)| self.group(event, &format!("{pointer}/{index}"), group)),
            lone => {
                let group = if lone.get("hooks").is_some() { Some(lone.clone()) } else { grouped(lone) };
                let finding = Finding::error("hooks-shape", format!("`{}` must be a list of groups", event.name()))
                    .fix(r#"write [{"hooks": [{"type": "command", "command": "…"}]}]"#)
                    .repair(group.map(|group| set(pointer, json!([group]))));
                self.reject(finding, pointer, pointer, handler::is_strict(event));
            }
        }
    }

    fn group(&mut self, event: EventKind, pointer: &str, group: &Value) {
        let is_strict = handler::is_strict(event);
        let list = child(pointer, "hooks");
        if let Some(matcher) = group.get("matcher").filter(|matcher| !matcher.is_string()) {
            let at = child(pointer, "matcher");
            let is_blank = matcher.is_null() || *matcher == json!({});
            let finding = Finding::error("matcher-type", "a matcher must be a string");
            let finding = match matcher_text(matcher) {
                Some(text) => finding.fix(format!("write \"matcher\": {}", json!(text))).repair(set(&at, json!(text))),
                None if is_blank => finding.fix("remove it").repair(Repair::Remove(at.clone())),
                None => {
                    finding.fix(r#"name the tools, as in "Edit|Write", and narrow further with `if` on the handler"#)
                }
            };
            self.reject(finding, &at, pointer, is_strict);
        }
        match group.get("hooks") {
            Some(Value::Array(handlers)) => {
                handlers
                    .iter()
                    .enumerate()
                    .for_each(|(index, handler)| self.handler(event, &format!("{list}/{index}"), handler));
            }
            Some(lone) => {
                let finding = Finding::error("hooks-shape", "a group's `hooks` must be a list").fix("put it in [ ]");
                self.reject(
                    finding.repair((lone.is_object() || lone.is_string()).then(|| set(&list, json!([lone])))),
                    &list,
                    pointer,
                    is_strict,
                );
            }
            None => {
                let is_handler = group.is_string() || handler::evident_type(group).is_some();
                let what =
                    if is_handler { "this handler is not inside a group" } else { "this group has no `hooks` list" };
                let misspelt = group.as_object().into_iter().flatten().find(|(key, _)| {
                    words::lists("hook handlers", &key.to_lowercase()) || key.eq_ignore_ascii_case("hooks")
                });
                let repair = match misspelt {
                    Some((key, _)) => Repair::renaming(self.document, &child(pointer, key), "hooks"),
                    None => grouped(group).map(|group| set(pointer, group)),
                };
                let finding = Finding::error("handler-ungrouped", what)
                    .fix(r#"write {"matcher": "…", "hooks": [HANDLER]}"#)
                    .repair(repair);
                self.reject(finding, pointer, pointer, is_strict);
            }
        }
    }

    fn handler(&mut self, event: EventKind, pointer: &str, handler: &Value) {
        let mut reject = |finding: Finding, at: &str| self.reject(finding, at, pointer, handler::is_strict(event));
        let type_pointer = child(pointer, "type");
        let kind = match handler.get("type") {
            _ if !handler.is_object() => {
                let repair = handler.is_string().then(|| set(pointer, json!({"type": "command", "command": handler})));
                let finding = Finding::error("hooks-shape", "a handler must be an object");
                return reject(finding.fix(r#"write {"type": "command", "command": "…"}"#).repair(repair), pointer);
            }
            Some(kind) if TYPES.fits(kind) => kind.as_str(),
            Some(kind) => {
                let is_a_shell = kind.as_str().is_some_and(|kind| words::lists("shell bash script", kind))
                    && handler["command"].is_string();
                let meant = TYPES.meant_by(kind).or(is_a_shell.then(|| json!("command")));
                let finding = Finding::error("type-invalid", format!("`type` must be {}", TYPES.describe()));
                let fix = meant.as_ref().map_or("choose one of those".to_owned(), |meant| format!("write {meant}"));
                return reject(finding.fix(fix).repair(meant.map(|meant| set(&type_pointer, meant))), &type_pointer);
            }
            None => {
                let kind = handler::evident_type(handler);
                let finding = Finding::error("type-missing", "this handler has no `type`")
                    .fix(format!("add \"type\": \"{}\"", kind.unwrap_or("command")));
                reject(finding.repair(kind.map(|kind| set(&type_pointer, json!(kind)))), pointer);
                kind
            }
        };
        for field in FIELDS.iter().filter(|field| kind.is_some_and(|kind| words::lists(field.types, kind))) {
            let name = field.name;
            let at = child(pointer, field.name);
            match handler.get(name) {
                None if field.is_required => reject(
                    Finding::error("field-missing", format!("this handler has no `{name}`"))
                        .fix(format!("add `{name}`")),
                    pointer,
                ),
                Some(value) if !field.shape.fits(value) => {
                    let finding =
                        Finding::error("field-invalid", format!("`{name}` must be {}", field.shape.describe()));
                    let finding = match field.shape.meant_by(value) {
                        Some(meant) => finding.fix(format!("write {meant}")).repair(set(&at, meant)),
                        None if value.is_null() && !field.is_required => {
                            finding.fix("remove it").repair(Repair::Remove(at.clone()))
                        }
                        None => finding.fix("correct the value"),
                    };
                    reject(finding, &at);
                }
                _ => {}
            }
        }
    }
}
