//! What features may know of Claude Code's own files, settings and process.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::{capture, compaction, files, mcp, payload, zsh};
use crate::event::{Event, HostFiles, HostProcess, HostSettings, HostShell, McpServer, Zsh};
use crate::system::environment::Environment;
use crate::system::files::{paths, platform};
use crate::system::text::words;
use crate::system::trace::Traced;
use crate::system::{json, shells};

pub struct ClaudeHost<'a> {
    pub environment: &'a Environment,
    pub project: &'a Path,
}

impl ClaudeHost<'_> {
    fn settings(&self) -> Vec<Value> {
        self.settings_files().iter().map(|file| json::read_file(file)).collect()
    }
}

impl HostFiles for ClaudeHost<'_> {
    fn folders(&self) -> Vec<PathBuf> {
        let mut folders: Vec<PathBuf> =
            files::user_folder(self.environment).into_iter().chain([self.project.join(files::FOLDER)]).collect();
        folders.dedup();
        folders
    }

    fn instruction_files(&self) -> Vec<PathBuf> {
        let in_project = super::SPEC.instruction_files.iter().map(|name| self.project.join(name));
        let mut of_the_project: Vec<PathBuf> =
            in_project.chain([self.project.join(files::FOLDER).join("CLAUDE.md")]).collect();
        // The client reads these only in a project that has none of its own.
        if !of_the_project.iter().any(|file| file.is_file()) {
            of_the_project = vec![self.project.join("AGENTS.md"), self.project.join(files::FOLDER).join("AGENTS.md")];
        }
        let of_the_user = files::user_folder(self.environment).map(|folder| folder.join("CLAUDE.md")).ok();
        of_the_project.extend(of_the_user.filter(|file| !of_the_project.contains(file)));
        of_the_project
    }

    fn settings_files(&self) -> Vec<PathBuf> {
        let in_project = files::settings_in_project(self.environment, self.project);
        files::user_settings(self.environment).into_iter().chain(in_project).collect()
    }

    fn is_named_as_settings(&self, path: &Path) -> bool {
        crate::agents::is_a_control_file(path)
    }

    fn hook_settings(&self, text: &str) -> Option<Value> {
        crate::agents::control_files::what_decides(text)
    }

    fn switches_hooks_off(&self, variable: &str) -> bool {
        crate::agents::switches_hooks_off(variable)
    }

    fn is_run_by_a_hook(&self, path: &Path) -> bool {
        crate::agents::control_files::is_run_by_a_hook(
            &self.settings_files(),
            self.project,
            self.environment.home().ok(),
            path,
        )
    }

    fn readable_folder(&self, event: &Event) -> Option<PathBuf> {
        let beside_its_output =
            || Some(payload::capture_file(event.kind, &event.native)?.parent()?.parent()?.to_owned());
        capture::session_folder(&capture::temp_folders(self.environment), event.session()?).or_else(beside_its_output)
    }
}

