//! What a session has left for the user.

use super::sessions::{Check, Loss, Session};
use crate::features::report::activity::StopKind;
use crate::system::text::display;

/// In the order in which they are shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Lost,
    Waiting,
    Declined,
    Limit,
    CutOff,
    Failing,
    Asked,
    Untested,
}

pub struct Need {
    pub kind: Kind,
    pub session: String,
    /// A command, or other text that must be shown as it is.
    pub subject: String,
    pub detail: String,
    /// What the user can run.
    pub remedy: Option<String>,
}

impl Kind {
    pub fn title(self) -> &'static str {
        ["Lost", "Waiting", "Declined", "Limit", "Cut off", "Failing", "Not run", "Untested"][self as usize]
    }
}

pub fn short_id(session: &Session) -> String {
    session.id.chars().take(8).collect()
}

fn what_went(loss: &Loss) -> String {
    if loss.files.len() > 1 { format!("{}, such as {}", loss.what, loss.files.join(", ")) } else { loss.what.clone() }
}

fn how_it_failed(session: &Session, failed: &Check) -> String {
    let is_a_later_pass =
        |run: &&Check| run.time > failed.time && run.passed == Some(true) && run.runs_tests == failed.runs_tests;
    let since = session
        .checks
        .iter()
        .rfind(is_a_later_pass)
        .map(|run| format!("(`{}` has passed since, and may not cover it)", run.command));
    failed.failure.iter().chain(&since).map(String::as_str).collect::<Vec<_>>().join(" ")
}

pub fn of(session: &Session) -> Vec<Need> {
    let need = |kind, subject: &str, detail: String| Need {
        kind,
        session: short_id(session),
        subject: subject.to_owned(),
        detail,
        remedy: None,
    };
    let losses = session
        .losses
        .iter()
        .map(|loss| Need { remedy: loss.undo.clone(), ..need(Kind::Lost, &loss.command, what_went(loss)) });
    let stops = session.stops.iter().filter(|stop| stop.kind != StopKind::Denied).map(|stop| {
        let kind = if stop.kind == StopKind::Declined { Kind::Declined } else { Kind::Asked };
        let place = (stop.folder.as_os_str() != session.folder.as_str())
            .then(|| format!("In {}.", display::path(&stop.folder)));
        let times = (stop.times > 1).then(|| format!("Tried {} times.", stop.times));
        // With no feature, the question was the agent's own, and the reason is only our advice to the model.
        let why = match (&stop.feature, &stop.tool) {
            (Some(_), _) => stop.reason.clone(),
            (None, tool) => format!("{} needed your answer.", tool.as_deref().unwrap_or("A dialog")),
        };
        need(kind, &stop.command, [place, times, Some(why)].into_iter().flatten().collect::<Vec<_>>().join(" "))
    });
    let limits = session.limits.iter().map(|limit| need(Kind::Limit, &limit.key, limit.text.clone()));
    let failing = session.checks.iter().filter(|check| check.passed == Some(false) && !check.is_mended);
    let failing = failing.map(|check| need(Kind::Failing, &check.command, how_it_failed(session, check)));
    let untested = (!session.untested.is_empty()).then(|| {
        let detail =
            if session.may_have_tested { "No test run was seen since, but a script may have made one." } else { "" };
        need(Kind::Untested, &display::fit(&session.untested.join(", "), 200), detail.to_owned())
    });
    let waiting = session.waits_for.as_ref().map(|words| need(Kind::Waiting, words, String::new()));
    let cut_off = session.cut_off_by.clone().map(|cause| need(Kind::CutOff, &display::fit(&session.goal, 55), cause));
    losses.chain(waiting).chain(cut_off).chain(stops).chain(limits).chain(failing).chain(untested).collect()
}
