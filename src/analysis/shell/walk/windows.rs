//! Windows' own programs and variables, whichever shell uses them.

use super::cmd::Switches;
use super::powershell::decoded;
use super::{Walker, program_of};
use crate::analysis::shell::{Command, DOWNLOAD, OUTPUT, Shell};
use crate::system::files::typed_path::TypedPath;

/// The default values of Windows' variables. `~` is the user's profile.
const USUAL_VARIABLES: [(&str, &str); 14] = [
    ("USERPROFILE", "~"),
    ("APPDATA", "~/AppData/Roaming"),
    ("LOCALAPPDATA", "~/AppData/Local"),
    ("TEMP", "~/AppData/Local/Temp"),
    ("TMP", "~/AppData/Local/Temp"),
    ("ONEDRIVE", "~/OneDrive"),
    ("SYSTEMDRIVE", "C:"),
    ("HOMEDRIVE", "C:"),
    ("SYSTEMROOT", "C:/Windows"),
    ("WINDIR", "C:/Windows"),
    ("PROGRAMFILES", "C:/Program Files"),
    ("PROGRAMFILES(X86)", "C:/Program Files (x86)"),
    ("PROGRAMDATA", "C:/ProgramData"),
    ("COMSPEC", "cmd"),
];
/// Each option of `pwsh` that takes a value, and the shortest start of it that counts.
const POWERSHELL_VALUED: [(&str, usize); 12] = [
    ("executionpolicy", 2),
    ("ep", 2),
    ("windowstyle", 1),
    ("inputformat", 3),
    ("if", 2),
    ("outputformat", 1),
    ("of", 2),
    ("configurationname", 6),
    ("configurationfile", 14),
    ("settingsfile", 8),
    ("version", 1),
    ("psconsolefile", 3),
];

/// The line that a program on Windows gets for these words.
fn command_line(words: &[String]) -> String {
    let quoted = |word: &String| {
        if word.is_empty() || (word.contains(' ') && !word.contains('"')) {
            format!("\"{word}\"")
        } else {
            word.clone()
        }
    };
    words.iter().map(quoted).collect::<Vec<_>>().join(" ")
}

/// In `pwsh -c "$a = 1; rm $a"`, bash has put nothing in the place of each `$a`.
fn without_bash_expansions(script: String) -> String {
    let assigned = script
        .split("${")
        .skip(1)
        .filter_map(|rest| rest.split_once('}'))
        .filter(|(_, after)| after.trim_start().starts_with('='));
    let marks: Vec<String> = assigned.take(8).map(|(name, _)| format!("${{{name}}}")).collect();
    marks.iter().fold(script, |script, mark| script.replace(mark, ""))
}

