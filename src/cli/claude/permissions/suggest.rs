//! `permissions --suggest`: gathers what the user was asked about, and prints the rules that would have spared that.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use serde::Serialize;
use serde_json::json;

use crate::agents::claude::{Claude, payload};
use crate::cli::output::{self, DIM, PLAIN};
use crate::config::Config;
use crate::dispatch::explain::explain;
use crate::dispatch::replay::history;
use crate::event::call::Call;
use crate::event::{Agent, EventKind, Verdict};
use crate::setup::claude::permissions::lists::Lists;
use crate::setup::claude::permissions::suggest::{self, Asked, Suggestion};
use crate::setup::keys::KEYS;
use crate::store::Store;
use crate::store::record::{self, Record};
use crate::system::environment::Environment;
use crate::system::text::display;

const TIME: Duration = Duration::from_secs(10);
/// In the other modes, a command ran without the user's word.
const ASKING_MODES: [&str; 3] = ["default", "acceptEdits", "plan"];

#[derive(Serialize)]
struct SuggestionsJson<'a> {
    suggestions: &'a [Suggestion],
    /// Some prompts were not seen, but worked out from transcripts.
    is_estimated: bool,
}

/// The dialogs that the audit log has seen in this project, and the sessions that they were in.
fn logged(environment: &Environment, project: &Path) -> Result<(Vec<Asked>, HashSet<Option<String>>)> {
    let (mut reader, repository) = (Store::new(environment).audit_log()?.reader(), record::repository_name(project));
    let (mut asked, mut open, mut sessions) = (Vec::<Asked>::new(), HashMap::new(), HashSet::new());
    while let Some(line) = reader.next_line()? {
        let Ok(record) = serde_json::from_str::<Record>(&line) else { continue };
        let is_here = record.origin.as_ref().is_none_or(|origin| origin.repository == repository);
        if !is_here
            || record.client != Claude.name()
            || record.tool.as_deref() != Some("Bash")
            || record.summary.ends_with('…')
        {
            continue;
        }
        let key = (record.session.clone(), record.summary.clone());
        match EventKind::named(&record.event) {
            Some(EventKind::PermissionRequest) if record.decision.is_none() => {
                open.insert(key, asked.len());
                sessions.insert(record.session);
                asked.push(Asked { line: record.summary, was_approved: false });
            }
            Some(EventKind::PostToolUse | EventKind::PostToolUseFailure) => {
                open.remove(&key).into_iter().for_each(|index| asked[index].was_approved = true)
            }
            _ => {}
        }
    }
    Ok((asked, sessions))
}

pub fn run(environment: &Environment, project: &Path, lists: &Lists, json: bool) -> Result<()> {
    let (mut asked, sessions) = logged(environment, project)?;
    let seen = asked.len();
    history::each_event(environment, &Claude, Some(project), TIME, |_, event| {
        // Older clients don't record the mode, and asked by default.
        let asks = event.native["permission_mode"].as_str().is_none_or(|mode| ASKING_MODES.contains(&mode));
        let is_over = event.kind != EventKind::PreToolUse && asks && !sessions.contains(&event.session);
        let line = event.call.as_ref().filter(|call| is_over && call.tool == "Bash").and_then(Call::line);
        asked.extend(line.map(|line| Asked {
            line: line.to_owned(),
            was_approved: event.failure().is_none_or(|failure| !failure.is_refusal),
        }));
    });
    let config = Config::load(&KEYS, environment, project);
    let is_stopped = |line: &str| {
        let event = payload::read(
            EventKind::PreToolUse,
            json!({"tool_name": "Bash", "tool_input": {"command": line}, "cwd": project}),
        );
        explain(environment, &Claude, &config, project, event).decision >= Some(Verdict::Ask)
    };
    let suggestions = suggest::from(&asked, project, lists, is_stopped);
    let is_estimated = asked.len() > seen;
    if json {
        return output::json(&SuggestionsJson { suggestions: &suggestions, is_estimated });
    }
    let row = |it: &Suggestion| {
        vec![(PLAIN, it.rule.clone()), (PLAIN, format!("{:>13}", it.prompts_saved)), (DIM, it.example.clone())]
    };
    let none = format!(
        "No safe rule would have saved three prompts, among {} in this project.",
        display::count(asked.len(), "command")
    );
    output::titled_table(&["Rule", "Prompts saved", "For example"], suggestions.iter().map(row), &none);
    if !suggestions.is_empty() {
        say!("\nNothing was changed. Add those that you want with /permissions in Claude Code.");
        say!("A rule for tests or builds runs the project's code, which the agent can edit.");
        if is_estimated {
            say!(
                "Transcripts don't record prompts, so a command counts if it ran in a mode that asks, and no rule of today allows it."
            );
        }
    }
    Ok(())
}
