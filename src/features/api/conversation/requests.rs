//! What the user has asked for, and which of it is the task at hand.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::push_within;
use crate::analysis::gist;
use crate::system::text::{display, keywords, words};

pub const MAX_BYTES: usize = 4000;
const MAX_REQUESTS: usize = 5;
/// A prompt that opens with one of these steers the work or wraps it up, and is no new task.
const STEERING: &str = "also and but no nope not don't dont do never yes yeah yep ok okay wait hmm actually instead keep still it it's its that that's this \
     these those they same again try retry continue go proceed commit push amend rebase merge revert undo run rerun thanks why option use";

const CHORES: &str = "pr commit branch push rebase merge";

/// Each list has its oldest first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Requests {
    /// The request that began the current task.
    pub goal: String,
    /// The requests made since the goal.
    #[serde(rename = "requests")]
    pub later: VecDeque<String>,
    /// The first of all, and the last ones before the goal.
    #[serde(default)]
    pub earlier: VecDeque<String>,
}

/// Whether the text has no content, like "hi", "yes" or "go on".
pub fn says_nothing(text: &str) -> bool {
    text.split_whitespace().nth(2).is_none() && keywords::of(text, 1).is_empty()
}

fn could_be_a_task(text: &str) -> bool {
    let opening = text.split_whitespace().next().unwrap_or_default().trim_end_matches([',', '.', '!']).to_lowercase();
    opening.starts_with('/')
        || (!words::lists(STEERING, &opening.replace('’', "'")) && keywords::of(text, 3).len() == 3)
}

/// A question, or a chore around the work.
fn is_an_aside(text: &str) -> bool {
    text.contains(['?', '？']) || keywords::all(display::head(text, 200)).any(|word| words::lists(CHORES, &word))
}

impl Requests {
    pub fn add(&mut self, text: &str) {
        match () {
            () if says_nothing(text) && !self.goal.is_empty() => {}
            () if says_nothing(&self.goal) => self.goal = gist::of_both_ends(text, MAX_BYTES),
            () => push_within(&mut self.later, gist::of_both_ends(text, MAX_BYTES), MAX_REQUESTS),
        }
    }

    /// Makes the last request the goal if it is a task, and returns whether it did. Call it when the agent starts work.
    /// An aside is a task only if the work `is_a_change`.
    pub fn promote_last_to_goal(&mut self, is_a_change: bool) -> bool {
        let is_a_task = |text: &mut String| could_be_a_task(text) && (is_a_change || !is_an_aside(text));
        let Some(goal) = self.later.pop_back_if(is_a_task) else { return false };
        self.earlier.push_back(std::mem::replace(&mut self.goal, goal));
        self.earlier.append(&mut self.later);
        self.earlier.drain(1..self.earlier.len().saturating_sub(MAX_REQUESTS - 1).max(1));
        true
    }
}
