//! Memories and lessons as one list, for people and for export. A lesson's ID starts with `L`.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use jiff::Timestamp;
use serde::Serialize;
use serde_json::{Value, json};

use super::Project;
use super::lessons::Lesson;
use super::memories::Memory;
use crate::analysis::{gist, secrets};
use crate::store::Store;
use crate::system::text::{display, keywords};
use crate::system::trace::Traced;

const VERSION: u32 = 1;
const MAX_BYTES: usize = 8000;
const MAX_FOUND: u32 = 12;

pub enum Item {
    Memory(Memory),
    Lesson(Lesson),
}

/// An item as `memory list`, `show` and `export` print it.
#[derive(Serialize)]
struct ItemJson<'a> {
    v: u32,
    id: String,
    kind: &'a str,
    text: String,
    #[serde(flatten)]
    details: DetailsJson<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum DetailsJson<'a> {
    Memory {
        source: &'a str,
        time: &'a Timestamp,
        branch: &'a Option<String>,
    },
    Lesson {
        time: &'a Timestamp,
        session: &'a str,
        topic: &'a str,
        call: &'a str,
        error: &'a str,
        fix: &'a Option<String>,
        has_recurred: &'a bool,
    },
}

impl Item {
    pub fn id(&self) -> String {
        match self {
            Self::Memory(memory) => memory.id.to_string(),
            Self::Lesson(lesson) => format!("L{}", lesson.id),
        }
    }

    pub fn kind(&self) -> &str {
        if let Self::Memory(memory) = self { &memory.kind } else { "lesson" }
    }

    pub fn time(&self) -> Timestamp {
        match self {
            Self::Memory(Memory { time, .. }) | Self::Lesson(Lesson { time, .. }) => *time,
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Memory(memory) => memory.text.clone(),
            Self::Lesson(lesson) => lesson.describe(),
        }
    }

    pub fn to_json(&self) -> Value {
        let details = match self {
            Self::Memory(Memory { source, time, branch, .. }) => DetailsJson::Memory { source, time, branch },
            Self::Lesson(Lesson { time, session, topic, call, error, fix, has_recurred, .. }) => {
                DetailsJson::Lesson { time, session, topic, call, error, fix, has_recurred }
            }
        };
        json!(ItemJson { v: VERSION, id: self.id(), kind: self.kind(), text: self.text(), details })
    }
}

/// Makes a note. Its source is a hash of its text, so saving the same text twice gives one note.
pub fn note(text: &str, time: Timestamp, branch: Option<String>) -> Result<Memory> {
    ensure!((1..=MAX_BYTES).contains(&text.trim().len()), "a note must have some text, and at most {MAX_BYTES} bytes");
    let text = display::printable(&secrets::redact(text.trim()));
    Ok(Memory { id: 0, kind: "note".to_owned(), source: secrets::fingerprint(&text), time, branch, text })
}

