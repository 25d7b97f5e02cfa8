//! Chooses the recipes and new rules that stop what only the user's guard did, and nothing that it passed.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::bench::{Bench, Tried};
use super::own_rule::{self, Line, Test};
use crate::agents::probe::Tool;
use crate::agents::protocol::reply;
use crate::analysis::secrets;
use crate::config::rules::{Action, Rule, recipes};
use crate::event::Verdict;
use crate::setup::rule_edits;

const MAX_MESSAGE_BYTES: usize = 1000;

/// A recipe or a test, with the places of the gaps that it closes.
type Closer<T> = (T, BTreeSet<usize>);

pub struct Closing<'a> {
    bench: &'a Bench<'a>,
    tried: &'a [Tried],
    /// Each with the name of the rule that closes it.
    pub gaps: Vec<(&'a Tried, Option<String>)>,
    /// Each name with its tables.
    pub rules: Vec<(String, String)>,
    pub loses_a_message: bool,
}

impl<'a> Closing<'a> {
    pub fn of(bench: &'a Bench, tried: &'a [Tried], tests: BTreeSet<(Tool, Test)>) -> Self {
        let gaps = tried.iter().filter(|call| call.wants_a_rule()).map(|call| (call, None)).collect();
        let mut closing = Self { bench, tried, gaps, rules: Vec::new(), loses_a_message: false };
        // A recipe gives its own advice, which may not be the guard's.
        if !tried.iter().any(has_a_message) {
            closing.use_recipes(true);
        }
        // A rule that is drawn from one branch's answers would hold on all of them.
        if bench.guard.blind_spot.is_none() {
            closing.use_own_rule(tests);
        }
        // What our own guards stop already needs no recipe.
        closing.gaps.retain(|(call, _)| call.is_a_gap());
        closing.use_recipes(false);
        closing
    }

    /// `None` if they close no open gap, or stop a call that the guard passes.
    fn closed_by(&self, tables: &[Rule], counts: impl Fn(&Tried) -> bool) -> Option<BTreeSet<usize>> {
        let stops = |call: &Tried| counts(call) && self.bench.stops(tables, call);
        // The neighbours, which come last, are likeliest to be stopped wrongly.
        let is_too_wide = || self.tried.iter().rev().any(|call| call.theirs.is_none() && stops(call));
        let closed: BTreeSet<usize> =
            (0..self.gaps.len()).filter(|at| self.gaps[*at].1.is_none() && stops(self.gaps[*at].0)).collect();
        (!closed.is_empty() && !is_too_wide()).then_some(closed)
    }

    /// Again and again, the one that closes most of what is still open.
    fn fewest<T>(mut closers: Vec<Closer<T>>) -> Vec<Closer<T>> {
        let (mut chosen, mut done) = (Vec::new(), BTreeSet::new());
        loop {
            let gains = closers.iter().map(|(_, closed)| closed.difference(&done).count()).enumerate();
            let Some((best, _)) = gains.filter(|(_, gain)| *gain > 0).min_by_key(|(_, gain)| Reverse(*gain)) else {
                return chosen;
            };
            done.extend(&closers[best].1);
            chosen.push(closers.remove(best));
        }
    }

    fn take(&mut self, name: &str, tables: String, closed: impl IntoIterator<Item = usize>) {
        closed.into_iter().for_each(|at| _ = self.gaps[at].1.get_or_insert_with(|| name.to_owned()));
        self.rules.push((name.to_owned(), tables));
    }

    /// With `must_agree`, only those whose own examples the guard judges as they do.
    fn use_recipes(&mut self, must_agree: bool) {
        let is_stopped =
            |line: &String| self.tried.iter().find(|call| call.subject == *line).map(|call| call.theirs.is_some());
        let agrees = |rule: &Rule| !rule.misses.iter().any(|line| is_stopped(line) == Some(true));
        let fitting = recipes::ALL.iter().filter_map(|(name, text)| {
            let tables = rule_edits::read(text).ok()?;
            let fits = |rule: &Rule| matches!(rule.action, Action::Deny | Action::Ask) && (!must_agree || agrees(rule));
            Some(((*name, *text), tables.iter().all(fits).then(|| self.closed_by(&tables, |_| true))??))
        });
        for ((name, text), closed) in Self::fewest(fitting.collect()) {
            self.take(name, recipes::rules(text).to_owned(), closed);
        }
    }

