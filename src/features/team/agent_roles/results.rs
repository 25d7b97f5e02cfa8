//! Tells the parent, once, what a group of its agents came to.

use std::collections::BTreeMap;

use anyhow::Result;

use super::roles::pattern_of;
use crate::features::Context;
use crate::features::api::subagents::{self, Member};
use crate::store::session::Session;
use crate::store::team::sessions::short_id;
use crate::system::text::display;

const REPORT_COLUMNS: usize = 3000;

pub fn report(context: &Context, files: &Session) -> Result<Option<String>> {
    let is_a_new_request = context.event.typed_prompt().is_some();
    if !files.has(if is_a_new_request { subagents::FILE } else { subagents::READY_FILE }) {
        return Ok(None);
    }
    files.forget(subagents::READY_FILE)?;
    files.update(subagents::FILE, |members: &mut Vec<Member>| {
        let mut groups: BTreeMap<String, Vec<&mut Member>> = BTreeMap::new();
        for member in members.iter_mut().filter(|member| !member.is_reported) {
            if let Some(pattern) = pattern_of(member) {
                groups.entry(pattern.to_owned()).or_default().push(member);
            }
        }
        // Nothing says which stage of a pipeline is the last.
        groups.retain(|pattern, group| {
            pattern != "pipeline" && group.len() > 1 && group.iter().all(|member| member.agent.stopped.is_some())
        });
        let reports: Vec<String> = groups.iter().map(|(pattern, group)| describe(pattern, group)).collect();
        groups.into_values().flatten().for_each(|member| member.is_reported = true);
        if is_a_new_request {
            // A group goes on while one of it runs, but not for good.
            let is_running = |member: &&Member| {
                member.agent.stopped.is_none() && context.now.duration_since(member.agent.started).as_secs() <= 3600
            };
            let at_work: Vec<_> =
                members.iter().filter(is_running).map(|member| pattern_of(member).map(str::to_owned)).collect();
            let is_over = |member: &&mut Member| !at_work.contains(&pattern_of(member).map(str::to_owned));
            members.iter_mut().filter(is_over).for_each(|member| (member.is_past, member.is_reported) = (true, true));
        }
        (!reports.is_empty()).then(|| reports.join("\n"))
    })
}

fn describe(pattern: &str, group: &[&mut Member]) -> String {
    let mut votes: BTreeMap<&str, usize> = BTreeMap::new();
    group.iter().filter_map(|member| member.vote.as_deref()).for_each(|vote| *votes.entry(vote).or_default() += 1);
    let tally = votes.iter().map(|(vote, count)| format!("{vote} {count}")).collect::<Vec<_>>().join(", ");
    let line = |member: &&mut Member| {
        format!(
            "\n- {}: {}",
            short_id(&member.agent.id),
            display::fit(&member.result, (REPORT_COLUMNS / group.len()).min(400))
        )
    };
    let results: String = group.iter().map(line).collect();
    format!(
        "All {} {pattern} agents have finished, so you can aggregate.{}{results}",
        group.len(),
        if votes.is_empty() { tally } else { format!(" Votes: {tally}.") }
    )
}
