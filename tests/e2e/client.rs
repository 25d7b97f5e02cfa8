use std::process::Command;

use serde_json::{Value, json};

pub use crate::common::*;
pub use crate::model::{ScriptedModel, Step, ToolResult};

pub fn call(tool: &str, input: Value) -> Step {
    Step::Call { tool: tool.to_owned(), input }
}

/// Only the pinned client is ever run, never one that happens to be on PATH.
pub fn claude_program() -> String {
    outer_variable("E2E_CLAUDE").expect("set E2E_CLAUDE to the pinned Claude Code: E2E_CLAUDE=$(.ci/install-claude)")
}

/// The oldest that is supported. It lacks some of what the suite shows.
pub fn is_the_old_client() -> bool {
    claude_program().contains("/2.1.139/")
}

pub struct Session {
    pub results: Vec<ToolResult>,
    /// The text of the last request to the model.
    pub context: String,
    /// What the client printed.
    pub printed: String,
}

impl Sandbox {
    pub fn point_at(&self, model: &ScriptedModel, command: &mut Command) {
        let key = crate::model::DUMMY_KEY;
        let first_run_done = json!({
            "hasCompletedOnboarding": true, "theme": "dark",
            "customApiKeyResponses": {"approved": [key[key.len() - 20..]], "rejected": []},
            "projects": {self.path("").to_str().unwrap(): {"hasTrustDialogAccepted": true}},
        });
        self.write("~/.claude.json", first_run_done.to_string());
        command.envs([("ANTHROPIC_BASE_URL", &*model.url()), ("ANTHROPIC_API_KEY", key), ("LANG", "C.UTF-8")]);
        command.env("CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC", "1");
        if !self.variables.iter().any(|(name, _)| name == "SHELL") {
            command.env("SHELL", "/bin/bash");
        }
    }

    /// One headless run, in which no hook may fail. The calls really run, so keep them harmless.
    pub fn claude(&self, prompt: &str, script: Vec<Step>) -> Session {
        self.claude_with("--allowedTools Bash,Read,Write,Edit,Grep,NotebookEdit", prompt, script)
    }

    pub fn claude_with(&self, arguments: &str, prompt: &str, script: Vec<Step>) -> Session {
        let model = ScriptedModel::start(script).unwrap();
        let mut command = self.program(
            claude_program(),
            &format!(
                "--output-format stream-json --verbose --include-hook-events --permission-mode default {arguments}"
            ),
        );
        self.point_at(&model, command.args(["-p", prompt]));
        let printed = finish(command, "").ok().stdout;
        for event in printed.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok()) {
            assert!(event["subtype"] != "hook_response" || event["outcome"] == "success", "{event}");
        }
        Session { results: model.results(), context: model.context(), printed }
    }
}
