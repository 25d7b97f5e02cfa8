//! The one way to reach a failing command's output, which no hook's answer can replace.
//!
//! The client runs the text of `$CLAUDE_ENV_FILE` before each command, in a shell whose output is a
//! file that it reads after the shell exits. Our text pins that file at the start, and at the
//! exit has hooksmith rewrite it. None of this is documented, so at any doubt nothing is done.

use std::fs::OpenOptions;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::system::environment::{Environment, FOLDER_VARIABLES, MANAGED_FOLDER_VARIABLE, TRIAL_VARIABLE};
use crate::system::files::{self, MIB, paths};
use crate::system::program::stable_path;
use crate::system::trace;
use crate::system::trace::Traced;

pub const ENV_FILE_VARIABLE: &str = "CLAUDE_ENV_FILE";
const TEMP_VARIABLES: &[&str] =
    if cfg!(windows) { &["CLAUDE_CODE_TMPDIR", "TEMP", "TMP"] } else { &["CLAUDE_CODE_TMPDIR", "TMPDIR"] };
/// Given in place of the capture file's name when the shell can't find it. The file is then our standard input.
pub const BY_DESCRIPTOR: &str = "-";
pub const PROJECT_VARIABLE: &str = "CLAUDE_PROJECT_DIR";
/// The trap's process gets only these and the variables for folders, so that nothing a command exports can reach it.
const PINNED_VARIABLES: [&str; 6] =
    [super::files::FOLDER_VARIABLE, MANAGED_FOLDER_VARIABLE, TRIAL_VARIABLE, trace::VARIABLE, "PATH", "TZ"];
const MARK: &str = "__hooksmith_output";

pub fn temp_folders(environment: &Environment) -> Vec<&str> {
    let mut folders: Vec<&str> = TEMP_VARIABLES
        .iter()
        .filter_map(|name| environment.variable(name))
        .chain(cfg!(unix).then_some("/tmp"))
        .collect();
    folders.dedup();
    folders
}

/// Adds our text to `file`, unless it is there. `settings` are the variables that configure hooksmith.
pub fn set_trap(
    environment: &Environment,
    file: &Path,
    project: &Path,
    session: &str,
    settings: &[(&str, &str)],
) -> Result<()> {
    let existing = files::read_limited(file, MIB)?.unwrap_or_default();
    if memchr::memmem::find(&existing, MARK.as_bytes()).is_some() {
        return Ok(());
    }
    let program = stable_path(environment)?;
    let project = project.to_string_lossy();
    let pinned = FOLDER_VARIABLES.iter().chain(TEMP_VARIABLES).chain(&PINNED_VARIABLES);
    let variables =
        pinned.filter_map(|name| Some((*name, environment.variable(name)?))).chain(settings.iter().copied());
    let assignments: Vec<String> = variables
        .chain([(PROJECT_VARIABLE, &*project)])
        .map(|(name, value)| quoted(&format!("{name}={value}")))
        .collect();
    let command = starting(&paths::with_forward_slashes(&program), &assignments, cfg!(windows))
        + " --session "
        + &quoted(session);
    let line_break = if existing.is_empty() || existing.ends_with(b"\n") { "" } else { "\n" };
    let text = line_break.to_owned() + &shell_text(&command, &capture_globs(&temp_folders(environment), session));
    Ok(files::private::open(file, OpenOptions::new().append(true))?.write_all(text.as_bytes())?)
}