impl HostSettings for ClaudeHost<'_> {
    fn added_folders(&self) -> Vec<PathBuf> {
        let settings = self.settings();
        let lists = settings.iter().filter_map(|settings| settings["permissions"]["additionalDirectories"].as_array());
        // No payload or variable tells of `--add-dir`, which takes every word up to the next flag.
        let arguments = self.process().map(platform::arguments_of).unwrap_or_default();
        let flagged = arguments.chunk_by(|_, next| !next.starts_with('-')).flat_map(|words| {
            match words[0].strip_prefix("--add-dir") {
                Some("") => words[1..].iter().map(String::as_str).collect(),
                attached => Vec::from_iter(attached.and_then(|rest| rest.strip_prefix('='))),
            }
        });
        let names = lists.flatten().filter_map(Value::as_str).chain(flagged);
        names.map(|name| paths::starting_at(self.project, self.environment.home().ok(), name)).collect()
    }

    fn is_read_only(&self, subagent_kind: &str) -> bool {
        let file_name = Path::new(subagent_kind).file_name().unwrap_or_default();
        let read = |folder: &PathBuf| {
            std::fs::read_to_string(folder.join("agents").join(file_name).with_added_extension("md")).traced().ok()
        };
        let Some(definition) = self.folders().iter().rev().find_map(read) else {
            return words::lists("Explore Plan", subagent_kind);
        };
        let header =
            definition.split("---").nth(1).and_then(|text| yaml_rust2::YamlLoader::load_from_str(text).ok()?.pop());
        let listed = |field: &str| {
            let value = &header.as_ref()?[field];
            value
                .as_str()
                .map(str::to_owned)
                .or_else(|| Some(value.as_vec()?.iter().filter_map(|tool| tool.as_str()).collect::<Vec<_>>().join(",")))
        };
        let names = |tools: &str, tool: &str| tools.split([',', ' ']).any(|listed| listed == tool);
        ["Edit", "Write"].iter().all(|tool| {
            listed("tools").is_some_and(|tools| !names(&tools, tool) && !names(&tools, "*"))
                || listed("disallowedTools").is_some_and(|tools| names(&tools, tool))
        })
    }

    fn mcp_servers(&self) -> Vec<McpServer> {
        mcp::configured(&files::own_state(self.environment), self.project, &self.settings())
    }

    fn compacts_at(&self, model: Option<&str>) -> Option<u64> {
        let variable = self.environment.variable(compaction::WINDOW_VARIABLE).and_then(compaction::window_in);
        variable.or_else(|| compaction::window(&self.settings(), model))
    }

    fn usable_share_of_the_window(&self) -> f64 {
        self.environment.variable(compaction::SHARE_VARIABLE).and_then(compaction::share_in).unwrap_or(1.0)
    }

    fn tells_the_git_state(&self) -> bool {
        let is_off = self.environment.variable("CLAUDE_CODE_DISABLE_GIT_INSTRUCTIONS").map(words::means_yes);
        let in_settings =
            || self.settings().iter().rev().find_map(|settings| settings["includeGitInstructions"].as_bool());
        is_off.map(|is_off| !is_off).or_else(in_settings).unwrap_or(true)
    }

    fn output_token_limit(&self) -> Option<u64> {
        self.environment.variable("CLAUDE_CODE_MAX_OUTPUT_TOKENS")?.trim().parse().ok()
    }
}

impl HostShell for ClaudeHost<'_> {
    fn shell_start_file(&self) -> Option<&Path> {
        self.environment.variable_os(capture::ENV_FILE_VARIABLE).map(Path::new)
    }

    fn catch_failing_output(&self, session: &str, settings: &[(&str, &str)]) -> Result<()> {
        self.shell_start_file()
            .map_or(Ok(()), |file| capture::set_trap(self.environment, file, self.project, session, settings))
    }

    fn sandboxes_commands(&self) -> bool {
        self.settings().iter().rev().find_map(|settings| settings["sandbox"]["enabled"].as_bool()).unwrap_or(false)
    }

    fn has_our_mod(&self) -> bool {
        super::own_mod::is_installed(self.environment)
    }

    fn runs_zsh(&self) -> bool {
        zsh::is_the_shell(self.environment)
    }

    fn zsh(&self) -> Option<Zsh> {
        zsh::set_up(self.environment)
    }

    fn offers_powershell(&self) -> bool {
        let name = "CLAUDE_CODE_USE_POWERSHELL_TOOL";
        let in_settings =
            self.settings().iter().rev().find_map(|settings| Some(settings["env"][name].as_str()?.to_owned()));
        let chosen = in_settings.or_else(|| self.environment.variable(name).map(str::to_owned));
        chosen.map_or(cfg!(windows), |value| words::means_yes(&value)) || shells::has_only_powershell(self.environment)
    }
}

impl HostProcess for ClaudeHost<'_> {
    fn process(&self) -> Option<u32> {
        self.environment.variable("CLAUDE_PID")?.parse().ok()
    }

    fn is_attended(&self) -> bool {
        let entry = self.environment.variable("CLAUDE_CODE_ENTRYPOINT").unwrap_or_default();
        // Older clients don't set this variable, and then the entry point decides.
        let attended = self.environment.variable("CLAUDE_CODE_SESSION_ATTENDED");
        attended.map_or(entry == "cli", |value| value == "1" && !entry.starts_with("sdk-"))
    }

    // The client never shows a SessionEnd hook's message, so we write to its terminal. With this reason for ending, the
    // client has already left the screen, so the line disturbs nothing.
    #[cfg(unix)]
    fn say_on_leaving(&self, event: &Event, line: &str) -> bool {
        event.native["reason"] == "prompt_input_exit"
            && crate::system::process::terminal::write_line(self.process(), line).is_some()
    }
}
