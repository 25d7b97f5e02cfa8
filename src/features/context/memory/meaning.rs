//! Recall by meaning. A job runs the model, and leaves what it found for the session's next event.

use anyhow::Result;

use super::MAX_RECALLED;
use super::search::{best_of, by_words};
use crate::features::Context;
use crate::store::database::memories::Memory;
use crate::store::model::Loaded;

const FOUND_FILE: &str = "recall-found.v1.json";
/// How many new memories are embedded before the search. More would keep the recall waiting.
const EMBEDDED_FIRST: usize = 8;
/// How many are embedded after it: a few minutes of one core. The next job does the rest.
const EMBEDDED_AFTER: usize = 2000;

fn leave(context: &Context, memories: Vec<Memory>) -> Result<()> {
    let best = memories.iter().map(|memory| memory.id).take(context.options.get(&MAX_RECALLED) as usize);
    if memories.is_empty() {
        Ok(())
    } else {
        context.session.files()?.update(FOUND_FILE, |ids: &mut Vec<i64>| ids.extend(best))
    }
}

fn search(context: &Context, loaded: &Loaded, texts: &[String]) -> Result<Vec<Memory>> {
    let mut found = Vec::new();
    for text in texts {
        let asked = loaded.encoder.embed(text)?;
        found.extend(context.store.read(context.workspace.project, |project| {
            let hits = project.search_all(text, &project.nearness(&loaded.model, &asked)?)?;
            best_of(context, project, &hits, |fit| fit.is_relevant())
        })?);
    }
    Ok(found)
}

pub fn job(context: &Context, texts: &[String]) -> Result<()> {
    let store = context.store;
    let project = context.workspace.project;
    let by_meaning = || {
        let Some(loaded) = store.load_model()? else { return Ok(None) };
        let mut waiting = store.unembedded(project, &loaded.model)?;
        let first: Vec<_> = waiting.drain(..waiting.len().min(EMBEDDED_FIRST)).collect();
        store.embed(&loaded, &first, 1, &|_| ())?;
        leave(context, search(context, &loaded, texts)?)?;
        anyhow::Ok(Some((loaded, waiting)))
    };
    let (loaded, waiting) = match by_meaning() {
        Ok(Some(done)) => done,
        other => {
            return leave(context, by_words(context, texts, |fit| fit.is_relevant())?.0).and(other.map(drop));
        }
    };
    if !waiting.is_empty()
        && let Some(_alone) = store.try_lock_embedding()?
    {
        store.embed(&loaded, &waiting[..waiting.len().min(EMBEDDED_AFTER)], 1, &|_| ())?;
    }
    Ok(())
}

/// What jobs have found since the last call.
pub fn take_found(context: &Context) -> Result<Vec<Memory>> {
    let files = context.session.files()?;
    let ids: Vec<i64> = if files.has(FOUND_FILE) { files.update(FOUND_FILE, std::mem::take)? } else { Vec::new() };
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    context.store.read(context.workspace.project, |project| {
        ids.iter().filter_map(|id| project.memory(*id).transpose()).collect()
    })
}
