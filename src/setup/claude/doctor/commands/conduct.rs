//! Commands that start, but loop, can't block, undo a redaction, or are slow on every call.

use crate::agents::hook_file::entry::Invocation;
use crate::features;
use crate::setup::claude::hooks::Hook;
use std::sync::LazyLock;

use regex_lite::Regex;

use super::HookCommand;
use crate::analysis::finding::Finding;
use crate::analysis::shell::{Command, Options};
use crate::event::EventKind;
use crate::setup::hook_command::targets;

static BLOCKS: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(r#"(?i)\bexit(code)?\s*[(=]?\s*2\b|decision\\?["']?\]?\s*[:=]\s*\\?["'](block|deny)"#).ok()
});

pub fn check(command: &HookCommand) -> Vec<Finding> {
    let is_code = |line: &&str| !line.trim_start().starts_with('#') && !line.trim_start().starts_with("//");
    let code = command.sources().iter().flat_map(|text| text.lines().filter(is_code)).collect::<Vec<_>>().join("\n");
    let blocks = BLOCKS.as_ref().is_some_and(|pattern| pattern.is_match(&code));
    let download = command.line.commands.iter().find_map(|part| resolves_a_package(command, part));
    let of_its_event = command.hook.event().and_then(|event| match event {
        _ if blocks && command.hook.handler["async"] == true && command.hook.handler["asyncRewake"] != true => {
            in_the_background(event)
        }
        EventKind::Stop | EventKind::SubagentStop if blocks || code.contains("additionalContext") => stop_loop(&code),
        EventKind::PreToolUse | EventKind::UserPromptSubmit if !blocks => wrong_exit_code(command, &code),
        EventKind::PostToolUse => undoes_redaction(command, &code),
        EventKind::WorktreeCreate => prints_no_path(command),
        _ => None,
    });
    download.into_iter().chain(of_its_event).chain(recursion(command, &code)).collect()
}

