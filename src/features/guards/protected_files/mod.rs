mod credentials;
mod env_content;
mod env_files;
mod keychain;
mod own_controls;

use std::path::Path;

use anyhow::Result;

use crate::analysis::shell::Shell;
use crate::analysis::shell::access::Use;
use crate::config::Opt;
use crate::config::option::Tightens;
use crate::event::Verdict::{Ask, Deny};
use crate::event::{EventKind, Outcome};
use crate::features::api::file_access::FileAccess;
use crate::features::guards::hazard::Hazard;
use crate::features::guards::rule_table::Rule;
use crate::features::guards::zones::{Zone, Zones};
use crate::features::{Context, Feature, Group, Role};
use crate::system::files::{case, paths};
use crate::system::git::own_files;
use crate::system::text::{display, words};

pub static FEATURE: Feature = Feature {
    name: "PROTECTED_FILES",
    group: Group::Guards,
    role: Role::Guard,
    summary: "Guards credentials, .git, lock files and hooks",
    details: "Stops the file tools and shell commands from reading credentials, and from writing to them, to `.git/` or to lock\n\
              files. Asks before the agent changes hooks or weakens hooksmith. [Guard rules](#guard-rules) has the lists.",
    events: &[EventKind::PreToolUse, EventKind::PreSkillShellCommand],
    options: &[&NO_READ.spec, &NO_WRITE.spec, &ALLOW.spec, &BY_CONTENT.spec],
    run,
    ..Feature::DEFAULT
};

static NO_READ: Opt<Vec<&str>> = Opt::list(
    "protected_files.no_read",
    &[],
    paths::check_glob,
    "Globs of further files that may be neither read nor written",
)
.tightens(Tightens::Upwards);
static NO_WRITE: Opt<Vec<&str>> =
    Opt::list("protected_files.no_write", &[], paths::check_glob, "Globs of further files that may not be written")
        .tightens(Tightens::Upwards);
static ALLOW: Opt<Vec<&str>> =
    Opt::list("protected_files.allow", &[], paths::check_glob, "Globs of files to leave unprotected")
        .tightens(Tightens::Downwards)
        .undermines("protected_files.*");
static BY_CONTENT: Opt<bool> = Opt::flag(
    "protected_files.by_content",
    true,
    "Lets the agent use an env file that holds only settings, add a setting to any, and load one for a program",
)
.tightens(Tightens::Downwards);

const LOCK_FILES: &str = "Cargo.lock package-lock.json npm-shrinkwrap.json yarn.lock pnpm-lock.yaml bun.lock bun.lockb deno.lock \
     poetry.lock uv.lock pdm.lock Pipfile.lock pixi.lock Gemfile.lock composer.lock go.sum flake.lock mix.lock pubspec.lock \
     Podfile.lock Package.resolved packages.lock.json gradle.lockfile .terraform.lock.hcl";

pub fn may_not_be_read(context: &Context, path: &Path) -> bool {
    credentials::is_credential(context, Use::Read, path)
        || context.options.get(&NO_READ).iter().any(|glob| context.workspace.covers(glob, path))
}

fn run(context: &Context) -> Result<Outcome> {
    let of_commands = [own_controls::judge_commands(context), keychain::judge(context)];
    let mut worst = of_commands.into_iter().flatten().max_by_key(Outcome::verdict).unwrap_or_default();
    for access in context.call().files()? {
        let named = paths::tidy(&access.path);
        let real = paths::resolve(&access.path);
        // Removing a link leaves what it leads to alone.
        let spellings = if named == real || access.usage == Use::Delete { vec![named] } else { vec![named, real] };
        for mut outcome in spellings.iter().filter_map(|path| judge(context, access, path)) {
            if let Some(decision) =
                outcome.decision.as_mut().filter(|_| access.is_uncertain || access.usage == Use::Pass)
            {
                decision.verdict = Ask;
            }
            if outcome.verdict() > worst.verdict() {
                worst = outcome;
            }
        }
        if worst.verdict() == Some(Deny) {
            break;
        }
    }
    Ok(worst)
}

