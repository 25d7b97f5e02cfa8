//! The path to write into settings: one that still leads to hooksmith after an upgrade.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};

use crate::agents;
use crate::agents::hook_file::entry;
use crate::config::Scope;
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::json::document::Document;
use crate::system::program::{PROGRAM_NAME, is_this_program, stable_path};
use crate::system::text::words;

pub const WEAKNESS_REMEDY: &str = "put hooksmith in a system folder such as /usr/local/bin, and install from there";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Spelling {
    /// The whole path
    Absolute,
    /// From $HOME, for settings that you share between machines
    Home,
    /// Just `hooksmith`, from PATH
    Bare,
}

/// The program as the entries are to name it. Without `asked`, a name in `document` is kept if it leads to this
/// program.
pub fn to_write(
    environment: &Environment,
    project: &Path,
    scope: Scope,
    asked: Option<Spelling>,
    document: &Document,
) -> Result<String> {
    let mut present = entry::hook_entries(document).into_iter().map(|entry| entry.invocation.program);
    let is_kept = |program: &String| {
        (scope != Scope::Project || entry::needs_a_shell(program))
            && locate(environment, project, program).is_some_and(|found| is_this_program(&found))
    };
    match asked {
        None => present.find(is_kept).map_or_else(|| for_scope(environment, scope), Ok),
        Some(Spelling::Bare) => Ok(PROGRAM_NAME.to_owned()),
        Some(Spelling::Absolute) => for_scope(environment, Scope::User),
        Some(Spelling::Home) => {
            let whole = for_scope(environment, Scope::User)?;
            let rest = Path::new(&whole).strip_prefix(environment.home()?).map(paths::with_forward_slashes).ok();
            let rest = rest.filter(|rest| !rest.contains(['"', '$', '`', '\\', '!']));
            // PowerShell runs no path that starts with a variable.
            let home = if cfg!(windows) { "~" } else { "$HOME" };
            Ok(format!(
                "{home}/{}",
                rest.with_context(|| format!("{whole} is not a plain path in your home folder; use `--path bare`"))?
            ))
        }
    }
}

/// Why `program` may be gone when a hook needs it, if it leads to a runner's cache or to what only `npx` puts on PATH.
pub fn why_temporary(environment: &Environment, program: &str) -> Option<String> {
    let on_path = if program.contains('/') { None } else { environment.find_on_path(program) };
    let place = on_path.as_deref().map_or_else(|| program.to_owned(), paths::with_forward_slashes);
    if words::matches_any("*/_npx/* */uv/archive-v* */uv/cache/* */pipx/.cache/* */dlx/*", &place) {
        return Some(format!("{place} is in a cache that may be cleared"));
    }
    (on_path.is_some() && place.contains("/node_modules/.bin/"))
        .then(|| format!("{place} is on PATH only under npx or a script, so elsewhere the entries check nothing"))
}

/// Why managed entries that run `program` don't hold for every user.
pub fn weakness(environment: &Environment, scope: Scope, program: &str) -> Option<String> {
    (scope == Scope::Managed).then_some(())?;
    match Path::new(program).is_absolute() {
        true => Some(format!("{program} {}", crate::setup::managed::weakness(environment, program.as_ref())?)),
        false => Some(format!("each user decides what `{program}` leads to")),
    }
}

/// A warning if the path won't last: it is in a cache, or in a version manager's folder for one release.
pub fn caution(environment: &Environment, scope: Scope, program: &str) -> Option<String> {
    if let Some(why) = weakness(environment, scope, program) {
        return Some(format!("{why}. For these entries to hold, {WEAKNESS_REMEDY}."));
    }
    if let Some(why) = why_temporary(environment, program) {
        return Some(format!("{why}. Install hooksmith for good, then run this again."));
    }
    let is_a_version = |part: &str| {
        part.trim_start_matches('v').split('.').filter(|number| number.parse::<u32>().is_ok()).count() >= 3
    };
    program
        .split(['/', '-'])
        .any(is_a_version)
        .then(|| format!("{program} names a version, so an upgrade will leave it behind. `--path bare` doesn't."))
}

pub fn for_scope(environment: &Environment, scope: Scope) -> Result<String> {
    if scope == Scope::Project {
        return Ok(PROGRAM_NAME.to_owned());
    }
    let path = stable_path(environment)?;
    ensure!(
        path.to_str().is_some(),
        "{} is not valid Unicode, so JSON can't name it; move the program",
        path.display()
    );
    let program = paths::with_forward_slashes(&path);
    ensure!(
        entry::is_our_program(&program),
        "entries are recognised by the program's name, so {program} must be called `{PROGRAM_NAME}`; rename it, or link to it"
    );
    Ok(program)
}

/// The file that a shell would run for an entry's program.
pub fn locate(environment: &Environment, project: &Path, program: &str) -> Option<PathBuf> {
    if !program.contains('/') {
        return environment.find_on_path(program);
    }
    let (first, rest) = program.split_once('/')?;
    let path = match first {
        "~" | "$HOME" | "${HOME}" => environment.home().ok()?.join(rest),
        _ if is_a_project_variable(first) => project.join(rest),
        _ => paths::joined(project, program.as_ref()),
    };
    crate::system::files::platform::is_executable(&path).then_some(path)
}

fn is_a_project_variable(word: &str) -> bool {
    let mut names = agents::ALL.iter().filter_map(|spec| spec.project_variable);
    names.any(|name| word == format!("${name}") || word == format!("${{{name}}}"))
}
