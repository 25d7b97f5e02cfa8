use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::analysis::gist;
use crate::config::Opt;
use crate::config::option::Tightens;
use crate::event::{EventKind, Outcome, RuleMatch, Verdict};
use crate::features::code::shell_edits;
use crate::features::{Context, Feature, Group};
use crate::store::team::file_claims::{TABLE, second_place};
use crate::store::team::sessions::short_id;
use crate::store::team::{Backend, Entry, Team};
use crate::system::files::{paths, platform};
use crate::system::git::Repository;
use crate::system::text::duration;
use crate::system::text::named::named_enum;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "FILE_CLAIMS",
    group: Group::Team,
    summary: "Warns when two sessions edit one file",
    details: "A successful edit claims the file for ten minutes, renewed by each edit and released when the session ends. Another\n\
              session that edits it is told once by whom and when. On one machine a file is its real path, so worktrees don't\n\
              collide; across machines it is the repository, the branch and the path within it.",
    events: &[EventKind::PreToolUse, EventKind::PostToolUse, EventKind::SessionEnd],
    options: &[&ON_CONFLICT.spec, &LEASE.spec],
    run,
    ..Feature::DEFAULT
};

named_enum! {
    enum OnConflict {
        Warn = "warn",
        Ask = "ask",
        Deny = "deny",
    }
}

static ON_CONFLICT: Opt<OnConflict> =
    Opt::choice("file_claims.on_conflict", OnConflict::Warn.name(), "What an edit of a claimed file gets")
        .tightens(Tightens::Upwards);
static LEASE: Opt<u64> = Opt::number("file_claims.lease_seconds", 600, 1..=86_400, "How long a claim lasts").harmless();

const HELD_FILE: &str = "claims-held.v1.json";

#[derive(Serialize, Deserialize)]
struct Claim {
    machine: String,
    process: Option<u32>,
    at: Timestamp,
}

/// The file's key for other machines.
fn key_in_repository(context: &Context, path: &Path) -> Option<String> {
    let repository = Repository::containing(path.parent()?)?;
    Some(format!(
        "{}\n{}\n{}",
        repository.remote()?,
        repository.head(&context.budgets.git_runs)?,
        paths::with_forward_slashes(path.strip_prefix(&repository.root).ok()?)
    ))
}

fn run(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    let Some(session) = event.session().map(|id| id.replace('\n', " ")) else { return Ok(Outcome::silent()) };
    if event.kind == EventKind::SessionEnd {
        return release(context, &session).map(|()| Outcome::silent());
    }
    let edits = event.edits().iter().filter(|_| event.failure().is_none());
    let paths = edits.map(|edit| &edit.path).chain(shell_edits::all(context).iter().map(|edit| &edit.path));
    paths.map(|path| claim(context, &session, path)).collect()
}

fn claim(context: &Context, session: &str, path: &Path) -> Result<Outcome> {
    let team = context.session.team()?;
    let path = paths::resolve(&context.workspace.absolute(path));
    let lease = context.options.get(&LEASE);
    let key = path.to_string_lossy().into_owned();
    let shared_key = team.has_redis().then(|| key_in_repository(context, &path)).flatten();
    let has_edited = context.event.has_succeeded();
    let our_claim = Entry {
        owner: session.to_owned(),
        value: serde_json::to_string(&Claim {
            machine: team.machine(),
            process: context.host.process(),
            at: context.now,
        })?,
    };
    let holder_of_place = |backend: &dyn Backend, key: &str| -> Result<Option<(String, Claim)>> {
        let look = || {
            if has_edited {
                backend.put(TABLE, key, &our_claim, Duration::from_secs(lease))
            } else {
                backend.get(TABLE, key)
            }
        };
        let Some((owner, claim)) = look()?
            .filter(|held| held.owner != session)
            .and_then(|held| Some((held.owner, serde_json::from_str::<Claim>(&held.value).traced().ok()?)))
        else {
            return Ok(None);
        };
        if claim.machine != team.machine() || claim.process.is_none_or(platform::is_running) {
            return Ok(Some((owner, claim)));
        }
        backend.remove(TABLE, &[key.to_owned()], &owner)?;
        look().map(|_| None)
    };
    let holder = |backend: &dyn Backend, key: &str| -> Result<Option<(String, Claim)>> {
        match holder_of_place(backend, key)? {
            // The second place is used only by a session that finds the first taken.
            None if has_edited => Ok(None),
            first => Ok(first.or(holder_of_place(backend, &second_place(key))?)),
        }
    };
    let here = holder(&team.local, &key)?;
    let elsewhere =
        shared_key.as_ref().map(|key| team.remotely(|backend| holder(backend, key))).transpose()?.flatten().flatten();
    let files = context.session.files()?;
    if has_edited {
        files.update(HELD_FILE, |held: &mut BTreeMap<String, Timestamp>| {
            held.retain(|_, since| context.now.duration_since(*since).as_secs() <= lease as i64);
            held.extend([key.clone()].into_iter().chain(shared_key).map(|key| (key, context.now)));
        })?;
    }
    let Some((owner, claim)) = here.or(elsewhere.filter(|(_, claim)| claim.machine != team.machine())) else {
        return Ok(Outcome::silent());
    };
    let action = if has_edited { OnConflict::Warn } else { context.options.get(&ON_CONFLICT) };
    // A question counts as heard once the edit has gone through, since a no must be asked again.
    let mark = format!("claim {owner} {key}");
    let is_news = match action {
        OnConflict::Warn => {
            files.is_first_time(&mark)? && !(has_edited && context.options.get(&ON_CONFLICT) == OnConflict::Ask)
        }
        OnConflict::Ask => !files.was_told(&mark)?,
        OnConflict::Deny => true,
    };
    Ok(if is_news { conflict(context, &team, action, &path, &owner, &claim) } else { Outcome::silent() })
}

fn conflict(context: &Context, team: &Team, action: OnConflict, path: &Path, owner: &str, claim: &Claim) -> Outcome {
    let place =
        if claim.machine == team.machine() { String::new() } else { format!(" on {}", gist::of(&claim.machine, 60)) };
    let age = duration::short(context.now.duration_since(claim.at).as_secs());
    let name = paths::with_forward_slashes(path.strip_prefix(context.workspace.project).unwrap_or(path));
    let text = format!(
        "Another session ({}{place}) edited {name} {age} ago, and may still be working on it.",
        gist::of(short_id(owner), 20)
    );
    match action {
        OnConflict::Deny => Outcome::deny(format!("{text} Work on something else for now.")),
        OnConflict::Ask => Outcome::decide(Verdict::Ask, text),
        OnConflict::Warn => Outcome::silent().tell_model(format!("{text} Keep its changes.")),
    }
    .because(RuleMatch::of_option("claimed", ON_CONFLICT.spec.name))
}

fn release(context: &Context, session: &str) -> Result<()> {
    let files = context.session.files()?;
    let team = context.session.team()?;
    if files.has(HELD_FILE) {
        let keys: Vec<String> = files
            .update(HELD_FILE, std::mem::take::<BTreeMap<String, Timestamp>>)?
            .into_keys()
            .flat_map(|key| [second_place(&key), key])
            .collect();
        team.local.remove(TABLE, &keys, session)?;
        team.remotely(|backend| backend.remove(TABLE, &keys, session))?;
    }
    Ok(())
}
