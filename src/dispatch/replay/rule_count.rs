//! How often a rule would have applied in the user's latest conversations.

use std::collections::HashSet;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::time::{Duration, Instant};

use super::transcripts;
use crate::config::Config;
use crate::config::rules::Rule;
use crate::event::Agent;
use crate::features::Context;
use crate::features::rules::{self, Truth};
use crate::setup::keys::KEYS;
use crate::system::budget::Budget;
use crate::system::environment::Environment;
use crate::system::trace::Traced;

const TIME: Duration = Duration::from_millis(1500);

#[derive(Default)]
pub struct Count {
    pub applies: usize,
    /// It depends on what git or the session held at the time.
    pub unknown: usize,
    /// Those that have any event that the rule is for.
    pub conversations: usize,
    /// Older conversations were left unread.
    pub is_cut_short: bool,
}

/// Reads the newest conversations first, and with `project` only those that began in it.
pub fn of(
    environment: &Environment,
    agent: &'static dyn Agent,
    parts: &[&Rule],
    project: Option<&Path>,
) -> Option<Count> {
    let deadline = Instant::now() + TIME;
    let folder = agent.transcripts_folder(environment).filter(|folder| folder.exists())?;
    let mut found = transcripts::find(&[folder], None).traced().ok()?;
    found.sort_by_key(|transcript| std::cmp::Reverse(transcript.written));
    let state = tempfile::tempdir().traced().ok()?;
    let (scratch, config) = (environment.clone().with_state_folder(state.path()), Config::empty(&KEYS));
    let (mut count, mut seen, mut line) = (Count::default(), HashSet::new(), Vec::new());
    for transcript in found {
        let Ok(file) = File::open(&transcript.path).traced() else { continue };
        let (mut reader, mut replayer) = (BufReader::new(file), agent.replayer(&transcript.path)?);
        let (mut began_in, mut is_counted) = (None, false);
        'lines: while transcripts::next_line(&mut reader, &mut line).traced().is_ok_and(|read| read > 0) {
            if Instant::now() > deadline {
                return Some(Count { is_cut_short: true, ..count });
            }
            for past in replayer.events(&line).into_iter().flatten() {
                let folder = began_in.get_or_insert_with(|| past.event.folder.clone().unwrap_or_else(|| "/".into()));
                if project.is_some_and(|project| !folder.starts_with(project)) {
                    break 'lines;
                }
                let kind = past.event.kind;
                if !parts.iter().any(|rule| rule.events.contains(&kind))
                    || past.call_id.is_some_and(|id| !seen.insert((id, kind.name())))
                {
                    continue;
                }
                count.conversations += usize::from(!std::mem::replace(&mut is_counted, true));
                let mut context = Context::new(&scratch, &config, folder, agent, past.event);
                (context.is_dry_run, context.is_past, context.budgets.git_runs) = (true, true, Budget::new(0));
                match rules::apply_to(&context, parts).traced() {
                    Ok(Truth::Yes) => count.applies += 1,
                    Ok(Truth::Unknown(_)) => count.unknown += 1,
                    Ok(Truth::No) | Err(_) => {}
                }
            }
        }
    }
    Some(count)
}
