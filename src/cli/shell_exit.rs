//! Run by the exit trap in the agent's shell, after a command that failed.

use std::path::PathBuf;

use crate::dispatch::failing_output;
use crate::environment::Environment;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(long)]
    session: String,
    file: PathBuf,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> anyhow::Result<()> {
    failing_output::rewrite(environment, &arguments.session, &arguments.file)
}
