//! Ranks functions for a phrase, by the words of their names, docs and bodies.
//!
//! A file's functions are packed into one string of bytes, and a search reads them all. That is a fifth of the source, and
//! costs far less to write than an inverted index. The numbers were chosen on the tuning sets that docs/figures.md names.

use std::collections::HashMap;
use std::ops::Range;

use super::terms;
use crate::analysis::source::docs;
use crate::analysis::source::symbols::{self, Definition, Symbols};
use crate::system::text::words;

const NAME: Field = Field { weight: 4.0, usual_terms: 2.5, length_penalty: 0.7 };
const OWNER: Field = Field { weight: 5.0, usual_terms: 2.0, length_penalty: 0.5 };
const PATH: Field = Field { weight: 3.0, usual_terms: 3.0, length_penalty: 0.5 };
const SIGNATURE: Field = Field { weight: 1.0, usual_terms: 10.0, length_penalty: 0.7 };
/// Not tuned, since the benchmark hides docs.
const DOC: Field = Field { weight: 3.0, usual_terms: 15.0, length_penalty: 0.7 };
const BODY: Field = Field { weight: 1.0, usual_terms: 60.0, length_penalty: 1.0 };
const K1: f32 = 2.5;
/// Below 1, since a rare word in a phrase is often the asker's own, and not the code's.
const IDF_EXPONENT: f32 = 0.7;
/// Code cuts words short: `config`, `init`, `env`. So a name's words also match, weakly, by their first letters.
const SHORT_FORM_SHARE: f32 = 0.3;
const PART_SHARE: f32 = 0.8;
/// A phrase says most at its start.
const DECAY_PER_WORD: f32 = 0.03;
const MAX_CACHED_WORD_CHARS: usize = 10;
const MAX_QUERY_TERMS: usize = 64;
const STOP_WORDS: &str = "a an the of to in on at by for from with as is are was be been it its this that these those and or if \
    where which what how when who do does we you will can should given return returns";

/// A part of a function, as in BM25F.
struct Field {
    weight: f32,
    usual_terms: f32,
    /// BM25's `b`, from 0 to 1: how much less each term counts in a longer field.
    length_penalty: f32,
}

/// 24 bits of a term's hash, which leaves a byte for its strength.
type Key = u32;

fn key_of(term: &terms::Term) -> Key {
    (term.key ^ (term.key >> 24)) & 0xFF_FFFF
}

fn short_form(word: &str, letters: usize) -> Option<Key> {
    let start = word.get(..letters).filter(|start| start.bytes().all(|byte| byte.is_ascii_alphabetic()))?;
    Some(start.bytes().fold(7, |key, byte| key * 26 + Key::from(byte.to_ascii_lowercase() - b'a')))
}

/// Runs of letters, digits and underscores, each with its offset.
fn names(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let bytes = text.as_bytes();
    let mut end = 0;
    let is_in_a_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    std::iter::from_fn(move || {
        let start = end + bytes[end..].iter().position(is_in_a_name)?;
        end = start + bytes[start..].iter().take_while(|byte| is_in_a_name(byte)).count();
        Some((start, &text[start..end]))
    })
}

/// Remembers each name's keys, since stemming is most of the work.
#[derive(Default)]
pub struct Packer {
    known: HashMap<Box<str>, Range<u32>, foldhash::fast::RandomState>,
    keys: Vec<Key>,
    /// Most new names are made of known words.
    words: HashMap<Box<[char]>, u32, foldhash::fast::RandomState>,
    counts: HashMap<Key, f32, foldhash::fast::RandomState>,
}

