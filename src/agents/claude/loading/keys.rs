//! Keys at the wrong level, and keys that are there twice.

use serde_json::Value;

use super::Reading;
use crate::agents::claude::handler;
use crate::agents::hook_file::entry::HOOKS;
use crate::analysis::finding::{Finding, Severity, is_within};
use crate::event::EventKind;
use crate::system::json::document::{child, parent_and_key};
use crate::system::json::repair::{self, Repair};
use crate::system::text::words;

/// Settings whose keys are names of the user's choice.
const FREE_KEYS: &str =
    "/env /enabledPlugins /pluginConfigs /extraKnownMarketplaces /modelOverrides /skillOverrides /mcpServers";
const TOP_LEVEL: &str = "permissions statusLine env model disableAllHooks enabledPlugins";

fn is_empty(value: &Value) -> bool {
    value.is_null() || value.as_array().is_some_and(Vec::is_empty)
}

impl Reading<'_> {
    pub(super) fn misplaced_keys(&mut self, roots: &[String]) {
        let document = self.document;
        let mut waiting = Vec::from_iter(document.get("").map(|root| (String::new(), root)));
        while let Some((parent, container)) = waiting.pop() {
            let items = container.as_array().into_iter().flatten().enumerate();
            waiting.extend(items.map(|(index, item)| (format!("{parent}/{index}"), item)));
            for (key, value) in container.as_object().into_iter().flatten() {
                let pointer = child(&parent, key);
                let is_free = words::lists(FREE_KEYS, &pointer)
                    || (is_within(&parent, HOOKS) && words::lists("input headers", key));
                let is_misplaced = !is_free && !roots.contains(&parent) && self.misplaced_event(&pointer, value);
                if !is_free && !is_misplaced && !self.misplaced_setting(&pointer) {
                    waiting.push((pointer, value));
                }
            }
        }
    }

    /// Whether the key is an event outside `hooks`, and was reported.
    fn misplaced_event(&mut self, pointer: &str, value: &Value) -> bool {
        let (parent, key) = parent_and_key(pointer);
        let Some(event) = EventKind::named(&key).filter(|event| event.is_hook() && !is_empty(value)) else {
            return false;
        };
        // Hooks under a key such as `_old_hooks` were put aside on purpose.
        let is_meant_to_run =
            parent.is_empty() || is_within(parent, HOOKS) || parent.eq_ignore_ascii_case(HOOKS) || parent == "/hook";
        let is_strict = handler::is_strict(event) && (key == event.name() || parent.is_empty());
        if !(is_strict || is_meant_to_run && value.is_array()) {
            return false;
        }
        let home = child(HOOKS, event.name());
        let finding = Finding::error("key-misplaced", format!("`{key}` is not directly inside `hooks`"));
        let finding = match is_meant_to_run {
            true => finding
                .fix(format!("move it to `hooks.{}`", event.name()))
                .repair(Repair::moving(self.document, pointer, &home).filter(|_| value.is_array())),
            false => finding
                .fix("move it into `hooks`, or take it out of this file; `hooksmith hooks disable` keeps a hook aside"),
        };
        self.reject(finding, pointer, pointer, is_strict);
        true
    }

    fn misplaced_setting(&mut self, pointer: &str) -> bool {
        let (parent, key) = parent_and_key(pointer);
        let home = match (parent, key.as_str()) {
            (HOOKS, key) if words::lists(TOP_LEVEL, key) => child("", key),
            ("", key @ ("allow" | "deny" | "ask" | "defaultMode")) => child("/permissions", key),
            ("", key) if key != "statusLine" && key.replace('_', "").eq_ignore_ascii_case("statusLine") => {
                "/statusLine".to_owned()
            }
            _ => return false,
        };
        let name = home[1..].replace('/', ".");
        // Moving these would switch hooks off, or widen permissions.
        let repair = Repair::moving(self.document, pointer, &home)
            .filter(|_| !words::lists("disableAllHooks permissions allow defaultMode", &key));
        let finding = Finding::warning("key-misplaced", format!("`{key}` does nothing here"));
        self.note(finding.fix(format!("make it `{name}`, counted from the top level")).repair(repair), pointer);
        true
    }

    pub(super) fn repeated_keys(&mut self) {
        for shadowed in self.document.shadowed() {
            let pointer = &shadowed.pointer;
            let (Some(earlier), Some(later)) = (self.document.shadowed_by(pointer), self.document.get(pointer)) else {
                continue;
            };
            let key = parent_and_key(pointer).1;
            let is_same = earlier == *later;
            let is_about_hooks = is_within(pointer, HOOKS);
            let severity = if is_about_hooks && !is_same { Severity::Error } else { Severity::Warning };
            let later_line = self.document.line_and_column(pointer).map_or(0, |(line, _)| line);
            let finding = Finding::new(
                "key-repeated",
                severity,
                format!("`{key}` comes again on line {later_line}, and Claude Code reads only the last"),
            );
            let can_join = is_same || (is_about_hooks && repair::can_join(&earlier, later));
            let finding =
                finding.fix("join the two").repair(can_join.then(|| Repair::MergeDuplicateKeys(pointer.clone())));
            let (line, column) = shadowed.line_and_column;
            self.findings.push(Finding {
                line: Some(line),
                column: Some(column),
                ..finding.at(self.document, pointer)
            });
        }
    }
}
