//! The limits, and how each is put into words.

use crate::config::option::Limit;
use crate::config::{Config, Key, Opt, Scope, Source};
use crate::system::text::display;

const MAX: f64 = 1_000_000.0;

pub static SESSION_USD: Opt<Limit> =
    Opt::limit("budget.session_usd", MAX, "Dollars for one session, with its subagents");
pub static DAY_USD: Opt<Limit> = Opt::limit("budget.day_usd", MAX, "Dollars for all your sessions since midnight");
pub static FIVE_HOUR_PCT: Opt<Limit> =
    Opt::limit("budget.five_hour_pct", 100.0, "The share of a subscription's five-hour limit");
pub static WEEKLY_PCT: Opt<Limit> = Opt::limit("budget.weekly_pct", 100.0, "The share of its weekly limit");
pub static CALLS: Opt<Limit> = Opt::limit("budget.calls", MAX, "Tool calls in one session");
pub static MINUTES: Opt<Limit> =
    Opt::limit("budget.minutes", MAX, "Minutes of work in one session; time between turns doesn't count");
pub static REPEATS: Opt<Limit> = Opt::limit("budget.repeats", MAX, "Times in a row that one call may fail");

#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    SessionUsd,
    DayUsd,
    FiveHours,
    Week,
    Calls,
    Minutes,
    Repeats,
}

impl Measure {
    pub const ALL: [Self; 7] =
        [Self::SessionUsd, Self::DayUsd, Self::FiveHours, Self::Week, Self::Calls, Self::Minutes, Self::Repeats];

    pub fn option(self) -> &'static Opt<Limit> {
        [&SESSION_USD, &DAY_USD, &FIVE_HOUR_PCT, &WEEKLY_PCT, &CALLS, &MINUTES, &REPEATS][self as usize]
    }

    pub fn key(self) -> &'static str {
        self.option().spec.name
    }

    pub fn is_in_dollars(self) -> bool {
        matches!(self, Self::SessionUsd | Self::DayUsd)
    }

    pub fn is_a_share(self) -> bool {
        matches!(self, Self::FiveHours | Self::Week)
    }
}

/// How much of one limit is used.
pub struct Reading {
    pub measure: Measure,
    pub limit: f64,
    pub used: f64,
}

impl Reading {
    pub fn describe(&self) -> String {
        let Self { measure, limit, used } = *self;
        let [spent, allowed] = [used, limit].map(display::dollars);
        let text = match measure {
            Measure::SessionUsd => format!("this session has spent {spent} of {allowed}"),
            Measure::DayUsd => format!("today's sessions have spent {spent} of {allowed}"),
            Measure::FiveHours => format!("{used:.0}% of the five-hour limit is used, and {limit}% may be"),
            Measure::Week => format!("{used:.0}% of the weekly limit is used, and {limit}% may be"),
            Measure::Calls => format!("this session has made {used} of {limit} calls"),
            Measure::Minutes => {
                format!("this session has worked for {} of {limit} minutes", (used * 100.0).floor() / 100.0)
            }
            Measure::Repeats => {
                format!("the same call has failed {} in a row", display::count(used as usize, "time"))
            }
        };
        format!("{text} ({})", measure.key())
    }

    /// For the user.
    pub fn way_on(&self, config: &Config) -> String {
        let (key, name) = (Key::Option(&self.measure.option().spec), self.measure.key());
        let higher = (self.used.max(self.limit) * 2.0).ceil();
        let higher = if self.measure.is_a_share() { higher.min(100.0) } else { higher };
        let raise = match config.source(key) {
            source
                if config.locks.on_key(key).is_some()
                    && !matches!(source, Source::File(Scope::User | Scope::Project | Scope::Local, _)) =>
            {
                "have your administrator raise it".to_owned()
            }
            Source::Variable(variable) | Source::ProjectVariable(variable, _) => {
                format!("resume with a higher {variable}")
            }
            Source::File(scope @ (Scope::Project | Scope::Local), _) => {
                format!("run `hooksmith config set {name} {higher} --scope {scope}`")
            }
            _ => format!("run `hooksmith config set {name} {higher}`"),
        };
        match self.measure {
            Measure::Repeats => "To go on, send a prompt.".to_owned(),
            Measure::DayUsd => format!("To go on, {raise}, or wait until midnight."),
            Measure::FiveHours | Measure::Week => format!("To go on, {raise}, or wait until it resets."),
            _ => format!("To go on, {raise}, or start a new session."),
        }
    }
}
