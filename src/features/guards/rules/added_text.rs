//! The text that a call adds to files, for `content`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::regexes;
use super::truth::Truth;
use crate::analysis::shell::access::Use;
use crate::analysis::shell::{Command, Line};
use crate::config::rules::Pattern;
use crate::event::EventKind;
use crate::event::call::{Change, Edit};
use crate::features::Context;
use crate::features::api::commits;
use crate::features::guards::pending_edit::PendingEdit;
use crate::system::files::{MIB, paths, read_limited};
use crate::system::text::{encoding, words};
use crate::system::trace::Traced;

const SCRIPTED: &str = "a script writes the file, and what it puts there is not known";

/// Whether the call adds a match of `pattern` to the file at `path`, which is one that it names.
pub fn matches(context: &Context, pattern: &Pattern, path: &Path) -> Result<Truth> {
    let edits = context.event.edits().iter().filter(|edit| context.workspace.absolute(&edit.path) == path);
    let by_edits = edits.map(|edit| in_an_edit(context, pattern, edit).map(Truth::from));
    Truth::any(
        by_edits.chain(context.call().any_line().into_iter().map(|line| in_a_line(context, pattern, line, path))),
    )
}

fn is_on_disk_as_before(context: &Context) -> bool {
    !context.is_past && context.event.kind != EventKind::PostToolUse
}

fn in_an_edit(context: &Context, pattern: &Pattern, edit: &Edit) -> Result<bool> {
    let pending = is_on_disk_as_before(context).then(|| PendingEdit::of(context, edit).traced().ok()?).flatten();
    match (pending, &edit.change) {
        (Some(PendingEdit { before, after: Some(after) }), _) => {
            regexes::finds_more(pattern, &before.unwrap_or_default(), &after)
        }
        (_, Change::Replace(replacements)) => {
            let each = replacements.iter().map(|one| regexes::finds_more(pattern, &one.old, &one.new).map(Truth::from));
            Ok(Truth::any(each)? == Truth::Yes)
        }
        (_, Change::Write(text) | Change::Cell(text)) => {
            let original = context.event.result.originals.iter().find(|(path, _)| *path == edit.path);
            regexes::finds_more(pattern, original.map_or("", |(_, text)| text), text)
        }
        (_, Change::Delete) => Ok(false),
    }
}

fn in_a_line(context: &Context, pattern: &Pattern, line: &Line, path: &Path) -> Result<Truth> {
    let real: PathBuf = context.workspace.resolved(path);
    let is_overwritten =
        context.call().files()?.iter().any(|access| access.path == path && access.usage == Use::Overwrite);
    let by_its_text = line.written.get(&paths::with_forward_slashes(&paths::tidy(path))).into_iter().map(|text| {
        let stored =
            (is_overwritten && is_on_disk_as_before(context)).then(|| read_limited(path, 16 * MIB).traced().ok()?);
        let before = encoding::decode(&stored.flatten().unwrap_or_default()).0.replace("\r\n", "\n");
        regexes::finds_more(pattern, &before, text).map(Truth::from)
    });
    // A script's write is restated as a command that follows it.
    let writes_it = |index: &usize| {
        let restated =
            line.commands[index + 1..].iter().take(50).take_while(|next| next.is("tee cat rm") && next.has_word("--"));
        std::iter::once(&line.commands[*index])
            .chain(restated)
            .flat_map(commits::altered_by)
            .any(|altered| altered == real)
    };
    let is_an_editor =
        |index: &usize| words::matches_any("sed gsed perl python* node ruby", &line.commands[*index].program);
    let editors = (0..line.commands.len()).filter(is_an_editor).take(50).filter(writes_it);
    Truth::any(by_its_text.chain(editors.map(|index| in_a_script(pattern, &line.commands[index]))))
}

fn in_a_script(pattern: &Pattern, command: &Command) -> Result<Truth> {
    let scripts = command.arguments.iter().map(String::as_str).chain(command.input.as_deref());
    Truth::any(scripts.map(|script| match substitution(script).filter(|_| command.is("sed gsed perl")) {
        Some((old, new)) => regexes::finds_more(pattern, old, new).map(Truth::from),
        None if command.is("sed gsed") && script.ends_with("/d") => Ok(Truth::No),
        None => Ok(if regexes::finds_more(pattern, "", script)? { Truth::Unknown(SCRIPTED) } else { Truth::No }),
    }))
}

/// The two sides of a lone `s/old/new/`, with or without line numbers before it.
fn substitution(script: &str) -> Option<(&str, &str)> {
    let rest = script.trim_start_matches(|character: char| character.is_ascii_digit() || ",$".contains(character));
    let mut characters = rest.strip_prefix('s')?.chars();
    let divider = characters.next().filter(char::is_ascii_punctuation)?;
    match characters.as_str().split(divider).collect::<Vec<_>>()[..] {
        [old, new, flags] if flags.chars().all(char::is_alphanumeric) => Some((old, new)),
        _ => None,
    }
}
