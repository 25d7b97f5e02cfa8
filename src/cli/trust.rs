use std::collections::BTreeSet;

use anyhow::{Result, bail};

use super::apply::Consent;
use super::output::{self, BOLD, PLAIN};
use super::prompt;
use crate::agents;
use crate::analysis::secrets;
use crate::config::trust::pins;
use crate::config::{Config, Scope};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

#[derive(clap::Args)]
#[command(
    after_help = "A repository's config may always tighten. To loosen a guard, allow, rewrite or run a program, it needs your trust, which holds for its present content only.\n\nExamples:\n  hooksmith trust --dry-run\n  hooksmith trust --revoke"
)]
pub struct Arguments {
    /// Take the trust back
    #[arg(long)]
    revoke: bool,
    #[command(flatten)]
    consent: Consent,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let project = agents::project(environment)?;
    if arguments.revoke {
        let mut files =
            vec![Scope::Project.config_file(environment, &project)?, Scope::Local.config_file(environment, &project)?];
        files.extend(
            agents::all()
                .flat_map(|agent| agent.project_variables(environment, &project))
                .map(|variables| variables.file),
        );
        files.iter().filter(|_| !arguments.consent.dry_run).try_for_each(|file| pins::revoke(environment, file))?;
        say!("This project's config {} only tighten.", if arguments.consent.dry_run { "would" } else { "can now" });
        return Ok(());
    }
    let config = Config::load_as_in_a_session(&KEYS, environment, &project);
    config.problems.iter().for_each(|problem| output::note(&problem.to_string()));
    let mut named = BTreeSet::new();
    for grant in &config.grants {
        if let Some(file) = grant.source.file().filter(|file| named.insert(*file)) {
            let state = if grant.is_trusted { "is trusted. It" } else { "is not trusted. With your trust, it" };
            say!("{} {state}:", output::paint(BOLD, &output::short_path(environment, file)));
        }
        let place = grant.line.map_or_else(|| grant.source.to_string(), |line| format!("line {line}"));
        say!("  {}", output::paint(PLAIN, &format!("{place}: {}", secrets::redact(&grant.what))));
    }
    if config.grants.is_empty() {
        say!("Nothing in this project's config needs trust.");
    }
    if config.ignored().next().is_none() || arguments.consent.dry_run {
        return Ok(());
    }
    if !arguments.consent.yes && prompt::is_interactive() && !prompt::confirm("Trust it?")? {
        bail!("cancelled; nothing was trusted");
    }
    for grant in config.ignored() {
        if let Some((file, content)) = grant.source.file().zip(config.content_of(&grant.source)) {
            pins::add(environment, file, content)?;
        }
    }
    say!("Trusted, until it is changed by anything but a hooksmith command.");
    Ok(())
}
