use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use super::output;
use crate::agents;
use crate::dispatch;
use crate::event::EventKind;
use crate::system::environment::Environment;
use crate::system::last_resort;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  echo '{\"tool_name\": \"Bash\", \"tool_input\": {\"command\": \"ls\"}}' | hooksmith exec PreToolUse"
)]
pub struct Arguments {
    /// A hook event, such as PreToolUse, or StatusLine
    pub event: Option<String>,
    #[arg(long, value_name = "NAME", help = agent_help())]
    pub agent: Option<String>,
}

fn agent_help() -> String {
    let mut names: Vec<&str> = agents::all().map(|agent| agent.name()).collect();
    let last = names.pop().unwrap_or_default();
    let default = agents::DEFAULT.name();
    format!(
        "Whose payload it is: {} or {last} [default: {default}, unless the payload is plainly another's]",
        names.join(", ")
    )
}

/// Building the argument parser would cost as much as the event, and it rejects what we tolerate.
pub fn run_without_parser(environment: &Environment, arguments: &[OsString]) -> Option<ExitCode> {
    // A client that drops an entry's `args` still sends its event.
    if arguments.len() == 1 && agents::DEFAULT.project(environment).is_some() && !io::stdin().is_terminal() {
        return Some(run(environment, None, None));
    }
    let [_, command, rest @ ..] = arguments else { return None };
    let mut words = rest.iter().filter_map(|word| word.to_str()).filter(|_| command == "exec");
    let mut agent = None;
    let mut event = None;
    while let Some(word) = words.next() {
        match word {
            "--help" | "-h" => return None,
            "--agent" => agent = words.next(),
            _ if word.starts_with('-') => agent = word.strip_prefix("--agent=").or(agent),
            _ => event = event.or(Some(word)),
        }
    }
    (command == "exec").then(|| run(environment, agent, event))
}

pub fn run(environment: &Environment, agent: Option<&str>, event: Option<&str>) -> ExitCode {
    if io::stdin().is_terminal() {
        output::error(&anyhow::anyhow!(
            "`exec` reads an event as JSON from standard input; see `hooksmith exec --help`"
        ));
        return ExitCode::FAILURE;
    }
    // An entry from a newer hooksmith must block nothing, and some agents take any failure for a denial.
    let Some(agent) = agent.map_or(Some(agents::DEFAULT), agents::named) else {
        output::note("this version doesn't know that agent, so nothing was checked; update hooksmith");
        return ExitCode::SUCCESS;
    };
    last_resort::arm();
    let answer = dispatch::handle(environment, agent, event.and_then(EventKind::named), io::stdin().lock());
    last_resort::disarm();
    if let Some(answer) = answer {
        let _ = io::stdout().write_all((answer + "\n").as_bytes());
    }
    ExitCode::SUCCESS
}