/// `hooksmith shell-exit`, with only the variables in `assignments`.
fn starting(program: &str, assignments: &[String], is_for_git_bash: bool) -> String {
    if is_for_git_bash {
        // In Git Bash a fork is slow, and paths among the arguments would be rewritten. So the program replaces the
        // shell.
        let variables: String = assignments.iter().map(|assignment| format!(" --variable {assignment}")).collect();
        let start = format!("shopt -s execfail && export MSYS2_ARG_CONV_EXCL='*' && exec {}", quoted(program));
        return format!("{start} shell-exit --as-the-shell{variables}");
    }
    // `env` would take a path that holds `=` for one more variable.
    let shield = if program.contains('=') { r#"/bin/sh -c 'exec "$0" "$@"' "# } else { "" };
    format!("/usr/bin/env -i {} {shield}{} shell-exit", assignments.join(" "), quoted(program))
}

fn inside(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::fs::read_dir(folder).traced().into_iter().flatten().flatten().map(|entry| entry.path())
}

/// The client's temp folder for each project.
fn project_folders(temp_folders: &[&str]) -> Vec<PathBuf> {
    let name = if cfg!(windows) { "claude".to_owned() } else { format!("claude-{}", files::platform::user_id()) };
    temp_folders.iter().flat_map(|temp| inside(&Path::new(temp).join(&name))).collect()
}

/// The capture file that is open as our standard input.
pub fn open_as_input(environment: &Environment, session: &str) -> Option<PathBuf> {
    let temp = temp_folders(environment);
    let is_it = files::platform::is_standard_input();
    let sessions = session_folder(&temp, session)
        .into_iter()
        .chain(project_folders(&temp).into_iter().flat_map(|project| inside(&project)));
    sessions.flat_map(|folder| inside(&folder.join("tasks"))).find(|file| is_it(file))
}

/// The client's temp folder for a session, where the model may read without being asked.
pub fn session_folder(temp_folders: &[&str], session: &str) -> Option<PathBuf> {
    let is_plain = session.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    project_folders(temp_folders)
        .into_iter()
        .map(|project| project.join(session))
        .find(|folder| is_plain && folder.is_dir())
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// Where the capture file may be, likeliest first. A later one is searched only if those before it fail.
fn capture_globs(temp_folders: &[&str], session: &str) -> Vec<String> {
    let within = |session: &str| {
        let globs = temp_folders.iter().map(|temp| {
            format!("{}/claude*/*/{session}/tasks/*.output", quoted(&paths::with_forward_slashes(temp.as_ref())))
        });
        globs.collect::<Vec<_>>().join(" ")
    };
    let of_this_session = session_folder(temp_folders, session)
        .map(|folder| format!("{}/tasks/*.output", quoted(&paths::with_forward_slashes(&folder))));
    // After `/clear` the client may keep using the earlier session's folder.
    vec![of_this_session.unwrap_or_else(|| within(&quoted(session))), within("*")]
}

/// For bash and zsh, on one line, so that it shifts the numbers in their errors as little as can be.
///
/// - A success starts `command` only from 10 MB, since the client keeps just the first 64 MiB of one. Only Linux tells
///   the size without a process.
/// - Apple's bash can't tell a file by `/dev/fd`. Where the shell can't pin it, hooksmith is handed the descriptor.
/// - zsh has both ways in: its hook outlives a command's own trap, but `set -e` skips it.
/// - bash's `trap -p` fails on a closed output only if there is a trap to print. Before bash 4.1 that takes a subshell.
/// - The redirections keep it all out of a trace, wherever `BASH_XTRACEFD` sends that.
fn shell_text(command: &str, globs: &[String]) -> String {
    let search = |glob: &String| format!(r#"for {MARK} in {glob}; do [ /dev/fd/1 -ef "${MARK}" ] && return 0; done;"#);
    let searches = globs.iter().map(search).collect::<Vec<_>>().join(" ");
    let pieces = [
        r#"__hooksmith_pin() { [ -z "${ZSH_VERSION-}" ] || setopt local_options null_glob;"#,
        &searches,
        "__hooksmith_output=-; [ ! -t 1 ] && [ ! -p /dev/stdout ]; };",
        r#"__hooksmith_end() { __hooksmith_size=; [ "$1" != 0 ] || IFS= read -r __hooksmith_size </proc/self/fdinfo/9 || :;"#,
        r#"case "$1$__hooksmith_size" in [1-9]*|0pos:?????????*) [ "${__hooksmith_output-}" != - ] && [ ! -s "${__hooksmith_output-}" ] || {"#,
        command,
        r#"--status "$1" --line "${BASH_EXECUTION_STRING-${ZSH_EXECUTION_STRING-}}" -- "$__hooksmith_output" <&9; } || :;;"#,
        "esac; __hooksmith_output=; };",
        r#"__hooksmith_exit() { { __hooksmith_end "$?"; } 2>/dev/null 9>&1 >/dev/null; };"#,
        r#"if __hooksmith_pin 2>/dev/null; then case "${ZSH_VERSION:+zsh}${BASH_VERSION-}" in"#,
        r#"zsh*) eval 'zshexit_functions+=(__hooksmith_exit)'; trap '{ __hooksmith_end "$?"; } 2>/dev/null 9>&1 >/dev/null' EXIT;;"#,
        r#"[23].*|4.0.*) [ -n "$(trap -p EXIT)" ] || trap '{ __hooksmith_end "$?"; } 2>/dev/null 9>&1 >/dev/null' EXIT;;"#,
        r#"?*) if trap -p EXIT >&- 2>/dev/null; then"#,
        r#"trap '{ __hooksmith_end "$?"; } 2>/dev/null 9>&1 >/dev/null {BASH_XTRACEFD}>/dev/null' EXIT; fi;;"#,
        "esac; fi; unset -f __hooksmith_pin\n",
    ];
    pieces.join(" ")
}
