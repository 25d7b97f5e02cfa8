//! A placeholder stands for a value that the model never saw, so it belongs in no file.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;

use crate::analysis::secrets::{self, PLACEHOLDER_OPENING};
use crate::analysis::shell::Command;
use crate::analysis::shell::access::{self, Use};
use crate::event::call::{Action, Change, Edit};
use crate::event::{Outcome, RuleMatch};
use crate::features::Context;
use crate::features::guards::hazard::Hazard;
use crate::features::guards::pending_edit::PendingEdit;
use crate::features::guards::rule_table::Rule;
use crate::features::guards::secret_allowlist;
use crate::system::files::{MIB, read_limited};
use crate::system::trace::Traced;

const WAS_SHOWN: &str = "a redaction placeholder";
const IS_NO_VALUE: &str = "hooksmith: this writes a redaction placeholder, which is only text. If it stands for a real value, the file \
     now lacks that value.";
/// Given with the read, since the agent refuses such an edit before any hook runs on it.
pub const HOW_TO_EDIT: &str = "hooksmith: the file has a real value where you see a redaction placeholder, so an edit fails if its old \
     text holds one. Edit the text before or after it, and leave the placeholder out of both strings.";

pub fn note_shown(context: &Context) {
    let _ = context.session.files().and_then(|session| session.is_first_time(WAS_SHOWN)).traced();
}

pub fn keep_off_the_disk(context: &Context) -> Result<Outcome> {
    // In a session that was never shown a placeholder, one may be meant as text, as in a page about hooksmith.
    let was_shown = || context.session.files().and_then(|session| session.was_told(WAS_SHOWN)).traced().unwrap_or(true);
    let hazard = Hazard::of(Rule::KeepRedacted);
    Ok(if loses_a_real_value(context)? {
        hazard
            .with_harm("would write a redaction placeholder over a real secret that the file holds")
            .with_safer("Use Edit on the lines around it, and leave the redacted text out of both strings")
            .outcome("This")
    } else if !adds_one(context)? {
        Outcome::silent()
    } else if context.is_dry_run || was_shown() {
        hazard.outcome("This")
    } else {
        Outcome::silent().tell_model(IS_NO_VALUE).because(RuleMatch::of_rule(hazard.rule.name()))
    })
}

fn text_of(path: &Path) -> Option<String> {
    Some(String::from_utf8_lossy(&read_limited(path, 16 * MIB).traced().ok()??).into_owned())
}

fn count(text: &str) -> usize {
    text.matches(PLACEHOLDER_OPENING).count()
}

fn adds_one(context: &Context) -> Result<bool> {
    let is_added = |edit: &Edit| match &edit.change {
        _ if secret_allowlist::allows_file(context, &edit.path) => false,
        Change::Write(text) | Change::Cell(text) => {
            has_placeholder(text)
                && count(text) > text_of(&context.workspace.absolute(&edit.path)).map_or(0, |before| count(&before))
        }
        Change::Replace(replacements) => {
            replacements.iter().any(|replacement| count(&replacement.new) > count(&replacement.old))
        }
        Change::Delete => false,
    };
    let is_handed_one = |command: &Command| {
        !command.is("grep egrep rg ag git gh")
            && command.arguments.iter().map(String::as_str).chain(command.input.as_deref()).any(has_placeholder)
    };
    let carries_one = match context.event.action()? {
        Action::Edit(edits) => return Ok(edits.iter().any(is_added)),
        Action::Run { line, .. } if has_placeholder(line) && context.call().commands().iter().any(stores_one) => {
            return Ok(true);
        }
        Action::Run { line, .. } => has_placeholder(line) && context.call().commands().iter().any(is_handed_one),
        Action::Mcp { arguments, .. } => has_placeholder(&arguments.to_string()),
        _ => false,
    };
    // If the file already has a placeholder, the command is more likely to be removing it.
    Ok(carries_one
        && context.call().files()?.iter().any(|access| {
            matches!(access.usage, Use::Change | Use::Overwrite)
                && !access.path.starts_with("/dev")
                && !secret_allowlist::allows_file(context, &access.path)
                && text_of(&access.path).is_none_or(|before| !has_placeholder(&before))
        }))
}

/// Whether the command writes a placeholder to a file that it doesn't name, as `patch` and `git config` do.
fn stores_one(command: &Command) -> bool {
    let applies_a_patch = command.is("patch") || (command.is("git") && command.has_word("apply am"));
    let is_added = |line: &str| line.starts_with('+') && has_placeholder(line);
    let sets_a_value = command.is("git gh npm pnpm yarn pip poetry aws gcloud heroku fly")
        && command.has_word("config configure config:set secret secrets set-url")
        && command.arguments.iter().any(|word| has_placeholder(word));
    sets_a_value || (applies_a_patch && command.input.as_deref().is_some_and(|patch| patch.lines().any(is_added)))
}

fn loses_a_secret(before: &str, after: &str) -> bool {
    let values = |text| secrets::scan(text).into_iter().map(|finding| &text[finding.range]).collect::<HashSet<&str>>();
    count(after) > count(before) && !values(before).is_subset(&values(after))
}

/// As in writing `app.py.new` and moving it over `app.py`.
fn moves_a_redacted_copy(command: &Command) -> bool {
    let text_of =
        |word: &str| String::from_utf8(read_limited(&command.locate(word)?.whole(), MIB).traced().ok()??).ok();
    let uses = if command.is("cp mv install") { access::of(command) } else { Vec::new() };
    let [(_, source), (Use::Overwrite, target)] = &uses[..] else { return false };
    text_of(target).is_some_and(|before| text_of(source).is_some_and(|after| loses_a_secret(&before, &after)))
}

fn has_placeholder(text: &str) -> bool {
    text.contains(PLACEHOLDER_OPENING)
}

fn file_loses_a_secret(path: &Path, after: &str) -> bool {
    text_of(path).is_some_and(|before| loses_a_secret(&before, after))
}

fn overwrites_a_secret(context: &Context, edit: &Edit) -> Result<bool> {
    Ok(match &edit.change {
        Change::Write(text) | Change::Cell(text) => {
            has_placeholder(text) && file_loses_a_secret(&context.workspace.absolute(&edit.path), text)
        }
        Change::Replace(replacements) if replacements.iter().any(|replacement| has_placeholder(&replacement.new)) => {
            let texts = PendingEdit::of(context, edit)?.and_then(|pending| pending.before.zip(pending.after));
            texts.is_some_and(|(before, after)| loses_a_secret(&before, &after))
        }
        _ => false,
    })
}

fn loses_a_real_value(context: &Context) -> Result<bool> {
    let action = context.event.action()?;

    let replaces_a_secret = |text: &str| -> Result<bool> {
        // To a shell command a change is an append or an edit in place, which keeps the rest.
        let replaces = |usage| usage == Use::Overwrite || (usage == Use::Change && context.call().line().is_none());
        Ok(context
            .call()
            .files()?
            .iter()
            .any(|access| replaces(access.usage) && file_loses_a_secret(&access.path, text)))
    };
    Ok(match action {
        Action::Edit(edits) => edits
            .iter()
            .try_fold(false, |is_so, edit| overwrites_a_secret(context, edit).map(|overwrites| is_so || overwrites))?,
        Action::Run { line, .. } => {
            (has_placeholder(line) && replaces_a_secret(line)?)
                || context.call().commands().iter().any(moves_a_redacted_copy)
        }
        Action::Mcp { arguments, .. } => {
            let text = arguments.to_string();
            has_placeholder(&text) && replaces_a_secret(&text)?
        }
        _ => false,
    })
}
