//! Finds git's subcommand behind its global options.

use super::{Command, Options};
use crate::system::files::paths;

pub const GLOBAL_VALUED: &str = "-C -c --git-dir --work-tree --namespace --config-env --super-prefix --attr-source";

/// `git -C x reset --hard` as the command `reset --hard`, run in `x`.
pub fn subcommand(command: &Command) -> Option<Command> {
    let (global, rest) = command.is("git").then(|| Options::leading(&command.arguments, GLOBAL_VALUED))?;
    let (name, arguments) = rest.split_first()?;
    let enter = |folder: String, next| {
        paths::with_forward_slashes(&paths::joined(folder.as_ref(), command.path_text(next).as_ref().as_ref()))
    };
    let folder = global.values("-C").fold(command.folder.to_string(), enter);
    Some(Command { program: name.clone(), arguments: arguments.to_vec(), folder: folder.into(), ..command.clone() })
}
