//! Which role an agent has, and that role's text.

use super::{BY_TYPE, PATTERN, ROLE};
use crate::analysis::gist;
use crate::features::Context;
use crate::features::api::subagents::Member;
use crate::system::files::{MIB, paths, read_limited};
use crate::system::text::{encoding, suggest};
use crate::system::trace::Traced;

const BUILT_IN: [(&str, &str); 7] = [
    ("swarm", include_str!("../../../../templates/roles/swarm.md")),
    ("jury", include_str!("../../../../templates/roles/jury.md")),
    ("pipeline", include_str!("../../../../templates/roles/pipeline.md")),
    ("hierarchical", include_str!("../../../../templates/roles/hierarchical.md")),
    ("hierarchical.coordinator", include_str!("../../../../templates/roles/hierarchical.coordinator.md")),
    ("map_reduce", include_str!("../../../../templates/roles/map_reduce.md")),
    ("map_reduce.reducer", include_str!("../../../../templates/roles/map_reduce.reducer.md")),
];

/// A role's text, from the last of `folders` that has it, or else the built-in one.
pub fn template(folders: &[std::path::PathBuf], name: &str) -> Option<String> {
    let is_a_name = !name.is_empty()
        && !name.starts_with('.')
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
    let read = |(index, folder): (usize, &std::path::PathBuf)| {
        let path = paths::resolve(&folder.join(format!("roles/{name}.md")));
        // A cloned repository may hold a link to anything.
        let stays_in_project =
            index == 0 || folder.parent().is_some_and(|project| path.starts_with(paths::resolve(project)));
        read_limited(&path, MIB)
            .traced()
            .ok()?
            .filter(|_| stays_in_project && path.extension().is_some_and(|ending| ending == "md"))
    };
    let custom = folders.iter().enumerate().rev().filter(|_| is_a_name).find_map(read);
    custom
        .map(|bytes| encoding::decode(&bytes).0)
        .or_else(|| Some(BUILT_IN.iter().find(|(built_in, _)| suggest::same_name(built_in, name))?.1.to_owned()))
}

/// An agent's role: its name, as `pattern` or `pattern.part`, and its text. A pattern that the request `asked` for
/// replaces the configured one.
pub fn role_for(context: &Context, agent_type: &str, asked: Option<&str>) -> Option<(String, String)> {
    let pattern = context.options.get(&PATTERN).to_lowercase();
    let part = context.options.get(&ROLE).to_lowercase();
    let asked = asked.filter(|asked| !suggest::same_name(asked, &pattern));
    let (pattern, part) = asked.map_or((pattern, part), |asked| (asked.to_owned(), String::new()));
    let mapped = context
        .options
        .get(&BY_TYPE)
        .into_iter()
        .filter_map(|pair| pair.split_once('='))
        .find(|(mapped_type, _)| mapped_type.trim() == agent_type);
    // The coordinator's agents are its specialists.
    let inherited = if agent_type.is_empty() || part != "coordinator" { part.as_str() } else { "" };
    let names = [
        mapped.map_or("", |(_, role)| role.trim()),
        &format!("{pattern}.{agent_type}"),
        agent_type,
        &format!("{pattern}.{inherited}"),
        &pattern,
        inherited,
    ]
    .map(str::to_owned);
    let (name, text) =
        names.into_iter().find_map(|name| template(&context.host.folders(), &name).map(|text| (name, text)))?;
    // The same request may start other agents, such as one that carries out the verdict.
    let text = match asked.filter(|asked| *asked == name && mapped.is_none() && name != agent_type) {
        Some(asked) => format!(
            "The user asked for the {asked} pattern. If your task is no part of that, ignore this role.\n{text}"
        ),
        None => text,
    };
    Some((name.replace('-', "_"), text))
}

pub fn pattern_of(member: &Member) -> Option<&str> {
    member.agent.role.as_deref()?.split('.').next()
}

pub fn fill(context: &Context, text: &str, earlier: &[&Member]) -> String {
    let part = gist::of(context.options.get(&ROLE), 60);
    let stage = format!("{}{}", earlier.len() + 1, if part.is_empty() { String::new() } else { format!(" ({part})") });
    let previous = earlier
        .iter()
        .rfind(|member| member.agent.stopped.is_some())
        .map(|member| format!("The previous stage's result: {}", member.result));
    text.replace("{stage}", &stage)
        .replace("{role}", &part)
        .replace("{previous}", &previous.unwrap_or_default())
        .trim()
        .to_owned()
}
