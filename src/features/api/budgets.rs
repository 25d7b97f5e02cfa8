//! How much costly work one event may cause, however many commands its line has.

use std::time::Instant;

use crate::system::budget::Budget;

const MAX_GIT_RUNS: usize = 20;
const MAX_FOLDER_ENTRIES: usize = 200_000;

/// A clone draws on the same counts, so every context that is made for one event shares them.
#[derive(Clone)]
pub struct Budgets {
    /// Runs of git, for what can't be read from a repository's files. Once they are used up, such facts count as
    /// unknown.
    pub git_runs: Budget,
    /// For finding checkouts in the folders that a line deletes.
    pub folder_entries: Budget,
    /// When the event is answered, whatever is still running. `None` outside an event.
    pub deadline: Option<Instant>,
}

impl Default for Budgets {
    fn default() -> Self {
        Self { git_runs: Budget::new(MAX_GIT_RUNS), folder_entries: Budget::new(MAX_FOLDER_ENTRIES), deadline: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clone_shares_what_is_left_and_the_next_event_starts_afresh() {
        let spend_all = |budgets: &Budgets| (0..100).filter(|_| budgets.git_runs.take_one()).count();
        let event = Budgets::default();
        assert_eq!([&event.clone(), &event, &Budgets::default()].map(spend_all), [MAX_GIT_RUNS, 0, MAX_GIT_RUNS]);
    }
}
