//! Programs whose job is to start another: wrappers, shells, `xargs` and `ssh`.

use std::rc::Rc;

use super::{MAX_LOOP_VALUES, MAX_WORDS, Walker, find, mounts};
use crate::analysis::shell::{Command, Machine, OUTPUT, Options, git};
use crate::system::text::words;

const SHELLS: &str = "sh bash zsh dash ksh ash mksh fish csh tcsh";

const CONTAINER_VALUED: &str = "-e -u -w -v -p -f -l -h -m -H --env --user --workdir --volume --publish --name --network --file \
     --env-file --entrypoint --platform --mount --label --context --host --project-name --profile --index --memory --net";
const SSH_VALUED: &str = "-b -c -D -E -e -F -I -i -J -L -l -m -O -o -p -Q -R -S -W -w";
const XARGS_VALUED: &str =
    "-I -J -L -n -P -s -d -E -a -j --max-args --max-procs --delimiter --arg-file --max-chars --jobs";

/// The literal text after each `do shell script` of an AppleScript.
fn shell_scripts_in(code: &str) -> Vec<String> {
    let literal = |rest: &str| {
        let text = rest.trim_start().strip_prefix('"')?.replace("\\\\", "\0").replace("\\\"", "\u{1}");
        Some(text.split('"').next()?.replace('\0', "\\").replace('\u{1}', "\""))
    };
    code.split("do shell script").skip(1).filter_map(literal).collect()
}

