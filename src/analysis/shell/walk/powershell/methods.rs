//! Properties and .NET methods. Those that touch a file or the network are restated as shell commands.

use base64::Engine as _;

use super::values::{derived_from, looked_up};
use super::{Items, items, lines_of, unknown};
use crate::analysis::shell::powershell::{Expression, Step};
use crate::analysis::shell::walk::Walker;
use crate::analysis::shell::{DOWNLOAD, OUTPUT, is_known};
use crate::system::text::{display, words};

/// Members that are taken to return their object's path or text unchanged.
const IDENTITY_MEMBERS: &str =
    "fullname path pspath providerpath content value source result tostring trim trimend trimstart tolower";
const PARENT: &str = "parent directory directoryname psparentpath";
const FILES: &str = "[io.file] [io.directory] [microsoft.visualbasic.fileio.filesystem]";
/// Below the home folder.
const SPECIAL_FOLDERS: [(&str, &str); 8] = [
    ("userprofile", ""),
    ("desktop", "/Desktop"),
    ("mydocuments", "/Documents"),
    ("personal", "/Documents"),
    ("mypictures", "/Pictures"),
    ("myvideos", "/Videos"),
    ("applicationdata", "/AppData/Roaming"),
    ("localapplicationdata", "/AppData/Local"),
];

/// Base64 of UTF-16, as `-EncodedCommand` takes it, or of UTF-8.
pub(in crate::analysis::shell::walk) fn decoded(text: &str) -> Option<String> {
    let bytes = base64::engine::general_purpose::STANDARD.decode(text.trim()).ok()?;
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair)).collect();
    Some(if bytes.contains(&0) {
        String::from_utf16_lossy(&units)
    } else {
        String::from_utf8_lossy(&bytes).into_owned()
    })
}

