//! Programs and scripts that can't start.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::Command;
use super::targets::{self, Target};
use crate::analysis::finding::{Finding, Severity};
use crate::system::files::{self, paths, platform};
use crate::system::text::words;
use crate::system::{shells, start_up};

/// Folders below the home folder that a shell's start-up file usually adds to PATH. `*` is any name.
const PERSONAL_FOLDERS: &str = ".local/bin bin .cargo/bin go/bin .bun/bin .deno/bin .volta/bin .npm-global/bin .pyenv/shims \
    .rbenv/shims .asdf/shims .local/share/mise/shims .nvm/versions/node/*/bin .local/share/fnm/node-versions/*/installation/bin";

fn effect_of(command: &Command) -> String {
    format!("so the hook can't start, and {} {}", command.wording.client, command.wording.after_a_failure)
}

pub fn check(command: &Command) -> Vec<Finding> {
    let targets = targets::of(command.line);
    let mut seen = HashSet::new();
    let needed = targets.iter().filter(|target| seen.insert(target.word) && !is_provided_for(command, target));
    let mut findings: Vec<Finding> = needed.filter_map(|target| judge(command, target)).collect();
    // If the line has a fallback, a missing program may be expected.
    let text = &command.text;
    let has_fallback = text.contains("||") && !text.contains("|| exit 2");
    if has_fallback
        || text.contains("[[")
        || text.contains("case ")
        || command
            .line
            .commands
            .iter()
            .any(|other| other.is("[ test which type hash") || other.is("command") && other.has_word("-v"))
    {
        for finding in findings.iter_mut().filter(|finding| finding.severity == Severity::Error) {
            finding.severity = if finding.id == "program-missing" { Severity::Info } else { Severity::Warning };
            finding.message = finding.message.replace(&effect_of(command), "so that part of the hook can't run");
        }
    }
    findings
}

/// Whether the line first tests for the program, creates it, or defines it.
fn is_provided_for(command: &Command, target: &Target) -> bool {
    let word = target.word;
    let text = &command.text;
    let mut earlier = command.line.commands.iter().take_while(|other| !std::ptr::eq(*other, target.command));
    let name = word.rsplit('/').next().unwrap_or_default();
    earlier.any(|other| {
        !other.is_wrapper
            && (other.arguments.iter().any(|argument| argument == word)
                || other.redirections.iter().any(|(_, path)| path == word))
    }) || (text.contains("[[") && text.matches(name).count() > 1 && word.contains('/'))
        || [format!("{word}()"), format!("{word} ()"), format!("function {word}")]
            .iter()
            .any(|definition| text.contains(definition))
        || (!word.contains('/') && target.is_run_directly && text.contains("PATH="))
}

fn find(command: &Command, name: &str) -> Option<PathBuf> {
    let path =
        command.setting.variables.get("PATH").map(OsStr::new).or(command.setting.environment.variable_os("PATH"));
    let in_git_bash = || {
        let bash = shells::git_bash(command.setting.environment).filter(|_| cfg!(windows) && command.has_shell)?;
        let folders = ["..", "../../usr/bin", "../../mingw64/bin"].map(|folder| paths::tidy(&bash.join(folder)));
        files::find_program(&std::env::join_paths(folders).ok()?, name)
    };
    files::find_program(path.unwrap_or("/usr/bin:/bin".as_ref()), name).or_else(in_git_bash)
}

fn judge(command: &Command, target: &Target) -> Option<Finding> {
    let word = target.word;
    if !command.has_shell
        && (word.starts_with(['~', '$']) || (target.is_run_directly && word.contains(' ') && !Path::new(word).exists()))
    {
        let finding = Finding::error(
            "args-no-shell",
            format!("with `args` there is no shell to read `{word}`, so the hook fails"),
        );
        let variable = command.wording.project_folder.trim_start_matches('$');
        return Some(finding.fix(format!("give `command` the program alone, and use full paths or ${{{variable}}}")));
    }
    if target.is_run_directly && !word.contains(std::path::is_separator) {
        return on_path(command, word);
    }
    let path = target.path()?;
    let path = if cfg!(windows) && !path.exists() {
        files::find_program("".as_ref(), path.to_str()?).unwrap_or(path)
    } else {
        path
    };
    let (shown, effect) = (path.display(), effect_of(command));
    // node finds `hook.js` by the name `hook`.
    if !(path.exists() || target.command.is("node") && path.with_added_extension("js").exists()) {
        let exits_with_2 = !target.is_run_directly && words::matches_any("python* uv sh", &target.command.program);
        let effect = if exits_with_2 && command.wording.blocks_on_2 {
            format!("so {} exits with 2, which {} takes for a block", target.command.program, command.wording.client)
        } else {
            effect
        };
        return Some(
            Finding::error("script-missing", format!("{shown} doesn't exist, {effect}"))
                .fix("correct the path, or remove the hook"),
        );
    }
    if target.is_run_directly && !platform::is_executable(&path) {
        let fix = if path.is_dir() {
            "name a file in that folder".to_owned()
        } else {
            format!("run `chmod +x {}`", shlex::try_quote(&shown.to_string()).unwrap_or_default())
        };
        return Some(Finding::error("script-not-executable", format!("{shown} is not executable, {effect}")).fix(fix));
    }
    first_line(command, target, &path).or_else(|| emptied(target, &path))
}

