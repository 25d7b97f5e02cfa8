//! A call that reaches into another of the session's trees must also get past that tree's own config.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{cause, deadline, run};
use crate::config::{Config, scope};
use crate::event::Verdict;
use crate::features::{self, Context};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

const MAX_FOLDERS: usize = 200;

fn reached(context: &Context) -> BTreeSet<PathBuf> {
    let call = context.call();
    let workspace = &context.workspace;
    let of_files = call.files().unwrap_or_default().iter().filter_map(|file| file.path.parent());
    let of_commands =
        call.commands().iter().map(|command| Path::new(&*command.folder)).filter(|folder| folder.has_root());
    let folders: BTreeSet<&Path> = of_files.chain(of_commands).filter(|folder| *folder != workspace.project).collect();
    let roots = folders
        .into_iter()
        .take(MAX_FOLDERS)
        .filter_map(|folder| Some(workspace.trees.holding(&workspace.resolved(folder))?.root));
    // Moving to a worktree doesn't shed the config that the session began with.
    let start = Some(context.started_in.to_owned()).filter(|folder| folder != workspace.project);
    roots.filter(|root| *root != workspace.resolved(workspace.repository_root())).chain(start).collect()
}

/// Runs the guards with each other tree's config. That can stop the call, but runs no program and loosens nothing.
pub fn consult(environment: &Environment, context: &mut Context) {
    if !context.event.kind.is_before_a_call() || context.pause.is_some() || context.is_standing_down {
        return;
    }
    for tree in reached(context) {
        deadline::keep(context, false);
        let config = Config::load(&KEYS, environment, &tree);
        if config.project_contents().all(|content| context.options.project_contents().any(|loaded| loaded == content)) {
            continue;
        }
        let mut theirs = Context::new(environment, &config, &tree, context.agent, context.event.clone());
        theirs.budgets = context.budgets.clone();
        run::dry_run(&mut theirs);
        let belongs_to_tree = |(name, rule_match): &(&str, _)| {
            let cause = features::named(name).map(|feature| cause::of(&config, feature, Clone::clone(rule_match)));
            cause.and_then(|cause| cause.file).is_some_and(|file| scope::project_of(&file).is_some())
        };
        let verdict = theirs.progress.outcome.verdict();
        if verdict >= Some(Verdict::Ask)
            && verdict > context.progress.outcome.verdict()
            && theirs.progress.rule_matches.iter().any(belongs_to_tree)
        {
            context.progress.outcome.decision = theirs.progress.outcome.decision;
            context.progress.speaker = theirs.progress.speaker;
            context.progress.rule_matches.extend(theirs.progress.rule_matches);
            context.progress.counts.extend(theirs.progress.counts);
        }
    }
}
