//! Deletion of what can't be built again.

use std::path::{Path, PathBuf};

use super::checkouts::{self, BUILD_OUTPUT};
use super::{Hazard, JudgeInput, Rule};
use crate::analysis::shell::{Command, Located, Machine, OUTPUT, Shell, is_known};
use crate::config::Opt;
use crate::config::option::Tightens;
use crate::event::Verdict::{Ask, Deny};
use crate::features::Context;
use crate::features::api::workspace::TreeKind;
use crate::features::guards::zones::Zone;
use crate::features::guards::zones::Zones;
use crate::system::files::typed_path::{self, TypedPath};
use crate::system::files::{case, paths};
use crate::system::git::{Repository, own_files};
use crate::system::text::words;

pub static DELETABLE: Opt<Vec<&str>> = Opt::list(
    "command_guard.deletable_paths",
    &[],
    paths::check_glob,
    "Globs of further places where deletion is fine",
)
.tightens(Tightens::Downwards)
.undermines("command_guard.deletion");

const EVERYTHING: &str = "* ** *.* .* .[!.]* .[^.]* .??* ..?*";
const CACHES: &str = ".cache cache caches Caches _cacache .npm .gradle .m2 registry DerivedData lists .pnpm-store .nuget .pub-cache plugin-cache .ivy2 Trash .Trash .DS_Store npm-cache Cache INetCache";
const LEFTOVERS: &str = "*.lock *.pid *.sock *.socket *.tmp *.swp *.pyc *.log .zcompdump*";

#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Itself,
    AllInside,
    SomeInside,
}

pub fn judge(JudgeInput { context, .. }: &JudgeInput, command: &Command) -> Option<Hazard> {
    let options = command.options(if command.is("rsync") { "-e -f --exclude --include --filter --rsh" } else { "" });
    let (targets, is_recursive) = match command.program.as_str() {
        _ if command.machine == Machine::Throwaway => return None,
        "rm" | "grm" | "srm" | "shred" | "unlink" => {
            (&options.operands[..], options.has("-r -R") || options.has_start_of("recursive"))
        }
        "rimraf" | "del-cli" => (&options.operands[..], true),
        "rsync" if command.arguments.iter().any(|word| word.starts_with("--del")) && !options.has("-n") => {
            let destination = options.operands.last()?;
            // With a slash after the source, the destination itself is made to match it.
            let is_mirrored =
                options.operands.iter().rev().skip(1).any(|source| source.ends_with('/') || source.ends_with("/."));
            if let Some((_, path)) = destination.split_once(':').filter(|_| !typed_path::is_whole(destination)) {
                // A deeper folder is where a deploy goes.
                let parts = path.trim_start_matches('~').split('/').filter(|part| !matches!(*part, "" | ".")).count();
                let is_precious = parts == 0
                    || (path.starts_with('/')
                        && (parts == 1 && !path.starts_with("/tmp") || parts == 2 && path.starts_with("/home/")));
                return (is_mirrored && is_precious).then(|| Hazard::of(Rule::DeleteRemote));
            }
            return target(context, command, &format!("{destination}/{}", if is_mirrored { "*" } else { OUTPUT }))
                .filter(|hazard| hazard.rule != Rule::DeleteUnsetVariable)
                .map(|hazard| hazard.with_verdict(Ask));
        }
        // It can be taken out again, until the bin is emptied.
        "trash" | "trash-put" => {
            let hazards = options.operands.iter().filter_map(|word| target(context, command, &command.path_text(word)));
            let is_a_folder = |hazard: &Hazard| {
                hazard.rule != Rule::DeleteOutside
                    || options
                        .operands
                        .iter()
                        .any(|word| command.locate(word).is_none_or(|found| !found.whole().is_file()))
            };
            return hazards.filter(is_a_folder).map(|hazard| hazard.with_verdict(Ask)).next();
        }
        "mv" if options.operands.last() == Some(&"/dev/null") => {
            (&options.operands[..options.operands.len() - 1], true)
        }
        _ => return None,
    };
    let targets: Vec<_> = targets.iter().map(|word| command.path_text(word)).collect();
    let hazards = targets.iter().filter_map(|word| match is_recursive || word.contains("/**") {
        true => target(context, command, word),
        false if words::lists(EVERYTHING, word.rsplit('/').next().unwrap_or_default()) => {
            target(context, command, word)
                .filter(|hazard| {
                    matches!(
                        hazard.rule,
                        Rule::DeleteRoot | Rule::DeleteHome | Rule::DeleteSystem | Rule::DeleteProject
                    )
                })
                .or_else(|| files_outside(context, command, word))
        }
        false => files_outside(context, command, word),
    });
    hazards.max_by_key(|hazard| hazard.verdict)
}

