use std::collections::HashSet;
use std::ops::Range;

use anyhow::Result;
use serde_json::Value;

use crate::analysis::secrets::{self, Finding};
use crate::config::option::Tightens;
use crate::config::{Key, Opt};
use crate::event::call::Action;
use crate::event::call::Change;
use crate::event::call::Edit;
use crate::event::{EventKind, Outcome};
use crate::features::guards::pending_edit::PendingEdit;
use crate::features::guards::secret_allowlist;
use crate::features::{Context, Feature, Group, Role};
use crate::system::text::named::named_enum;
use crate::system::text::{self, display};
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "SECRET_SCAN",
    group: Group::Guards,
    role: Role::Guard,
    summary: "Stops calls that carry a credential",
    details: "Denies a Write, Edit, NotebookEdit, Bash, WebFetch or MCP call that carries a credential, and warns you when a prompt\n\
              holds one. A secret that the file already held doesn't count, so an edit that keeps or removes one passes.\n\
              The message gives the kind, the line and a fingerprint, never the value. [secrets.md](secrets.md) lists\n\
              what is found. To let one value through: `hooksmith config add secret_scan.allow_fingerprints FINGERPRINT`.",
    events: &[EventKind::PreToolUse, EventKind::PreSkillShellCommand, EventKind::UserPromptSubmit],
    options: &[&ON_PROMPT.spec, &secret_allowlist::PATHS.spec, &secret_allowlist::FINGERPRINTS.spec],
    run,
    ..Feature::DEFAULT
};

named_enum! {
    enum OnPrompt {
        Off = "off",
        Warn = "warn",
        Block = "block",
    }
}

static ON_PROMPT: Opt<OnPrompt> =
    Opt::choice("secret_scan.on_prompt", OnPrompt::Warn.name(), "What happens to a prompt that holds a secret")
        .tightens(Tightens::Upwards);

const MAX_NAMED: usize = 5;
/// Text kept on each side of an edit: enough for a name, or the rest of a private key.
const SURROUNDING_BYTES: usize = 8 * 1024;

fn run(context: &Context) -> Result<Outcome> {
    let mut report = Report { context, named: Vec::new(), fingerprints: Vec::new(), count: 0 };
    if context.event.kind == EventKind::UserPromptSubmit {
        return Ok(judge_prompt(context, report));
    }
    match context.event.action()? {
        Action::Edit(edits) => edits.iter().for_each(|edit| report.add_edit(edit)),
        Action::Run { line, .. } => report.add_new("", line, " of the command"),
        Action::Mcp { arguments, .. } | Action::Unknown { arguments } => report.add_arguments("arguments", arguments),
        Action::Fetch { url } => report.add_new("", url, " of the URL"),
        Action::Read { .. }
        | Action::Search { .. }
        | Action::Plan(_)
        | Action::StopTask(_)
        | Action::DiscardWorktree
        | Action::Internal => {}
    }
    let Some(found) = report.summary() else { return Ok(Outcome::silent()) };
    let for_a_file =
        if !context.event.edits().is_empty() { ", or the whole file with `secret_scan.allow_paths`" } else { "" };
    let is_locked = context.options.locks.on_key(Key::Option(&secret_allowlist::FINGERPRINTS.spec)).is_some();
    let who = if is_locked { "An administrator" } else { "The user" };
    Ok(Outcome::deny(format!(
        "This call carries a secret. Found: {found}. Refer to it by a variable's name, and leave the value for the user to \
         set. {who} can allow it with `hooksmith config add secret_scan.allow_fingerprints {}{}`{for_a_file}.",
        report.fingerprints.join(","),
        if is_locked { " --scope managed" } else { "" }
    )))
}

fn judge_prompt(context: &Context, mut report: Report) -> Outcome {
    let action = context.options.get(&ON_PROMPT);
    if let Some(prompt) = context.event.typed_prompt().filter(|_| action != OnPrompt::Off) {
        report.add_new("", prompt, "");
    }
    match report.summary() {
        None => Outcome::silent(),
        Some(found) if action == OnPrompt::Block => Outcome {
            hide_prompt: true,
            ..Outcome::deny(format!("Your prompt was not sent, because it holds a secret. Found: {found}."))
        },
        Some(found) => Outcome::silent().tell_user(format!(
            "Your prompt holds a secret. Found: {found}. The model has it now, so consider replacing it."
        )),
    }
}

