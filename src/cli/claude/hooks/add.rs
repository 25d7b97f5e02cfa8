use anyhow::{Context as _, Result, bail, ensure};
use serde_json::{Value, json};

use super::parse_event;
use crate::agents::claude::handler::{self, FIELDS};
use crate::analysis::finding::{Finding, Loss, Severity, is_within};
use crate::cli::apply::{Change, Unasked};
use crate::config::Scope;
use crate::event::EventKind;
use crate::setup::claude::hooks::edit;
use crate::setup::claude::{doctor, settings_files};
use crate::system::environment::Environment;
use crate::system::text::words;

/// Findings that don't stop an `add`: the hook may be meant for another machine, or its script may not be written yet.
const ABOUT_THIS_MACHINE: &str = "program-missing script-* client-too-old command-needs-bash";

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith hooks add PreToolUse --matcher Bash --if 'Bash(git push *)' --command ~/bin/check-push\n  hooksmith hooks add Stop --prompt 'Are all the tasks done? $ARGUMENTS'\n  hooksmith hooks add PostToolUse --url http://localhost:8080/hook --scope local\n  hooksmith hooks add PostToolUse --server notes --tool record"
)]
pub struct Arguments {
    /// The event, such as PreToolUse
    #[arg(value_parser = parse_event, required_unless_present = "named_event", conflicts_with = "named_event")]
    event: Option<EventKind>,
    #[arg(long = "event", value_parser = parse_event, hide = true)]
    named_event: Option<EventKind>,
    /// Tool names such as 'Edit|Write', or what else the event is matched on
    #[arg(long)]
    matcher: Option<String>,
    /// [default: follows from --command, --url, --prompt or --server]
    #[arg(long = "type", value_name = "TYPE", value_parser = ["command", "http", "prompt", "agent", "mcp_tool"])]
    kind: Option<String>,
    /// One permission rule that the call must match, such as 'Bash(git push *)'
    #[arg(long = "if", value_name = "RULE")]
    condition: Option<String>,
    /// How long Claude Code waits for it
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<serde_json::Number>,
    /// Shown while the hook runs
    #[arg(long, value_name = "TEXT")]
    status_message: Option<String>,
    /// What a failure or a time-out does
    #[arg(long, value_parser = ["continue", "block"])]
    on_failure: Option<String>,
    /// Whose settings to change
    #[arg(long, value_parser = crate::cli::apply::unmanaged_scope(), default_value_t, ignore_case = true)]
    scope: Scope,
    /// Add it although a check finds an error
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    unasked: Unasked,
    /// A line of shell, or with --arg a program
    #[arg(long, help_heading = "command")]
    command: Option<String>,
    /// An argument, for running the program without a shell; repeat it
    #[arg(long, help_heading = "command", allow_hyphen_values = true)]
    arg: Vec<String>,
    #[arg(long, help_heading = "command", value_parser = ["bash", "powershell"])]
    shell: Option<String>,
    /// Don't wait for it
    #[arg(long = "async", help_heading = "command")]
    is_async: bool,
    /// Don't wait for it, and wake the model if it exits with 2
    #[arg(long, help_heading = "command")]
    async_rewake: bool,
    /// Where the payload is posted
    #[arg(long, help_heading = "http")]
    url: Option<String>,
    /// 'Name: value'; repeat it
    #[arg(long, help_heading = "http")]
    header: Vec<String>,
    /// A variable that headers may use; repeat it
    #[arg(long, help_heading = "http", value_name = "NAME")]
    allow_env: Vec<String>,
    /// What the model is asked; $ARGUMENTS is the payload
    #[arg(long, help_heading = "prompt and agent")]
    prompt: Option<String>,
    #[arg(long, help_heading = "prompt and agent")]
    model: Option<String>,
    #[arg(long, help_heading = "mcp_tool")]
    server: Option<String>,
    #[arg(long, help_heading = "mcp_tool")]
    tool: Option<String>,
    /// The tool's input, as a JSON object
    #[arg(long, help_heading = "mcp_tool", value_name = "JSON")]
    input: Option<String>,
}

impl Arguments {
    fn handler(&self) -> Result<Value> {
        let header = |line: &String| {
            line.split_once(':')
                .map(|(name, value)| (name.trim().to_owned(), json!(value.trim())))
                .context("a header is written 'Name: value'")
        };
        let input: Option<Value> =
            self.input.as_deref().map(serde_json::from_str).transpose().context("--input is not JSON")?;
        let mut handler = json!({
            "type": self.kind, "command": self.command, "args": self.arg, "url": self.url, "prompt": self.prompt, "model": self.model,
            "server": self.server, "tool": self.tool, "input": input, "if": self.condition, "shell": self.shell,
            "headers": self.header.iter().map(header).collect::<Result<Value>>()?, "allowedEnvVars": self.allow_env,
            "timeout": self.timeout, "statusMessage": self.status_message, "onFailure": self.on_failure,
            "async": self.is_async, "asyncRewake": self.async_rewake,
        });
        let kind = self
            .kind
            .as_deref()
            .or(handler::evident_type(&handler))
            .context("give exactly one of --command, --url, --prompt and --server")?;
        handler["type"] = json!(kind);
        let members = handler.as_object_mut().context("a handler is an object")?;
        members.retain(|_, value| ![json!(null), json!(false), json!([]), json!({})].contains(value));
        for field in FIELDS {
            let is_own = words::lists(field.types, kind);
            let given = members.get(field.name);
            ensure!(is_own || given.is_none(), "a `{kind}` hook has no `{}`", field.name);
            ensure!(
                !(is_own && field.is_required)
                    || given.and_then(Value::as_str).is_some_and(|text| !text.trim().is_empty()),
                "a `{kind}` hook needs --{}",
                field.name
            );
        }
        Ok(handler)
    }
}

pub(super) fn run(environment: &Environment, arguments: &Arguments, json: bool) -> Result<()> {
    let event = arguments.event.or(arguments.named_event).context("name an event")?.name();
    let handler = arguments.handler()?;
    let change = Change {
        showing: json.into(),
        when_unchanged: "That hook is there already.",
        when_done: "Added.",
        ..Change::new(format!("hooks add {event}"), arguments.scope, arguments.unasked.consent())
    };
    change.apply(environment, |project| {
        let (mut plan, group) =
            edit::add(environment, project, arguments.scope, event, arguments.matcher.as_deref(), &handler)?;
        let file = settings_files::path(environment, project, arguments.scope)?;
        let report = doctor::examine(environment, project, &plan.files)?;
        let is_about_it = |finding: &&Finding| {
            finding.file.as_ref() == Some(&file)
                && finding.pointer.as_ref().is_some_and(|pointer| is_within(pointer, &group))
        };
        for finding in report.findings.iter().filter(is_about_it) {
            let said = format!("{}. Fix: {}", finding.message, finding.fix.as_deref().unwrap_or_default());
            let is_error = finding.severity == Severity::Error && !words::matches_any(ABOUT_THIS_MACHINE, finding.id);
            match finding.loss {
                Loss::Nothing if is_error && !arguments.force => {
                    bail!("{said}\nNothing was written; `--force` adds it all the same.")
                }
                Loss::Nothing => plan.notes.push(said),
                _ => bail!("{said}\nNothing was written."),
            }
        }
        let added = report.inventory.hooks.iter().find(|hook| hook.source.path == file && hook.group == group);
        plan.notes
            .extend(report.obstacles(&file).into_iter().chain(added.map(|hook| format!("Its ID is {}.", hook.id))));
        Ok(plan)
    })
}