/// A hook that starts the client would set itself off again in the new session.
fn recursion(command: &HookCommand, code: &str) -> Option<Finding> {
    use EventKind::{SessionEnd, SessionStart, Stop, UserPromptSubmit};
    command.hook.event().filter(|event| matches!(event, SessionStart | UserPromptSubmit | Stop | SessionEnd))?;
    let starts = Regex::new(r#"(^|[\s;&|(/\[]|[(\[]["'])claude["']?,?\s([^|;&]*[\s"'])?(-p|--print)\b"#).ok()?;
    // If the hook sets a variable for the new session, we assume that it checks that variable to stop the recursion.
    let guards =
        Regex::new(r"--bare|--setting-sources|disableAllHooks|\bexport \w+=|\w+=\S* +claude|\benv *[=:]").ok()?;
    let only_mentions = |line: &str| line.trim_start().starts_with("echo ") && !line.contains(['|', ';', '&', '(']);
    let finding =
        Finding::warning("hook-recurses", "this starts `claude -p`, whose session runs this hook again, and so on");
    (code.lines().any(|line| starts.is_match(line) && !only_mentions(line)) && !guards.is_match(code))
        .then(|| finding.fix(r#"give it `--settings '{"disableAllHooks": true}'`"#))
}

fn in_the_background(event: EventKind) -> Option<Finding> {
    let finding = Finding::warning(
        "async-cannot-block",
        "this hook tries to block, but with `async` Claude Code doesn't wait for it",
    );
    matches!(event, EventKind::PreToolUse | EventKind::UserPromptSubmit | EventKind::Stop)
        .then(|| finding.fix("remove `async`"))
}

/// Hooks run side by side on the same result, and only one replacement counts.
fn undoes_redaction(command: &HookCommand, code: &str) -> Option<Finding> {
    let is_ours = |hook: &Hook| hook.event() == Some(EventKind::PostToolUse) && Invocation::of(&hook.handler).is_some();
    let redacts = features::named("SECRET_REDACT")
        .is_some_and(|feature| command.context.config.is_on(feature.switch()))
        && command.context.inventory.hooks.iter().any(is_ours);
    let rewrites = ["updatedtooloutput", "updatedmcptooloutput"]
        .iter()
        .any(|field| code.to_lowercase().replace('_', "").contains(field));
    let finding = Finding::warning(
        "output-rewritten",
        "this hook replaces a tool's output, from the original; when its answer wins, the model gets the secrets that hooksmith redacted",
    );
    (rewrites && redacts && !is_ours(command.hook))
        .then(|| finding.fix("make it a hooksmith `run` rule, whose output is redacted afterwards"))
}

fn stop_loop(code: &str) -> Option<Finding> {
    let knows = code.to_lowercase().replace('_', "").contains("stophookactive");
    let finding = Finding::warning(
        "stop-loop",
        "this can refuse a stop, and never looks at `stop_hook_active`, so it can send the agent back again and again",
    );
    (!knows).then(|| finding.fix("exit with 0 when the payload's `stop_hook_active` is true"))
}

fn wrong_exit_code(command: &HookCommand, code: &str) -> Option<Finding> {
    let code = code.to_lowercase();
    let says = ["blocked", "blocking", "denied", "not allowed", "forbidden"];
    let lines: Vec<&str> = code.lines().collect();
    let exits_after_refusing = |index: usize| {
        ["exit 1", "exit(1)"].iter().any(|exit| lines[index].contains(exit))
            && lines[index.saturating_sub(2)..=index]
                .iter()
                .any(|line| says.iter().any(|word| line.contains(word) && !line.contains("non-block")))
    };
    let finding = Finding::warning(
        "exit-1-does-not-block",
        "this seems meant to block, but after exit code 1 Claude Code goes ahead",
    );
    ((0..lines.len()).any(exits_after_refusing) && command.hook.handler["onFailure"] != "block")
        .then(|| finding.fix("exit with 2, and give the reason on standard error"))
}

fn prints_no_path(command: &HookCommand) -> Option<Finding> {
    let commands = &command.line.commands;
    let is_inline = targets::of(&command.line).iter().all(|target| target.path().is_none());
    let makes_one = commands.iter().any(|part| part.is("echo printf pwd realpath mktemp jq"))
        || command.text.to_lowercase().contains("worktree");
    let is_only_set_up = commands.iter().all(|part| {
        part.is("command direnv npm pnpm yarn cp ln cd true : [ test mise touch exit") || part.program.is_empty()
    });
    let finding = Finding::error(
        "worktree-no-path",
        "a WorktreeCreate hook replaces git's own work and must print the new folder; this prints none, so no worktree is made",
    );
    (is_inline && !makes_one && is_only_set_up)
        .then(|| finding.fix("make the worktree and print its path, or do this at SessionStart"))
}

fn resolves_a_package(command: &HookCommand, part: &Command) -> Option<Finding> {
    let subcommand = part.arguments.first().map_or("", String::as_str);
    let skipped = match (part.program.as_str(), subcommand) {
        ("npx" | "bunx" | "pnpx" | "uvx", _) => 0,
        ("pnpm" | "yarn", "dlx") | ("npm", "exec") | ("bun", "x") | ("pipx" | "go", "run") => 1,
        _ => return None,
    };
    let (options, operands) = Options::leading(&part.arguments[skipped..], "-p --package --from --with");
    let package = options.value("-p --package --from").or(operands.first().map(String::as_str))?;
    let name = package.rsplit_once('@').filter(|(name, _)| !name.is_empty()).map_or(package, |(name, _)| name);
    let modules = command.context.project.ancestors().map(|folder| folder.join("node_modules"));
    let is_installed =
        modules.into_iter().any(|modules| modules.join(name).exists() || modules.join(".bin").join(name).exists());
    let floats = ["@latest", "@next", "@alpha", "@beta"].iter().any(|tag| package.ends_with(tag));
    let fetches = floats || subcommand == "dlx" || (options.has("-y --yes") && !is_installed);
    let finding = Finding::warning(
        "package-resolved",
        format!("`{package}` is looked up in its registry on every run, which is slow and fails offline"),
    );
    (fetches && !options.has("--offline --no-install"))
        .then(|| finding.fix(format!("install {name} once, and run it directly")))
}
