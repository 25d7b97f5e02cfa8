//! The builtins that change the shell's own state, or run text in it.

use std::path::Path;

use super::Walker;
use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{Command, MAX_PATH_BYTES, Machine, OUTPUT, Shell, is_known};
use crate::system::files::{paths, typed_path};
use crate::system::text::display;

const MAX_FOLDER_DEPTH: usize = 64;

impl Walker<'_> {
    /// `None` if `command` is not one of these builtins.
    pub(super) fn builtin(&mut self, command: &Command) -> Option<String> {
        let sets_a_variable = command.is("export local declare typeset readonly unset read")
            || (command.is("printf") && command.arguments.first().is_some_and(|first| first.starts_with("-v")));
        self.line.is_intricate |= sets_a_variable;
        match command.program.as_str() {
            "cd" | "chdir" => self.try_folder(command.options("").operands.first().copied()),
            "pushd" => self.try_folder(Some(command.options("").operand(0))),
            "set" => {
                self.state.stops_at_errors |= command.options("").has("-e") || command.has_word("errexit");
                return None;
            }
            "popd" => self.change_folder(Some("-")),
            "export" | "local" | "declare" | "typeset" | "readonly" => {
                command
                    .arguments
                    .iter()
                    .filter_map(|word| word.split_once('='))
                    .for_each(|(name, value)| self.set(name, value));
            }
            "unset" => command.options("").operands.iter().for_each(|name| self.set(name, "")),
            "read" => {
                let names = command.options("-d -n -N -p -t -u -a").operands;
                let line = command.input.as_deref().filter(|_| names.len() == 1).and_then(|input| input.lines().next());
                names.iter().for_each(|name| self.set(name, line.unwrap_or(OUTPUT)));
            }
            "eval" => return Some(self.script(&command.arguments.join(" "), command.input.clone())),
            "trap" => drop(self.in_subshell(|walker| walker.script(command.options("").operand(0), None))),
            "source" | "." => {
                let script = self.script_file(command.arguments.first()?, command)?;
                return Some(self.script(&script, None));
            }
            _ => return None,
        }
        Some(String::new())
    }

    /// A `cd` fails if its folder is missing, and the line hasn't made it.
    fn try_folder(&mut self, target: Option<&str>) {
        let left = self.state.folder.clone();
        let if_failed_before = self.state.folder_if_cd_fails.take();
        self.change_folder(target);
        let folder = &*self.state.folder;
        let name = folder.rsplit('/').next().unwrap_or_default();
        // A word with spaces is more likely the script that this `cd` is in.
        let names_it = |earlier: &Command, word: &str| {
            let word = display::head(word, MAX_PATH_BYTES);
            word.contains(name) && (!word.contains(' ') || earlier.is("mkdir git cp mv"))
        };
        let may_make_it = |earlier: &Command| {
            earlier.is("mktemp")
                || (!earlier.is("cd pushd ls echo rm test [")
                    && earlier.arguments.iter().take(64).any(|word| names_it(earlier, word)))
        };
        let removes_it = |earlier: &Command| {
            let is_it = |word: &str| {
                earlier.locate(word).is_some_and(|found| Path::new(folder).starts_with(paths::tidy(&found.whole())))
            };
            earlier.is("rm rmdir mv")
                && earlier.arguments.len() < 64
                && access::of(earlier).iter().any(|(usage, word)| *usage == Use::Delete && is_it(word))
        };
        let is_missing = self.state.machine == Machine::This
            && is_known(folder)
            && !folder.contains(['*', '?'])
            && (self.line.commands.iter().rev().take(200))
                .filter(|earlier| !earlier.is_wrapper || earlier.shell == Shell::Posix)
                .find_map(
                    |earlier| if removes_it(earlier) { Some(true) } else { may_make_it(earlier).then_some(false) },
                )
                .unwrap_or_else(|| !Path::new(folder).is_dir());
        if is_missing {
            self.state.folder_before_doubtful_cd.get_or_insert(left);
        }
        // Only a full path that exists leads to the same place from either folder.
        self.state.folder_if_cd_fails = if_failed_before
            .filter(|_| is_missing || target.is_some_and(|path| !path.starts_with('-') && !typed_path::is_whole(path)));
    }

    pub(super) fn change_folder(&mut self, target: Option<&str>) {
        let folder = match target {
            None => self.variable("HOME"),
            Some("-") => self.variable("OLDPWD"),
            Some(path) => Some(self.path_of(path)),
        };
        // Each later command costs as much as its folder is deep.
        let is_too_long =
            |folder: &String| folder.len() > MAX_PATH_BYTES || folder.matches('/').count() > MAX_FOLDER_DEPTH;
        self.line.is_cut_short |= folder.as_ref().is_some_and(is_too_long);
        let folder = folder.filter(|folder| !is_too_long(folder));
        let left = std::mem::replace(&mut self.state.folder, folder.as_deref().unwrap_or(OUTPUT).into());
        self.set("OLDPWD", &left);
    }
}
