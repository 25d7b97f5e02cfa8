//! Finds definitions for a name or a phrase, with what a reader would look up next.

use std::collections::HashMap;

use anyhow::Result;
use rusqlite::{OptionalExtension as _, Row, params};
use serde::Serialize;

use super::{Index, is_a_test};
use crate::analysis::retrieval::code::Search;
use crate::analysis::retrieval::terms;
use crate::analysis::secrets;
use crate::analysis::source::{self, docs, symbols};
use crate::store::model::Loaded;
use crate::system::text::display;

/// A test's score is scaled down by this, since a test has all the words of what it tests.
const SHARE_FOR_A_TEST: f32 = 0.4;
const MAX_RERANKED: usize = 40;
const BYTES_FOR_THE_MODEL: usize = 110;
const SCORE_PER_NEARNESS: f32 = 1.25;
const DESCRIBED: &str = "SELECT path, name, line, last_line, signature, owner FROM definitions JOIN files ON file = id";

#[derive(Serialize)]
pub struct Hit {
    pub file: String,
    pub name: String,
    pub line: u32,
    pub last_line: u32,
    pub signature: String,
    pub owner: Option<String>,
    /// The first line of its documentation. `add_docs` reads it from the file.
    pub doc: Option<String>,
    #[serde(skip)]
    score: f32,
}

pub struct Ranked {
    pub hits: Vec<Hit>,
    /// The query's words that no function has.
    pub unknown_words: Vec<String>,
}

fn hit(row: &Row) -> rusqlite::Result<Hit> {
    let (file, name, line, last_line, signature, owner) = row.try_into()?;
    Ok(Hit { file, name, line, last_line, signature, owner, doc: None, score: 0.0 })
}

fn sort(hits: &mut [Hit]) {
    hits.sort_by(|one, other| {
        other.score.total_cmp(&one.score).then_with(|| (&one.file, one.line).cmp(&(&other.file, other.line)))
    });
}

fn add_docs_from(texts: &HashMap<String, String>, hits: &mut [Hit]) {
    for hit in hits {
        let doc = docs::summary_at(hit.file.as_ref(), &texts[&hit.file], hit.line as usize, hit.last_line as usize);
        hit.doc = doc.map(|doc| secrets::redact(&doc).into_owned());
    }
}

impl Index {
    /// The definitions of `name`, tests last. `owner` narrows them, unless it owns none, as when it is a module.
    pub fn named(&self, name: &str, owner: Option<&str>) -> Result<Vec<Hit>> {
        let mut query = self.connection.prepare(&format!("{DESCRIBED} WHERE name = ?1"))?;
        let mut hits: Vec<Hit> = query.query_map([name], hit)?.collect::<Result<_, _>>()?;
        let belongs_to_owner =
            |hit: &Hit| owner.is_some_and(|owner| symbols::belongs_to(owner, hit.owner.as_deref(), &hit.signature));
        if hits.iter().any(belongs_to_owner) {
            hits.retain(belongs_to_owner);
        }
        hits.sort_by_cached_key(|hit| (is_a_test(hit.file.as_ref()), hit.file.clone(), hit.line));
        Ok(hits)
    }

    /// The functions that fit `phrase` best, by their words and then by the model.
    pub fn ranked(&self, phrase: &str, max_hits: usize, model: Option<&Loaded>) -> Result<Ranked> {
        let mut search = Search::new(phrase);
        let transaction = self.connection.unchecked_transaction()?;
        let mut query = transaction.prepare("SELECT file, packed FROM words")?;
        let mut rows = query.query([])?;
        while let Some(row) = rows.next()? {
            search.look_at(row.get::<_, i64>(0)?, row.get_ref(1)?.as_blob()?);
        }
        let wants_tests =
            phrase.to_lowercase().split(|letter: char| !letter.is_alphabetic()).any(|word| word.starts_with("test"));
        let mut query =
            transaction.prepare(&format!("{DESCRIBED} WHERE file = ?1 AND line = ?2 ORDER BY is_a_function DESC"))?;
        let mut hits = Vec::new();
        for (file, line, score) in search.best(3 * max_hits.max(MAX_RERANKED)) {
            hits.extend(query.query_row(params![file, line], hit).optional()?.map(|hit| {
                let is_a_test = is_a_test(hit.file.as_ref()) || hit.owner.as_deref() == Some("tests");
                Hit { score: score * if is_a_test && !wants_tests { SHARE_FOR_A_TEST } else { 1.0 }, ..hit }
            }));
        }
        sort(&mut hits);
        hits.dedup_by(|one, other| (&one.file, one.line) == (&other.file, other.line));
        if let Some(model) = model {
            let reranked = hits.len().min(MAX_RERANKED);
            self.rerank(model, phrase, &mut hits[..reranked])?;
        }
        hits.truncate(max_hits);
        Ok(Ranked { hits, unknown_words: search.unknown_words().into_iter().map(str::to_owned).collect() })
    }

    fn texts(&self, hits: &[Hit]) -> HashMap<String, String> {
        let mut texts = HashMap::new();
        for hit in hits {
            texts
                .entry(hit.file.clone())
                .or_insert_with(|| source::read(&self.root.join(&hit.file)).unwrap_or_default());
        }
        texts
    }

    /// Reads each hit's documentation from its file. The index keeps no comments, since they may hold secrets.
    pub fn add_docs(&self, hits: &mut [Hit]) {
        add_docs_from(&self.texts(hits), hits);
    }

    fn rerank(&self, model: &Loaded, phrase: &str, hits: &mut [Hit]) -> Result<()> {
        let texts = self.texts(hits);
        add_docs_from(&texts, hits);
        let asked = model.encoder.embed(phrase)?;
        let best = hits.first().map_or(1.0, |hit| hit.score);
        let rescore = |share: &mut [Hit]| {
            share.iter_mut().try_for_each(|hit| {
                let vector = model.encoder.embed(&as_prose(hit, &texts[&hit.file]))?;
                let cosine = asked.iter().zip(vector).map(|(one, other)| one * other).sum();
                hit.score = hit.score / best + SCORE_PER_NEARNESS * model.model.nearness(cosine);
                anyhow::Ok(())
            })
        };
        let each = hits.len().div_ceil(std::thread::available_parallelism().map_or(1, usize::from)).max(1);
        std::thread::scope(|scope| {
            let running: Vec<_> = hits.chunks_mut(each).map(|share| scope.spawn(|| rescore(share))).collect();
            running.into_iter().try_for_each(|thread| thread.join().map_err(|_| anyhow::anyhow!("the model failed"))?)
        })?;
        sort(hits);
        Ok(())
    }
}

/// The models were trained on sentences, so names are taken apart and symbols left out.
fn as_prose(hit: &Hit, text: &str) -> String {
    let lines = text.lines().take(hit.last_line as usize).skip(hit.line as usize - 1).take(40);
    let mut words: Vec<String> = Vec::new();
    for word in lines.flat_map(|line| terms::words_of(display::head(line, 400))) {
        if word.len() > 2 && !words.contains(&word) {
            words.push(word);
        }
    }
    let name = terms::words_of(&hit.name);
    let owner = terms::words_of(hit.owner.as_deref().unwrap_or_default());
    let code = format!("{} ({}). {}", name.join(" "), owner.join(" "), words.join(" "));
    [hit.doc.as_deref().unwrap_or_default(), &code].map(|text| display::head(text, BYTES_FOR_THE_MODEL)).join(" ")
}
