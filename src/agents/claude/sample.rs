//! Realistic payloads to try a hook on. The files that they name are made in a scratch folder.

use std::io;
use std::path::Path;

use serde_json::{Value, json};

use super::matcher::{self, Condition, MCP_PREFIX, Matcher, Subject};
use crate::event::EventKind;

const CONTENT: &str = "first line\nsecond line\n";
const REPLY: &str = "The notes are updated.";

pub struct Scene<'a> {
    pub project: &'a Path,
    pub scratch: &'a Path,
    /// The payload is made to satisfy the matcher, the condition and the tool, where it can.
    pub matcher: &'a str,
    pub condition: Option<Condition<'a>>,
    pub tool: Option<&'a str>,
}

impl Scene<'_> {
    /// The first of `known` that the matcher takes, or else a value made from the matcher's own text.
    fn matching(&self, known: &str) -> String {
        let matcher = Matcher::new(self.matcher);
        let from_the_matcher = self
            .matcher
            .split(['|', ','])
            .map(|part| part.trim().replace(".*", "example").replace(['^', '$', '(', ')', '*', '\\'], ""));
        let mut values = known.split_whitespace().map(str::to_owned).chain(from_the_matcher);
        values
            .find(|value| matcher.matches(value))
            .unwrap_or_else(|| known.split(' ').next().unwrap_or_default().to_owned())
    }

    fn tool(&self) -> String {
        let named = self
            .condition
            .as_ref()
            .map(|condition| condition.tool)
            .filter(|tool| Matcher::new(self.matcher).matches(tool));
        let tool = self.tool.or(named).map_or_else(|| self.matching(matcher::TOOLS), str::to_owned);
        if tool == "Task" { "Agent".to_owned() } else { tool }
    }

    /// The tool's input, and its result.
    fn call(&self, tool: &str) -> io::Result<(Value, Value)> {
        let argument = self.condition.as_ref().and_then(|condition| condition.argument);
        let extension = argument
            .and_then(|glob| glob.rsplit_once('.'))
            .map(|(_, end)| end)
            .filter(|end| end.bytes().all(|byte| byte.is_ascii_alphanumeric()));
        let file = self.scratch.join("notes").with_extension(extension.unwrap_or("txt"));
        std::fs::write(&file, CONTENT)?;
        Ok(match tool {
            "Bash" | "PowerShell" => {
                let command = argument
                    .map(|rule| rule.replace(":*", "").replace('*', ""))
                    .filter(|command| !command.trim().is_empty());
                (
                    json!({"command": command.as_deref().unwrap_or("echo hello").trim(), "description": "Try a hook"}),
                    json!({"stdout": "hello", "stderr": "", "interrupted": false, "isImage": false, "noOutputExpected": false}),
                )
            }
            "Write" => (
                json!({"file_path": file, "content": CONTENT}),
                json!({"type": "create", "filePath": file, "content": CONTENT, "structuredPatch": [], "originalFile": null}),
            ),
            "Edit" => (
                json!({"file_path": file, "old_string": "first", "new_string": "opening", "replace_all": false}),
                json!({"filePath": file, "oldString": "first", "newString": "opening", "originalFile": CONTENT, "structuredPatch": [], "userModified": false, "replaceAll": false}),
            ),
            "Read" => (
                json!({"file_path": file}),
                json!({"type": "text", "file": {"filePath": file, "content": CONTENT, "numLines": 3, "startLine": 1, "totalLines": 3}}),
            ),
            "NotebookEdit" => {
                (json!({"notebook_path": file.with_extension("ipynb"), "new_source": "1 + 1"}), json!({}))
            }
            "Grep" | "Glob" => {
                (json!({"pattern": "notes", "path": self.scratch}), json!({"filenames": [file], "numFiles": 1}))
            }
            "WebFetch" => (
                json!({"url": "https://example.com/", "prompt": "Summarise it"}),
                json!({"code": 200, "result": "An example."}),
            ),
            "WebSearch" => (json!({"query": "example"}), json!({"query": "example", "results": []})),
            "Agent" => (
                json!({"description": "Look around", "prompt": "Read the notes", "subagent_type": "general-purpose"}),
                json!({"isAsync": true, "status": "async_launched", "agentId": "a0123456789abcdef"}),
            ),
            _ if tool.starts_with(MCP_PREFIX) => {
                (json!({"query": "example"}), json!([{"type": "text", "text": "One result."}]))
            }
            _ => (json!({}), json!({})),
        })
    }

    fn own_fields(&self, event: EventKind, transcript: &Path) -> io::Result<Value> {
        use EventKind::*;
        let tool = self.tool();
        let id = "toolu_0123456789abcdef";
        let file = self.scratch.join("notes.txt");
        let (input, response) = self.call(&tool)?;
        let agent = "a0123456789abcdef";
        Ok(match event {
            PreToolUse => json!({"tool_name": tool, "tool_input": input, "tool_use_id": id}),
            PermissionRequest => json!({"tool_name": tool, "tool_input": input, "permission_suggestions": []}),
            PermissionDenied => {
                json!({"tool_name": tool, "tool_input": input, "tool_use_id": id, "reason": "Not allowed"})
            }
            PreSkillShellCommand => {
                json!({"tool_name": tool, "tool_input": input, "tool_use_id": id, "command_name": "review", "invoked_by": "user"})
            }
            PostToolUse => {
                json!({"tool_name": tool, "tool_input": input, "tool_response": response, "tool_use_id": id, "duration_ms": 30})
            }
            PostToolUseFailure => {
                json!({"tool_name": tool, "tool_input": input, "tool_use_id": id, "error": "Exit code 1", "is_interrupt": false})
            }
            PostToolBatch => {
                json!({"tool_calls": [{"tool_name": tool, "tool_input": input, "tool_use_id": id, "tool_response": "hello"}]})
            }
            UserPromptSubmit => json!({"prompt": "Update the notes, please."}),
            UserPromptExpansion => {
                json!({"expansion_type": "slash_command", "command_name": "review", "command_args": "", "prompt": "/review"})
            }
            Stop => json!({"stop_hook_active": false, "last_assistant_message": REPLY, "background_tasks": []}),
            SubagentStart => json!({"agent_id": agent, "agent_type": "general-purpose"}),
            SubagentStop => {
                json!({"stop_hook_active": false, "agent_id": agent, "agent_type": "general-purpose", "agent_transcript_path": transcript, "last_assistant_message": REPLY})
            }
            Notification => {
                json!({"message": "Claude needs your permission to use Bash", "notification_type": "permission_prompt"})
            }
            PreCompact => json!({"custom_instructions": null}),
            PostCompact => json!({"compact_summary": REPLY}),
            InstructionsLoaded => json!({"file_path": file, "memory_type": "Project"}),
            ConfigChange => json!({"file_path": file}),
            FileChanged => json!({"file_path": file, "event": "change"}),
            CwdChanged => json!({"old_cwd": self.project, "new_cwd": self.scratch}),
            DirectoryAdded => json!({"directory": self.scratch, "source": "slash_command"}),
            WorktreeCreate => json!({"name": "hooksmith-test"}),
            WorktreeRemove => json!({"worktree_path": self.scratch}),
            TaskCreated | TaskCompleted => json!({"task_id": "1", "task_subject": "Update the notes"}),
            TeammateIdle => json!({"teammate_name": "reviewer", "team_name": "team"}),
            Elicitation => json!({"mcp_server_name": "notes", "message": "Which notebook?", "mode": "form"}),
            ElicitationResult => json!({"mcp_server_name": "notes", "action": "accept", "content": {}}),
            MessageDisplay => json!({"turn_id": "1", "message_id": "1", "index": 0, "final": true, "delta": REPLY}),
            Interrupt => json!({"source": "user", "reason": "stop"}),
            PreModelSwitch | PostModelSwitch => {
                json!({"from_model": "claude-opus-5-5", "to_model": "claude-sonnet-5", "source": "command", "context_tokens": 20_000})
            }
            Setup | SessionStart | SessionEnd | StopFailure | StatusLine | ShellExit | ModRow => json!({}),
        })
    }

    pub fn payload(&self, event: EventKind) -> io::Result<Value> {
        let transcript = self.scratch.join("transcript.jsonl");
        let prompt = json!({"type": "user", "message": {"role": "user", "content": "Update the notes, please."}});
        let reply = json!({"type": "assistant", "message": {"role": "assistant", "content": [{"type": "text", "text": REPLY}]}});
        std::fs::write(&transcript, format!("{prompt}\n{reply}\n"))?;
        let mut payload = json!({
            "session_id": "00000000-0000-4000-8000-000000000000", "transcript_path": transcript, "cwd": self.project,
            "permission_mode": "default", "hook_event_name": event.name(),
        });
        for (name, value) in self.own_fields(event, &transcript)?.as_object().into_iter().flatten() {
            payload[name] = value.clone();
        }
        match matcher::subject(event) {
            Subject::OneOf(field, values) => payload[field] = self.matching(values).into(),
            Subject::Any(field) => payload[field] = self.matching(payload[field].as_str().unwrap_or_default()).into(),
            _ => {}
        }
        Ok(payload)
    }
}
