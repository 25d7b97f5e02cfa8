//! The session's state, as an option of its tmux pane.

use anyhow::Result;

use crate::config::Opt;
use crate::event::{EventKind, Start};
use crate::features::Context;
use crate::features::api::session_state;
use crate::store::team::sessions::State;
use crate::system::tmux::Pane;

pub static TMUX: Opt<bool> =
    Opt::flag("notify.tmux", false, "Keep `working`, `waiting` or `done` in the tmux pane's option `@hooksmith_state`")
        .harmless();
pub static WHEN_FOCUSED: Opt<bool> =
    Opt::flag("notify.when_focused", true, "Notify even while the session's tmux pane is in view").harmless();

const OPTION: &str = "@hooksmith_state";
/// It has a file for each pane and not for each session, since `/clear` ends one session and starts the next at once.
const FOLDER: &str = "panes.v1";

/// `None` if the event changes nothing. An empty state unsets the option.
fn state_after(context: &Context) -> Option<&'static str> {
    let event = &context.event;
    match event.kind {
        EventKind::SessionStart if event.start == Some(Start::Compacted) => None,
        EventKind::SessionStart | EventKind::SessionEnd => Some(""),
        // The notification of a dialog comes seconds after it has opened.
        EventKind::PermissionRequest => context.progress.outcome.verdict().is_none().then_some("waiting"),
        // The client's own helpers, such as the one that compacts, stop after the turn has.
        EventKind::SubagentStop | EventKind::TeammateIdle => None,
        _ => session_state::after(context).map(|state| match state {
            State::Working => "working",
            State::Waiting => "waiting",
            State::Idle => "done",
        }),
    }
}

/// Records the state, and returns whether tmux has yet to be told of it.
pub fn note_state(context: &Context) -> Result<bool> {
    // A script's run inherits the pane of the session that started it.
    let pane =
        context.options.get(&TMUX).then(|| context.terminal.pane()).flatten().filter(|_| !context.is_unattended());
    let Some((pane, state)) = pane.zip(state_after(context)) else { return Ok(false) };
    let folder = context.store.folder(FOLDER)?;
    if state.is_empty() {
        let was_set = folder.has(&pane.key());
        return folder.forget(&pane.key()).map(|()| was_set);
    }
    folder.update(&pane.key(), |stored: &mut String| std::mem::replace(stored, state.to_owned()) != state)
}

/// Jobs may overtake each other, so each goes on until what it has set is still the latest.
pub fn publish(context: &Context, pane: &Pane) -> Result<()> {
    let folder = context.store.folder(FOLDER)?;
    let mut state: Option<String> = folder.read(&pane.key());
    loop {
        match pane.set_option(OPTION, state.as_deref()) {
            // The pane may have closed with its session.
            Err(_) if state.is_none() => return Ok(()),
            other => other?,
        }
        if std::mem::replace(&mut state, folder.read(&pane.key())) == state {
            return Ok(());
        }
    }
}
