use std::collections::{HashSet, VecDeque};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use jiff::{SignedDuration, Timestamp};

use super::output::{self, DIM, GREEN, PLAIN, RED, YELLOW, paint};
use super::project_choice;
use crate::event::{EventKind, Verdict};
use crate::store::Store;
use crate::store::log::Reader;
use crate::store::record::{self, Answer, Record};
use crate::system::environment::Environment;
use crate::system::text::{display, duration};

const POLL: Duration = Duration::from_millis(200);
const LINES_FOR_PEOPLE: usize = 50;
const LATEST: &str = "latest";

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hooksmith log --blocked\n  hooksmith log --follow --session 4d0a6e12")]
pub struct Arguments {
    /// Keep printing events as they happen
    #[arg(long, short)]
    follow: bool,
    /// Only what was denied, or asked about and not run
    #[arg(long)]
    blocked: bool,
    /// Only the session whose id starts like this, or with no ID the latest
    #[arg(long, value_name = "ID", num_args = 0..=1, default_missing_value = LATEST)]
    session: Option<String>,
    /// Only the events of this time, such as 30m or 2d
    #[arg(long, value_name = "DURATION", value_parser = duration::parse)]
    since: Option<SignedDuration>,
    /// Only this project, with its worktrees and other clones
    #[arg(long, value_name = "FOLDER")]
    project: Option<PathBuf>,
    /// How many of the newest events to show; 0 is all [default: 50, or all with --json]
    #[arg(long, short = 'n', value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    agent: super::agent_choice::AgentChoice,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

/// The calls whose start has been seen, and whose end has not.
#[derive(Default)]
struct Begun(VecDeque<(Option<String>, Option<String>, String)>);

impl Begun {
    const MAX: usize = 200;

    /// Whether this is the plain end of a call that has a line already.
    fn has_said_it_all(&mut self, record: &Record) -> bool {
        let call = (record.session.clone(), record.tool.clone(), record.summary.clone());
        if record.event == EventKind::PreToolUse.name() {
            self.0.push_front(call);
            self.0.truncate(Self::MAX);
            return false;
        }
        let is_plain = record.decision.is_none() && record.reason.is_none() && record.answer.is_none();
        record.event == EventKind::PostToolUse.name()
            && self.0.iter().position(|begun| *begun == call).and_then(|at| self.0.remove(at)).is_some()
            && is_plain
    }
}

fn next_record(reader: &mut Reader) -> Result<Option<(Record, String)>> {
    while let Some(line) = reader.next_line()? {
        if let Ok(record) = serde_json::from_str(&line) {
            return Ok(Some((record, line)));
        }
    }
    Ok(None)
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let log = Store::new(environment).audit_log()?;
    let mut session = arguments.session.clone();
    if session.as_deref() == Some(LATEST) {
        let mut reader = log.reader();
        session = None;
        while let Some((record, _)) = next_record(&mut reader)? {
            session = record.session.or(session);
        }
    }
    let mut approved = HashSet::new();
    let mut reader = log.reader();
    while arguments.blocked
        && let Some((record, _)) = next_record(&mut reader)?
    {
        approved
            .extend(record.asked_at.filter(|_| record.answer != Some(Answer::No)).map(|time| (record.session, time)));
    }
    let since = arguments.since.and_then(|span| Timestamp::now().checked_sub(span).ok());
    let project = arguments.project.as_deref().map(project_choice::main_checkout).transpose()?;
    let repository = project.map(|folder| record::repository_name(&folder));
    let mut begun = Begun::default();
    let mut is_wanted = |record: &Record| {
        let is_of = |start: &String| record.session.as_ref().is_some_and(|session| session.starts_with(start));
        let is_in = |name: &String| record.origin.as_ref().is_some_and(|origin| origin.repository == *name);
        (arguments.json || !begun.has_said_it_all(record))
            && since.is_none_or(|since| record.time >= since)
            && repository.as_ref().is_none_or(is_in)
            && arguments.agent.wants(&record.client)
            && (!arguments.blocked
                || (record.is_blocked() && !approved.contains(&(record.session.clone(), record.time))))
            && session.as_ref().is_none_or(is_of)
    };
    let limit = arguments.limit.unwrap_or(if arguments.json { 0 } else { LINES_FOR_PEOPLE });
    let mut reader = log.reader();
    let mut newest = VecDeque::new();
    let mut left_out = 0;
    while let Some(entry) = next_record(&mut reader)? {
        newest.extend(Some(entry).filter(|(record, _)| is_wanted(record)));
        if limit > 0 && newest.len() > limit {
            newest.pop_front();
            left_out += 1;
        }
    }
    match (arguments.json || arguments.follow, newest.is_empty(), left_out) {
        (false, true, _) if log.path.exists() => output::note("No event matches."),
        (false, true, _) => output::note("Nothing has been logged yet. The AUDIT_LOG feature writes the log."),
        (false, _, 1..) => {
            output::note(&format!("{} not shown; `-n 0` shows all.", display::count(left_out, "older event")))
        }
        _ => {}
    }
    loop {
        for (record, line) in newest.drain(..) {
            if output::line(&if arguments.json { display::printable(&line) } else { for_people(&record) }).is_err() {
                return Ok(());
            }
        }
        if !arguments.follow {
            return Ok(());
        }
        match next_record(&mut reader)? {
            Some(entry) => newest.extend(Some(entry).filter(|(record, _)| is_wanted(record))),
            None => std::thread::sleep(POLL),
        }
    }
}

fn for_people(record: &Record) -> String {
    let session: String = record.session.as_deref().unwrap_or("-").chars().take(8).collect();
    let when = format!(
        "{} {:7} {:8}",
        output::local_time(record.time),
        display::one_line(&record.client),
        display::one_line(&session)
    );
    let mut parts = vec![paint(DIM, &when), paint(PLAIN, &format!("{:18}", record.event))];
    parts.extend(record.decision.map(|verdict| match verdict {
        Verdict::Deny => paint(RED, "deny"),
        Verdict::Ask => paint(YELLOW, "ask"),
        Verdict::Allow => paint(GREEN, "allow"),
    }));
    parts.extend(record.answer.map(|answer| paint(DIM, if answer == Answer::Yes { "yes" } else { "no" })));
    let turns = record.turns.map(|turns| {
        let length = record
            .session_duration_ms
            .map(|length| format!(" in {}", duration::short(length / 1000)))
            .unwrap_or_default();
        format!("({}{length})", display::count(turns as usize, "turn"))
    });
    let texts =
        [record.tool.clone(), Some(record.summary.clone()), turns, record.paused.then(|| "(paused)".to_owned())];
    parts.extend(texts.iter().flatten().filter(|text| !text.is_empty()).map(|text| display::one_line(text)));
    let said = record.transcript.iter().map(|said| format!("{}: {}", said.by, said.text));
    let details = record.reason.iter().flat_map(|reason| reason.lines()).map(str::to_owned).chain(said);
    details.fold(parts.join(" ").trim_end().to_owned(), |text, detail| {
        format!("{text}\n    {}", paint(DIM, &display::one_line(&detail)))
    })
}
