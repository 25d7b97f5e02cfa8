//! One-liners in other languages. The calls that matter are restated as shell commands.

use std::rc::Rc;

use super::Walker;
use super::script_calls::{self, Call};
use crate::analysis::shell::{Command, DOWNLOAD, OUTPUT, Options};
use crate::system::text::words;

const RUNS: &str = "system popen Popen run call check_call check_output getoutput getstatusoutput exec execSync execFile \
     execFileSync spawn spawnSync shell_exec passthru `";
const DELETES_TREE: &str =
    "rmtree remove_tree rm_rf rm_r remove_dir remove_entry remove_entry_secure rimraf rimrafSync removeSync";
const DELETES_IF_RECURSIVE: &str = "rm rmSync rmdir rmdirSync remove unlink unlinkSync";
const READS: &str = "readFile readFileSync readTextFile readTextFileSync read readlines read_text read_bytes file_get_contents \
     readfile dotenv_values createReadStream";
const WRITES: &str = "writeFile writeFileSync writeTextFile write_text write_bytes file_put_contents";
const APPENDS: &str = "appendFile appendFileSync";
const FETCHES: [&str; 6] = ["urlopen", "requests.get", "httpx.get", "fetch(", "Net::HTTP", "file_get_contents('http"];

impl Walker<'_> {
    /// `None` unless `command` is an interpreter whose code is on the line.
    pub(super) fn interpret(&mut self, command: &Command) -> Option<String> {
        let language =
            command.program.trim_end_matches(|character: char| character.is_ascii_digit() || character == '.');
        let (code_options, valued) = match language {
            "python" | "pypy" => ("-c", "-c -m -W -X"),
            "node" | "nodejs" | "bun" | "deno" | "tsx" => {
                ("-e -p --eval --print", "-e -p -r --eval --print --require --input-type")
            }
            "perl" | "ruby" => ("-e -E", "-e -E -I -M -r"),
            "php" => ("-r", "-r -d"),
            "awk" | "gawk" | "mawk" => ("", "-F -v -f"),
            _ => return None,
        };
        // To node `-pe` is one option.
        let arguments: Vec<String> = command
            .arguments
            .iter()
            .map(|word| if word == "-pe" && valued.contains("-p") { "-e" } else { word }.to_owned())
            .collect();
        let (options, operands) = Options::leading(&arguments, valued);
        if options.has("-m") && code_options == "-c" {
            let start = command.arguments.iter().position(|word| word == "-m")? + 1;
            return Some(self.run_words(command.arguments[start..].to_vec(), command.input.clone()));
        }
        let inline: Vec<&str> = options.values(code_options).collect();
        let code: Rc<str> = match operands {
            _ if !inline.is_empty() => inline.join("\n").into(),
            [program, ..] if code_options.is_empty() => program.as_str().into(),
            [eval, code, ..] if eval == "eval" => code.as_str().into(),
            [file, ..] => self.script_file(file, command)?,
            [] => command.input.clone()?,
        };
        if self.spend(code.len() * 4) {
            self.restate(&code, words::lists("perl ruby php", language));
        }
        // `None`, so that the interpreter isn't marked as a wrapper and its other arguments are still checked.
        None
    }

    fn restate(&mut self, code: &str, has_backquotes: bool) {
        if code.trim_start().starts_with(DOWNLOAD) {
            self.run_words(vec![DOWNLOAD.to_owned()], None);
        }
        let home = self.variable("HOME").unwrap_or_else(|| OUTPUT.to_owned());
        for call in script_calls::find(code, has_backquotes) {
            if !self.spend(call.source.len()) {
                return;
            }
            let is = |names| words::lists(names, call.name);
            let on_path =
                |words: &[&str]| Some(words.iter().map(|word| (*word).to_owned()).chain([call.path(&home)?]).collect());
            let mode = call.text_after_the_path().filter(|mode| mode.len() < 4).unwrap_or_default();
            let restated: Option<Vec<String>> = match call.name {
                "exec" | "eval" if FETCHES.iter().any(|fetch| call.source.contains(fetch)) => {
                    Some(vec![DOWNLOAD.to_owned()])
                }
                _ if is(RUNS) => as_command(&call),
                _ if is(DELETES_TREE) || (is(DELETES_IF_RECURSIVE) && call.source.contains("recursive")) => {
                    on_path(&["rm", "-r", "--"])
                }
                _ if is(DELETES_IF_RECURSIVE) => on_path(&["rm", "--"]),
                "open" if mode.starts_with('a') || mode.starts_with(">>") => on_path(&["tee", "-a", "--"]),
                "open" if mode.starts_with(['w', '>']) => on_path(&["tee", "--"]),
                _ if is(APPENDS) => on_path(&["tee", "-a", "--"]),
                _ if is(WRITES) => on_path(&["tee", "--"]),
                _ if is(READS) || is("open") => on_path(&["cat", "--"]),
                _ => None,
            };
            if let Some(words) = restated {
                self.run_words(words, None);
            }
        }
    }
}

fn as_command(call: &Call) -> Option<Vec<String>> {
    let first = call
        .texts
        .first()
        .filter(|_| call.source.trim_start_matches([' ', '[', '\n', 'f', 'r']).starts_with(['"', '\'', '`']))?;
    Some(if first.contains(' ') { vec!["sh".to_owned(), "-c".to_owned(), first.clone()] } else { call.texts.clone() })
}
