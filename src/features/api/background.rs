//! Whether a turn that has stopped is still waiting for something.

use std::collections::BTreeMap;

use super::context::Context;
use crate::system::trace::Traced;

/// Each running command's ID, and the turn that first stopped with it running.
const FILE: &str = "background-turns.v1.json";

impl Context<'_> {
    /// Whether a subagent, or a command started in this turn, is still running. A command from an earlier turn is taken
    /// for a server or a watcher.
    pub fn awaits_background_work(&self) -> bool {
        let running: Vec<_> = self.event.background.iter().flatten().filter(|task| task.is_running).collect();
        if running.is_empty() || running.iter().any(|task| !task.is_a_command) {
            return self.event.has_background_work();
        }
        let has_a_new_one = |turns: &mut BTreeMap<String, Option<String>>| {
            let ids = running.iter().map(|task| task.id.clone().unwrap_or_default());
            *turns = ids.map(|id| (id.clone(), turns.get(&id).unwrap_or(&self.event.turn).clone())).collect();
            turns.values().any(|turn| *turn == self.event.turn)
        };
        self.session.files().and_then(|files| files.update(FILE, has_a_new_one)).traced().unwrap_or(true)
    }
}
