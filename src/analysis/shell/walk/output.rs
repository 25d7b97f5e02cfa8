//! What a command would print, where that can be told without running it.

use std::path::Path;

use base64::Engine as _;

use super::Walker;
use crate::analysis::shell::{Command, DOWNLOAD, OUTPUT, is_known};
use crate::system::files::paths;
use crate::system::text::{escapes, words};

const CURL_VALUED: &str = "-o -H -d -X -u -A -e -F -m -w -T -b -c -x --output --header --data --request";

pub fn is_download(command: &Command) -> bool {
    command.is("curl wget fetch http https xh curlie aria2c lynx nc ncat")
}

/// What `cygpath` or `wslpath` makes of a path with a drive.
fn unix_path(command: &Command, path: &str) -> Option<String> {
    let (drive, rest) = path.split_once(':').filter(|(drive, _)| drive.len() == 1)?;
    let top = if command.is("wslpath") { "/mnt" } else { "" };
    Some(format!("{top}/{}{}", drive.to_ascii_lowercase(), rest.replace('\\', "/")))
}

impl Walker<'_> {
    pub(super) fn output_of(&mut self, command: &Command) -> String {
        if is_download(command) {
            return self.download(command);
        }
        let options = command.options("");
        let first = options.operand(0);
        let known = match command.program.as_str() {
            "" | "true" | ":" | "set" | "mkdir" => Some(String::new()),
            "echo" => {
                let flags = command
                    .arguments
                    .iter()
                    .take_while(|word| matches!(word.as_str(), "-n" | "-e" | "-E" | "-ne" | "-en"))
                    .count();
                let text = command.arguments[flags..].join(" ") + "\n";
                Some(if options.has("-e") { escapes::decode(&text) } else { text })
            }
            "printf" => command.arguments.split_first().map(|(format, values)| printf(format, values)),
            "cat" if !matches!(first, "" | "-") => self.content_of(first).map(|content| content.to_string()),
            "tee" => {
                let input = command.input.clone().unwrap_or(OUTPUT.into());
                options.operands.iter().for_each(|file| self.remember_file(file, &input));
                Some(input.to_string())
            }
            "cat" | "sort" | "uniq" | "tac" | "head" | "tail" => command.input.as_deref().map(str::to_owned),
            "grep" | "egrep" | "rg" if options.has("-l -L --files --files-with-matches") && command.input.is_none() => {
                let folders = crate::analysis::shell::access::searched_paths(command);
                Some(folders.iter().map(|folder| format!("{}/**/{OUTPUT}\n", folder.trim_end_matches('/'))).collect())
                    .filter(|_| !folders.is_empty() && (command.is("rg") || options.has("-r -R --recursive")))
            }
            // Some of the same paths come out, but no longer all of them.
            "grep" | "egrep" | "rg" => command
                .input
                .as_deref()
                .filter(|input| input.contains("/**"))
                .map(|input| format!("{}/{OUTPUT}", input.trim_end())),
            "base64" if options.has("-d -D --decode") => {
                let decoded =
                    base64::engine::general_purpose::STANDARD.decode(command.input.as_deref().unwrap_or("?").trim());
                decoded.ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
            }
            "pwd" => Some(self.state.folder.to_string()),
            "whoami" => self.variable("USER"),
            "which" | "command" => Some(first.to_owned()),
            "realpath" | "readlink" if is_known(first) && (command.is("realpath") || options.has("-f")) => {
                Some(self.path_of(first))
            }
            "cygpath" | "wslpath" if is_known(first) && !options.has("-w -m") => unix_path(command, first),
            "dirname" if is_known(first) => {
                Path::new(first).parent().map(|parent| paths::with_forward_slashes(&Path::new(".").join(parent)))
            }
            "mktemp" => Some(format!("/tmp/tmp.{}", self.line.commands.len())),
            "ls" if options.operands.is_empty() => Some("*".to_owned()),
            "ls" if options.has("-d")
                || (!options.has("-l") && options.operands.iter().all(|word| word.contains('*'))) =>
            {
                Some(options.operands.join("\n"))
            }
            "git"
                if command.has_word("--show-current") || command.arguments == ["rev-parse", "--abbrev-ref", "HEAD"] =>
            {
                Some("HEAD".to_owned())
            }
            "git" if command.has_word("--show-toplevel") => {
                Some(paths::with_forward_slashes(self.surroundings.repository))
            }
            _ => None,
        };
        let is_downloaded = || command.input.as_deref().is_some_and(|input| input.contains(DOWNLOAD));
        known.unwrap_or_else(|| format!("{}\n", if is_downloaded() { DOWNLOAD } else { OUTPUT }))
    }

    fn download(&mut self, command: &Command) -> String {
        let options = command.options(if command.is("wget") { "-O --output-document" } else { CURL_VALUED });
        let remote_name = || options.operands.iter().find(|word| word.contains("://"))?.rsplit('/').next();
        let saved_as = match command.program.as_str() {
            "wget" => options.value("-O --output-document").or_else(remote_name),
            _ => options.value("-o --output").or_else(|| remote_name().filter(|_| options.has("-O --remote-name"))),
        };
        // Only scripts are remembered as downloads. Saving a binary and then running it is how tools are installed.
        if let Some(file) = saved_as
            && words::matches_any("*sh *.py *.ps1 *.cmd *.bat", file)
        {
            self.remember_file(file, DOWNLOAD);
        }
        format!("{DOWNLOAD}\n")
    }
}

/// The format is used again while values are left, as the real one does.
fn printf(format: &str, values: &[String]) -> String {
    let format = escapes::decode(format);
    let mut values = values.iter();
    let mut text = String::new();
    loop {
        let mut pieces = format.split('%');
        text += pieces.next().unwrap_or_default();
        for piece in pieces {
            text += values.next().map_or("", String::as_str);
            text += piece.split_once(|letter: char| letter.is_ascii_alphabetic()).map_or(piece, |(_, after)| after);
        }
        if values.len() == 0 || !format.contains('%') || text.len() > 1 << 20 {
            return text;
        }
    }
}
