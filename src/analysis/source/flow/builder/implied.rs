//! Accesses that the text doesn't show: through another name for a value, or by calling a nested function.
//!
//! Two names that ever share a value are taken to share it from then on, or from the start of the enclosing loop.

use std::collections::{HashMap, HashSet};

use super::super::graph::{Access, Depth, Doubt, Graph, Origin, Place, Role};
use super::variables::{Facts, Reference, Value};

/// How a link's `from` is related to its `to`.
#[derive(Clone, Copy, PartialEq)]
enum Relation {
    /// `from = to`, or the other way round.
    Alias,
    /// `from = to[i]`
    ElementOf,
    HasElement,
    /// `to.push(from)`
    StoredIn,
    Stores,
}

struct Link {
    from: Place,
    relation: Relation,
    to: Place,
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

impl Link {
    /// What `access` does to `to`.
    fn pass_on(&self, access: &Access) -> Option<Access> {
        let is_a_change = match access.role {
            Role::Change | Role::PassedForEffect => self.from.overlaps(&access.place),
            // Giving a name another value leaves the old one as it is.
            Role::Write | Role::MayWrite => self.from.holds(&access.place) && self.from != access.place,
            _ => false,
        };
        let depth = match self.relation {
            Relation::Alias => Some(access.depth),
            Relation::ElementOf => Some(Depth::Within),
            Relation::StoredIn => Some(Depth::Held),
            Relation::HasElement => (access.depth >= Depth::Held).then_some(Depth::Surface),
            Relation::Stores => (access.depth == Depth::Within).then_some(Depth::Within),
        };
        let depth = depth.filter(|_| is_a_change && (access.at >= self.since || access.is_nested))?;
        let rest = access
            .place
            .path
            .strip_prefix(&self.from.path)
            .filter(|_| self.relation == Relation::Alias)
            .unwrap_or_default();
        let place = Place { variable: self.to.variable, path: format!("{}{rest}", self.to.path) };
        let role = if access.role == Role::PassedForEffect { Role::PassedForEffect } else { Role::Change };
        Some(Access { place, role, depth, ..access.clone() })
    }
}

impl Links {
    fn add(&mut self, one: &Reference, (relation, back): (Relation, Relation), other: &Reference) {
        for (from, relation, to) in [(one, relation, other), (other, back, one)] {
            let link = Link { from: from.place.clone(), relation, to: to.place.clone(), since: self.since };
            self.links.entry(from.place.variable).or_default().push(link);
        }
    }

    pub fn assign(&mut self, target: &Reference, value: &Value) {
        for source in &value.same {
            self.add(
                target,
                if source.is_exact() {
                    (Relation::Alias, Relation::Alias)
                } else {
                    (Relation::ElementOf, Relation::HasElement)
                },
                source,
            );
        }
        self.put_into(target, &Value { same: Vec::new(), ..value.clone() });
    }

    pub fn put_into(&mut self, holder: &Reference, value: &Value) {
        value
            .same
            .iter()
            .chain(&value.holds)
            .for_each(|held| self.add(held, (Relation::StoredIn, Relation::Stores), holder));
        self.functions.entry(holder.place.variable).or_default().extend(value.captures.iter().cloned());
    }

    /// The accesses that `access` directly implies.
    fn following(&self, access: &Access) -> Vec<Access> {
        let variable = access.place.variable;
        match access.role {
            Role::Read => self.functions.get(&variable).cloned().unwrap_or_default(),
            _ => self.links.get(&variable).into_iter().flatten().filter_map(|link| link.pass_on(access)).collect(),
        }
    }

    fn with_implied(&self, access: Access, facts: &[Facts], all: &mut Vec<Access>) {
        let counts = |candidate: &Access| {
            !matches!(candidate.role, Role::PassedForEffect | Role::PassedForResult)
                || !facts[candidate.place.variable].is_plain()
        };
        let first = all.len();
        let through = Some(access.place.variable);
        all.extend(Some(access.clone()).filter(counts));
        // Each variable is changed at most once for each depth, or `a = a.next` would loop forever.
        let mut next = first;
        let mut changed = HashSet::new();
        while let Some(cause) = all.get(next).cloned() {
            for implied in self.following(&cause).into_iter().filter(counts) {
                let is_new = match cause.role {
                    Role::Read => {
                        !all[first..].iter().any(|known| known.place == implied.place && known.role == implied.role)
                    }
                    _ if Some(implied.place.variable) == through => false,
                    _ => changed.insert((implied.place.variable, implied.depth)),
                };
                if is_new {
                    all.push(Access {
                        place: implied.place,
                        role: implied.role,
                        depth: implied.depth,
                        through,
                        ..access.clone()
                    });
                }
            }
            next += 1;
        }
    }

    pub fn apply(&self, graph: &mut Graph, facts: &[Facts]) {
        graph.doubts.extend(doubts_of_nested_functions(graph));
        let mut count = 0;
        for step in &mut graph.steps {
            for access in std::mem::take(&mut step.accesses) {
                self.with_implied(access, facts, &mut step.accesses);
                if count + step.accesses.len() > super::MAX_ACCESSES {
                    return;
                }
            }
            count += step.accesses.len();
        }
    }
}

/// When a nested function runs is unknown. That matters if it changes a variable, or reads one that is changed later.
fn doubts_of_nested_functions(graph: &Graph) -> Vec<Doubt> {
    let accesses = || graph.steps.iter().flat_map(|step| &step.accesses);
    let changes = |access: &Access| matches!(access.role, Role::Write | Role::MayWrite | Role::Change);
    let last_changes: HashMap<usize, usize> =
        accesses().filter(|access| changes(access)).map(|access| (access.place.variable, access.at)).collect();
    let mut seen = HashSet::new();
    let doubt =
        |access: &Access| {
            let index = access.place.variable;
            let variable = &graph.variables[access.place.variable];
            let is_changed = changes(access) || last_changes.get(&index).is_some_and(|at| *at > access.at);
            let reason = format!("a nested function uses `{}`, and may run at another time", variable.name);
            (access.is_nested && variable.origin != Origin::Outer && is_changed && seen.insert(index))
                .then_some(Doubt { at: access.at, variable: Some(index), reason })
        };
    accesses().filter_map(doubt).collect()
}
