//! Where a variable is written and read, and which writes reach each read.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use serde::Serialize;

use super::super::Flow;
use super::super::graph::{Access, ENTRY, Origin, Place, Role};
use super::super::reaching::Reaching;
use super::{Layer, Unsure, dot_graph, numbers, quoted, with_doubts};
use crate::system::text::suggest;

#[derive(Clone, Copy, Serialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "snake_case")]
enum Action {
    Parameter,
    Read,
    Write,
    MayWrite,
    MayChange,
}

/// What one line does with the variable.
#[derive(Serialize)]
struct Use {
    line: usize,
    does: BTreeSet<Action>,
    text: String,
    /// The lines whose writes reach its reads.
    from: BTreeSet<usize>,
    /// On some path to a read, the function gives it no value.
    may_be_unset: bool,
    /// The names that stand for it there.
    through: BTreeSet<String>,
}

#[derive(Serialize)]
struct VariableUses {
    name: String,
    origin: Origin,
    uses: Vec<Use>,
}

#[derive(Serialize)]
struct Data {
    #[serde(skip)]
    function: String,
    /// An inner scope may have another of the same name.
    variables: Vec<VariableUses>,
    unsure: Vec<Unsure>,
}

impl Flow {
    fn accesses(&self) -> impl Iterator<Item = (usize, usize, &Access)> {
        let steps = self.graph.steps.iter().enumerate();
        steps.flat_map(|(index, step)| {
            step.accesses.iter().enumerate().map(move |(position, access)| (index, position, access))
        })
    }

    /// `count` also stands for `self.count`, if no variable has that name.
    fn places(&self, name: &str) -> Vec<Place> {
        let find = |name: &str| {
            let (root, path) = name.split_at(name.find('.').unwrap_or(name.len()));
            let variables = self.graph.variables.iter().enumerate().filter(|(_, variable)| variable.name == root);
            let is_used = |place: &Place| self.accesses().any(|(_, _, access)| place.holds(&access.place));
            variables.map(|(variable, _)| Place { variable, path: path.to_owned() }).filter(is_used).collect::<Vec<_>>()
        };
        ["", "self.", "this."]
            .iter()
            .map(|owner| find(&format!("{owner}{name}")))
            .find(|all| !all.is_empty())
            .unwrap_or_default()
    }

    /// Whether the function gives `name` a value, as a parameter too, or changes a field of that name.
    pub fn writes(&self, name: &str) -> bool {
        let writes = |access: &Access, place: &Place| match access.role {
            Role::Write | Role::MayWrite => place.holds(&access.place),
            Role::Change => place.holds(&access.place) && !place.path.is_empty(),
            _ => false,
        };
        self.places(name).iter().any(|place| self.accesses().any(|(_, _, access)| writes(access, place)))
    }

