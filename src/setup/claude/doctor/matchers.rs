//! Matchers and `if` conditions that can never hold, or are never looked at.

use std::collections::HashSet;

use serde_json::json;

use super::CheckContext;
use crate::agents::claude::matcher::{self, Condition, FORMER_TOOLS, MCP_PREFIX, Matcher, Subject, TOOLS};
use crate::analysis::finding::{Finding, Severity};
use crate::event::EventKind;
use crate::setup::claude::hooks::Hook;
use crate::system::json::document::child;
use crate::system::json::repair::Repair;
use crate::system::text::{suggest, words};

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut seen = HashSet::new();
    for (hook, event) in context.inventory.hooks.iter().filter_map(|hook| Some((hook, hook.event()?))) {
        let pointer = child(&hook.group, "matcher");
        let text = hook.source.document.as_ref().and_then(|document| document.get(&pointer)?.as_str());
        if let Some(text) = text.filter(|_| seen.insert((&hook.source.path, &hook.group))) {
            findings.extend(judge(event, text, &pointer).map(|finding| hook.source.place(finding, &pointer)));
        }
        findings.extend(condition(hook, event).map(|finding| hook.place(finding, "if")));
    }
    findings
}

fn judge(event: EventKind, text: &str, pointer: &str) -> Option<Finding> {
    let matcher = Matcher::new(text);
    let subject = matcher::subject(event);
    let known: Vec<&str> = match subject {
        _ if matches!(matcher, Matcher::Everything) || matches!(text, ".*" | ".+") => return None,
        Subject::Nothing => {
            let message = format!("{} takes no matcher, so this hook runs every time", event.name());
            return Some(
                Finding::warning("matcher-unused", message).fix("remove the matcher, and test the payload in the hook"),
            );
        }
        Subject::Unknown => return None,
        Subject::Any(_) => Vec::new(),
        Subject::Tool => TOOLS.split(' ').chain(FORMER_TOOLS.split(' ')).collect(),
        Subject::OneOf(_, values) => values.split(' ').collect(),
    };
    let parts = match &matcher {
        Matcher::Names(names) => names.clone(),
        _ => alternatives(text),
    };
    let is_pattern = !matches!(matcher, Matcher::Names(_));
    let read = |part| if is_pattern { Matcher::pattern(part) } else { Matcher::Names(vec![part]) };
    let dead: Vec<&str> =
        parts.iter().copied().filter(|part| !known.iter().any(|value| read(part).matches(value))).collect();

    if let Some(rule) = dead.iter().find(|part| subject == Subject::Tool && is_rule(part, &known)) {
        let tool = rule.split('(').next().unwrap_or_default();
        let fix = match Condition::parse(rule) {
            Some(_) => {
                format!("use \"matcher\": \"{tool}\", and \"if\": {} on the handler; or a hooksmith rule", json!(rule))
            }
            None => {
                format!("use \"matcher\": \"{tool}\", and narrow it with `if` on the handler, or with a hooksmith rule")
            }
        };
        return Some(never(format!("a matcher sees only the tool's name, so `{rule}` never matches")).fix(fix));
    }
    if let Matcher::Invalid(cause) = &matcher {
        let fix = if subject == Subject::Tool { FILE_ADVICE } else { "write a JavaScript regex, or names joined by |" };
        return Some(never(format!("`{text}` is not a valid regex ({cause}), so it never matches")).fix(fix));
    }
    // `bash|Bash` is careful, not wrong.
    let dead: Vec<&str> = dead
        .into_iter()
        .filter(|part| !known.iter().any(|name| name.eq_ignore_ascii_case(part) && matcher.matches(name)))
        .collect();
    let recased = recase(text, &dead, &known);
    if recased != text {
        let finding =
            Finding::error("matcher-case", format!("letter case counts, so `{text}` doesn't match `{recased}`"));
        return Some(
            finding.fix(format!("write \"{recased}\"")).repair(Repair::Set(pointer.to_owned(), json!(recased))),
        );
    }
    let is_all_dead = dead.len() == parts.len();
    match subject {
        Subject::Tool if !parts.is_empty() && parts.iter().all(|part| words::lists(FORMER_TOOLS, part)) => Some(
            Finding::warning("matcher-unknown", format!("Claude Code no longer has the tool `{}`", parts[0]))
                .fix("match the tool that replaced it, such as Edit for MultiEdit"),
        ),
        Subject::Tool => dead.iter().find_map(|part| unknown_tool(part, is_pattern, is_all_dead, &known)),
        Subject::OneOf(..) => dead.first().map(|part| {
            let severity = if is_all_dead { Severity::Error } else { Severity::Warning };
            Finding::new("matcher-value", severity, format!("{} never sends `{part}`", event.name()))
                .fix(format!("use one of {}, or no matcher", known.join(", ")))
        }),
        Subject::Any(field)
            if !is_pattern && parts.iter().all(|part| words::lists("Bash Write Edit Read MultiEdit", part)) =>
        {
            Some(
                Finding::error(
                    "matcher-value",
                    format!("{} is matched on `{field}`, not on a tool's name", event.name()),
                )
                .fix("remove the matcher"),
            )
        }
        _ => None,
    }
}

