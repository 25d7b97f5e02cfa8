//! Reading 100 rules from TOML takes as long as starting the program, so events keep them ready as JSON.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::rules::{CONDITION_KEYS, Rule};
use super::toml::{parse_toml, span_of};
use super::{Keys, Layer, Problem, Source};
use crate::analysis::secrets;
use crate::system::files::{self, MIB};
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

pub const FOLDER: &str = "rules.v1";
const WORTH_IT_FROM_BYTES: usize = 1500;

#[derive(Serialize, Deserialize)]
struct Cached<Rules> {
    /// A hash of this program's version and the config's text.
    digest: Vec<u8>,
    /// Where the rules are in that text. The rest is never cached, since it may hold credentials.
    spans: Vec<Range<usize>>,
    rules: Rules,
}

/// `text` without the `spans`. Line numbers stay as they are.
fn without(text: &str, spans: &[Range<usize>]) -> Option<String> {
    let mut rest = String::new();
    let mut from = 0;
    for span in spans {
        rest += text.get(from..span.start)?;
        rest.extend(text.get(span.clone())?.matches('\n'));
        from = span.end;
    }
    Some((rest + text.get(from..)?).trim_end().to_owned())
}

fn restore(keys: &Keys, file: &Path, digest: &[u8], text: &str, source: &Source) -> Option<Layer> {
    let mut cached: Cached<Vec<Rule>> =
        serde_json::from_str(str::from_utf8(&files::read_limited(file, 8 * MIB).traced().ok()??).ok()?)
            .traced()
            .ok()?;
    let rest = without(text, &cached.spans).filter(|_| cached.digest == digest)?;
    let mut problems = Vec::new();
    let layer = Layer::parse(keys, &rest, source.clone(), &mut problems)
        .filter(|layer| problems.is_empty() && layer.rules.is_empty())?;
    cached.rules.iter_mut().for_each(|rule| rule.source = source.clone());
    Some(Layer { rules: cached.rules, ..layer })
}

fn keep(keys: &Keys, file: &Path, digest: Vec<u8>, text: &str, layer: &Layer) -> Option<()> {
    let document = parse_toml(text).ok()?;
    let mut spans: Vec<Range<usize>> = Vec::new();
    for span in document.get(super::rules::KEY)?.as_array_of_tables()?.iter().map(span_of) {
        let span = span?;
        match spans
            .last_mut()
            .filter(|last| text.get(last.end..span.start).is_some_and(|between| between.trim().is_empty()))
        {
            Some(last) => last.end = span.end,
            None => spans.push(span),
        }
    }
    // Another table may stand between a rule and its `[rules.unless]`.
    Layer::parse(keys, &without(text, &spans)?, Source::Default, &mut Vec::new())
        .filter(|rest| rest.assignments.len() == layer.assignments.len())?;
    let json = serde_json::to_string(&Cached { digest, spans, rules: &layer.rules })
        .traced()
        .ok()
        .filter(|json| secrets::redact(json) == *json)?;
    files::private::write(file, json.as_bytes()).traced().ok().map(drop)
}

/// Gives the same result as `Layer::parse`, using the cache in `folder` where it is valid.
pub fn parse(keys: &Keys, folder: &Path, text: &str, source: Source, problems: &mut Vec<Problem>) -> Option<Layer> {
    let Some(config) = source.file().filter(|_| text.len() >= WORTH_IT_FROM_BYTES && text.contains("[[")) else {
        return Layer::parse(keys, text, source, problems);
    };
    let file = folder.join(format!("{:x}.json", quick_hash(config.as_os_str().as_encoded_bytes())));
    // A build that knows other conditions would drop them from a cached rule.
    let build = Sha256::new().chain_update(env!("CARGO_PKG_VERSION")).chain_update(CONDITION_KEYS.concat());
    let digest = build.chain_update(text).finalize().to_vec();
    restore(keys, &file, &digest, text, &source).or_else(|| {
        let known = problems.len();
        let layer = Layer::parse(keys, text, source, problems)?;
        if problems.len() == known {
            keep(keys, &file, digest, text, &layer);
        }
        Some(layer)
    })
}
