use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::analysis::finding::Finding;
use crate::analysis::output::{Filter, Limits};
use crate::analysis::shell::Command;
use crate::analysis::shell::access::{self, Use};
use crate::analysis::source::language;
use crate::analysis::{secrets, source};
use crate::config::Opt;
use crate::config::option::Tightens;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::api::conversation::call_summary::CallSummary;
use crate::features::api::verdicts;
use crate::features::api::workspace::TreeKind;
use crate::features::code::remaining_errors;
use crate::features::code::toolchain::Invocation;
use crate::features::{Context, DoctorContext, Feature, Group};
use crate::system::files::paths;
use crate::system::hash::quick_hash;
use crate::system::process::Ending;
use crate::system::text::{display, words};

pub static FEATURE: Feature = Feature {
    name: "STOP_GATE",
    group: Group::Code,
    summary: "Sends the agent back once if work is untested",
    details: "When the agent, a subagent or a task is about to finish, and source changed and no test has passed since, or build\n\
              config changed and no build has, or errors that edits brought remain, it is sent back once with the reason. With\n\
              `test_command` set, the gate runs the tests itself and returns their filtered failure. It never blocks a second\n\
              time in a row, and lets a turn end while an agent, or a command of that turn, runs.",
    events: &[
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::Stop,
        EventKind::SubagentStop,
        EventKind::TaskCompleted,
    ],
    program: Some(&TEST_COMMAND.spec),
    options: &[&TEST_COMMAND.spec, &SECONDS.spec, &MAX_BLOCKS.spec],
    run,
    check,
    ..Feature::DEFAULT
};

static TEST_COMMAND: Opt<&str> = Opt::text(
    "stop_gate.test_command",
    "",
    check_command,
    "A program and its arguments, run in the project without a shell",
);
static SECONDS: Opt<u64> = Opt::number("stop_gate.seconds", 120, 1..=300, "Its time limit").harmless();
static MAX_BLOCKS: Opt<u64> =
    Opt::number("stop_gate.max_blocks", 3, 0..=100, "The most times that one session is sent back")
        .tightens(Tightens::Upwards);

const FILE: &str = "gate.v1.json";
const BUILD_CONFIG: &str = "Cargo.toml build.rs package.json tsconfig*.json pyproject.toml setup.py setup.cfg go.mod Makefile CMakeLists.txt pom.xml \
    build.gradle* Dockerfile webpack.config.* vite.config.* rollup.config.* next.config.* *.csproj";
const MAX_REMEMBERED: usize = 200;

/// Each changed file, with the agent that changed it. A relative name starts at the repository's top.
type Changed = BTreeMap<String, Option<String>>;

#[derive(Default, Serialize, Deserialize)]
struct Gate {
    untested: Changed,
    unbuilt: Changed,
    errors_raised: BTreeSet<u64>,
    blocks: u64,
    /// The runs that have failed, until one that covers them passes.
    #[serde(default)]
    failed: Vec<FailedRun>,
}

#[derive(Serialize, Deserialize)]
struct FailedRun {
    call: CallSummary,
    subagent: Option<String>,
}

fn check_command(text: &str) -> Result<(), String> {
    let is_plain = shlex::split(text).is_some_and(|words| !words.iter().any(|word| words::lists("&& || | ; >", word)));
    if is_plain { Ok(()) } else { Err("it is run without a shell; for one, write `sh -c '…'`".to_owned()) }
}

fn check(doctor: &DoctorContext) -> Vec<Finding> {
    Vec::from_iter(
        shlex::split(doctor.options.get(&TEST_COMMAND)).and_then(|words| doctor.needs(FEATURE.name, words.first()?)),
    )
}

fn run(context: &Context) -> Result<Outcome> {
    if context.event.kind.is_about_a_tool() { follow(context).map(|()| Outcome::silent()) } else { judge(context) }
}

fn path_of(context: &Context, name: &str) -> PathBuf {
    context.workspace.resolved(context.workspace.repository_root()).join(name)
}

fn tree_of(context: &Context, path: &Path) -> Option<PathBuf> {
    let trees = &context.workspace.trees;
    trees
        .project_checkout_of(path)
        .or_else(|| trees.holding(path).filter(|tree| tree.kind == TreeKind::Added).map(|tree| tree.root))
}

