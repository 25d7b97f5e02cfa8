//! Names each mod, and says whether it can get round the guards.

use super::CheckContext;
use crate::analysis::finding::Finding;
use crate::setup::claude::hooks::mods::{MODULES, Mod};
use crate::system::text::display;

const ID: &str = "mod";

fn finding(found: &Mod) -> Finding {
    let name = display::one_line(&found.name);
    let lead = format!(
        "the mod {name} comes from {}",
        if found.is_from_the_project { "this project" } else { "a plugin of yours" }
    );
    let events = found.deciding_events();
    let finding = match found.stopped_by {
        Some(key) => return Finding::info(ID, format!("{lead}, and `{key}` keeps it from loading")),
        None if !found.can_overrule => {
            return Finding::info(ID, format!("{lead}. hooksmith's managed entries hold against it"));
        }
        None if !events.is_empty() => Finding::warning(
            ID,
            format!("{lead}, and can overrule a hook's denial: its code names {}", events.join(", ")),
        ),
        None => {
            let message =
                format!("{lead}. Any mod can overrule a hook's denial, though its code names no event for that");
            if found.is_from_the_project { Finding::warning(ID, message) } else { Finding::info(ID, message) }
        }
    };
    finding.fix(format!("read its code, or set \"{name}\" to false in `enabledPlugins`"))
}

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let mods = context.inventory.mods(context.environment, context.project);
    mods.iter().filter(|found| !found.is_ours).map(|found| found.source.place(finding(found), MODULES)).collect()
}
