//! Where a conversation stands, kept up from its transcript's new lines. All of it is short and redacted.

pub mod call_summary;
pub mod conclusions;
mod offers;
mod requests;
mod run_scope;

use std::collections::VecDeque;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::conversation::call_summary::CallSummary;
use super::conversation::conclusions::Conclusion;
use super::conversation::requests::{Requests, says_nothing};
use super::session::Session;
use super::workspace::Workspace;
use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{Command, git};
use crate::analysis::{gist, output};
use crate::event::Agent;
use crate::event::Event;
use crate::event::EventKind;
use crate::event::call::Action;
use crate::event::call::Planning;
use crate::event::call::{Call, Change};

use crate::event::result;
use crate::event::transcript::Reader;
use crate::event::transcript::Step;
use crate::store::session;
use crate::system::files::MIB;
use crate::system::text::{display, keywords};

/// When the unread part of a transcript is longer, only its start (for the goal) and its end are read.
const START_BYTES: u64 = MIB;
const END_BYTES: u64 = 24 * MIB;
const REPORT_BYTES: usize = 500;
pub const MAX_TODOS: usize = 20;

#[derive(Clone, Serialize, Deserialize)]
pub struct Failure {
    pub id: String,
    pub call: CallSummary,
    pub error: String,
    /// The similar call that succeeded later.
    pub fix: Option<String>,
    /// A run that has passed since, but may not cover this one.
    #[serde(default)]
    pub passed_since: Option<String>,
    /// It is no verdict on the code: the check never ran, or the line failed elsewhere.
    #[serde(default)]
    is_no_verdict: bool,
    #[serde(default)]
    pub is_edited_since: bool,
}

impl Failure {
    /// Whether a test, a build or a linter ran and failed.
    pub fn is_of_a_check(&self) -> bool {
        self.call.judges_code && !self.is_no_verdict
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Pending {
    id: String,
    call: CallSummary,
    files: Vec<String>,
    #[serde(default)]
    written: Vec<String>,
    #[serde(default)]
    removed: Vec<String>,
    task: Option<String>,
    /// The open tasks, if this call lists them all.
    listed: Option<Vec<String>>,
    #[serde(default)]
    commits: bool,
    /// Its result says nothing of the code as it is: it runs in the background, or on stashed-away work.
    #[serde(default)]
    is_no_evidence: bool,
}

/// Each list has its oldest first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Conversation {
    offset: u64,
    #[serde(flatten)]
    pub requests: Requests,
    /// Each open task's ID, which may be empty, and its text.
    pub todos: VecDeque<(String, String)>,
    pub files: VecDeque<String>,
    /// Those of `files` that were first written whole, so that they may be new.
    #[serde(default)]
    written: VecDeque<String>,
    pub failures: VecDeque<Failure>,
    #[serde(rename = "insights")]
    pub conclusions: VecDeque<(Conclusion, String)>,
    pub last_reply: String,
    /// A request has come since `last_reply`.
    #[serde(default)]
    pub is_unanswered: bool,
    /// The last reply that told of the current task's work.
    #[serde(default)]
    pub report: String,
    has_used_tools: bool,
    pending: VecDeque<Pending>,
}

fn push_within<T>(list: &mut VecDeque<T>, item: T, max_items: usize) {
    list.push_back(item);
    list.drain(..list.len().saturating_sub(max_items));
}

/// Some MCP servers report an error as an ordinary result.
fn is_disguised_error(result: &str) -> bool {
    let opening = display::head(result.trim_start(), 24).to_lowercase().replace(['\n', ' '], "");
    ["error:", "mcperror", "errorexecuting", "{\"error\":\"", "{\"error\":{"]
        .iter()
        .any(|mark| opening.starts_with(mark))
}

/// As in `git stash && npm test; git stash pop`.
fn checks_without_the_changes(commands: &[Command]) -> bool {
    let stashes = |command: &Command| git::subcommand(command).filter(|git| git.is("stash"));
    let Some(check) = commands.iter().position(Command::judges_code) else { return false };
    commands[..check]
        .iter()
        .filter_map(stashes)
        .next_back()
        .is_some_and(|git| !git.has_word("pop apply list show drop"))
}

impl Conversation {
    /// Nothing was done, and nothing particular was asked.
    pub fn is_trivial(&self) -> bool {
        !self.has_used_tools
            && self.requests.later.is_empty()
            && self.conclusions.is_empty()
            && keywords::of(&self.requests.goal, 1).is_empty()
            && self.last_reply.len() <= 40
    }

    pub fn unresolved(&self) -> impl DoubleEndedIterator<Item = &Failure> {
        self.failures.iter().filter(|failure| failure.fix.is_none())
    }

    pub fn conclusions(&self, kind: Conclusion) -> Vec<String> {
        self.conclusions.iter().filter(|(found, _)| *found == kind).map(|(_, text)| text.clone()).collect()
    }

