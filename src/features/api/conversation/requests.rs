//! What the user has asked for, and which of it is the task at hand.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::offers::Offers;
use super::push_within;
use crate::analysis::gist;
use crate::system::text::{display, keywords, words};

pub const MAX_BYTES: usize = 4000;
const MAX_REQUESTS: usize = 5;
/// A prompt that opens with one of these steers the work or wraps it up, and is no new task.
const STEERING: &str = "also and but no nope not don't dont do never yes yeah yep ok okay wait hmm actually instead keep still it it's its that that's this \
     these those they same again try retry continue go proceed commit push amend rebase merge revert undo run rerun thanks why option use";

/// A request that opens with one of these adds to the task, and leaves it standing.
const ADDING: &str = "also and but keep don't dont never";
const ANSWER_OPENING: &str = " [in answer to: ";
const ASKING: &str = "where what how which who when is are does did";
/// After more requests than this, the talk may have moved on.
const MAX_SINCE_A_SURE_GOAL: usize = 2;
const TAKING_BACK: &str = "undo revert";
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
    /// The agent has changed files for a later request, which may or may not be part of the goal.
    #[serde(default)]
    has_drifted: bool,
    /// The goal's work has been committed, by a command or by the agent's word.
    #[serde(default)]
    is_delivered: bool,
    /// The agent has made a call since its last reply.
    #[serde(default)]
    is_at_work: bool,
    /// That was so when the last request came.
    #[serde(default)]
    came_in_mid_work: bool,
    /// Of the last reply.
    #[serde(default)]
    offers: Offers,
}

/// Whether the text has no content, like "hi", "yes" or "go on".
pub fn says_nothing(text: &str) -> bool {
    text.split_whitespace().nth(2).is_none() && keywords::of(text, 1).is_empty()
}

fn opens_with(list: &str, text: &str) -> bool {
    let opening = text.split_whitespace().next().unwrap_or_default().trim_end_matches([',', '.', '!']);
    words::lists(list, &opening.to_lowercase().replace('’', "'"))
}

fn could_be_a_task(request: &str) -> bool {
    let text = request.split(ANSWER_OPENING).next().unwrap_or(request);
    text.starts_with('/') || (!opens_with(STEERING, text) && keywords::of(text, 3).len() == 3)
}

/// It names no work of its own, like "commit this" or "push it".
fn is_only_a_chore(text: &str) -> bool {
    let own = keywords::of(text, 4);
    !own.is_empty() && own.iter().all(|word| words::lists(CHORES, word))
}

/// A question, or a chore around the work.
fn is_an_aside(text: &str) -> bool {
    text.contains(['?', '？']) || keywords::all(display::head(text, 200)).any(|word| words::lists(CHORES, &word))
}

impl Requests {
    /// Returns whether it was worth keeping.
    pub fn add(&mut self, text: &str) -> bool {
        self.came_in_mid_work = std::mem::take(&mut self.is_at_work);
        let offers = std::mem::take(&mut self.offers);
        let answered = offers.chosen_by(text).or_else(|| offers.answered_by(text).map(str::to_owned));
        let whole =
            answered.map_or_else(|| text.to_owned(), |offer| format!("{}{ANSWER_OPENING}{offer}]", text.trim()));
        let decides_something = opens_with("no nope not don't", text) || text.contains(|it: char| it.is_ascii_digit());
        let request = gist::of_both_ends(&whole, MAX_BYTES);
        match () {
            () if says_nothing(&whole) && !decides_something && !self.goal.is_empty() => return false,
            () if says_nothing(&self.goal) => self.goal = request,
            () if self.later.back().unwrap_or(&self.goal) == &request => {}
            () => push_within(&mut self.later, request, MAX_REQUESTS),
        }
        true
    }

    pub fn note_reply(&mut self, text: &str) {
        (self.offers, self.is_at_work) = (Offers::of(text), false);
        let mut opening = keywords::all(display::head(text, 120));
        self.is_delivered |= opening.any(|word| words::lists("committed pushed", &word));
    }

    pub fn note_commit(&mut self) {
        self.is_delivered = true;
    }

    /// Call it when the agent does something that `is_a_change` or not. It returns whether the last request has become
    /// the goal, which it can only if the work `may_be_new`. An aside is a task only if it leads to a change.
    pub fn note_work(&mut self, is_a_change: bool, may_be_new: bool) -> bool {
        self.is_at_work = true;
        let Some(last) = self.later.back() else { return false };
        let is_a_task = could_be_a_task(last) && (is_a_change || !is_an_aside(last));
        let is_other_work = is_a_change && !opens_with(ADDING, last) && !is_only_a_chore(last);
        let is_next = may_be_new && (is_a_task || (is_other_work && self.is_delivered));
        let Some(goal) = self.later.pop_back_if(|_| is_next) else {
            self.has_drifted |= is_other_work;
            return false;
        };
        self.earlier.push_back(std::mem::replace(&mut self.goal, goal));
        self.earlier.append(&mut self.later);
        self.earlier.drain(1..self.earlier.len().saturating_sub(MAX_REQUESTS - 1).max(1));
        // A follow-up says little without what came before it, and a remark in mid-work may only steer it.
        (self.has_drifted, self.is_delivered) = (!is_a_task || self.came_in_mid_work, false);
        true
    }

    /// Whether `goal` can be called the task at hand, and is not merely the best guess at it.
    pub fn is_sure_of_the_goal(&self) -> bool {
        let since = self.later.iter().filter(|request| !is_only_a_chore(request)).count();
        let is_a_question =
            display::head(&self.goal, 300).contains(['?', '？']) && (since > 0 || !self.earlier.is_empty());
        let is_a_rival = |(at, request): (usize, &String)| {
            let has_been_answered = at + 1 < self.later.len() && opens_with(ASKING, request);
            could_be_a_task(request) && !is_only_a_chore(request) && !has_been_answered
        };
        let has_a_rival = self.later.iter().enumerate().any(is_a_rival);
        let takes_it_back =
            |request: &String| keywords::all(display::head(request, 80)).any(|word| words::lists(TAKING_BACK, &word));
        !self.later.iter().any(takes_it_back)
            && !self.has_drifted
            && !is_a_question
            && !has_a_rival
            && since <= MAX_SINCE_A_SURE_GOAL
    }
}
