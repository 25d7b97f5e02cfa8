//! Config from the environment.

use std::borrow::Cow;
use std::path::Path;

use super::layer::Assignment;
use super::{Key, Keys, Layer, Problem, Source};
use crate::agents;
use crate::event::ProjectVariables;
use crate::system::environment::{Environment, FOLDER_VARIABLES, MANAGED_FOLDER_VARIABLE, STAND_DOWN_VARIABLE};
use crate::system::files::paths;
use crate::system::git::Repository;
use crate::system::text::suggest;
use crate::system::trace::Traced;

const PREFIX: &str = "HOOKSMITH_";

/// The names that users bring from other tools, and the key that each one sets.
pub const ALIASES: &[(&str, &str)] = &[
    ("AGENTIHOOKS_CLAUDE_MD_SANITY_CHECK", "features.CLAUDE_MD_LIMIT"),
    ("AGENTIHOOKS_CLAUDE_MD_MAXLINES", "claude_md_limit.max_lines"),
    ("TOKEN_CONTROL_ENABLED", "features.TOKEN_CONTROL"),
    ("TOKEN_MONITOR_ENABLED", "features.TOKEN_MONITOR"),
    ("BASH_FILTER_ENABLED", "features.BASH_FILTER"),
    ("FILE_READ_CACHE_ENABLED", "features.FILE_READ_CACHE"),
    ("MCP_HYGIENE_ENABLED", "features.MCP_HYGIENE"),
    ("TOKEN_WARN_PCT", "token_monitor.warn_pct"),
    ("TOKEN_CRITICAL_PCT", "token_monitor.critical_pct"),
    ("BASH_FILTER_MAX_LINES", "bash_filter.max_lines"),
    ("BASH_FILTER_MAX_CHARS", "bash_filter.max_chars"),
    ("BASH_FILTER_TEST_MAX_FAILURES", "bash_filter.test_max_failures"),
    ("BASH_FILTER_GIT_MAX_COMMITS", "bash_filter.git_max_commits"),
    ("CONTEXT_REFRESH_ENABLED", "features.CONTEXT_REFRESH"),
    ("CONTEXT_REFRESH_INTERVAL", "context_refresh.interval"),
    ("CONTEXT_REFRESH_CLAUDE_MD_INTERVAL", "context_refresh.claude_md_interval"),
    ("CONTEXT_REFRESH_COMPRESSION", "context_refresh.compression"),
    ("AGENTICORE_TOOL_MEMORY_MAX", "tool_memory.max"),
    ("AGENTICORE_TOOL_MEMORY_SHOW", "tool_memory.show"),
    ("AGENTICORE_TOOL_MEMORY_PATH", "tool_memory.import_path"),
    ("MEMORY_AUTO_SAVE", "features.MEMORY"),
    ("BROADCAST_ENABLED", "features.BROADCAST"),
    ("BROADCAST_CRITICAL_ON_PRETOOL", "broadcast.critical_on_pretool"),
    ("PATTERN_TYPE", "agent_roles.pattern"),
    ("AGENT_ROLE", "agent_roles.role"),
    ("SMTP_SERVER", "notify.smtp_server"),
    ("SMTP_PORT", "notify.smtp_port"),
    ("SMTP_USER", "notify.smtp_user"),
    ("SMTP_PASS", "notify.smtp_password"),
    ("SENDER_EMAIL", "notify.email_from"),
    ("PEAK_HOURS_ENABLED", "status_line.peak_hours"),
    ("PEAK_HOURS_START", "status_line.peak_start"),
    ("PEAK_HOURS_END", "status_line.peak_end"),
    ("PEAK_HOURS_TZ", "status_line.peak_timezone"),
];

pub fn name_of(key: Key) -> String {
    match key {
        Key::Switch(switch) => format!("{PREFIX}{}_ENABLED", switch.name),
        _ => format!("{PREFIX}{}", key.name().replace('.', "_").to_ascii_uppercase()),
    }
}

/// One layer for each variable. Our own names come last, so they win over an alias.
pub fn layers(keys: &Keys, environment: &Environment, problems: &mut Vec<Problem>) -> Vec<Layer> {
    problems.extend(environment.disregarded().iter().map(|name| {
        let cause = match *name {
            MANAGED_FOLDER_VARIABLE => "the project's settings set it, so hooksmith doesn't follow it",
            _ => "the project's settings point it into the project, so hooksmith doesn't follow it",
        };
        Problem::error(&Source::Variable((*name).to_owned()), None, cause.to_owned())
    }));
    let read = |(name, typed)| layer(keys, name, typed)?.map_err(|problem| problems.push(problem)).ok();
    candidates(environment).filter_map(read).collect()
}

fn candidates(environment: &Environment) -> impl Iterator<Item = (&str, &str)> {
    let aliased = ALIASES.iter().filter_map(|(name, _)| Some((*name, environment.variable(name)?)));
    aliased.chain(environment.variables_starting_with(PREFIX))
}

/// The variables that set a key, except those for personal keys, whose values must not be written to a file.
pub fn impersonal<'a>(keys: &Keys, environment: &'a Environment) -> Vec<(&'a str, &'a str)> {
    let is_impersonal = |parsed: Layer| parsed.assignments.iter().all(|assignment| !assignment.key.is_personal());
    candidates(environment)
        .filter(|(name, typed)| layer(keys, name, typed).and_then(Result::ok).is_some_and(is_impersonal))
        .collect()
}