    pub(super) fn catch_up(agent: &dyn Agent, event: &Event, workspace: &Workspace, session: &Session) -> Result<Self> {
        let mut conversation = Self::default();
        if let Some(path) = event.transcript.as_deref().filter(|path| path.is_file()) {
            let name = format!(
                "story.v1.{}.json",
                session::file_name_for(&path.file_stem().unwrap_or_default().to_string_lossy())
            );
            // A subagent's conversation is needed only once, so it isn't stored.
            conversation = match event.kind {
                EventKind::SubagentStop => conversation.read(agent, workspace, path).map(|()| conversation)?,
                _ => session.files()?.update(&name, |conversation: &mut Self| {
                    conversation.read(agent, workspace, path).map(|()| conversation.clone())
                })??,
            };
        }
        // The last reply may not be in the file yet.
        if let Some(reply) = &event.last_reply {
            conversation.reply(reply);
        }
        Ok(conversation)
    }

    fn read(&mut self, agent: &dyn Agent, workspace: &Workspace, path: &Path) -> Result<()> {
        let mut reader = Reader::open(path, self.offset)?;
        let size = path.metadata()?.len();
        if reader.offset < self.offset {
            *self = Self::default();
        }
        let start = reader.offset;
        while let Some(line) = reader.next_line()? {
            agent.transcript_steps(line).into_iter().for_each(|step| self.take(workspace, step));
            if reader.offset > start + START_BYTES && reader.offset + END_BYTES < size {
                reader = Reader::open(path, size - END_BYTES)?;
            }
        }
        self.offset = reader.offset;
        Ok(())
    }

    fn take(&mut self, workspace: &Workspace, step: Step) {
        match step {
            Step::Prompt(text) => self.is_unanswered |= self.requests.add(&text),
            Step::Reply(text) => self.reply(&text),
            Step::Call { id, call } => self.call(workspace, id, &call),
            Step::Result { id, text, failure, task, is_unfinished } => {
                if let Some(mut call) =
                    self.pending.iter().position(|call| call.id == id).and_then(|index| self.pending.remove(index))
                {
                    call.is_no_evidence |= is_unfinished;
                    self.result(call, &text, failure, task);
                }
            }
        }
    }

    fn reply(&mut self, text: &str) {
        self.requests.note_reply(text);
        let is_an_answer = std::mem::take(&mut self.is_unanswered);
        let short = gist::of_both_ends(text, requests::MAX_BYTES);
        // "Done." alone would hide what was done.
        if !says_nothing(text) || self.last_reply.is_empty() || is_an_answer {
            self.last_reply = short;
        } else if !self.last_reply.ends_with(&short) {
            self.last_reply = gist::of_both_ends(&format!("{} {short}", self.last_reply), requests::MAX_BYTES);
        }
        if conclusions::is_a_report(text) && !says_nothing(text) {
            self.report = gist::of_both_ends(&text.replace("**", ""), REPORT_BYTES);
        }
        for conclusion in conclusions::in_reply(text) {
            if !self.conclusions.contains(&conclusion) {
                push_within(&mut self.conclusions, conclusion, 9);
            }
        }
    }

    fn call(&mut self, workspace: &Workspace, id: String, call: &Call) {
        let mut task = None;
        let mut listed = None;
        let mut commits = false;
        let mut is_no_evidence = call.is_in_background;
        match &call.action {
            Ok(Action::Plan(Planning::Lists(open))) => {
                listed = Some(open.iter().take(MAX_TODOS).map(|text| gist::of(text, 150)).collect())
            }
            Ok(Action::Plan(Planning::Adds(text))) => task = Some(gist::of(text, 150)),
            Ok(Action::Plan(Planning::Closes(id))) => self.todos.retain(|(todo_id, _)| todo_id != id),
            _ => {}
        }
        let name = |path: &Path| {
            gist::of(
                &crate::system::files::paths::with_forward_slashes(
                    path.strip_prefix(workspace.project).unwrap_or(path),
                ),
                200,
            )
        };
        let (call, uses): (_, Vec<(Use, String)>) = match &call.action {
            Ok(Action::Run { shell, line, folder }) => {
                let commands = workspace.analyse(*shell, display::head(line, 8000), folder.as_deref()).commands;
                commits = commands.iter().filter_map(git::subcommand).any(|git| git.is("commit"));
                is_no_evidence |= checks_without_the_changes(&commands);
                let changed = commands.iter().flat_map(|command| {
                    let words = access::of(command).into_iter().filter(|(usage, _)| usage.alters());
                    words.filter_map(|(usage, word)| Some((usage, command.locate(&word)?)))
                });
                let in_project =
                    changed.filter(|(_, path)| path.rest.is_empty() && path.certain.starts_with(workspace.project));
                let uses = in_project.take(20).map(|(usage, path)| (usage, name(&path.certain))).collect();
                (CallSummary::of_commands(line, &commands, "", workspace.project), uses)
            }
            _ => {
                let usage = |change: &Change| if let Change::Write(_) = change { Use::Overwrite } else { Use::Change };
                (
                    CallSummary::of_tool(call),
                    call.edits().iter().map(|edit| (usage(&edit.change), name(&edit.path))).collect(),
                )
            }
        };
        let named = |wanted: &[Use]| {
            uses.iter().filter(|(usage, _)| wanted.contains(usage)).map(|(_, name)| name.clone()).collect::<Vec<_>>()
        };
        let files = named(&[Use::Change, Use::Overwrite]);
        let written = named(&[Use::Overwrite]);
        let mut removed = named(&[Use::Delete]);
        removed.retain(|name| {
            uses.iter().rfind(|(_, other)| other == name).is_some_and(|(usage, _)| *usage == Use::Delete)
        });
        // While tasks are open, a request adds to that work, unless the agent makes a new list for it.
        let may_be_new = self.todos.is_empty()
            || listed.as_ref().is_some_and(|open: &Vec<String>| {
                !open.is_empty() && self.todos.iter().all(|(_, old)| !open.contains(old))
            });
        if self.requests.note_work(!files.is_empty() || task.is_some() || listed.is_some(), may_be_new) {
            self.report.clear();
        }
        self.has_used_tools = true;
        push_within(
            &mut self.pending,
            Pending { id, call, files, written, removed, task, listed, commits, is_no_evidence },
            40,
        );
    }

