use std::io::{IsTerminal, Write, stdout};
use std::process::ExitCode;

use anyhow::Result;
use clap::Subcommand;
use clap::builder::PossibleValuesParser;
use serde::Serialize;

use super::output::{self, DIM, GREEN, PLAIN, RED};
use crate::agents;
use crate::config::Config;
use crate::features::Terminal;
use crate::features::notify::{self, Channel, Note};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::text::named::Named;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith config set notify.ntfy_url https://ntfy.example.com/my-topic\n  hooksmith notify test"
)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Send a notification over each channel that is set up
    Test {
        /// Only these channels
        #[arg(value_parser = PossibleValuesParser::new(Channel::NAMES))]
        channels: Vec<String>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Delivery {
    Sent,
    Skipped,
    Failed,
}

#[derive(Serialize)]
struct Attempt {
    channel: &'static str,
    result: Delivery,
    detail: String,
}

impl Attempt {
    fn row(&self) -> Vec<output::Cell> {
        let (style, result) = match self.result {
            Delivery::Sent => (GREEN, "sent"),
            Delivery::Skipped => (DIM, "skipped"),
            Delivery::Failed => (RED, "failed"),
        };
        vec![(PLAIN, self.channel.to_owned()), (style, result.to_owned()), (DIM, self.detail.clone())]
    }
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<ExitCode> {
    let (Action::Test { channels, json }, project) = (arguments.action, agents::project(environment)?);
    let config = Config::load(&KEYS, environment, &project);
    output::config_problems(&config);
    let channels = if channels.is_empty() {
        notify::channels_in_use(&config)
    } else {
        channels.iter().filter_map(|name| Channel::named(name)).collect()
    };
    let note = Note::new(agents::DEFAULT, "test", "can reach you", "This is a test from hooksmith.", &project, None);
    let attempt = |channel: Channel| {
        let (result, detail) = match channel {
            Channel::Terminal if json || !stdout().is_terminal() => {
                (Delivery::Skipped, "this output is not a terminal".to_owned())
            }
            Channel::Terminal => {
                let _ = stdout().write_all(notify::sequence(&config, environment.terminal_name(), &note).as_bytes());
                (Delivery::Sent, String::new())
            }
            _ => match notify::deliver(&config, agents::DEFAULT, &Terminal::of(environment), channel, &note) {
                Ok(()) => (Delivery::Sent, String::new()),
                Err(cause) => (Delivery::Failed, crate::analysis::gist::of(&cause, 300)),
            },
        };
        Attempt { channel: channel.name(), result, detail }
    };
    let attempts: Vec<Attempt> = channels.into_iter().map(attempt).collect();
    if json {
        output::json_field("channels", &attempts)?;
    } else {
        output::table(&attempts.iter().map(Attempt::row).collect::<Vec<_>>());
    }
    let has_failed = attempts.iter().any(|attempt| attempt.result == Delivery::Failed);
    Ok(if has_failed { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
