use anyhow::Result;

use crate::analysis::gist;
use crate::analysis::source::imports;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::code::edited_file::Edited;
use crate::features::{Context, Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "IMPORT_CHECK",
    group: Group::Code,
    summary: "Catches imports of what doesn't exist",
    details: "In Python, JavaScript and TypeScript, reports a new import of a local module or name that doesn't exist, with the\n\
              nearest real one. It follows re-exports and tsconfig's `paths`. It says nothing of packages, of imports inside\n\
              `try`, of CommonJS exports, or of modules that make their names as they run.",
    events: &[EventKind::PostToolUse],
    run,
    ..Feature::DEFAULT
};

const MAX_SHOWN: usize = 5;

fn run(context: &Context) -> Result<Outcome> {
    Ok(Edited::all(context, imports::are_checked)
        .iter()
        .filter(|edited| edited.is_project_source())
        .map(check)
        .collect())
}

fn check(edited: &Edited) -> Outcome {
    let faults =
        imports::newly_broken(&edited.root, &edited.path, edited.before.as_deref().unwrap_or_default(), &edited.after);
    let lines: Vec<String> = faults
        .iter()
        .take(MAX_SHOWN)
        .map(|(line, fault)| {
            format!(
                "{}:{line}: {}",
                crate::system::files::paths::with_forward_slashes(edited.name()),
                gist::of(fault, 200)
            )
        })
        .collect();
    if lines.is_empty() {
        Outcome::silent()
    } else {
        Outcome::silent().tell_model(lines.join("\n")).because(RuleMatch::of_rule("import"))
    }
}
