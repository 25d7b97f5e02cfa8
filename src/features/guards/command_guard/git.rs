//! git commands that lose work or rewrite what others have.

use std::path::Path;

use super::{Hazard, JudgeInput, Rule};
use crate::analysis::shell::{self, Command, Options};
use crate::config::Opt;
use crate::config::option::Tightens;
use crate::event::Verdict::{Ask, Deny};
use crate::features::Context;
use crate::features::api::branches::Branch;
use crate::features::api::pushes;
use crate::system::git::Repository;
use crate::system::text::words;

pub static SHARED_BRANCHES: Opt<Vec<&str>> = Opt::list(
    "command_guard.shared_branches",
    &["main", "master", "trunk", "develop", "dev", "staging", "production", "prod", "release*"],
    |_| Ok(()),
    "Branches that must not be rewritten or deleted on a remote",
)
.tightens(Tightens::Upwards)
.undermines("command_guard.git");

const VALUED: &str =
    "-b -B -e -m -o -s --source --orphan --exclude --message --push-option --repo --pathspec-from-file";

pub fn judge(input: &JudgeInput, command: &Command) -> Option<Hazard> {
    let git = shell::git::subcommand(command).or_else(|| {
        command.is("git-filter-repo").then(|| Command { program: "filter-repo".to_owned(), ..command.clone() })
    })?;
    let options = options_of(&git);
    let is_redirected = command.sets_variables
        || command.arguments.iter().any(|word| word.starts_with("--git-dir") || word.starts_with("--work-tree"));
    let hazard = in_repository(input, command, &git, &options)?;
    let is_scratch = |folder| input.is_scratch(&git, folder);
    let is_harmless = match git.program.as_str() {
        "push" => false,
        "worktree" => is_scratch(".") && is_scratch(options.operand(1)),
        _ => is_scratch("."),
    };
    (is_redirected || !is_harmless).then_some(hazard)
}

/// The rule of a subcommand that throws away what is not committed.
fn discarding_rule(context: &Context, command: &Command, git: &Command, options: &Options) -> Option<Rule> {
    let is_forced = options.has("-f") || options.has_start_of("force");
    let needs_no_force = || {
        let is_lifted = |(name, value): &(String, String)| name == "clean.requireforce" && !words::means_yes(value);
        let stored = || repository(git)?.settings(&context.budgets.git_runs);
        command.arguments.iter().any(|word| word.to_ascii_lowercase().contains("requireforce"))
            || stored().is_some_and(|settings| settings.iter().any(is_lifted))
    };
    Some(match (git.program.as_str(), options.operand(0)) {
        _ if options.has("-h") => return None,
        ("reset", _) if options.has_start_of("hard") => Rule::GitResetHard,
        ("checkout", _) if is_forced || checks_out_paths(context, git, options) => Rule::GitCheckoutDiscard,
        ("restore", _)
            if (!options.has("-S --staged") || options.has("-W --worktree"))
                && !is_selective(context, git, options) =>
        {
            Rule::GitRestore
        }
        ("switch", _) if is_forced || options.has("--discard-changes") => Rule::GitCheckoutDiscard,
        ("checkout-index", _) if is_forced && !options.has("--prefix --temp") => Rule::GitCheckoutDiscard,
        ("read-tree", _) if options.has("--reset") && options.has("-u") => Rule::GitResetHard,
        ("rm", _) if is_forced && !options.has("--cached -n") => Rule::GitRmForce,
        ("worktree", "remove") | ("submodule", "deinit") if is_forced => Rule::GitRemoveWorktree,
        ("submodule", "update") if is_forced => Rule::GitCheckoutDiscard,
        ("clean", _) if !options.has("-n -i --interactive --dry-run") && (is_forced || needs_no_force()) => {
            Rule::GitClean
        }
        _ => return None,
    })
}

fn options_of(git: &Command) -> Options<'_> {
    git.options(&if git.is("switch") { format!("-c -C {VALUED}") } else { VALUED.to_owned() })
}

#[derive(Clone, Copy, PartialEq)]
pub enum Discarded {
    /// Uncommitted work, and perhaps commits too.
    Files,
    Worktree,
    Branches,
    Stash,
}

/// `git` is the subcommand of `command`.
pub fn what_is_discarded(context: &Context, command: &Command, git: &Command) -> Option<Discarded> {
    let options = options_of(git);
    match discarding_rule(context, command, git, &options) {
        Some(_) => Some(if git.is("worktree") { Discarded::Worktree } else { Discarded::Files }),
        None if options.has("-h") => None,
        None if drops_a_stash(git, &options) => Some(Discarded::Stash),
        None => deletes_a_branch(git, &options).then_some(Discarded::Branches),
    }
}

fn drops_a_stash(git: &Command, options: &Options) -> bool {
    git.is("stash") && matches!(options.operand(0), "drop" | "clear")
}

fn deletes_a_branch(git: &Command, options: &Options) -> bool {
    let is_forced = options.has("-f") || options.has_start_of("force");
    git.is("branch") && (options.has("-D") || (options.has("-d --delete") && is_forced)) && !options.has("-r --remotes")
}

fn in_repository(input: &JudgeInput, command: &Command, git: &Command, options: &Options) -> Option<Hazard> {
    if let Some(rule) = discarding_rule(input.context, command, git, options) {
        return Some(Hazard::of(rule));
    }
    let ends_recovery = || Some(Hazard::of(Rule::GitPrune));
    match (git.program.as_str(), options.operand(0)) {
        _ if options.has("-h") => None,
        _ if drops_a_stash(git, options) => Some(Hazard::of(Rule::GitStashDrop)),
        _ if deletes_a_branch(git, options) => Some(Hazard::of(Rule::GitBranchDelete)),
        ("update-ref", _) if options.has("-d") => Some(
            Hazard::of(Rule::GitBranchDelete).with_harm("deletes a ref and its log").with_safer("use `git branch -d`"),
        ),
        ("reflog", "expire" | "delete" | "drop") | ("prune", _) if !options.has("-n") => ends_recovery(),
        ("gc", _) if matches!(options.value("--prune"), Some("now" | "all")) => ends_recovery(),
        ("filter-branch" | "filter-repo", _) if !options.has("--analyze") => Some(Hazard::of(Rule::GitRewriteHistory)),
        ("push", _) if !options.has("-n") => push(input, command, git, options),
        _ => None,
    }
}