    fn result(
        &mut self,
        Pending { id, call, files, written, removed, task, listed, commits, is_no_evidence }: Pending,
        text: &str,
        failure: Option<result::Failure>,
        task_id: Option<String>,
    ) {
        let has_failed = failure.is_some() || (call.is_mcp() && is_disguised_error(text));
        let exit_code = failure.as_ref().and_then(|failure| failure.exit_code);
        let is_refusal = failure.is_some_and(|failure| failure.is_refusal);
        let hidden = call.hidden_failure(text).filter(|_| !has_failed);
        if (has_failed || hidden.is_some()) && !is_no_evidence {
            let verdict = hidden.or_else(|| output::verdict_of_failure(text).filter(|_| call.judges_code));
            let error = verdict.map_or_else(|| gist::of_error(text, 160), |line| gist::of(line, 160));
            let is_no_verdict =
                verdict.map_or_else(|| !call.has_judged(exit_code, text), |line| line.contains("No rule to make"));
            if !is_refusal && (!call.topic.is_empty() || !error.is_empty()) {
                // This failure replaces the earlier ones that its run covers.
                self.failures.retain(|earlier| {
                    (is_no_verdict && earlier.is_of_a_check())
                        || earlier.call.text != call.text
                            && !(earlier.fix.is_none()
                                && earlier.call.judges_code
                                && call.judges_code
                                && call.settles(&earlier.call))
                });
                push_within(
                    &mut self.failures,
                    Failure {
                        id: id.clone(),
                        call: call.clone(),
                        error,
                        fix: None,
                        passed_since: None,
                        is_no_verdict,
                        is_edited_since: false,
                    },
                    12,
                );
            }
        }
        if has_failed {
            return;
        }
        // A failure of a minor call, such as a read, matters only if the work ends on it.
        self.failures.retain(|failure| !failure.call.topic.is_empty());
        let has_passed = hidden.is_none() && !is_no_evidence && !call.is_a_probe() && call.has_passed(text);
        for failure in self.failures.iter_mut().filter(|failure| failure.fix.is_none() && has_passed) {
            if call.settles(&failure.call) {
                failure.fix = Some(call.text.clone());
            } else if failure.call.judges_code && (call.runs_tests || failure.call.settles(&call) && call.judges_code) {
                let only = if failure.call.settles(&call) { "only " } else { "" };
                failure.passed_since = Some(format!("{only}`{}`", call.text));
            }
        }
        let edits = files.iter().any(|file| !file.ends_with(".log"));
        self.failures.iter_mut().for_each(|failure| failure.is_edited_since |= edits && failure.id != id);
        if commits {
            self.requests.note_commit();
        }
        for file in written.into_iter().filter(|file| !self.files.contains(file)) {
            push_within(&mut self.written, file, 40);
        }
        for file in files {
            self.files.retain(|other| *other != file);
            push_within(&mut self.files, file, 40);
        }
        // What was made and removed again is no change.
        self.files.retain(|file| {
            !(self.written.contains(file) && removed.iter().any(|gone| Path::new(file).starts_with(gone)))
        });
        if let Some(open) = listed {
            self.todos = open.into_iter().map(|text| (String::new(), text)).collect();
        }
        if let Some(task) = task {
            push_within(&mut self.todos, (task_id.unwrap_or_default(), task), MAX_TODOS);
        }
    }
}
