//! The totals of all sessions, and as many of them as can be shown.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde::Serialize;

use super::needs::{self, Need};
use super::sessions::Session;
use crate::features::report::activity::StopKind;
use crate::features::report::spending::meter;
use crate::system::text::{display, duration};

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const MAX_DAYS: usize = 31;

#[derive(Default, Serialize)]
pub struct Total {
    pub sessions: usize,
    pub commits: usize,
    pub seconds: i64,
    /// What is known to have been spent.
    pub cost_usd: f64,
    pub sessions_without_a_cost: usize,
    pub days: BTreeMap<Date, Day>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Day {
    pub cost_usd: f64,
    /// Of the sessions that were last active on that day.
    pub seconds: i64,
}

pub struct Digest {
    pub total: Total,
    pub needs: Vec<Need>,
    pub needs_left_out: usize,
    pub sessions: Vec<Session>,
    /// For needs, and for sessions.
    room: (usize, usize),
}

impl Digest {
    pub fn new(room: (usize, usize)) -> Self {
        Self { total: Total::default(), needs: Vec::new(), needs_left_out: 0, sessions: Vec::new(), room }
    }

    pub fn add(&mut self, session: Session) {
        let total = &mut self.total;
        total.sessions += 1;
        total.commits += session.commits.len();
        total.seconds += session.seconds;
        total.sessions_without_a_cost += usize::from(
            session.cost_usd.is_none() && (session.seconds > 0 || !session.goal.is_empty() || session.tokens.is_some()),
        );
        total.days.entry(meter::day_of(session.last_active)).or_default().seconds += session.seconds;
        for (day, usd) in &session.usd_by_day {
            total.cost_usd += usd;
            total.days.entry(*day).or_default().cost_usd += usd;
        }
        self.needs.extend(needs::of(&session));
        self.needs.sort_by_key(|need| need.kind);
        self.needs_left_out += self.needs.len().saturating_sub(self.room.0);
        self.needs.truncate(self.room.0);
        if self.sessions.len() < self.room.1 {
            self.sessions.push(session);
        }
    }

    pub fn sessions_left_out(&self) -> usize {
        self.total.sessions - self.sessions.len()
    }
}

impl Total {
    pub fn describe(&self) -> String {
        let cost = match (self.sessions_without_a_cost, display::dollars(self.cost_usd)) {
            (0, usd) => usd,
            _ if self.cost_usd == 0.0 => "cost unknown".to_owned(),
            (unknown, usd) => format!("at least {usd} (unknown for {})", display::count(unknown, "session")),
        };
        let (sessions, commits) = (display::count(self.sessions, "session"), display::count(self.commits, "commit"));
        format!("{sessions}, {commits}, {} of work, {cost}", duration::short(self.seconds))
    }

    /// A bar for each day: of dollars, or of time if no cost is known. `None` for a single day.
    pub fn chart(&self) -> Option<String> {
        let (first, last) = (*self.days.keys().next()?, *self.days.keys().next_back()?);
        let mut days: Vec<Date> =
            last.series(jiff::Span::new().days(-1)).take_while(|day| *day >= first).take(MAX_DAYS).collect();
        days.reverse();
        let is_in_dollars = self.cost_usd > 0.0;
        let size = |day: &Date| {
            self.days.get(day).map_or(0.0, |day| if is_in_dollars { day.cost_usd } else { day.seconds as f64 })
        };
        let most = days.iter().map(size).fold(0.0, f64::max);
        let bar = |size: f64| if size > 0.0 { BARS[(size / most * 7.0).round() as usize] } else { '·' };
        let bars: String = days.iter().map(size).map(bar).collect();
        let most = if is_in_dollars { display::dollars(most) } else { duration::short(most as i64) };
        (first != last && bars.contains(BARS))
            .then(|| format!("{} {bars} {}, at most {most} a day", days[0].strftime("%b %-d"), last.strftime("%b %-d")))
    }
}

impl Session {
    pub fn cost(&self) -> String {
        match (self.cost_usd, self.tokens) {
            (Some(usd), _) => display::dollars(usd),
            (None, Some(tokens)) => format!("{} tokens", display::amount(tokens as i64)),
            (None, None) => "cost unknown".to_owned(),
        }
    }

    /// In our own words alone.
    pub fn counts(&self) -> String {
        let counted = |number: usize, noun: &str| (number > 0).then(|| display::count(number, noun));
        let files = counted(self.files.len(), "file")
            .map(|files| if self.has_more_files { format!("over {files}") } else { files });
        let verdict = |runs_tests: bool, name: &str| {
            let mut runs = self.checks.iter().filter(|check| check.runs_tests == runs_tests);
            let passed = runs.clone().next_back()?.passed;
            Some(format!(
                "{name} {}",
                verdict(if runs.any(|run| run.passed == Some(false)) { Some(false) } else { passed })
            ))
        };
        let edited = if self.untested.is_empty() { "" } else { " before the last edits" };
        let denied = self.stops.iter().filter(|stop| stop.kind == StopKind::Denied).count();
        let parts = [
            counted(self.commits.len(), "commit"),
            files.or_else(|| self.commits.is_empty().then(|| "no change seen".to_owned())),
            verdict(true, "tests").map(|text| text + edited),
            verdict(false, "checks"),
            counted(denied, "call").map(|calls| format!("{calls} denied")),
            counted(self.more_stops as usize, "more stop"),
            counted(self.subagents as usize, "subagent"),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

pub fn verdict(passed: Option<bool>) -> &'static str {
    passed.map_or("ran with no verdict", |passed| if passed { "passed" } else { "failed" })
}
