//! Broadcasts, and who has received them.

use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Team, parsed, unowned};

pub const MAX_CHARACTERS: usize = 1000;
/// Critical messages have their own table, so that a tool call reads only those.
pub(super) const CRITICAL: &str = "critical";
pub(super) const OTHERS: &str = "messages";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Said once; lasts 4 hours
    Info,
    /// Said each turn; lasts an hour
    Alert,
    /// Also said before each tool call; lasts 30 minutes
    Critical,
}

impl Severity {
    pub fn name(self) -> &'static str {
        ["info", "alert", "critical"][self as usize]
    }

    pub fn default_lifetime(self) -> Duration {
        Duration::from_secs([4 * 3600, 3600, 1800][self as usize])
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Message {
    pub id: String,
    pub text: String,
    pub severity: Severity,
    pub persistent: bool,
    pub sender: String,
    pub sent: Timestamp,
    pub expires: Timestamp,
    pub project: Option<String>,
    /// A session's ID, or its start.
    pub session: Option<String>,
}

impl Message {
    fn table(&self) -> &'static str {
        if self.severity == Severity::Critical { CRITICAL } else { OTHERS }
    }

    fn receipts(&self) -> String {
        format!("receipts-{}", crate::analysis::secrets::fingerprint(&self.id))
    }

    fn lifetime(&self) -> Duration {
        self.expires.duration_since(self.sent).unsigned_abs()
    }
}

impl Team<'_> {
    pub fn send(&self, message: &Message) -> Result<()> {
        self.publish(|backend| {
            backend.put(message.table(), &message.id, &unowned(message)?, message.lifetime()).map(drop)
        })
    }

    pub fn withdraw(&self, message: &Message) -> Result<()> {
        self.publish(|backend| backend.remove(message.table(), std::slice::from_ref(&message.id), ""))
    }

    /// The most severe first, then the oldest.
    pub fn messages(&self, only_critical: bool) -> Result<Vec<Message>> {
        let mut messages: Vec<Message> = Vec::new();
        for table in &[CRITICAL, OTHERS][..if only_critical { 1 } else { 2 }] {
            messages.extend(parsed::<Message>(self.shared(|backend| backend.list(table))?));
        }
        messages.sort_by_key(|message| (std::cmp::Reverse(message.severity), message.sent));
        Ok(messages)
    }

    /// Records a receipt, which only `--list` uses. What a session has heard is decided by its own file.
    pub fn note_receipt(&self, message: &Message, session: &str) -> Result<()> {
        self.shared(|backend| {
            backend.put(&message.receipts(), session, &unowned(&session)?, message.lifetime()).map(drop)
        })
    }

    pub fn receipts(&self, message: &Message) -> Result<Vec<String>> {
        let mut sessions: Vec<String> = parsed(self.shared(|backend| backend.list(&message.receipts()))?).collect();
        sessions.sort();
        Ok(sessions)
    }
}
