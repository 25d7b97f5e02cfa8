//! All that a feature may know about the world, in a few parts.

use std::cell::OnceCell;
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, anyhow};
use jiff::Timestamp;

use super::budgets::Budgets;
use super::call::{CallCache, CallView};
use super::conversation::Conversation;
use super::job::Job;
use super::session::Session;
use super::terminal::Terminal;
use super::workspace::Workspace;
use crate::config::{Config, ON_GUARD_FAILURE, OnGuardFailure, QUESTIONS, Questions, Switch};
use crate::event::Abilities;
use crate::event::Agent;
use crate::event::Event;
use crate::event::Host;
use crate::event::{EventKind, Outcome, RuleMatch, Verdict};

use crate::store::Store;
use crate::store::pause::Pause;

use crate::store::usage::Counts;
use crate::system::environment::Environment;
use crate::system::git::Repository;

/// What the features that ran earlier came to.
#[derive(Default)]
pub struct Progress {
    pub outcome: Outcome,
    /// The feature behind the decision, or else the first that had something to say.
    pub speaker: Option<&'static str>,
    pub rule_matches: Vec<(&'static str, RuleMatch)>,
    pub counts: Vec<(&'static str, Counts)>,
    /// When the user was asked about this call, which has now run.
    pub asked_at: Option<Timestamp>,
    /// The user has let this call through with `approve`.
    pub is_approved: bool,
    /// The denial stands for a question that nobody could be asked.
    pub is_declined: bool,
    /// Something that is locked has stopped the call, or asked about it.
    pub is_locked: bool,
}

pub struct Context<'a> {
    pub event: Event,
    pub options: &'a Config,
    pub workspace: Workspace<'a>,
    pub started_in: &'a Path,
    pub session: Session<'a>,
    pub store: Store<'a>,
    pub agent: &'static dyn Agent,
    pub host: Box<dyn Host + 'a>,
    pub terminal: Terminal<'a>,
    pub now: Timestamp,
    pub started: Instant,
    pub pause: Option<Pause>,
    /// The event is not this process's to handle, but for what is locked.
    pub is_standing_down: bool,
    pub progress: Progress,
    pub budgets: Budgets,
    /// The answer is only being looked at, so nothing may be run or remembered.
    pub is_dry_run: bool,
    /// The event is from a past conversation, so today's repository and session say nothing of it.
    pub is_past: bool,
    environment: &'a Environment,
    call: CallCache,
    conversation: OnceCell<Result<Conversation>>,
}

impl<'a> Context<'a> {
    pub fn new(
        environment: &'a Environment,
        config: &'a Config,
        project: &'a Path,
        agent: &'static dyn Agent,
        event: Event,
    ) -> Self {
        let store = Store::new(environment);
        let now = Timestamp::now();
        let session = Session::new(store, config, event.session.clone());
        // The agent's settings stay those of the folder where it was started.
        let started_in = agent.project(environment).filter(|folder| folder.is_absolute()).unwrap_or(project);
        let added = {
            let (session, opened) = (session.clone(), event.workspace_folders.clone());
            let configured = move || agent.host(environment, started_in).added_folders();
            Box::new(move || [configured(), session.added_folders(), opened.clone()].concat())
        };
        Self {
            started_in,
            options: config,
            workspace: Workspace::new(environment, config, project, event.folder.as_deref(), added),
            session,
            event,
            store,
            agent,
            host: agent.host(environment, started_in),
            terminal: Terminal(environment),
            now,
            started: environment.started(),
            pause: store.pause_in_effect(config, now),
            is_standing_down: false,
            progress: Progress::default(),
            budgets: Budgets::default(),
            is_dry_run: false,
            is_past: false,
            environment,
            call: CallCache::default(),
            conversation: OnceCell::new(),
        }
    }

    pub fn call(&self) -> CallView<'_> {
        CallView {
            event: &self.event,
            agent: self.agent,
            workspace: &self.workspace,
            budgets: &self.budgets,
            cache: &self.call,
        }
    }

    /// How full the status line's payload says the context is, against the part of the window that may be used.
    pub fn context_percent(&self) -> Option<f64> {
        Some((self.event.status.context_percent? / self.host.usable_share_of_the_window()).min(100.0))
    }

