//! Reads and checks one rule. Any mistake leaves all of it out: a rule without one of its
//! conditions would do more than was meant.

use toml_edit::{Item, TableLike};

use super::{Action, CALL_SECONDS, Conditions, Pattern, Program, Rewrite, Rule, never_fires};
use crate::agents;
use crate::config::Source;
use crate::config::value::check_encoding;
use crate::event::{EventKind, Verdict};
use crate::system::files::paths;
use crate::system::text::{suggest, words};

pub const CONDITION_KEYS: [&str; 14] = [
    "tool",
    "command",
    "flag",
    "path",
    "branch",
    "leaves_worktree",
    "prompt",
    "match",
    "content",
    "commit_message",
    "commits",
    "pushes_to",
    "changed",
    "passed",
];
pub const COMMON_KEYS: [&str; 9] =
    ["name", "description", "enabled", "event", "unless", "action", "message", "matches", "misses"];
/// Each action, and the keys that only it takes.
pub const ACTIONS: [(&str, &[&str]); 7] = [
    ("deny", &[]),
    ("ask", &[]),
    ("allow", &[]),
    ("context", &["repeat"]),
    ("rewrite", &["field", "pattern", "replacement"]),
    ("run", &["run", "timeout", "may_allow", "deny_on_failure"]),
    ("log", &[]),
];
const DEFAULT_SECONDS: u64 = 10;
const MAX_SECONDS: u64 = 590;

type Read<T> = Result<T, String>;

/// The rule, and whether it is switched on.
pub fn read(table: &dyn TableLike, source: &Source, line: Option<usize>) -> Read<(Rule, bool)> {
    let name = text(table, "name")?.map_or_else(|| format!("line-{}", line.unwrap_or(0)), str::to_owned);
    let rule = || -> Read<(Rule, bool)> {
        let action = action(table)?;
        let mut when = conditions(table)?;
        let unless = match table.get("unless") {
            Some(item) => {
                let inner =
                    item.as_table_like().ok_or("`unless` must be a table, such as `unless = { path = \"docs/\" }`")?;
                check_keys(inner, &CONDITION_KEYS)?;
                conditions(inner)?
            }
            None => Conditions::default(),
        };
        if when.commands.is_empty() {
            let any_side = |holds: fn(&Conditions) -> bool| holds(&when) || holds(&unless);
            let implied = [
                ("git commit *", any_side(Conditions::is_about_a_commit)),
                ("git push *", any_side(Conditions::is_about_a_push)),
            ];
            when.commands =
                implied.iter().filter(|(_, is_meant)| *is_meant).map(|(glob, _)| (*glob).to_owned()).collect();
        }
        let mut events = texts(table, "event")?.iter().map(|typed| event(typed)).collect::<Read<Vec<_>>>()?;
        if events.is_empty() {
            events.push(if when.prompt.is_some() { EventKind::UserPromptSubmit } else { EventKind::PreToolUse });
        }
        let message = text(table, "message")?.map(str::to_owned);
        let (matches, misses) = (texts(table, "matches")?, texts(table, "misses")?);
        let rule = Rule {
            name: name.clone(),
            source: source.clone(),
            line,
            events,
            when,
            unless,
            action,
            message,
            matches,
            misses,
        };
        rule.events.iter().try_for_each(|event| check_fit(&rule, *event))?;
        if let Some(cause) = never_fires::cause(&rule) {
            return Err(format!("it can never apply: {cause}"));
        }
        Ok((rule, flag(table, "enabled")?.unwrap_or(true)))
    };
    rule().map_err(|cause| format!("rule {name}: {cause}"))
}

fn check_keys(table: &dyn TableLike, known: &[&str]) -> Read<()> {
    table
        .iter()
        .find(|(key, _)| !known.contains(key))
        .map_or(Ok(()), |(key, _)| Err(suggest::unknown("key", key, known)))
}

fn text<'a>(table: &'a dyn TableLike, key: &str) -> Read<Option<&'a str>> {
    let text = table.get(key).map(|item| item.as_str().ok_or(format!("`{key}` must be text in quotes"))).transpose()?;
    text.map_or(Ok(()), check_encoding).map(|()| text)
}

fn flag(table: &dyn TableLike, key: &str) -> Read<Option<bool>> {
    table.get(key).map(|item| item.as_bool().ok_or(format!("`{key}` must be true or false"))).transpose()
}

