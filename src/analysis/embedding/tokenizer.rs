//! The two kinds of `tokenizer.json` that BERT models come with: WordPiece, and SentencePiece's Unigram.
//!
//! The `tokenizers` crate has Unicode tables with 8,000 pointers, which the loader would fix up at every event's start.

use std::collections::HashMap;

use anyhow::{Context as _, Result, bail, ensure};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;
use spm_precompiled::Precompiled;
use unicode_categories::UnicodeCategories;
use unicode_normalization::UnicodeNormalization;

const MAX_WORD_CHARS: usize = 100;
const UNKNOWN_PENALTY: f64 = 10.0;

#[derive(Deserialize)]
struct File<'a> {
    normalizer: Value,
    #[serde(borrow)]
    model: Vocabulary<'a>,
}

#[derive(Deserialize)]
struct Vocabulary<'a> {
    #[serde(borrow)]
    vocab: &'a RawValue,
    /// Only byte-pair encodings have them.
    #[serde(borrow)]
    merges: Option<&'a RawValue>,
}

enum Kind {
    WordPiece { lowers: bool, strips_accents: bool, parts_chinese: bool },
    Unigram { normalizer: Precompiled, scores: Vec<f64>, unknown_score: f64, longest: usize },
}

pub struct Tokenizer {
    kind: Kind,
    ids: HashMap<String, u32>,
    /// The tokens for the start, the end and the unknown.
    marks: [u32; 3],
}

fn is_chinese(letter: char) -> bool {
    matches!(letter as u32, 0x3400..=0x4DBF | 0x4E00..=0x9FFF | 0xF900..=0xFAFF | 0x20000..=0x2A6DF | 0x2A700..=0x2B81F | 0x2B920..=0x2CEAF | 0x2F800..=0x2FA1F)
}

impl Tokenizer {
    pub fn read(json: &[u8]) -> Result<Self> {
        let File { normalizer, model } = serde_json::from_slice(json)?;
        ensure!(model.merges.is_none(), "only WordPiece and Unigram can be run");
        // A sequence's later steps only tidy spaces.
        let normalizer = normalizer.pointer("/normalizers/0").unwrap_or(&normalizer);
        let (kind, ids, marks): (_, HashMap<String, u32>, _) = match normalizer["type"].as_str() {
            Some("BertNormalizer") => {
                let lowers = normalizer["lowercase"] == true;
                let strips_accents = normalizer["strip_accents"].as_bool().unwrap_or(lowers);
                let kind = Kind::WordPiece {
                    lowers,
                    strips_accents,
                    parts_chinese: normalizer["handle_chinese_chars"] == true,
                };
                (kind, serde_json::from_str(model.vocab.get())?, ["[CLS]", "[SEP]", "[UNK]"])
            }
            Some("Precompiled") => {
                let pieces: Vec<(String, f64)> = serde_json::from_str(model.vocab.get())?;
                let scores: Vec<f64> = pieces.iter().map(|(_, score)| *score).collect();
                let kind = Kind::Unigram {
                    normalizer: serde_json::from_str(&normalizer.to_string())?,
                    unknown_score: scores.iter().copied().fold(0.0, f64::min) - UNKNOWN_PENALTY,
                    longest: pieces.iter().map(|(piece, _)| piece.len()).max().unwrap_or(0),
                    scores,
                };
                (kind, pieces.into_iter().map(|(piece, _)| piece).zip(0..).collect(), ["<s>", "</s>", "<unk>"])
            }
            _ => bail!("only BERT's and SentencePiece's normalisers can be run"),
        };
        let [start, end, unknown] =
            marks.map(|mark| ids.get(mark).copied().with_context(|| format!("it has no {mark}")));
        Ok(Self { marks: [start?, end?, unknown?], kind, ids })
    }

    /// At most `max_tokens` tokens, counting the start and end marks that surround the text.
    pub fn encode(&self, text: &str, max_tokens: usize) -> Vec<u32> {
        let inner = self.pieces(text).into_iter().take(max_tokens - 2);
        [self.marks[0]].into_iter().chain(inner).chain([self.marks[1]]).collect()
    }

    pub fn pieces(&self, text: &str) -> Vec<u32> {
        match &self.kind {
            Kind::WordPiece { lowers, strips_accents, parts_chinese } => {
                let is_kept =
                    |letter: &char| "\t\n\r".contains(*letter) || !(letter.is_other() || *letter == '\u{FFFD}');
                let mut text: String = text.chars().filter(is_kept).collect();
                if *strips_accents {
                    text = text.nfd().filter(|letter| !letter.is_mark_nonspacing()).collect();
                }
                if *lowers {
                    // Letter by letter, so a final sigma is like any other.
                    text = text.chars().flat_map(char::to_lowercase).collect();
                }
                let stands_alone = |letter: char| {
                    letter.is_ascii_punctuation() || letter.is_punctuation() || (*parts_chinese && is_chinese(letter))
                };
                let spaced =
                    |letter: char| if stands_alone(letter) { format!(" {letter} ") } else { letter.to_string() };
                let text: String = text.chars().map(spaced).collect();
                text.split_whitespace()
                    .flat_map(|word| self.longest_first(word).unwrap_or(vec![self.marks[2]]))
                    .collect()
            }
            Kind::Unigram { normalizer, scores, unknown_score, longest } => {
                let text = normalizer.normalize_string(text);
                let words = text.split_whitespace().map(|word| format!("▁{}", word.trim_start_matches('▁')));
                words.flat_map(|word| self.likeliest(&word, scores, *unknown_score, *longest)).collect()
            }
        }
    }

    fn longest_first(&self, word: &str) -> Option<Vec<u32>> {
        if word.chars().count() > MAX_WORD_CHARS {
            return None;
        }
        let mut pieces = Vec::new();
        let mut rest = word;
        while !rest.is_empty() {
            let joint = if pieces.is_empty() { "" } else { "##" };
            let mut ends = (1..=rest.len()).rev().filter(|end| rest.is_char_boundary(*end));
            let (id, end) = ends.find_map(|end| Some((*self.ids.get(&format!("{joint}{}", &rest[..end]))?, end)))?;
            pieces.push(id);
            rest = &rest[end..];
        }
        Some(pieces)
    }

    /// Viterbi's search. Unknown letters in a row are one token.
    fn likeliest(&self, word: &str, scores: &[f64], unknown_score: f64, longest: usize) -> Vec<u32> {
        // For each end: the best score up to it, and where its last piece starts and which that is.
        let mut best = vec![(f64::NEG_INFINITY, 0, 0); word.len() + 1];
        best[0].0 = 0.0;
        for (start, letter) in word.char_indices() {
            let next = start + letter.len_utf8();
            for end in (next..=word.len().min(next + longest)).filter(|end| word.is_char_boundary(*end)) {
                let known = self.ids.get(&word[start..end]).map(|id| (scores[*id as usize], *id));
                if let Some((score, id)) = known.or((end == next).then_some((unknown_score, self.marks[2])))
                    && best[start].0 + score > best[end].0
                {
                    best[end] = (best[start].0 + score, start, id);
                }
            }
        }
        let ends = std::iter::successors(Some(word.len()), |end| Some(best[*end].1).filter(|start| *start > 0));
        let mut pieces: Vec<u32> = ends.map(|end| best[end].2).collect();
        pieces.reverse();
        pieces.dedup_by(|later, earlier| later == earlier && *later == self.marks[2]);
        pieces
    }
}
