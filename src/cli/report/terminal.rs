//! The report for a screen.

use std::path::Path;

use super::digest::{self, Digest};
use super::needs::{self, Kind, Need};
use super::sessions::Session;
use crate::cli::output::{self, BOLD, DIM, GREEN, PLAIN, RED, YELLOW, paint};
use crate::features::report::activity::StopKind;
use crate::system::environment::Environment;
use crate::system::text::{display, duration};

const COLUMNS: usize = 76;
const COMMAND_LINES: usize = 4;

fn print_need(need: &Need, in_full: bool) {
    let colour = if matches!(need.kind, Kind::Lost | Kind::Failing) { RED } else { YELLOW };
    let mut lead = format!(
        "  {} {}",
        paint(colour, &format!("{:8}", need.kind.title())),
        paint(DIM, &format!("{:8}", display::one_line(&need.session)))
    );
    let lines: Vec<&str> = if need.subject.trim().is_empty() { vec![""] } else { need.subject.lines().collect() };
    let shown = if in_full { lines.len() } else { lines.len().min(COMMAND_LINES) };
    for line in &lines[..shown] {
        say!("{}  {}", std::mem::replace(&mut lead, " ".repeat(19)), paint(PLAIN, line));
    }
    let rest =
        (shown < lines.len()).then(|| format!("`hooksmith report --session {}` has all its lines.", need.session));
    let remedy = need.remedy.as_ref().map(|command| format!("To get it back: {command}"));
    let detail = display::one_line(&need.detail);
    let detail =
        Some(detail).filter(|text| !text.is_empty()).map(|text| if remedy.is_some() { text + "." } else { text });
    let notes: Vec<String> = [detail, remedy, rest].into_iter().flatten().collect();
    if !notes.is_empty() {
        say!("    {}", paint(DIM, &notes.join(" ")));
    }
}

fn print_details(session: &Session) {
    let row = |title: &str, text: &str| {
        say!("    {} {}", paint(DIM, &format!("{title:7}")), paint(PLAIN, &display::one_line(text)))
    };
    session
        .commits
        .iter()
        .for_each(|commit| row("commit", &format!("{} {}", display::head(&commit.id, 8), commit.subject)));
    session
        .checks
        .iter()
        .for_each(|check| row("check", &format!("{}: {}", check.command, digest::verdict(check.passed))));
    session.stops.iter().filter(|stop| stop.kind == StopKind::Denied).for_each(|stop| row("denied", &stop.command));
    session.files.iter().for_each(|file| row("file", file));
    session
        .unpriced_models
        .iter()
        .for_each(|model| row("model", &format!("{model} has no known price; `budget.prices` takes one")));
}

fn print_session(environment: &Environment, session: &Session, in_full: bool) {
    let folder = output::short_path(environment, Path::new(&session.folder));
    let branch = session.branch.as_ref().map(|branch| format!(" on {branch}")).unwrap_or_default();
    let place = display::one_line(&format!("{} in {}{branch}", session.client, folder.trim_end_matches('/')));
    let state = format!("{} {}", <&str>::from(session.state), output::ago(session.last_active));
    say!(
        "  {} {}, {}",
        paint(BOLD, &display::one_line(&needs::short_id(session))),
        paint(PLAIN, &place),
        paint(DIM, &state)
    );
    if !session.goal.is_empty() {
        say!(
            "    {}",
            paint(PLAIN, &display::fit(&display::one_line(&session.goal), if in_full { usize::MAX } else { COLUMNS }))
        );
    }
    say!(
        "    {}",
        paint(DIM, &format!("{}; {}, {}", session.counts(), duration::short(session.seconds), session.cost()))
    );
    if in_full {
        print_details(session);
    }
}

pub fn print(environment: &Environment, digest: &Digest, period: &str, in_full: bool) {
    say!(
        "{}",
        if digest.needs.is_empty() {
            paint(GREEN, "Nothing was seen that needs you.")
        } else {
            paint(BOLD, "Needs you")
        }
    );
    digest.needs.iter().for_each(|need| print_need(need, in_full));
    if digest.needs_left_out > 0 {
        say!("  … and {} more. Narrow it with --project or --session.", digest.needs_left_out);
    }
    say!("\n{}", paint(BOLD, &format!("Sessions{period}")));
    digest.sessions.iter().for_each(|session| print_session(environment, session, in_full));
    if digest.sessions_left_out() > 0 {
        say!("  … and {}; --json has all.", display::count(digest.sessions_left_out(), "older session"));
    }
    say!("\n{} {}", paint(BOLD, "Total:"), digest.total.describe());
    digest.total.chart().inspect(|chart| say!("{} {chart}", paint(BOLD, "By day:")));
}
