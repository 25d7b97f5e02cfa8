//! Turns a text into a vector, as sentence-transformers does with a BERT model's folder.

mod bert;
pub mod scale;
#[cfg(test)]
mod tests;
mod tokenizer;

use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use ndarray::Axis;
use serde_json::Value;

use self::bert::{Bert, Config};
use self::tokenizer::Tokenizer;
use crate::system::files::{self, MIB};
use crate::system::text::display;

pub const NEEDED_FILES: [&str; 3] = ["config.json", "tokenizer.json", "model.safetensors"];
pub const OPTIONAL_FILES: [&str; 3] = ["sentence_bert_config.json", "modules.json", "1_Pooling/config.json"];
const DEFAULT_MAX_TOKENS: usize = 256;
/// A text is cut to this size first. It is more than `max_tokens` tokens can cover.
const MAX_TEXT_BYTES: usize = 16_000;
/// A vocabulary for one language has about 30,000 pieces, and one for many over 100,000.
const MIN_MULTILINGUAL_PIECES: usize = 80_000;

pub struct Encoder {
    tokenizer: Tokenizer,
    bert: Bert,
    pools_by_mean: bool,
    is_multilingual: bool,
    pub max_tokens: usize,
}

/// `Null` if there is no such file.
fn json(folder: &Path, name: &str) -> Result<Value> {
    let bytes = files::read_limited(&folder.join(name), MIB)?;
    bytes.map_or(Ok(Value::Null), |bytes| serde_json::from_slice(&bytes)).with_context(|| format!("{name} is not JSON"))
}

fn pools_by_mean(folder: &Path) -> Result<bool> {
    let modules = json(folder, "modules.json")?;
    for kind in
        modules.as_array().into_iter().flatten().filter_map(|module| module["type"].as_str()?.rsplit('.').next())
    {
        ensure!(["Transformer", "Pooling", "Normalize"].contains(&kind), "its {kind} module can't be run");
    }
    let pooling = json(folder, "1_Pooling/config.json")?;
    let switches = pooling.as_object().into_iter().flatten().filter(|(_, is_on)| **is_on == true);
    let modes =
        switches.filter_map(|(name, _)| name.strip_prefix("pooling_mode_")).chain(pooling["pooling_mode"].as_str());
    match modes.collect::<Vec<_>>()[..] {
        [] | ["mean_tokens" | "mean"] => Ok(true),
        ["cls_token" | "cls"] => Ok(false),
        _ => bail!("only pooling by the mean or by the first token can be run"),
    }
}

impl Encoder {
    pub fn load(folder: &Path) -> Result<Self> {
        let config = json(folder, "config.json")?;
        let kind = config["model_type"].as_str().unwrap_or("unknown");
        ensure!(kind == "bert", "its model_type is {}, and only bert can be run", display::fit(kind, 40));
        let config: Config = serde_json::from_value(config).context("config.json lacks something")?;
        let max_tokens = json(folder, "sentence_bert_config.json")?["max_seq_length"].as_u64();
        let max_tokens =
            max_tokens.map_or(DEFAULT_MAX_TOKENS, |most| most as usize).min(config.max_position_embeddings);
        ensure!(max_tokens >= 16, "it reads only {max_tokens} tokens");
        let tokenizer = files::read_limited(&folder.join("tokenizer.json"), 64 * MIB)?.unwrap_or_default();
        Ok(Self {
            tokenizer: Tokenizer::read(&tokenizer).context("tokenizer.json can't be used")?,
            pools_by_mean: pools_by_mean(folder)?,
            bert: Bert::load(&folder.join("model.safetensors"), &config)?,
            is_multilingual: config.vocab_size >= MIN_MULTILINGUAL_PIECES,
            max_tokens,
        })
    }

    /// Returns a vector of length 1.
    pub fn embed(&self, text: &str) -> Result<Vec<f32>> {
        let states = self.bert.run(&self.tokenizer.encode(display::head(text, MAX_TEXT_BYTES), self.max_tokens))?;
        let pooled = if self.pools_by_mean { states.sum_axis(Axis(0)) } else { states.row(0).to_owned() };
        let length = pooled.dot(&pooled).sqrt();
        ensure!(length.is_normal(), "the model gives no usable numbers");
        Ok(pooled.iter().map(|value| value / length).collect())
    }

    /// Whether the model understands the text's language. To a model of one language, all texts in another look alike.
    /// The sign of such a text is that most of its words are split into several tokens.
    pub fn reads(&self, text: &str) -> bool {
        if self.is_multilingual {
            return true;
        }
        let text = display::head(text, 2000);
        let letters = text.chars().filter(|letter| letter.is_alphabetic());
        let (latin, others): (Vec<char>, Vec<char>) = letters.partition(|letter| *letter < '\u{250}');
        // Names and code are spelled out in any language, and short words are in any vocabulary.
        let words = text.split([' ', '\n', ',']).filter(|word| word.len() > 3 && word.chars().all(char::is_lowercase));
        let is_whole = |word: &&str| self.tokenizer.pieces(word).len() == 1;
        let (whole, spelled): (Vec<&str>, Vec<&str>) = words.partition(is_whole);
        others.len() * 8 <= latin.len() && spelled.len() <= whole.len().max(1)
    }
}
