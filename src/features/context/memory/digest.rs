//! What is kept of a session or an agent.

use std::process::Command;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::SUMMARISER;
use crate::analysis::gist;
use crate::features::Context;
use crate::features::api::conversation::Conversation;
use crate::features::api::conversation::conclusions::Conclusion;
use crate::store::database::memories::{Memory, title};
use crate::store::database::waiting::Record;
use crate::system::environment::STAND_DOWN_VARIABLE;
use crate::system::process::{self, Ending};
use crate::system::text::display;

const SUMMARISER_TIMEOUT: Duration = Duration::from_secs(120);

pub fn of(context: &Context, kind: &str, source: String) -> Result<Option<Memory>> {
    let conversation: &Conversation = context.conversation()?;
    let outcome = if conversation.report.is_empty() { &conversation.last_reply } else { &conversation.report };
    let requests = &conversation.requests;
    let outcome = gist::of_both_ends(outcome, 500);
    let is_new = |conclusion: &String| !outcome.contains(conclusion.as_str());
    let conclusions = |kind| conversation.conclusions(kind).into_iter().filter(is_new).collect::<Vec<_>>().join(" ");
    let later = requests.earlier.iter().chain(&requests.later).rev().filter(|request| request.len() > 25).take(2);
    let parts = [
        (
            title::REQUEST,
            [&requests.goal]
                .into_iter()
                .chain(later)
                .map(|request| display::fit(request, 200))
                .collect::<Vec<_>>()
                .join(" / "),
        ),
        (title::DECIDED, conclusions(Conclusion::Decision)),
        (title::FIXED, conclusions(Conclusion::Fix)),
        (title::DEAD_END, conclusions(Conclusion::DeadEnd)),
        (title::OUTCOME, outcome.clone()),
        (title::FILES, conversation.files.iter().rev().take(6).cloned().collect::<Vec<_>>().join(", ")),
    ];
    let text = parts
        .iter()
        .filter(|(_, text)| !text.is_empty())
        .map(|(title, text)| format!("{title}{text}"))
        .collect::<Vec<_>>()
        .join("\n");
    let has_substance = !conversation.is_trivial()
        && !conversation.last_reply.is_empty()
        && (!requests.goal.is_empty() || conversation.last_reply.len() > 40);
    Ok(has_substance.then(|| Memory {
        id: 0,
        kind: kind.to_owned(),
        source,
        time: context.now,
        branch: context.branch(),
        text,
    }))
}

pub fn save(context: &Context, memory: Option<Memory>) -> Result<()> {
    memory.map_or(Ok(()), |memory| context.store.keep(context.workspace.project, Record::Digest(memory)))
}

pub fn summarise(context: &Context, memory: Memory) -> Result<()> {
    let words = context.options.get(&SUMMARISER);
    let Some((program, arguments)) = words.split_first() else { return Ok(()) };
    let mut command = Command::new(program);
    command.args(arguments).current_dir(context.workspace.project).env(STAND_DOWN_VARIABLE, "1");
    let finished = process::run(command, memory.text.clone().into_bytes(), SUMMARISER_TIMEOUT)?;
    ensure!(
        finished.ending == Ending::Code(0) && !finished.stdout.trim().is_empty(),
        "the summariser gave nothing: {}",
        gist::of(&finished.stderr, 200)
    );
    save(context, Some(Memory { text: gist::of(&finished.stdout, 2000), ..memory }))
}
