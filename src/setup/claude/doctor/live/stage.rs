//! The scratch config folder, and the conversation that is played in it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::isolation;
use crate::agents::claude;
use crate::agents::protocol::scripted_model::{DUMMY_KEY, ScriptedModel, Step};
use crate::agents::rehearsal::PROMPT;
use crate::event::EventKind;
use crate::setup::claude::hooks::{Hook, Inventory};
use crate::setup::live::launch::{Launch, Trial};
use crate::setup::live::recorder;
use crate::store::Store;
use crate::store::trial::TrialState;
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::process::{self, Ending, Finished};
use crate::system::shells;
use crate::system::text::display;

const TIMEOUT: Duration = Duration::from_secs(900);
const ALLOWED_TOOLS: &str = "Bash(echo:*),Bash(ls:*),Bash(cd:*),PowerShell(echo:*),PowerShell(Get-Process:*),PowerShell(cd:*),Read,Write,Edit,Grep,Glob,Agent";
const WITNESS: &str = "witness";

pub struct Stage<'a> {
    environment: Environment,
    project: &'a Path,
    client: &'a Path,
    /// The variables from `env` in the settings, except those that would choose a provider for a client that a hook
    /// starts.
    variables: BTreeMap<String, String>,
    scratch: tempfile::TempDir,
    /// `None` if none of the hooks is ours.
    state: Option<TrialState>,
}

/// Whether the conversation has the event, and the client reports how its hooks did.
pub fn is_reported(event: EventKind) -> bool {
    use EventKind::*;
    matches!(
        event,
        SessionStart
            | UserPromptSubmit
            | PreToolUse
            | PermissionRequest
            | PostToolUse
            | PostToolUseFailure
            | PostToolBatch
            | SubagentStart
            | SubagentStop
            | Stop
    )
}

fn add_group(settings: &mut Value, event: &str, matcher: Option<&str>, handler: Value) {
    let groups = &mut settings["hooks"][event];
    let group = json!({"matcher": matcher.unwrap_or_default(), "hooks": [handler]});
    *groups = groups.as_array().into_iter().flatten().cloned().chain([group]).collect();
}

impl<'a> Stage<'a> {
    pub fn new(
        environment: &'a Environment,
        project: &'a Path,
        client: &'a Path,
        inventory: &Inventory,
    ) -> Result<Self> {
        let scratch =
            tempfile::Builder::new().prefix("hooksmith-live-").tempdir().context("can't make a scratch folder")?;
        let variables = inventory.variables().into_iter().filter(|(name, _)| !isolation::steers(name)).collect();
        let state = inventory.has_our_entries().then(|| Store::new(environment).begin_trial()).transpose()?;
        Ok(Self { environment: inventory.as_the_client_sees(environment), project, client, variables, scratch, state })
    }

    pub fn folder(&self) -> &Path {
        self.scratch.path()
    }

    fn work_folder(&self) -> PathBuf {
        paths::resolve(self.folder()).join("work")
    }

    /// With `args`, no shell's quoting matters.
    fn stand_in(&self, id: &str, launch: &Launch) -> Result<Value> {
        let [program, arguments @ ..] = recorder::prepare(self.folder(), id, launch)?;
        Ok(json!({"type": "command", "command": program, "args": arguments}))
    }

    pub fn play_commands(&self, commands: Vec<(&Hook, Launch)>) -> Result<()> {
        let has = |keys: &[&str]| commands.iter().any(|(hook, _)| keys.contains(&hook.key.as_str()));
        let has_setup = has(&["Setup"]);
        let changes_folder = has(&["CwdChanged"]);
        let compacts = has(&["PreCompact", "PostCompact", "SessionStart"]);
        let mut settings = json!({});
        let witness = Launch::witness()?;
        add_group(&mut settings, "UserPromptSubmit", None, self.stand_in(WITNESS, &witness)?);
        for (hook, mut launch) in commands {
            launch.variables.retain(|name, _| !isolation::steers(name));
            if launch.words.iter().any(|word| word.contains("CLAUDE_CONFIG_DIR")) {
                launch.variables.insert(
                    "CLAUDE_CONFIG_DIR".to_owned(),
                    claude::files::user_folder(&self.environment)?.to_string_lossy().into(),
                );
            }
            let mut handler = self.stand_in(&hook.id, &launch)?;
            handler["timeout"] = json!(launch.seconds + 10.0);
            if let Some(condition) = hook.handler.get("if") {
                handler["if"] = condition.clone();
            }
            add_group(&mut settings, &hook.key, hook.matcher.as_deref(), handler);
        }
        let (first, _) =
            self.converse(&settings, PROMPT, if has_setup { &["--init"] } else { &[] }, self.script(changes_folder))?;
        let said = display::fit(&display::one_line(&format!("{} {}", first.stderr, first.stdout)), 300);
        ensure!(
            !recorder::trials(self.folder(), WITNESS).is_empty(),
            "Claude Code ran no hook at all, not even one of hooksmith's own. It said: {said}"
        );
        if compacts {
            self.converse(&settings, "/compact", &["--continue"], Vec::new())?;
        }
        Ok(())
    }

