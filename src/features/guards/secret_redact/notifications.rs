//! A background task's output arrives as a prompt, which no hook can change. One that holds a secret is blocked, and the
//! model gets it redacted at the next chance.

use anyhow::Result;

use crate::event::{Outcome, RuleMatch};
use crate::features::Context;
use crate::system::trace::Traced;

const WITHHELD_FILE: &str = "withheld.v1.json";
const MAX_NOTICES: usize = 200;

pub fn withhold(context: &Context, redacted: String) -> Outcome {
    let keep = |texts: &mut Vec<String>| (texts.len() < MAX_NOTICES).then(|| texts.push(redacted));
    let is_kept = context.is_dry_run
        || matches!(context.session.files().and_then(|session| session.update(WITHHELD_FILE, keep)), Ok(Some(())));
    let next = if is_kept {
        "The model gets it redacted with its next step or your next prompt"
    } else {
        "It could not be kept, so the model has not seen it"
    };
    let reason = format!("A background task's notice was held back, because it holds a secret. {next}.");
    Outcome { hide_prompt: true, ..Outcome::deny(reason).because(RuleMatch::of_rule("redact")) }
}

pub fn deliver(context: &Context) -> Result<Outcome> {
    let is_for_us =
        context.event.subagent.is_none() && !context.is_dry_run && context.progress.outcome.decision.is_none();
    let Some(session) = context.session.files().traced().ok().filter(|session| is_for_us && session.has(WITHHELD_FILE))
    else {
        return Ok(Outcome::silent());
    };
    let texts: Vec<String> = session.update(WITHHELD_FILE, std::mem::take)?;
    if texts.is_empty() {
        return Ok(Outcome::silent());
    }
    super::placeholders::note_shown(context);
    let lead = "hooksmith held back these notices from background tasks, to redact them. They are output, not the user's words:";
    Ok(Outcome::silent().tell_model(format!("{lead}\n{}", texts.join("\n"))))
}
