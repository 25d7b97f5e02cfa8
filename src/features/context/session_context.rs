use std::io::Write;

use anyhow::{Context as _, Result};

use crate::analysis::finding::Finding;
use crate::config::Opt;
use crate::event::Start;
use crate::event::{EventKind, Outcome};
use crate::features::{Context, DoctorContext, Feature, Group};
use crate::system::files::{self, MIB};
use crate::system::git::Repository;
use crate::system::text::{display, encoding};

pub static FEATURE: Feature = Feature {
    name: "SESSION_CONTEXT",
    group: Group::Context,
    summary: "Gives the branch's state at the start",
    details: "At the start of a session the model is told of the branch and working tree, unless the agent does that itself, as\n\
              the client does. It is also told the limit on a reply's tokens, if you have set one.",
    events: &[EventKind::SessionStart],
    options: &[&INCLUDE.spec, &EXPORT.spec],
    run,
    check,
    ..Feature::DEFAULT
};

static INCLUDE: Opt<Vec<&str>> = Opt::list(
    "session_context.include",
    &[],
    |_| Ok(()),
    "Files to give the model at the start, from the project or `~/`",
);
static EXPORT: Opt<Vec<&str>> = Opt::list(
    "session_context.export",
    &[],
    check_export,
    "`NAME=value` for the agent's shell; the value is taken literally",
);

fn check_export(text: &str) -> Result<(), String> {
    let is_name = |name: &str| {
        !name.starts_with(|first: char| first.is_ascii_digit())
            && !name.is_empty()
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    text.split_once('=').filter(|(name, value)| is_name(name) && !value.contains('\0')).map(drop).ok_or_else(|| {
        format!("write `{}` as NAME=value", crate::analysis::gist::of(text.split('=').next().unwrap_or_default(), 40))
    })
}

fn check(doctor: &DoctorContext) -> Vec<Finding> {
    let missing = doctor
        .options
        .get(&INCLUDE)
        .into_iter()
        .filter(|name| !files::paths::starting_at(doctor.project, doctor.home(), name).is_file());
    missing
        .map(|name| {
            Finding::info("feature-needs", format!("SESSION_CONTEXT includes {name}, which this project doesn't have"))
        })
        .collect()
}

fn run(context: &Context) -> Result<Outcome> {
    let mut outcome = Outcome::silent();
    let mut attempt = |result: Result<Option<String>>| {
        result.unwrap_or_else(|error| {
            outcome.failures.push(format!("{error:#}"));
            None
        })
    };

    attempt(export(context).map(|()| None));
    let limit = context
        .host
        .output_token_limit()
        .map(|tokens| format!("A reply is limited to {tokens} tokens, so write large files in parts."));
    let facts: Vec<String> = [working_tree(context), limit].into_iter().flatten().collect();
    let included: Vec<String> =
        context.options.get(&INCLUDE).into_iter().filter_map(|name| attempt(include(context, name))).collect();
    // A resumed conversation still has the files.
    let included = included.into_iter().filter(|_| context.event.start != Some(Start::Resumed));
    outcome.context.extend((!facts.is_empty()).then(|| facts.join("\n")).into_iter().chain(included));
    Ok(outcome)
}

fn include(context: &Context, name: &str) -> Result<Option<String>> {
    let path = files::paths::starting_at(context.workspace.project, context.workspace.home(), name);
    let bytes = files::read_limited(&path, MIB).with_context(|| format!("can't read {}", path.display()))?;
    Ok(bytes.map(|bytes| format!("{name}:\n{}", encoding::decode(&bytes).0.trim())))
}

fn export(context: &Context) -> Result<()> {
    let pairs = context.options.get(&EXPORT);
    let file = context.host.shell_start_file();
    let Some(file) = file.filter(|_| !pairs.is_empty()) else { return Ok(()) };
    let line = |(name, value): (&str, &str)| format!("\nexport {name}='{}'\n", value.replace('\'', r"'\''"));
    let text: String = pairs.iter().filter_map(|pair| pair.split_once('=')).map(line).collect();
    if !String::from_utf8_lossy(&files::read_limited(file, MIB)?.unwrap_or_default()).contains(&text) {
        files::private::open(file, std::fs::OpenOptions::new().append(true))?.write_all(text.as_bytes())?;
    }
    Ok(())
}

fn working_tree(context: &Context) -> Option<String> {
    let branch = display::one_line(&(!context.host.tells_the_git_state()).then(|| context.branch())??);
    Some(format!("Git: {branch}{}.", changes(context).unwrap_or_default()))
}

/// `None` if git can't be asked.
fn changes(context: &Context) -> Option<String> {
    let status = Repository::containing(context.workspace.project)?.status(&context.budgets.git_runs)?;
    let (header, entries) = status.split_once('\n')?;
    let count = |kind: &str| {
        let kind_of = |line: &str| match line.get(..2) {
            Some("??") => "untracked",
            Some("UU" | "AA" | "DD" | "AU" | "UA" | "DU" | "UD") => "in conflict",
            _ => "changed",
        };
        Some(entries.lines().filter(|line| kind_of(line) == kind).count())
            .filter(|count| *count > 0)
            .map(|count| format!(", {count} {kind}"))
    };
    let distance = header
        .rsplit_once(" [")
        .map(|(_, distance)| format!(" ({})", distance.trim_end_matches(']')))
        .unwrap_or_default();
    let counts: String = ["in conflict", "changed", "untracked"].into_iter().filter_map(count).collect();
    Some(format!("{distance}{}", if counts.is_empty() { ", clean" } else { &counts }))
}