const FILE_ADVICE: &str = r#"name tools, as in "Edit|Write"; for files or commands add "if": "Edit(*.py)" to the handler, or use a hooksmith rule"#;

fn never(message: String) -> Finding {
    Finding::error("matcher-never", message)
}

fn is_rule(part: &str, tools: &[&str]) -> bool {
    part.split_once('(').is_some_and(|(tool, _)| tools.iter().any(|known| known.eq_ignore_ascii_case(tool.trim())))
}

/// A regex's branches at the top level.
fn alternatives(pattern: &str) -> Vec<&str> {
    let mut depth = 0;
    let mut is_escaped = false;
    let divides = |character: char| {
        let is_plain = !std::mem::replace(&mut is_escaped, false);
        match character {
            '\\' if is_plain => is_escaped = true,
            '(' | '[' if is_plain => depth += 1,
            ')' | ']' if is_plain => depth -= 1,
            _ => {}
        }
        is_plain && depth == 0 && character == '|'
    };
    pattern.split(divides).collect()
}

/// `text` with the right case for each name in a part that matches nothing.
fn recase(text: &str, dead: &[&str], known: &[&str]) -> String {
    let is_name = |character: char| character.is_ascii_alphanumeric() || character == '_' || character == '-';
    let is_in_dead = |word: &str| {
        dead.iter().any(|part| {
            !part.contains(MCP_PREFIX)
                && !part.starts_with(".*")
                && part.split(|character| !is_name(character)).any(|name| name == word)
        })
    };
    let correct = |piece: &str| {
        let word = piece.trim_end_matches(|character| !is_name(character));
        let right = known.iter().find(|name| name.eq_ignore_ascii_case(word) && is_in_dead(word));
        format!("{}{}", right.unwrap_or(&word), &piece[word.len()..])
    };
    text.split_inclusive(|character| !is_name(character)).map(correct).collect()
}

fn unknown_tool(part: &str, is_pattern: bool, is_alone: bool, tools: &[&str]) -> Option<Finding> {
    let is_no_name =
        part.contains([' ', ',', '/', ';', '=', '"']) || part.contains("\\.") || part.replace("(?:", "").contains(':');
    if is_no_name {
        let fix = if part.contains([' ', ',', ';']) && !part.contains(['=', ':']) {
            "join the names with | and no spaces"
        } else {
            FILE_ADVICE
        };
        return Some(never(format!("no tool's name matches `{part}`")).fix(fix));
    }
    if let Some(rest) = part.strip_prefix(MCP_PREFIX) {
        let is_a_server = !is_pattern && rest.split_once("__").is_none_or(|(_, tool)| tool.is_empty());
        let whole = format!("{}__.*", part.trim_end_matches('_'));
        return is_a_server.then(|| {
            never(format!("`{part}` is compared with whole names, so it matches none of that server's tools"))
                .fix(format!("write \"{whole}\""))
        });
    }
    if is_pattern && !part.trim_matches(['^', '$']).bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        // It may be meant for an MCP tool.
        return None;
    }
    let nearest = suggest::nearest(part, tools).or_else(|| tools.iter().copied().find(|tool| tool.starts_with(part)));
    let severity = if is_alone || nearest.is_some() { Severity::Warning } else { Severity::Info };
    let fix = nearest
        .map_or("unless it is new, name a tool that exists".to_owned(), |tool| format!("did you mean `{tool}`?"));
    Some(
        Finding::new(
            "matcher-unknown",
            severity,
            format!("`{part}` is no tool that hooksmith knows, so it may never match"),
        )
        .fix(fix),
    )
}

fn condition(hook: &Hook, event: EventKind) -> Option<Finding> {
    let text = hook.handler["if"].as_str().filter(|text| !text.is_empty())?;
    let never = |cause: String| Finding::error("condition-never", format!("{cause}, so this hook never runs"));
    if !event.is_about_a_tool() {
        return Some(never(format!("`if` tests a tool call, and {} has none", event.name())).fix("remove `if`"));
    }
    let Some(Condition { tool, .. }) = hook.condition() else {
        return Some(
            never("`if` is not one permission rule".to_owned())
                .fix("write one rule, such as \"Bash(git push *)\"; for two, use two handlers"),
        );
    };
    if let Some(right) = TOOLS.split(' ').find(|name| name.eq_ignore_ascii_case(tool) && *name != tool) {
        let meant = json!(text.replacen(tool, right, 1));
        return Some(
            never(format!("`{tool}` is not `{right}`"))
                .fix(format!("write {meant}"))
                .repair(Repair::Set(child(&hook.pointer, "if"), meant)),
        );
    }
    let is_contrary = words::lists(TOOLS, tool) && !TOOLS.split(' ').any(|name| hook.is_for_tool(name));
    let matcher = Matcher::new(hook.matcher.as_deref().unwrap_or_default());
    (is_contrary && TOOLS.split(' ').any(|name| matcher.matches(name)))
        .then(|| never(format!("`if` is about {tool}, which the matcher leaves out")).fix("name the same tool in both"))
}
