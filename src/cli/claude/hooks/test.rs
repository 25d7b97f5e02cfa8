use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context as _, Result, ensure};
use serde::Serialize;

use super::{Filter, HookJson, describe};
use crate::agents;
use crate::agents::claude::answer_review::{self, Grade};
use crate::agents::claude::sample::Scene;
use crate::agents::claude::{handler, payload};
use crate::analysis::secrets;
use crate::cli::output::{self, BOLD, DIM, GREEN, PLAIN, RED, YELLOW, paint};
use crate::cli::prompt;
use crate::event::Event;
use crate::event::EventKind;
use crate::setup::claude::hooks::{Hook, Inventory};
use crate::setup::live::launch::Launch;
use crate::system::environment::Environment;
use crate::system::json;
use crate::system::process::Ending;
use crate::system::text::display;

const SHOWN_BYTES: usize = 2000;

#[derive(clap::Args)]
#[command(
    after_help = "The hook really runs. Exits with 1 if it fails, runs out of time, or gives an invalid answer.\n\nExample:\n  hooksmith hooks test 3fa9c1"
)]
pub struct Arguments {
    /// An ID from `hooksmith hooks list` [default: every command hook that would fire]
    id: Option<String>,
    #[command(flatten)]
    filter: Filter,
    /// Send this JSON file, or - for standard input, in place of a made-up payload
    #[arg(long, value_name = "FILE")]
    payload: Option<PathBuf>,
    /// Kill it after this long [default: its own timeout, at most 60]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: Option<u32>,
    /// Run several hooks without asking
    #[arg(long, short)]
    yes: bool,
}

#[derive(Serialize)]
struct TestResult<'a> {
    #[serde(flatten)]
    hook: HookJson<'a>,
    tool: Option<String>,
    verdict: Grade,
    exit_code: Option<i32>,
    timed_out: bool,
    output_valid: bool,
    duration_ms: f64,
    detail: String,
    remarks: Vec<String>,
    stdout: String,
    stderr: String,
}

fn read_payload(path: &Path) -> Result<Vec<u8>> {
    let bytes = match path.to_str() {
        Some("-") => json::read_input(std::io::stdin().lock()),
        _ => std::fs::File::open(path).map_err(Into::into).and_then(json::read_input),
    };
    let (text, _) =
        crate::system::text::encoding::decode(&bytes.with_context(|| format!("can't read {}", path.display()))?);
    payload::parse(None, text.as_bytes()).with_context(|| format!("can't use {}", path.display()))?;
    Ok(text.into_bytes())
}

fn choose<'a>(inventory: &'a Inventory, arguments: &Arguments, payload: Option<&[u8]>) -> Result<Vec<&'a Hook>> {
    if let Some(typed) = &arguments.id {
        let id = inventory.complete_id(typed)?;
        let hook = inventory
            .hook(&id)
            .with_context(|| format!("that hook is disabled; run `hooksmith hooks enable {id}` first"))?;
        ensure!(
            hook.command().is_some(),
            "only a command hook can be run alone; `hooksmith doctor --live` tries `{}` hooks",
            hook.kind()
        );
        return Ok(vec![hook]);
    }
    let given = payload.and_then(|bytes| payload::parse(None, bytes).ok()?);
    let tool = arguments.filter.tool.clone().or_else(|| Some(given.as_ref()?.tool()?.to_owned()));
    let filter = Filter { event: arguments.filter.event.or(given.map(|payload| payload.kind)), tool };
    // These make and delete real folders, so they are run only when named.
    let is_chosen = |hook: &&Hook| {
        hook.command().is_some()
            && filter.fires(inventory, hook)
            && (filter.event.is_some() || !hook.key.starts_with("Worktree"))
    };
    let hooks: Vec<&Hook> = inventory.hooks.iter().filter(is_chosen).collect();
    ensure!(!hooks.is_empty(), "no command hook would fire; `hooksmith hooks list` shows them all");
    if !arguments.yes && prompt::is_interactive() {
        hooks
            .iter()
            .for_each(|hook| output::note(&format!("{} ({}): {}", hook.key, hook.source.origin, hook.summary())));
        ensure!(prompt::confirm("Run these hooks?")?, "cancelled; nothing was run");
    }
    Ok(hooks)
}

