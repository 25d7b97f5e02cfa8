//! What a container deletes through its mounts is gone outside it too.

use std::path::Path;

use crate::analysis::shell::{Command, Options, is_known};
use crate::system::files::paths;

/// Each mount that can be written: its source, and its place in the container.
fn writable<'a>(options: &'a Options) -> impl Iterator<Item = (&'a str, &'a str)> {
    let short = options.values("-v --volume").filter_map(|mount| {
        let (source, rest) = mount.split_once(":/")?;
        let (_, flags) = rest.split_once(':').unwrap_or((rest, ""));
        let target = mount[source.len() + 1..].split(':').next()?;
        (!flags.split(',').any(|flag| flag == "ro")).then_some((source, target))
    });
    let long = options.values("--mount").filter_map(|mount| {
        let field = |names: [&str; 3]| {
            mount.split(',').filter_map(|pair| pair.split_once('=')).find(|(name, _)| names.contains(name))
        };
        let is_read_only = mount.split(',').any(|pair| matches!(pair, "ro" | "readonly" | "readonly=true"));
        Some((field(["source", "src", ""]).filter(|_| !is_read_only)?.1, field(["target", "dst", "destination"])?.1))
    });
    short.chain(long)
}

/// The deletions among `inside`, restated as commands of the machine on which `container` starts.
pub fn deletions_outside(container: &Command, options: &Options, inside: &[Command]) -> Vec<Command> {
    let restated = |program: &str, arguments: Vec<String>| Command {
        spelled: program.to_owned(),
        program: program.to_owned(),
        arguments,
        restates: Some(container.shown().into()),
        redirections: Vec::new(),
        is_wrapper: false,
        is_translation: true,
        ..container.clone()
    };
    let mut found = Vec::new();
    for command in inside.iter().filter(|command| command.is("rm")).take(50) {
        let folder = Some(&*command.folder).filter(|folder| is_known(folder)).or(options.value("-w --workdir"));
        let flags = command.arguments.iter().filter(|word| word.starts_with('-')).cloned();
        for word in command.options("").operands.into_iter().take(50) {
            let path = paths::tidy(&Path::new(folder.unwrap_or("/…")).join(word));
            for (source, target) in writable(options) {
                let Ok(below) = path.strip_prefix(target).map(paths::with_forward_slashes) else { continue };
                if source.starts_with(['/', '.', '~', '$']) {
                    // A mount point can't be removed, only emptied.
                    let outside =
                        format!("{}/{}", source.trim_end_matches('/'), if below.is_empty() { "*" } else { &below });
                    found.push(restated("rm", flags.clone().chain([outside]).collect()));
                } else {
                    found.push(restated("docker", ["volume", "rm", source].map(str::to_owned).to_vec()));
                }
            }
        }
    }
    found
}
