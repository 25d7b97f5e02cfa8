//! Gives a cmdlet's arguments to its parameters, as PowerShell does: by any unique start of a name, then by position.

use std::rc::Rc;

use super::Items;
use crate::analysis::shell::powershell::Block;
use crate::analysis::shell::table::Table;

static CMDLETS: Table = Table::new(include_str!("cmdlets.txt"));

const COMMON_VALUED: &str = "ErrorAction/ea WarningAction/wa InformationAction/infa ProgressAction/proga ErrorVariable/ev \
     WarningVariable/wv InformationVariable/iv OutVariable/ov OutBuffer/ob PipelineVariable/pv";
const COMMON_SWITCHES: &str = "WhatIf/wi Confirm/cf Verbose/vb Debug/db";

/// An argument after its expression has been evaluated.
#[derive(Clone, Default)]
pub struct EvaluatedArgument {
    pub items: Items,
    pub is_flag: bool,
    pub block: Option<Rc<Block>>,
}

impl EvaluatedArgument {
    /// The name without its dash, and what follows a colon.
    pub fn as_flag(&self) -> Option<(&str, Option<Items>)> {
        let text = self.items.first().filter(|_| self.is_flag)?.strip_prefix('-')?;
        let attached = |value: &str| [value.to_owned()].into_iter().chain(self.items[1..].iter().cloned()).collect();
        Some(text.split_once(':').map_or((text, None), |(name, value)| (name, Some(attached(value)))))
    }
}

pub struct Bound {
    /// The cmdlet that this one is handled as. If this is empty, `like` is not.
    pub action: &'static str,
    /// The Unix program that does the same to its paths.
    pub like: &'static str,
    named: Vec<(&'static str, Items)>,
    /// The operands that were left after every positional parameter was filled.
    pub surplus: Items,
    /// It has a flag that the cmdlet wouldn't take, or that looks like a Unix program's.
    pub looks_native: bool,
}

/// The parameters that `name` may mean, each with whether it takes a value.
fn candidates(name: &str, valued: [&'static str; 2], switches: &'static str) -> Vec<(&'static str, bool)> {
    let listed =
        |list: &'static str, takes_value| list.split_whitespace().map(move |spellings| (spellings, takes_value));
    let particular = listed(switches, false).chain(valued.into_iter().flat_map(|list| listed(list, true)));
    let common = listed(COMMON_SWITCHES, false).chain(listed(COMMON_VALUED, true));
    let is_whole =
        |(spellings, _): &(&str, bool)| spellings.split('/').any(|spelling| spelling.eq_ignore_ascii_case(name));
    let is_start = |(spellings, _): &(&str, bool)| {
        spellings
            .split('/')
            .any(|spelling| spelling.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name)))
    };
    let ranks: [Vec<_>; 3] = [
        particular.clone().chain(common.clone()).filter(is_whole).collect(),
        particular.filter(is_start).collect(),
        common.filter(is_start).collect(),
    ];
    ranks.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}

fn main_name(spellings: &'static str) -> &'static str {
    spellings.split('/').next().unwrap_or_default()
}

impl Bound {
    /// `None` unless `program` is in the table.
    pub fn of(program: &str, arguments: &[EvaluatedArgument]) -> Option<Self> {
        let record = CMDLETS.records(program).next()?;
        let [action, like, positional, valued, switches] =
            ["handled-as", "like", "positional", "valued", "switches"].map(|name| record.field(name));
        let mut bound = Self { action, like, named: Vec::new(), surplus: Vec::new(), looks_native: false };
        let mut operands = Vec::new();
        let mut rest = arguments.iter();
        while let Some(given) = rest.next() {
            let Some((name, attached)) = given.as_flag() else {
                bound.looks_native |= given.items.first().is_some_and(|word| word.starts_with("--"));
                operands.push(given.items.clone());
                continue;
            };
            let found = candidates(name, [positional, valued], switches);
            bound.looks_native |= !matches!(found[..], [(_, takes_value)] if !takes_value || name.len() > 1);
            let Some((spellings, takes_value)) = found.first() else { continue };
            let value = attached.or_else(|| takes_value.then(|| rest.next())?.map(|given| given.items.clone()));
            bound.named.push((main_name(spellings), value.unwrap_or_else(|| vec!["true".to_owned()])));
        }
        let mut operands = operands.into_iter();
        for name in positional.split_whitespace().map(main_name) {
            let is_given = bound.has(name)
                || (name.ends_with("Path") && name.len() <= "FilePath".len() && bound.has("LiteralPath"));
            bound.named.extend((!is_given).then(|| operands.next()).flatten().map(|items| (name, items)));
        }
        bound.surplus = operands.flatten().collect();
        Some(bound)
    }

    pub fn has(&self, name: &str) -> bool {
        self.named.iter().any(|(bound, _)| *bound == name)
    }

    /// `-Force:$false` is not on.
    pub fn is_on(&self, name: &str) -> bool {
        self.has(name) && !matches!(self.first(name), "false" | "0")
    }

    /// The values of all the parameters in the space-separated `names`.
    pub fn items(&self, names: &str) -> Items {
        let named = self.named.iter().filter(|(name, _)| crate::system::text::words::lists(names, name));
        named.flat_map(|(_, items)| items).cloned().collect()
    }

    pub fn first(&self, name: &str) -> &str {
        self.named
            .iter()
            .find(|(bound, _)| *bound == name)
            .and_then(|(_, items)| items.first())
            .map_or("", String::as_str)
    }
}
