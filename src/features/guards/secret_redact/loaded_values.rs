//! The values of the env files that a session's commands have loaded. No scan would know most of them for secrets.
//!
//! Only the files' paths are stored. They are kept for the session, since a server goes on printing after its call.

use std::collections::BTreeMap;
use std::path::PathBuf;

use memchr::memmem;

use crate::analysis::secrets::Finding;
use crate::analysis::secrets::env_file::{self, EnvFile};
use crate::features::Context;
use crate::features::api::env_loading;
use crate::features::guards::secret_allowlist;
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

const FILE: &str = "env-loaded.v1.json";
const KIND: &str = "value from an env file";
const MAX_FILES: usize = 20;
const MAX_VALUES: usize = 300;

/// Each file, with a hash of the last line that loaded it.
type Loaded = BTreeMap<PathBuf, u64>;

fn line_hash(context: &Context) -> Option<u64> {
    context.event.call.as_ref()?.line().map(|line| quick_hash(line.as_bytes()))
}

fn by_this_call(context: &Context) -> Loaded {
    // Most lines need no parsing.
    let line = context
        .event
        .call
        .as_ref()
        .and_then(|call| call.line())
        .filter(|line| ["env", ".vars", "compose"].iter().any(|word| line.contains(word)));
    let loads = line.map(|_| env_loading::loads(context.call().commands())).unwrap_or_default();
    loads.into_iter().filter_map(|load| Some((load.path, line_hash(context)?))).collect()
}

pub fn note(context: &Context) {
    let new = by_this_call(context);
    if !new.is_empty() && !context.is_dry_run {
        let add = |loaded: &mut Loaded| loaded.extend(new.into_iter().take(MAX_FILES.saturating_sub(loaded.len())));
        let _ = context.session.files().and_then(|session| session.update(FILE, add)).traced();
    }
}

/// Longest first.
pub fn all(context: &Context) -> Vec<String> {
    let session = context.session.files().traced().ok().filter(|session| session.has(FILE));
    let mut loaded: Loaded = session.and_then(|session| session.read(FILE)).unwrap_or_default();
    loaded.extend(by_this_call(context));
    let mut values = Vec::new();
    for (path, hash) in loaded.iter().filter(|(path, _)| !secret_allowlist::allows_file(context, path)) {
        let (text, is_a_later_call) =
            (env_loading::text_of(path).unwrap_or_default(), line_hash(context) != Some(*hash));
        values.extend(
            EnvFile::parse(&text)
                .settings
                .iter()
                .flat_map(|setting| setting.texts_to_hide(is_a_later_call))
                .map(str::to_owned),
        );
    }
    values.sort_by_key(|value| std::cmp::Reverse(value.len()));
    values.truncate(MAX_VALUES);
    values
}

/// Adds each place where one of `values` stands in `text`, or where a search shows an env file's line. `findings` stay
/// in order and without overlaps.
pub fn find(context: &Context, values: &[String], text: &str, findings: &mut Vec<Finding>) {
    let hits = env_file::in_search_results(text);
    if values.is_empty() && hits.is_empty() {
        return;
    }
    let hidden = hits.into_iter().filter(|(file, _)| !secret_allowlist::allows_file(context, file.as_ref()));
    findings.extend(hidden.map(|(_, range)| Finding { kind: KIND, range }));
    for value in values {
        // A short value may be part of another word by chance, and a short word part of a path.
        let is_a_word = value.bytes().all(|byte| byte.is_ascii_lowercase());
        let is_glued = |neighbour: Option<char>| {
            value.len() < 12 && neighbour.is_some_and(|next| next.is_alphanumeric() || (is_a_word && next == '/'))
        };
        let places = memmem::find_iter(text.as_bytes(), value).map(|start| start..start + value.len());
        let alone = places.filter(|range| {
            !is_glued(text[..range.start].chars().next_back()) && !is_glued(text[range.end..].chars().next())
        });
        findings.extend(alone.map(|range| Finding { kind: KIND, range }));
    }
    findings.sort_by_key(|finding| finding.range.start);
    findings.dedup_by(|next, kept| {
        let overlaps = next.range.start < kept.range.end;
        kept.range.end = if overlaps { kept.range.end.max(next.range.end) } else { kept.range.end };
        overlaps
    });
}