    /// The guard's own words, if it gave the same for each of these calls, apart from quoting the call.
    fn message(&self, calls: &[&Tried]) -> Option<String> {
        let as_it_was = |call: &&Tried| call.theirs.as_ref().map(|theirs| theirs.reason.clone()).unwrap_or_default();
        let without_the_call = |call: &&Tried| match call.tool {
            Tool::Bash => as_it_was(call).replace(&call.subject, "this command"),
            _ => {
                let whole = self.bench.project.join(&call.subject).to_string_lossy().into_owned();
                let quotes = [&whole, &call.subject, call.subject.rsplit('/').next().unwrap_or_default()];
                let quote = quotes.into_iter().find(|quote| as_it_was(call).contains(quote));
                quote.map_or_else(|| as_it_was(call), |quote| as_it_was(call).replace(quote, "this file"))
            }
        };
        let only = |reasons: BTreeSet<String>| reasons.first().filter(|_| reasons.len() == 1).cloned();
        let unchanged = only(calls.iter().map(as_it_was).collect()).filter(|_| calls.len() > 1);
        let reason = unchanged.or_else(|| only(calls.iter().map(without_the_call).collect()))?;
        let is_worth_keeping = !reply::is_a_stand_in(&reason)
            && reason.len() <= MAX_MESSAGE_BYTES
            && secrets::redact_for_log(&reason) == reason;
        is_worth_keeping.then(|| console::strip_ansi_codes(&reason).into_owned())
    }

    fn use_own_rule(&mut self, tests: BTreeSet<(Tool, Test)>) {
        // Of tests that do equally well, the plainest is taken.
        let mut tests = Vec::from_iter(tests);
        tests.sort_by_key(|(_, test)| if let Test::Regex(regex) = test { regex.len() } else { 0 });
        let fitting = tests.into_iter().filter_map(|(tool, test)| {
            let line = Line { tool, test, verdict: Verdict::Deny, message: None };
            let tables = rule_edits::read(&own_rule::tables("trial", [line.clone()])).ok()?;
            // A guard that misses its command after `cd a &&` was hardly meant to.
            let is_an_oversight = |call: &Tried| {
                matches!(line.test, Test::Glob(_))
                    && call.theirs.is_none()
                    && call.subject.contains(['&', ';', '|', '\n'])
            };
            let closed = self.closed_by(&tables, |call| call.tool == tool && !is_an_oversight(call))?;
            Some((line, closed))
        });
        let chosen = Self::fewest(fitting.collect());
        let is_shared = |at: &&usize| chosen.iter().filter(|(_, closed)| closed.contains(at)).count() > 1;
        let finished = chosen.iter().map(|(line, closed)| {
            let own = Vec::from_iter(closed.iter().filter(|at| !is_shared(at)).map(|at| self.gaps[*at].0));
            let verdict =
                own.iter().filter_map(|call| Some(call.theirs.as_ref()?.verdict)).max().unwrap_or(Verdict::Deny);
            Line { verdict, message: self.message(&own), ..line.clone() }
        });
        let finished = Vec::from_iter(finished);
        let had_one = |closed: &BTreeSet<usize>| closed.iter().any(|at| has_a_message(self.gaps[*at].0));
        self.loses_a_message =
            finished.iter().zip(&chosen).any(|(line, (_, closed))| line.message.is_none() && had_one(closed));
        let name = format!("adopted-{}", self.bench.item.id);
        let tables = own_rule::tables(&name, finished);
        if !chosen.is_empty() {
            self.take(&name, tables, chosen.into_iter().flat_map(|(_, closed)| closed));
        }
    }
}

fn has_a_message(call: &Tried) -> bool {
    call.theirs.as_ref().is_some_and(|theirs| !reply::is_a_stand_in(&theirs.reason))
}