pub(super) fn run(environment: &Environment, arguments: &Arguments, json: bool) -> Result<ExitCode> {
    let project = agents::project(environment)?;
    let inventory = Inventory::gather(environment, &project, &[])?;
    let given = arguments.payload.as_deref().map(read_payload).transpose()?;
    let mut results = Vec::new();
    for hook in choose(&inventory, arguments, given.as_deref())? {
        let event = EventKind::named(&hook.key)
            .with_context(|| format!("`{}` is no event, so there is no payload to give it", hook.key))?;
        let scratch =
            tempfile::Builder::new().prefix("hooksmith-test-").tempdir().context("can't make a scratch folder")?;
        let matcher = hook.matcher.as_deref().unwrap_or_default();
        let scene = Scene {
            project: &project,
            scratch: scratch.path(),
            matcher,
            condition: hook.condition(),
            tool: arguments.filter.tool(),
        };
        let payload =
            given.clone().map_or_else(|| scene.payload(event).map(|payload| payload.to_string().into_bytes()), Ok)?;
        let parsed = payload::parse(Some(event), &payload)?;
        let tool = parsed.as_ref().and_then(Event::tool);
        let mut launch = Launch::of(environment, &project, &inventory, hook).context("that is no command hook")?;
        launch.seconds = arguments.timeout.map_or(launch.seconds, f64::from);
        if handler::has_env_file(event) {
            launch.variables.insert(
                crate::agents::claude::capture::ENV_FILE_VARIABLE.to_owned(),
                scratch.path().join("env.sh").to_string_lossy().into(),
            );
        }
        let folder = parsed
            .as_ref()
            .and_then(|event| event.folder.as_deref())
            .filter(|folder| folder.is_dir())
            .unwrap_or(&project);
        let trial = launch.run(payload.clone(), folder);
        let mut review = answer_review::review(event, &hook.handler, tool, &trial.finished);
        let unmatched = tool
            .filter(|tool| hook.event().is_some() && !hook.is_for_tool(tool))
            .map(|tool| format!("its matcher or `if` doesn't take {tool}"));
        review.remarks.extend(
            inventory.obstacle(hook).or(unmatched).map(|cause| format!("Claude Code would not run it: {cause}")),
        );
        let shown = |text: &str| {
            display::head(&secrets::redact(display::head(text.trim_end(), 10 * SHOWN_BYTES)), SHOWN_BYTES).to_owned()
        };
        let result = TestResult {
            hook: describe(hook),
            tool: tool.map(str::to_owned),
            verdict: review.grade,
            exit_code: trial.exit_code(),
            timed_out: trial.finished.ending == Ending::TimedOut,
            output_valid: review.is_output_valid,
            duration_ms: trial.milliseconds,
            detail: review.effect,
            remarks: review.remarks,
            stdout: shown(&trial.finished.stdout),
            stderr: shown(&trial.finished.stderr),
        };
        if !json {
            print(&result);
        }
        results.push(result);
    }
    if json {
        output::json_field("results", &results)?;
    }
    let is_any_broken = results.iter().any(|result| result.verdict == Grade::Broken);
    Ok(if is_any_broken { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn print(result: &TestResult) {
    let title = [result.hook.id, result.hook.event, result.tool.as_deref().unwrap_or_default()].join(" ");
    let command = display::fit(&display::one_line(&result.hook.command), 90);
    say!("{} {}", paint(BOLD, title.trim_end()), paint(DIM, &command));
    let ending = match result.exit_code {
        Some(code) => format!("exit code {code}"),
        None if result.timed_out => "timed out".to_owned(),
        None => "killed".to_owned(),
    };
    say!("  {ending} after {:.0} ms", result.duration_ms);
    for (stream, text) in [("stdout", &result.stdout), ("stderr", &result.stderr)] {
        for line in text.lines().take(20) {
            say!("  {} {}", paint(DIM, &format!("{stream} |")), paint(PLAIN, line));
        }
    }
    let (style, verdict) = match result.verdict {
        Grade::Works => (GREEN, "works:"),
        Grade::Blocks => (YELLOW, "blocks:"),
        Grade::Broken => (RED, "broken:"),
    };
    say!("  {} {}", paint(style.bold(), verdict), paint(PLAIN, &result.detail));
    for remark in &result.remarks {
        say!("  {} {}", paint(YELLOW, "note:"), paint(PLAIN, remark));
    }
}
