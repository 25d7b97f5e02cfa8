//! Commands that a line may run, beside those that it surely runs. Only the guards look at them.

use super::Walker;
use crate::analysis::shell::{Command, Doubt, Options, access, is_known};
use crate::system::text::words;

/// Programs whose arguments are never a command, or have already been followed by the walk.
const RUNS_NOTHING: &str = "command sudo npm git gh glab hg svn jj grep egrep fgrep rg ag ack sed awk jq yq tar zip unzip cp mv rm ln touch tee curl wget \
     rsync scp docker podman nerdctl kubectl oc helm aws gsutil az gcloud rclone s3cmd mc hdfs hadoop dvc pass gopass make just task \
     apt apt-get dnf yum apk pacman brew pip pip3 gem cargo go tldr help info whatis apropos whereis hash compgen complete cheat \
     pgrep pkill killall pidof say logger notify-send cowsay figlet hooksmith claude codex gemini llm psql mysql sqlite3 redis-cli";
/// After one of these come names of packages or topics.
const NAMING_WORDS: &str = "install i add remove uninstall rm update upgrade up info view show search why list ls link help explain \
     doc docs man which init create new config set get use outdated audit";
const PACKAGE_MANAGERS: &str = "pnpm yarn bun";
/// Programs that may take a whole command line as any operand.
const RUNS_LINES: &str = "concurrently conc hyperfine start-server-and-test";
const MANAGER_VALUED: &str = "-F -C --filter --dir --cwd --prefix --workspace";
const SCRIPT_OPTIONS: &str = "-c --run --command --cmd --exec --execute --shell";
/// How far into its arguments a wrapper's command is looked for, and how many of them a real one has.
const MAX_OPERANDS_TRIED: usize = 8;
const MAX_WRAPPER_ARGUMENTS: usize = 300;
const MAX_SUSPECTS: usize = 5000;

/// A runner's words for a tool, such as `npm:tool@2 -- x`, as the tool gets them.
fn as_a_command(words: &[String]) -> Vec<String> {
    let [package, rest @ ..] = words else { return Vec::new() };
    let name = package.trim_start_matches("npm:").trim_start_matches("jsr:");
    let name = name.rsplit_once('@').map(|(name, _)| name).filter(|name| !name.is_empty()).unwrap_or(name);
    [&[name.to_owned()], rest.strip_prefix(&["--".to_owned()]).unwrap_or(rest)].concat()
}

impl Walker<'_> {
    /// Looks for a command among the arguments of `command`, which is at `index` and is no known wrapper.
    pub(super) fn suspect_arguments(&mut self, index: usize, command: &Command) {
        let arguments = &command.arguments;
        let runs_a_tool = command.is("npm go") && command.has_word("run run-script tool");
        if self.is_suspecting
            || (command.is(RUNS_NOTHING) && !runs_a_tool)
            || access::is_plain_tool(command)
            || arguments.len() > MAX_WRAPPER_ARGUMENTS
        {
            return;
        }
        if command.is(PACKAGE_MANAGERS) {
            let mut rest = Options::leading(arguments, MANAGER_VALUED).1;
            rest = match rest {
                [workspace, _, rest @ ..] if workspace == "workspace" => rest,
                _ => rest,
            };
            rest = rest.strip_prefix(&["run".to_owned()]).unwrap_or(rest);
            if rest.first().is_some_and(|first| !words::lists(NAMING_WORDS, first)) {
                self.suspect(index, None, |walker| walker.run_words(as_a_command(rest), command.input.clone()));
            }
            return;
        }
        let is_operand = |at: &usize| !arguments[*at].starts_with('-') && is_known(&arguments[*at]);
        for at in (0..arguments.len()).filter(is_operand).take(MAX_OPERANDS_TRIED) {
            let word = &arguments[at];
            let before = at.checked_sub(1).map_or("", |before| &arguments[before]);
            if word.contains(' ') {
                let is_a_line = command.is(RUNS_LINES)
                    || words::lists("-- run exec", before)
                    || words::lists(SCRIPT_OPTIONS, before);
                if is_a_line && !words::matches_any("python* pypy*", &command.program) {
                    self.suspect(index, Some(Doubt::HandedOn), |walker| walker.script(word, None));
                }
            } else if let Some(next) = arguments.get(at + 1)
                // A bare `rm` is as likely the program's own subcommand.
                && (word != "rm" || next.starts_with('-'))
            {
                self.suspect(index, Some(Doubt::HandedOn), |walker| {
                    walker.run_words(as_a_command(&arguments[at..]), command.input.clone())
                });
            }
            if words::lists(NAMING_WORDS, word) {
                return;
            }
        }
    }

    /// The same command, as it runs when the `cd` before it has failed.
    pub(super) fn suspect_failed_cd(&mut self, index: usize) {
        let Some(folder) = self.state.folder_if_cd_fails.clone().filter(|_| !self.is_suspecting) else { return };
        if self.line.suspects.len() < MAX_SUSPECTS {
            let command = Command { folder, doubt: Some(Doubt::AfterFailedCd), ..self.line.commands[index].clone() };
            self.line.suspects.push((index, command));
        }
    }

    /// Calls `walk` and records the commands that it finds as suspects. The walker's state is then restored.
    fn suspect(&mut self, index: usize, doubt: Option<Doubt>, walk: impl FnOnce(&mut Self) -> String) {
        if self.line.suspects.len() >= MAX_SUSPECTS {
            return;
        }
        let line = std::mem::take(&mut self.line);
        let files = std::mem::take(&mut self.files);
        let state = self.state.clone();
        let functions = std::mem::take(&mut self.functions);
        let bytes_left = self.bytes_left;
        let words_left = self.words_left.get();
        self.is_suspecting = true;
        self.bytes_left = self.suspect_bytes_left;
        walk(self);
        self.is_suspecting = false;
        self.suspect_bytes_left = self.bytes_left;
        self.bytes_left = bytes_left;
        self.words_left.set(words_left);
        self.files = files;
        self.state = state;
        self.functions = functions;
        let found = std::mem::replace(&mut self.line, line).commands;
        // Text that doesn't parse was likely never shell.
        let parsed = found.into_iter().filter(|command| command.doubt.is_none());
        self.line.suspects.extend(parsed.map(|command| (index, Command { doubt, ..command })));
    }
}
