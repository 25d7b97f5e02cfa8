//! What our entries look like, and which entries of a file are ours.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::analysis::shell::dialect;
use crate::event::EventKind;
use crate::system::json::document::{Document, child};
use crate::system::program::PROGRAM_NAME;

pub const HOOKS: &str = "/hooks";
pub const STATUS_LINE: &str = "/statusLine";
/// What `install --compact-at` sets.
pub const COMPACT_WINDOW: &str = "/autoCompactWindow";

/// Without it the client draws the status line only when the conversation changes, so no countdown would move.
const REFRESH: &str = "refreshInterval";
const REFRESH_SECONDS: u64 = 10;
const GUARD: &str = "; exit 0";

/// Long enough never to cut a check short on a loaded machine, since a time-out lets the call through.
pub fn timeout_seconds(event: EventKind) -> u64 {
    match event {
        // The client waits this long before it exits.
        EventKind::SessionEnd => 5,
        // A compiler and the tests may run first, each within its own limit.
        EventKind::Stop | EventKind::SubagentStop | EventKind::TaskCompleted => 600,
        _ => 30,
    }
}

/// The events to register, each with the least timeout that its entry needs.
pub type Wanted = BTreeMap<EventKind, u64>;

/// Whether the program's path starts with `~` or a variable, which only a shell expands.
pub fn needs_a_shell(program: &str) -> bool {
    program.starts_with(['~', '$'])
}

fn is_plain(character: char) -> bool {
    character.is_alphanumeric() || "/._-:+@~".contains(character)
}

/// PowerShell takes a line that starts with a quote for a string. So each part of the path is quoted on its own, which
/// works in PowerShell, bash and `cmd`.
fn quoted_for_windows(program: &str) -> String {
    let quoted = |name: &str| match name {
        _ if name.chars().all(is_plain) => name.to_owned(),
        _ if !name.contains(['$', '`']) => format!("\"{name}\""),
        _ => name.split('\'').map(|piece| format!("'{piece}'")).collect::<Vec<_>>().join("\"'\""),
    };
    program.split('/').map(quoted).collect::<Vec<_>>().join("/")
}

pub fn quoted(program: &str) -> String {
    if program.to_ascii_lowercase().ends_with(".exe") && !program.starts_with('$') {
        return quoted_for_windows(program);
    }
    let literal = program.split_once('/').filter(|_| needs_a_shell(program)).map_or(program, |(_, rest)| rest);
    match program {
        _ if literal.chars().all(is_plain) && !program.starts_with('$') => program.to_owned(),

        _ if !literal.contains(['"', '$', '`', '\\', '!']) => {
            format!("\"{}\"", program.strip_prefix('~').map_or(program.to_owned(), |rest| format!("$HOME{rest}")))
        }
        _ => format!("'{}'", program.replace('\'', r"'\''")),
    }
}

pub fn command(program: &str, event: EventKind) -> String {
    format!("{} exec {}", quoted(program), event.name())
}

/// `line`, made to succeed in any shell even if the program is missing. This hides nothing, as `exec` always exits with
/// 0.
pub fn guarded(line: &str) -> String {
    format!("{line}{GUARD}")
}

/// The same for a POSIX shell alone, where it also prints no complaint.
pub fn guarded_silently(program: &str, line: &str) -> String {
    format!("command -v {} >/dev/null || exit 0; {line}", quoted(program))
}

/// Whether PowerShell can run the handler, as it must on Windows without Git Bash.
pub fn suits_powershell(handler: &Value) -> bool {
    let line = handler["command"].as_str().unwrap_or_default();
    handler["args"].is_array()
        || (dialect::suits_any_powershell(line) && !line.split(' ').next().is_some_and(is_assignment))
}

pub fn without_guard(command: &str) -> Option<&str> {
    if let Some(line) = command.strip_suffix(GUARD) {
        return Some(line);
    }
    let (test, rest) = command.strip_prefix("command -v ")?.split_once(" || exit 0;")?;
    let program = shlex::split(test.split_once('>')?.0)?.pop()?;
    is_our_program(&program).then(|| rest.trim_start())
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// One line for a shell, which every client takes. An entry that is there keeps its own form.
    Line,
    /// The same, but quiet without the program, as a committed file must be.
    Guarded,
    /// The program and its `args`, which saves starting a shell.
    Direct,
}

