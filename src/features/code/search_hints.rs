use anyhow::Result;

use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::code::symbol_index;
use crate::features::{Context, Feature, Group, Intent, searches};
use crate::store::index::{Index, Place};
use crate::system::program;
use crate::system::text::display;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "SEARCH_HINTS",
    group: Group::Code,
    summary: "Adds a searched name's definition and callers",
    details: "When Grep, or grep or rg in a shell, looks for an identifier or a declaration, adds where it is defined and its main\n\
              callers, unless the results show that already. Tells the model once of `search`, `symbol` and `flow`, and keeps\n\
              [what each search was for](search.md#searches-and-outlines). It never stops a search.",
    events: &[EventKind::SessionStart, EventKind::PostToolUse, EventKind::Stop],
    run,
    job: symbol_index::refresh_index,
    ..Feature::DEFAULT
};

const MAX_DEFINITIONS: usize = 3;
const MAX_CALLERS: usize = 4;

fn run(context: &Context) -> Result<Outcome> {
    symbol_index::keep_index_fresh(context, &FEATURE)?;
    let Some((intent, index)) = searches::remember(context)?
        .and_then(|intent| Some((intent, context.store.index(context.workspace.repository_root())?)))
    else {
        return Ok(Outcome::silent());
    };
    let is_first_time =
        |what: &str| context.session.files()?.is_first_time(&format!("{what} {:?}", context.event.subagent()));
    let program = || program::as_typed(context.workspace.search_path());
    let mut lines = Vec::new();
    if let Intent::Structural(name) = &intent {
        lines = about(name, &index, &context.call().output_text(), &program);
        if !lines.is_empty() && !is_first_time(&format!("searched {name}"))? {
            lines.clear();
        }
    }
    if index.has_functions() && is_first_time("search commands")? {
        lines.push(commands(&program()));
    }
    Ok(if lines.is_empty() {
        Outcome::silent()
    } else {
        Outcome::silent().tell_model(lines.join("\n")).because(RuleMatch::of_rule("search"))
    })
}

fn commands(program: &str) -> String {
    format!(
        "In a shell, `{program} search NAME` gives a definition with its callers, and `search WORDS...` the functions that do \
         something. `symbol NAME --callers --depth N` shows what a change would reach, and \
         `flow FILE FUNCTION [--variable NAME | --line N]` a function's control or data flow."
    )
}

/// What the search's `results` don't show of `name`.
fn about(name: &str, index: &Index, results: &str, program: &dyn Fn() -> String) -> Vec<String> {
    // An index that is still being made has nothing to say yet.
    let definitions = index.definitions(name, 20).traced().unwrap_or_default();
    if definitions.is_empty() || definitions.len() > MAX_DEFINITIONS {
        return Vec::new();
    }
    let names_file = |line: &str, place: &Place| line.contains(place.file.rsplit('/').next().unwrap_or_default());
    let shows_definition = |place: &&Place| {
        results.lines().any(|line| {
            line.contains(place.text.split('(').next().unwrap_or_default())
                && (definitions.len() == 1 || names_file(line, place))
        })
    };
    let shows_call = |place: &&Place| {
        results.lines().any(|line| {
            names_file(line, place)
                && line.contains(&format!("{name}("))
                && !definitions.iter().any(|definition| line.contains(display::head(&definition.text, name.len() + 4)))
        })
    };
    let callers = index.callers(name, 50).traced().unwrap_or_default();
    let unseen: Vec<String> = callers.iter().filter(|place| !shows_call(place)).map(Place::as_a_caller).collect();
    let mut lines: Vec<String> = definitions
        .iter()
        .filter(|place| !shows_definition(place))
        .map(|place| {
            format!(
                "`{name}` is defined at {}:{}: {}",
                crate::system::text::display::path(&place.file),
                place.line,
                place.text
            )
        })
        .collect();
    if !unseen.is_empty() {
        let more = if unseen.len() > MAX_CALLERS {
            format!(" (more: `{} symbol {name} --callers`)", program())
        } else {
            String::new()
        };
        let what = if index.may_share_its_callers(name).traced().unwrap_or(true) { "Something named " } else { "" };
        lines.push(format!("{what}`{name}` is called by {}{more}", unseen[..unseen.len().min(MAX_CALLERS)].join(", ")));
    }
    lines
}
