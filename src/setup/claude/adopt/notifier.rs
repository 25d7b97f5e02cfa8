//! One-line notifiers and sounds.

use super::import::{Import, Reading};
use super::job::Job;
use super::one_liner::{OneLiner, captures};
use crate::agents::claude::matcher::Matcher;
use crate::analysis::shell::{self, Command};
use crate::config::Value;
use crate::event::EventKind;

const PLAYERS: &str = "afplay paplay pw-play aplay play mpv";
const APPLE_SCRIPT: &str =
    r#"^display notification "[^"]*"(?: with title "[^"]*")?(?: subtitle "[^"]*")?(?: sound name "(\w+)")?$"#;

enum Signal {
    Desktop,
    Bell,
    Sound(String),
}

/// The options of the triggers that stand for the hook's event.
fn routes(hook: &OneLiner, doubts: &mut Vec<String>) -> Option<Vec<&'static str>> {
    let takes = |kind: &str| Matcher::new(hook.matcher).matches(kind);
    match hook.event {
        EventKind::Stop => Some(vec!["notify.turn_done"]),
        EventKind::Notification => {
            let kinds = [("permission_prompt", "notify.input_needed"), ("idle_prompt", "notify.idle")];
            let routes: Vec<_> = kinds.into_iter().filter(|(kind, _)| takes(kind)).map(|(_, route)| route).collect();
            (!routes.is_empty()).then_some(routes)
        }
        EventKind::StopFailure => Some(vec!["notify.api_error"]),
        EventKind::SubagentStop => {
            doubts.push("of several subagents, NOTIFY tells only of the last".to_owned());
            Some(vec!["notify.agent_done"])
        }
        EventKind::PermissionRequest => {
            doubts.push("NOTIFY waits for the client's notification, a few seconds later".to_owned());
            Some(vec!["notify.input_needed"])
        }
        _ => None,
    }
}

fn signals(command: &Command, doubts: &mut Vec<String>) -> Option<Vec<Signal>> {
    let arguments: Vec<&str> = command.arguments.iter().map(String::as_str).collect();
    let has_options = arguments.iter().any(|word| word.starts_with('-'));
    Some(match (command.program.as_str(), &arguments[..]) {
        ("true" | ":", []) | ("exit", ["0"]) => Vec::new(),
        ("tput", ["bel"]) | ("printf", [r"\a" | r"\007"]) | ("echo", ["-e" | "-en" | "-ne", r"\a"]) => {
            doubts.push("an older Claude Code passes on no bell from hooksmith".to_owned());
            vec![Signal::Bell]
        }
        ("notify-send" | "terminal-notifier", _) => {
            doubts.extend(has_options.then(|| format!("the options of {} are not kept", command.program)));
            vec![Signal::Desktop]
        }
        ("osascript", ["-e", script]) => {
            let name = captures(APPLE_SCRIPT, script)?.swap_remove(0);
            let sound = (!name.is_empty()).then(|| Signal::Sound(format!("/System/Library/Sounds/{name}.aiff")));
            [Signal::Desktop].into_iter().chain(sound).collect()
        }
        (_, [.., file]) if command.is(PLAYERS) && (has_options || arguments.len() == 1) => {
            doubts.extend(has_options.then(|| format!("the options of {} are not kept", command.program)));
            let path = command.known_path(file).filter(|path| path.is_file())?;
            vec![Signal::Sound(path.to_str()?.to_owned())]
        }
        _ => return None,
    })
}

pub fn read(hook: &OneLiner) -> Option<Reading> {
    let is_plain = |command: &Command| {
        command.arguments.iter().all(|word| shell::is_known(word))
            && command.redirections.iter().all(|(_, path)| path == "/dev/null" || path == "/dev/tty")
            && !(command.sets_variables || command.is_captured || command.feeds_the_next || command.doubt.is_some())
    };
    if hook.line.is_intricate || !hook.line.commands.iter().all(is_plain) {
        return None;
    }
    let mut doubts = Vec::new();
    let routes = routes(hook, &mut doubts)?;
    let all: Option<Vec<_>> = hook.line.commands.iter().map(|command| signals(command, &mut doubts)).collect();
    let all: Vec<Signal> = all?.into_iter().flatten().collect();
    let job = if let Signal::Desktop = all.first()? { Job::Notify } else { Job::Sound };
    let mut import = Import::of_features(&["NOTIFY"]);
    // The hook fired every time, in every kind of run.
    import.settings = vec![("notify.throttle_seconds", Value::Number(0)), ("notify.headless", Value::Flag(true))];
    import.settings.extend((hook.event == EventKind::Stop).then_some(("notify.after_seconds", Value::Number(0))));
    for (route, signal) in routes.iter().flat_map(|route| all.iter().map(move |signal| (*route, signal))) {
        let channel = match signal {
            Signal::Desktop => "desktop",
            Signal::Bell => "terminal",
            Signal::Sound(file) => {
                let trigger = route.trim_start_matches("notify.");
                import.additions.push(("notify.sound_files", format!("{trigger} = {file}")));
                "sound"
            }
        };
        import.additions.push((route, channel.to_owned()));
    }
    Some(Reading { job, import, doubts })
}