    /// Runs the conversation with only this hook in the settings, so that every report from the client is about it.
    pub fn play_alone(&self, hook: &Hook) -> Result<Vec<Trial>> {
        let mut settings = json!({});
        add_group(&mut settings, &hook.key, hook.matcher.as_deref(), hook.handler.clone());
        let named = hook.handler["allowedEnvVars"].as_array().into_iter().flatten().filter_map(Value::as_str);
        settings["env"] = named.filter_map(|name| Some((name, self.variables.get(name)?.as_str()))).collect();
        let arguments = ["--output-format", "stream-json", "--verbose", "--include-hook-events"];
        let (finished, model) = self.converse(&settings, PROMPT, &arguments, self.script(false))?;
        let reports: Vec<Value> = finished.stdout.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        let time = |report: &Value| Some(report["written_at"].as_str()?.parse::<Timestamp>().ok()?.as_millisecond());
        let trial = |report: &Value| {
            let start = reports.iter().find(|other| other["hook_id"] == report["hook_id"]).and_then(time);
            let text = |field: &str| report[field].as_str().unwrap_or_default().to_owned();
            let ending = match report["outcome"].as_str() {
                Some("success") => Ending::Code(0),
                Some("cancelled") => Ending::TimedOut,
                _ => Ending::Code(1),
            };
            let milliseconds = time(report).zip(start).map_or(0, |(end, start)| end - start) as f64;
            Trial {
                finished: Finished { ending, stdout: text("stdout"), stderr: text("stderr") },
                tool: None,
                milliseconds,
            }
        };
        let reported =
            reports.iter().filter(|report| report["subtype"] == "hook_response" && report["hook_event"] == hook.key);
        // A prompt or agent hook that succeeds is not reported, but the model hears from it.
        let answered = || Trial {
            finished: Finished { ending: Ending::Code(0), stdout: String::new(), stderr: String::new() },
            tool: None,
            milliseconds: 0.0,
        };
        Ok(reported.map(trial).chain(std::iter::repeat_with(answered).take(model.verdicts_given())).collect())
    }

    /// The model's calls. They touch only the scratch folder.
    fn script(&self, changes_folder: bool) -> Vec<Step> {
        let (work, call) = (self.work_folder(), |tool: &str, input| Step::Call { tool: tool.to_owned(), input });
        let tool = if shells::has_only_powershell(&self.environment) { "PowerShell" } else { "Bash" };
        let bash = |program: &str, path: &Path| {
            let path = if tool == "Bash" {
                paths::with_forward_slashes(path).replace('\'', r"'\''")
            } else {
                path.to_string_lossy().replace('\'', "''")
            };
            call(tool, json!({"command": format!("{program} '{path}'")}))
        };
        let notes = work.join("notes.txt");
        let mut script = vec![
            call(tool, json!({"command": "echo hello"})),
            if tool == "Bash" {
                bash("ls", &work.join("absent"))
            } else {
                call(tool, json!({"command": "Get-Process -Name no-such-program -ErrorAction Stop"}))
            },
            call("Write", json!({"file_path": notes, "content": "first line\n"})),
            call("Read", json!({"file_path": notes})),
            call("Edit", json!({"file_path": notes, "old_string": "first", "new_string": "opening"})),
            call("Grep", json!({"pattern": "line", "path": work})),
            call("Glob", json!({"pattern": "*.txt", "path": work})),
            // This command is not pre-approved, so it sets off a permission request.
            bash(if tool == "Bash" { "touch" } else { "New-Item" }, &work.join("asked")),
        ];
        // Away from the project, hooks such as `npm test` fail through no fault of their own.
        if changes_folder {
            script.extend([bash("cd", &work), bash("cd", self.project)]);
        }
        script.push(call(
            "Agent",
            json!({"description": "Say done", "prompt": "Say done.", "subagent_type": "general-purpose"}),
        ));
        script
    }

    fn converse(
        &self,
        settings: &Value,
        prompt: &str,
        arguments: &[&str],
        script: Vec<Step>,
    ) -> Result<(Finished, ScriptedModel)> {
        let config = self.folder().join("config");
        let work = self.work_folder();
        let _ = fs::remove_dir_all(&work);
        fs::create_dir_all(&work)?;
        crate::system::files::private::write(&config.join("settings.json"), settings.to_string().as_bytes())?;
        let model = ScriptedModel::start(script).context("can't listen on loopback")?;
        let mut command = Command::new(self.client);
        isolation::cut_off(&mut command, &self.environment, &config);
        command.env("ANTHROPIC_BASE_URL", model.url()).env("ANTHROPIC_API_KEY", DUMMY_KEY);
        command.envs(self.state.iter().map(TrialState::variable));
        command.env("CLAUDE_CODE_TMPDIR", self.folder()).current_dir(self.project);
        command
            .args(["-p", prompt, "--setting-sources", "user", "--strict-mcp-config", "--permission-mode", "default"])
            .args(arguments);
        command.arg("--add-dir").arg(&work).args(["--allowedTools", ALLOWED_TOOLS]);
        let finished = process::run(command, Vec::new(), TIMEOUT)
            .with_context(|| format!("can't start {}", self.client.display()))?;
        ensure!(finished.ending != Ending::TimedOut, "Claude Code didn't finish in {} minutes", TIMEOUT.as_secs() / 60);
        Ok((finished, model))
    }
}
