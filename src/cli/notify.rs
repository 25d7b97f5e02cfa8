use std::io::IsTerminal;
use std::process::ExitCode;

use anyhow::Result;
use clap::Subcommand;
use clap::builder::PossibleValuesParser;
use serde_json::json;

use super::output::{self, DIM, GREEN, PLAIN, RED};
use crate::agents;
use crate::config::Config;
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
    let attempt = |channel: &Channel| match *channel {
        Channel::Terminal if json || !std::io::stdout().is_terminal() => {
            ("skipped", "this output is not a terminal".to_owned())
        }
        Channel::Terminal => {
            let _ = std::io::Write::write_all(
                &mut std::io::stdout(),
                notify::sequence(&config, environment.terminal_name(), &note).as_bytes(),
            );
            ("sent", String::new())
        }
        channel => notify::deliver(&config, agents::DEFAULT, channel, &note)
            .map_or_else(|cause| ("failed", crate::analysis::gist::of(&cause, 300)), |()| ("sent", String::new())),
    };
    let results: Vec<_> = channels.iter().map(|channel| (channel.name(), attempt(channel))).collect();
    if json {
        output::json(
            &json!({"channels": results.iter().map(|(channel, (result, detail))| json!({"channel": channel, "result": result, "detail": detail})).collect::<Vec<_>>()}),
        )?;
    } else {
        let style = |result: &str| {
            if result == "failed" {
                RED
            } else if result == "sent" {
                GREEN
            } else {
                DIM
            }
        };
        output::table(
            &results
                .iter()
                .map(|(channel, (result, detail))| {
                    vec![(PLAIN, (*channel).to_owned()), (style(result), (*result).to_owned()), (DIM, detail.clone())]
                })
                .collect::<Vec<_>>(),
        );
    }
    Ok(if results.iter().any(|(_, (result, _))| *result == "failed") { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