fn follow(context: &Context) -> Result<()> {
    let commands = context.call().commands();
    let has_failed = context.event.failure().is_some();
    let installs = |command: &Command| {
        command.is("npm pnpm yarn bun pip pip3 uv poetry go cargo") && command.has_word("install ci sync tidy lock run")
    };
    let could_not_start = context.event.failure().is_some_and(|failure| failure.exit_code == Some(127));
    let is_a_real_run = |command: &Command| command.runs_tests() && !command.runs_nothing();
    let runs = commands.iter().filter(|command| is_a_real_run(command) || command.builds()).take(20);
    let runs: Vec<_> =
        runs.map(|command| (verdicts::summary(context, command), verdicts::has_passed(context, command))).collect();
    let has_passed = |passed: Option<bool>| passed != Some(false);
    let counts = !could_not_start
        && if runs.is_empty() { !has_failed } else { runs.iter().all(|(_, passed)| has_passed(*passed)) };
    let last_test = commands.iter().rposition(is_a_real_run).filter(|_| counts);
    let writes_source = |command: &Command| {
        access::of(command).iter().any(|(usage, word)| usage.alters() && language::is_a_source_file(word.as_ref()))
    };
    let is_tested_last = last_test.is_some_and(|at| !commands[at + 1..].iter().any(writes_source));
    let writes =
        context.call().files().unwrap_or_default().iter().filter(|access| !has_failed && access.usage.alters());
    let is_project_source = |path: &Path| {
        tree_of(context, path)
            .is_some_and(|root| !source::is_vendored_or_generated(path.strip_prefix(root).unwrap_or(path), ""))
    };
    let changed: Vec<_> = writes
        .map(|access| (paths::resolve(&access.path), access.usage))
        .filter(|(path, _)| is_project_source(path))
        .collect();
    // A run covers the tree that it ran in, or every tree if that isn't known.
    let is_covered_by = |name: &str, is_a_run: &dyn Fn(&Command) -> bool| {
        let ran_in = |command: &Command| tree_of(context, &context.workspace.resolved(&command.locate(".")?.certain));
        let file_tree = tree_of(context, &path_of(context, name));
        commands
            .iter()
            .filter(|command| counts && is_a_run(command))
            .take(20)
            .any(|command| ran_in(command).is_none_or(|root| Some(root) == file_tree))
    };
    if changed.is_empty() && runs.is_empty() && !commands.iter().any(installs) {
        return Ok(());
    }
    context.session.files()?.update(FILE, |gate: &mut Gate| {
        for (call, passed) in runs.into_iter().filter(|_| !could_not_start) {
            gate.failed.retain(|earlier| !call.settles(&earlier.call) && call.text != earlier.call.text);
            if !has_passed(passed) && gate.failed.len() < MAX_REMEMBERED {
                gate.failed.push(FailedRun { call, subagent: context.event.subagent.clone() });
            }
        }
        gate.untested.retain(|name, _| !is_covered_by(name, &is_a_real_run));
        for (name, usage) in changed {
            let list = match name.file_name().and_then(|name| name.to_str()) {
                Some(file) if words::matches_any(BUILD_CONFIG, file) => &mut gate.unbuilt,
                _ if language::is_a_source_file(&name) && !is_tested_last => &mut gate.untested,
                _ => continue,
            };
            let name = name.to_string_lossy().into_owned();
            if usage == Use::Delete {
                list.remove(&name);
            } else if list.len() < MAX_REMEMBERED {
                list.insert(name, context.event.subagent.clone());
            }
        }
        gate.unbuilt.retain(|name, _| {
            !is_covered_by(name, &|command| is_a_real_run(command) || command.builds() || installs(command))
        });
    })
}

