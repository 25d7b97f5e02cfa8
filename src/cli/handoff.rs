use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use clap::Subcommand;
use jiff::Timestamp;

use super::output::{self, BOLD, DIM, PLAIN};
use super::{checklist, prompt};
use crate::agents;
use crate::features::handoff::{brief, yaml};
use crate::store::database::handoffs::{Handoff, OUTCOMES};
use crate::store::{Store, database};
use crate::system::budget::Budget;
use crate::system::environment::Environment;
use crate::system::files::{MIB, read_limited};
use crate::system::git::Repository;
use crate::system::text::{display, encoding, suggest};

const FOLDER: &str = "thoughts/shared/handoffs";
/// In the order of `OUTCOMES`.
const MEANINGS: [&str; OUTCOMES.len()] = [
    "It is done; new sessions are no longer pointed to it",
    "Most of it is done, and small things remain",
    "Some of it is done, and large problems remain",
    "It was given up, or is blocked",
];

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith handoff show\n  hooksmith handoff mark\n  hooksmith handoff mark SUCCEEDED\n  hooksmith handoff export 3 > handoff.yaml"
)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Print JSON (list and show)
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// List this project's handoffs, newest first
    List,
    /// Print one [default: this branch's latest]
    Show { id: Option<i64> },
    /// Record how the work turned out
    #[command(override_usage = "hooksmith handoff mark [ID] [OUTCOME]")]
    Mark {
        /// SUCCEEDED, PARTIAL_PLUS, PARTIAL_MINUS or FAILED, after an ID unless it is this branch's latest. Without one, it asks
        #[arg(num_args = 1..=2, value_name = "OUTCOME")]
        words: Vec<String>,
        #[arg(long, hide = true)]
        outcome: Option<String>,
    },
    /// Print one as Continuous-Claude's YAML [default: this branch's latest]
    Export {
        id: Option<i64>,
        /// Write a file under thoughts/shared/handoffs instead
        #[arg(long)]
        write: bool,
    },
    /// Read such files, or folders of them [default: thoughts/shared/handoffs]
    Import { paths: Vec<PathBuf> },
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<()> {
    output::check_json_fits(
        arguments.json,
        !matches!(arguments.action, Some(Action::Mark { .. } | Action::Export { .. } | Action::Import { .. })),
    )?;
    database::be_patient();
    let store = Store::new(environment);
    let folder = agents::project(environment)?;
    let find = |id: Option<i64>| match id {
        Some(id) => newest(store, &folder, |handoff| handoff.id == id)?
            .with_context(|| format!("this project has no handoff {id}; `hooksmith handoff list` shows them")),
        None => of_this_branch(store, &folder),
    };
    match arguments.action.unwrap_or(Action::List) {
        Action::List => list(&store.read(&folder, |project| project.handoffs(usize::MAX, |_| true))?, arguments.json)?,
        Action::Show { id } if arguments.json => output::json(&find(id)?)?,
        Action::Show { id } => {
            let handoff = find(id)?;
            let facts = [
                Some(format!("Handoff {}", handoff.id)),
                Some(output::ago(handoff.time)),
                handoff.branch.clone(),
                handoff.outcome.clone(),
            ];
            say!(
                "{}\n{}",
                output::paint(BOLD, &facts.into_iter().flatten().collect::<Vec<_>>().join(", ")),
                output::paint(PLAIN, brief::whole(&handoff).trim_end())
            );
        }
        Action::Mark { words, outcome } => {
            let typed = outcome.iter().chain(&words).find(|word| word.parse::<i64>().is_err() && !word.is_empty());
            let known =
                |typed| yaml::outcome_named(typed).with_context(|| suggest::unknown("outcome", typed, &OUTCOMES));
            let named = typed.map(|typed| known(typed)).transpose()?;
            let handoff = find(words.iter().find_map(|word| word.parse().ok()))?;
            ensure!(
                named.is_some() || prompt::is_interactive(),
                "the outcome is missing; it is one of\n  {}",
                choices().collect::<Vec<_>>().join("\n  ")
            );
            let outcome = named.map_or_else(|| ask_for_outcome(&handoff), Ok)?;
            let Handoff { id, body, .. } = handoff;
            store.write(&folder, |project| project.mark_handoff(id, outcome))?;
            say!("Handoff {id} is marked {outcome}: {}", output::paint(PLAIN, &display::fit(&body.goal, 60)));
        }
        Action::Export { id, write: false } => say!("{}", yaml::write(&find(id)?).trim_end()),
        Action::Export { id, write: true } => {
            say!("Wrote {}.", output::paint(PLAIN, &output::short_path(environment, &write_file(&folder, &find(id)?)?)))
        }
        Action::Import { paths } => {
            import(store, &folder, if paths.is_empty() { vec![folder.join(FOLDER)] } else { paths })?
        }
    }
    Ok(())
}

fn newest(store: Store, folder: &Path, is_wanted: impl Fn(&Handoff) -> bool) -> Result<Option<Handoff>> {
    Ok(store.read(folder, |project| project.handoffs(1, &is_wanted))?.pop())
}

