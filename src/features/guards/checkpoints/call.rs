//! The event's call, as the timeline knows it: its key, its title and the trees that it may change.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use crate::analysis::gist;
use crate::analysis::shell::{Machine, is_known};
use crate::event::call::Action;
use crate::features::Context;
use crate::store::checkpoints::entry::hash_of;
use crate::store::checkpoints::record::{Cause, Place};
use crate::system::trace::Traced;

/// When the session's latest prompt was typed.
const TURN_FILE: &str = "turn.v1.json";
const MAX_FOLDERS: usize = 20;
const MAX_TREES: usize = 4;

/// The same before and after a call. Where the agent gives a call no ID, its input stands for one.
pub fn key(context: &Context) -> String {
    let event = &context.event;
    let id = event.call_id.clone().unwrap_or_else(|| format!("{:?} {}", event.tool(), context.call().input()));
    hash_of(format!("{:?} {:?} {id}", event.session(), event.subagent()).as_bytes())[..24].to_owned()
}

/// A short description of the call, for people.
fn title(context: &Context) -> String {
    match (context.event.action(), context.event.edits()) {
        (Ok(Action::Run { line, .. }), _) => gist::of(line, 120),
        (_, [edit, ..]) => {
            let name = edit.path.strip_prefix(context.workspace.project).unwrap_or(&edit.path);
            gist::of(&format!("{} {}", context.event.tool().unwrap_or_default(), name.display()), 120)
        }
        _ => gist::of(context.event.tool().unwrap_or_default(), 120),
    }
}

/// Its order and its turn are set when the call ends.
pub fn cause(context: &Context) -> Cause {
    Cause {
        key: key(context),
        command: title(context),
        time: context.now,
        order: context.now.as_microsecond(),
        session: context.event.session.clone(),
        turn: None,
        project: Place::of(&context.workspace.trees.main_root()),
    }
}

pub fn begin_a_turn(context: &Context) {
    let begin = |turn: &mut Option<Timestamp>| *turn = Some(context.now);
    let _ = context.session.files().and_then(|files| files.update(TURN_FILE, begin)).traced();
}

pub fn turn(context: &Context) -> Option<Timestamp> {
    context.session.files().traced().ok()?.read(TURN_FILE)
}

/// The trees that the agent works in, and that its command runs in. No tree is a home folder, or holds one.
pub fn trees(context: &Context) -> BTreeSet<PathBuf> {
    let workspace = &context.workspace;
    let commands = context.call().commands().iter();
    let here = commands.filter(|command| command.machine == Machine::This && is_known(&command.folder));
    let ran_in: BTreeSet<&Path> = here.map(|command| Path::new(&*command.folder)).collect();
    let mut folders = vec![workspace.project, workspace.working_folder()];
    folders.extend(ran_in.into_iter().take(MAX_FOLDERS));
    folders.dedup();
    let mut roots = BTreeSet::new();
    for tree in folders.into_iter().filter_map(|folder| workspace.trees.holding(&workspace.resolved(folder))) {
        roots.extend((roots.len() < MAX_TREES).then_some(tree.root));
    }
    roots
}

/// Whether `root` has a timeline, or should have. Files elsewhere are saved only for the call that names them.
pub fn is_a_tree(context: &Context, root: &Path) -> bool {
    context.workspace.trees.holding(root).is_some_and(|tree| tree.root == root)
}

/// Whether the call, or a part of it, may go on after its end is reported.
pub fn is_in_background(context: &Context) -> bool {
    let event = &context.event;
    event.call.as_ref().is_some_and(|call| call.is_in_background)
        || event.result.printed.as_ref().is_some_and(|printed| printed.background_task.is_some())
        || context.call().any_line().is_some_and(|line| line.has_background)
        || context.call().commands().iter().any(|command| command.is("setsid start-job start-process"))
}
