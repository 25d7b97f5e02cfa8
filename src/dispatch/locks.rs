//! What the managed layer's locks ask of an event, beyond its config.

use super::merge;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::{Context, audit_log};
use crate::store::record::Record;
use crate::system::environment::STAND_DOWN_VARIABLE;
use crate::system::trace::Traced;

/// If part of what is locked can't be read, nobody can tell which calls it would stop.
pub fn deny_if_broken(context: &mut Context) {
    if let Some(fault) = context.options.locks.fault().filter(|_| context.event.kind.is_before_a_call()) {
        let reason = format!(
            "No call can be checked against this machine's locked policy, since {fault}. Tell the user: an administrator \
             must mend that."
        );
        merge::absorb(context, None, Outcome::deny(reason).because(RuleMatch::of_rule("managed-broken")));
        context.progress.is_locked = true;
    }
}

/// Logs each attempt once in a session, whether or not the audit log is on.
pub fn log_attempts(context: &Context) {
    let locks = &context.options.locks;
    let Some(real) = locks.policies().last().filter(|_| context.event.kind.is_hook()) else { return };
    let of_config = locks.attempts.iter().map(|attempt| (attempt.describe(), attempt.locked_in.clone()));
    let pause = locks.on_pause().filter(|_| context.store.current_pause(context.now).is_some());
    let pause = pause.map(|policy| ("a pause is in the state folder".to_owned(), policy.place()));
    let stand_down = context.is_standing_down.then(|| (format!("${STAND_DOWN_VARIABLE} is set"), real.place()));
    for (what, locked_in) in of_config.chain(pause).chain(stand_down) {
        let is_new = context.session.files().and_then(|session| session.is_first_time(&format!("logged {what}")));
        if is_new.traced().unwrap_or(context.event.kind == EventKind::SessionStart) {
            let record = Record {
                session: context.event.session().map(audit_log::label),
                client: context.agent.name().to_owned(),
                ..audit_log::attempt(&what, &locked_in)
            };
            let _ = audit_log::append(context.store, context.options, context.workspace.project, record).traced();
        }
    }
}