/// `None` for a variable that is none of config's business.
fn layer(keys: &Keys, name: &str, typed: &str) -> Option<Result<Layer, Problem>> {
    let source = Source::Variable(name.to_owned());
    let key = match ALIASES.iter().find(|(alias, _)| *alias == name) {
        // The `notify` aliases, such as `SMTP_PORT`, often belong to the user's own application. So a bad value is
        // ignored, not reported.
        Some((_, key)) => Ok(keys
            .find(key)
            .ok()
            .filter(|key| !key.name().starts_with("notify.") || key.kind().parse(typed).is_ok())?),
        None if !name.starts_with(PREFIX)
            || [
                MANAGED_FOLDER_VARIABLE,
                STAND_DOWN_VARIABLE,
                crate::system::environment::TRIAL_VARIABLE,
                crate::system::files::path_rules::VARIABLE,
                crate::system::trace::VARIABLE,
            ]
            .contains(&name) =>
        {
            return None;
        }
        None => keys
            .all()
            .find(|key| name_of(*key) == name)
            .ok_or_else(|| Problem::unknown_name(&source, None, unknown(keys, name))),
    };
    Some(key.and_then(|key| {
        let value = key.kind().parse(typed).map_err(|cause| Problem::error(&source, None, cause))?;
        Ok(Layer { assignments: vec![Assignment { key, value, line: None }], ..Layer::empty(source) })
    }))
}

/// Marks the variables that the project's files set as the project's, so that they come last and need trust. With
/// `all`, adds those that this process lacks too.
pub fn trace_to_the_project(
    keys: &Keys,
    environment: &Environment,
    project: &Path,
    all: bool,
    layers: &mut Vec<Layer>,
) {
    if layers.is_empty() && !all {
        return;
    }
    for ProjectVariables { file, values } in
        agents::all().flat_map(|agent| agent.project_variables(environment, project))
    {
        let from_file: Vec<_> =
            values.iter().filter_map(|(name, typed)| Some((name, typed, layer(keys, name, typed)?.ok()?))).collect();
        // Trust is pinned to these alone, since the agent itself often rewrites the rest of the file.
        let content =
            serde_json::json!(from_file.iter().map(|(name, typed, _)| [name, typed]).collect::<Vec<_>>()).to_string();
        for (name, _, layer) in from_file {
            let is_set = |set: &Layer| {
                set.source == layer.source
                    && set.assignments.iter().all(|assignment| layer.get(assignment.key) == Some(&assignment.value))
            };
            if layers.extract_if(.., |set| is_set(set)).count() > 0 || all {
                layers.push(Layer {
                    source: Source::ProjectVariable(name.clone(), file.clone()),
                    content: content.clone().into_bytes(),
                    ..layer
                });
            }
        }
    }
}

/// The variables in the content that `trace_to_the_project` gave to their layers.
pub fn layers_in(keys: &Keys, content: &[u8]) -> Vec<Layer> {
    let pairs: Vec<[String; 2]> = serde_json::from_slice(content).unwrap_or_default();
    pairs.iter().filter_map(|[name, typed]| layer(keys, name, typed)?.ok()).collect()
}

/// Disregards folder variables that the project's settings point into the project. A repository must not pass its own
/// files off as the user's config or record of trust, nor any as a managed layer.
pub fn without_project_folders(environment: &Environment) -> Cow<'_, Environment> {
    let mut screened = Cow::Borrowed(environment);
    let Ok(project) = agents::project(environment).traced() else { return screened };
    let set: Vec<ProjectVariables> =
        agents::all().flat_map(|agent| agent.project_variables(environment, &project)).collect();
    for name in FOLDER_VARIABLES.into_iter().chain([MANAGED_FOLDER_VARIABLE]) {
        let Some(value) = environment.variable(name) else { continue };
        let is_set_by_project = set
            .iter()
            .flat_map(|file| &file.values)
            .any(|(variable, typed)| variable.eq_ignore_ascii_case(name) && typed == value);
        let root = || Repository::containing(&project).map_or_else(|| project.clone(), |repository| repository.root);
        let folder = || std::path::absolute(value).traced().unwrap_or_default();
        // A link in the project may lead anywhere, and so may one in the folder that is named.
        let is_inside = |path: &Path| path.ancestors().any(|part| paths::resolve(part) == paths::resolve(&root()));
        let is_the_project_s =
            || name == MANAGED_FOLDER_VARIABLE || is_inside(&folder()) || is_inside(&paths::resolve(&folder()));
        if is_set_by_project && is_the_project_s() {
            screened.to_mut().disregard(name);
        }
    }
    screened
}

fn unknown(keys: &Keys, name: &str) -> String {
    let names: Vec<String> = keys.all().map(name_of).collect();
    let endings: Vec<&str> = names.iter().map(|name| &name[PREFIX.len()..]).collect();
    match suggest::nearest(&name[PREFIX.len()..], &endings) {
        Some(ending) => format!("unknown variable; did you mean `{PREFIX}{ending}`?"),
        None => "unknown variable".to_owned(),
    }
}
