//! Whether a session in a linked worktree is about to change the main checkout.

use std::path::Path;

use anyhow::Result;

use crate::analysis::shell::{self, Command, Machine};
use crate::features::Context;

/// git's commands that change a checkout's files, index or branch.
const CHANGES_THE_CHECKOUT: &str =
    "add am apply bisect checkout cherry-pick clean commit merge mv pull rebase reset restore revert rm stash switch";
/// Programs that write into the folder that they run in, without naming a file.
const WRITES_HERE: &str = "npm pnpm yarn bun cargo go uv poetry make";
const FORMATTERS: &str = "black isort ruff rustfmt gofmt goimports";

pub fn is_left(context: &Context) -> Result<bool> {
    let workspace = &context.workspace;
    let call = context.call();
    let trees = &workspace.trees;
    let main = workspace.trees.main_root();
    let checkout_of = |path: &Path| trees.project_checkout_of(&workspace.resolved(path));
    if context.event.call.is_none()
        || [workspace.project, context.started_in]
            .iter()
            .all(|folder| checkout_of(folder).is_none_or(|root| root == main))
    {
        return Ok(false);
    }
    // git keeps every worktree's own data in the main checkout's `.git`.
    let is_in_main = |path: &Path| {
        checkout_of(path).as_ref() == Some(&main) && !workspace.resolved(path).starts_with(main.join(".git"))
    };
    let changes_main = |command: &Command| {
        let git = shell::git::subcommand(command);
        let names_main =
            |word: &str| git.as_ref().unwrap_or(command).locate(word).is_some_and(|found| is_in_main(&found.certain));
        match &git {
            Some(git) => {
                git.is(CHANGES_THE_CHECKOUT) && !(git.is("stash") && git.has_word("list show")) && names_main(".")
            }
            None if command.is("mkdir rmdir chmod") => {
                command.options("-m").operands.into_iter().skip(usize::from(command.is("chmod"))).any(names_main)
            }
            None if command.is("patch tar unzip") => {
                let options = command.options("-C -d -f -p -i --directory");
                names_main(options.value("-C -d --directory").unwrap_or("."))
            }
            None if command.has_word("--write --fix")
                || command.is(FORMATTERS) && !command.has_word("check --check --diff -l") =>
            {
                let operands = command.options("").operands;
                let mut paths = operands.iter().filter(|word| word.contains(['.', '/'])).peekable();
                if paths.peek().is_some() { paths.any(|word| names_main(word)) } else { names_main(".") }
            }
            None => command.is(WRITES_HERE) && names_main("."),
        }
    };
    Ok(call.files()?.iter().any(|file| file.usage.alters() && !file.is_uncertain && is_in_main(&file.path))
        || call.commands().iter().filter(|command| command.machine == Machine::This).any(changes_main))
}
