//! The events of the user's latest conversations, for commands that can spend only a moment on them.

use std::collections::HashSet;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::time::{Duration, Instant};

use super::transcripts;
use crate::event::{Agent, Event};
use crate::system::environment::Environment;
use crate::system::trace::Traced;

/// Where an event is from.
pub struct Conversation<'a> {
    /// From 0, for the newest.
    pub number: usize,
    pub began_in: &'a Path,
}

/// Gives `take` each event once, the newest conversation first. With `project`, only those that began in it count. Returns
/// whether `time` ran out, or `None` if there is no history.
pub fn each_event(
    environment: &Environment,
    agent: &dyn Agent,
    project: Option<&Path>,
    time: Duration,
    mut take: impl FnMut(Conversation, Event),
) -> Option<bool> {
    let deadline = Instant::now() + time;
    let folder = agent.transcripts_folder(environment).filter(|folder| folder.exists())?;
    let mut found = transcripts::find(&[folder], None).traced().ok()?;
    found.sort_by_key(|transcript| std::cmp::Reverse(transcript.written));
    let (mut seen, mut line) = (HashSet::new(), Vec::new());
    for (number, transcript) in found.iter().enumerate() {
        let Ok(file) = File::open(&transcript.path).traced() else { continue };
        let (mut reader, mut replayer) = (BufReader::new(file), agent.replayer(&transcript.path)?);
        while transcripts::next_line(&mut reader, &mut line).traced().is_ok_and(|read| read > 0) {
            if Instant::now() > deadline {
                return Some(true);
            }
            let events = replayer.events(&line).unwrap_or_default();
            let began_in = replayer.folder().unwrap_or(Path::new("/"));
            if !events.is_empty() && project.is_some_and(|project| !began_in.starts_with(project)) {
                break;
            }
            for past in events {
                if past.call_id.is_none_or(|id| seen.insert((id, past.event.kind.name()))) {
                    take(Conversation { number, began_in }, past.event);
                }
            }
        }
    }
    Some(false)
}
