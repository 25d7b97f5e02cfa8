//! Folds each feature's outcome into the one answer.

use std::cmp::Ordering;

use crate::features::{Context, Feature};
use crate::protocol::answer::{self, CONTEXT_CAP};
use crate::protocol::{Decision, Outcome, Verdict};
use crate::secrets;
use crate::text::display;

fn safe(text: &str) -> String {
    display::printable(&secrets::redact(text))
}

/// Deny wins over ask, and ask over allow. A replaced input or output is what later features see.
pub fn absorb(context: &mut Context, feature: Option<&'static Feature>, outcome: Outcome) {
    if outcome == Outcome::silent() {
        return;
    }
    let event = context.payload.event;
    let name = feature.map(|feature| feature.name);
    let signed = |text: &str| match name {
        Some(name) => format!("hooksmith {name}: {}", safe(text)),
        None => format!("hooksmith: {}", safe(text)),
    };
    if let Some(input) = &outcome.new_input {
        context.replace_tool_input(input.clone());
    }
    if let Some(output) = &outcome.new_output {
        context.payload.replace_tool_output(output.clone());
    }
    let progress = &mut context.progress;
    progress.speaker = progress.speaker.or(name);
    let merged = &mut progress.outcome;
    let counts = |decision: &Decision| {
        answer::carries(event, decision.verdict)
            && (decision.verdict != Verdict::Allow || feature.is_some_and(|feature| feature.may_allow))
    };
    if let Some(Decision { verdict, reason }) = outcome.decision.filter(counts) {
        let reason = signed(&reason);
        match (Some(verdict).cmp(&merged.verdict()), &mut merged.decision) {
            (Ordering::Equal, Some(earlier)) => earlier.reason += &format!("\n{reason}"),
            (Ordering::Less, _) => {}
            (_, decision) => {
                *decision = Some(Decision { verdict, reason });
                progress.speaker = name;
            }
        }
    }
    merged.context.extend(outcome.context.iter().map(|text| secrets::redact(text).into_owned()));
    merged.messages.extend(outcome.messages.iter().map(|text| signed(text)));
    merged.warnings.extend(outcome.warnings.iter().map(|text| safe(text)));
    merged.new_input = outcome.new_input.or(merged.new_input.take());
    merged.new_output = outcome.new_output.or(merged.new_output.take());
    merged.status_line = outcome.status_line.or(merged.status_line.take());
    merged.hide_prompt |= outcome.hide_prompt;
}

/// Cuts the joined context to what the client delivers whole, and says where the rest is.
pub fn fit_context(context: &mut Context) {
    let units = |text: &str| text.encode_utf16().count();
    let whole = context.progress.outcome.context.join("\n\n");
    if units(&whole) <= CONTEXT_CAP {
        return;
    }
    let note = match context.session().and_then(|session| session.keep_text(&whole)) {
        Ok(path) => format!("\n[hooksmith shortened this. The whole text is in {}]", path.display()),
        Err(_) => "\n[hooksmith shortened this, and could not keep the rest.]".to_owned(),
    };
    let mut used = units(&note);
    let fits = |character: &char| {
        used += character.len_utf16();
        used <= CONTEXT_CAP
    };
    context.progress.outcome.context = vec![whole.chars().take_while(fits).chain(note.chars()).collect()];
}