pub fn arguments(event: EventKind) -> Value {
    json!(["exec", event.name()])
}

pub fn handler(program: &str, form: Form, event: EventKind, least_seconds: u64) -> Value {
    let mut handler = match form {
        Form::Line => json!({"type": "command", "command": command(program, event)}),
        Form::Guarded => json!({"type": "command", "command": guarded(&command(program, event))}),
        Form::Direct => json!({"type": "command", "command": program, "args": arguments(event)}),
    };
    if event.is_hook() {
        handler["timeout"] = timeout_seconds(event).max(least_seconds).into();
    } else {
        handler[REFRESH] = REFRESH_SECONDS.into();
    }
    handler
}

/// A handler that runs `hooksmith exec <Event>` and nothing else.
#[derive(Debug, PartialEq)]
pub struct Invocation {
    /// Variables that the user set in front of the program, as written.
    pub prefix: String,
    pub program: String,
    pub argument: String,
    pub is_guarded: bool,
    /// The value of `--agent`.
    pub agent: Option<String>,
}

pub fn is_our_program(program: &str) -> bool {
    let name = program.rsplit(['/', '\\']).next().unwrap_or_default();
    name == PROGRAM_NAME || name.eq_ignore_ascii_case("hooksmith.exe")
}

fn is_assignment(word: &str) -> bool {
    word.split_once('=').is_some_and(|(name, value)| {
        name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') && !value.contains([';', '&', '|'])
    })
}

impl Invocation {
    /// Claude Code strips unknown keys from entries, so the command is the only mark of ownership.
    pub fn of(handler: &Value) -> Option<Self> {
        let whole = handler["command"].as_str()?.trim();
        let command = without_guard(whole).unwrap_or(whole);
        let (prefix, mut words) = match handler["args"].as_array() {
            Some(arguments) => {
                let words = [Some(command)].into_iter().chain(arguments.iter().map(Value::as_str));
                ("", words.map(|word| word.map(str::to_owned)).collect::<Option<Vec<_>>>()?)
            }
            None => {
                let mut rest = command;
                while let Some((_, after)) = rest.split_once(' ').filter(|(word, _)| is_assignment(word)) {
                    rest = after.trim_start();
                }
                let is_windows_path = rest.trim_start_matches('"').get(1..3) == Some(":\\");
                let words = if is_windows_path { shlex::split(&rest.replace('\\', "/")) } else { shlex::split(rest) };
                // Unquoted, these would make it more than one command.
                let mut open = None;
                let is_compound = !rest.starts_with(['"', '\''])
                    && rest.chars().any(|character| {
                        if open.is_none_or(|quote| quote == character) && "\"'".contains(character) {
                            open = open.xor(Some(character));
                        }
                        open.is_none() && ";&|`(\n#".contains(character)
                    });
                (&command[..command.len() - rest.len()], words.filter(|_| !is_compound)?)
            }
        };
        let agent = (words.len() == 5 && words[3] == "--agent").then(|| words.split_off(3).swap_remove(1));
        let [program, subcommand, argument] = <[String; 3]>::try_from(words).ok()?;
        let is_ours = is_our_program(&program)
            && subcommand == "exec"
            && argument.bytes().all(|byte| byte.is_ascii_alphanumeric());
        is_ours.then(|| Self { prefix: prefix.to_owned(), program, argument, is_guarded: command != whole, agent })
    }
}

/// One of our handlers in a file.
pub struct Entry {
    /// The key that it is filed under, which may be no event that we know.
    pub event: String,
    pub group: String,
    pub pointer: String,
    pub invocation: Invocation,
}

