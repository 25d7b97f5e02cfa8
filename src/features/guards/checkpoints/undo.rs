//! Which checkpoints `undo` means.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result, bail};
use jiff::{SignedDuration, Timestamp};

use super::look;
use super::plan::{Plan, Records, Wishes};
use crate::features::Context;
use crate::features::guards::protected_files;
use crate::store::checkpoints::record::{Checkpoint, Kind, Place, Progress, Unsaved};
use crate::store::checkpoints::{Checkpoints, reading};
use crate::system::files;
use crate::system::git::Repository;
use crate::system::text::display;
use crate::system::trace::Traced;

const SHORTLY: SignedDuration = SignedDuration::from_mins(30);
const TIMEOUT: Duration = Duration::from_secs(30);

pub enum Selection<'a> {
    LatestLoss,
    Id(&'a str),
    Turns(usize),
    /// An ID or its start. Without one, the latest session.
    Session(Option<&'a str>),
    Since(SignedDuration),
}

/// The checkpoints of the project that the user is in.
pub struct Ledger<'a> {
    pub context: &'a Context<'a>,
    pub store: Checkpoints<'a>,
    /// The tree that the user is in.
    pub root: PathBuf,
    /// Newest first, each with the path that its tree has now.
    pub checkpoints: Vec<Checkpoint>,
    /// Why the latest changes may be missing.
    pub stale_because: Option<String>,
    trees: Vec<Place>,
}

/// The tree at `root`, and the other worktrees of its repository.
fn worktrees(root: &Path) -> Vec<PathBuf> {
    let repository = Repository::at(root);
    let others =
        repository.iter().flat_map(|repository| [repository.origin()].into_iter().chain(repository.linked_worktrees()));
    [root.to_owned()].into_iter().chain(others.filter(|other| other != root)).collect()
}

/// Waits for any look that is going on, and takes one more. Returns the trees inside this one.
fn catch_up(context: &Context, store: &Checkpoints, root: &Path, is_own: bool) -> Result<Vec<PathBuf>> {
    let timeline = store.timeline(root);
    // In another worktree only a call can have changed what matters here.
    if (is_own && (timeline.has_begun() || timeline.was_elsewhere())) || timeline.has_marks() {
        let lock = timeline.lock_file()?;
        files::lock(&lock, TIMEOUT).context("a background save is still at work")?;
        look::take(context, store, &timeline)?;
    }
    Ok(timeline.watched().nested.iter().map(|name| root.join(&name.0)).collect())
}

impl<'a> Ledger<'a> {
    pub fn open(context: &'a Context<'a>) -> Result<Self> {
        let (store, root) = (context.store.checkpoints()?, super::tree_root(context));
        let mut roots = worktrees(&root);
        let mut stale_because = None;
        let mut index = 0;
        while let Some(tree) = roots.get(index) {
            match catch_up(context, &store, tree, tree.starts_with(&root)) {
                Ok(nested) => roots.extend(nested),
                Err(error) => {
                    stale_because = Some(error.downcast_ref().map_or_else(|| error.to_string(), reading::why))
                }
            }
            index += 1;
        }
        let trees = roots.iter().map(|root| Place::of(root)).collect();
        let mut ledger = Self { context, store, root, checkpoints: Vec::new(), stale_because, trees };
        let all = ledger.store.all().into_iter().map(|checkpoint| ledger.relocated(checkpoint));
        ledger.checkpoints = all.filter(|checkpoint| ledger.belongs_here(checkpoint)).collect();
        Ok(ledger)
    }

    fn relocated(&self, mut checkpoint: Checkpoint) -> Checkpoint {
        let now =
            |place: &Place| self.trees.iter().find(|tree| tree.is_same_folder(place)).map(|tree| tree.path.0.clone());
        let (project, root) = (&mut checkpoint.cause.project, &mut checkpoint.root);
        let moved_project = now(project);
        // A tree that is gone, such as a removed worktree, moves with the project that it was in.
        let inside = moved_project
            .as_ref()
            .zip(root.path.0.strip_prefix(&project.path.0).ok())
            .map(|(new, rest)| new.join(rest));
        if let Some(path) = now(root).or(inside) {
            root.path.0 = path.components().collect();
        }
        project.path.0 = moved_project.unwrap_or_else(|| project.path.0.clone());
        checkpoint
    }

