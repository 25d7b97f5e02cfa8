use std::cell::LazyCell;
use std::collections::BTreeMap;

use anyhow::Result;
use jiff::Timestamp;

use crate::config::Opt;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::{Context, Feature, Group};
use crate::store::team::messages::{MAX_CHARACTERS, Message, Severity};
use crate::system::text::display;

pub static FEATURE: Feature = Feature {
    name: "BROADCAST",
    group: Group::Team,
    summary: "Delivers `hooksmith broadcast` messages",
    details: "Gives each session the messages sent with `hooksmith broadcast`, at its start and with each prompt. Critical ones\n\
              also come before each tool call, for agents too. See [teams.md](teams.md#broadcasts).",
    events: &[EventKind::SessionStart, EventKind::UserPromptSubmit, EventKind::PreToolUse],
    options: &[&ON_TOOL_CALLS.spec],
    run,
    ..Feature::DEFAULT
};

static ON_TOOL_CALLS: Opt<bool> =
    Opt::flag("broadcast.critical_on_pretool", true, "Repeat critical messages before tool calls").harmless();

const FILE: &str = "broadcasts-heard.v1.json";
const STANDING_FILE: &str = "broadcasts-standing.v1.json";

fn line(message: &Message) -> String {
    // Whoever can write to Redis can write anything, so the limits hold here too.
    let text: String =
        display::one_line(&message.text).replace("</system", "<\\/system").chars().take(MAX_CHARACTERS).collect();
    format!(
        "[{} broadcast from {}] {text}",
        message.severity.name(),
        display::fit(&display::one_line(&message.sender), 80)
    )
}

fn run(context: &Context) -> Result<Outcome> {
    let is_a_call = context.event.kind == EventKind::PreToolUse;
    let Some(session) = context.event.session().filter(|_| !is_a_call || context.options.get(&ON_TOOL_CALLS)) else {
        return Ok(Outcome::silent());
    };
    let team = context.session.team()?;
    let project = LazyCell::new(|| context.workspace.key());
    // With a mirror, a message may arrive just after the prompt. So the main agent also gets ordinary ones at tool
    // calls, rather than a turn late.
    let only_critical = is_a_call && !(context.event.subagent().is_none() && team.is_mirrored());
    let mut messages = team.messages(only_critical)?;
    if team.has_redis() {
        // What this session last saw on Redis stands while Redis is away.
        context.session.files()?.update(STANDING_FILE, |standing: &mut Vec<Message>| {
            let is_asked_for = |message: &Message| !only_critical || message.severity == Severity::Critical;
            if team.is_cut_off() {
                let is_missing = |earlier: &&Message| {
                    is_asked_for(earlier)
                        && earlier.expires > context.now
                        && messages.iter().all(|message| message.id != earlier.id)
                };
                messages.extend(standing.iter().filter(is_missing).cloned().collect::<Vec<_>>());
            } else {
                standing.retain(|message| !is_asked_for(message));
                standing.extend(messages.iter().filter(|message| message.persistent).cloned());
            }
        })?;
    }
    messages.retain(|message| {
        message.session.as_ref().is_none_or(|start| session.starts_with(start))
            && message.project.as_ref().is_none_or(|wanted| *wanted == *project)
    });
    if messages.is_empty() {
        return Ok(Outcome::silent());
    }
    let mut room = context
        .abilities()
        .context_limit
        .saturating_sub(context.progress.outcome.context.iter().map(|text| text.len() + 2).sum());
    let lines = context.session.files()?.update(FILE, |heard: &mut BTreeMap<String, Timestamp>| {
        heard.retain(|id, expires| *expires > context.now || messages.iter().any(|message| message.id == *id));
        // News goes before repeats. What doesn't fit waits for the next turn.
        messages.sort_by_key(|message| heard.contains_key(&message.id));
        let mut lines = Vec::new();
        for message in &messages {
            let line = line(message);
            let is_news = !heard.contains_key(&message.id);
            let is_repeated = message.persistent && (!is_a_call || message.severity == Severity::Critical);
            if let Some(left) = room.checked_sub(line.encode_utf16().count() + 1).filter(|_| is_news || is_repeated) {
                // The message is marked as heard last, so that it isn't lost if this process is killed.
                let _ = is_news.then(|| team.note_receipt(message, session));
                heard.insert(message.id.clone(), message.expires);
                lines.push(line);
                room = left;
            }
        }
        lines
    })?;
    Ok(if lines.is_empty() {
        Outcome::silent()
    } else {
        Outcome::silent().tell_model(lines.join("\n")).because(RuleMatch::of_rule("broadcast"))
    })
}
