//! Calls that wait for `hooksmith approve`.

use std::path::Path;

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Store;
use super::checkpoints::entry::hash_of;

pub const APPROVED_SECONDS: i64 = 600;
const WAITING_SECONDS: i64 = 86_400;
const MAX_WAITING: usize = 200;

#[derive(Clone, Serialize, Deserialize)]
pub struct Question {
    /// A hash of the agent, the folder and all that the call does.
    hash: String,
    pub agent: String,
    /// Redacted.
    pub call: String,
    pub folder: String,
    pub asked: Timestamp,
    approved: Option<Timestamp>,
}

impl Question {
    pub fn new(what: &str, agent: &str, call: String, folder: &Path, asked: Timestamp) -> Self {
        let folder = folder.to_string_lossy().into_owned();
        Self {
            hash: hash_of(format!("{agent}\0{folder}\0{what}").as_bytes()),
            agent: agent.to_owned(),
            call,
            folder,
            asked,
            approved: None,
        }
    }

    pub fn id(&self) -> &str {
        crate::system::text::display::head(&self.hash, 12)
    }
}

impl Store<'_> {
    fn questions<T>(&self, now: Timestamp, change: impl FnOnce(&mut Vec<Question>) -> T) -> Result<T> {
        self.folder("approvals.v1")?.update("questions.json", |all: &mut Vec<Question>| {
            all.retain(|waiting| now.as_second() - waiting.asked.as_second() < WAITING_SECONDS);
            change(all)
        })
    }

    /// Returns true if the user has approved this call, and uses that approval up. Otherwise records the call as
    /// waiting.
    pub fn put_question(&self, question: Question) -> Result<bool> {
        let now = question.asked;
        self.questions(now, |all| {
            let approved =
                all.extract_if(.., |waiting| waiting.hash == question.hash).last().and_then(|waiting| waiting.approved);
            let is_approved =
                approved.is_some_and(|time| (0..APPROVED_SECONDS).contains(&(now.as_second() - time.as_second())));
            all.drain(..all.len().saturating_sub(MAX_WAITING));
            all.extend((!is_approved).then_some(question));
            is_approved
        })
    }

    /// `None` if no such call is waiting.
    pub fn approve(&self, id: &str, now: Timestamp) -> Result<Option<Question>> {
        self.questions(now, |all| {
            let question = all.iter_mut().rfind(|waiting| waiting.id().eq_ignore_ascii_case(id))?;
            question.approved = Some(now);
            Some(question.clone())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::environment::Environment;

    #[test]
    fn an_approval_runs_out() {
        let home = tempfile::tempdir().unwrap();
        let (environment, at) =
            (Environment::scratch(home.path(), &[]), |second| Timestamp::from_second(second).unwrap());
        let (store, question) =
            (Store::new(&environment), |second| Question::new("a", "b", String::new(), "/".as_ref(), at(second)));
        for (second, passes) in [(APPROVED_SECONDS, false), (APPROVED_SECONDS - 1, true)] {
            assert!(!store.put_question(question(0)).unwrap());
            store.approve(question(0).id(), at(0)).unwrap().unwrap();
            assert_eq!(store.put_question(question(second)).unwrap(), passes);
        }
    }

    #[test]
    fn format_1_is_read() {
        let all: Vec<Question> =
            serde_json::from_str(include_str!("../../tests/formats/approvals.v1/questions.json")).unwrap();
        assert_eq!(all[0].call, "Bash git reset --hard");
    }
}
