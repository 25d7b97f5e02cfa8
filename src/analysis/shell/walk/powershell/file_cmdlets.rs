//! The cmdlets that work on files, the network and programs, each as the Unix command that does the same.

use super::binding::Bound;
use super::items::{self, with_dot_files};
use super::{Items, lines_of, unknown};
use crate::analysis::shell::walk::Walker;
use crate::analysis::shell::{Command, OUTPUT};
use crate::system::text::words;

impl Walker<'_> {
    pub(super) fn on_files(&mut self, typed: &Command, bound: &Bound, piped: Option<Items>) -> Items {
        let named = bound.items("Path LiteralPath FilePath");
        let is_piped = piped.is_some();
        let written = if bound.has("Value") || bound.has("InputObject") {
            bound.items("Value InputObject")
        } else {
            piped.clone().unwrap_or_default()
        };
        let takes_piped_paths = named.is_empty()
            && !words::lists("set-content add-content tee-object new-item select-string", bound.action);
        let all = if takes_piped_paths { piped.unwrap_or_default() } else { named };
        let paths = self.file_paths(all.clone());
        let is_forced = bound.is_on("Force");
        let text = || Some((written.join("\n") + "\n").into());
        let mut run = |words: &[&str], operands: Items| lines_of(&self.translate(typed, words, operands, None));
        match bound.action {
            // `rmdir /s /q` is meant for `cmd`. It fails here, but would be tried there next.
            "remove-item" if typed.has_word("/s /S /q /Q") => lines_of(&self.cmd_builtin(typed).unwrap_or_default()),
            "remove-item" => {
                if bound.is_on("Recurse")
                    && let Some(key) = all.iter().find(|path| items::is_in_the_registry(path))
                {
                    run(&["reg", "delete"], vec![key.clone()]);
                }
                let reaches_hidden = is_forced && !is_piped && !bound.has("Exclude");
                let chosen = with_dot_files(
                    items::selected(bound, [paths, bound.surplus.clone()].concat(), false),
                    reaches_hidden,
                );
                run(if bound.is_on("Recurse") { &["rm", "-r", "--"] } else { &["rm", "--"] }, chosen)
            }
            "get-content" => run(&["cat", "--"], items::selected(bound, paths, false)),
            "select-string" => {
                // Piped files are searched, and piped text is no path.
                let files =
                    written.iter().filter(|item| paths.is_empty() && crate::system::files::typed_path::is_whole(item));
                // As with `grep -r`, a search of everything names no file.
                let files = files.map(|path| path.strip_suffix("/**/*").unwrap_or(path).to_owned());
                let operands =
                    [bound.first("Pattern").to_owned()].into_iter().chain(paths.clone()).chain(files).collect();
                self.translate(
                    typed,
                    if bound.is_on("Quiet") { &["grep", "-q", "--"] } else { &["grep", "--"] },
                    operands,
                    is_piped.then(|| OUTPUT.into()),
                );
                super::values::derived_from(&written)
            }
            "set-content" | "add-content" | "tee-object" => {
                let appends = bound.action == "add-content" || bound.is_on("Append") || bound.is_on("NoClobber");
                self.state.is_captured |= bound.action != "tee-object";
                self.translate(typed, if appends { &["tee", "-a", "--"] } else { &["tee", "--"] }, paths, text());
                if bound.action == "tee-object" { written } else { Vec::new() }
            }
            "new-item" => {
                let start = if paths.is_empty() && all.is_empty() { vec![".".to_owned()] } else { paths };
                let made = if bound.has("Name") { self.concatenated(start, "/", &bound.items("Name")) } else { start };
                self.state.is_captured = true;
                match bound.first("ItemType").to_ascii_lowercase().chars().next() {
                    Some('d') => self.translate(typed, &["mkdir", "--"], made.clone(), None),
                    Some('s' | 'j' | 'h') => {
                        self.translate(typed, &["ln", "--"], [written.clone(), made.clone()].concat(), None)
                    }
                    _ if is_forced => self.translate(typed, &["tee", "--"], made.clone(), text()),
                    _ if written.is_empty() => self.translate(typed, &["touch", "--"], made.clone(), None),
                    _ => self.translate(typed, &["tee", "-a", "--"], made.clone(), text()),
                };
                made
            }
            "copy-item" | "move-item" => {
                // With piped sources, the one operand is the destination.
                let (sources, destination) = match bound.items("Destination") {
                    none if none.is_empty() && is_piped && !takes_piped_paths => (written, paths),
                    none if none.is_empty() => (paths, vec![".".to_owned()]),
                    destination => (paths, destination),
                };
                let program = if bound.action == "copy-item" { "cp" } else { "mv" };
                run(&[program, "--"], [items::selected(bound, sources, false), destination].concat())
            }
            "rename-item" => {
                let renamed = paths.iter().take(64).map(|path| {
                    vec![path.clone(), format!("{}/{}", self.parent_of(path), items::name_of(bound.first("NewName")))]
                });
                renamed
                    .collect::<Vec<_>>()
                    .into_iter()
                    .for_each(|pair| drop(self.translate(typed, &["mv", "--"], pair, None)));
                Vec::new()
            }
            "get-childitem" => {
                run(&["ls", "--"], paths.clone());
                if all.is_empty() {
                    self.listed(bound, vec![".".to_owned()])
                } else if paths.is_empty() {
                    unknown()
                } else {
                    self.listed(bound, paths)
                }
            }
            "get-item" => {
                run(&["stat", "--"], paths.clone());
                if paths.is_empty() { all } else { paths.into_iter().map(|path| self.as_object(path)).collect() }
            }
            "set-location" if paths.is_empty() && !all.is_empty() => run(&["cd"], unknown()),
            "set-location" if paths.is_empty() && typed.is("push-location pushd") => run(&["cd"], vec![".".to_owned()]),
            "set-location" => run(&["cd"], paths),
            "invoke-webrequest" => {
                let flags = [("-o", "OutFile"), ("-T", "InFile"), ("-X", "Method"), ("-d", "Body")]
                    .into_iter()
                    .filter(|(_, name)| bound.has(name));
                let value = |name: &str| {
                    if name == "Method" { bound.first(name).to_ascii_uppercase() } else { bound.first(name).to_owned() }
                };
                run(
                    &["curl"],
                    flags.flat_map(|(flag, name)| [flag.to_owned(), value(name)]).chain(bound.items("Uri")).collect(),
                )
            }
            "start-process" => {
                let outer = self.state.clone();
                bound.items("WorkingDirectory").iter().for_each(|folder| self.change_folder(Some(folder)));
                let printed = self.started(&all, &bound.items("ArgumentList"));
                self.state = outer;
                printed
            }
            "stop-process" if bound.has("Name") => run(&["pkill"], bound.items("Name")),
            "stop-process" => run(&["kill"], bound.items("Id")),
            "" => match bound.like {
                "truncate" => run(&["truncate", "--"], items::selected(bound, paths, false)),
                "which" | "test" | "echo" => {
                    run(&[bound.like], paths);
                    if bound.like == "which" { bound.surplus.clone() } else { Vec::new() }
                }
                program => run(&[program], paths),
            },
            cmdlet => run(&[cmdlet], paths),
        }
    }
}