/// One text, or a list of them.
fn texts(table: &dyn TableLike, key: &str) -> Read<Vec<String>> {
    let Some(items) = table.get(key).and_then(Item::as_array) else {
        return Ok(text(table, key)?.into_iter().map(str::to_owned).collect());
    };
    let texts: Option<Vec<String>> = items.iter().map(|item| item.as_str().map(str::to_owned)).collect();
    let texts = texts
        .filter(|texts| !texts.is_empty())
        .ok_or(format!("`{key}` must be text, or a list of one or more texts"))?;
    texts.iter().try_for_each(|text| check_encoding(text)).map(|()| texts)
}

fn regex(key: &str, pattern: &str) -> Read<Pattern> {
    Pattern::new(pattern).map_err(|error| format!("`{key}` is not a valid regex: {error}"))
}

fn event(typed: &str) -> Read<EventKind> {
    let names = || EventKind::ALL.iter().filter(|event| event.is_hook()).map(|event| event.name()).collect::<Vec<_>>();
    EventKind::named(typed).filter(|event| event.is_hook()).ok_or_else(|| suggest::unknown("event", typed, &names()))
}

fn conditions(table: &dyn TableLike) -> Read<Conditions> {
    let mut fields = Vec::new();
    if let Some(item) = table.get("match") {
        let shape = "`match` must be a table of regexes, such as `match = { \"tool_input.url\" = \"^http:\" }`";
        for (keys, value) in item.as_table_like().ok_or(shape)?.get_values() {
            let field = keys.iter().map(|key| key.get()).collect::<Vec<_>>().join(".");
            fields.push((field, regex("match", value.as_str().ok_or(shape)?)?));
        }
    }
    let globs = |key| -> Read<Vec<String>> {
        let globs = texts(table, key)?;
        globs.iter().try_for_each(|glob| paths::check_glob(glob)).map(|()| globs)
    };
    let pattern = |key| text(table, key)?.map(|pattern| regex(key, pattern)).transpose();
    let passed = texts(table, "passed")?;
    if let Some(word) = passed.iter().find(|word| words::lists("test builds linter linting lints", word)) {
        return Err(suggest::unknown("check", word, &["tests", "build", "lint"]));
    }
    let tools = texts(table, "tool")?;
    if let Some(tool) = tools.iter().find(|tool| tool.contains('(')) {
        return Err(format!("`{tool}` is no tool's name; put what is in brackets in `command` or `path`"));
    }
    let tools: Vec<String> = tools
        .iter()
        .flat_map(|tools| tools.split(['|', ',']))
        .map(|tool| tool.trim().replace(".*", "*").to_ascii_lowercase())
        .collect();
    let commands = texts(table, "command")?;
    let flags = texts(table, "flag")?;
    let runs_commands =
        |tool: &String| ["bash", "powershell", "monitor"].iter().any(|shell| words::matches_wildcard(tool, shell));
    if !commands.is_empty() && !tools.is_empty() && !tools.iter().any(runs_commands) && table.contains_key("action") {
        return Err("`command` matches shell commands, which its `tool` never runs".to_owned());
    }
    if flags.iter().any(|flag| !flag.starts_with('-') || commands.is_empty()) {
        return Err("`flag` takes options such as \"--force\", and needs a `command` beside it".to_owned());
    }
    Ok(Conditions {
        tools,
        commands,
        flags,
        paths: globs("path")?,
        branches: texts(table, "branch")?,
        leaves_worktree: match flag(table, "leaves_worktree")? {
            Some(false) => {
                return Err("`leaves_worktree` can only be true; for the opposite, put it under `unless`".to_owned());
            }
            given => given.is_some(),
        },
        prompt: pattern("prompt")?,
        fields,
        content: pattern("content")?,
        commit_message: pattern("commit_message")?,
        commits: globs("commits")?,
        pushes_to: texts(table, "pushes_to")?,
        changed: globs("changed")?,
        passed,
    })
}

fn action(table: &dyn TableLike) -> Read<Action> {
    let names = ACTIONS.map(|(name, _)| name);
    let typed = text(table, "action")?.or(table.contains_key("run").then_some("run"));
    let typed = typed.ok_or_else(|| format!("it needs an `action`: one of {}", names.join(", ")))?;
    let (name, action_keys) = ACTIONS
        .into_iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(typed))
        .ok_or_else(|| suggest::unknown("action", typed, &names))?;
    check_keys(table, &[&COMMON_KEYS[..], &CONDITION_KEYS, action_keys].concat())?;
    Ok(match name {
        "deny" => Action::Deny,
        "ask" => Action::Ask,
        "allow" => Action::Allow,
        "context" if !table.contains_key("message") => {
            return Err("`context` needs a `message` to give the model".to_owned());
        }
        "context" => Action::Context { repeat: flag(table, "repeat")?.unwrap_or(false) },
        "rewrite" => Action::Rewrite(rewrite(table)?),
        "run" => Action::Run(program(table)?),
        _ => Action::Log,
    })
}

