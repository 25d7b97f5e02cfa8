//! The entries that the features and the user's rules need.

use std::collections::BTreeSet;

use crate::agents::hook_file::entry::Wanted;
use crate::config::Config;
use crate::config::rules::Action;
use crate::event::EventKind;
use crate::features;

/// The least timeout in which the rules' programs for `event` can all run. 0 if there are none.
pub fn seconds_for_rules(config: &Config, event: EventKind) -> u64 {
    const OWN_SECONDS: u64 = 5;
    let rules = config.rules().filter(|rule| rule.events.contains(&event));
    let programs = rules.filter_map(|rule| if let Action::Run(program) = &rule.action { Some(program) } else { None });
    programs.map(|program| program.seconds).reduce(|sum, seconds| sum + seconds).map_or(0, |sum| sum + OWN_SECONDS)
}

pub fn events(config: &Config) -> Wanted {
    let of_rules = config.rules().flat_map(|rule| rule.events.iter().copied());
    let events: BTreeSet<EventKind> = features::hook_events().into_iter().chain(of_rules).collect();
    events.into_iter().map(|event| (event, seconds_for_rules(config, event))).collect()
}
