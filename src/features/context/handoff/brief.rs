//! A handoff as plain text.

use crate::store::database::handoffs::{Body, Handoff};
use crate::system::text::display;

const MAX_BYTES: usize = 1500;

fn lists(body: &Body) -> [(&'static str, &Vec<String>); 10] {
    [
        ("Recent requests", &body.requests),
        ("Open todos", &body.todos),
        ("Unresolved failures", &body.failures),
        ("Files changed", &body.files),
        ("Done", &body.done),
        ("Decisions", &body.decisions),
        ("What worked", &body.worked),
        ("Dead ends", &body.dead_ends),
        ("Notes", &body.notes),
        ("Earlier requests", &body.earlier_requests),
    ]
}

/// At most `items` of each list, and `width` columns of each item.
fn write(body: &Body, items: usize, width: usize) -> String {
    let mut text = format!("Goal: {}\n", display::fit_both_ends(&body.goal, width.saturating_mul(2)));
    if !body.now.is_empty() {
        text += &format!("Now: {}\n", display::fit(&body.now, width));
    }
    for (title, list) in lists(body).into_iter().filter(|(_, list)| !list.is_empty()) {
        let is_files = std::ptr::eq(list, &body.files);
        let is_todos = std::ptr::eq(list, &body.todos);
        let shown = list.len().min(if is_files || is_todos { items.saturating_mul(2) } else { items });
        // The next todos matter most, and the latest of everything else.
        let chosen = if is_todos { &list[..shown] } else { &list[list.len() - shown..] }
            .iter()
            .map(|item| display::fit_both_ends(item, width));
        let more = (shown < list.len()).then(|| format!("({} more)", list.len() - shown));
        let chosen: Vec<String> = chosen.chain(more).collect();
        text += &if is_files {
            format!("{title}: {}\n", chosen.join(", "))
        } else {
            format!("{title}:\n- {}\n", chosen.join("\n- "))
        };
    }
    if !body.last_reply.is_empty() {
        text += &format!("Last reply: {}\n", display::fit_both_ends(&body.last_reply, width.saturating_mul(2)));
    }
    text
}

pub fn whole(handoff: &Handoff) -> String {
    write(&handoff.body, usize::MAX, usize::MAX)
}

pub fn for_the_model(handoff: &Handoff) -> String {
    // The client's own summary has the reasoning, so that goes first when room is short.
    let plain = Body { decisions: Vec::new(), worked: Vec::new(), dead_ends: Vec::new(), ..handoff.body.clone() };
    let current = Body { earlier_requests: Vec::new(), ..plain.clone() };
    let sizes = [
        (&handoff.body, 10, 250),
        (&plain, 5, 200),
        (&plain, 3, 160),
        (&current, 3, 160),
        (&current, 3, 110),
        (&current, 2, 80),
        (&current, 2, 60),
        (&current, 1, 30),
    ];
    let text =
        sizes.into_iter().map(|(body, items, width)| write(body, items, width)).find(|text| text.len() <= MAX_BYTES);
    format!(
        "Where this work stood before compaction (in full: `hooksmith handoff show {}`):\n{}",
        handoff.id,
        text.unwrap_or_default().trim_end()
    )
}
