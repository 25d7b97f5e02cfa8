//! `hooksmith report`. Sessions are read one at a time, so a month of them takes no more memory than a day.

mod digest;
mod markdown;
mod needs;
mod sessions;
mod terminal;

use std::path::PathBuf;

use anyhow::Result;
use jiff::{SignedDuration, Timestamp};

use self::digest::Digest;
use self::sessions::Filter;
use super::agent_choice::AgentChoice;
use super::{output, project_choice};
use crate::agents;
use crate::config::Config;
use crate::features::report;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::text::{display, duration};

const A_DAY: SignedDuration = SignedDuration::from_hours(24);
/// How many needs and sessions are shown: what fits a screen, and what fits a pull request's description.
const ON_A_SCREEN: (usize, usize) = (10, 8);
const IN_MARKDOWN: (usize, usize) = (100, 50);

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith report\n  hooksmith report --since 7d --project .\n  hooksmith report --session 4d0a6e12 --markdown"
)]
pub struct Arguments {
    /// The sessions that were active in this time, such as 12h or 7d [default: 24h, or all with --session]
    #[arg(long, value_name = "DURATION", value_parser = duration::parse)]
    since: Option<SignedDuration>,
    /// Only this project, with its worktrees
    #[arg(long, value_name = "FOLDER")]
    project: Option<PathBuf>,
    /// Only the session whose id starts like this, in full
    #[arg(long, value_name = "ID")]
    session: Option<String>,
    #[command(flatten)]
    agent: AgentChoice,
    /// Print JSON, with every session
    #[arg(long)]
    json: bool,
    /// Print Markdown, for a pull request or a CI summary
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
}

fn period(span: SignedDuration) -> String {
    match (span.as_secs() / A_DAY.as_secs(), span.as_secs() % A_DAY.as_secs()) {
        (days @ 2.., 0) => format!(" in the last {days} days"),
        _ => format!(" in the last {span:#}"),
    }
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let config = Config::load(&KEYS, environment, &agents::project(environment)?);
    let span = arguments.since.or(arguments.session.is_none().then_some(A_DAY));
    let filter = Filter {
        since: span
            .and_then(|span| Timestamp::now().checked_sub(span).ok())
            .unwrap_or_default()
            .max(Timestamp::UNIX_EPOCH),
        project: arguments.project.as_deref().map(project_choice::main_checkout).transpose()?,
        session: arguments.session.as_deref(),
        agent: &arguments.agent,
    };
    let sessions = sessions::read(environment, &config, &filter)?;
    let mut digest = Digest::new(match () {
        () if arguments.json => (0, 0),
        () if arguments.session.is_some() => (usize::MAX, IN_MARKDOWN.1),
        () if arguments.markdown => IN_MARKDOWN,
        () => ON_A_SCREEN,
    });
    if arguments.json {
        say!("{{\"sessions\": [");
        for (index, session) in sessions.enumerate() {
            let comma = if index > 0 { "," } else { "" };
            say!("{comma}{}", display::printable(&serde_json::to_string(&session)?));
            digest.add(session);
        }
        say!("], \"total\": {}}}", serde_json::to_string(&digest.total)?);
        return Ok(());
    }
    sessions.for_each(|session| digest.add(session));
    let period = span.map(period).unwrap_or_default();
    match (digest.total.sessions, &arguments.session) {
        (0, Some(id)) => anyhow::bail!("no session{period} has an id that starts with `{}`", display::one_line(id)),
        (0, None) => say!("No session has worked{period}."),
        _ if arguments.markdown => markdown::print(&digest, &period),
        _ => terminal::print(environment, &digest, &period, arguments.session.is_some()),
    }
    if !config.is_on(report::FEATURE.switch()) {
        output::note("REPORT is off here, so new work isn't recorded. `hooksmith enable REPORT` turns it on.");
    }
    Ok(())
}