impl Walker<'_> {
    /// `None` if `command` starts nothing that we can see.
    pub(super) fn launch(&mut self, command: &Command) -> Option<String> {
        let outer = self.state.clone();
        let printed = self.launch_unscoped(command);
        // These run a builtin in the shell itself.
        if !words::lists("time command builtin noglob nocorrect", &command.spelled) {
            self.state = outer;
        }
        printed
    }

    fn launch_unscoped(&mut self, command: &Command) -> Option<String> {
        let arguments = &command.arguments[..];
        let input = command.input.clone();
        let after_dashes = || Some(arguments[arguments.iter().position(|word| word == "--")? + 1..].to_vec());
        match command.program.as_str() {
            _ if command.is(SHELLS) => self.shell(command),
            _ if let Some(printed) =
                self.windows_program(command).or_else(|| self.windows_script(&command.spelled)) =>
            {
                Some(printed)
            }
            "su" | "runuser" | "flock" | "script" | "sg" if command.has_word("-c --command -lc -qc") => {
                Some(self.script(command.options("-c --command").value("-c --command")?, input))
            }
            // BSD's `script` takes the command after its file.
            "script" => {
                let words = Options::leading(arguments, "-t -T").1.get(1..).filter(|words| !words.is_empty())?;
                Some(self.run_words(words.to_vec(), input))
            }
            "osascript" => {
                let code =
                    command.options("-e -l -s").values("-e").chain(input.as_deref()).collect::<Vec<_>>().join("\n");
                shell_scripts_in(&code).iter().for_each(|script| drop(self.script(script, None)));
                None
            }
            "su" => Some(self.script(&input?, None)),
            "watch" => Some(self.script(&Options::leading(arguments, "-n --interval").1.join(" "), None)),
            "xargs" | "parallel" => self.xargs(command),
            "find" | "gfind" | "fd" | "fdfind" => {
                let search = find::Search::of(command);
                let first = self.line.commands.len();
                search.commands().into_iter().for_each(|words| drop(self.run_words(words, None)));
                if command.has_word("-delete") {
                    let typed: Rc<str> = command.shown().into();
                    self.line.commands[first..].iter_mut().for_each(|restated| restated.restates = Some(typed.clone()));
                }
                Some(search.paths.join("\n"))
            }
            "ssh" => {
                let remote = Options::leading(Options::leading(arguments, SSH_VALUED).1.get(1..)?, SSH_VALUED).1;
                self.state.machine = Machine::Other;
                self.change_folder(None);
                Some(if remote.is_empty() { self.script(&input?, None) } else { self.script(&remote.join(" "), input) })
            }
            "docker" | "podman" | "nerdctl" | "docker-compose" => self.container(command),
            "kubectl" | "oc" if command.has_word("exec") => {
                Some(self.run_elsewhere(Machine::Other, after_dashes()?, command))
            }
            "git" => {
                let inner = git::subcommand(command).filter(|inner| inner.is("submodule"))?;
                let start = inner.arguments.iter().position(|word| word == "foreach")? + 1;
                Some(self.script(&Options::leading(&inner.arguments[start..], "").1.join(" "), None))
            }
            _ if command.spelled.contains('/')
                && let Some(script) = self.content_of(&command.spelled) =>
            {
                let is_shell = script
                    .lines()
                    .next()
                    .is_some_and(|first| !first.starts_with("#!") || first.trim_end().ends_with("sh"));
                is_shell.then(|| self.script(&script, input))
            }
            _ => self.wrapped(command),
        }
    }

    fn shell(&mut self, command: &Command) -> Option<String> {
        let arguments: Vec<String> = command
            .arguments
            .iter()
            .map(|word| word.strip_prefix('+').map_or(word.clone(), |flags| format!("-{flags}")))
            .collect();
        let (options, operands) = Options::leading(&arguments, "-o -O --rcfile --init-file");
        if options.has("-n --version --help") {
            return Some(OUTPUT.to_owned());
        }
        let (script, arguments, input) = match operands {
            [script, rest @ ..] if options.has("-c --command") => {
                (script.as_str().into(), rest.get(1..).unwrap_or_default(), command.input.clone())
            }
            [file, rest @ ..] if !options.has("-s") => (self.script_file(file, command)?, rest, None),
            rest => (command.input.clone()?, rest, None),
        };
        self.state.stops_at_errors = options.has("-e");
        self.set_arguments(arguments);
        Some(self.script(&script, input))
    }

    /// The text of a script, if the line itself supplies it.
    pub(super) fn script_file(&self, file: &str, command: &Command) -> Option<Rc<str>> {
        if words::lists("- /dev/stdin /dev/fd/0", file) { command.input.clone() } else { self.content_of(file) }
    }

    fn xargs(&mut self, command: &Command) -> Option<String> {
        let (options, rest) = Options::leading(&command.arguments, XARGS_VALUED);
        if command.is("parallel") && options.has("--dry-run --dryrun") {
            return Some(OUTPUT.to_owned());
        }
        let (template, listed) = rest.split_at(rest.iter().position(|word| word == ":::").unwrap_or(rest.len()));
        if template.is_empty() {
            // Then each of parallel's items is a command.
            let lines = listed.get(1..).map(|items| items.join("\n")).or(command.input.as_deref().map(str::to_owned));
            return Some(self.script(&lines.filter(|_| command.is("parallel"))?, None));
        }
        let takes_lines = options.has("-I -i --replace -L -0 --null -d --delimiter") || command.is("parallel");
        let divides = |character: char| matches!(character, '\n' | '\0') || (!takes_lines && character.is_whitespace());
        let piped = command.input.as_deref().unwrap_or(OUTPUT).split(divides).map(str::trim);
        let mut items: Vec<&str> = if listed.is_empty() {
            piped.take(MAX_WORDS + 1).collect()
        } else {
            listed[1..].iter().map(String::as_str).collect()
        };
        self.line.is_cut_short |= items.len() > MAX_WORDS;
        items.retain(|item| !item.is_empty());
        let has_braces = template.iter().any(|word| word.contains("{}"));
        let Some(mark) =
            options.value("-I -J --replace").or(has_braces.then_some("{}")).filter(|mark| !mark.is_empty())
        else {
            let words = template.iter().cloned().chain(items.into_iter().map(str::to_owned)).collect::<Vec<_>>();
            return Some(if command.is("parallel") {
                self.script(&words.join(" "), None)
            } else {
                self.run_words(words, None)
            });
        };
        self.line.is_cut_short |= items.len() > MAX_LOOP_VALUES;
        let run = |item: &&str| {
            if !self.spend(template.iter().map(|word| word.len() * item.len()).sum()) {
                return String::new();
            }
            let words: Vec<String> = template.iter().map(|word| word.replace(mark, item)).collect();
            if command.is("parallel") { self.script(&words.join(" "), None) } else { self.run_words(words, None) }
        };
        Some(items.iter().take(MAX_LOOP_VALUES).map(run).collect())
    }

    fn container(&mut self, command: &Command) -> Option<String> {
        let mut rest = Options::leading(&command.arguments, CONTAINER_VALUED).1;
        while rest.first().is_some_and(|first| words::lists("compose container", first)) {
            rest = Options::leading(&rest[1..], CONTAINER_VALUED).1;
        }
        let machine = match rest.first()?.as_str() {
            "exec" => Machine::Other,
            "run" => Machine::Throwaway,
            _ => return None,
        };
        let (options, image_and_words) = Options::leading(&rest[1..], CONTAINER_VALUED);
        let words = image_and_words.get(1..).filter(|words| !words.is_empty())?;
        let first = self.line.commands.len();
        let printed = self.run_elsewhere(machine, words.to_vec(), command);
        let outside = mounts::deletions_outside(command, &options, &self.line.commands[first..]);
        self.line.commands.extend(outside);
        Some(printed)
    }

    fn run_elsewhere(&mut self, machine: Machine, words: Vec<String>, command: &Command) -> String {
        self.state.machine = machine;
        self.state.folder = OUTPUT.into();
        self.run_words(words, command.input.clone())
    }
}
