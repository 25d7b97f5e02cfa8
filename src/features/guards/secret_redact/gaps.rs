//! Tells the user where redaction can't work.

use crate::analysis::finding::Finding;
use crate::config::CATCH_FAILING_OUTPUT;
use crate::event::{Outcome, RuleMatch};
use crate::features::{Context, DoctorContext};
use crate::system::trace::Traced;

const IN_THE_SANDBOX: &str = "in the sandbox, the output of a command that fails can't be redacted or shortened";
/// In a session's files, while our mod is known to run in it.
const MOD_RUNS: &str = "mod-runs.v1.json";

pub fn note_the_mod(context: &Context) {
    if let Some(session) = context.session.files().traced().ok().filter(|session| !session.has(MOD_RUNS)) {
        let _ = session.update(MOD_RUNS, |runs: &mut bool| *runs = true).traced();
    }
}

pub fn check(doctor: &DoctorContext) -> Vec<Finding> {
    let finding = Finding::warning("sandbox-unredacted", IN_THE_SANDBOX)
        .fix("`hooksmith install --mod` redacts it; `guards.failing_output = false` accepts this");
    let of_powershell = Finding::warning(
        "powershell-unredacted",
        "the output of a PowerShell command that fails can't be redacted or shortened",
    )
    .fix("`hooksmith install --mod` redacts it; `guards.failing_output = false` accepts this");
    let gaps = [(doctor.host.sandboxes_commands(), finding), (doctor.host.offers_powershell(), of_powershell)];
    gaps.into_iter()
        .filter(|(is_open, _)| *is_open && doctor.options.get(&CATCH_FAILING_OUTPUT) && !doctor.host.has_our_mod())
        .map(|(_, finding)| finding)
        .collect()
}

pub fn at_the_start(context: &Context) -> Outcome {
    // A resumed session may have lost the mod. If it hasn't, its next row says so.
    if let Some(session) = context.session.files().traced().ok().filter(|session| session.has(MOD_RUNS)) {
        let _ = session.forget(MOD_RUNS).traced();
    }
    let is_news = context.options.get(&CATCH_FAILING_OUTPUT)
        && context.host.sandboxes_commands()
        && !context.host.has_our_mod()
        && context.session.files().and_then(|session| session.is_first_time(IN_THE_SANDBOX)).traced().unwrap_or(true);
    if is_news { Outcome::silent().tell_user(format!("{IN_THE_SANDBOX}. Other output is.")) } else { Outcome::silent() }
}

/// Warns the user of a secret in a failure that wasn't redacted. The model has it by now.
pub fn after_a_failure(context: &Context) -> Outcome {
    let error = context.event.failure().and_then(|failure| failure.error.as_deref()).unwrap_or_default();
    let Some(first) = super::secrets_in(context, &super::loaded_values::all(context), "", error).into_iter().next()
    else {
        return Outcome::silent();
    };
    if context.session.files().is_ok_and(|session| session.has(MOD_RUNS)) {
        return Outcome::silent();
    }
    let fingerprint = crate::analysis::secrets::fingerprint(&error[first.range]);
    if !context.session.files().and_then(|session| session.is_first_time(&fingerprint)).traced().unwrap_or(true) {
        return Outcome::silent();
    }
    let notice = format!(
        "A failing call's output could not be redacted. Found: {}. The model has it now, so consider replacing it.",
        first.kind
    );
    Outcome::silent().tell_user(notice).because(RuleMatch::of_rule("not-redacted"))
}
