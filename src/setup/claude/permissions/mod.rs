//! Finds the permission rules that do nothing, do too much, or hold a secret, and removes those that do nothing.

pub mod lists;
pub mod rule;
pub mod suggest;

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Result, ensure};
use serde::Serialize;

use self::lists::{Entry, List, Lists};
use self::rule::{Flaw, Rule, Shape};
use super::hooks::edit::edit_file;
use crate::analysis::secrets;
use crate::config::Scope;
use crate::setup::journal::Plan;
use crate::system::text::{display, words};

/// A path that starts with one of these was meant from the top of the disk.
const TOP_FOLDERS: &str = "/Users/* /home/* /root/* /etc/* /private/* /mnt/* /opt/*";

/// Their tasks have names such as `test:unit`, so a colon after one of these words is meant as it stands.
const TASK_RUNNERS: &str = "run yarn pnpm bun make rake rails task artisan *gradle* mvn *console composer nx mise just";

/// In the order in which they are shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Secret,
    /// A `deny` or `ask` rule that the client never matches.
    Ignored,
    AnyCode,
    Dead,
    Repeated,
    Covered,
}

/// Its texts have no secrets.
#[derive(Serialize)]
pub struct Finding<'a> {
    pub kind: Kind,
    pub rule: String,
    pub list: List,
    pub file: &'a Path,
    pub line: Option<usize>,
    pub detail: String,
    /// Removing it changes no decision.
    pub fixable: bool,
    #[serde(skip)]
    pub entry: &'a Entry,
}

/// In `Bash(pwd:*)`, the star is no password.
fn redacted(text: &str) -> String {
    text.split(":*").map(secrets::redact_for_log).collect::<Vec<_>>().join(":*")
}

fn masked(text: &str) -> String {
    display::printable(&redacted(text)).replace('\n', "\\n")
}

/// The rules that could bear on each other share this.
fn family(rule: &Rule) -> (&str, &str) {
    match rule.tool.as_str() {
        "Bash" => ("Bash", rule.content().split(' ').next().unwrap_or_default()),
        tool => (tool.split("__").nth(1).unwrap_or(tool), ""),
    }
}

struct Checker<'a> {
    lists: &'a Lists,
    families: HashMap<(&'a str, &'a str), Vec<(&'a Entry, &'a Rule)>>,
    /// A rule such as `Read(!a)` makes the order and the overlap of paths matter.
    has_exceptions: bool,
}

pub fn check(lists: &Lists) -> Vec<Finding<'_>> {
    let mut checker = Checker { lists, families: HashMap::new(), has_exceptions: false };
    for (entry, rule) in lists.entries.iter().filter_map(|entry| Some((entry, entry.rule.as_ref().ok()?))) {
        checker.families.entry(family(rule)).or_default().push((entry, rule));
        checker.has_exceptions |= rule.content().starts_with('!');
    }
    let mut findings: Vec<Finding> = lists.entries.iter().flat_map(|entry| checker.findings(entry)).collect();
    findings.sort_by_key(|finding| finding.kind);
    findings
}

