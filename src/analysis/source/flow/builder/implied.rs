//! Accesses that the text doesn't show: through another name for a value, or by calling a nested function.
//!
//! Two names that ever share a value are taken to share it from there on, or from the start of the loop around.

use std::collections::{HashMap, HashSet};

use super::super::graph::{Access, Doubt, Graph, Origin, Place, Role};
use super::variables::{Facts, Reference, Value};

/// A change within `from` is one within `to`.
struct Link {
    from: Place,
    to: Place,
    /// They are one value, so they have the same fields.
    is_exact: bool,
    /// The offset from which it holds.
    since: usize,
}

#[derive(Default)]
pub struct Links {
    /// Where the statement that is being read starts, or the earliest that may run after it.
    pub since: usize,
    /// By the variable of `from`.
    links: HashMap<usize, Vec<Link>>,
    /// What each nested function with a name does.
    functions: HashMap<usize, Vec<Access>>,
}

impl Links {
    fn add(&mut self, from: &Reference, to: &Reference, is_exact: bool) {
        let link = Link { from: from.place.clone(), to: to.place.clone(), is_exact, since: self.since };
        self.links.entry(from.place.variable).or_default().push(link);
    }

    pub fn assign(&mut self, target: &Reference, value: &Value) {
        for source in &value.same {
            self.add(target, source, source.is_exact);
            if source.is_exact {
                self.add(source, target, true);
            }
        }
        value.holds.iter().for_each(|held| self.add(held, target, false));
        self.functions.entry(target.place.variable).or_default().extend(value.captures.iter().cloned());
    }

    pub fn put_into(&mut self, holder: &Reference, value: &Value) {
        value.same.iter().chain(&value.holds).for_each(|held| self.add(held, holder, false));
        self.functions.entry(holder.place.variable).or_default().extend(value.captures.iter().cloned());
    }

    /// What follows from `access` at one remove.
    fn following(&self, access: &Access, facts: &[Facts]) -> Vec<(Place, Role)> {
        let variable = access.place.variable;
        if access.role == Role::Read {
            let captures = self.functions.get(&variable).into_iter().flatten();
            return captures.map(|own| (own.place.clone(), own.role)).collect();
        }
        let passes = |link: &&Link| match access.role {
            _ if access.at < link.since && !access.is_nested => false,
            Role::Change | Role::Handed => link.from.overlaps(&access.place),
            // Giving a name another value leaves the old one as it is.
            Role::Write | Role::MayWrite => link.from.holds(&access.place) && link.from != access.place,
            _ => false,
        };
        let change = |link: &Link| {
            let rest = access.place.path.strip_prefix(&link.from.path).filter(|_| link.is_exact).unwrap_or_default();
            (Place { variable: link.to.variable, path: format!("{}{rest}", link.to.path) }, Role::Change)
        };
        let links = self.links.get(&variable).into_iter().flatten().filter(passes);
        links.filter(|link| access.role != Role::Handed || !facts[link.to.variable].is_plain()).map(change).collect()
    }

    fn with_implied(&self, access: Access, facts: &[Facts], all: &mut Vec<Access>) {
        let counts =
            |place: &Place, role: Role| !matches!(role, Role::Handed | Role::Lent) || !facts[place.variable].is_plain();
        if !counts(&access.place, access.role) {
            return;
        }
        let (mut next, through) = (all.len(), Some(access.place.variable));
        // A variable is changed once, or `a = a.next` would never end.
        let mut changed: HashSet<usize> = through.filter(|_| !access.role.reads()).into_iter().collect();
        let first = next;
        all.push(access.clone());
        while let Some(cause) = all.get(next).cloned() {
            for (place, role) in self.following(&cause, facts) {
                let is_new = match cause.role {
                    Role::Read => !all[first..].iter().any(|own| own.place == place && own.role == role),
                    _ => changed.insert(place.variable),
                };
                if is_new && counts(&place, role) {
                    all.push(Access { place, role, through, ..access.clone() });
                }
            }
            next += 1;
        }
    }

    pub fn apply(&self, graph: &mut Graph, facts: &[Facts]) {
        graph.doubts.extend(doubts_of_nested_functions(graph));
        for step in &mut graph.steps {
            for access in std::mem::take(&mut step.accesses) {
                self.with_implied(access, facts, &mut step.accesses);
            }
        }
    }
}

/// It matters when one runs if it changes a variable, or reads one that is changed further down.
fn doubts_of_nested_functions(graph: &Graph) -> Vec<Doubt> {
    let accesses = || graph.steps.iter().flat_map(|step| &step.accesses);
    let changes = |access: &Access| matches!(access.role, Role::Write | Role::MayWrite | Role::Change);
    let last_changes: HashMap<usize, usize> =
        accesses().filter(|access| changes(access)).map(|access| (access.place.variable, access.at)).collect();
    let mut seen = HashSet::new();
    let doubt =
        |access: &Access| {
            let (index, variable) = (access.place.variable, &graph.variables[access.place.variable]);
            let is_changed = changes(access) || last_changes.get(&index).is_some_and(|at| *at > access.at);
            let reason = format!("a nested function uses `{}`, and may run at another time", variable.name);
            (access.is_nested && variable.origin != Origin::Outer && is_changed && seen.insert(index))
                .then_some(Doubt { at: access.at, variable: Some(index), reason })
        };
    accesses().filter_map(doubt).collect()
}
