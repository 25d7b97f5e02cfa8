use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::Result;

use crate::analysis::gist;
use crate::analysis::shell::zsh::{self, Kind, Suspect};
use crate::event::call::{Action, Shell};
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::{Context, Feature, Group};
use crate::system::files::{self, MIB};
use crate::system::text::words;

pub static FEATURE: Feature = Feature {
    name: "ZSH_TRAPS",
    group: Group::Context,
    summary: "Stops a command that zsh is sure to refuse",
    details: "Models write for bash. Where the agent's shell is zsh, a line with an unquoted `app/[id]/page.tsx`, a glob that\n\
              matches nothing, or `echo ===` is sent back with the fix before any of it runs. The same line passes the second\n\
              time. See [memory.md](memory.md#zshs-traps).",
    events: &[EventKind::PreToolUse],
    run,
    ..Feature::DEFAULT
};

const MAX_NAMES_READ: usize = 5000;
const MAX_WORDS_NAMED: usize = 3;
/// Options that take a trap away, in lower case and without underscores.
const LENIENT_OPTIONS: [&str; 3] = ["nomatch", "nullglob", "noglob"];

fn run(context: &Context) -> Result<Outcome> {
    let Ok(Action::Run { shell: Shell::Posix, line, folder: None }) = context.event.action() else {
        return Ok(Outcome::silent());
    };
    let may_hold_one = line.contains(['*', '?', '[']) || line.contains("==");
    let Some(folder) = context.event.folder.as_deref().filter(|_| may_hold_one && context.host.runs_zsh()) else {
        return Ok(Outcome::silent());
    };
    let mut traps = zsh::suspects(line, folder, context.workspace.home());
    let mut names_left = MAX_NAMES_READ;
    traps.retain(|suspect| match &suspect.kind {
        Kind::Equals => true,
        Kind::Glob { folder, may_come_to_match: true, .. } if !folder.join(&suspect.word).exists() => false,
        Kind::Glob { pattern, folder, .. } => matches_nothing(folder, pattern, &mut names_left) == Some(true),
    });
    let Some(shell) = (!traps.is_empty()).then(|| context.host.zsh()).flatten() else { return Ok(Outcome::silent()) };
    let Some(set_up) = statements(&shell.start_files) else { return Ok(Outcome::silent()) };
    traps.retain(|trap| is_armed(trap, &set_up) && (shell.may_expand_equals || !matches!(trap.kind, Kind::Equals)));
    // If we are wrong after all, the model has only to insist.
    if traps.is_empty() || !context.session.files()?.is_first_time(&format!("zsh {line}"))? {
        return Ok(Outcome::silent());
    }
    let mut advice: Vec<String> = traps.iter().map(advice).collect();
    advice.dedup();
    advice.truncate(MAX_WORDS_NAMED);
    Ok(Outcome::deny(format!("Nothing was run: the shell is zsh, and it would fail. {}", advice.join(" ")))
        .because(RuleMatch::of_rule("zsh-trap")))
}

fn advice(Suspect { word, kind, .. }: &Suspect) -> String {
    let word = gist::of(word, 200);
    match kind {
        Kind::Equals => format!("It takes {word} for the name of a program; quote it: '{word}'."),
        Kind::Glob { is_literal: true, .. } => {
            format!("It takes {word} for a glob that matches nothing; quote it: '{word}'.")
        }
        Kind::Glob { .. } => {
            format!("No file matches {word}, which is an error in zsh; quote it if it is meant for the program.")
        }
    }
}

/// `None` if the disk doesn't say for sure. Case and leading dots are ignored, since options and file systems differ there.
fn matches_nothing(folder: &Path, pattern: &str, names_left: &mut usize) -> Option<bool> {
    let mut found = vec![Some(folder).filter(|folder| folder.is_dir())?.to_owned()];
    for part in pattern.split('/').filter(|part| !part.is_empty()) {
        let mut next = Vec::new();
        for parent in &found {
            if !part.contains(['*', '?', '[', '\\']) {
                next.push(parent.join(part));
                continue;
            }
            let entries = match fs::read_dir(parent) {
                Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                    continue;
                }
                other => other.ok()?,
            };
            for entry in entries {
                *names_left = names_left.checked_sub(1)?;
                let name = entry.ok()?.file_name().into_string().ok()?;
                // The matcher counts bytes, where zsh counts letters.
                let is_unsure = !name.is_ascii() && part.contains(['?', '[']);
                next.extend(
                    (is_unsure || fast_glob::glob_match(part.to_lowercase(), name.to_lowercase()))
                        .then(|| parent.join(name)),
                );
            }
        }
        found = next;
    }
    Some(found.iter().all(|path| files::is_absent(path)))
}

/// The lines of the start files, outside functions. `None` if they take in other scripts, which might say anything.
fn statements(start_files: &[PathBuf]) -> Option<Vec<String>> {
    let mut all = Vec::new();
    for file in start_files {
        let text = String::from_utf8_lossy(&files::read_limited(file, 16 * MIB).ok()?.unwrap_or_default()).into_owned();
        // A snapshot indents its functions' bodies with tabs, and has nothing else indented.
        let is_a_snapshot = text.starts_with("# Snapshot");
        let lines = text.lines().filter(|line| !(is_a_snapshot && line.starts_with('\t'))).map(str::trim);
        for line in lines.filter(|line| !line.starts_with('#')) {
            let takes_in_another = line.split([';', '&', '|']).any(|command| {
                words::lists(
                    "source . eval emulate",
                    command.split_whitespace().find(|word| *word != "then").unwrap_or_default(),
                )
            });
            // rustup adds such a line to nearly every .zshenv, for a script that sets only PATH.
            if takes_in_another && !is_a_snapshot && !line.contains(".cargo/env") {
                return None;
            }
            all.push(line.to_lowercase().replace('_', ""));
        }
    }
    Some(all)
}

fn is_armed(trap: &Suspect, statements: &[String]) -> bool {
    let options: &[&str] = if matches!(trap.kind, Kind::Equals) { &["equals", "nomatch"] } else { &LENIENT_OPTIONS };
    let is_its_alias = |line: &str| line.contains(&format!(" {}=", trap.program.to_lowercase().replace('_', "")));
    !statements.iter().any(|line| match line.starts_with("alias ") {
        true => is_its_alias(line) && !line.contains(&format!("='{} ", trap.program)),
        false => {
            (line.contains("setopt") || line.contains("set ")) && options.iter().any(|option| line.contains(option))
        }
    })
}