impl Packer {
    fn add_keys(&mut self, text: &str, to: &mut Vec<Key>) {
        for (_, name) in names(text).filter(|(_, name)| name.len() > 1 && !name.as_bytes()[0].is_ascii_digit()) {
            let range = self.known.get(name).cloned().unwrap_or_else(|| {
                let first = self.keys.len() as u32;
                let mut key_of_word = |word: &[char]| match self.words.get(word) {
                    Some(key) => *key,
                    None if word.len() > MAX_CACHED_WORD_CHARS => terms::key_of_word(word),
                    None => *self.words.entry(word.into()).or_insert(terms::key_of_word(word)),
                };
                self.keys.extend(terms::with_keys(name, &mut key_of_word).iter().map(key_of));
                self.known.insert(name.into(), first..self.keys.len() as u32);
                first..self.keys.len() as u32
            });
            to.extend(&self.keys[range.start as usize..range.end as usize]);
        }
    }

    fn count(&mut self, keys: &[Key], terms: usize, field: &Field) {
        let each =
            field.weight / (1.0 - field.length_penalty + field.length_penalty * terms as f32 / field.usual_terms);
        keys.iter().for_each(|key| *self.counts.entry(*key).or_default() += each);
    }

    /// For each function: its line, its number of terms, and each term's key and strength. All have 32 bits.
    pub fn pack(&mut self, path: &str, text: &str, symbols: &Symbols) -> Vec<u8> {
        let mut packed = Vec::<u32>::new();
        let mut keys = Vec::new();
        let file = path.rsplitn(2, '.').last().unwrap_or(path).rsplit('/').take(2).collect::<Vec<_>>().join(" ");
        for function in symbols.definitions.iter().filter(|definition| definition.is_a_function()) {
            let parts = [
                (symbols::owner_of(function.owner.as_deref(), &function.signature), &OWNER),
                (&file, &PATH),
                (&function.signature, &SIGNATURE),
                (&doc_of(function, text), &DOC),
                (text.get(function.bytes.clone()).unwrap_or_default(), &BODY),
                (&function.name, &NAME),
            ];
            for (part, field) in parts {
                keys.clear();
                self.add_keys(part, &mut keys);
                self.count(&keys, keys.len(), field);
            }
            let words = terms::words_of(&function.name);
            let short_forms: Vec<Key> =
                words.iter().filter_map(|word| short_form(word, word.len().clamp(3, 4))).collect();
            self.count(&short_forms, keys.len(), &NAME);
            packed.extend([function.lines.0 as u32, self.counts.len() as u32]);
            packed.extend(
                self.counts.drain().map(|(key, count)| key << 8 | (255.0 * count / (count + K1)).ceil() as u32),
            );
            // Clearing a map takes time in proportion to its capacity, so one huge function would slow every later one.
            self.counts.shrink_to(256);
        }
        packed.into_iter().flat_map(u32::to_le_bytes).collect()
    }
}

/// The whole comment above the function, or else its docstring's first line. The body holds the rest of a docstring.
fn doc_of(function: &Definition, text: &str) -> String {
    let before = text.get(..function.bytes.start).and_then(|before| before.rsplit_once('\n')).unwrap_or_default().0;
    let whole = |first: &String| {
        Some(docs::comment_above(before, false).join(" "))
            .filter(|comment| !comment.is_empty())
            .unwrap_or(first.clone())
    };
    function.doc.as_ref().map(whole).unwrap_or_default()
}

struct QueryTerm {
    key: Key,
    share: f32,
    /// The number of functions that have it.
    functions: u32,
}

/// Call `look_at` for every file, then `best` for the functions that fit best.
pub struct Search<F> {
    terms: Vec<QueryTerm>,
    /// The query's words, each with its terms.
    words: Vec<(String, Vec<Key>)>,
    /// A quick filter, indexed by a key's last 12 bits: whether the key may be one of `terms`.
    is_asked: Vec<bool>,
    functions: u32,
    /// Each function that has a term: its file, its line, and where its matches end.
    found: Vec<(F, u32, usize)>,
    /// A term's index and its strength.
    matches: Vec<(u8, u8)>,
}