/// Parses a line of an export, or of AgentiHooks' file. `topic_of` names a shell line's main program.
pub fn read(line: &str, topic_of: &dyn Fn(&str) -> String) -> Option<Item> {
    let value: Value = serde_json::from_str(line)
        .traced()
        .ok()
        .filter(|value: &Value| value["v"].as_u64().is_none_or(|version| version <= VERSION.into()))?;
    let text = |field: &str, bytes| value[field].as_str().map(|text| gist::of(text, bytes));
    let stamp = value["time"].as_str().or(value["ts"].as_str()).unwrap_or_default();
    let time = stamp.parse().or_else(|_| format!("{stamp}Z").parse()).unwrap_or_else(|_| Timestamp::now());
    let session = text("session", 80).unwrap_or_default();
    if let Some(tool) = text("tool", 120) {
        // The input is a command, or the tool's input as JSON, perhaps in a string.
        let input = value["input"].as_str().map_or_else(
            || value["input"].clone(),
            |text| serde_json::from_str(text).traced().unwrap_or_else(|_| text.into()),
        );
        let command = input
            .as_str()
            .or(input["command"].as_str())
            .filter(|_| tool == "Bash")
            // JSON that was cut off still has its opening.
            .map(|command| {
                ["command=", "command: ", "{\"command\": \"", "{\"command\":\""]
                    .iter()
                    .fold(command, |rest, opening| rest.trim_start_matches(opening))
            });
        let (topic, call) = command.map_or_else(
            || (tool.clone(), format!("{tool} {}", input.as_str().map_or_else(|| input.to_string(), str::to_owned))),
            |command| (topic_of(command), command.to_owned()),
        );
        let error = gist::of_error(value["error"].as_str().filter(|_| !call.trim().is_empty())?, 160);
        return Some(Item::Lesson(Lesson {
            id: 0,
            time,
            session,
            topic,
            call: gist::of(&call, 200),
            error,
            fix: None,
            has_recurred: false,
        }));
    }
    if value["kind"] == "lesson" {
        return Some(Item::Lesson(Lesson {
            id: 0,
            time,
            session,
            topic: text("topic", 130)?,
            call: text("call", 210)?,
            error: text("error", 170)?,
            fix: text("fix", 210),
            has_recurred: value["has_recurred"] == true,
        }));
    }
    let note = note(value["text"].as_str()?, time, text("branch", 200)).traced().ok()?;
    Some(Item::Memory(Memory {
        kind: text("kind", 20).unwrap_or(note.kind),
        source: text("source", 200).unwrap_or(note.source),
        ..note
    }))
}

fn lesson_id(id: &str) -> Option<i64> {
    id.strip_prefix(['L', 'l'])?.parse().ok()
}

impl Project<'_> {
    /// Newest first.
    pub fn items(&self, limit: u32) -> Result<Vec<Item>> {
        let mut items: Vec<Item> = self
            .memories(limit)?
            .into_iter()
            .map(Item::Memory)
            .chain(self.lessons()?.into_iter().map(Item::Lesson))
            .collect();
        items.sort_by_key(|item| std::cmp::Reverse(item.time()));
        items.truncate(limit as usize);
        Ok(items)
    }

    /// The matching memories, best first, and then the matching lessons.
    pub fn search_items(&self, text: &str, nearness: &BTreeMap<u32, f32>) -> Result<Vec<Item>> {
        let words = Some(keywords::of(text, 24))
            .filter(|words| !words.is_empty())
            .unwrap_or_else(|| keywords::all(text).take(24).collect());
        let lessons = self
            .lessons()?
            .into_iter()
            .filter(|lesson| words.iter().any(|word| lesson.describe().to_lowercase().contains(word)));
        let mut memories = self.memories_of(self.search_all(text, nearness)?.iter().take(MAX_FOUND as usize))?;
        if memories.is_empty() && !text.trim().is_empty() {
            memories = self.memories_containing(text.trim(), MAX_FOUND)?;
        }
        Ok(memories.into_iter().map(Item::Memory).chain(lessons.map(Item::Lesson)).collect())
    }

    pub fn item(&self, id: &str) -> Result<Option<Item>> {
        Ok(match lesson_id(id) {
            Some(id) => self.lessons()?.into_iter().find(|lesson| lesson.id == id).map(Item::Lesson),
            None => self.memory(id.parse().unwrap_or(0))?.map(Item::Memory),
        })
    }

    pub fn forget_item(&self, id: &str) -> Result<bool> {
        lesson_id(id).map_or_else(|| self.forget_memory(id.parse().unwrap_or(0)), |id| self.forget_lesson(id))
    }

    pub fn save_item(&self, store: Store, item: &Item, max_lessons: u64) -> Result<()> {
        match item {
            Item::Memory(memory) => self.save_memory(memory).map(drop),
            Item::Lesson(lesson) => self.save_lesson(store, lesson, max_lessons),
        }
    }
}
