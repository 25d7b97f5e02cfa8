//! Finds the memories that fit a text.

use std::collections::BTreeMap;

use anyhow::Result;

use super::Project;
use super::index::unpack;
use super::memories::Memory;
use crate::analysis::retrieval::ranking::{Fit, Query};
use crate::analysis::retrieval::terms;
use crate::system::text::display;

/// How much of a search's text is used.
pub const MAX_BYTES: usize = 2000;
const MAX_TERMS: usize = 48;
/// The terms' lists are read rarest first, until they hold this many memory IDs together.
const MAX_POSTINGS: u32 = 1500;
const CANDIDATES: usize = 16;

pub struct Hit {
    pub id: u32,
    pub fit: Fit,
}

fn best_first(mut hits: Vec<Hit>) -> Vec<Hit> {
    hits.sort_by(|left, right| right.fit.rank().total_cmp(&left.fit.rank()).then(right.id.cmp(&left.id)));
    hits
}

impl Project<'_> {
    /// Searches in a time that doesn't grow with the store. Only the memories with the most of the text's rare terms
    /// are scored.
    pub fn search_quickly(&self, text: &str) -> Result<Vec<Hit>> {
        let collection = self.collection()?;
        let mut counts = Vec::new();
        let count = |term| self.count(term).inspect(|count| counts.extend((*count > 0).then_some((*count, term))));
        let query = Query::new(&terms::of(display::head(text, MAX_BYTES)), MAX_TERMS, collection, count)?;
        counts.sort();
        let mut named: Vec<(u32, f32)> = Vec::new();
        for (count, term) in counts {
            if !named.is_empty() && named.len() as u32 + count > MAX_POSTINGS {
                break;
            }
            let weight = collection.weight(count);
            named.extend(self.listing(term)?.newest.into_iter().map(|id| (id, weight)));
        }
        // Each list is in this order already, so they are only merged.
        named.sort_by_key(|(id, _)| std::cmp::Reverse(*id));
        let sum = |same: &[(u32, f32)]| (same[0].0, same.iter().map(|(_, weight)| weight).sum());
        let mut sums: Vec<(u32, f32)> = named.chunk_by(|left, right| left.0 == right.0).map(sum).collect();
        if sums.len() > CANDIDATES {
            sums.select_nth_unstable_by(CANDIDATES, |left, right| {
                right.1.total_cmp(&left.1).then(right.0.cmp(&left.0))
            });
        }
        let judge = |(id, _): &(u32, f32)| {
            Ok(Hit { id: *id, fit: query.fit(self.indexed_terms(*id)?.unwrap_or_default().into_iter()) })
        };
        sums.iter().take(CANDIDATES).map(judge).collect::<Result<_>>().map(best_first)
    }

    /// Scores every memory, indexed or not. `nearness` has those whose meaning was compared.
    pub fn search_all(&self, text: &str, nearness: &BTreeMap<u32, f32>) -> Result<Vec<Hit>> {
        let terms = terms::of(display::head(text, MAX_BYTES));
        let query = Query::new(&terms, MAX_TERMS, self.collection()?, |term| self.count(term))?;
        let mut fits = BTreeMap::new();
        let mut statement =
            self.connection.prepare("SELECT key - ?1, terms FROM memory_terms WHERE key BETWEEN ?1 AND ?2")?;
        let mut rows = statement.query(self.key_range())?;
        while let Some(row) = rows.next()? {
            fits.insert(row.get::<_, u32>(0)?, query.fit(unpack(row.get_ref(1)?.as_blob()?)));
        }
        for id in self.unindexed(u32::MAX)? {
            match self.current_terms(id)? {
                Some(terms) => fits.insert(id, query.fit(terms.into_iter())),
                None => fits.remove(&id),
            };
        }
        let hits = fits.into_iter().map(|(id, fit)| Hit { id, fit: fit.with(nearness.get(&id).copied()) });
        Ok(best_first(hits.filter(|hit| hit.fit.is_a_match()).collect()))
    }

    pub fn memories_of<'a>(&self, hits: impl Iterator<Item = &'a Hit>) -> Result<Vec<Memory>> {
        hits.filter_map(|hit| self.memory(hit.id.into()).transpose()).collect()
    }
}