    fn follow<'f>(
        &'f self,
        place: &Place,
        reaching: &Reaching<'f>,
        assumed_unchanged: &mut Vec<&'f Access>,
    ) -> VariableUses {
        let variables = &self.graph.variables;
        let mut uses = BTreeMap::<usize, Use>::new();
        for (step, position, access) in self.accesses().filter(|(_, _, access)| access.place.overlaps(place)) {
            let does = match access.role {
                Role::Read if access.through != Some(place.variable) && place.holds(&access.place) => Action::Read,
                Role::Write if step == ENTRY => Action::Parameter,
                Role::Write if access.place.holds(place) => Action::Write,
                Role::MayWrite if access.place.holds(place) => Action::MayWrite,
                Role::Write | Role::MayWrite | Role::Change | Role::PassedForEffect => Action::MayChange,
                Role::Read | Role::Base | Role::PassedForResult => continue,
            };
            let line = self.line_of(access.at);
            let usage = uses.entry(line).or_insert_with(|| Use {
                line,
                does: BTreeSet::new(),
                text: Self::gist(self.line_text(line)),
                from: BTreeSet::new(),
                may_be_unset: false,
                through: BTreeSet::new(),
            });
            usage.does.insert(does);
            usage.through.extend(access.through.map(|other| variables[other].name.clone()));
            if does == Action::Read {
                let sources = reaching.sources(step, position);
                usage.from.extend(sources.writes.iter().map(|(_, write)| self.line_of(write.at)));
                usage.may_be_unset |= sources.is_open && !access.is_nested;
                assumed_unchanged.extend(sources.assumed_unchanged.iter().map(|(_, passed)| *passed));
            }
        }
        let variable = &variables[place.variable];
        VariableUses {
            name: format!("{}{}", variable.name, place.path),
            origin: variable.origin,
            uses: uses.into_values().collect(),
        }
    }

    pub fn variable(&self, name: &str) -> Result<impl Layer + use<>> {
        let places = self.places(name);
        let reaching = Reaching::new(&self.graph);
        let mut assumed_unchanged = Vec::new();
        if places.is_empty() {
            let used = self.accesses().map(|(_, _, access)| self.graph.variables[access.place.variable].name.as_str());
            let hint = suggest::nearest(name, &used.collect::<Vec<_>>()).filter(|near| *near != name);
            let hint = hint.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            bail!("`{}` uses no variable `{name}`, unless it is a nested function's own{hint}", self.name);
        }
        let variables = places.iter().map(|place| self.follow(place, &reaching, &mut assumed_unchanged)).collect();
        let unsure = self.unsure(&places.iter().map(|place| place.variable).collect(), assumed_unchanged.into_iter());
        Ok(Data { function: self.name.clone(), variables, unsure })
    }
}

impl Use {
    fn action(&self) -> String {
        let word = |does: &Action| match does {
            Action::Parameter => "parameter",
            Action::Read => "read",
            Action::Write => "write",
            Action::MayWrite => "may write",
            Action::MayChange => "may change",
        };
        self.does.iter().map(word).collect::<Vec<_>>().join(", ")
    }

    fn row(&self, origin: Origin) -> String {
        let open = if origin == Origin::Outer { "outside" } else { "unset" };
        let from =
            [Some(numbers(&self.from)).filter(|lines| !lines.is_empty()), self.may_be_unset.then(|| open.to_owned())];
        let from: Vec<String> = from.into_iter().flatten().collect();
        let through = Vec::from_iter(self.through.iter().map(String::as_str)).join(", ");
        format!(
            "{} {}{}{}: {}",
            self.line,
            self.action(),
            if through.is_empty() { through } else { format!(" through {through}") },
            if from.is_empty() { String::new() } else { format!(" ← {}", from.join(" or ")) },
            self.text
        )
    }
}

impl Layer for Data {
    fn text(&self) -> String {
        let rows = self.variables.iter().flat_map(|variable| {
            let what = match variable.origin {
                Origin::Parameter => "given to",
                Origin::Local => "local to",
                Origin::Outer => "from outside, so that any call may change it, in",
            };
            let heading = format!("`{}`, {what} {}", variable.name, self.function);
            [heading].into_iter().chain(variable.uses.iter().map(|usage| usage.row(variable.origin)))
        });
        with_doubts(rows.collect(), &self.unsure)
    }

    fn dot(&self) -> String {
        let statements = self.variables.iter().enumerate().flat_map(|(index, variable)| {
            variable.uses.iter().flat_map(move |usage| {
                let node = format!(
                    "v{index}_{} [label={}]",
                    usage.line,
                    quoted(&format!("{} {}: {}", usage.line, usage.action(), usage.text))
                );
                [node]
                    .into_iter()
                    .chain(usage.from.iter().map(move |from| format!("v{index}_{from} -> v{index}_{}", usage.line)))
            })
        });
        dot_graph(&format!("{} in {}", self.variables[0].name, self.function), statements, &self.unsure)
    }
}
