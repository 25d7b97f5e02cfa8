use anyhow::Result;

use super::apply::{Change, Consent};
use crate::config::Scope;
use crate::environment::Environment;
use crate::settings::uninstall;

#[derive(clap::Args)]
#[command(after_help = "Your hooksmith config, history and log stay.\n\nExample:\n  hooksmith uninstall --scope local")]
pub struct Arguments {
    /// Whose settings to change
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    scope: Scope,
    /// Print the change to the settings file as a JSON Patch
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    consent: Consent,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let change = Change {
        showing: arguments.json.into(),
        when_unchanged: "hooksmith is not installed in this scope.",
        when_done: "Uninstalled.",
        ..Change::new("uninstall".to_owned(), arguments.scope, arguments.consent)
    };
    change.apply(environment, |project| uninstall::plan(environment, project, arguments.scope))
}