fn rewrite(table: &dyn TableLike) -> Read<Rewrite> {
    let field = text(table, "field")?.ok_or("`rewrite` needs a `field` of the tool's input, such as \"command\"")?;
    let pattern = text(table, "pattern")?.map(|pattern| regex("pattern", pattern)).transpose()?;
    let replacement = match table.get("replacement").and_then(Item::as_value) {
        Some(toml_edit::Value::Integer(number)) if pattern.is_none() => (*number.value()).into(),
        Some(toml_edit::Value::Boolean(flag)) if pattern.is_none() => (*flag.value()).into(),
        _ => text(table, "replacement")?.ok_or("`rewrite` needs a `replacement`")?.into(),
    };
    Ok(Rewrite { field: field.trim_start_matches("tool_input.").to_owned(), pattern, replacement })
}

fn program(table: &dyn TableLike) -> Read<Program> {
    if !table.get("run").is_some_and(Item::is_array) {
        return Err(
            "`run` must be a list of arguments, such as [\"python3\", \"check.py\"]; no shell reads it".to_owned()
        );
    }
    let in_range =
        |item: &Item| u64::try_from(item.as_integer()?).ok().filter(|seconds| (1..=MAX_SECONDS).contains(seconds));
    Ok(Program {
        words: texts(table, "run")?,
        seconds: table
            .get("timeout")
            .map_or(Some(DEFAULT_SECONDS), in_range)
            .ok_or(format!("`timeout` is in seconds, from 1 to {MAX_SECONDS}"))?,
        may_allow: flag(table, "may_allow")?.unwrap_or(false),
        denies_on_failure: flag(table, "deny_on_failure")?.unwrap_or(false),
    })
}

fn check_fit(rule: &Rule, event: EventKind) -> Read<()> {
    let name = event.name();
    let when = &rule.when;
    let abilities = || agents::all().map(|agent| agent.abilities(event));
    let carries = |verdict| abilities().any(|abilities| abilities.carries(verdict));
    let is_carried = match &rule.action {
        Action::Deny | Action::Run(Program { denies_on_failure: true, .. }) => carries(Verdict::Deny),
        Action::Ask => carries(Verdict::Ask),
        Action::Allow => matches!(event, EventKind::PreToolUse | EventKind::PermissionRequest),
        Action::Context { .. } => abilities().any(|abilities| abilities.context),
        Action::Rewrite(_) => event == EventKind::PreToolUse,
        Action::Run(_) | Action::Log => true,
    };
    let decides_every_call = event.is_about_a_tool()
        && when.describe().is_empty()
        && matches!(rule.action, Action::Deny | Action::Ask | Action::Allow);
    Err(match &rule.action {
        _ if matches!(event, EventKind::WorktreeCreate | EventKind::WorktreeRemove) => {
            format!("a hook on {name} takes over from git, so it must be a hook of its own")
        }
        action if !is_carried => format!(
            "{name} can't carry the action `{}`",
            if matches!(action, Action::Run(_)) { "deny" } else { action.name() }
        ),
        _ if !event.is_about_a_tool() && (!when.tools.is_empty() || !when.commands.is_empty()) => {
            format!("{name} has no tool or command to match")
        }
        _ if !event.is_about_a_tool() && !event.is_about_a_file() && !when.paths.is_empty() => {
            format!("{name} has no path to match")
        }
        _ if !event.is_about_a_tool() && when.content.is_some() => format!("{name} has no edit to match"),
        _ if rule.both_sides().iter().any(|side| side.is_about_a_commit())
            && matches!(event, EventKind::PostToolUse | EventKind::PostToolUseFailure) =>
        {
            format!(
                "on {name} the commit is made already; `commits` and `commit_message` are about one that is to come"
            )
        }
        Action::Allow if rule.both_sides().iter().any(|side| side.content.is_some()) => {
            "`allow` can't go by `content`, since one match says nothing of the rest of the text".to_owned()
        }
        _ if when.prompt.is_some()
            && !matches!(event, EventKind::UserPromptSubmit | EventKind::UserPromptExpansion) =>
        {
            format!("{name} has no prompt to match")
        }
        _ if decides_every_call => "it has no condition; write `tool = \"*\"` if it is meant for every call".to_owned(),
        Action::Run(program) if program.seconds > CALL_SECONDS && carries(Verdict::Allow) => {
            format!("on {name} a program gets {CALL_SECONDS} seconds at most, so that the guards still run")
        }
        _ => return Ok(()),
    })
}