impl<'a> Checker<'a> {
    fn findings(&self, entry: &'a Entry) -> Vec<Finding<'a>> {
        let has_a_secret = redacted(&entry.text) != entry.text;
        let secret = has_a_secret
            .then(|| (Kind::Secret, "Revoke it if this file was ever shared, and take it out".to_owned(), false));
        let idle = match &entry.rule {
            Err(flaw) => Some(flawed(entry, flaw)),
            Ok(rule) => misplaced(entry, rule)
                .or_else(|| misspelt(entry.list, rule))
                .map(|flaw| flawed(entry, &flaw))
                .map(|(kind, detail, _)| (kind, detail, false))
                .or_else(|| self.needless(entry, rule)),
        };
        let is_broad = entry.list == List::Allow && entry.rule.as_ref().is_ok_and(Rule::allows_any_code);
        let broad = (is_broad && idle.as_ref().is_none_or(|(.., fixable)| !fixable))
            .then(|| (Kind::AnyCode, String::new(), false));
        let finding = |(kind, detail, fixable): (Kind, String, bool)| Finding {
            kind,
            rule: masked(&entry.text),
            list: entry.list,
            file: &entry.source.path,
            line: entry
                .source
                .document
                .as_ref()
                .and_then(|document| document.line_and_column(&entry.pointer))
                .map(|(line, _)| line),
            detail: masked(&detail),
            fixable: fixable && !has_a_secret && entry.source.scope().is_some(),
            entry,
        };
        [secret, broad, idle].into_iter().flatten().map(finding).collect()
    }

    /// Why other rules already decide all that this one would.
    fn needless(&self, entry: &Entry, rule: &Rule) -> Option<(Kind, String, bool)> {
        let whole = Some(("Bash", "")).filter(|whole| rule.tool == "Bash" && *whole != family(rule));
        let relatives = || [family(rule)].into_iter().chain(whole).filter_map(|key| self.families.get(&key)).flatten();
        let others =
            || relatives().filter(|(other, _)| !std::ptr::eq(*other, entry) && self.lists.may_lean_on(entry, other));
        let shares_paths =
            |other: &Entry| (entry.source.scope() == Some(Scope::User)) == (other.source.scope() == Some(Scope::User));
        let is_a_path = words::lists("Read Edit", &rule.tool) && !rule.content().is_empty();
        if is_a_path && self.has_exceptions {
            return None;
        }
        let is_anchored = is_a_path && rule.content().starts_with('/') && !rule.content().starts_with("//");
        let is_the_same = |other: &Entry, its: &Rule| its == rule && (!is_anchored || shares_paths(other));
        let place = |other: &Entry| {
            if other.source.path == entry.source.path {
                String::new()
            } else {
                format!(" in {} scope", other.source.origin)
            }
        };
        // Of twins in one file, the first stays.
        let is_earlier = |other: &Entry| other.source.path != entry.source.path || std::ptr::from_ref(other) < entry;
        if let Some((twin, _)) =
            others().find(|(other, its)| other.list == entry.list && is_the_same(other, its) && is_earlier(other))
        {
            return Some((Kind::Repeated, format!("as {}{}", twin.text, place(twin)), true));
        }
        let denies_it = |(other, its): &&(&Entry, &Rule)| {
            other.list == List::Deny && (is_the_same(other, its) || its.covers(rule, shares_paths(other)))
        };
        if let Some((denial, _)) = others().find(denies_it).filter(|_| entry.list == List::Allow) {
            return Some((Kind::Dead, format!("{} denies it{}", denial.text, place(denial)), rule.is_plain()));
        }
        let covering =
            || others().filter(|(other, its)| other.list == entry.list && its.covers(rule, shares_paths(other)));
        let is_sound = |its: &Rule| entry.list != List::Allow || !its.allows_any_code();
        let (wider, its) = covering().find(|(_, its)| is_sound(its)).or_else(|| covering().next())?;
        // An exact rule of another list would beat the wider one.
        let has_a_rival = entry.list != List::Allow
            && relatives().any(|(other, its)| other.list != entry.list && rule.matches_command(its.content()));
        let (caveat, fixable) = match () {
            () if entry.list == List::Ask && its.tool == "Bash" && its.content().is_empty() => {
                (", which the sandbox may skip", false)
            }
            () if !is_sound(its) => (", which allows any code and may not count in auto mode", false),
            () if !rule.is_plain() || has_a_rival => (", though the client may not treat the two alike", false),
            () => ("", true),
        };
        Some((Kind::Covered, format!("by {}{}{caveat}", wider.text, place(wider)), fixable))
    }
}

/// A denial that doesn't work was meant to, so it is to be mended and not removed.
fn flawed(entry: &Entry, Flaw { cause, meant }: &Flaw) -> (Kind, String, bool) {
    let detail = meant.as_ref().map_or_else(|| cause.clone(), |meant| format!("{cause}; write {meant}"));
    if entry.list == List::Allow { (Kind::Dead, detail, true) } else { (Kind::Ignored, detail, false) }
}

/// A command that is matched, but only with a colon or a star that was hardly meant.
fn misspelt(list: List, rule: &Rule) -> Option<Flaw> {
    let Shape::Wildcard(command) = &rule.shape else { return None };
    let flaw =
        |cause: &str, meant: String| Some(Flaw { cause: cause.to_owned(), meant: Some(format!("Bash({meant})")) });
    match (command.strip_suffix(":*"), command.split_once(":*")) {
        // A rule to allow may be for a command that really has a glob.
        (Some(start), _)
            if start.contains(" *") && (list != List::Allow || start.split(' ').any(|word| word == "*")) =>
        {
            flaw("before `:*`, a `*` is only a star", format!("{}*", start.trim_end_matches('*')))
        }
        (None, Some((start, rest)))
            if rest.starts_with([' ', '|']) && !start.split(' ').any(|word| words::matches_any(TASK_RUNNERS, word)) =>
        {
            let spaced = command.replace(":*", " *").replace('|', " | ");
            flaw("in the middle, `:*` needs a real colon", spaced.split_whitespace().collect::<Vec<_>>().join(" "))
        }
        _ => None,
    }
}

/// A path that is matched, but hardly where it was meant.
fn misplaced(entry: &Entry, rule: &Rule) -> Option<Flaw> {
    let path = Some(rule.content()).filter(|_| words::lists("Read Edit", &rule.tool))?;
    let (cause, meant) = match path.strip_prefix("$HOME").or(path.strip_prefix("${HOME}")) {
        Some(rest) => ("variables are not expanded", format!("~{rest}")),
        None if path.ends_with(":*") => ("`:*` is only for commands", path.trim_end_matches(":*").to_owned()),
        None if words::matches_any(TOP_FOLDERS, path) => {
            let top = path.split('/').nth(1)?;
            let start =
                entry.source.path.ancestors().nth(if entry.source.scope() == Some(Scope::User) { 1 } else { 2 })?;
            (!start.join(top).exists())
                .then(|| ("one slash doesn't start at the top of the disk", format!("/{path}")))?
        }
        None => return None,
    };
    Some(Flaw { cause: cause.to_owned(), meant: Some(format!("{}({meant})", rule.tool)) })
}

pub fn plan_fix(findings: &[Finding]) -> Result<Plan> {
    let mut plan = Plan::default();
    let mut needless: Vec<&Entry> =
        findings.iter().filter(|finding| finding.fixable).map(|finding| finding.entry).collect();
    needless.sort_by_key(|entry| std::ptr::from_ref(*entry));
    for of_a_file in needless.chunk_by(|one, next| one.source.path == next.source.path) {
        edit_file(&mut plan, &of_a_file[0].source.path, |document| {
            let as_it_was_read = of_a_file[0].source.setting("/permissions");
            ensure!(document.get("/permissions") == as_it_was_read, "the file has just changed; try again");
            // Last first, so that the pointers still to be used stay true.
            of_a_file.iter().rev().try_for_each(|entry| document.remove(&entry.pointer))
        })?;
    }
    Ok(plan)
}
