//! What a person typed, out of a message that is recorded in their name.

use crate::agents::protocol::payload;

/// What the client, or a program around it, sends in the user's name.
const NOTE_OPENINGS: [&str; 14] = [
    "<command-name>",
    "<local-command-",
    "<bash-",
    "<agent-",
    "<teammate-",
    "<cross-session-",
    "<user-prompt-submit-hook>",
    "[Request interrupted",
    "[SYSTEM NOTIFICATION",
    "Caveat: The messages below",
    "Operation stopped by hook",
    "Stop hook feedback",
    "This session is being continued from",
    "Tool loaded.",
];
/// The tags of what editors and the client put around a prompt.
const WRAPPER_OPENINGS: [&str; 3] = ["<ide_", "<system-", "<system_"];
const PLAN_ENDING: &str = "If you need specific details from before exiting plan mode";

/// `None` if none of it is theirs.
pub fn of(message: &str) -> Option<String> {
    let text = without_wrappers(message.split(PLAN_ENDING).next().unwrap_or_default());
    let is_a_note = payload::is_machine_made(&text) || NOTE_OPENINGS.iter().any(|opening| text.starts_with(opening));
    (!is_a_note && (!text.is_empty() || message.trim().is_empty())).then(|| slash_command(&text).unwrap_or(text))
}

/// What the user wrote when they turned a call down, from that call's result.
pub fn in_a_refusal(result: &str) -> Option<String> {
    let words = result.strip_prefix("The user doesn't want to proceed")?.split_once("the user said:\n")?.1;
    of(words.split("\n\nNote: The user's next message").next()?).filter(|words| !words.is_empty())
}

/// A wrapper starts a line, or follows another.
fn without_wrappers(message: &str) -> String {
    let (mut kept, mut rest) = (String::new(), message.trim_start());
    while !rest.is_empty() {
        let is_a_wrapper = WRAPPER_OPENINGS.iter().any(|opening| rest.starts_with(opening));
        let name = is_a_wrapper.then(|| rest[1..].split(['>', ' ', '\n']).next()).flatten();
        rest = match name.map(|name| rest.split_once(&format!("</{name}>"))) {
            Some(Some((_, after))) => after.trim_start(),
            Some(None) => return (kept + rest).trim().to_owned(),
            None => {
                let (line, after) = rest.split_at(rest.find('\n').map_or(rest.len(), |newline| newline + 1));
                kept += line;
                after
            }
        };
    }
    kept.trim().to_owned()
}

/// The client records a slash command in tags.
fn slash_command(prompt: &str) -> Option<String> {
    let inside = |tag: &str| Some(prompt.split_once(&format!("<{tag}>"))?.1.split_once(&format!("</{tag}>"))?.0.trim());
    let name = inside("command-name").filter(|_| prompt.starts_with("<command-message>"))?;
    Some(
        format!("/{} {}", name.trim_start_matches('/'), inside("command-args").unwrap_or_default())
            .trim_end()
            .to_owned(),
    )
}

#[test]
fn a_person_s_own_tags_stay() {
    for text in
        ["<context>a</context> fix it", "why is <ide_selection>x</ide_selection> there?", "<system-x> never closed"]
    {
        assert_eq!(of(text).as_deref(), Some(text));
    }
}