fn judge(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    let agent = event.subagent().filter(|_| event.kind == EventKind::SubagentStop);
    if event.is_stopping_again
        || (agent.is_none() && context.awaits_background_work())
        || !context.session.files()?.has(FILE)
    {
        return Ok(Outcome::silent());
    }
    let errors = remaining_errors::all(context)?;
    // What has been raised is forgotten, so that it is raised once.
    let (untested, unbuilt, failed, errors) = context.session.files()?.update(FILE, |gate: &mut Gate| {
        if gate.blocks >= context.options.get(&MAX_BLOCKS) {
            return Default::default();
        }
        let take = |changed: &mut Changed| {
            changed
                .extract_if(.., |_, by| agent.is_none() || by.as_deref() == agent)
                .map(|(name, _)| name)
                .collect::<Vec<_>>()
        };
        let untested = take(&mut gate.untested);
        let unbuilt = take(&mut gate.unbuilt);
        let is_its_business = agent.is_none() || !untested.is_empty();
        let failed = gate.failed.extract_if(.., |run| agent.is_none() || run.subagent.as_deref() == agent);
        (
            untested,
            unbuilt,
            failed.map(|run| run.call).collect::<Vec<_>>(),
            errors
                .into_iter()
                .filter(|error| is_its_business && gate.errors_raised.insert(quick_hash(error.as_bytes())))
                .collect::<Vec<_>>(),
        )
    })?;
    let mut reasons = unfinished(context, untested, unbuilt, &failed)?;
    let is_being_said =
        |error: &&String| context.progress.outcome.context.iter().any(|text| text.contains(error.as_str()));
    let shown: String =
        errors.iter().filter(|error| !is_being_said(error)).take(5).map(|error| format!("\n{error}")).collect();
    reasons.extend(
        (!errors.is_empty()).then(|| format!("Your edits left {}.{shown}", display::count(errors.len(), "new error"))),
    );
    if reasons.is_empty() {
        return Ok(Outcome::silent());
    }
    context.session.files()?.update(FILE, |gate: &mut Gate| gate.blocks += 1)?;
    Ok(Outcome::deny(reasons.join("\n")).because(RuleMatch::of_rule("unfinished")))
}

fn unfinished(
    context: &Context,
    mut untested: Vec<String>,
    mut unbuilt: Vec<String>,
    failed: &[CallSummary],
) -> Result<Vec<String>> {
    let workspace = &context.workspace;
    let mut reasons = Vec::new();
    // A worktree may have been removed since.
    [&mut untested, &mut unbuilt]
        .into_iter()
        .for_each(|names| names.retain(|name| path_of(context, name).parent().is_some_and(Path::exists)));
    if let Some(words) = shlex::split(context.options.get(&TEST_COMMAND)).filter(|words| !words.is_empty()) {
        // The command is this project's, so it is not run in a folder that was only added.
        let mut roots = BTreeSet::new();
        for names in [&mut untested, &mut unbuilt] {
            names.retain(|name| {
                workspace.trees.project_checkout_of(&path_of(context, name)).map(|root| roots.insert(root)).is_none()
            });
        }
        for root in roots {
            reasons.extend(test_failure(
                context,
                words.clone(),
                workspace.trees.counterpart(workspace.project, &root),
            )?);
        }
    }
    let root = workspace.resolved(workspace.repository_root());
    let names = |files: &[String]| {
        let short =
            files.iter().map(|name| Path::new(name).strip_prefix(&root).map_or(name.into(), Path::to_string_lossy));
        display::fit(&short.collect::<Vec<_>>().join(", "), 160)
    };
    let last_failure = |of_tests: bool| failed.iter().rfind(|call| call.runs_tests || !of_tests).map(|call| &call.text);
    for (changed, what, run, failure) in
        [(untested, "test", "the tests", last_failure(true)), (unbuilt, "build", "it", last_failure(false))]
    {
        reasons.extend((!changed.is_empty()).then(|| match failure {
            Some(command) => format!(
                "No {what} has passed since you changed {}: `{command}` failed. Mend that, or say that it fails.",
                names(&changed)
            ),
            None => format!("No {what} has run since you changed {}. Run {run}, or say why not.", names(&changed)),
        }));
    }
    Ok(reasons)
}

fn test_failure(context: &Context, words: Vec<String>, folder: PathBuf) -> Result<Option<String>> {
    let command = words.join(" ");
    let place = if folder == context.workspace.resolved(context.workspace.project) {
        String::new()
    } else {
        format!(" in {}", folder.display())
    };
    let finished = Invocation { words, folder }.run(&[], Duration::from_secs(context.options.get(&SECONDS)), &[])?;
    if finished.ending == Ending::Code(0) {
        return Ok(None);
    }
    let output = secrets::redact(&format!("{}\n{}", finished.stdout, finished.stderr)).into_owned();
    let mut filter = Filter::new(
        std::slice::from_ref(&command),
        &[&output],
        Limits { room: Some(3000), failures: 5, commits: None },
    );
    filter.feed(&output);
    let shown = if output.len() < 1500 { output } else { filter.finish().text + "[shortened; run it for the rest]" };
    Ok(Some(format!("`{command}` fails{place}:\n{}", shown.trim())))
}
