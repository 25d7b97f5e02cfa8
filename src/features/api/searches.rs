//! What each agent of a session has searched for lately.

use std::collections::{BTreeMap, VecDeque};

use anyhow::Result;

use super::{Context, Intent};
use crate::analysis::secrets;

const FILE: &str = "searches.v1.json";
const MAX_SEARCHES: usize = 3;

/// Each subagent's searches, latest first.
type Searches = BTreeMap<String, VecDeque<Intent>>;

fn agent(context: &Context) -> String {
    context.event.subagent().unwrap_or_default().to_owned()
}

/// Records and returns the event's search, if it has one. A second feature that calls this adds no duplicate.
pub fn remember(context: &Context) -> Result<Option<Intent>> {
    let Some(intent) = context.call().search_intent() else { return Ok(None) };
    let (Intent::Structural(target) | Intent::Literal(target) | Intent::Meaning(target)) = &intent;
    if secrets::scan(target).is_empty() {
        context.session.files()?.update(FILE, |searches: &mut Searches| {
            let recent = searches.entry(agent(context)).or_default();
            recent.retain(|earlier| *earlier != intent);
            recent.push_front(intent.clone());
            recent.truncate(MAX_SEARCHES);
        })?;
    }
    Ok(Some(intent))
}

pub fn latest(context: &Context) -> Result<Vec<Intent>> {
    let recent = |searches: &mut Searches| searches.get(&agent(context)).cloned().unwrap_or_default();
    Ok(context.session.files()?.update(FILE, recent)?.into())
}
