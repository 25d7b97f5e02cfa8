mod cost;
mod features;

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use jiff::Timestamp;

use super::agent_choice::AgentChoice;
use super::output::{self, BOLD, DIM, GREEN, YELLOW};
use crate::agents;
use crate::config::profiles::Finder;
use crate::config::{Config, Key, variables};
use crate::dispatch::replay::{Difference, Observer, Replay, Selection, transcripts};
use crate::event::Agent;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::text::{display, duration};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith replay\n  hooksmith replay --since 7d --project . --profile full\n  hooksmith replay --show | less"
)]
pub struct Arguments {
    /// Transcripts, or folders of them. The default is all of your own
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Use this profile in place of yours
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// Only calls since a date, such as 2026-01-31, or within a time, such as 7d
    #[arg(long, value_name = "WHEN", value_parser = moment)]
    since: Option<Timestamp>,
    /// Only conversations that began in this folder or below it
    #[arg(long, value_name = "FOLDER")]
    project: Option<PathBuf>,
    #[command(flatten)]
    agent: AgentChoice,
    /// Print each stop, and each changed result before and after
    #[arg(long, conflicts_with = "json")]
    show: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn moment(text: &str) -> Result<Timestamp, String> {
    let midnight = |date: jiff::civil::Date| jiff::tz::TimeZone::system().to_timestamp(date.into()).ok();
    let ago = || Timestamp::now().checked_sub(duration::parse(text).ok()?).ok();
    text.parse()
        .ok()
        .or_else(|| midnight(text.parse().ok()?))
        .or_else(ago)
        .ok_or_else(|| "expected a date, such as 2026-01-31, or a length of time, such as 12h or 7d".to_owned())
}

struct Screen {
    progress: ProgressBar,
    shows: bool,
}

impl Observer for Screen {
    fn has_read(&mut self, bytes: u64) {
        self.progress.inc(bytes);
    }

    fn wants_differences(&self) -> bool {
        self.shows
    }

    fn differs(&mut self, Difference { call, before, after }: Difference) {
        let part = |style, title: &str, text: &str| {
            let lines: Vec<String> = text.lines().map(|line| display::printable(&line.replace('\t', "    "))).collect();
            format!("{}\n{}\n", output::paint(style, title), lines.join("\n"))
        };
        let parts = match before {
            Some(before) => part(DIM, "── before", &before) + &part(GREEN, "── after", &after),
            None => part(YELLOW, "── stopped", &after),
        };
        // Nobody is reading any more.
        self.shows =
            self.progress.suspend(|| output::line(&format!("{}\n{parts}", output::paint(BOLD, &call)))).is_ok();
    }
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<()> {
    let mut environment = environment.clone();
    if let Some(name) = &arguments.profile {
        Config::of_profile(&Finder::new(&KEYS, &environment, &agents::project(&environment)?), name)?;
        environment = environment.with_variable(&variables::name_of(Key::Profile), name);
    }
    let can_be_replayed = |agent: &&dyn Agent| agent.replayer(Path::new("")).is_some();
    let wanted: Vec<_> =
        agents::all().filter(can_be_replayed).filter(|agent| arguments.agent.wants(agent.name())).collect();
    ensure!(
        !wanted.is_empty(),
        "only the transcripts of {} can be replayed",
        agents::all().filter(can_be_replayed).map(Agent::title).collect::<Vec<_>>().join(" and ")
    );
    let paths = if arguments.paths.is_empty() {
        let folders: Option<Vec<_>> = wanted.iter().map(|agent| agent.transcripts_folder(&environment)).collect();
        folders.context("can't find your home folder: set HOME")?.into_iter().filter(|folder| folder.exists()).collect()
    } else {
        arguments.paths
    };
    let found = transcripts::find(&paths, arguments.since)?;
    let project = arguments.project.as_deref().map(std::path::absolute).transpose()?.map(|folder| paths::tidy(&folder));
    let style = ProgressStyle::with_template("Replaying {wide_bar} {bytes}/{total_bytes}, {eta} left")?;
    let progress = ProgressBar::new(found.iter().map(|transcript| transcript.bytes).sum()).with_style(style);
    let mut screen = Screen { progress, shows: arguments.show };
    let mut replay = Replay::new(&environment, Selection { since: arguments.since, project, agents: wanted });
    found.iter().try_for_each(|transcript| replay.transcript(&transcript.path, &mut screen))?;
    screen.progress.finish_and_clear();
    let here = agents::project(&environment)?;
    let report = replay.finish(&Config::load(&KEYS, &environment, &here));
    if arguments.json {
        return output::json(&report);
    }
    if report.broken_lines + report.unreadable_files > 0 {
        output::note(&format!(
            "skipped {} and {}.",
            display::count(report.broken_lines as usize, "broken line"),
            display::count(report.unreadable_files as usize, "unreadable file")
        ));
    }
    if report.total.calls > 0 {
        features::print(&report);
    } else if report.cost.requests == 0 {
        say!(
            "There are no tool calls to replay. Name a transcript or a folder of them, or widen --since and --project."
        );
    }
    cost::print(&report.cost, agents::DEFAULT.host(&environment, &here).compacts_at(None));
    Ok(())
}
