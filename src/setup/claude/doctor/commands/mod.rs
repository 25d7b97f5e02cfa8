//! Command hooks, read with the shell parser.

mod conduct;
mod paths;
mod variables;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::CheckContext;
use crate::agents::hook_file::entry::{Invocation, STATUS_LINE};
use crate::analysis::finding::Finding;
use crate::analysis::shell::dialect::{self, Dialect};
use crate::analysis::shell::{self, Line};
use crate::setup::claude::hooks::{Hook, launch};
use crate::setup::hook_command::{self, Setting, Wording, programs, targets};

const WORDING: Wording = Wording {
    client: "Claude Code",
    project_folder: "$CLAUDE_PROJECT_DIR",
    after_a_failure: "goes on without it",
    blocks_on_2: true,
};

pub struct HookCommand<'a> {
    context: &'a CheckContext<'a>,
    hook: &'a Hook,
    /// For a handler with `args`, the line that would do the same.
    text: String,
    has_shell: bool,
    /// The variables that Claude Code sets for it.
    variables: BTreeMap<String, String>,
    line: Line,
    /// The variables that it reads without setting them.
    variables_read: BTreeSet<String>,
}

impl<'a> HookCommand<'a> {
    pub(super) fn of(context: &'a CheckContext<'a>, hook: &'a Hook) -> Option<Self> {
        let written =
            hook.command().filter(|_| !context.inventory.runs_in_powershell(context.environment, &hook.handler))?;
        let placeholders = launch::placeholders(context.environment, context.project, &hook.source.origin);
        let words = launch::direct_words(&hook.handler, &placeholders);
        let quote = |word: &String| format!("'{}'", word.replace('\'', r"'\''"));
        let text = words
            .as_ref()
            .map_or_else(|| written.to_owned(), |words| words.iter().map(quote).collect::<Vec<_>>().join(" "));
        let variables = context.inventory.variables().into_iter().chain(placeholders).collect();
        let mut command = Self {
            context,
            hook,
            text,
            has_shell: words.is_none(),
            variables,
            line: Line::default(),
            variables_read: BTreeSet::new(),
        };
        (command.line, command.variables_read) = command.follow(&command.text, context.project, None);
        Some(command)
    }

    fn follow(&self, text: &str, folder: &Path, changed: Option<(&str, &str)>) -> (Line, BTreeSet<String>) {
        let CheckContext { environment, project, .. } = self.context;
        Setting { environment, project, variables: &self.variables }.follow(text, folder, changed)
    }

    fn what_can_t_start(&self) -> Vec<Finding> {
        let environment = &self.context.inventory.as_the_client_sees(self.context.environment);
        programs::check(&hook_command::Command {
            setting: Setting { environment, project: self.context.project, variables: &self.variables },
            wording: WORDING,
            text: &self.text,
            line: &self.line,
            has_shell: self.has_shell,
        })
    }

    /// A text that is equal for two commands that do the same work, however their paths are spelled.
    pub(super) fn identity(&self) -> String {
        let scripts: BTreeMap<&str, String> =
            targets::of(&self.line).iter().filter_map(|target| Some((target.word, target.content()?))).collect();
        let words = self.line.commands.iter().flat_map(|command| {
            [&command.spelled]
                .into_iter()
                .chain(&command.arguments)
                .chain(command.redirections.iter().map(|(_, path)| path))
        });
        let is_understood =
            !self.line.is_intricate && !self.text.contains("[[") && words.clone().all(|word| shell::is_known(word));
        let named = |word: &String| {
            scripts.get(word.as_str()).map_or_else(
                || word.clone(),
                |content| format!("{}\0{content}", word.rsplit('/').next().unwrap_or_default()),
            )
        };
        if is_understood { words.map(named).collect::<Vec<_>>().join("\0") } else { self.text.clone() }
    }

    /// Its own text, and that of the scripts that it runs.
    fn sources(&self) -> Vec<String> {
        [self.text.clone()]
            .into_iter()
            .chain(targets::of(&self.line).iter().filter_map(targets::Target::content))
            .collect()
    }

    /// Finds bash-only syntax in the line, or in a script that the line hands to `sh`.
    fn needs_bash(&self) -> Option<Finding> {
        if !crate::system::files::paths::resolve(Path::new("/bin/sh")).ends_with("dash") {
            return None;
        }
        let for_sh = |target: &targets::Target| {
            let is_for_sh = |text: &String| {
                if target.is_run_directly { text.starts_with("#!/bin/sh\n") } else { target.command.is("sh") }
            };
            Some((
                target.content().filter(is_for_sh)?,
                "its script runs",
                "run it with bash: start it with #!/usr/bin/env bash, and don't put `sh` before it",
            ))
        };
        let the_line = (self.text.clone(), "hooks run", "move it into a script that starts with #!/usr/bin/env bash");
        [the_line].into_iter().chain(targets::of(&self.line).iter().filter_map(for_sh)).find_map(
            |(text, subject, fix)| {
                let Dialect::Bash(construct) = dialect::of(&text) else { return None };
                // dash reads `a &>b` as `a & >b`, which matters once the status is used.
                let matters = construct != "&>" || ["&&", "||", "if "].iter().any(|test| text.contains(test));
                matters.then(|| {
                    Finding::error(
                        "command-needs-bash",
                        format!("{subject} in /bin/sh, which is dash here and has no `{construct}`"),
                    )
                    .fix(fix)
                })
            },
        )
    }

    fn findings(&self) -> Vec<Finding> {
        if self.text.trim().is_empty() {
            return vec![Finding::warning("command-empty", "this command is empty").fix("remove the hook")];
        }
        let mut findings = variables::check(self);
        if dialect::of(&self.text) == Dialect::Invalid {
            let message = "this is not valid shell. The shell exits with 2, which Claude Code takes for a block";
            findings.push(
                Finding::error("command-syntax", message)
                    .fix("close each quote and bracket, or move the command into a script"),
            );
            return findings;
        }
        findings.extend(self.needs_bash());
        findings.extend([paths::check(self), self.what_can_t_start(), conduct::check(self)].concat());
        findings
    }
}

pub fn check(context: &CheckContext) -> Vec<Finding> {
    // A status line is started just as a hook is.
    let status_lines =
        context.inventory.sources.iter().filter(|source| source.scope().is_some()).filter_map(|source| {
            let handler = source.document.as_ref()?.get(STATUS_LINE)?.clone();
            let pointer = STATUS_LINE.to_owned();
            Some(Hook {
                id: String::new(),
                source: source.clone(),
                key: String::new(),
                group: pointer.clone(),
                pointer,
                matcher: None,
                handler,
            })
        });
    let status_lines: Vec<Hook> = status_lines.collect();
    let others =
        context.inventory.hooks.iter().chain(&status_lines).filter(|hook| Invocation::of(&hook.handler).is_none());
    let findings = |hook: &Hook| {
        HookCommand::of(context, hook).map_or_else(|| Vec::from_iter(in_powershell(hook)), |command| command.findings())
    };
    others.flat_map(|hook| findings(hook).into_iter().map(|finding| hook.place(finding, "command"))).collect()
}

/// Checks a PowerShell hook. Only its syntax is looked at.
fn in_powershell(hook: &Hook) -> Option<Finding> {
    let why = if hook.handler["shell"] == "powershell" { "" } else { ", which runs hooks where there is no Git Bash" };
    let finding = Finding::error("command-syntax", format!("this is not valid in PowerShell{why}"));
    (!dialect::is_powershell(hook.command()?))
        .then(|| finding.fix("put `&` before a quoted program, give it `args`, or install Git for Windows"))
}
