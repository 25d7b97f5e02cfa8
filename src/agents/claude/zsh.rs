//! Whether Claude Code runs commands in zsh, and with which options.

use std::path::{Path, PathBuf};

use super::files;
use super::version::Version;
use crate::event::Zsh;
use crate::system::environment::Environment;

/// From this version on, the client switches zsh's EQUALS off.
const WITHOUT_EQUALS: Version = [2, 1, 328];

pub fn is_the_shell(environment: &Environment) -> bool {
    let shell = environment.variable("CLAUDE_CODE_SHELL").or(environment.variable("SHELL"));
    // A prefix hands the line to a program that may be any shell.
    shell.is_some_and(|shell| shell.ends_with("/zsh")) && environment.variable("CLAUDE_CODE_SHELL_PREFIX").is_none()
}

pub fn set_up(environment: &Environment) -> Option<Zsh> {
    let folder = environment.variable_os("ZDOTDIR").map(Path::new).or(environment.home().ok())?;
    // The client records the user's options at a session's first command, and starts each later one from that record.
    let of_the_user = newest_snapshot(environment)
        .map_or_else(|| [".zprofile", ".zshrc", ".zlogin"].map(|name| folder.join(name)).into(), |it| vec![it]);
    let of_the_system = ["/etc/zshenv", "/etc/zsh/zshenv"].map(PathBuf::from);
    let start_files = of_the_user.into_iter().chain([folder.join(".zshenv")]).chain(of_the_system).collect();
    // Clients too old to name themselves have it on.
    let may_expand_equals = environment
        .variable("AI_AGENT")
        .is_none_or(|name| version_in(name).is_some_and(|version| version < WITHOUT_EQUALS));
    Some(Zsh { start_files, may_expand_equals })
}

/// From `claude-code_2-1-358_harness`.
fn version_in(name: &str) -> Option<Version> {
    let numbers = name.strip_prefix("claude-code_")?.split('_').next()?.split('-');
    numbers.map(|number| number.parse().ok()).collect::<Option<Vec<u32>>>()?.try_into().ok()
}

fn newest_snapshot(environment: &Environment) -> Option<PathBuf> {
    let entries = std::fs::read_dir(files::user_folder(environment).ok()?.join("shell-snapshots")).ok()?.flatten();
    let of_zsh = entries.filter(|entry| entry.file_name().as_encoded_bytes().starts_with(b"snapshot-zsh-"));
    of_zsh.max_by_key(|entry| entry.metadata().and_then(|metadata| metadata.modified()).ok()).map(|entry| entry.path())
}
