//! Is hooksmith in the settings, and would its entries start this program?

use std::collections::BTreeSet;
use std::rc::Rc;

use super::CheckContext;
use crate::agents::hook_file::entry::{self, STATUS_LINE, Wanted};
use crate::agents::hook_file::{merge, required};
use crate::analysis::finding::Finding;
use crate::config::Scope;
use crate::features;
use crate::setup::claude::events;
use crate::setup::claude::hooks::Source;
use crate::setup::claude::hooks::source::Origin;
use crate::setup::claude::install::REPLACES_TEAMMATES;
use crate::setup::install::program_kind::{FOREIGN, ProgramKind, identify};
use crate::setup::install::{diagnosis, program};
use crate::system::json::document::Document;
use crate::system::json::repair::Repair;
use crate::system::program::PROGRAM_NAME;
use crate::system::text::display;

pub const IDS: [&str; 5] = ["entry-shell", "other-program", "other-version", "hooksmith-missing", "entries-outdated"];

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let mut findings = Vec::new();
    for source in &context.inventory.sources {
        let scope = source.scope().or((source.origin == Origin::Managed).then_some(Scope::Managed));
        if let Some((scope, document)) =
            scope.zip(source.document.as_ref().filter(|document| entry::holds_ours(document)))
        {
            let mut problems = entries(context, scope, document);
            // `--fix` changes no managed file.
            problems.iter_mut().filter(|_| scope == Scope::Managed).for_each(|problem| problem.repair = None);
            let hooks = display::count(entry::hook_entries(document).len(), "hook");
            let is_running = source.loads() && context.inventory.switch_against(&source.origin).is_none();
            let state = match is_running {
                true => format!(": no fault was found in its {hooks}. {}", basis(context)),
                false => ", but it doesn't run".to_owned(),
            };
            let installed = Finding::info("installed", format!("hooksmith is installed in {scope} scope{state}"))
                .in_file(Some(&source.path), None);
            if scope == Scope::Project && entry::our_status_line(document).is_some() {
                let finding = Finding::info("status-line-shared", format!("this status line {REPLACES_TEAMMATES}"));
                findings.push(finding.at(document, STATUS_LINE).fix("remove it, unless the team wants that"));
            }
            findings.extend(if problems.is_empty() && !entry::hook_entries(document).is_empty() {
                vec![installed]
            } else {
                problems
            });
        }
    }
    findings.extend(context.inventory.own_plugin().map(|source| {
        let finding = match context.environment.find_on_path(PROGRAM_NAME) {
            Some(_) if context.inventory.switch_against(&source.origin).is_some() => {
                Finding::info("installed", "hooksmith's plugin is on, but it doesn't run")
            }
            Some(_) => Finding::info("installed", "hooksmith's plugin is on, and no fault was found in its files"),
            None => {
                Finding::error("hooksmith-missing", "hooksmith's plugin finds no program on PATH, so it does nothing")
                    .fix("put this program's folder on PATH")
            }
        };
        finding.in_file(Some(&source.path), None)
    }));
    let unrelated =
        context.environment.find_on_path(PROGRAM_NAME).filter(|found| identify(found) == ProgramKind::Unrelated);
    if let Some(found) = unrelated.filter(|_| findings.iter().all(|finding| finding.id != "other-program")) {
        let message =
            format!("{}, first on PATH, {FOREIGN} in a project that has hooksmith's entries", found.display());
        findings.push(Finding::warning("other-program", message).fix("put this program's folder before it on PATH"));
    }
    findings
}

fn basis(context: &CheckContext) -> String {
    match &context.asked {
        Some(Ok(())) => "Claude Code was asked, and accepts the file".to_owned(),
        Some(Err(cause)) => format!("Only files were read, since Claude Code couldn't be asked: {cause}"),
        None => "Only files were read".to_owned(),
    }
}

