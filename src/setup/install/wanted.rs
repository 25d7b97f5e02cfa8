//! The entries that the features and the user's rules need.

use crate::agents::hook_file::entry::Wanted;
use crate::config::Config;
use crate::config::rules::Action;
use crate::features;

pub fn events(config: &Config) -> Wanted {
    const OWN_SECONDS: u64 = 5;
    let mut wanted: Wanted = features::hook_events().into_iter().map(|event| (event, 0)).collect();
    for rule in config.rules() {
        for event in &rule.events {
            let seconds = wanted.entry(*event).or_default();
            if let Action::Run(program) = &rule.action {
                *seconds = (*seconds).max(OWN_SECONDS) + program.seconds;
            }
        }
    }
    wanted
}
