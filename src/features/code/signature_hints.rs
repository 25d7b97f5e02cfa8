use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use crate::analysis::source::call_resolution::{Caller, Target};
use crate::analysis::source::symbols::{self, Call};
use crate::analysis::source::{self, Language};
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::code::edited_file::Edited;
use crate::features::code::symbol_index;
use crate::features::{Context, Feature, Group};
use crate::store::index::is_a_test;
use crate::system::files::paths;
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "SIGNATURE_HINTS",
    group: Group::Code,
    summary: "Gives the signatures of newly called functions",
    details: "When an edit adds a call to a function that the project defines once, in a file that this agent hasn't read, gives\n\
              its signature: at most five, each once, and only where the file's imports lead to it.\n\
              It uses the [symbol index](code.md#symbols).",
    events: &[EventKind::SessionStart, EventKind::PostToolUse, EventKind::Stop],
    run,
    job: symbol_index::refresh_index,
    ..Feature::DEFAULT
};

/// Hashes of the files that each agent has read or written, and of the signatures that it was given.
const FILE: &str = "signatures.v1.json";
const MAX_HINTS: usize = 5;
const MAX_LOOKED_UP: usize = 100;

fn run(context: &Context) -> Result<Outcome> {
    let key = |what: &Path| quick_hash(format!("{:?}{what:?}", context.event.subagent()).as_bytes());
    let mut hints = Vec::new();
    if context.event.has_lost_its_context() {
        context.session.files()?.forget(FILE)?;
    }
    for path in context.event.read_paths().filter(|path| Language::of(path).is_some()) {
        context.session.files()?.update(FILE, |known: &mut BTreeSet<u64>| {
            known.insert(key(&paths::resolve(&context.workspace.absolute(path))))
        })?;
    }
    for edited in Edited::all(context, |path| Language::of(path).is_some()) {
        let found = signatures(context, &edited);
        let new: Vec<String> = context.session.files()?.update(FILE, |known: &mut BTreeSet<u64>| {
            known.insert(key(&edited.path));
            let unknown = found.into_iter().filter(|(file, hint)| {
                !known.contains(&key(&edited.root.join(file))) && known.insert(key(hint.as_ref()))
            });
            unknown.take(MAX_HINTS - hints.len()).map(|(_, hint)| hint).collect()
        })?;
        hints.extend(new);
    }
    symbol_index::keep_index_fresh(context, &FEATURE)?;
    Ok(if hints.is_empty() {
        Outcome::silent()
    } else {
        Outcome::silent()
            .tell_model(format!("You now call:\n{}", hints.join("\n")))
            .because(RuleMatch::of_rule("signature"))
    })
}

/// The signatures of newly called functions, each with the file that defines it.
fn signatures(context: &Context, edited: &Edited) -> Vec<(String, String)> {
    let Some((index, language)) = context.store.index(&edited.root).zip(Language::of(&edited.path)) else {
        return Vec::new();
    };
    let symbols = |text: &str| source::symbols_of(&edited.path, text).unwrap_or_default();
    let before = symbols(edited.before.as_deref().unwrap_or_default());
    let after = symbols(&edited.after);
    let known =
        before.calls.iter().map(|call| &call.name).chain(after.definitions.iter().map(|definition| &definition.name));
    let mut seen: BTreeSet<&String> = known.collect();
    let name = paths::with_forward_slashes(edited.name());
    let caller = Caller::new(language, &name, &edited.after);
    let hint = |call: &Call| {
        let (place, owner) = index.only_function(&call.name).traced().ok()??;
        let target = Target { file: &place.file, owner: owner.as_deref(), signature: &place.text };
        let is_sure = Language::of(place.file.as_ref()).is_some_and(|defined_in| language.can_call(defined_in))
            && (!is_a_test(place.file.as_ref()) || is_a_test(edited.name()))
            && caller.surely_calls(call, &target);
        is_sure.then(|| (place.file.clone(), format!("{} ({}:{})", place.text, place.file, place.line)))
    };
    after
        .calls
        .iter()
        .filter(|call| !symbols::is_everyday(&call.name) && seen.insert(&call.name))
        .take(MAX_LOOKED_UP)
        .filter_map(hint)
        .collect()
}
