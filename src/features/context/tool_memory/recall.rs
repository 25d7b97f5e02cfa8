//! Mentions a lesson before a related call.

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::causes;
use crate::event::call::{Call, MCP_PREFIX};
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
    /// The proven lessons on those topics, until a call comes that one of them bears on.
    #[serde(default)]
    untold: Vec<Lesson>,
    /// Of each lesson that has been told.
    #[serde(default)]
    causes: BTreeSet<String>,
    lessons: u64,
}

fn is_proven(lesson: &Lesson) -> bool {
    lesson.has_recurred && lesson.fix.is_some() && causes::is_lasting(&lesson.error)
}

/// An error that blames a word of the failed call, such as a flag, can come back only with that word.
fn could_fail_alike(call: &str, lesson: &Lesson) -> bool {
    fn words(text: &str) -> impl Iterator<Item = &str> {
        text.split(|character: char| !character.is_alphanumeric() && !"-_".contains(character))
            .filter(|word| word.len() > 1)
    }
    let has = |text: &str, word: &str| words(text).any(|other| other == word);
    let mut blamed =
        words(&lesson.error).filter(|word| has(&lesson.call, word) && !has(&lesson.topic, word)).peekable();
    blamed.peek().is_none() || blamed.any(|word| has(call, word))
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
    let topics: Vec<(String, SystemTime)> = programs
        .chain(tool)
        .filter_map(|topic| context.store.topic_changed(&topic).map(|time| (topic, time)))
        .collect();
    if topics.is_empty() {
        return Ok(Outcome::silent());
    }
    let lessons = context.session.files()?.update(FILE, |told: &mut Told| -> Result<Vec<Lesson>> {
        let room = context.options.get(&super::SHOW).saturating_sub(told.lessons).min(MAX_LESSONS_PER_CALL as u64);
        let changed = topics.iter().filter(|(topic, time)| told.looked_at.insert(topic.clone(), *time) != Some(*time));
        if changed.count() > 0 && room > 0 {
            told.untold = context.store.read(context.workspace.project, |project| project.lessons())?;
            // The session that failed has seen the error itself.
            told.untold.retain(|lesson| is_proven(lesson) && Some(lesson.session.as_str()) != context.event.session());
            told.untold.retain(|lesson| told.looked_at.contains_key(&lesson.topic));
            told.untold
                .sort_by_key(|lesson| strsim::levenshtein(&lesson.call, lesson.fix.as_deref().unwrap_or_default()));
        }
        let call = context
            .event
            .call
            .as_ref()
            .and_then(Call::line)
            .map_or_else(|| context.call().input().to_string(), str::to_owned);
        let bears_on_it = |lesson: &&Lesson| {
            topics.iter().any(|(topic, _)| *topic == lesson.topic) && could_fail_alike(&call, lesson)
        };
        let is_new = |lesson: &&Lesson| told.causes.insert(lesson.cause());
        let lessons: Vec<Lesson> =
            told.untold.iter().filter(bears_on_it).filter(is_new).take(room as usize).cloned().collect();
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