fn entries(context: &CheckContext, scope: Scope, document: &Document) -> Vec<Finding> {
    let reinstall = format!("run `hooksmith install --scope {scope}`");
    let events = events::for_scope(context.environment, scope, context.config, document);
    let register = |program: String| registering(program, events.clone());
    let hooks = entry::hook_entries(document);
    let status_line = entry::our_status_line(document).map(|invocation| (invocation.program, STATUS_LINE.to_owned()));
    let programs =
        hooks.iter().map(|entry| (entry.invocation.program.clone(), entry.pointer.clone())).chain(status_line);
    let mut findings = Vec::new();
    let mut seen = BTreeSet::new();
    for (name, pointer) in programs.filter(|(name, _)| seen.insert(name.clone())) {
        let found = program::locate(context.environment, context.project, &name);
        let weakness = program::weakness(context.environment, scope, &name);
        findings.extend(weakness.map(|why| diagnosis::weak_program(why).at(document, &format!("{pointer}/command"))));
        findings.extend(program::why_temporary(context.environment, &name).filter(|_| found.is_some()).map(|why| {
            let finding = Finding::warning("program-temporary", why).at(document, &format!("{pointer}/command"));
            finding.fix(format!("install hooksmith for good, then {reinstall}"))
        }));
        let finding = match found.as_deref().map(|found| (found.display(), identify(found))) {
            Some((_, ProgramKind::Same | ProgramKind::Unknown)) => continue,
            Some((found, ProgramKind::NodeLauncher)) => {
                let finding = Finding::warning(
                    "slow-launcher",
                    format!("the entries run {found}, which starts Node on every event"),
                );
                findings.push(
                    finding
                        .at(document, &format!("{pointer}/command"))
                        .fix("install the npm package again, and let it run its scripts"),
                );
                continue;
            }
            Some((found, ProgramKind::OtherVersion)) => Finding::warning(
                "other-version",
                format!("the entries run {found}, which is another build of hooksmith"),
            ),
            Some((found, ProgramKind::Unrelated)) => {
                Finding::error("other-program", format!("the entries run {found}, which {FOREIGN}"))
            }
            None => Finding::error(
                "hooksmith-missing",
                format!(
                    "`{name}` can't be found or run, so every call {}",
                    required::consequence(required::is_set(document, Some(required::ON_FAILURE)))
                ),
            ),
        };
        let own_path = program::for_scope(context.environment, scope).ok().filter(|path| *path != name);
        let fix = if own_path.is_some() { &reinstall } else { "put this program's folder first on PATH" };
        let repair = own_path.filter(|_| finding.id != "other-version").map(register);
        findings.push(finding.at(document, &format!("{pointer}/command")).fix(fix).repair(repair));
    }
    findings.extend(
        unfit_for_its_shell(context, scope, document)
            .map(|(finding, name)| finding.fix(&reinstall).repair(Some(register(name)))),
    );
    let is_disabled = |name: &str| {
        context.inventory.disabled.iter().any(|disabled| {
            disabled.file == document.path
                && disabled.event == name
                && entry::Invocation::of(&disabled.handler).is_some()
        })
    };
    let is_registered =
        |name: &&str| hooks.iter().any(|entry| entry.event == *name && entry.invocation.argument == *name);
    let missing: Vec<&str> = features::hook_events()
        .into_iter()
        .filter(|event| events.contains_key(event))
        .map(|event| event.name())
        .filter(|name| !is_registered(name))
        .collect();
    // A status line alone is no install, if another file has the hooks.
    let has_hooks =
        |source: &Rc<Source>| source.document.as_ref().is_some_and(|other| !entry::hook_entries(other).is_empty());
    let is_left_to_another = hooks.is_empty() && context.inventory.sources.iter().any(has_hooks);
    if !missing.is_empty() && !is_left_to_another {
        let finding = Finding::warning(
            "entries-outdated",
            format!("hooksmith has no entry for {}, so features that need it are silent", missing.join(", ")),
        );
        let repair = hooks
            .first()
            .filter(|_| !missing.iter().any(|name| is_disabled(name)))
            .map(|first| register(first.invocation.program.clone()));
        findings.push(finding.in_file(Some(&document.path), None).fix(reinstall).repair(repair));
    }
    findings
}

/// A finding for the first entry that PowerShell can't run, and that entry's program. It matters if PowerShell runs the
/// hooks here, or may do so for a teammate.
fn unfit_for_its_shell(context: &CheckContext, scope: Scope, document: &Document) -> Option<(Finding, String)> {
    let mut pointers =
        entry::hook_entries(document).into_iter().map(|entry| entry.pointer).chain([STATUS_LINE.to_owned()]);
    pointers.find_map(|pointer| {
        let handler = document.get(&pointer).filter(|handler| !entry::suits_powershell(handler))?;
        let invocation = entry::Invocation::of(handler)?;
        let finding = if context.inventory.runs_in_powershell(context.environment, handler) {
            Finding::error(
                "entry-shell",
                "PowerShell runs this entry and can't read it, so calls are blocked or go unchecked",
            )
        } else if scope == Scope::Project && invocation.prefix.is_empty() {
            Finding::warning("entry-shell", "this entry fails for whoever is on Windows without Git Bash")
        } else {
            return None;
        };
        Some((finding.at(document, &format!("{pointer}/command")), invocation.program))
    })
}

/// Brings our own entries up to date.
fn registering(program: String, events: Wanted) -> Repair {
    Repair::Custom(Rc::new(move |document| {
        if !entry::hook_entries(document).is_empty() {
            merge::register(document, &program, entry::Form::Line, &events)?;
        }
        entry::our_status_line(document).map_or(Ok(()), |_| merge::set_status_line(document, &program))
    }))
}