impl Walker<'_> {
    /// `name` is in capitals.
    pub(super) fn windows_variable(&self, name: &str) -> String {
        let profile = || {
            let home = self.variable("HOME").filter(|home| TypedPath::of(home.as_ref()).is_on_windows());
            self.variable("USERPROFILE")
                .or(home)
                .unwrap_or_else(|| format!("C:/Users/{}", self.variable("USER").as_deref().unwrap_or("user")))
        };
        let usual = || match (name, USUAL_VARIABLES.iter().find(|(known, _)| *known == name)) {
            (_, Some((_, value))) => Some(value.strip_prefix('~').map_or((*value).to_owned(), |rest| profile() + rest)),
            ("HOMEPATH", _) => profile().get(2..).map(|path| path.replace('/', "\\")),
            ("USERNAME", _) => self.variable("USER"),
            ("CD", _) => self.variable("PWD"),
            _ => None,
        };
        self.variable(name).or_else(usual).unwrap_or_else(|| format!("${{{name}}}"))
    }

    /// `None` if `command` is not one of the Windows programs that are known here.
    pub(super) fn windows_program(&mut self, command: &Command) -> Option<String> {
        if !command.is("cmd pwsh powershell robocopy xcopy findstr takeown icacls cacls attrib certutil notepad where")
        {
            return None;
        }
        let switches = Switches::of(&command.arguments, if command.is("robocopy") { "xd xf if" } else { "" });
        let operands = switches.operands.clone();
        let inside = |folder: &String| format!("{}/", folder.trim_end_matches(['/', '\\']));
        let (words, operands): (&[&str], Vec<String>) = match command.program.as_str() {
            "cmd" => return self.cmd_program(command),
            "pwsh" | "powershell" => return self.powershell_program(command),
            "robocopy" | "xcopy" if switches.has("l ?") => (&["ls"], operands),
            "robocopy" => {
                let [source, destination, names @ ..] = &operands[..] else { return None };
                let sources = if names.is_empty() {
                    vec![inside(source)]
                } else {
                    names.iter().map(|name| inside(source) + name).collect()
                };
                if switches.has("move mov") {
                    self.translate(command, &["mv", "--"], [sources.clone(), vec![inside(destination)]].concat(), None);
                }
                (
                    if switches.has("mir purge") { &["rsync", "--delete", "--"] } else { &["rsync", "--"] },
                    [sources, vec![inside(destination)]].concat(),
                )
            }
            "xcopy" => (&["cp", "--"], operands),
            "findstr" if switches.has("m") => (&["grep", "-l", "--"], operands),
            "findstr" => (if switches.has("c g") { &["grep", "-e", "."] } else { &["grep", "--"] }, operands),
            "takeown" => (if switches.has("r") { &["chown", "-R", "--"] } else { &["chown", "--"] }, operands),
            "icacls" | "cacls" if switches.has("grant deny remove reset setowner inheritance g p") => (
                if switches.has("t") { &["chmod", "-R", "--"] } else { &["chmod", "--"] },
                operands.into_iter().take(1).collect(),
            ),
            "certutil" if command.has_word("-encode -dump") => {
                (&["cat"], command.options("").operands.iter().take(1).map(|word| (*word).to_owned()).collect())
            }
            "certutil" => return None,
            _ => (&["stat", "--"], operands),
        };
        Some(self.translate(command, words, operands, command.input.clone()))
    }

    /// A script that the line itself has written.
    pub(super) fn windows_script(&mut self, path: &str) -> Option<String> {
        let ending = path.rsplit_once('.')?.1.to_ascii_lowercase();
        let script = matches!(ending.as_str(), "ps1" | "cmd" | "bat").then(|| self.content_of(path))??;
        Some(if script.contains(DOWNLOAD) {
            self.run_words(vec![DOWNLOAD.to_owned()], None)
        } else if ending == "ps1" {
            self.powershell_script(&script)
        } else {
            self.cmd_script(&script)
        })
    }

    fn cmd_program(&mut self, command: &Command) -> Option<String> {
        let starts_the_line =
            |word: &String| word.starts_with('/') && word.trim_start_matches('/').starts_with(['c', 'C', 'k', 'K']);
        let Some(at) = command.arguments.iter().position(starts_the_line) else {
            return Some(self.cmd_script(command.input.as_deref()?));
        };
        let attached = command.arguments[at].trim_start_matches('/')[1..].to_owned();
        let line = match &command.arguments[at + 1..] {
            [only] => format!("{attached} {only}"),
            words => {
                let line = attached + " " + &command_line(words);
                let is_a_program = words.first().is_some_and(|first| {
                    program_of(first).len() < first.rsplit(['/', '\\']).next().unwrap_or_default().len()
                });
                // `cmd` takes the first and the last quote off a line that starts with one.
                match line.strip_prefix(" \"").and_then(|rest| rest.rsplit_once('"')).filter(|_| !is_a_program) {
                    Some((start, end)) => format!("{start}{end}"),
                    None => line,
                }
            }
        };
        Some(self.cmd_script(&line))
    }

    fn powershell_program(&mut self, command: &Command) -> Option<String> {
        let mut rest = &command.arguments[..];
        let mut is_a_file = command.is("pwsh");
        while let [word, after @ ..] = rest
            && let Some(option) =
                word.strip_prefix(['-', '/']).map(|name| name.trim_start_matches(['-', '/']).to_ascii_lowercase())
            && !option.is_empty()
            && !option.contains(['/', '.'])
        {
            let is = |name: &str, shortest: usize| option.len() >= shortest && name.starts_with(&option);
            rest = after;
            if is("command", 1) || is("commandwithargs", 8) || is("cwa", 3) || is("file", 1) {
                is_a_file = is("file", 1);
                break;
            } else if is("encodedcommand", 1) || is("ec", 2) {
                return Some(self.powershell_script(&decoded(rest.first()?).unwrap_or(OUTPUT.to_owned())));
            } else if is("workingdirectory", 2) || is("wd", 2) {
                self.change_folder(Some(rest.first()?));
                rest = &rest[1..];
            } else if POWERSHELL_VALUED.iter().any(|(name, shortest)| is(name, *shortest)) {
                rest = rest.get(1..)?;
            }
        }
        let script = match rest {
            [] => command.input.as_deref()?.to_owned(),
            [dash, ..] if dash == "-" => command.input.as_deref()?.to_owned(),
            [_, ..] if is_a_file => {
                self.state.shell = Shell::PowerShell;
                return Some(self.run_words(rest.to_vec(), None));
            }
            words if command.shell == Shell::Posix => without_bash_expansions(words.join(" ")),
            words => words.join(" "),
        };
        self.state.stops_at_errors = false;
        Some(if script.trim_start().starts_with(DOWNLOAD) {
            self.run_words(vec![DOWNLOAD.to_owned()], None)
        } else {
            self.powershell_script(&script)
        })
    }
}