/// An imported handoff may name no branch.
fn of_this_branch(store: Store, folder: &Path) -> Result<Handoff> {
    let branch = Repository::containing(folder).and_then(|repository| repository.head(&Budget::unlimited()));
    if let Some(handoff) = newest(store, folder, |handoff| handoff.branch.is_none() || handoff.branch == branch)? {
        return Ok(handoff);
    }
    let other = newest(store, folder, |_| true)?.context("this project has no handoff yet")?;
    output::note(&format!(
        "This branch has no handoff. This one is from {}.",
        other.branch.as_deref().unwrap_or_default()
    ));
    Ok(other)
}

fn choices() -> impl Iterator<Item = String> {
    OUTCOMES.iter().zip(MEANINGS).map(|(outcome, meaning)| format!("{outcome:15}{meaning}"))
}

fn ask_for_outcome(handoff: &Handoff) -> Result<&'static str> {
    let goal = display::fit(&display::one_line(&handoff.body.goal), 50);
    let age = output::ago(handoff.time);
    console::Term::stderr().write_line(&format!("Handoff {}, {age}: {goal}", handoff.id))?;
    // The list hides the cursor, and Ctrl-C would leave it hidden.
    let title = format!("{}How did it turn out? (enter marks it, esc quits)", checklist::SHOW_CURSOR);
    let marked = OUTCOMES.iter().position(|outcome| handoff.outcome.as_deref() == Some(outcome));
    let menu = dialoguer::Select::new().with_prompt(title).items(choices()).default(marked.unwrap_or(0)).report(false);
    Ok(OUTCOMES[menu.interact_opt()?.context("cancelled; nothing was marked")?])
}

fn list(handoffs: &[Handoff], json: bool) -> Result<()> {
    if json {
        return output::json_field("handoffs", handoffs);
    }
    let row = |handoff: &Handoff| {
        let or_dash = |text: &Option<String>| text.clone().unwrap_or_else(|| "-".to_owned());
        vec![
            (PLAIN, handoff.id.to_string()),
            (DIM, output::ago(handoff.time)),
            (PLAIN, or_dash(&handoff.branch)),
            (PLAIN, or_dash(&handoff.outcome)),
            (PLAIN, display::fit(&handoff.body.goal, 70)),
        ]
    };
    output::titled_table(
        &["ID", "When", "Branch", "Outcome", "Goal"],
        handoffs.iter().map(row),
        "This project has no handoff yet.",
    );
    Ok(())
}

fn write_file(project: &Path, handoff: &Handoff) -> Result<PathBuf> {
    let slug = |text: &str| {
        text.to_lowercase()
            .split(|character: char| !character.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .take(5)
            .map(|word| display::head(word, 20))
            .collect::<Vec<_>>()
            .join("-")
    };
    let folder = project.join(FOLDER).join(slug(handoff.branch.as_deref().unwrap_or("general")));
    let path = folder.join(format!(
        "{}_{}.yaml",
        output::local_time(handoff.time)[..16].replace(' ', "_").replace(':', "-"),
        slug(&handoff.body.goal)
    ));
    let write = || std::io::Write::write_all(&mut std::fs::File::create_new(&path)?, yaml::write(handoff).as_bytes());
    std::fs::create_dir_all(&folder)
        .and_then(|()| write())
        .with_context(|| format!("can't write {}", path.display()))?;
    Ok(path)
}

fn import(store: Store, project: &Path, paths: Vec<PathBuf>) -> Result<()> {
    let mut handoffs = Vec::new();
    let mut skipped = 0;
    for path in paths {
        ensure!(path.exists(), "{} doesn't exist", path.display());
        for file in if path.is_dir() { crate::system::files::below(&path, 3, "yaml yml") } else { vec![path] } {
            let read = || -> Result<Handoff> {
                let text = encoding::decode(&read_limited(&file, MIB)?.unwrap_or_default()).0;
                let name: PathBuf = crate::system::files::paths::resolve(&std::path::absolute(&file)?)
                    .iter()
                    .rev()
                    .take(2)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .rev()
                    .collect();
                yaml::read(
                    &text,
                    name.to_string_lossy().into(),
                    file.metadata()?.modified()?.try_into().unwrap_or(Timestamp::now()),
                )
            };
            match read() {
                Ok(handoff) => handoffs.push(handoff),
                Err(error) => {
                    skipped += 1;
                    output::note(&format!("{} is skipped: {error:#}", file.display()));
                }
            }
        }
    }
    if handoffs.is_empty() {
        bail!("found no handoff to import");
    }
    let found = handoffs.len();
    let known = store.read(project, |project| project.handoffs(usize::MAX, |_| true))?;
    handoffs
        .retain(|new| !known.iter().any(|old| old.body == new.body && old.time.as_second() == new.time.as_second()));
    store.write(project, |project| handoffs.iter().try_for_each(|handoff| project.save_handoff(handoff)))?;
    say!(
        "Imported {}; {} known already; {skipped} skipped.",
        display::count(handoffs.len(), "handoff"),
        found - handoffs.len()
    );
    Ok(())
}
