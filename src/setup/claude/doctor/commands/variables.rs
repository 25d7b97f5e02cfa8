//! Variables that guides mention, and Claude Code never sets.

use super::HookCommand;
use crate::agents::claude::handler;
use crate::analysis::finding::Finding;
use crate::system::text::words;

/// Variables that the client never sets, each with the payload's field that has the value.
const NEVER_SET: &[(&str, &str)] = &[
    (
        "1 file FILE file_path FILE_PATH FILE_PATHS CLAUDE_FILE* CLAUDE_TOOL*FILE_PATH TOOL_*FILE_PATH CLAUDE_EDITED_FILE* CLAUDE_MODIFIED_FILE*",
        ".tool_input.file_path",
    ),
    ("TOOL_NAME CLAUDE_TOOL CLAUDE_TOOL_NAME", ".tool_name"),
    ("CLAUDE_COMMAND CLAUDE_BASH_COMMAND CLAUDE_TOOL*COMMAND TOOL_*COMMAND", ".tool_input.command"),
    ("TOOL_OUTPUT TOOL_RESULT TOOL_RESPONSE CLAUDE_TOOL_OUTPUT CLAUDE_TOOL_RES*", ".tool_response"),
    ("TOOL_INPUT* TOOL_ARGS CLAUDE_TOOL_*", ".tool_input"),
    ("SESSION_ID CLAUDE_SESSION_ID", ".session_id"),
    ("USER_PROMPT CLAUDE_PROMPT CLAUDE_USER_PROMPT", ".prompt"),
    ("CLAUDE_NOTIFICATION* CLAUDE_MESSAGE", ".message"),
    (
        "PROJECT_DIR PROJECT_ROOT CLAUDE_WORKING_DIR* CLAUDE_CWD CLAUDE_PROJECT_ROOT CLAUDE_PROJECT_PATH CLAUDE_WORKSPACE*",
        ".cwd",
    ),
    ("TRANSCRIPT_PATH CLAUDE_TRANSCRIPT*", ".transcript_path"),
    ("STDIN_JSON HOOK_INPUT ARGUMENTS CLAUDE_HOOK_* CLAUDE_EVENT* CLAUDE_INPUT", "."),
];

fn field_for(name: &str) -> Option<&'static str> {
    NEVER_SET.iter().find(|(patterns, _)| words::matches_any(patterns, name)).map(|(_, field)| *field)
}

/// Whether the variable has a default, as in `${NAME:-.}`.
fn has_default(text: &str, name: &str) -> bool {
    let after = text.match_indices(name).map(|(at, _)| &text[at + name.len()..]);
    after.into_iter().all(|after| after.strip_prefix(":-").is_some_and(|default| !default.starts_with('}')))
}

pub fn check(command: &HookCommand) -> Vec<Finding> {
    let is_set =
        |name: &str| command.variables.contains_key(name) || command.context.environment.variable_os(name).is_some();
    let is_unset = |name: &&String| {
        !is_set(name) && !has_default(&command.text, name) && !command.text.contains(&format!("{name}="))
    };
    let takes_in_more = command.line.commands.iter().any(|other| other.is("source . eval"));
    let judge = |name: &String| {
        let (message, fix) = match field_for(name) {
            Some(field) if name.starts_with("CLAUDE_") || !takes_in_more => (
                format!("Claude Code never sets `${name}`, so it is empty"),
                format!("read the JSON on standard input: \"$(jq -r {field})\""),
            ),
            _ if name.starts_with("CLAUDE_PLUGIN_") && !command.variables.contains_key("CLAUDE_PLUGIN_ROOT") => (
                format!("`${name}` is set only for a plugin's own hooks"),
                "write the full path, or start it with \"$CLAUDE_PROJECT_DIR\"".to_owned(),
            ),
            _ if name == "CLAUDE_ENV_FILE"
                && command.hook.event().is_some_and(|event| !handler::has_env_file(event)) =>
            {
                (format!("`${name}` is not set for {}", command.hook.key), "do this at SessionStart".to_owned())
            }
            _ => return None,
        };
        Some(Finding::error("variable-never-set", message).fix(fix))
    };
    let in_line: Vec<Finding> = command.variables_read.iter().filter(is_unset).filter_map(judge).collect();
    if let Some(template) = ["{file_path}", "{{file", "{{tool", "{{ tool"]
        .into_iter()
        .find(|template| command.text.contains(&format!(" {template}")))
    {
        let finding =
            Finding::error("variable-never-set", format!("Claude Code fills in no template such as `{template}`"));
        return vec![finding.fix("read the JSON on standard input: \"$(jq -r .tool_input.file_path)\"")];
    }
    if in_line.is_empty() { Vec::from_iter(in_script(command, is_set)) } else { in_line }
}

/// Finds such a variable in a script, unless the script seems to read its payload.
fn in_script(command: &HookCommand, is_set: impl Fn(&str) -> bool) -> Option<Finding> {
    let sources = command.sources();
    let reads_input = |text: &String| {
        ["stdin", "STDIN", "$(cat", "jq ", "read ", "readFileSync(0", "input("].iter().any(|sign| text.contains(sign))
    };
    let mut names = sources[1..]
        .iter()
        .flat_map(|text| text.lines().filter(|line| !line.trim_start().starts_with(['#', '/'])))
        .flat_map(|line| line.split(|character: char| !character.is_ascii_alphanumeric() && character != '_'));
    let is_assigned = |name: &str| {
        sources.iter().any(|text| text.contains(&format!("{name}=")) || text.contains(&format!("{name} =")))
    };
    let name = names
        .find(|name| name.starts_with("CLAUDE_") && field_for(name).is_some() && !is_set(name) && !is_assigned(name))
        .filter(|_| !sources.iter().any(reads_input))?;
    let finding =
        Finding::warning("variable-never-set", format!("its script reads `{name}`, which Claude Code never sets"));
    Some(finding.fix(format!("read `{}` from the JSON on standard input", field_for(name)?)))
}