pub fn discarded_worktree() -> Hazard {
    let harm = "removes the worktree with its uncommitted files and unmerged commits";
    Hazard::of(Rule::GitRemoveWorktree)
        .with_harm(harm)
        .with_safer("leave the worktree and keep it, or commit and merge first")
}

/// Whether the command only picks hunks, or a side of a conflict.
fn is_selective(context: &Context, git: &Command, options: &Options) -> bool {
    let may_bring_one = |command: &Command| {
        shell::git::subcommand(command)
            .is_some_and(|other| other.is("merge rebase pull cherry-pick revert am apply stash"))
    };
    // Where there is no conflict, these take the file from the index.
    let may_have_a_conflict = || {
        context.call().commands().iter().any(may_bring_one)
            || repository(git).and_then(|repository| repository.has_conflicts(&context.budgets.git_runs)) != Some(false)
    };
    options.has("-p --patch") || (options.has("--ours --theirs --merge --conflict") && may_have_a_conflict())
}

fn checks_out_paths(context: &Context, git: &Command, options: &Options) -> bool {
    let is_path = |word: &&str| {
        let is_a_file = git.locate(word).is_some_and(|found| found.whole().exists());
        let is_a_ref =
            || repository(git).is_some_and(|repository| repository.has_branch(word, &context.budgets.git_runs));
        // A branch may be called `v1.2` or `fix/x`, but hardly `app.py`.
        let extension = Path::new(word).extension().map(|extension| extension.to_string_lossy()).unwrap_or_default();
        let looks_like_a_file = (1..=4).contains(&extension.len())
            && extension != "x"
            && extension.bytes().all(|byte| byte.is_ascii_lowercase());
        word.starts_with(['.', ':'])
            || word.ends_with('/')
            || word.contains('*')
            || ((is_a_file || looks_like_a_file) && !is_a_ref())
    };
    let names_paths = match options.before_dashes {
        Some(count) => options.operands.len() > count,
        None => options.operands.len() > 1 || options.operands.iter().any(is_path),
    };
    (names_paths || options.has("--pathspec-from-file"))
        && !is_selective(context, git, options)
        && !options.has("-b -B --orphan --detach -t --track")
}

fn repository(git: &Command) -> Option<Repository> {
    Repository::containing(&git.locate(".")?.whole())
}

fn push(input: &JudgeInput, command: &Command, git: &Command, options: &Options) -> Option<Hazard> {
    let shared = input.context.options.get(&SHARED_BRANCHES);
    let is_listed = |branch: &str| shared.iter().any(|pattern| words::matches_wildcard(pattern, branch));
    // Whether the refspec's target is a shared branch. `None` if that isn't known.
    let is_shared = |refspec: &str| match refspec.rsplit(':').next().unwrap_or_default().trim_start_matches('+') {
        "" | "HEAD" | "@" => match (input.branch)() {
            // With no upstream, nobody else has the branch yet.
            Branch::Named(head) => Some(
                is_listed(&head)
                    && (!options.operands.is_empty()
                        || repository(git).is_none_or(|repository| repository.has_upstream(&head))),
            ),
            Branch::None => Some(false),
            Branch::Unknown => None,
        },
        named => shell::is_known(named).then(|| is_listed(named.trim_start_matches("refs/heads/"))),
    };
    // git's config may send a branch to one of another name.
    let is_sent_to_a_shared_one = |refspec: &str| {
        let is_forced = options.has("-f --force --force-with-lease") || refspec.starts_with('+');
        let targets = || pushes::targets(command, input.branch, &input.context.budgets.git_runs).unwrap_or_default();
        is_forced
            && options.operands.len() <= 2
            && targets().iter().any(|target| is_listed(target) && Branch::Named(target.clone()) != (input.branch)())
    };
    if options.has("--mirror --prune") {
        return Some(Hazard::of(Rule::GitPushMirror));
    }
    let judge_refspec = |refspec: &&str| {
        let verdict = if is_shared(refspec) == Some(true) || options.has("--all") || is_sent_to_a_shared_one(refspec) {
            Deny
        } else {
            Ask
        };
        if options.has("-d --delete") || (refspec.starts_with(':') && refspec.len() > 1) {
            Some(Hazard::of(Rule::GitPushDelete).with_verdict(verdict))
        } else if options.has("-f --force") || refspec.starts_with('+') {
            Some(Hazard::of(Rule::GitPushForce).with_verdict(verdict))
        } else {
            let harm = match verdict {
                Deny => Some("rewrites a shared branch"),
                _ => {
                    is_shared(refspec).is_none().then_some("rewrites a branch that isn't known here, and may be shared")
                }
            };
            harm.filter(|_| options.has("--force-with-lease")).map(|harm| {
                Hazard::of(Rule::GitPushForce)
                    .with_harm(harm)
                    .with_safer("add a commit with `git revert`, or name a branch of your own")
            })
        }
    };
    let refspecs = options.operands.get(1..).filter(|refspecs| !refspecs.is_empty()).unwrap_or(&["HEAD"]);
    refspecs.iter().take(100).filter_map(judge_refspec).max_by_key(|hazard| hazard.verdict)
}
