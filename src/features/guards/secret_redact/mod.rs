mod gaps;
mod loaded_values;
mod notifications;
mod placeholders;

use anyhow::Result;

use crate::analysis::secrets::{self, Finding};
use crate::event::result::OutputChange;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::guards::secret_allowlist;
use crate::features::{Context, Feature, Group, Role};
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "SECRET_REDACT",
    group: Group::Guards,
    role: Role::Guard,
    summary: "Hides secrets in what the model reads",
    details: "Replaces each secret in a tool's result or a background task's notice with `[hooksmith redacted: KIND]` before the\n\
              model sees it. The rest stays, line numbers too, and no file is changed. A write that would put that placeholder\n\
              in a file is denied. SECRET_SCAN's allow-lists apply. [guards.md](guards.md#redaction) says how the output of\n\
              a failing command is reached, and what takes `install --mod`.",
    events: &[
        EventKind::SessionStart,
        EventKind::UserPromptSubmit,
        EventKind::PreToolUse,
        EventKind::PreSkillShellCommand,
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::Stop,
        EventKind::ShellExit,
        EventKind::ModRow,
    ],
    run,
    check: gaps::check,
    ..Feature::DEFAULT
};

fn run(context: &Context) -> Result<Outcome> {
    let machine_made = context.event.prompt.as_ref().filter(|prompt| !prompt.is_from_a_person);
    match context.event.kind {
        EventKind::SessionStart => Ok(gaps::at_the_start(context)),
        EventKind::ModRow => {
            gaps::note_the_mod(context);
            Ok(redact_result(context))
        }
        EventKind::PostToolUseFailure => {
            Ok(Outcome::from_iter([gaps::after_a_failure(context), with_notices(context)]))
        }
        EventKind::UserPromptSubmit
            if let Some(text) =
                machine_made.and_then(|prompt| redacted(context, &loaded_values::all(context), "", &prompt.text)) =>
        {
            Ok(notifications::withhold(context, text))
        }
        EventKind::UserPromptSubmit | EventKind::Stop => notifications::deliver(context),

        kind if kind.is_before_a_call() => {
            loaded_values::note(context);
            placeholders::keep_off_the_disk(context)
        }
        EventKind::PostToolUse => Ok(Outcome::from_iter([redact_result(context), with_notices(context)])),
        _ => Ok(redact_result(context)),
    }
}

/// Delivers withheld notices. An error is dropped, so that an unreadable store doesn't prevent the redaction.
fn with_notices(context: &Context) -> Outcome {
    notifications::deliver(context).traced().unwrap_or_default()
}

fn secrets_in(context: &Context, loaded: &[String], field: &str, text: &str) -> Vec<Finding> {
    let mut findings = secrets::scan_field(field, text);
    loaded_values::find(context, loaded, text, &mut findings);
    findings.retain(|finding| !secret_allowlist::allows_value(context, &text[finding.range.clone()]));
    findings
}

fn redacted(context: &Context, loaded: &[String], field: &str, text: &str) -> Option<String> {
    let findings = secrets_in(context, loaded, field, text);
    (!findings.is_empty()).then(|| secrets::replace(text, &findings))
}

fn redact_result(context: &Context) -> Outcome {
    let is_allowed = |path| secret_allowlist::allows_file(context, path);
    let reads_allowed_files = context.event.read_paths().next().is_some() && context.event.read_paths().all(is_allowed);
    if reads_allowed_files || !context.event.result.is_shown {
        return Outcome::silent();
    }
    let loaded = loaded_values::all(context);
    let new_output =
        context.call().changed_output(OutputChange::EachText(&|field, text| redacted(context, &loaded, field, text)));
    if new_output.is_none() {
        return Outcome::silent();
    }
    placeholders::note_shown(context);
    let note = if context.event.result.file.is_some() {
        Outcome::silent().tell_model(placeholders::HOW_TO_EDIT)
    } else {
        Outcome::silent()
    };
    Outcome { new_output, ..note }.because(RuleMatch::of_rule("redact"))
}