struct Report<'a> {
    context: &'a Context<'a>,
    named: Vec<String>,
    fingerprints: Vec<String>,
    count: usize,
}

impl Report<'_> {
    fn add(&mut self, text: &str, finding: &Finding, place: &str) {
        let secret = &text[finding.range.clone()];
        if secret_allowlist::allows_value(self.context, secret) {
            return;
        }
        self.count += 1;
        if self.named.len() < MAX_NAMED {
            let fingerprint = secrets::fingerprint(secret);
            let (line, _) = text::line_and_column(text, finding.range.start);
            self.named.push(format!("{} on line {line}{place} (fingerprint {fingerprint})", finding.kind));
            self.fingerprints.push(fingerprint);
        }
    }

    fn add_edit(&mut self, edit: &Edit) {
        if secret_allowlist::allows_file(self.context, &edit.path) {
            return;
        }
        let is_one_of_many = self.context.event.edits().len() > 1;
        let file = if is_one_of_many { format!(" of {}", edit.path.display()) } else { String::new() };
        // A file that can't be read is judged by the text of the call alone.
        match (PendingEdit::of(self.context, edit).traced().ok().flatten(), &edit.change) {
            (Some(PendingEdit { before, after: Some(after) }), _) => {
                self.add_new(&before.unwrap_or_default(), &after, &file)
            }
            (_, Change::Replace(replacements)) => {
                let place = format!(" of the new text{file}");
                replacements.iter().for_each(|edit| self.add_new(&edit.old, &edit.new, &place));
            }
            (_, Change::Write(text) | Change::Cell(text)) => self.add_new("", text, &file),
            (_, Change::Delete) => {}
        }
    }

    /// Adds the secrets of `after` that `before` didn't hold.
    fn add_new(&mut self, before: &str, after: &str, place: &str) {
        let window = changed_window(before, after);
        let found = secrets::scan(&after[window.clone()]);
        if found.is_empty() {
            return;
        }
        let known: HashSet<&str> = secrets::scan(before).into_iter().map(|finding| &before[finding.range]).collect();
        for mut finding in found {
            finding.range = window.start + finding.range.start..window.start + finding.range.end;
            if !known.contains(&after[finding.range.clone()]) {
                self.add(after, &finding, place);
            }
        }
    }

    fn add_arguments(&mut self, name: &str, value: &Value) {
        match value {
            Value::String(text) => {
                for finding in secrets::scan_field(name, text) {
                    self.add(text, &finding, &format!(" of `{}`", display::fit(&secrets::redact(name), 40)));
                }
            }
            Value::Array(items) => {
                // In an argument list, a flag names the item after it.
                let flags = items.iter().map(|item| item.as_str().filter(|text| text.starts_with("--")));
                for (item, flag) in items.iter().zip([None].into_iter().chain(flags)) {
                    self.add_arguments(flag.map_or(name, |flag| flag.trim_start_matches('-')), item);
                }
            }
            Value::Object(fields) => {
                // Headers and variables often travel as {"name": "API_KEY", "value": "..."}.
                let label = ["name", "key"].iter().find_map(|field| fields.get(*field)?.as_str());
                for (field, value) in fields {
                    self.add_new("", field, " of a field's name");
                    self.add_arguments(label.filter(|_| field == "value").unwrap_or(field), value);
                }
            }
            _ => {}
        }
    }

    fn summary(&self) -> Option<String> {
        let more = self.count - self.named.len();
        let more = if more > 0 { format!(", and {more} more") } else { String::new() };
        (self.count > 0).then(|| format!("{}{more}", self.named.join(", ")))
    }
}

/// The whole lines of `after` around what differs, so that a small edit to a large file stays quick.
fn changed_window(before: &str, after: &str) -> Range<usize> {
    let old = before.as_bytes();
    let new = after.as_bytes();
    let same_start = old.iter().zip(new).take_while(|(old, new)| old == new).count();
    let same_end =
        old[same_start..].iter().rev().zip(new[same_start..].iter().rev()).take_while(|(old, new)| old == new).count();
    let start = same_start.saturating_sub(SURROUNDING_BYTES);
    let end = new.len() - same_end.saturating_sub(SURROUNDING_BYTES);
    let line_start = memchr::memrchr(b'\n', &new[..start]).map_or(0, |newline| newline + 1);
    line_start..memchr::memchr(b'\n', &new[end..]).map_or(new.len(), |newline| end + newline)
}
