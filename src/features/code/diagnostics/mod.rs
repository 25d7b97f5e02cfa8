mod gaps;
mod run;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::analysis::finding::Finding;
use crate::config::Opt;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::code::edited_file::Edited;
use crate::features::code::missing_tools;
use crate::features::code::toolchain::checkers::Checker;
use crate::features::code::toolchain::languages;
use crate::features::code::toolchain::reports::{self, Diagnostic};
use crate::features::{Context, DoctorContext, Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "DIAGNOSTICS",
    group: Group::Code,
    runs_project_code: true,
    summary: "Runs the compiler, and reports new errors",
    details: "After edits, runs tsc, ruff and pyright or mypy, go vet, cargo check, cppcheck, rubocop, phpstan or shellcheck, and\n\
              reports the errors that are new in this session. See [code.md](code.md#diagnostics).",
    events: &[
        EventKind::PostToolUse,
        EventKind::UserPromptSubmit,
        EventKind::Stop,
        EventKind::SubagentStop,
        EventKind::TaskCompleted,
        EventKind::SessionEnd,
    ],
    options: &[&COMMANDS.spec, &MAX_ERRORS.spec, &SECONDS.spec],
    run,
    check,
    job,
    ..Feature::DEFAULT
};

static COMMANDS: Opt<Vec<&str>> = Opt::list(
    "diagnostics.commands",
    &[],
    crate::features::code::toolchain::check_entry,
    "`GLOB = COMMAND`, in place of the built-in choice",
);
static MAX_ERRORS: Opt<u64> =
    Opt::number("diagnostics.max_errors", 8, 1..=100, "Errors shown at once; the rest are counted").harmless();
static SECONDS: Opt<u64> = Opt::number("diagnostics.seconds", 90, 1..=120, "A checker's time limit").harmless();

const FILE: &str = "diagnostics.v1.json";
/// Edits closer together than this are one burst.
const DEBOUNCE: Duration = Duration::from_millis(700);

