//! A handoff as plain text.

use crate::store::database::handoffs::{Body, Handoff};
use crate::system::text::display;

const MAX_BYTES: usize = 1500;
/// The guessed goal, and the requests that led up to it.
const RECENT_UP_TO_A_GUESS: usize = 3;
const FILES: &str = "Files changed";
const TODOS: &str = "Open todos";

/// Whether a run that may cover this failure has passed since.
fn may_be_mended(failure: &str) -> bool {
    failure.ends_with("` has passed since)") && !failure.contains(" (only `")
}

fn lists(body: &Body) -> [(&'static str, Vec<&String>); 11] {
    let (doubtful, unresolved) = body.failures.iter().partition(|failure| may_be_mended(failure));
    let beside_a_goal = |requests| if body.is_goal_a_guess { Vec::new() } else { Vec::from_iter(requests) };
    [
        ("Recent requests", beside_a_goal(&body.requests)),
        (TODOS, Vec::from_iter(&body.todos)),
        ("Unresolved failures", unresolved),
        ("Failed earlier, and may be mended", doubtful),
        (FILES, Vec::from_iter(&body.files)),
        ("Done", Vec::from_iter(&body.done)),
        ("Decisions", Vec::from_iter(&body.decisions)),
        ("What worked", Vec::from_iter(&body.worked)),
        ("Dead ends", Vec::from_iter(&body.dead_ends)),
        ("Notes", Vec::from_iter(&body.notes)),
        ("Earlier requests", beside_a_goal(&body.earlier_requests)),
    ]
}

/// In the order in which they were made. The latest gets the most room.
fn latest_requests(body: &Body, items: usize, width: usize) -> String {
    let all: Vec<&String> = body.earlier_requests.iter().chain([&body.goal]).chain(&body.requests).collect();
    let shown = if items == usize::MAX { items } else { items.min(body.requests.len() + RECENT_UP_TO_A_GUESS) };
    let quote =
        |at: usize| display::fit_both_ends(all[at], if at + 1 == all.len() { width.saturating_mul(2) } else { width });
    let quoted: Vec<String> = (all.len().saturating_sub(shown)..all.len()).map(quote).collect();
    format!("Latest requests, oldest first:\n- {}\n", quoted.join("\n- "))
}

/// At most `items` of each list, and `width` columns of each item.
fn write(body: &Body, items: usize, width: usize) -> String {
    let mut text = match body.is_goal_a_guess {
        true => latest_requests(body, items, width),
        false => format!("Goal: {}\n", display::fit_both_ends(&body.goal, width.saturating_mul(2))),
    };
    if !body.now.is_empty() {
        text += &format!("Now: {}\n", display::fit(&body.now, width));
    }
    for (title, list) in lists(body).into_iter().filter(|(_, list)| !list.is_empty()) {
        let shown = list.len().min(if [FILES, TODOS].contains(&title) { items.saturating_mul(2) } else { items });
        // The next todos matter most, and the latest of everything else.
        let chosen = if title == TODOS { &list[..shown] } else { &list[list.len() - shown..] }
            .iter()
            .map(|item| display::fit_both_ends(item, width));
        let more = (shown < list.len()).then(|| format!("({} more)", list.len() - shown));
        let chosen: Vec<String> = chosen.chain(more).collect();
        text += &if title == FILES {
            format!("{title}: {}\n", chosen.join(", "))
        } else {
            format!("{title}:\n- {}\n", chosen.join("\n- "))
        };
    }
    if !body.last_reply.is_empty() {
        let when = if body.is_unanswered { ", before the latest request" } else { "" };
        text += &format!("Last reply{when}: {}\n", display::fit_both_ends(&body.last_reply, width.saturating_mul(2)));
    }
    text
}

pub fn whole(handoff: &Handoff) -> String {
    write(&handoff.body, usize::MAX, usize::MAX)
}

pub fn for_the_model(handoff: &Handoff) -> String {
    // The client's own summary has the reasoning, and the requests that are done with.
    let mut body = Body { decisions: Vec::new(), worked: Vec::new(), dead_ends: Vec::new(), ..handoff.body.clone() };
    if !body.is_goal_a_guess {
        body.earlier_requests.drain(..body.earlier_requests.len().saturating_sub(1));
    }
    let sizes = [(5, 200), (3, 160), (3, 110), (2, 80), (2, 60), (1, 30)];
    let text = sizes.into_iter().map(|(items, width)| write(&body, items, width)).find(|text| text.len() <= MAX_BYTES);
    // It has no ID until the store has taken it.
    let in_full =
        if handoff.id > 0 { format!(" (in full: `hooksmith handoff show {}`)", handoff.id) } else { String::new() };
    format!("Where this work stood before compaction{in_full}:\n{}", text.unwrap_or_default().trim_end())
}
