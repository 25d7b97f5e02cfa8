use std::path::Path;

use anyhow::{Context as _, Result, ensure};
use clap::builder::NonEmptyStringValueParser;
use jiff::{SignedDuration, Timestamp};
use serde::Serialize;

use super::output::{self, DIM, PLAIN};
use crate::agents;
use crate::analysis::secrets;
use crate::config::Config;
use crate::setup::keys::KEYS;
use crate::store::Store;
use crate::store::team::Team;
use crate::store::team::messages::{MAX_CHARACTERS, Message, Severity};
use crate::store::team::sessions::short_id;
use crate::system::environment::Environment;
use crate::system::git::identity::Identity;
use crate::system::hash::quick_hash;
use crate::system::text::{display, duration};

const MAX_LIFETIME: SignedDuration = SignedDuration::from_hours(30 * 24);
const ALL: &str = "all";
const MAX_MESSAGES: usize = 200;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith broadcast 'main is frozen until 15:00'\n  hooksmith broadcast -s critical -t 10m --project . 'do not run migrations'\n  hooksmith broadcast --list\n  hooksmith broadcast --clear"
)]
pub struct Arguments {
    /// What to tell every session
    #[arg(conflicts_with_all = ["list", "clear"])]
    message: Vec<String>,
    /// How often it is said
    #[arg(long, short, value_enum, default_value_t = Severity::Info, ignore_case = true)]
    severity: Severity,
    /// How long it lasts, such as 30m
    #[arg(long, short, value_parser = duration::parse, value_name = "DURATION")]
    ttl: Option<SignedDuration>,
    /// Repeat it each turn
    #[arg(long)]
    persistent: bool,
    /// Only sessions of the project in this folder [default: the current one]
    #[arg(long, value_name = "FOLDER", num_args = 0..=1, default_missing_value = ".")]
    project: Option<String>,
    /// Only the session whose ID starts so
    #[arg(long, value_name = "ID", value_parser = NonEmptyStringValueParser::new())]
    session: Option<String>,
    /// Show the current messages, and who has received each
    #[arg(long, conflicts_with = "clear")]
    list: bool,
    /// Withdraw one message, or all
    #[arg(long, value_name = "ID", num_args = 0..=1, default_missing_value = ALL, value_parser = NonEmptyStringValueParser::new())]
    clear: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct ListedMessageJson<'a> {
    #[serde(flatten)]
    message: &'a Message,
    received_by: &'a [String],
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<()> {
    let config = Config::load(&KEYS, environment, &agents::project(environment)?);
    output::config_problems(&config);
    ensure!(
        !config.problems.iter().any(|problem| problem.is_error && problem.message.contains("redis://")),
        "nothing was done, since it would reach only this machine"
    );
    let team = Team::for_a_person(Store::new(environment), &config)?;
    let mut messages = team.messages(false)?;
    if arguments.list {
        return list(&team, &messages, arguments.json);
    }
    if let Some(id) = &arguments.clear {
        messages.retain(|message| id == ALL || message.id == *id);
        ensure!(
            id == ALL || !messages.is_empty(),
            "there is no message `{id}`; `hooksmith broadcast --list` shows them"
        );
        messages.iter().try_for_each(|message| team.withdraw(message))?;
        if arguments.json {
            output::json_field("cleared", messages.len())?
        } else {
            say!("Cleared {}.", display::count(messages.len(), "message"))
        }
        return Ok(());
    }
    ensure!(
        messages.len() < MAX_MESSAGES,
        "there are {MAX_MESSAGES} messages already; `hooksmith broadcast --clear` withdraws them"
    );
    let json = arguments.json;
    let message = compose(environment, &team, arguments)?;
    if let Some(start) = &message.session {
        match team.sessions()?.iter().filter(|session| session.id.starts_with(start)).count() {
            0 => output::note("No running session has that ID; `hooksmith sessions` lists them."),
            1 => {}
            many => output::note(&format!("{many} sessions have an ID that starts so, and each gets it.")),
        }
    }
    team.send(&message).context("the message was not sent")?;
    if json {
        output::json(&message)?
    } else {
        say!(
            "Sent as {}. It lasts {}.",
            message.id,
            duration::short(message.expires.duration_since(message.sent).as_secs())
        )
    }
    Ok(())
}

fn compose(environment: &Environment, team: &Team, mut arguments: Arguments) -> Result<Message> {
    // `--project 'some words'` is the flag without a folder, and the message.
    if let Some(words) = arguments.project.take_if(|folder| {
        arguments.message.is_empty()
            && (folder.contains(' ') || !folder.contains(['/', '\\']))
            && !Path::new(folder).is_dir()
    }) {
        (arguments.message, arguments.project) = (vec![words], Some(".".to_owned()));
    }
    let text = display::printable(&secrets::redact(arguments.message.join(" ").trim()));
    ensure!(!text.is_empty(), "give a message, or `--list` or `--clear`");
    ensure!(
        text.chars().count() <= MAX_CHARACTERS,
        "a message can have {MAX_CHARACTERS} characters at most; put the rest in a file, and name that"
    );
    let project = |folder: String| -> Result<String> {
        ensure!(Path::new(&folder).is_dir(), "{folder} is not a folder");
        Ok(Identity::of(&std::path::absolute(folder)?, environment.home().ok()).key())
    };
    let sent = Timestamp::now();
    let severity = arguments.severity;
    let lifetime = arguments.ttl.map_or_else(|| severity.default_lifetime().try_into(), Ok)?;
    ensure!(lifetime <= MAX_LIFETIME, "a message can last 30 days at most");
    let person =
        ["USER", "USERNAME", "LOGNAME"].iter().find_map(|name| environment.variable(name)).unwrap_or("someone");
    let sender = agents::session_of_this_shell(environment)
        .map_or(person.to_owned(), |session| format!("an agent in session {}", short_id(session)));
    Ok(Message {
        id: format!("{:08x}", quick_hash(format!("{sent:?}{}{text}", std::process::id()).as_bytes()) as u32),
        persistent: arguments.persistent || severity > Severity::Info,
        sender: format!("{sender} on {}", team.machine()),
        expires: sent.checked_add(lifetime)?,
        project: arguments.project.map(project).transpose()?,
        session: arguments.session,
        text,
        severity,
        sent,
    })
}

fn list(team: &Team, messages: &[Message], json: bool) -> Result<()> {
    let received: Vec<(&Message, Vec<String>)> =
        messages.iter().map(|message| Ok((message, team.receipts(message)?))).collect::<Result<_>>()?;
    if json {
        let listed = received.iter().map(|(message, received_by)| ListedMessageJson { message, received_by });
        return output::json_field("messages", listed.collect::<Vec<_>>());
    }
    let rows = |(message, sessions): &(&Message, Vec<String>)| {
        let left = duration::short(message.expires.duration_since(Timestamp::now()).as_secs());
        let by = if sessions.is_empty() {
            "nobody yet".to_owned()
        } else {
            sessions.iter().map(|id| short_id(id)).collect::<Vec<_>>().join(", ")
        };
        let scope: String = [&message.project, &message.session]
            .into_iter()
            .flatten()
            .map(|only| format!("only for {only}; "))
            .collect();
        let cells = [message.id.as_str(), message.severity.name(), &left, &message.sender, &message.text]
            .map(|text| (PLAIN, display::one_line(text)));
        [cells.to_vec(), vec![(DIM, format!("          {scope}received by {by}"))]]
    };
    output::titled_table(
        &["ID", "Severity", "Left", "From", "Message"],
        received.iter().flat_map(rows),
        "There are no messages.",
    );
    Ok(())
}
