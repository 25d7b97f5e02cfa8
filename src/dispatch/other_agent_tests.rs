//! An agent unlike Claude Code: it edits with patches, reports a failure as an ordinary result, and can't ask.

use std::fs;
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use crate::agents;
use crate::event::call::{Action, Call, Change, Edit, Shell};
use crate::event::result::{CallResult, Failure, OutputChange};
use crate::event::{
    Abilities, Agent, Event, EventKind, HookEnvironment, Host, Outcome, PayloadReader, Responder, TranscriptReader,
};
use crate::system::environment::Environment;

struct Patcher;

impl Agent for Patcher {
    fn name(&self) -> &'static str {
        "patcher"
    }

    fn title(&self) -> &'static str {
        "Patcher"
    }
}

impl PayloadReader for Patcher {
    fn read_event(&self, named: Option<EventKind>, payload: &[u8]) -> Result<Option<Event>> {
        let native: Value = serde_json::from_slice(payload)?;
        let edit = |(path, text): (&String, &Value)| Edit {
            path: path.into(),
            change: text.as_str().map_or(Change::Delete, |text| Change::Write(text.to_owned())),
        };
        let action = match native["patch"].as_object() {
            Some(files) => Action::Edit(files.iter().map(edit).collect()),
            None => Action::Run {
                shell: Shell::Posix,
                line: native["run"].as_str().unwrap().to_owned(),
                folder: native["in"].as_str().map(Into::into),
            },
        };
        let failure =
            native["stderr"].as_str().map(|error| Failure { error: Some(error.to_owned()), ..Failure::default() });
        Ok(named.map(|kind| Event {
            session: Some("one".to_owned()),
            folder: native["here"].as_str().map(Into::into),
            call: Some(Call { tool: "tool".to_owned(), action: Ok(action), mcp_server: None, is_in_background: false }),
            result: CallResult { failure, ..CallResult::default() },
            native,
            ..Event::empty(kind)
        }))
    }

    fn input<'a>(&self, event: &'a Event) -> &'a Value {
        &event.native
    }

    fn changed_output(&self, _: &Event, _: OutputChange) -> Option<Value> {
        None
    }

    fn take_on(&self, _: &mut Event, _: &Outcome) {}
}

impl Responder for Patcher {
    fn abilities(&self, _: EventKind) -> Abilities {
        Abilities { deny: true, context: true, context_limit: 1000, ..Abilities::default() }
    }

    fn answer(&self, _: &Environment, _: &Event, outcome: Outcome) -> Option<String> {
        let decision = outcome.decision.map(|decision| format!("{:?}: {}", decision.verdict, decision.reason));
        Some(decision.into_iter().chain(outcome.context).collect())
    }

    fn read_answer(&self, _: EventKind, _: i32, _: &str, _: &str) -> Result<Outcome, String> {
        Ok(Outcome::silent())
    }
}

impl TranscriptReader for Patcher {}

impl HookEnvironment for Patcher {
    fn project<'a>(&self, _: &'a Environment) -> Option<&'a Path> {
        None
    }

    fn host<'a>(&self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a> {
        agents::DEFAULT.host(environment, project)
    }
}

fn send(home: &Path, kind: EventKind, mut payload: Value) -> String {
    payload["here"] = json!(home.join("project"));
    fs::create_dir_all(home.join("project")).unwrap();
    let environment = Environment::scratch(home, &[("HOOKSMITH_SYNTAX_CHECK_ENABLED", "true")]);
    super::handle(&environment, &Patcher, Some(kind), payload.to_string().as_bytes()).unwrap()
}

#[test]
fn every_file_of_a_patch_is_guarded() {
    let home = tempfile::tempdir().unwrap();
    let patch = |name: &str, text: Value| {
        send(home.path(), EventKind::PreToolUse, json!({"patch": {"a.txt": "fine", name: text}}))
    };
    assert_eq!(patch("b.txt", json!("fine")), "");
    let token = ["ghp_", "Zq8xV3mKt7RbN2wLp9YdC4sHf6JgA1eUo5Ti"].concat();
    assert!(patch("b.txt", json!(token)).contains("on line 1 of b.txt"));
    assert!(patch("CLAUDE.md", json!("line\n".repeat(300))).contains("from 0 to 300 lines"));

    assert!(patch(".env", Value::Null).contains("write-credentials"));
}

#[test]
fn every_file_of_a_patch_gets_feedback_unless_the_patch_failed() {
    let home = tempfile::tempdir().unwrap();
    fs::create_dir(home.path().join("project")).unwrap();
    let patch = json!({"a.json": "{", "b.json": "["});
    for (name, text) in patch.as_object().unwrap() {
        fs::write(home.path().join("project").join(name), text.as_str().unwrap()).unwrap();
    }
    assert_eq!(send(home.path(), EventKind::PostToolUse, json!({"patch": patch, "stderr": "no match"})), "");
    let answer = send(home.path(), EventKind::PostToolUse, json!({"patch": patch}));
    assert!(answer.contains("a.json:1") && answer.contains("b.json:1"), "{answer}");
}

#[test]
fn a_question_that_can_t_be_asked_stops_the_call() {
    let answer = send(tempfile::tempdir().unwrap().path(), EventKind::PreToolUse, json!({"run": "git reset --hard"}));
    assert!(answer.starts_with("Deny: hooksmith COMMAND_GUARD"), "{answer}");
}

#[test]
fn a_command_is_judged_in_the_folder_that_its_call_names() {
    let home = tempfile::tempdir().unwrap();
    assert_eq!(send(home.path(), EventKind::PreToolUse, json!({"run": "rm -rf lib"})), "");
    assert!(send(home.path(), EventKind::PreToolUse, json!({"run": "rm -rf lib", "in": "/usr"})).starts_with("Deny"));
}

#[test]
fn a_failure_in_an_ordinary_result_counts_as_one() {
    let home = tempfile::tempdir().unwrap();
    let fail =
        || send(home.path(), EventKind::PostToolUse, json!({"run": "deploy now", "stderr": "deploy: no such target"}));
    assert!([fail(), fail(), fail()][2].contains("failed three times"));
}
