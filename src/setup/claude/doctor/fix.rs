//! Plans the repairs that have one right answer.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Report, examine};
use crate::analysis::finding::{Finding, is_within};
use crate::config::Scope;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::environment::Environment;
use crate::system::json::document::Document;
use crate::system::json::repair::Repair;

/// Repairs are made in rounds: one can uncover the next, and one that moves keys needs a round to itself.
const MAX_ROUNDS: usize = 500;

/// Findings in the user's own files that `--fix` acts on.
fn repairable(report: &Report, scope: Option<Scope>) -> impl Iterator<Item = &Finding> {
    let is_editable = move |path: &PathBuf| {
        report.inventory.sources.iter().any(|source| {
            source.path == *path && source.scope().is_some_and(|found| scope.is_none_or(|scope| scope == found))
        })
    };
    report
        .findings
        .iter()
        .filter(move |finding| finding.repair.is_some() && finding.file.as_ref().is_some_and(is_editable))
}

pub fn plan(environment: &Environment, project: &Path, scope: Option<Scope>) -> Result<Plan> {
    let first = examine(environment, project, &[])?;
    let loads = |report: &Report, path: &Path| {
        report.inventory.sources.iter().any(|source| source.path == path && source.loads())
    };
    let (mut plan, last) = repair_all(environment, project, scope, &BTreeSet::new())?;
    // Moving a malformed hook to where the client reads it could make the client ignore the whole file.
    let spoilt: BTreeSet<PathBuf> = plan
        .files
        .iter()
        .map(|file| file.path.clone())
        .filter(|path| loads(&first, path) && !loads(&last, path))
        .collect();
    if !spoilt.is_empty() {
        plan = repair_all(environment, project, scope, &spoilt)?.0;
        plan.notes.extend(spoilt.iter().map(|path| {
            format!("Keys in {} stay where they are: what they hold must be mended first.", path.display())
        }));
    }
    Ok(plan)
}

fn repair_all(
    environment: &Environment,
    project: &Path,
    scope: Option<Scope>,
    unmoved: &BTreeSet<PathBuf>,
) -> Result<(Plan, Report)> {
    let mut plan = Plan::default();
    let mut report = examine(environment, project, &[])?;
    for _ in 0..MAX_ROUNDS {
        let mut by_file: BTreeMap<PathBuf, Vec<Repair>> = BTreeMap::new();
        for (path, repair) in
            repairable(&report, scope).filter_map(|finding| finding.file.clone().zip(finding.repair.clone()))
        {
            if !(unmoved.contains(&path) && matches!(repair, Repair::Move { .. } | Repair::MergeDuplicateKeys(_))) {
                by_file.entry(path).or_default().push(repair);
            }
        }
        let mut has_changed = false;
        for (path, repairs) in by_file {
            plan.edit(&path, Kind::Hooks, |file| repair_file(file, repairs).map(|changed| has_changed |= changed))?;
        }
        if !has_changed {
            break;
        }
        report = examine(environment, project, &plan.files)?;
    }
    Ok((plan, report))
}

/// Makes those repairs that can't disturb each other, and returns whether that changed anything.
fn repair_file(file: &mut FileChange, repairs: Vec<Repair>) -> Result<bool> {
    let before = file.after.clone();
    let rewritten =
        repairs.iter().find_map(|repair| if let Repair::Rewrite(bytes) = repair { Some(bytes.clone()) } else { None });
    match Document::parse(&file.path, file.after.as_deref()) {
        Err(_) => file.after = rewritten.or(file.after.take()),
        Ok(mut document) => {
            let mut touched = Vec::<String>::new();
            let mut values = Vec::new();
            for repair in &repairs {
                if let Repair::Set(pointer, value) = repair
                    && !touched.iter().any(|other| is_within(pointer, other) || is_within(other, pointer))
                {
                    touched.push(pointer.clone());
                    match document.get(pointer) {
                        Some(_) => values.push((pointer.clone(), value.clone())),
                        None => repair.clone().apply(&mut document)?,
                    }
                }
            }
            document.replace_all(values)?;
            if let Some(repair) = repairs.into_iter().next().filter(|_| touched.is_empty()) {
                repair.apply(&mut document)?;
            }
            file.after = Some(document.verified_bytes()?);
        }
    }
    Ok(file.after != before)
}