impl<F: Copy> Search<F> {
    pub fn new(query: &str) -> Self {
        let all: Vec<&str> = names(query).map(|(_, name)| name).collect();
        let is_a_stop_word = |name: &&str| words::lists(STOP_WORDS, &name.to_lowercase());
        let meant = all.iter().filter(|name| !is_a_stop_word(name) || all.iter().all(is_a_stop_word));
        let mut terms = Vec::<QueryTerm>::new();
        let mut words = Vec::new();
        let mut is_asked = vec![false; 1 << 12];
        for (position, name) in meant.enumerate() {
            let share = |term: &terms::Term| if term.share < 1.0 { PART_SHARE } else { 1.0 };
            let shares: Vec<(Key, f32)> = terms::of(name).iter().map(|term| (key_of(term), share(term))).collect();
            let short_forms =
                [3, 4].into_iter().filter(|_| name.len() > 3).filter_map(|letters| short_form(name, letters));
            words.push(((*name).to_owned(), shares.iter().map(|(key, _)| *key).collect()));
            for (key, share) in shares.into_iter().chain(short_forms.map(|key| (key, SHORT_FORM_SHARE))) {
                if terms.len() < MAX_QUERY_TERMS && terms.iter().all(|known| known.key != key) {
                    terms.push(QueryTerm {
                        key,
                        share: share / (1.0 + DECAY_PER_WORD * position as f32),
                        functions: 0,
                    });
                    is_asked[key as usize & 0xFFF] = true;
                }
            }
        }
        Self { terms, words, is_asked, functions: 0, found: Vec::new(), matches: Vec::new() }
    }

    pub fn look_at(&mut self, file: F, packed: &[u8]) {
        let mut rest = packed.as_chunks::<4>().0;
        while let [line, count, after @ ..] = rest
            && let Some((entries, later)) = after.split_at_checked(u32::from_le_bytes(*count) as usize)
        {
            let before = self.matches.len();
            for entry in entries.iter().map(|bytes| u32::from_le_bytes(*bytes)) {
                if self.is_asked[(entry >> 8) as usize & 0xFFF]
                    && let Some(index) = self.terms.iter().position(|term| term.key == entry >> 8)
                {
                    self.terms[index].functions += 1;
                    self.matches.push((index as u8, entry as u8));
                }
            }
            if self.matches.len() > before {
                self.found.push((file, u32::from_le_bytes(*line), self.matches.len()));
            }
            rest = later;
            self.functions += 1;
        }
    }

    /// The query's words that no function has.
    pub fn unknown_words(&self) -> Vec<&str> {
        let is_known = |key: &Key| self.terms.iter().all(|term| term.key != *key || term.functions > 0);
        self.words
            .iter()
            .filter(|(_, keys)| !keys.is_empty() && !keys.iter().any(is_known))
            .map(|(word, _)| word.as_str())
            .collect()
    }

    /// The best matches first, each as its file, its line, and the share of the query that it covers, from 0 to 1.
    pub fn best(&self, most: usize) -> Vec<(F, u32, f32)> {
        let collection = super::ranking::Collection { texts: self.functions, terms: 0 };
        let weights: Vec<f32> =
            self.terms.iter().map(|term| term.share * collection.weight(term.functions).powf(IDF_EXPONENT)).collect();
        let whole = 255.0 * weights.iter().sum::<f32>();
        let mut start = 0;
        let score = |(file, line, end): &(F, u32, usize)| {
            let matches = &self.matches[std::mem::replace(&mut start, *end)..*end];
            (
                *file,
                *line,
                matches.iter().map(|(term, strength)| weights[usize::from(*term)] * f32::from(*strength)).sum::<f32>()
                    / whole,
            )
        };
        let mut scored: Vec<(F, u32, f32)> = self.found.iter().map(score).collect();
        let by_score = |one: &(F, u32, f32), other: &(F, u32, f32)| other.2.total_cmp(&one.2);
        if scored.len() > most {
            scored.select_nth_unstable_by(most, by_score);
            scored.truncate(most);
        }
        scored.sort_by(by_score);
        scored
    }
}