/// Overwriting its script is one way to switch a hook off.
fn emptied(target: &Target, path: &Path) -> Option<Finding> {
    let does_nothing = |line: &str| line.starts_with('#') || ["", "exit", "exit 0"].contains(&line);
    let finding =
        Finding::info("script-empty", format!("{} does nothing, so this hook checks nothing", path.display()));
    (target.content()?.lines().map(str::trim).all(does_nothing) && !target.command.is("source ."))
        .then(|| finding.fix("restore the script, or remove the hook"))
}

fn first_line(command: &Command, target: &Target, path: &Path) -> Option<Finding> {
    let content = target.content()?;
    let (shown, effect) = (path.display(), effect_of(command));
    let first = content.split('\n').next()?;
    let has_carriage_return = first.ends_with('\r') && !cfg!(windows);
    if has_carriage_return && (target.is_run_directly || target.command.is("sh bash zsh dash source .")) {
        let finding = Finding::error("script-crlf", format!("{shown} has Windows line endings (CRLF), {effect}"));
        return Some(finding.fix("save it with LF line endings; `*.sh text eol=lf` in .gitattributes keeps them"));
    }
    if !target.is_run_directly {
        return None;
    }
    let Some(interpreter) = first.strip_prefix("#!") else {
        let is_foreign = targets::has_script_ending(target.word) && !target.word.ends_with("sh");
        let finding =
            Finding::error("script-interpreter", format!("{shown} doesn't start with `#!`, so it is run as shell"));
        return is_foreign
            .then(|| finding.fix("add a first line such as #!/usr/bin/env python3, with no byte-order mark"));
    };
    let mut words = interpreter.split_whitespace();
    let program = words.next()?;
    let missing = match words.find(|word| !word.starts_with('-') && !word.contains('=')) {
        _ if !cfg!(windows) && !Path::new(program).exists() => program,
        Some(name) if program.ends_with("/env") && find(command, name).is_none() => name,
        _ => return None,
    };
    Some(
        Finding::error("script-interpreter", format!("{shown} needs `{missing}`, which isn't here, {effect}"))
            .fix(format!("install {missing}, or change the script's first line")),
    )
}

fn on_path(command: &Command, name: &str) -> Option<Finding> {
    if let Some(found) = find(command, name) {
        let is_per_terminal = found.iter().any(|part| part == ".nvm" || part == "fnm_multishells");
        let message = format!(
            "`{name}` is on PATH only in an interactive shell, so this fails when {} starts from an app or a service",
            command.wording.client
        );
        return is_per_terminal
            .then(|| Finding::info("program-interactive", message).fix(format!("write {}", found.display())));
    }
    let home = command.setting.environment.home().ok();
    let start_up = home
        .iter()
        .flat_map(|home| start_up::read(home, home))
        .map(|(_, text)| format!("\n{text}"))
        .collect::<String>();
    let elsewhere = home.and_then(|home| {
        personal_folders(home, &start_up)
            .into_iter()
            .map(|folder| folder.join(name))
            .find(|path| platform::is_executable(path))
    });
    let is_alias = [format!("alias {name}="), format!("\n{name}()"), format!("function {name}")]
        .iter()
        .any(|definition| start_up.contains(definition));
    let in_project =
        Some(format!("node_modules/.bin/{name}")).filter(|path| command.setting.project.join(path).exists());
    let (place, fix) = match (elsewhere, in_project) {
        (_, Some(path)) => ("is not on PATH", format!("write \"{}\"/{path}", command.wording.project_folder)),
        (Some(path), _) => ("is only on an interactive shell's PATH", format!("write {}", path.display())),
        _ if is_alias => {
            ("is an alias or function of your interactive shell", "write out the command that it stands for".to_owned())
        }
        _ => ("is not on PATH", format!("install {name}, or give its full path")),
    };
    Some(Finding::error("program-missing", format!("`{name}` {place}, {}", effect_of(command))).fix(fix))
}

fn personal_folders(home: &Path, start_up: &str) -> Vec<PathBuf> {
    let added = start_up.lines().filter_map(|line| line.split_once("PATH=")).flat_map(|(_, value)| value.split(':'));
    let added = added.map(|folder| {
        ["$HOME/", "${HOME}/", "~/"]
            .iter()
            .fold(folder.trim().replace(['"', '\''], ""), |folder, home| folder.replace(home, ""))
    });
    let expand = |folder: String| match folder.split_once("/*/") {
        Some((parent, rest)) => std::fs::read_dir(home.join(parent))
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path().join(rest))
            .collect(),
        None => vec![home.join(folder)],
    };
    added.chain(PERSONAL_FOLDERS.split(' ').map(str::to_owned)).flat_map(expand).collect()
}