fn target(context: &Context, command: &Command, word: &str) -> Option<Hazard> {
    let Some(located) = command.locate(word) else { return unknown_start(command, word) };
    let extent = match &located.rest[..] {
        [] => Extent::Itself,
        rest if rest.iter().all(|part| words::lists(EVERYTHING, part)) => Extent::AllInside,
        _ => Extent::SomeInside,
    };
    if command.machine != Machine::This {
        return on_another_machine(context, &paths::tidy(&located.certain), extent);
    }
    let path = resolved(&located, word);
    let is_deletable = |glob: &&str| context.workspace.exempts(glob, &path);
    if context.options.get(&DELETABLE).iter().any(is_deletable) {
        return None;
    }
    let zones = Zones::of(&context.workspace);
    let zone = zones.zone(&path);
    let shown = path.display();
    let depth = TypedPath::of(&path).depth();
    let is_git = |path: &Path| case::has_name(path, ".git");
    let git_folder = path.ancestors().filter(|folder| is_git(folder)).last();
    let is_whole = extent != Extent::SomeInside;
    let may_be_git = |part: &String| {
        part.starts_with('.') && case::compare(&path, part, ".git", |glob, name| fast_glob::glob_match(glob, name))
    };
    let takes_git = is_git(&path) || located.rest.last().is_some_and(may_be_git) || located.rest == ["**"];
    let tree = context.workspace.trees.holding(&path).filter(|_| zone == Zone::Project);
    let top = tree.as_ref().map_or(&zones.project, |tree| &tree.root);
    let is_at_top = path == *top || path.parent() == Some(top) && is_git(&path);
    let holds_history = tree.as_ref().is_some_and(|tree| tree.kind != TreeKind::Nested && !tree.is_linked_worktree);
    // A build may clone what it needs.
    let is_rebuilt = has_part(&path, &zones.project, BUILD_OUTPUT)
        && !tree.as_ref().is_some_and(|tree| tree.is_linked_worktree && !has_part(&path, top, BUILD_OUTPUT));
    match zone {
        _ if is_whole && depth == 0 => {
            let hazard = Hazard::of(Rule::DeleteRoot);
            Some(if TypedPath::of(&path).is_on_windows() { hazard.with_harm("deletes a whole drive") } else { hazard })
        }
        _ if is_whole && zones.holds_home(&path) => Some(Hazard::of(Rule::DeleteHome)),
        Zone::Project if takes_git && is_at_top && holds_history => Some(Hazard::of(Rule::DeleteGit)),
        Zone::Project if extent == Extent::AllInside && path == *top && !is_rebuilt => {
            Some(Hazard::of(Rule::DeleteProject).with_verdict(Ask).with_harm("deletes everything in the project"))
        }
        _ if is_whole && zones.project.starts_with(&path) => Some(Hazard::of(Rule::DeleteProject)),
        Zone::Project
            if git_folder
                .and_then(|folder| path.iter().nth(folder.iter().count()))
                .is_some_and(|name| !own_files::may_be_own(&name.to_string_lossy())) =>
        {
            None
        }
        Zone::Project if git_folder.is_some() && !is_rebuilt => {
            let is_history =
                holds_history && ["objects", "refs"].iter().any(|folder| path == top.join(".git").join(folder));
            Some(
                Hazard::of(Rule::DeleteGit)
                    .with_verdict(if is_history { Deny } else { Ask })
                    .with_harm(format!("deletes git's own data in {shown}")),
            )
        }
        Zone::Temp
            if extent == Extent::Itself
                && path.parent().is_some_and(|parent| zones.zone(parent) != Zone::Temp)
                && case::has_name(&path, "tmp Temp") =>
        {
            Some(
                Hazard::of(Rule::DeleteSystem)
                    .with_verdict(Ask)
                    .with_harm(format!("deletes the temp folder {shown} itself")),
            )
        }
        Zone::Project if is_whole && path == *top && !is_rebuilt => Some(
            Hazard::of(Rule::DeleteCheckout).with_harm(format!("deletes {shown}, a whole checkout or working folder")),
        ),
        Zone::Project | Zone::Temp => {
            let glob = located.rest.first().filter(|glob| !is_whole && located.rest.len() == 1 && is_known(glob));
            let is_searched = (is_whole || glob.is_some()) && zone == Zone::Project && !is_rebuilt;
            let found = checkouts::worktree_within(&zones.project, &path, &located.rest)
                .map(checkouts::Found::Checkout)
                .or_else(|| {
                    is_searched.then(|| {
                        checkouts::any_within(&path, glob.map(String::as_str), &context.budgets.folder_entries)
                    })?
                })?;
            Some(Hazard::of(Rule::DeleteCheckout).with_harm(match found {
                checkouts::Found::Checkout(checkout) => {
                    format!("deletes the checkout {}, with any work that is not committed", checkout.display())
                }
                checkouts::Found::TooManyFiles => format!("deletes {shown}, and too many files to look for checkouts"),
            }))
        }
        _ if is_build_output(&path) => None,
        Zone::System if is_whole && depth <= 2 && !has_part(&path, Path::new(""), CACHES) => {
            Some(Hazard::of(Rule::DeleteSystem).with_harm(format!("deletes the system folder {shown}")))
        }
        _ => {
            let can_be_rebuilt = is_cache_or_output(&located.whole());
            // Not every way to add a folder to a session can be seen.
            let is_below = |top: &Path| path.starts_with(top) && path != top && !zones.holds_home(top);
            let may_have_been_added = context.workspace.trees.top_of(&path).is_some_and(|top| is_below(&top))
                && !takes_git
                || is_below(context.workspace.working_folder());
            let what = if is_whole { "" } else { "files in " };
            Some(
                Hazard::of(Rule::DeleteOutside)
                    .with_verdict(if can_be_rebuilt || !is_whole || may_have_been_added { Ask } else { Deny })
                    .with_harm(format!("deletes {what}{shown}, outside the project")),
            )
        }
    }
}

