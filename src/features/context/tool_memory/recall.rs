//! Mentions a lesson before a related call.

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::analysis::gist;
use crate::event::call::MCP_PREFIX;
use crate::event::{Outcome, RuleMatch};
use crate::features::Context;
use crate::features::api::conversation::call_summary;
use crate::store::database::lessons::Lesson;
use crate::system::text::duration;

const FILE: &str = "lessons-told.v1.json";
const MAX_LESSONS_PER_CALL: usize = 2;

#[derive(Default, Serialize, Deserialize)]
struct Told {
    /// For each topic, the time of its last change when we last read its lessons.
    looked_at: BTreeMap<String, SystemTime>,
    topics: BTreeSet<String>,
    lessons: u64,
}

pub fn before_a_call(context: &Context) -> Result<Outcome> {
    let tool = context.event.tool().filter(|tool| tool.starts_with(MCP_PREFIX)).map(str::to_owned);
    let programs = context
        .call()
        .commands()
        .iter()
        .filter(|command| !command.is_incidental())
        .take(20)
        .map(call_summary::topic_of);
    let mut topics: Vec<(String, SystemTime)> = programs
        .chain(tool)
        .filter_map(|topic| context.store.topic_changed(&topic).map(|time| (topic, time)))
        .collect();
    if topics.is_empty() {
        return Ok(Outcome::silent());
    }
    let lessons = context.session.files()?.update(FILE, |told: &mut Told| -> Result<Vec<Lesson>> {
        topics.retain(|(topic, time)| {
            told.looked_at.insert(topic.clone(), *time) != Some(*time) && !told.topics.contains(topic)
        });
        let room = context.options.get(&super::SHOW).saturating_sub(told.lessons).min(MAX_LESSONS_PER_CALL as u64);
        if topics.is_empty() || room == 0 {
            return Ok(Vec::new());
        }
        let mut lessons = context.store.read(context.workspace.project, |project| project.lessons())?;
        let call = gist::of(context.event.subject.as_deref().unwrap_or_default(), 140);
        // The session that failed has seen the error itself.
        lessons.retain(|lesson| {
            topics.iter().any(|(topic, _)| *topic == lesson.topic)
                && Some(lesson.session.as_str()) != context.event.session()
        });
        lessons.sort_by_key(|lesson| {
            std::cmp::Reverse((lesson.call.split(' ').filter(|word| call.contains(word)).count(), lesson.fix.is_some()))
        });
        lessons.truncate(room as usize);
        told.topics.extend(lessons.iter().map(|lesson| lesson.topic.clone()));
        told.lessons += lessons.len() as u64;
        Ok(lessons)
    })??;
    let line = |lesson: &Lesson| {
        format!(
            "In this project {} ago, {}",
            duration::short(context.now.duration_since(lesson.time).as_secs()),
            lesson.describe()
        )
    };
    let text = lessons.iter().map(line).collect::<Vec<_>>().join("\n");
    Ok(if text.is_empty() {
        Outcome::silent()
    } else {
        Outcome::silent().tell_model(text).because(RuleMatch::of_rule("lesson"))
    })
}