/// A checker that the session's edits concern, and what it has found.
#[derive(Clone, Serialize, Deserialize)]
struct Watch {
    checker: Checker,
    /// The number of the last edit that concerns this checker, and of the last that it has checked.
    edited_at: u64,
    checked_at: u64,
    /// Who made that edit, and so hears the result.
    agent: Option<String>,
    baseline: Option<Vec<Diagnostic>>,
    new: Vec<Diagnostic>,
    told: Vec<Diagnostic>,
    /// The edited files that it is meant to check.
    #[serde(default)]
    files: BTreeSet<PathBuf>,
    #[serde(default)]
    gaps: Vec<gaps::Gap>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct State {
    root: PathBuf,
    edits: u64,
    /// The last edit of each file.
    files: BTreeMap<PathBuf, u64>,
    watches: Vec<Watch>,
}

fn check(doctor: &DoctorContext) -> Vec<Finding> {
    missing_tools::findings(doctor, FEATURE.name, &doctor.options.get(&COMMANDS), |lookup| {
        languages::checkers(lookup, &[]).into_iter().map(|checker| checker.invocation).collect()
    })
}

fn update<T>(context: &Context, change: impl FnOnce(&mut State) -> T) -> Result<T> {
    context.session.files()?.update(FILE, change)
}

fn run(context: &Context) -> Result<Outcome> {
    let kind = context.event.kind;
    let mut outcome = Outcome::silent();
    let mut attempt = |result: Result<()>| outcome.failures.extend(result.err().map(|error| format!("{error:#}")));
    for edited in Edited::all(context, |_| true).into_iter().filter(Edited::is_project_source) {
        attempt(after_an_edit(context, &edited));
    }
    match kind {
        _ if !context.session.files()?.has(FILE) => return Ok(outcome),
        EventKind::SessionEnd => {
            return context.session.files()?.forget(FILE).and_then(|()| run::clean_up(context)).map(|()| outcome);
        }
        EventKind::Stop | EventKind::SubagentStop | EventKind::TaskCompleted => attempt(run::catch_up(context, false)),
        _ => {}
    }
    // Context at a stop sends the agent back, and that must not go on for ever.
    if context.abilities().context && !context.event.is_stopping_again {
        outcome.context.extend(update(context, |state| news(context, state))?);
    }
    if !outcome.context.is_empty() {
        outcome = outcome.because(RuleMatch::of_rule("new-errors"));
    }
    outcome.absorb(gaps::tell(context)?);
    Ok(outcome)
}

fn after_an_edit(context: &Context, edited: &Edited) -> Result<()> {
    let lookup = edited.lookup(&context.workspace);
    let located = |checker: Checker| Some(Checker { invocation: lookup.located(checker.invocation)?, ..checker });
    let checkers: Vec<Checker> =
        languages::checkers(&lookup, &context.options.get(&COMMANDS)).into_iter().filter_map(located).collect();
    if checkers.is_empty() && crate::analysis::source::Language::of(&edited.path).is_none() {
        return Ok(());
    }
    run::keep_original(context, edited)?;
    let (edits, has_slow) = update(context, |state| {
        (state.root, state.edits) = (edited.root.clone(), state.edits + 1);
        state.files.insert(edited.path.clone(), state.edits);
        for checker in &checkers {
            if state.watches.iter().all(|watch| watch.checker != *checker) {
                state.watches.push(Watch {
                    checker: checker.clone(),
                    edited_at: 0,
                    checked_at: 0,
                    agent: None,
                    baseline: None,
                    new: Vec::new(),
                    told: Vec::new(),
                    files: BTreeSet::new(),
                    gaps: Vec::new(),
                });
            }
        }
        for watch in &mut state.watches {
            if checkers.contains(&watch.checker) {
                watch.files.insert(edited.path.clone());
            } else {
                watch.files.remove(&edited.path);
            }
        }
        // An edit here may mend or break what the same program found elsewhere.
        let is_concerned = |watch: &&mut Watch| {
            checkers.iter().any(|checker| {
                *checker == watch.checker
                    || (!checker.is_quick
                        && !watch.new.is_empty()
                        && checker.invocation.name() == watch.checker.invocation.name())
            })
        };
        for watch in state.watches.iter_mut().filter(is_concerned) {
            (watch.edited_at, watch.agent) = (state.edits, context.event.subagent.clone());
        }
        (state.edits, state.watches.iter().any(|watch| !watch.checker.is_quick && watch.edited_at > watch.checked_at))
    })?;
    if has_slow {
        context.start_job(FEATURE.name, json!(edits))?;
    }
    run::catch_up(context, true)
}

fn job(context: &Context, edits: Value) -> Result<()> {
    std::thread::sleep(DEBOUNCE);
    // If there has been a later edit, that edit's job does the work.
    if context.session.files()?.has(FILE) && edits == update(context, |state| state.edits)? {
        run::catch_up(context, false)
    } else {
        Ok(())
    }
}

fn news(context: &Context, state: &mut State) -> Option<String> {
    let is_listening = |watch: &&mut Watch| {
        watch.checked_at == watch.edited_at
            && (watch.agent.as_deref() == context.event.subagent() || context.event.kind == EventKind::Stop)
    };
    let mut errors = Vec::new();
    for watch in state.watches.iter_mut().filter(is_listening) {
        errors.extend(
            reports::beyond(&watch.new, &watch.told)
                .into_iter()
                .map(|error| (error, watch.checker.invocation.name().to_owned())),
        );
        watch.told.clone_from(&watch.new);
    }
    errors.sort_by_key(|(error, _)| std::cmp::Reverse(state.files.get(&state.root.join(&error.file))));
    let max_errors = context.options.get(&MAX_ERRORS) as usize;
    let lines: String = errors
        .iter()
        .take(max_errors)
        .map(|(error, by)| format!("\n{}:{}: {} ({by})", error.file, error.line, error.message))
        .collect();
    let rest = errors
        .len()
        .checked_sub(max_errors)
        .filter(|rest| *rest > 0)
        .map(|rest| format!("\n… and {rest} more"))
        .unwrap_or_default();
    (!errors.is_empty()).then(|| format!("New errors after your edits:{lines}{rest}"))
}
