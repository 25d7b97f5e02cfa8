//! `hooksmith adopt`.

mod bench;
mod calls;
mod closing;
mod comparison;
mod own_rule;
mod patterns;
mod view;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::time::Instant;

use anyhow::{Context as _, Result};
use serde::Serialize;

use self::bench::Bench;
use self::comparison::Comparison;
use crate::agents;
use crate::agents::probe::Tool;
use crate::cli::apply::{Change, Consent, Showing};
use crate::cli::{checklist, output, prompt};
use crate::config::{Config, Scope};
use crate::features::rules;
use crate::setup::claude::adopt::{self, Certainty, Item};
use crate::setup::claude::hooks::Inventory;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::text::display;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hooksmith adopt --dry-run\n  hooksmith adopt")]
pub struct Arguments {
    /// Show what is certain as a diff. Write nothing, and run no hook
    #[arg(long)]
    dry_run: bool,
    /// Run your guards to compare them, and replace only what is certain, without asking
    #[arg(long, short)]
    yes: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct AdoptionJson<'a> {
    hooks: Vec<view::HookJson<'a>>,
    /// The IDs of those that were switched off.
    replaced: Vec<&'a str>,
}

type Comparisons = HashMap<String, Comparison>;

fn take_in(item: &mut Item, comparison: &Comparison) {
    let is_closed = comparison.gaps.iter().all(|gap| gap.closed_by.is_some());
    if let Some(spot) = item.guard.as_ref().and_then(|guard| guard.blind_spot) {
        item.obstacle = Some(format!("it seems to go by {spot} too, which the comparison can't vary"));
    } else if is_closed && comparison.fault.is_none() {
        let feature = |tool: &Tool| if *tool == Tool::Bash { "COMMAND_GUARD" } else { "PROTECTED_FILES" };
        let features = BTreeSet::from_iter(comparison.tools.iter().map(feature));
        let import = item.import.get_or_insert_default();
        // It may also look for secrets, which no call here holds.
        import.features.retain(|name| *name == "SECRET_SCAN");
        import.features.extend(features);
        import.rules.clone_from(&comparison.rules);
        item.doubts
            .extend(comparison.loses_a_message.then(|| "one of its messages varies, so that rule has none".to_owned()));
        item.is_matched = true;
        item.doubts.push("it may stop other calls than these, or do more than stop them".to_owned());
    }
}

fn compare(environment: &Environment, project: &Path, ids: &[String], items: &mut [Item]) -> Result<Comparisons> {
    // A user's guard serves every project, so this one's config mustn't stand in for it.
    let no_project = tempfile::tempdir().context("can't make a temporary folder")?;
    let [here, anywhere] = [project, no_project.path()].map(|folder| Config::load(&KEYS, environment, folder));
    let (calls, mut comparisons) = (&calls::all(environment, project), Comparisons::new());
    for item in items.iter_mut().filter(|item| ids.contains(&item.id)) {
        let Some(guard) = item.guard_to_compare() else { continue };
        let config = if item.scope == Some(Scope::User) { &anywhere } else { &here };
        let deadline = Instant::now() + bench::TIME_FOR_A_HOOK;
        let comparison = Comparison::of(&Bench { environment, project, config, item, guard, deadline }, calls);
        take_in(item, &comparison);
        if item.is_matched
            && !comparison.rules.is_empty()
            && ![&here, config].iter().all(|it| it.is_on(rules::FEATURE.switch()))
        {
            item.obstacle = Some("it needs a rule, and RULES is off".to_owned());
        }
        comparisons.insert(item.id.clone(), comparison);
    }
    Ok(comparisons)
}

/// The IDs of the guards that may be run.
fn agreed_to(environment: &Environment, project: &Path, items: &[Item], arguments: &Arguments) -> Result<Vec<String>> {
    if arguments.dry_run || !(arguments.yes || prompt::is_interactive()) {
        return Ok(Vec::new());
    }
    // Even the user's own guard may start a program of the project's.
    let all = items.iter().filter(|item| item.guard_to_compare().is_some());
    let (guards, untrusted): (Vec<&Item>, Vec<&Item>) =
        all.partition(|item| item.is_in_a_trusted_folder(environment, project));
    for title in BTreeSet::from_iter(untrusted.iter().map(|item| item.spec.agent.title())) {
        output::note(&format!("No guard of {title} is compared, since you haven't trusted this folder there."));
    }
    let ids = guards.iter().map(|item| item.id.clone()).collect();
    if arguments.yes || guards.is_empty() {
        return Ok(ids);
    }
    guards.iter().for_each(|item| output::note(&format!("{} {}", item.id, display::fit_both_ends(&item.command, 100))));
    output::note(
        "To compare, each of these really runs several hundred times, with harmless and dangerous calls as text.",
    );
    Ok(if prompt::confirm("Run these guards?")? { ids } else { Vec::new() })
}

