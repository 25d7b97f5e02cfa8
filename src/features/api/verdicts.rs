//! Whether a command of a shell line that has ended has passed.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use super::context::Context;
use super::conversation::call_summary::CallSummary;
use crate::analysis::shell::Command;
use crate::system::trace::Traced;

/// A runner gives its verdict last.
const END_BYTES: u64 = 256 * 1024;

fn end_of(file: &Path) -> std::io::Result<String> {
    let (mut file, mut bytes) = (std::fs::File::open(file)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(END_BYTES)))?;
    file.take(END_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

pub fn output(context: &Context) -> String {
    let result = &context.event.result;
    let printed = result.printed.as_ref().map(|printed| {
        let end = printed.whole.as_deref().filter(|file| file.is_file()).and_then(|file| end_of(file).traced().ok());
        format!("{}\n{}", printed.start, end.unwrap_or_default())
    });
    let other = || result.bare_output.clone().or_else(|| result.failure.as_ref()?.error.clone());
    printed.or_else(other).unwrap_or_else(|| context.call().output_text())
}

pub fn summary(context: &Context, command: &Command) -> CallSummary {
    let line = context.event.call.as_ref().and_then(|call| call.line()).unwrap_or_default();
    CallSummary::of_command(line, context.call().commands(), Some(command), context.workspace.project)
}

/// Whether a later stage of the pipe may have dropped the line that tells of a failure.
fn may_lack_a_failure(later: &[Command], output: &str) -> bool {
    let drops_it = |stage: &Command| match stage.program.as_str() {
        "head" => {
            let asked = stage.arguments.iter().find_map(|word| word.trim_start_matches(['-', 'n']).parse().ok());
            output.trim_end().lines().count() >= asked.unwrap_or(10)
        }
        "grep" | "egrep" | "rg" => {
            let pattern = stage.arguments.join(" ").to_lowercase();
            !stage.options("").has("-v") && !["fail", "result", "error"].iter().any(|word| pattern.contains(word))
        }
        _ => false,
    };
    let stages = later.windows(2).take(10).take_while(|pair| pair[0].is_captured);
    stages.map(|pair| &pair[1]).any(drops_it)
}

/// By its exit code, or where a pipe or a later command hides that, by what it printed. `None` if neither tells.
pub fn has_passed(context: &Context, command: &Command) -> Option<bool> {
    let (event, commands) = (&context.event, context.call().commands());
    let goes_on = event.call.as_ref().is_some_and(|call| call.is_in_background)
        || event.result.printed.as_ref().is_some_and(|printed| printed.background_task.is_some());
    if goes_on {
        return None;
    }
    let has_an_exit_code = event.has_succeeded() && !event.result.lacks_exit_code;
    if command.decides_the_exit_code && has_an_exit_code {
        return Some(true);
    }
    let is_the_last =
        commands.iter().rfind(|other| !other.is_incidental()).is_some_and(|last| std::ptr::eq(last, command));
    if command.decides_the_exit_code && is_the_last && event.failure().is_some() {
        // In `pytest && cat missing`, the exit code is that of `cat`.
        let mut later = commands.iter().rev().take_while(|other| !std::ptr::eq(*other, command));
        let may_be_another_s = later.any(|other| !other.is("echo printf true"));
        let says_it_passed = || summary(context, command).printed_verdict(&output(context)) == Some(true);
        return (!(may_be_another_s && says_it_passed())).then_some(false);
    }
    let output = output(context);
    // A compiler or a linter that finds nothing may print nothing.
    let keeps_all = |other: &Command| {
        (std::ptr::eq(other, command) || other.is_wrapper || other.is("cd head tail cat"))
            && other.redirections.is_empty()
    };
    let is_silent =
        output.trim().is_empty() && has_an_exit_code && !command.runs_tests() && commands.iter().all(keeps_all);
    let only_starts_it = context.call().line().is_some_and(|line| line.has_background);
    let from_it = &commands[commands.iter().position(|other| std::ptr::eq(other, command))?..];
    let printed = summary(context, command).printed_verdict(&output);
    printed
        .filter(|passed| !passed || !may_lack_a_failure(from_it, &output))
        .or((is_silent && !only_starts_it).then_some(true))
}
