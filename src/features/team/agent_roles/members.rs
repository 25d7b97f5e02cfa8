//! Keeps the list of a session's agents as they start and end.

use anyhow::Result;

use super::roles::{fill, pattern_of, role_for};
use crate::analysis::gist;
use crate::features::Context;
use crate::features::api::subagents::{self, Member};
use crate::store::session::Session;
use crate::store::team::sessions::Agent;

const MAX_MEMBERS: usize = 60;

pub fn start(context: &Context, files: &Session, id: &str, kind: &str) -> Result<Option<String>> {
    let read = || files.update(subagents::ASKED_FILE, |pattern: &mut String| pattern.clone());
    let asked = files.has(subagents::ASKED_FILE).then(read).transpose()?;
    let (role, text) = role_for(context, kind, asked.as_deref()).unzip();
    let agent = Agent { id: gist::of(id, 64), kind: gist::of(kind, 60), role, started: context.now, stopped: None };
    let new = Member { agent, result: String::new(), vote: None, is_reported: false, is_past: false };
    files.update(subagents::FILE, |members: &mut Vec<Member>| {
        members.retain(|member| member.agent.id != new.agent.id);
        let earlier: Vec<&Member> =
            members.iter().filter(|member| !member.is_past && pattern_of(member) == pattern_of(&new)).collect();
        let text = text.map(|text| fill(context, &text, &earlier));
        members.push(new);
        members.drain(..members.len().saturating_sub(MAX_MEMBERS));
        text
    })
}

pub fn stop(context: &Context, files: &Session, id: &str) -> Result<()> {
    let reply = context.event.last_reply.as_deref().unwrap_or_default();
    let vote = reply.lines().rev().find_map(|line| {
        Some(gist::of(line.replace(['*', '`'], "").to_lowercase().split_once("vote:")?.1.trim_end_matches('.'), 40))
    });
    let has_a_role = files.update(subagents::FILE, |members: &mut Vec<Member>| {
        members.iter_mut().find(|member| member.agent.id == gist::of(id, 64)).is_some_and(|member| {
            member.agent.stopped = Some(context.now);
            (member.result, member.vote) =
                if member.agent.role.is_some() { (gist::of(reply, 1500), vote) } else { Default::default() };
            member.agent.role.is_some()
        })
    })?;
    if has_a_role { files.update(subagents::READY_FILE, |is_ready: &mut bool| *is_ready = true) } else { Ok(()) }
}

/// Marks agents as ended. One that is stopped from outside sends no SubagentStop.
pub fn end_silently(context: &Context, files: &Session, has_ended: impl Fn(&str) -> bool) -> Result<()> {
    let end = |members: &mut Vec<Member>| {
        let ended = members.iter_mut().filter(|member| member.agent.stopped.is_none() && has_ended(&member.agent.id));
        ended.map(|member| (member.agent.stopped, member.result) = (Some(context.now), "(stopped)".to_owned())).count()
    };
    if files.has(subagents::FILE) && files.update(subagents::FILE, end)? > 0 {
        files.update(subagents::READY_FILE, |is_ready: &mut bool| *is_ready = true)?;
    }
    Ok(())
}