fn judge(context: &Context, access: &FileAccess, path: &Path) -> Option<Outcome> {
    let is_listed =
        |option| context.options.get::<Vec<&str>>(option).iter().any(|glob| context.workspace.covers(glob, path));
    let shown = || {
        display::fit(&paths::with_forward_slashes(case::below(context.workspace.project, path).unwrap_or(path)), 120)
    };
    let alters = access.usage.alters();
    if let Some(outcome) = alters.then(|| own_controls::judge_change(context, access, path)).flatten() {
        return Some(outcome);
    }
    if own_controls::holds_whole_copies(context, path) {
        return Some(Hazard::of(Rule::ReadCopies).outcome("hooksmith's copies of your files"));
    }
    if context.options.get(&ALLOW).iter().any(|glob| context.workspace.exempts(glob, path)) {
        return None;
    }
    let options: &[_] = if alters { &[&NO_READ, &NO_WRITE] } else { &[&NO_READ] };
    if let Some(option) = options.iter().find(|option| is_listed(option))
        && (access.usage != Use::Pass || path.exists())
    {
        let hazard = Hazard::of(Rule::ProtectedPath).with_harm(format!("is protected by `{}`", option.spec.name));
        return Some(hazard.governed_by(option.spec.name).outcome(&shown()));
    }
    if credentials::is_credential(context, access.usage, path) {
        return match access.usage {
            _ if env_files::is_harmless(context, access, path) || passes_by_content(context, access, path) => None,
            Use::Overwrite
                if credentials::is_copied_from_example(context)
                    && (!path.exists() || env_files::is_copied_only_if_missing(context)) =>
            {
                None
            }
            Use::Change
                if context.call().commands().iter().all(|command| command.is("touch new-item"))
                    && context.call().line().is_some() =>
            {
                None
            }
            _ if alters => Some(stop_writing_credentials(context, path, &shown())),
            _ => Some(stop_reading_credentials(context, path, &shown())),
        };
    }
    let name = path.file_name().filter(|_| alters)?.to_string_lossy();
    let is_in_scratch = || Zones::of(&context.workspace).zone(path) == Zone::Temp;
    if case::has_name(path, LOCK_FILES) && access.usage != Use::Delete && !is_in_scratch() {
        return Some(Hazard::of(Rule::WriteLockFile).outcome(&name));
    }
    let git_folder =
        path.ancestors().skip(1).filter(|folder| case::has_name(folder, ".git")).last().filter(|_| !is_in_scratch())?;
    let inside_git = paths::with_forward_slashes(path.strip_prefix(git_folder).ok()?);
    let verdict = match inside_git.as_str() {
        "info/exclude" | "COMMIT_EDITMSG" | "MERGE_MSG" => return None,
        inside if !own_files::may_be_own(inside.split('/').next()?) => return None,
        inside if case::compare(path, "hooks/* config *.lock info/* rebase-*", inside, words::matches_any) => Ask,
        _ => Deny,
    };
    let mut hazard = Hazard::of(Rule::WriteGitInternals).with_verdict(verdict);
    if inside_git.ends_with(".lock") {
        hazard = hazard.with_safer("First make sure that no git command is running");
    }
    Some(hazard.outcome(&shown()))
}

/// A past call's file may have held something else.
fn goes_by_content(context: &Context) -> bool {
    context.options.get(&BY_CONTENT) && !context.is_past
}

fn passes_by_content(context: &Context, access: &FileAccess, path: &Path) -> bool {
    let as_an_env_file = || {
        let brings_a_secret =
            env_files::carries_a_secret(context) || context.call().commands().iter().any(env_files::copies_real_values);
        !(access.usage.alters() && brings_a_secret) && env_content::passes(context, access, path)
    };
    goes_by_content(context)
        && !access.is_uncertain
        && ((env_files::is_env_file(path) && as_an_env_file())
            || (access.usage == Use::Read && credentials::is_only_settings(path)))
}

fn stop_writing_credentials(context: &Context, path: &Path, shown: &str) -> Outcome {
    let mut hazard = Hazard::of(Rule::WriteCredentials);
    if goes_by_content(context) && env_files::is_env_file(path) && path.is_file() {
        hazard = hazard.with_safer(
            "A plain setting may be appended, as by `printf '\\nPORT=3000\\n' >>`. Leave any other change to the user",
        );
    }
    hazard.outcome(shown)
}

fn stop_reading_credentials(context: &Context, path: &Path, shown: &str) -> Outcome {
    let mut hazard = Hazard::of(Rule::ReadCredentials);
    if let Some(listing) =
        (goes_by_content(context) && env_files::is_env_file(path)).then(|| env_content::listing(path)).flatten()
    {
        hazard = hazard.with_safer(listing);
    } else if shown.contains("env") {
        let is_powershell = context.call().commands().iter().any(|command| command.shell == Shell::PowerShell);
        hazard = hazard.with_safer(if is_powershell {
            "Read an example file instead; `| % { $_.Split('=')[0] }` lists the names in an env file"
        } else {
            "Read an example file instead; `cut -d= -f1` lists the names in an env file"
        });
    }
    hazard.outcome(shown)
}
