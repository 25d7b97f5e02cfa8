//! Finds the memories that fit a text, leaving out this session's own.

use anyhow::Result;

use super::Work;
use crate::analysis::retrieval::ranking::Fit;
use crate::features::Context;
use crate::store::database::Project;
use crate::store::database::memories::Memory;
use crate::store::database::search::Hit;

const MAX_CANDIDATES: usize = 12;
/// A memory needs this share of the best one's rank to be offered.
const MIN_SHARE: f32 = 0.6;

pub fn is_from_this_session(context: &Context, memory: &Memory) -> bool {
    memory.source.split('/').next() == context.event.session()
}

/// The wanted ones that are nearly as good as the best.
pub fn best_of(context: &Context, project: &Project, hits: &[Hit], is_wanted: fn(&Fit) -> bool) -> Result<Vec<Memory>> {
    let mut chosen = Vec::new();
    let mut min_rank = None;
    for hit in hits.iter().filter(|hit| is_wanted(&hit.fit)).take(MAX_CANDIDATES) {
        if min_rank.is_some_and(|min_rank| hit.fit.rank() < min_rank) {
            break;
        }
        if let Some(memory) = project.memory(hit.id.into())?.filter(|memory| !is_from_this_session(context, memory)) {
            min_rank.get_or_insert(MIN_SHARE * hit.fit.rank());
            chosen.push(memory);
        }
    }
    Ok(chosen)
}

/// The memories that match by words, and whether the project has any memories at all.
pub fn by_words(context: &Context, texts: &[String], is_wanted: fn(&Fit) -> bool) -> Result<(Vec<Memory>, bool)> {
    let search = |project: &Project| {
        let found = texts.iter().map(|text| best_of(context, project, &project.search_quickly(text)?, is_wanted));
        Ok((found.collect::<Result<Vec<_>>>()?.concat(), project.collection()?.texts > 0, !project.is_indexed()?))
    };
    let store = context.store;
    let folder = context.workspace.project;
    let (mut found, mut has_any, mut is_behind) = store.read(folder, search)?;
    if is_behind {
        // An empty write indexes the newest few memories, which for most stores is all of them.
        store.write(folder, |_| Ok(()))?;
        (found, has_any, is_behind) = store.read(folder, search)?;
    }
    if is_behind {
        Work::Index.start(context)?;
    }
    Ok((found, has_any))
}