/// Our handlers, in the file's order.
pub fn hook_entries(document: &Document) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (event, groups) in document.get(HOOKS).and_then(Value::as_object).into_iter().flatten() {
        for (group_index, group) in groups.as_array().into_iter().flatten().enumerate() {
            // Some agents have no groups.
            entries.extend(Invocation::of(group).filter(|invocation| invocation.agent.is_some()).map(|invocation| {
                let pointer = format!("{}/{group_index}", child(HOOKS, event));
                Entry { event: event.clone(), group: pointer.clone(), pointer, invocation }
            }));
            for (index, handler) in group["hooks"].as_array().into_iter().flatten().enumerate() {
                entries.extend(Invocation::of(handler).map(|invocation| {
                    let group = format!("{}/{group_index}", child(HOOKS, event));
                    Entry { event: event.clone(), pointer: format!("{group}/hooks/{index}"), group, invocation }
                }));
            }
        }
    }
    entries
}

pub fn our_status_line(document: &Document) -> Option<Invocation> {
    Invocation::of(document.get(STATUS_LINE)?)
}

pub fn foreign_status_line(document: &Document) -> Option<&Value> {
    document.get(STATUS_LINE).filter(|line| !line.is_null() && Invocation::of(line).is_none())
}

pub fn foreign_status_line_command(document: &Document) -> Option<String> {
    let line = foreign_status_line(document)?;
    Some(line["command"].as_str().map_or_else(|| line.to_string(), str::to_owned))
}

pub fn holds_ours(document: &Document) -> bool {
    !hook_entries(document).is_empty() || our_status_line(document).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn program_of(command: &str) -> Option<String> {
        Invocation::of(&json!({"command": command})).map(|invocation| invocation.program)
    }

    #[test]
    fn any_path_is_quoted_so_that_it_reads_back() {
        for folder in ["/usr/bin", "/My Tools", "/it's $HOME", "/a\"b`c\\d", "C:/Program Files (x86)", "/é;x", "/a=b c"]
        {
            let program = format!("{folder}/hooksmith");
            assert_eq!(program_of(&command(&program, EventKind::Stop)), Some(program));
        }
    }

    #[test]
    fn a_windows_path_reads_back_and_is_one_word_to_every_shell() {
        use crate::analysis::shell::{Shell, Surroundings, analyse};
        let top = std::path::Path::new("/");
        let surroundings =
            Surroundings { folder: top, home: None, repository: top, path_variable: &|_| None, wrappers: &[] };
        for folder in ["C:/Users/Test User", "C:/Program Files (x86)", "C:/Users/Zoë O'Brien", "C:/R&D/a;b", "C:/a$b's"]
        {
            let program = format!("{folder}/hooksmith.exe");
            let handler = handler(&program, Form::Guarded, EventKind::Stop, 0);
            assert!(suits_powershell(&handler) && Invocation::of(&handler).unwrap().program == program, "{handler}");
            for shell in
                [Shell::Posix, Shell::PowerShell, Shell::Cmd].into_iter().take(if folder.contains('$') { 2 } else { 3 })
            {
                assert_eq!(
                    analyse(shell, &command(&program, EventKind::Stop), &surroundings).commands[0].spelled,
                    program
                );
            }
        }
        for line in [
            r#""C:/Test User/hooksmith.exe" exec Stop"#,
            "A=1 hooksmith exec Stop",
            &guarded_silently("hooksmith", "hooksmith exec Stop"),
        ] {
            assert!(program_of(line).is_some() && !suits_powershell(&json!({"command": line})), "{line}");
        }
    }

    #[test]
    fn ownership_is_the_program_and_its_subcommand() {
        for ours in
            ["hooksmith exec Stop", r"C:\tools\hooksmith.exe exec Stop", "NO_COLOR=1  ~/bin/hooksmith exec StatusLine"]
        {
            assert!(program_of(ours).is_some(), "{ours}");
        }
        assert!(Invocation::of(&json!({"command": "/My Tools/hooksmith", "args": ["exec", "Stop"]})).is_some());
        for theirs in [
            "node /opt/hooksmith-notes/mine.js",
            "echo hooksmith exec Stop",
            "my-hooksmith exec Stop",
            "hooksmith run pre-commit",
            "hooksmith exec Stop && ./mine.sh",
            "hooksmith exec Stop;mine",
            "mine;/bin/hooksmith exec Stop",
            "hooksmith exec StatusLine | cat",
        ] {
            assert_eq!(program_of(theirs), None, "{theirs}");
        }
    }
}