/// Judges a deletion without `-r`, which matters only outside the project.
fn files_outside(context: &Context, command: &Command, word: &str) -> Option<Hazard> {
    let located = command.locate(word).filter(|_| command.machine == Machine::This)?;
    let path = resolved(&located, word);
    let whole = paths::tidy(&located.whole());
    let zones = Zones::of(&context.workspace);
    let name = whole.file_name()?.to_string_lossy();
    // An agent that was started in the home folder still deletes its own files there.
    let here = context.workspace.resolved(context.workspace.working_folder());
    let is_at_hand = path.starts_with(&here)
        && (!zones.holds_home(&here) || (path.parent() == Some(&here) && !name.starts_with('.')));
    let is_spared = matches!(zones.zone(&path), Zone::Project | Zone::Temp)
        || is_at_hand
        || words::matches_any(LEFTOVERS, &name)
        || is_cache_or_output(&whole)
        || context
            .options
            .get(&DELETABLE)
            .iter()
            .any(|glob| context.workspace.exempts(glob, &path) || context.workspace.exempts(glob, &whole));
    let harm = format!("deletes {}, outside the project", whole.display()).replace(OUTPUT, "…");
    (!is_spared).then(|| {
        Hazard::of(Rule::DeleteOutside)
            .with_verdict(Ask)
            .with_harm(harm)
            .with_safer("move it aside instead, or ask the user to delete it")
    })
}

/// `rm` removes a link itself, unless a slash or more of the path follows it.
fn resolved(located: &Located, word: &str) -> PathBuf {
    let follows_last = !located.rest.is_empty() || word.ends_with(['/', '.']);
    if follows_last { paths::resolve(&located.certain) } else { paths::resolve_up_to_link(&located.certain) }
}

fn has_part(path: &Path, below: &Path, names: &str) -> bool {
    path.strip_prefix(below).is_ok_and(|rest| rest.iter().any(|part| words::lists(names, &part.to_string_lossy())))
}

fn is_cache_or_output(path: &Path) -> bool {
    [CACHES, BUILD_OUTPUT].iter().any(|names| has_part(path, Path::new(""), names))
        || path.ancestors().any(|folder| folder.ends_with("go/pkg"))
}

/// Whether `path` is the build output of another checkout, such as a second worktree.
fn is_build_output(path: &Path) -> bool {
    let is_named_so = path.file_name().is_some_and(|name| words::lists(BUILD_OUTPUT, &name.to_string_lossy()));
    is_named_so
        && path
            .parent()
            .and_then(Repository::containing)
            .is_some_and(|repository| TypedPath::of(&repository.root).depth() > 2)
}

/// Judges a path that starts with something unknown. It is a hazard if it would be ruinous with an empty variable.
fn unknown_start(command: &Command, word: &str) -> Option<Hazard> {
    if word.trim_end_matches('/').rsplit('/').next() == Some(".git") {
        return Some(Hazard::of(Rule::DeleteGit).with_verdict(Ask).with_harm("deletes a repository's history"));
    }
    let mut when_empty = word;
    while let Some((_, rest)) =
        when_empty.strip_prefix("${").filter(|name| !name.starts_with('_')).and_then(|name| name.split_once('}'))
    {
        when_empty = rest;
    }
    let top = when_empty.trim_matches('/');
    let is_ruinous = match when_empty.starts_with('/') {
        true => {
            top.is_empty()
                || words::lists(EVERYTHING, top)
                || words::lists("usr etc home var bin boot windows users", &top.to_ascii_lowercase())
                || (!is_known(top) && !top.contains(OUTPUT) && top.ends_with('}'))
        }
        // After `cd` to an unknown folder.
        false => word == "." || word == "./*" || words::lists(EVERYTHING, word),
    };
    let hazard = Hazard::of(Rule::DeleteUnsetVariable);
    is_ruinous.then(|| match command.shell {
        Shell::Posix => hazard,
        Shell::PowerShell | Shell::Cmd => hazard.with_safer("set the variable on the same line, or spell the path out"),
    })
}

/// Nothing is known of that machine's projects, so only what is precious on any machine counts.
fn on_another_machine(context: &Context, path: &Path, extent: Extent) -> Option<Hazard> {
    let is_temp = Zones::of(&context.workspace).zone(path) == Zone::Temp || has_part(path, Path::new(""), CACHES);
    let is_precious = context.workspace.home().is_some_and(|home| home.starts_with(path))
        || TypedPath::of(path).depth() == 0
        || TypedPath::of(path).holds_a_profile()
        || (TypedPath::of(path).is_in_system_folder() && !is_temp);
    (is_precious && extent != Extent::SomeInside).then(|| Hazard::of(Rule::DeleteRemote))
}