    /// The project's branch, or its short commit id when none is checked out.
    pub fn branch(&self) -> Option<String> {
        Repository::containing(self.workspace.project)?.head(&self.budgets.git_runs)
    }

    /// The conversation so far. This reads the transcript, so use it only at events that end a turn.
    pub fn conversation(&self) -> Result<&Conversation> {
        self.conversation
            .get_or_init(|| Conversation::catch_up(self.agent, &self.event, &self.workspace, &self.session))
            .as_ref()
            .map_err(|error| anyhow!("{error:#}"))
    }

    /// Runs the feature's `job` with `data` in a detached process.
    pub fn start_job(&self, feature: &str, data: serde_json::Value) -> Result<()> {
        let job = Job::of(self.agent, &self.event, self.workspace.project, data);
        Ok(crate::system::process::detach(&["job", feature], &serde_json::to_vec(&job)?)?)
    }

    /// Applies the new input or output of `outcome` to the event.
    pub fn take_on(&mut self, outcome: &Outcome) {
        self.agent.take_on(&mut self.event, outcome);
        if outcome.new_input.is_some() {
            self.call = CallCache::default();
        }
    }

    /// The same event as it is after `outcome`, with nothing decided yet.
    pub fn after(&self, outcome: &Outcome) -> Self {
        let mut next = Self {
            is_dry_run: self.is_dry_run,
            is_past: self.is_past,
            pause: self.pause,
            is_standing_down: self.is_standing_down,
            budgets: self.budgets.clone(),
            ..Self::new(self.environment, self.options, self.workspace.project, self.agent, self.event.clone())
        };
        next.take_on(outcome);
        next
    }

    /// Whether a pause keeps this feature from running. A locked one runs all the same.
    pub fn is_paused_for(&self, switch: Switch) -> bool {
        self.pause.is_some() && !self.options.locks.keeps_on(switch)
    }

    /// For a guard that leaves something to another feature. With locks, one may run while the other doesn't.
    pub fn can_rely_on(&self, switch: Switch) -> bool {
        let is_only_locks = self.pause.is_some() || self.is_standing_down;
        self.options.is_on(switch) && (!is_only_locks || self.options.locks.keeps_on(switch))
    }

    /// What a guard answers when it can't do its check.
    pub fn unchecked(&self, cause: &str) -> Outcome {
        unchecked(self.event.kind, self.abilities(), self.options.get(&ON_GUARD_FAILURE), cause)
    }

    /// `outcome` in the agent's own format.
    pub fn answer(&self, outcome: Outcome) -> Option<String> {
        self.agent.answer(self.environment, &self.event, outcome)
    }

    /// Whether the user has said that nothing may wait for them.
    pub fn is_away(&self) -> bool {
        self.options.get(&QUESTIONS) == Questions::Deny || self.store.away(self.now).is_some()
    }

    /// Whether no person may be at the session, as in `claude -p`.
    pub fn is_unattended(&self) -> bool {
        self.agent.may_be_unattended(self.environment)
    }

    pub fn abilities(&self) -> Abilities {
        self.agent.abilities(self.event.kind)
    }
}

/// A call that couldn't be checked is asked about. A prompt or a result can't be, so it goes on, and the user is told.
pub fn unchecked(kind: EventKind, abilities: Abilities, on_failure: OnGuardFailure, cause: &str) -> Outcome {
    let verdict = match on_failure {
        OnGuardFailure::Ask => Verdict::Ask,
        OnGuardFailure::Deny => Verdict::Deny,
    };
    let outcome = match kind {
        _ if kind.is_before_a_call() || abilities.ask => {
            Outcome::decide(verdict, format!("This call could not be checked: {cause}."))
        }
        EventKind::UserPromptSubmit => {
            Outcome::silent().tell_user(format!("This prompt could not be checked: {cause}."))
        }
        EventKind::PostToolUse | EventKind::PostToolUseFailure => {
            Outcome::silent().tell_user(format!("This call's result could not be checked: {cause}."))
        }
        _ => return Outcome::silent(),
    };
    outcome.because(RuleMatch::of_option("unchecked", ON_GUARD_FAILURE.spec.name))
}