fn choose<'a>(offered: &[&'a Item]) -> Result<Vec<&'a Item>> {
    let columns = usize::from(console::Term::stderr().size().1).saturating_sub(7);
    let choices =
        offered.iter().map(|item| (view::choice(item, columns), item.certainty() == Some(Certainty::Certain)));
    let title = format!("{}Replace which? (space switches, enter shows the change, esc quits)", checklist::SHOW_CURSOR);
    let list = dialoguer::MultiSelect::new().with_prompt(title).items_checked(choices).report(false);
    Ok(list
        .interact_opt()?
        .context("cancelled; nothing was written")?
        .into_iter()
        .map(|index| offered[index])
        .collect())
}

fn replace(environment: &Environment, project: &Path, chosen: &[&Item], arguments: &Arguments) -> Result<bool> {
    let scope = chosen.iter().filter_map(|item| item.scope).max().unwrap_or_default();
    let done = format!("Replaced {}.", display::count(chosen.len(), "hook"));
    let change = Change {
        showing: if arguments.json { Showing::DiffOnStderr } else { Showing::Diff },
        when_done: &done,
        ..Change::new("adopt".to_owned(), scope, Consent { dry_run: arguments.dry_run, yes: arguments.yes })
    };
    change.apply_in(environment, project, |project| adopt::plan::of(environment, project, chosen))
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let project = &agents::project(environment)?;
    let (inventory, config) =
        (Inventory::gather(environment, project, &[])?, &Config::load(&KEYS, environment, project));
    for source in inventory.sources.iter().filter(|source| !source.loads()) {
        output::note(&format!("Claude Code ignores {}. `hooksmith doctor` says why.", display::path(&source.path)));
    }
    let mut items = adopt::survey(environment, project, &inventory, config);
    let comparisons = match &agreed_to(environment, project, &items, arguments)?[..] {
        [] => Comparisons::new(),
        ids => compare(environment, project, ids, &mut items)?,
    };
    for of_a_file in items.chunk_by(|one, next| one.file == next.file).filter(|_| !arguments.json) {
        view::print_heading(environment, &of_a_file[0].file);
        of_a_file.iter().for_each(|item| view::print(item, comparisons.get(&item.id)));
        say!("");
    }
    let offered: Vec<&Item> = items.iter().filter(|item| item.is_offered()).collect();
    let certain: Vec<&Item> =
        offered.iter().copied().filter(|item| item.certainty() == Some(Certainty::Certain)).collect();
    let asks = !(arguments.yes || arguments.dry_run || arguments.json || offered.is_empty()) && prompt::is_watched();
    let chosen = match () {
        () if asks => choose(&offered)?,
        () if arguments.yes || arguments.dry_run => certain.clone(),
        () => Vec::new(),
    };
    let is_written = !chosen.is_empty() && replace(environment, project, &chosen, arguments)?;
    if arguments.json {
        let hooks = items.iter().map(|item| view::json(item, comparisons.get(&item.id))).collect();
        let replaced = chosen.iter().filter(|_| is_written).map(|item| item.id.as_str()).collect();
        return output::json(&AdoptionJson { hooks, replaced });
    }
    match (is_written, offered.len() - certain.len()) {
        _ if items.is_empty() => say!("You have no other hooks."),
        (true, _) if asks => {}
        (true, 0) => {}
        (true, left) => say!("In a terminal, `hooksmith adopt` offers {left} more."),
        (false, left) => {
            let more = if left > 0 { format!(", and {left} more if you choose in a terminal") } else { String::new() };
            let all = display::count(items.len(), "hook");
            say!("Of {all}, {} can go for certain{more}. Nothing was changed.", certain.len())
        }
    }
    Ok(())
}
