use std::collections::BTreeSet;

use anyhow::{Result, bail};

use super::apply::Consent;
use super::output::{self, BOLD, DIM, PLAIN};
use super::prompt;
use crate::agents;
use crate::analysis::secrets;
use crate::config::profiles::Finder;
use crate::config::trust::pins;
use crate::config::{Config, Scope};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

#[derive(clap::Args)]
#[command(
    after_help = "A repository's config may always tighten. To loosen a guard, allow, rewrite or run a program, it needs your trust, which holds for what you granted and no more.\n\nExamples:\n  hooksmith trust --dry-run\n  hooksmith trust --revoke"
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
        let profiles = Finder::new(&KEYS, environment, &project).files().into_iter();
        files.extend(profiles.filter(|(_, scope, _)| scope.is_in_a_project()).map(|(.., file)| file));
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
            let of_the_file = || config.grants.iter().filter(|other| other.source.file() == Some(file));
            let state = match of_the_file().filter(|other| other.is_trusted).count() {
                0 => "is not trusted. With your trust, it",
                count if count == of_the_file().count() => "is trusted. It",
                _ => "asks for more than you have granted. With your trust, it",
            };
            say!("{} {state}:", output::paint(BOLD, &output::short_path(environment, file)));
        }
        let place = grant.line.map_or_else(|| grant.source.to_string(), |line| format!("line {line}"));
        let is_old = grant.is_trusted && config.ignored().any(|other| other.source.file() == grant.source.file());
        let (style, remark) = if is_old { (DIM, " (granted before)") } else { (PLAIN, "") };
        say!("  {}", output::paint(style, &format!("{place}: {}{remark}", secrets::redact(&grant.what))));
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
            pins::add(&KEYS, environment, file, content)?;
        }
    }
    say!("Trusted. What a later change asks for beyond this will wait for your trust again.");
    Ok(())
}
