//! Calls that failed, and what worked instead.

use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::Result;
use jiff::Timestamp;
use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::Project;
use crate::store::Store;
use crate::system::trace::Traced;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Lesson {
    #[serde(default)]
    pub id: i64,
    pub time: Timestamp,
    pub session: String,
    /// A program's name, or an MCP tool's.
    pub topic: String,
    pub call: String,
    pub error: String,
    pub fix: Option<String>,
    /// Its cause came back: in another session, or after it had been fixed.
    #[serde(default)]
    pub has_recurred: bool,
}

impl Lesson {
    /// The same for failures that differ only in numbers, such as a line's or a port's.
    pub fn cause(&self) -> String {
        format!("{} {}", self.topic, self.error.replace(|character: char| character.is_ascii_digit(), ""))
    }

    pub fn describe(&self) -> String {
        let fix = self.fix.as_ref().map(|fix| format!(" Then `{fix}` worked.")).unwrap_or_default();
        format!("`{}` failed: {}.{fix}", self.call, self.error.trim_end_matches('.'))
    }
}

impl Project<'_> {
    /// Takes in a failure, or with `fix` what then worked.
    pub fn learn(&self, store: Store, lesson: &Lesson, max_lessons: u64) -> Result<()> {
        let stored = self.lessons()?;
        // The very same call has worked, so the failure says nothing about it.
        if lesson.fix.as_ref() == Some(&lesson.call) {
            return stored
                .iter()
                .filter(|it| it.call == lesson.call)
                .try_for_each(|it| self.forget_lesson(it.id).map(drop));
        }
        let cause = lesson.cause();
        let alike = || stored.iter().filter(|earlier| earlier.cause() == cause);
        let is_back = |earlier: &Lesson| {
            earlier.session != lesson.session
                || (earlier.fix.is_some() && lesson.fix.is_none() && earlier.time < lesson.time)
        };
        let has_recurred = alike().any(|earlier| earlier.has_recurred || is_back(earlier));
        // What mended another error doesn't mend this one.
        for outdated in stored.iter().filter(|it| it.call == lesson.call && it.cause() != cause) {
            self.forget_lesson(outdated.id)?;
        }
        for earlier in alike().filter(|_| has_recurred) {
            self.connection.execute("UPDATE lessons SET has_recurred = 1 WHERE id = ?1", [earlier.id])?;
        }
        self.save_lesson(store, &Lesson { has_recurred, ..lesson.clone() }, max_lessons)
    }

    /// Saves a lesson, and drops all but `max_lessons` of the project's: the proven ones, and then the newest.
    pub fn save_lesson(&self, store: Store, lesson: &Lesson, max_lessons: u64) -> Result<()> {
        self.connection.execute(
            "INSERT INTO lessons (project, time, session, topic, call, error, fix, has_recurred)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
             ON CONFLICT DO UPDATE SET time = ?2, session = ?3, error = ?6, fix = coalesce(?7, fix), has_recurred = has_recurred OR ?8",
            params![
                self.id,
                lesson.time.as_millisecond(),
                lesson.session,
                lesson.topic,
                lesson.call,
                lesson.error,
                lesson.fix,
 lesson.has_recurred
            ],
        )?;
        let surplus = "DELETE FROM lessons WHERE id IN (SELECT id FROM lessons WHERE project = ?1 ORDER BY has_recurred AND fix IS NOT NULL DESC, time DESC, id DESC LIMIT -1 OFFSET ?2)";
        self.connection.execute(surplus, params![self.id, max_lessons as i64])?;
        Ok(crate::system::files::private::open_to_update(&store.topic_mark(&lesson.topic)?)?
            .set_modified(SystemTime::now())?)
    }

    /// Newest first.
    pub fn lessons(&self) -> Result<Vec<Lesson>> {
        let mut query = self.connection.prepare("SELECT id, time, session, topic, call, error, fix, has_recurred FROM lessons WHERE project = ?1 ORDER BY time DESC, id DESC")?;
        let read = |row: &rusqlite::Row| -> Result<Lesson> {
            let time = Timestamp::from_millisecond(row.get(1)?)?;
            Ok(Lesson {
                id: row.get(0)?,
                time,
                session: row.get(2)?,
                topic: row.get(3)?,
                call: row.get(4)?,
                error: row.get(5)?,
                fix: row.get(6)?,
                has_recurred: row.get(7)?,
            })
        };
        query.query_and_then([self.id], read)?.collect()
    }

    pub fn forget_lesson(&self, id: i64) -> Result<bool> {
        Ok(self.connection.execute("DELETE FROM lessons WHERE project = ?1 AND id = ?2", [self.id, id])? > 0)
    }
}

impl Store<'_> {
    /// An empty file whose time says when a lesson on `topic` was last saved. Topics share a fixed number of these
    /// files.
    fn topic_mark(&self, topic: &str) -> Result<PathBuf> {
        let bucket = topic.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) % 1021;
        Ok(self.path("lesson-topics.v1")?.join(bucket.to_string()))
    }

    /// When a lesson that may be on `topic` was last saved. With this, most calls need not open the database.
    pub fn topic_changed(&self, topic: &str) -> Option<SystemTime> {
        self.topic_mark(topic).traced().ok()?.metadata().ok()?.modified().traced().ok()
    }
}
