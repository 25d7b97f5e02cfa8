//! The report as Markdown. Whatever isn't our own words is code, so that it can't link, mention or format.

use std::path::Path;

use super::digest::{self, Digest};
use super::needs::{self, Need};
use super::sessions::Session;
use crate::system::text::{display, duration};

const MAX_LISTED: usize = 20;

fn backticks_around(text: &str, at_least: usize) -> String {
    let longest = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(at_least.max(longest + 1))
}

fn code(text: &str) -> String {
    let text = display::printable(text).replace('\n', " ");
    let (fence, space) = (backticks_around(&text, 1), if text.contains('`') || text.is_empty() { " " } else { "" });
    format!("{fence}{space}{text}{space}{fence}")
}

fn print_need(need: &Need) {
    let is_a_block = need.subject.contains('\n');
    let subject = if is_a_block { String::new() } else { format!(" {}", code(&need.subject)) };
    say!("- **{}** in {}:{subject}", need.kind.title(), code(&need.session));
    if is_a_block {
        let (text, fence) = (display::printable(&need.subject), backticks_around(&need.subject, 3));
        [fence.as_str()].into_iter().chain(text.lines()).chain([fence.as_str()]).for_each(|line| say!("  {line}"));
    }
    if !need.detail.is_empty() {
        say!("  - {}", code(&need.detail));
    }
    need.remedy.as_ref().inspect(|command| say!("  - To get it back: {}", code(command)));
}

fn print_list(title: &str, items: impl ExactSizeIterator<Item = String>) {
    let more =
        Some(items.len().saturating_sub(MAX_LISTED)).filter(|more| *more > 0).map(|more| format!("and {more} more"));
    let items: Vec<String> = items.take(MAX_LISTED).chain(more).collect();
    if !items.is_empty() {
        say!("- {title}: {}", items.join(", "));
    }
}

fn print_session(session: &Session) {
    let folder = Path::new(&session.folder).file_name().unwrap_or_default().to_string_lossy();
    let branch = session.branch.as_ref().map(|branch| format!(" on {}", code(branch))).unwrap_or_default();
    say!("\n### {} in {}{branch}\n", code(&format!("{} {}", session.client, needs::short_id(session))), code(&folder));
    print_list(
        "Goal",
        [&session.goal]
            .into_iter()
            .filter(|goal| !goal.is_empty())
            .map(|goal| code(goal))
            .collect::<Vec<_>>()
            .into_iter(),
    );
    say!(
        "- In all: {}; {}, {}; {}",
        session.counts(),
        duration::short(session.seconds),
        session.cost(),
        <&str>::from(session.state)
    );
    print_list(
        "Commits",
        session.commits.iter().map(|commit| code(&format!("{} {}", display::head(&commit.id, 8), commit.subject))),
    );
    print_list(
        "Checks",
        session.checks.iter().map(|check| format!("{} {}", code(&check.command), digest::verdict(check.passed))),
    );
    print_list("Files", session.files.iter().map(|file| code(file)));
}

pub fn print(digest: &Digest, period: &str) {
    say!("## Needs you\n");
    digest.needs.iter().for_each(print_need);
    match (digest.needs.len(), digest.needs_left_out) {
        (0, _) => say!("Nothing was seen that needs you."),
        (_, 0) => {}
        (_, more) => say!("- And {more} more."),
    }
    say!("\n## Sessions{period}\n\n{}.", digest.total.describe());
    digest.total.chart().inspect(|chart| say!("\nBy day: {chart}."));
    digest.sessions.iter().for_each(print_session);
    if digest.sessions_left_out() > 0 {
        say!("\nAnd {}.", display::count(digest.sessions_left_out(), "older session"));
    }
}
