use std::fs;
#[cfg(unix)]
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

pub use crate::common::*;

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}

pub fn verdict(answer: &Value) -> &str {
    answer["hookSpecificOutput"]["permissionDecision"].as_str().unwrap_or("pass")
}

pub fn reason(answer: &Value) -> &str {
    answer["hookSpecificOutput"]["permissionDecisionReason"].as_str().unwrap_or_default()
}

#[cfg(unix)]
pub fn mode(path: &Path) -> u32 {
    path.metadata().unwrap().permissions().mode() & 0o777
}

/// Windows knows only whether it may be written.
#[cfg(windows)]
pub fn mode(path: &Path) -> u32 {
    if path.metadata().unwrap().permissions().readonly() { 0o444 } else { 0o644 }
}

#[cfg(windows)]
pub fn set_mode(path: &Path, mode: u32) {
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(mode & 0o200 == 0);
    fs::set_permissions(path, permissions).unwrap();
}

#[cfg(unix)]
pub fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
}

pub fn everything_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| [everything_in(&path), vec![path]].concat()).collect()
}

impl Sandbox {
    pub fn state(&self) -> PathBuf {
        self.path(STATE)
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn edit_json(&self, name: &str, change: impl FnOnce(&mut Value)) {
        let mut value = self.json(name);
        change(&mut value);
        self.write(name, serde_json::to_string_pretty(&value).unwrap());
    }

    /// The error message of a command that must fail.
    #[track_caller]
    pub fn refused(&self, arguments: &str) -> String {
        let ran = self.try_run(arguments);
        assert_eq!(ran.code, Some(1), "{arguments}: {}", ran.stdout);
        ran.stderr
    }

    /// A recorded payload, moved into this sandbox.
    pub fn payload(&self, name: &str) -> Value {
        let text = fs::read_to_string(format!("{}/tests/payloads/{name}.json", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let text = text.replace("/home/user/project", self.path("").to_str().unwrap());
        serde_json::from_str(&text.replace("/home/user/", self.path("~/").to_str().unwrap())).unwrap()
    }

    #[track_caller]
    pub fn exec_raw(&self, arguments: &str, input: impl Into<Vec<u8>>) -> Ran {
        let mut command = self.program(self.path("../bin/hooksmith"), &format!("exec {arguments}"));
        command.env("CLAUDE_PROJECT_DIR", self.path(""));
        let ran = finish(command, input).ok();
        assert_eq!(ran.stderr, "");
        // A background save must not race with what the test does next.
        self.wait_for_jobs();
        ran
    }

    #[track_caller]
    pub fn exec(&self, payload: &Value) -> Value {
        self.exec_raw(payload["hook_event_name"].as_str().unwrap(), payload.to_string()).json()
    }

    pub fn call_payload(&self, tool: &str, input: Value) -> Value {
        let mut payload = self.payload("PreToolUse.Bash");
        payload["tool_name"] = json!(tool);
        payload["tool_input"] = input;
        payload
    }

    #[track_caller]
    pub fn call(&self, tool: &str, input: Value) -> Value {
        self.exec(&self.call_payload(tool, input))
    }

    /// Tells of the end of what `call` began.
    pub fn ended(&self, tool: &str, input: Value) -> Value {
        let mut payload = self.call_payload(tool, input);
        payload["hook_event_name"] = json!("PostToolUse");
        self.exec(&payload)
    }

    pub fn bash(&self, command: &str) -> Value {
        self.call("Bash", json!({"command": command}))
    }

    pub fn call_write(&self, name: &str, content: &str) -> Value {
        self.call("Write", json!({"file_path": self.path(name), "content": content}))
    }

    pub fn call_edit(&self, name: &str, old: &str, new: &str) -> Value {
        self.call("Edit", json!({"file_path": self.path(name), "old_string": old, "new_string": new}))
    }

    pub fn write_a_secret(&self) -> Value {
        self.call_write("app.py", &format!("token = \"{}\"\n", github_token(1)))
    }

    pub fn prompt(&self, text: &str) -> Value {
        let mut payload = self.payload("UserPromptSubmit");
        payload["prompt"] = json!(text);
        self.exec(&payload)
    }

    #[track_caller]
    pub fn option(&self, key: &str) -> String {
        self.run(&format!("config get {key}")).stdout.trim_end().to_owned()
    }
}

/// Runs `command` as the client does: after the environment file, with a capture file as its output.
pub fn captured(sandbox: &Sandbox, shell: &str, command: &str) -> (Option<i32>, String) {
    let start = sandbox.payload("SessionStart.startup");
    let (environment_file, capture) = (
        sandbox.path("../env.sh"),
        format!("../tmp/claude-0/p/{}/tasks/a.output", start["session_id"].as_str().unwrap()),
    );
    let mut hook = sandbox.program("hooksmith", "exec SessionStart");
    sandbox.write(&capture, "");
    hook.env("CLAUDE_ENV_FILE", &environment_file);
    if sandbox.path("../bin/hooksmith").exists() {
        finish(hook, start.to_string()).ok();
    }
    let file = fs::File::options().append(true).open(sandbox.path(&capture)).unwrap();
    let script = format!(
        "{}: && eval {} < /dev/null && pwd -P >| /dev/null",
        fs::read_to_string(environment_file).unwrap(),
        shlex::try_quote(command).unwrap()
    );
    let status =
        sandbox.command(shell).args(["-c", &script]).stdout(file.try_clone().unwrap()).stderr(file).status().unwrap();
    (status.code(), sandbox.read(&capture))
}

/// What an answer adds to the model's context.
pub fn context(answer: &Value) -> String {
    answer["hookSpecificOutput"]["additionalContext"].as_str().unwrap_or_default().to_owned()
}

pub fn said(by: &str, text: &str) -> String {
    format!("{}\n", json!({"type": by, "message": {"content": [{"type": "text", "text": text}]}}))
}

/// A call and its result, as two lines of a transcript.
pub fn called(tool: &str, input: Value, result: Result<&str, &str>) -> String {
    let id = format!("toolu_{}", fastrand::u64(..));
    let call = json!({"type": "assistant", "message": {"content": [{"type": "tool_use", "id": id, "name": tool, "input": input}]}});
    let block = json!({"type": "tool_result", "tool_use_id": id, "is_error": result.is_err(), "content": result.unwrap_or_else(|error| error)});
    format!("{call}\n{}\n", json!({"type": "user", "message": {"content": [block]}}))
}

impl Sandbox {
    /// A recorded payload, for a session whose transcript is `../SESSION.jsonl`.
    pub fn event(&self, session: &str, name: &str) -> Value {
        let mut payload = self.payload(name);
        payload["session_id"] = json!(session);
        payload["transcript_path"] = json!(self.path(&format!("../{session}.jsonl")));
        payload["cwd"] = json!(self.path(""));
        payload
    }

    /// The answer to such a payload, with `changes` merged into it.
    #[track_caller]
    pub fn send(&self, session: &str, name: &str, changes: Value) -> Value {
        let mut payload = self.event(session, name);
        json_patch::merge(&mut payload, &changes);
        self.exec(&payload)
    }

    #[track_caller]
    pub fn hears(&self, session: &str, name: &str, changes: Value) -> String {
        context(&self.send(session, name, changes))
    }

    pub fn typed(&self, session: &str, prompt: &str) -> String {
        self.hears(session, "UserPromptSubmit", json!({"prompt": prompt}))
    }

    /// Writes a file as the agent would, in session `s`, and returns what the model then hears.
    pub fn saved(&self, name: &str, content: &str) -> String {
        let original = fs::read_to_string(self.path(name)).ok();
        self.write(name, content);
        let input = json!({"file_path": self.path(name), "content": content});
        self.hears("s", "PostToolUse.Write", json!({"tool_input": input, "tool_response": {"originalFile": original}}))
    }

    /// Why session `s` is sent back when it stops, if it is.
    pub fn at_stop(&self) -> String {
        let answer = self.send("s", "Stop", json!({"background_tasks": []}));
        context(&answer) + answer["reason"].as_str().unwrap_or_default()
    }

    /// Runs the program in another folder.
    pub fn run_in(&self, folder: &str, arguments: &str) -> Ran {
        let mut command = self.program(PROGRAM, arguments);
        command.current_dir(self.path(folder));
        finish(command, "").ok()
    }

    pub fn state_holds(&self, text: &str) -> bool {
        everything_in(&self.state())
            .iter()
            .filter_map(|file| fs::read(file).ok())
            .any(|bytes| memchr::memmem::find(&bytes, text.as_bytes()).is_some())
    }
}
