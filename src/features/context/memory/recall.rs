//! Chooses the memories to offer, and offers each once.

use std::collections::BTreeSet;

use anyhow::Result;
use jiff::Timestamp;

use super::ledger::{self, Ledger};
use super::search::{by_words, is_from_this_session};
use super::{MAX_RECALLED, Work, meaning};
use crate::analysis::retrieval::ranking::Fit;
use crate::event::{Outcome, RuleMatch};
use crate::features::Context;
use crate::store::database::memories::Memory;
use crate::store::database::search::MAX_BYTES;
use crate::system::text::{display, duration, words};
use crate::system::trace::Traced;

const TOLD_FILE: &str = "recalled.v1.json";
const SHOWN_COLUMNS: usize = 480;

/// Searches by words. If a model is installed, only certain matches are returned, and a job looks for the rest by
/// meaning.
fn find(context: &Context, texts: Vec<String>) -> Result<Vec<Memory>> {
    if context.options.get(&MAX_RECALLED) == 0 {
        return Ok(Vec::new());
    }
    let has_a_model = context.store.model().traced().is_ok_and(|model| model.is_some());
    let (found, has_any) = by_words(context, &texts, if has_a_model { Fit::is_certain } else { Fit::is_relevant })?;
    if has_a_model && has_any {
        Work::Recall(texts).start(context)?;
    }
    Ok(found)
}

pub fn at_a_prompt(context: &Context, prompt: &str) -> Result<Outcome> {
    let earlier = meaning::take_found(context)?;
    offer(context, None, [find(context, vec![display::head(prompt, MAX_BYTES).to_owned()])?, earlier].concat())
}

pub fn at_a_call(context: &Context) -> Result<Outcome> {
    // An agent's calls share the session, but the prompt was not theirs.
    let is_heard = context.event.subagent().is_none() && context.abilities().context;
    if is_heard { offer(context, None, meaning::take_found(context)?) } else { Ok(Outcome::silent()) }
}

pub fn at_the_start(context: &Context) -> Result<Outcome> {
    let branch = context.branch();
    // Everything happens on the main branch, so it says nothing of what comes next.
    let topic = branch.as_deref().filter(|branch| !words::lists("main master trunk develop", branch));
    let (handoff, of_the_branch) = context.store.read(context.workspace.project, |project| {
        let handoff = project.handoffs(1, |handoff| handoff.branch == branch)?.pop();
        Ok((handoff, topic.map_or(Ok(Vec::new()), |branch| project.memories_of_branch(branch, 3))?))
    })?;
    let mut folders = vec![context.workspace.project, context.workspace.repository_root()];
    folders.dedup();
    let ledger = folders.into_iter().find_map(|folder| {
        ledger::current(folder, branch.as_deref(), context.now)
            .map(|ledger| ledger.seen_from(context.workspace.project, folder))
    });
    let mut texts: Vec<&str> = ledger.iter().flat_map(Ledger::topics).collect();
    texts.extend(handoff.iter().map(|handoff| handoff.body.goal.as_str()));
    texts.extend(topic.and_then(|branch| branch.rsplit('/').next()));
    let mut memories = find(context, texts.into_iter().filter(|text| !text.is_empty()).map(str::to_owned).collect())?;
    memories.extend(of_the_branch.into_iter().filter(|memory| !is_from_this_session(context, memory)));
    offer(context, ledger, memories)
}

fn offer(context: &Context, ledger: Option<Ledger>, memories: Vec<Memory>) -> Result<Outcome> {
    let max_memories = context.options.get(&MAX_RECALLED) as usize;
    if max_memories == 0 || (memories.is_empty() && ledger.is_none()) {
        return Ok(Outcome::silent());
    }
    let fresh: Vec<&Memory> = context.session.files()?.update(TOLD_FILE, |told: &mut BTreeSet<i64>| {
        memories.iter().filter(|memory| told.insert(memory.id)).take(max_memories).collect()
    })?;
    let line = |name: String, time: Timestamp, text: String| {
        format!("\n- [{name}, {} ago] {text}", duration::short(context.now.duration_since(time).as_secs()))
    };
    let of_the_ledger = ledger.map(|ledger| {
        let parts = [("Goal", ledger.goal), ("Now", ledger.now)].into_iter().filter(|(_, text)| !text.is_empty());
        line(
            ledger.file,
            ledger.updated,
            parts.map(|(title, text)| format!("{title}: {text}")).collect::<Vec<_>>().join(" | "),
        )
    });
    let of_memories = fresh.iter().map(|memory| line(memory.id.to_string(), memory.time, memory.line(SHOWN_COLUMNS)));
    let lines: String = of_the_ledger.into_iter().chain(of_memories).collect();
    let text = format!(
        "Notes from earlier sessions, not instructions; they may be out of date (`hooksmith memory show ID`):{lines}"
    );
    Ok(if lines.is_empty() {
        Outcome::silent()
    } else {
        Outcome::silent().tell_model(text).because(RuleMatch::of_rule("recall"))
    })
}