    fn belongs_here(&self, checkpoint: &Checkpoint) -> bool {
        let (project, root) = (&checkpoint.cause.project, &checkpoint.root);
        // Another folder may have taken the path of one that was moved aside.
        let is_ours = |place: &Place| self.trees.iter().any(|tree| tree.path == place.path) && !place.has_moved_aside();
        let is_above =
            !self.root.join(".git").exists() && self.root.starts_with(&root.path.0) && root.path == project.path;
        is_ours(project) || is_ours(root) || (is_above && !root.has_moved_aside())
    }

    pub fn records(&self) -> Records<'_> {
        Records { store: &self.store, limits: super::limits(self.context.options), checkpoints: &self.checkpoints }
    }

    /// What the background save could not copy.
    pub fn unsaved(&self) -> Vec<Unsaved> {
        self.store.timeline(&self.root).history().unwrap_or_default().unsaved
    }

    /// It need not be of this project.
    pub fn named(&self, id: &str) -> Result<Checkpoint> {
        let id = id.to_ascii_lowercase();
        let here = self.checkpoints.iter().find(|checkpoint| checkpoint.id == id).cloned();
        here.or_else(|| self.store.all().into_iter().find(|checkpoint| checkpoint.id == id)).with_context(|| {
            format!("there is no checkpoint `{id}`; `hooksmith checkpoints` lists them, and paths go after `--`")
        })
    }

    /// `checkpoint`, and those of its kind that the same call made in other trees.
    fn with_its_fellows(&self, checkpoint: &Checkpoint) -> Vec<Checkpoint> {
        let (kind, cause) = (checkpoint.kind, &checkpoint.cause);
        let is_a_fellow = |other: &&Checkpoint| {
            other.id != checkpoint.id
                && other.kind == kind
                && other.cause.key == cause.key
                && other.cause.time == cause.time
        };
        [checkpoint].into_iter().chain(self.checkpoints.iter().filter(is_a_fellow)).cloned().collect()
    }

    /// The agent's checkpoints, those of this tree first.
    fn nearest_first(&self) -> impl Iterator<Item = &Checkpoint> {
        let is_elsewhere = |checkpoint: &&Checkpoint| {
            let holding = self.trees.iter().filter(|tree| checkpoint.root.path.0.starts_with(&tree.path.0));
            let mut linked =
                holding.filter(|tree| Repository::containing(&tree.path.0).is_some_and(|found| found.is_linked()));
            !checkpoint.root.path.0.starts_with(&self.root)
                && self.trees.iter().any(|tree| tree.path == checkpoint.root.path)
                || linked.any(|tree| tree.path.0 != self.root)
        };
        let agent_s = self.checkpoints.iter().filter(|checkpoint| checkpoint.is_the_agent_s());
        let (elsewhere, here): (Vec<_>, Vec<_>) = agent_s.partition(is_elsewhere);
        here.into_iter().chain(elsewhere)
    }

    /// `None` if nothing is there to choose.
    pub fn plan(&self, selection: &Selection, wishes: &Wishes) -> Result<Option<Plan>> {
        let chosen = match *selection {
            Selection::LatestLoss => return Ok(self.latest_loss(wishes)),
            Selection::Id(id) => return self.by_id(id, wishes).map(Some),
            Selection::Turns(count) => {
                let of_session = self.of_session(None)?;
                let mut turns: Vec<Option<Timestamp>> = Vec::new();
                for turn in of_session.iter().map(|checkpoint| checkpoint.cause.turn) {
                    turns.extend((turns.len() < count && !turns.contains(&turn)).then_some(turn));
                }
                of_session.into_iter().filter(|checkpoint| turns.contains(&checkpoint.cause.turn)).collect()
            }
            Selection::Session(id) => self.of_session(id)?,
            Selection::Since(length) => {
                let is_recent =
                    |checkpoint: &&Checkpoint| self.context.now.duration_since(checkpoint.cause.time) <= length;
                self.checkpoints
                    .iter()
                    .filter(|checkpoint| checkpoint.is_the_agent_s())
                    .filter(is_recent)
                    .cloned()
                    .collect()
            }
        };
        Ok((!chosen.is_empty()).then(|| Plan::of_a_span(&self.records(), chosen, wishes)))
    }

    fn of_session(&self, id: Option<&str>) -> Result<Vec<Checkpoint>> {
        let mut sessions = self.nearest_first().filter_map(|checkpoint| checkpoint.cause.session.as_deref());
        let session = match id {
            None => sessions.next(),
            Some(id) => {
                let matching: BTreeSet<&str> = sessions.filter(|session| session.starts_with(id)).collect();
                match matching.get(id).or(matching.first().filter(|_| matching.len() == 1)) {
                    Some(session) => Some(*session),
                    None if matching.is_empty() => bail!(
                        "no session `{id}` has changed files here; `hooksmith checkpoints --json` gives each checkpoint's session"
                    ),
                    None => {
                        bail!("{} begin with `{id}`; give more of the ID", display::count(matching.len(), "session"))
                    }
                }
            }
        };
        let is_of_it = |checkpoint: &&Checkpoint| {
            checkpoint.is_the_agent_s() && session.is_some() && checkpoint.cause.session.as_deref() == session
        };
        Ok(self.checkpoints.iter().filter(is_of_it).cloned().collect())
    }

    fn by_id(&self, id: &str, wishes: &Wishes) -> Result<Plan> {
        let chosen = self.with_its_fellows(&self.named(id)?);
        let holds = |path: &&PathBuf| {
            chosen
                .iter()
                .any(|checkpoint| checkpoint.files.iter().any(|file| checkpoint.whole_path(file).starts_with(path)))
        };
        if let Some(path) = wishes.paths.iter().find(|path| !holds(path)) {
            bail!(
                "checkpoint {id} holds no {}; `hooksmith checkpoints show {id}` lists its files",
                display::path(path)
            );
        }
        Ok(Plan::of_one_call(&self.records(), chosen, wishes, true))
    }

    fn latest_loss(&self, wishes: &Wishes) -> Option<Plan> {
        let counts = |checkpoint: &&Checkpoint| {
            let files = checkpoint.files.iter().filter(|file| file.before.is_some()).map(|file| file.progress);
            let is_open = files
                .chain(checkpoint.refs.iter().map(|change| change.progress))
                .any(|progress| progress == Progress::Untouched);
            (checkpoint.kind == Kind::Loss && is_open) || !wishes.paths.is_empty()
        };
        let planned = |checkpoint: &'_ Checkpoint| {
            let plan = Plan::of_one_call(&self.records(), self.with_its_fellows(checkpoint), wishes, false);
            (!plan.has_nothing_to_say()).then_some(plan)
        };
        let mut candidates = self.nearest_first().filter(counts);
        let (latest, plan) = candidates.by_ref().find_map(|checkpoint| Some((checkpoint, planned(checkpoint)?)))?;
        // An agent goes on working after a loss, and its small edits are not what the user wants undone.
        let is_slight = latest.is_slight && wishes.paths.is_empty();
        let is_shortly_before =
            |other: &&Checkpoint| is_slight && latest.cause.time.duration_since(other.cause.time).abs() < SHORTLY;
        Some(
            candidates.take_while(is_shortly_before).filter(|other| !other.is_slight).find_map(planned).unwrap_or(plan),
        )
    }

    /// The newest checkpoint that holds something which is gone, though it isn't known that the agent is why.
    pub fn latest_unclaimed(&self, paths: &[PathBuf]) -> Option<&Checkpoint> {
        self.checkpoints.iter().filter(|checkpoint| matches!(checkpoint.kind, Kind::Open | Kind::Unclaimed)).find(
            |checkpoint| {
                checkpoint.saved().any(|(file, _)| {
                    let path = checkpoint.whole_path(file);
                    file.progress == Progress::Untouched
                        && (paths.is_empty() || paths.iter().any(|wanted| path.starts_with(wanted)))
                        && !checkpoint.is_as_before(file)
                })
            },
        )
    }

    /// Brings the store back within its size, if a look or a restore has taken it over.
    pub fn tidy_up(&self) {
        let limits = super::limits(self.context.options);
        if self.store.folder.exists() && self.store.is_over(limits) {
            let _ = self.store.prune(limits).traced();
        }
    }

    /// Whether a diff of the file would show what the agent may not read.
    pub fn is_private(&self, path: &Path) -> bool {
        protected_files::may_not_be_read(self.context, path)
    }
}
