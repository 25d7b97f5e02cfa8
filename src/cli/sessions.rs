use anyhow::Result;
use jiff::Timestamp;

use super::output::{self, Cell, DIM, GREEN, PLAIN, YELLOW};
use crate::agents;
use crate::config::Config;
use crate::setup::keys::KEYS;
use crate::store::Store;
use crate::store::team::Team;
use crate::store::team::sessions::{Agent, Presence, State, short_id};
use crate::system::environment::Environment;
use crate::system::text::{display, duration};

#[derive(clap::Args)]
pub struct Arguments {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let config = Config::load(&KEYS, environment, &agents::project(environment)?);
    output::config_problems(&config);
    let sessions = Team::for_a_person(Store::new(environment), &config)?.sessions()?;
    if arguments.json {
        return output::json_field("sessions", sessions);
    }
    output::titled_table(
        &["Session", "Agent", "Project", "Branch", "Machine", "Model", "Age", "State"],
        sessions.iter().flat_map(rows),
        "No session is running.",
    );
    Ok(())
}

fn rows(session: &Presence) -> Vec<Vec<Cell>> {
    let age = |since: Timestamp| duration::short(Timestamp::now().duration_since(since).as_secs());
    let cell = |text: Option<&str>| (PLAIN, display::one_line(text.unwrap_or("-")));
    let (style, state) = match session.state {
        State::Working => (GREEN, "working"),
        State::Waiting => (YELLOW, "waiting for you"),
        State::Idle => (DIM, "idle"),
    };
    let facts = [
        Some(short_id(&session.id)),
        Some(&session.client),
        session.folder.rsplit(['/', '\\']).next(),
        session.branch.as_deref(),
        Some(&session.machine),
        session.model.as_deref(),
        Some(&age(session.started)),
    ]
    .map(cell);
    let agent = |agent: &Agent| {
        let state = agent
            .stopped
            .map_or(format!("running for {}", age(agent.started)), |time| format!("finished {}", output::ago(time)));
        let role = agent.role.as_ref().map(|role| format!(" as {role}")).unwrap_or_default();
        vec![(DIM, display::one_line(&format!("└ agent {} {}{role}, {state}", short_id(&agent.id), agent.kind)))]
    };
    [facts.into_iter().chain([(style, state.to_owned())]).collect()]
        .into_iter()
        .chain(session.agents.iter().map(agent))
        .collect()
}
