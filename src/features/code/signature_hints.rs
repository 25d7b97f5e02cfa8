use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use crate::analysis::source::{Language, symbols};
use crate::event::{EventKind, Ground, Outcome};
use crate::features::code::edited_file::Edited;
use crate::features::code::symbol_index;
use crate::features::{Context, Feature, Group};
use crate::system::files::paths;
use crate::system::hash::quick_hash;

pub static FEATURE: Feature = Feature {
    name: "SIGNATURE_HINTS",
    group: Group::Code,
    summary: "Gives the signatures of newly called functions",
    details: "When an edit adds a call to a function that the project defines once, in a file that this agent hasn't read, gives\n\
              its signature: at most five, and each once. It uses the [symbol index](code.md#symbols).",
    events: &[EventKind::SessionStart, EventKind::PostToolUse, EventKind::Stop],
    run,
    job: symbol_index::refresh_index,
    ..Feature::DEFAULT
};

/// Hashes of the files that each agent has read or written, and of the signatures that it was given.
const FILE: &str = "signatures.v1.json";
const MOST_HINTS: usize = 5;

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
            unknown.take(MOST_HINTS - hints.len()).map(|(_, hint)| hint).collect()
        })?;
        hints.extend(new);
    }
    symbol_index::keep_index_fresh(context, &FEATURE)?;
    Ok(if hints.is_empty() {
        Outcome::silent()
    } else {
        Outcome::silent()
            .tell_model(format!("You now call:\n{}", hints.join("\n")))
            .because(Ground::of_rule("signature"))
    })
}

/// Each with its file.
fn signatures(context: &Context, edited: &Edited) -> Vec<(String, String)> {
    let symbols = |text: &str| symbols::of(&edited.path, text).unwrap_or_default();
    let (before, after) = (symbols(edited.before.as_deref().unwrap_or_default()), symbols(&edited.after));
    let mut seen: BTreeSet<&str> = before
        .calls
        .iter()
        .map(|call| call.name.as_str())
        .chain(after.definitions.iter().map(|own| own.name.as_str()))
        .collect();
    // A short method's name is as likely a library's.
    let new = after.calls.iter().filter(|call| {
        (call.receiver.is_none()
            || call.name.len() > 7
            || call.name.contains(|part: char| part == '_' || part.is_uppercase()))
            && !symbols::is_everyday(&call.name)
            && seen.insert(&call.name)
    });
    let Some(index) = context.store.index(&edited.root) else { return Vec::new() };
    let family = |path: &Path| Language::of(path).map(|language| language.family);
    let only_definition = |name: &str| {
        <[_; 1]>::try_from(index.definitions(name, 5).ok()?)
            .ok()
            .map(|[place]| place)
            .filter(|place| family(place.file.as_ref()) == family(&edited.path) && place.text.contains('('))
    };
    new.take(60)
        .filter_map(|call| {
            only_definition(&call.name)
                .filter(|place| !is_imported_from_elsewhere(&edited.after, &call.name, &place.file))
        })
        .map(|place| (place.file.clone(), format!("{} ({}:{})", place.text, place.file, place.line)))
        .collect()
}

/// As in `from time import sleep`, when the project has a `sleep` too.
fn is_imported_from_elsewhere(text: &str, name: &str, file: &str) -> bool {
    let has = |line: &str, word: &str| {
        line.split(|character: char| !character.is_alphanumeric() && character != '_').any(|own| own == word)
    };
    let import = text
        .lines()
        .find(|line| ["from ", "import ", "use "].iter().any(|start| line.starts_with(start)) && has(line, name));
    let is_local = |line: &str| {
        [" .", "'.", "\".", "@/", "~/", "crate::", "super::"].iter().any(|mark| line.contains(mark))
            || file.split(['/', '.']).any(|part| has(line, part))
    };
    import.is_some_and(|line| !is_local(line))
}
