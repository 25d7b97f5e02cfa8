//! What `install` closes with: what is now on, and what to try first.

use anyhow::Result;
use jiff::Timestamp;

use super::output::{self, BOLD, DIM, PLAIN};
use crate::config::Config;
use crate::features;
use crate::setup::install::installation;
use crate::setup::install::installer::Installer;
use crate::setup::install::site::Site;
use crate::setup::keys::KEYS;
use crate::store::Store;
use crate::system::program::{PROGRAM_NAME, is_this_program};

const COLUMNS: usize = 79;
/// A command to try, why, and the feature that it needs, if any.
const FIRST_STEPS: [(&str, &str, Option<&str>); 3] = [
    ("explain 'git reset --hard'", "see what a guard would say", Some("COMMAND_GUARD")),
    ("features", "see what each does, and switch it", None),
    ("log --blocked", "after a session: what was stopped", Some("AUDIT_LOG")),
];

pub fn print(installer: &dyn Installer) -> Result<()> {
    let Site { environment, project, .. } = installer.site();
    let config = Config::load(&KEYS, environment, project);
    let mut on = features::by_group();
    // A master switch does nothing by itself, and the user may have kept a status line of their own.
    let draws_the_status_line = installation::draws_the_status_line(&installer.survey()?);
    on.retain(|feature| {
        config.is_on(feature.switch()) && feature.events.iter().any(|kind| kind.is_hook() || draws_the_status_line)
    });
    say!("\n{}", output::paint(BOLD, &format!("Now on, with the {} profile:", config.profile())));
    for group in on.chunk_by(|one, next| one.group == next.group) {
        let mut line = format!("  {:8}", group[0].group.title());
        for feature in group {
            if line.len() + 1 + feature.name.len() > COLUMNS {
                say!("{}", std::mem::replace(&mut line, " ".repeat(10)));
            }
            line += &format!(" {}", feature.name);
        }
        say!("{line}");
    }
    let now = Timestamp::now();
    if let Some(pause) = Store::new(environment).pause_in_effect(&config, now) {
        output::note(&format!(
            "hooksmith is {}: {} until `hooksmith resume`.",
            pause.describe(now),
            config.locks.left_in_a_pause()
        ));
    }
    say!("\n{}", output::paint(BOLD, "Try first:"));
    let is_on_path = environment.find_on_path(PROGRAM_NAME).is_some_and(|found| is_this_program(&found));
    let program = if is_on_path { PROGRAM_NAME.into() } else { environment.started_as().to_string_lossy() };
    let steps =
        FIRST_STEPS.iter().filter(|(.., needs)| needs.is_none_or(|name| on.iter().any(|feature| feature.name == name)));
    let row =
        |(command, why, _): &(&str, &str, _)| vec![(PLAIN, format!("  {program} {command}")), (DIM, (*why).to_owned())];
    output::table(&steps.map(row).collect::<Vec<_>>());
    Ok(())
}
