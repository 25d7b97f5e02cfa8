//! The shell that runs a line of a user's settings, found as Claude Code finds it.

use std::path::{Path, PathBuf};

use super::environment::Environment;

pub const GIT_BASH_VARIABLE: &str = "CLAUDE_CODE_GIT_BASH_PATH";

fn in_program_files(environment: &Environment, below: &str) -> Option<PathBuf> {
    let folders = ["ProgramFiles", "ProgramFiles(x86)"].into_iter().filter_map(|name| environment.variable_os(name));
    folders.map(|folder| Path::new(folder).join(below)).find(|program| program.is_file())
}

/// Finds Git Bash. The `bash` on PATH is never used, since it may be WSL's.
pub fn git_bash(environment: &Environment) -> Option<PathBuf> {
    let named = environment.variable_os(GIT_BASH_VARIABLE).map(PathBuf::from).filter(|program| program.is_file());
    let beside_git = || {
        let git = environment.find_on_path("git")?;
        git.ancestors().skip(2).take(2).map(|top| top.join(r"bin\bash.exe")).find(|program| program.is_file())
    };
    named.or_else(|| in_program_files(environment, r"Git\bin\bash.exe")).or_else(beside_git)
}

/// True on Windows without Git Bash.
pub fn has_only_powershell(environment: &Environment) -> bool {
    cfg!(windows) && git_bash(environment).is_none()
}

/// The program and arguments that run `line`. PowerShell is used if it is asked for, or if there is no POSIX shell.
pub fn words_for(environment: &Environment, line: &str, wants_powershell: bool) -> Vec<String> {
    let posix = if cfg!(windows) { git_bash(environment) } else { Some("/bin/sh".into()) };
    let powershell = || {
        let newest =
            environment.find_on_path("pwsh").or_else(|| in_program_files(environment, r"PowerShell\7\pwsh.exe"));
        newest.unwrap_or_else(|| if cfg!(windows) { "powershell" } else { "pwsh" }.into())
    };
    let (program, options): (PathBuf, &[&str]) = match posix.filter(|_| !wants_powershell) {
        Some(program) => (program, &["-c"]),
        None => (powershell(), &["-NoProfile", "-NonInteractive", "-Command"]),
    };
    [&*program.to_string_lossy()].into_iter().chain(options.iter().copied()).chain([line]).map(str::to_owned).collect()
}
