//! Two questions about a text: how well it fits a query, and whether that is more than chance.
//!
//! The numbers were chosen on the tuning sets that docs/figures.md names.

use super::terms::Term;

const K1: f32 = 1.0;
const B: f32 = 0.9;
/// What two terms add by standing side by side, in the query and in the text, as a share of the commoner one's weight.
const ADJACENCY_BONUS: f32 = 0.3;
/// The weight of `Term::rarity` as a prior, in texts. A small collection relies on it more than on counts.
const PRIOR_TEXTS: f32 = 20.0;
/// The length of text, in terms, that `Term::rarity` is calibrated for.
const USUAL_LENGTH: f32 = 80.0;
const MIN_EVIDENCE: f32 = 7.5;
/// In a collection larger than this, words match by chance more often, so a match by words alone needs more evidence.
const FEW_TEXTS: f32 = 20.0;
const EVIDENCE_OF_CHANCE: f32 = 1.8;
/// A query less specific than this, such as "run the tests", is near to many texts and about none.
const MIN_SUBJECT: f32 = 1.5;
const SCORE_PER_NEARNESS: f32 = 25.0;
const EVIDENCE_PER_NEARNESS: f32 = 50.0;
const MIN_NEARNESS: f32 = 0.3;
/// In a larger collection, some text is near by chance. So the threshold rises by this much times ln(texts).
const NEARNESS_OF_CHANCE: f32 = 0.041;
const LISTED_NEARNESS: f32 = 0.2;

#[derive(Clone, Copy, Default)]
pub struct Collection {
    pub texts: u32,
    pub terms: u64,
}

struct QueryTerm {
    term: Term,
    /// How many texts have the term.
    texts: f32,
    weight: f32,
    /// The key that follows it in the query.
    next: Option<u32>,
}

pub struct Query {
    /// Sorted by key.
    terms: Vec<QueryTerm>,
    collection: Collection,
}

#[derive(Clone, Copy, Default)]
pub struct Fit {
    /// BM25, and 0 if no term is shared.
    score: f32,
    /// In nats: the information in the shared terms, less a penalty for the query's terms that the text lacks.
    evidence: f32,
    /// Similarity of meaning: about 0 for unrelated texts, and at most 1.
    nearness: Option<f32>,
    /// The natural logarithm of the number of texts.
    log_texts: f32,
    has_a_subject: bool,
}

impl Collection {
    /// BM25's weight for a term that `texts` have.
    pub fn weight(self, texts: u32) -> f32 {
        ((self.texts.saturating_sub(texts) as f32 + 0.5) / (texts as f32 + 0.5)).ln_1p()
    }
}

impl Query {
    /// Of `terms`, the first `most` different ones count. `count` says how many texts have a key.
    pub fn new<E>(
        terms: &[Term],
        most: usize,
        collection: Collection,
        mut count: impl FnMut(u32) -> Result<u32, E>,
    ) -> Result<Self, E> {
        let mut counted: Vec<QueryTerm> = Vec::new();
        for (index, term) in terms.iter().enumerate() {
            match counted.binary_search_by_key(&term.key, |known| known.term.key) {
                Ok(at) if term.share > counted[at].term.share => counted[at].term = *term,
                Err(at) if counted.len() < most => {
                    let texts = count(term.key)?;
                    let next = terms.get(index + 1).map(|next| next.key);
                    let weight = collection.weight(texts);
                    counted.insert(at, QueryTerm { term: *term, texts: texts as f32, weight, next });
                }
                _ => {}
            }
        }
        Ok(Self { terms: counted, collection })
    }

    /// `keys` are a text's, in its order.
    pub fn fit(&self, keys: impl Iterator<Item = u32>) -> Fit {
        let mut times = vec![0.0_f32; self.terms.len()];
        let mut neighbours = vec![0.0_f32; self.terms.len()];
        let mut length = 0.0;
        let mut previous = None::<usize>;
        for key in keys {
            let found = self.terms.binary_search_by_key(&key, |known| known.term.key).ok();
            if let Some(at) = found {
                times[at] += 1.0;
                if let Some(before) = previous.filter(|before| self.terms[*before].next == Some(key)) {
                    neighbours[before] = self.terms[before].weight.min(self.terms[at].weight);
                }
            }
            length += 1.0;
            previous = found;
        }
        let all = self.collection.texts.max(1) as f32;
        let average =
            if self.collection.terms == 0 { f32::max(length, 1.0) } else { self.collection.terms as f32 / all };
        let length = length / average;
        let shortness = (USUAL_LENGTH / average).max(1.0).ln();
        let saturated = |times: f32| times * (K1 + 1.0) / (times + K1 * (1.0 - B + B * length));
        let mut score = 0.0;
        let mut shared = 0.0;
        let mut missing = 0.0;
        let mut subject = 0.0;
        for ((asked, times), neighbour) in self.terms.iter().zip(times).zip(neighbours) {
            // The text that is being judged says nothing of how common its own terms are.
            let others = (asked.texts - times.min(1.0)).max(0.0);
            let surprise = |rarity: f32| ((all - 1.0 + PRIOR_TEXTS) / (others + PRIOR_TEXTS * (-rarity).exp())).ln();
            let usual = surprise(asked.term.rarity);
            subject += asked.term.share * (usual - 2.0).clamp(0.0, 3.0);
            if times == 0.0 {
                missing += asked.term.share * usual.max(0.0);
                continue;
            }
            // Any word but a stop word is rarer in short notes. The cap keeps a single word from being enough evidence.
            let in_a_short_text =
                surprise(asked.term.rarity + shortness * ((asked.term.rarity - 1.5) / 2.0).clamp(0.0, 1.0));
            let surprise = in_a_short_text.min(MIN_EVIDENCE).max(usual);
            score += asked.weight * saturated(times) + ADJACENCY_BONUS * neighbour * saturated(1.0);
            // A long text is more likely to hold any term by chance, and a text that repeats a term is more likely
            // about it.
            shared += asked.term.share * (surprise - 1.0 + (times / length.max(0.05)).ln()).max(0.0);
        }
        let evidence = shared - 0.6 * f32::powf(missing, 0.75) - 0.15 * all.ln();
        Fit { score, evidence, nearness: None, log_texts: all.ln(), has_a_subject: subject >= MIN_SUBJECT }
    }
}

impl Fit {
    pub fn with(self, nearness: Option<f32>) -> Self {
        Self { nearness, ..self }
    }

    /// Whether the text fits well enough to be listed in a search.
    pub fn is_a_match(&self) -> bool {
        self.score > 0.0 || self.nearness.is_some_and(|nearness| nearness > LISTED_NEARNESS)
    }

    /// Higher is better.
    pub fn rank(&self) -> f32 {
        self.score + SCORE_PER_NEARNESS * self.nearness.unwrap_or(0.0)
    }

    /// Whether the text fits well enough to be offered when nobody searched.
    pub fn is_relevant(&self) -> bool {
        self.is_certain()
            || self.nearness.map_or(self.evidence > MIN_EVIDENCE, |nearness| {
                self.has_a_subject
                    && nearness + self.evidence.max(0.0) / EVIDENCE_PER_NEARNESS
                        > MIN_NEARNESS + NEARNESS_OF_CHANCE * self.log_texts
            })
    }

    /// Whether the shared words alone show that the text is relevant.
    pub fn is_certain(&self) -> bool {
        self.evidence > MIN_EVIDENCE + EVIDENCE_OF_CHANCE * (self.log_texts - FEW_TEXTS.ln()).max(0.0)
    }
}