impl Walker<'_> {
    pub(super) fn step(&mut self, items: Items, step: &Step) -> Items {
        let items = match step {
            Step::Index(index) => {
                let index = self.value(index).concat();
                let listed = || Some(vec![items.get(index.parse::<usize>().ok()?)?.clone()]);
                looked_up(&items, &index).unwrap_or_else(|| items::unknown_subset(listed().unwrap_or_else(unknown)))
            }
            Step::Property(name) => {
                let name = self.value(name).concat();
                self.property(items, &name)
            }
            Step::Method(name, arguments) => {
                let name = self.value(name).concat();
                match (name.to_ascii_lowercase().as_str(), arguments.first()) {
                    ("foreach", Some(Expression::ScriptBlock(block))) => self.for_each_item("_", items, block),
                    (_, _) => {
                        let values: Vec<Items> =
                            arguments.iter().map(|argument| self.captured(|walker| walker.value(argument))).collect();
                        self.method(items, &name, &values)
                    }
                }
            }
        };
        self.within_budget(items)
    }

    pub(super) fn property(&self, items: Items, name: &str) -> Items {
        let name = name.to_ascii_lowercase();
        match items.first().map_or("", String::as_str) {
            _ if let Some(entries) = looked_up(&items, &name) => entries,
            "[environment+specialfolder]" => vec![name],
            _ if words::lists(IDENTITY_MEMBERS, &name) => items,
            _ if words::lists(PARENT, &name) => items.iter().map(|item| self.parent_of(item)).collect(),
            _ if name == "name" => items.iter().map(|item| items::name_of(item)).collect(),
            _ => derived_from(&items),
        }
    }

    pub(super) fn method(&mut self, items: Items, spelled: &str, arguments: &[Items]) -> Items {
        let name = spelled.to_ascii_lowercase();
        let owner = items.first().filter(|owner| owner.len() < 100).cloned().unwrap_or_default();
        let argument = |index: usize| arguments.get(index).cloned().unwrap_or_default();
        let first = argument(0);
        let is_of_files = words::lists(FILES, &owner);
        let is = |patterns: &str| words::matches_any(patterns, &name);
        // `[IO.File]::Delete($path)` and `$file.Delete()` do the same.
        let (paths, next) = if is_of_files { (first.clone(), argument(1)) } else { (items.clone(), first.clone()) };
        let (words, operands, input): (&[&str], Items, Option<Items>) = match owner.as_str() {
            "[io.path]" | "[environment]" | "[convert]" | "[guid]" => return self.computed(&name, arguments),
            "[scriptblock]" => return lines_of(&self.evaluated(&first)),
            _ if name == "invokescript" => return lines_of(&self.evaluated(&first)),
            _ if name == "getstring" => return first,
            _ if name == "where" => return items::unknown_subset(items),
            _ if words::lists(IDENTITY_MEMBERS, &name) => return items,
            _ if is("downloadfile*") => (&["curl", "-o"], [argument(1), first].concat(), None),
            _ if is("download* getstringasync") => (&["curl"], first, None),
            _ if is("uploadfile*") => (&["curl", "-T"], arguments.last().cloned().unwrap_or_default(), None),
            _ if is("deletedirectory") || (is("delete") && next == ["true"]) => (&["rm", "-r", "--"], paths, None),
            _ if is("delete deletefile")
                && (is_of_files || paths.iter().all(|path| is_known(path) || path.contains('/'))) =>
            {
                (&["rm", "--"], paths, None)
            }
            _ if is("moveto") || (is_of_files && is("move*")) => (&["mv", "--"], [paths, next].concat(), None),
            _ if is_of_files && is("copy*") => (&["cp", "--"], [paths, next].concat(), None),
            _ if is_of_files && is("read* openread opentext") => (&["cat", "--"], paths, None),
            _ if is_of_files && is("append*") => (&["tee", "-a", "--"], paths, Some(next)),
            _ if is_of_files && is("write* create createtext openwrite") => (&["tee", "--"], paths, Some(next)),
            _ if is_of_files && is("exists get*") => (&["stat"], paths, None),
            "[io.streamwriter]" if name == "new" => {
                (if argument(1) == ["true"] { &["tee", "-a", "--"] } else { &["tee", "--"] }, first, Some(unknown()))
            }
            "[io.streamreader]" if name == "new" => (&["cat", "--"], first, None),
            _ if name == "deletefolder" => (&["rm", "-r", "--"], first, None),
            "[diagnostics.process]" if name == "start" => return self.started(&first, &argument(1)),
            _ => {
                // An unknown method may do anything, so it counts as a command.
                self.line.commands.push(self.command(vec![format!(".{}()", display::head(spelled, 100))], None));
                return derived_from(&items);
            }
        };
        let typed = self.command(
            [vec![format!("{}.{spelled}()", if is_of_files { &owner } else { "" })], operands.clone()].concat(),
            None,
        );
        let input = input.map(|items| items.join("\n").into());
        lines_of(&self.translate(&typed, words, operands, input))
    }

    fn computed(&mut self, name: &str, arguments: &[Items]) -> Items {
        let first = arguments.first().and_then(|items| items.first()).map_or("", String::as_str);
        let special = SPECIAL_FOLDERS.iter().find(|(folder, _)| folder.eq_ignore_ascii_case(first));
        vec![match name {
            "combine" | "join" if !arguments.is_empty() => {
                return arguments[1..]
                    .iter()
                    .fold(arguments[0].clone(), |start, end| self.concatenated(start, "/", end));
            }
            "gettemppath" => self.windows_variable("TEMP") + "/",
            "gettempfilename" => self.windows_variable("TEMP") + "/tmp.tmp",
            "getrandomfilename" | "newguid" => "0".to_owned(),
            "getfullpath" => self.path_of(first),
            "getdirectoryname" => self.parent_of(first),
            "getenvironmentvariable" => self.windows_variable(&first.to_ascii_uppercase()),
            "getfolderpath" if let Some((_, below)) = special => self.windows_variable("USERPROFILE") + below,
            "frombase64string" if first.contains(DOWNLOAD) => DOWNLOAD.to_owned(),
            "frombase64string" if let Some(text) = decoded(first) => text,
            _ => OUTPUT.to_owned(),
        }]
    }
}
