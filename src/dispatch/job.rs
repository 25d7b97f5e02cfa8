//! Runs a job that an event has started.

use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context as _, Result};

use super::contain;
use crate::agents;
use crate::config::Config;
use crate::features::Job;
use crate::features::{self, Context};
use crate::setup::keys::KEYS;
use crate::store::{database, team};
use crate::system::environment::Environment;
use crate::system::trace::Traced;

pub fn run(environment: &Environment, name: &str, input: impl Read) -> Result<()> {
    database::be_patient();
    let job: Job = serde_json::from_reader(std::io::BufReader::new(input))?;
    let agent = agents::named(&job.agent).context("no such agent")?;
    let project = PathBuf::from(&job.project);
    let config = Config::load_for_an_event(&KEYS, environment, &project);
    let context = Context::new(environment, &config, &project, agent, job.event());
    if name == team::JOB {
        // It may run for hours, and must not keep the agent's folder from being removed or unmounted.
        let _ = environment.home().map(std::env::set_current_dir).traced();
        return contain::catch(|| context.session.team()?.run_the_job())
            .inspect_err(|error| contain::note_failure(&context, "Redis", error));
    }
    let feature = features::named(name).context("no such feature")?;
    contain::catch(|| (feature.job)(&context, job.data))
        .inspect_err(|error| contain::note_failure(&context, feature.name, error))
}
