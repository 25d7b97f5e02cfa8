//! Evaluates PowerShell expressions, as far as that can be done without running them.

use super::binding::EvaluatedArgument;
use super::{Items, unknown};
use crate::analysis::shell::powershell::{Expression, Statement};
use crate::analysis::shell::walk::{EXPANSION_COST, ITEM_SEPARATOR, Walker};
use crate::analysis::shell::{DOWNLOAD, is_known};
use crate::system::text::words;

/// Starts an item that is one entry of a table: `KEY:VALUE`.
const ENTRY: char = '\u{1e}';
/// A string with a list in it stands for each of the list's items, up to this many.
const MAX_ALTERNATIVES: usize = 64;
/// An assignment to one of these fails, and the line goes on with the old value.
const READ_ONLY: &str = "home pid host pshome null true false error";
const SCOPES: &str = "global script local private using variable";

fn key_of(name: &str) -> String {
    match name.split_once(':') {
        Some(("env", name)) => name.to_ascii_uppercase(),
        Some((scope, name)) if words::lists(SCOPES, scope) => key_of(&name.replace(':', "")),
        _ if name == "psitem" => "$_".to_owned(),
        _ => format!("${name}"),
    }
}

/// The entries that a table has under `key`.
pub(super) fn looked_up(items: &[String], key: &str) -> Option<Items> {
    let entries = items.iter().filter_map(|item| item.strip_prefix(ENTRY)?.split_once(':'));
    let found = entries.filter(|(entry_key, _)| entry_key.eq_ignore_ascii_case(key)).map(|(_, value)| value.to_owned());
    Some(found.collect::<Items>()).filter(|found| !found.is_empty())
}

/// An unknown value, which still counts as a download if any of `items` is one.
pub(super) fn derived_from(items: &[String]) -> Items {
    if items.iter().any(|item| item.contains(DOWNLOAD)) { vec![DOWNLOAD.to_owned()] } else { unknown() }
}

