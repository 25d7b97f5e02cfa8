//! The rules of the hookify plugin, which are Markdown files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::import::{Import, Reading, field_patterns, rule_table};
use super::job::Job;
use crate::system::text::{display, words};

type Fields<'a> = BTreeMap<&'a str, &'a str>;

pub struct RuleFile<'a> {
    fields: Fields<'a>,
    conditions: Vec<Fields<'a>>,
    message: &'a str,
}

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let is_a_rule =
        |entry: &std::fs::DirEntry| words::matches_wildcard("hookify.*.local.md", &entry.file_name().to_string_lossy());
    let mut files: Vec<PathBuf> = entries.filter(is_a_rule).map(|entry| entry.path()).collect();
    files.sort();
    files
}

impl<'a> RuleFile<'a> {
    /// The front matter looks like YAML, but hookify reads it line by line, and knows no escapes.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (front, message) = text.strip_prefix("---")?.split_once("---")?;
        let mut file = Self { fields: Fields::new(), conditions: Vec::new(), message: message.trim() };
        for line in front.lines().filter(|line| !line.trim().is_empty() && !line.trim().starts_with('#')) {
            let item = line.trim().strip_prefix('-');
            file.conditions.extend(item.map(|_| Fields::new()));
            let fields =
                if item.is_some() || line.starts_with(' ') { file.conditions.last_mut()? } else { &mut file.fields };
            for pair in item.map_or_else(|| vec![line], |item| item.split(',').collect()) {
                let (key, value) = pair.split_once(':')?;
                fields.insert(key.trim(), value.trim().trim_matches('"').trim_matches('\''));
            }
        }
        Some(file)
    }

    pub fn field(&self, name: &str) -> &'a str {
        self.fields.get(name).copied().unwrap_or_default()
    }

    pub fn is_enabled(&self) -> bool {
        !self.field("enabled").eq_ignore_ascii_case("false")
    }

    /// Each as its field, its operator and its pattern.
    fn tests(&self) -> Vec<[&'a str; 3]> {
        let test = |fields: &Fields<'a>, usual_field| {
            [("field", usual_field), ("operator", "regex_match"), ("pattern", "")]
                .map(|(key, usual)| fields.get(key).copied().unwrap_or(usual))
        };
        match self.field("event") {
            _ if !self.conditions.is_empty() => self.conditions.iter().map(|fields| test(fields, "")).collect(),
            "bash" => vec![test(&self.fields, "command")],
            "file" => vec![test(&self.fields, "new_text")],
            _ => vec![test(&self.fields, "user_prompt")],
        }
    }

    /// `tool` is empty for a prompt. `None` if a test is about something that rules don't see there.
    fn table(&self, name: &str, tool: &str, action: &str) -> Option<String> {
        let (mut wanted, mut unwanted) = (BTreeMap::new(), BTreeMap::new());
        for [field, operator, pattern] in self.tests() {
            let place = match (tool, field) {
                _ if pattern.is_empty() => return None,
                ("", "user_prompt" | "prompt") => "prompt",
                ("Bash", "command") => "tool_input.command",
                ("Edit" | "Write", "file_path") => "tool_input.file_path",
                ("Edit", "new_text" | "new_string" | "content") => "tool_input.new_string",
                ("Edit", "old_text" | "old_string") => "tool_input.old_string",
                ("Write", "new_text" | "new_string" | "content") => "tool_input.content",
                _ => return None,
            };
            let literal = regex_lite::escape(pattern);
            let regex = match operator {
                // Python's `$` also matches before a last line break.
                "regex_match" => format!("(?i{}){pattern}", if pattern.contains('$') { "m" } else { "" }),
                "contains" | "not_contains" => literal,
                "equals" => format!("^{literal}$"),
                "starts_with" => format!("^{literal}"),
                "ends_with" => format!("{literal}$"),
                _ => return None,
            };
            let patterns = if operator == "not_contains" { &mut unwanted } else { &mut wanted };
            if patterns.insert(place, regex).is_some() {
                return None;
            }
        }
        let value = |patterns: &BTreeMap<&str, String>| {
            (!patterns.is_empty())
                .then(|| field_patterns(patterns.iter().map(|(place, regex)| (*place, regex.as_str()))))
        };
        let keys = [
            Some(if tool.is_empty() { ("event", "UserPromptSubmit".into()) } else { ("tool", tool.into()) }),
            value(&wanted).map(|patterns| ("match", patterns)),
            value(&unwanted)
                .map(|patterns| ("unless", toml_edit::InlineTable::from_iter([("match", patterns)]).into())),
            Some(("action", action.into())),
            (action == "context").then(|| ("repeat", true.into())),
            (!self.message.is_empty()).then(|| ("message", self.message.into())),
        ];
        // The fields of one `match` must all hold, so it can't say that either of two is unwanted.
        (unwanted.len() <= 1).then(|| rule_table(name, keys.into_iter().flatten()))
    }

    pub fn read(&self, id: &str) -> Option<Reading> {
        let has_old_text = self.tests().iter().any(|[field, ..]| field.starts_with("old_"));
        let (job, tools): (Job, &[&str]) = match self.field("event") {
            _ if !self.field("tool_matcher").is_empty() => return None,
            "bash" => (Job::GuardCommands, &["Bash"]),
            "file" => (Job::GuardFiles, if has_old_text { &["Edit"] } else { &["Edit", "Write"] }),
            "prompt" => (Job::Context, &[""]),
            _ => return None,
        };
        // hookify blocks no prompt, whatever the action says.
        let blocks = self.field("action") == "block" && job != Job::Context;
        let own_name = display::head(self.field("name"), 40).replace(|it: char| !it.is_ascii_alphanumeric(), "-");
        let name = format!("{}-{id}", if own_name.is_empty() { "hookify" } else { &own_name });
        let tables: Option<Vec<String>> =
            tools.iter().map(|tool| self.table(&name, tool, if blocks { "deny" } else { "context" })).collect();
        let is_ascii = self.tests().iter().all(|[.., pattern]| pattern.is_ascii());
        let doubts = [
            (!blocks).then_some("hookify shows its warning to you, and a rule gives it to the model"),
            (!is_ascii).then_some("a rule ignores case only in ASCII"),
        ];
        Some(Reading {
            job: if blocks { job } else { Job::Context },
            import: Import::of_rule(&name, tables?.join("\n")),
            doubts: doubts.into_iter().flatten().map(str::to_owned).collect(),
        })
    }
}
