//! Where a conversation stood.

use anyhow::Result;
use jiff::Timestamp;
use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::Project;

const MAX_HANDOFFS: u32 = 500;
pub const OUTCOMES: [&str; 4] = ["SUCCEEDED", "PARTIAL_PLUS", "PARTIAL_MINUS", "FAILED"];

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Body {
    pub goal: String,
    /// `goal` is only the best guess, so the text quotes the latest requests and names none.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_goal_a_guess: bool,
    pub requests: Vec<String>,
    /// The requests made before the goal.
    pub earlier_requests: Vec<String>,
    pub todos: Vec<String>,
    pub files: Vec<String>,
    pub failures: Vec<String>,
    pub last_reply: String,
    /// A request has come since `last_reply`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_unanswered: bool,
    pub done: Vec<String>,
    pub decisions: Vec<String>,
    pub worked: Vec<String>,
    pub dead_ends: Vec<String>,
    /// The next step, as an imported file states it.
    pub now: String,
    /// The parts of an imported file that fit no other field.
    pub notes: Vec<String>,
    /// No person was at the session.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_scripted: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Handoff {
    pub id: i64,
    /// The session's ID, or an imported file's name.
    pub source: String,
    pub time: Timestamp,
    pub branch: Option<String>,
    pub outcome: Option<String>,
    #[serde(flatten)]
    pub body: Body,
}

impl Body {
    /// Whether the session did or planned something, rather than only answering.
    pub fn holds_work(&self) -> bool {
        !self.now.is_empty()
            || [&self.files, &self.todos, &self.failures, &self.done].iter().any(|list| !list.is_empty())
    }
}

impl Project<'_> {
    /// Saves or updates a handoff. An outcome that was already marked is kept.
    pub fn save_handoff(&self, handoff: &Handoff) -> Result<()> {
        self.connection.execute(
            "INSERT INTO handoffs (project, source, time, branch, outcome, body) VALUES (?1, ?2, ?3, ?4, ?5, ?6)
             ON CONFLICT DO UPDATE SET time = ?3, branch = ?4, outcome = coalesce(?5, outcome), body = ?6",
            params![
                self.id,
                handoff.source,
                handoff.time.as_millisecond(),
                handoff.branch,
                handoff.outcome,
                serde_json::to_string(&handoff.body)?
            ],
        )?;
        let surplus = "DELETE FROM handoffs WHERE id IN (SELECT id FROM handoffs WHERE project = ?1 AND outcome IS NULL ORDER BY time DESC LIMIT -1 OFFSET ?2)";
        self.connection.execute(surplus, params![self.id, MAX_HANDOFFS])?;
        Ok(())
    }

    /// The newest that `is_wanted` takes, up to `limit`.
    pub fn handoffs(&self, limit: usize, is_wanted: impl Fn(&Handoff) -> bool) -> Result<Vec<Handoff>> {
        let mut query = self.connection.prepare("SELECT id, source, time, branch, outcome, body FROM handoffs WHERE project = ?1 ORDER BY time DESC, id DESC")?;
        let rows = query.query_and_then([self.id], |row| -> Result<Handoff> {
            let time = Timestamp::from_millisecond(row.get(2)?)?;
            let body = serde_json::from_str(&row.get::<_, String>(5)?)?;
            Ok(Handoff { id: row.get(0)?, source: row.get(1)?, time, branch: row.get(3)?, outcome: row.get(4)?, body })
        })?;
        rows.filter(|row| row.as_ref().map_or(true, &is_wanted)).take(limit).collect()
    }

    pub fn mark_handoff(&self, id: i64, outcome: &str) -> Result<()> {
        self.connection.execute(
            "UPDATE handoffs SET outcome = ?3 WHERE project = ?1 AND id = ?2",
            params![self.id, id, outcome],
        )?;
        Ok(())
    }
}