impl Walker<'_> {
    pub(super) fn assign(&mut self, name: &str, items: &[String]) {
        let key = key_of(name);
        if key == "$erroractionpreference" {
            self.state.stops_at_errors = items.first().is_some_and(|action| action.eq_ignore_ascii_case("stop"));
        } else if !key.strip_prefix('$').is_some_and(|name| words::lists(READ_ONLY, name)) {
            self.set(&key, &items.join(ITEM_SEPARATOR));
        }
    }

    pub(super) fn is_assigned(&self, name: &str) -> bool {
        self.state.variables.contains_key(&key_of(name))
    }

    pub(super) fn forget(&mut self, name: &str) {
        if self.is_assigned(name) && self.spend(self.state.variables.len() * 32) {
            std::rc::Rc::make_mut(&mut self.state.variables).remove(&key_of(name));
        }
    }

    pub(super) fn variable_items(&self, name: &str) -> Items {
        let key = key_of(name);
        let value = match key.strip_prefix('$') {
            None => Some(self.windows_variable(&key)),
            Some("null") => return Vec::new(),
            Some(flag @ ("true" | "false")) => Some(flag.to_owned()),
            Some("home" | "pwd") => self.variable(&key[1..].to_ascii_uppercase()),
            Some("pid") => Some("0".to_owned()),
            Some("_") if !self.is_assigned(name) => return unknown(),
            Some(_) => self.state.variables.get(&key).map(|value| value.to_string()),
        };
        value
            .unwrap_or_else(|| format!("${{{}}}", key[1..].replace(':', "_")))
            .split(ITEM_SEPARATOR)
            .map(str::to_owned)
            .collect()
    }

    /// Expands a leading `~`, which a cmdlet takes for the home folder even in quotes.
    pub(super) fn with_tilde(&self, item: String) -> String {
        match item.strip_prefix('~').filter(|rest| rest.is_empty() || rest.starts_with(['/', '\\'])) {
            Some(rest) => self.variable_items("home").concat() + rest,
            None => item,
        }
    }

    /// A table's entries are flags, and a list's items are operands.
    pub(super) fn splat(&mut self, name: &str) -> Vec<EvaluatedArgument> {
        self.line.is_intricate = true;
        let argument = |item: String| match item.strip_prefix(ENTRY).and_then(|entry| entry.split_once(':')) {
            Some((key, value)) => EvaluatedArgument {
                items: vec![format!("-{key}:{}", self.with_tilde(value.to_owned()))],
                is_flag: true,
                block: None,
            },
            None => EvaluatedArgument { items: vec![item], ..EvaluatedArgument::default() },
        };
        self.variable_items(name).into_iter().map(argument).collect()
    }

    pub(super) fn value(&mut self, expression: &Expression) -> Items {
        use Expression::*;
        self.line.is_intricate |= !matches!(expression, Text(_) | Joined(_) | Variable(_) | List(_));
        let items = match expression {
            Text(text) => vec![text.clone()],
            Joined(parts) => parts.iter().fold(vec![String::new()], |start, part| {
                let end = self.captured(|walker| walker.value(part));
                self.concatenated(start, "", &end)
            }),
            Variable(name) | Splat(name) => {
                let items = self.variable_items(name);
                if self.spend(items.iter().map(String::len).sum::<usize>() * EXPANSION_COST) {
                    items
                } else {
                    unknown()
                }
            }
            List(items) => items.iter().flat_map(|item| self.value(item)).collect(),
            Group(block) => self.block(block),
            ScriptBlock(block) => {
                // A stored script block is likely to be run later, so walk it now.
                self.call_function(block, None);
                unknown()
            }
            Table(entries) => entries.iter().flat_map(|(key, value)| self.entry(key, value)).collect(),
            Type(name) => vec![format!("[{}]", name.trim_start_matches("system."))],
            Access(value, steps) => {
                let start = self.value(value);
                steps.iter().fold(start, |items, step| self.step(items, step))
            }
            Operation(first, rest) => {
                let start = self.value(first);
                rest.iter().fold(start, |left, (operator, right)| {
                    let right = self.value(right);
                    self.operation(left, operator, right)
                })
            }
        };
        self.within_budget(items)
    }

    pub(super) fn within_budget(&mut self, items: Items) -> Items {
        if self.spend(items.iter().map(|item| item.len() + 64).sum()) { items } else { unknown() }
    }

    fn entry(&mut self, key: &Expression, value: &Statement) -> Items {
        let key = self.value(key).concat();
        let items = self.captured(|walker| walker.statement(value));
        self.concatenated(vec![format!("{ENTRY}{key}:")], "", &items)
    }

    pub(super) fn concatenated(&mut self, mut starts: Items, between: &str, ends: &[String]) -> Items {
        let size = |items: &[String]| items.iter().map(String::len).sum::<usize>();
        if ends.len() < 2 || starts.len() * ends.len() > MAX_ALTERNATIVES {
            if !self.spend(starts.len().saturating_mul(size(ends) + 64)) {
                return unknown();
            }
            let end = between.to_owned() + &ends.join(" ");
            starts.iter_mut().for_each(|start| start.push_str(&end));
            return starts;
        }
        match self.spend(size(&starts) * ends.len() + size(ends) * starts.len()) {
            true => {
                starts.iter().flat_map(|start| ends.iter().map(move |end| format!("{start}{between}{end}"))).collect()
            }
            false => unknown(),
        }
    }

    fn operation(&mut self, mut left: Items, operator: &str, right: Items) -> Items {
        match (operator, &left[..]) {
            ("+", [_]) if right.len() == 1 => self.concatenated(left, "", &right),
            ("+" | "??" | ":", _) => {
                left.extend(right);
                left
            }
            ("?", _) => right,
            ("as", _) => left,
            ("join", [empty]) if empty.is_empty() => vec![right.concat()],
            ("join", _) if self.spend(left.len().saturating_mul(right.concat().len())) => {
                vec![left.join(&right.concat())]
            }
            ("f", [format]) if is_known(format) && format.len() < 1024 => {
                let value = |piece: &str| {
                    Some(right.get(piece.split_once('}')?.0.parse::<usize>().ok()?)?.clone() + piece.split_once('}')?.1)
                };
                let mut pieces = format.split('{');
                let start = pieces.next().unwrap_or_default().to_owned();
                let filled = pieces.take(32).map(value).collect::<Option<String>>();
                filled.map_or_else(unknown, |filled| vec![start + &filled])
            }
            ("replace" | "creplace" | "ireplace", _) => derived_from(&left),
            _ => unknown(),
        }
    }
}
