//! The model may be following a background command's file, so that is never shortened.

use std::collections::VecDeque;

use anyhow::Result;

use crate::event::call::Action;
use crate::features::Context;
use crate::system::hash::quick_hash;

/// The IDs of tasks, and hashes of their lines.
const FILE: &str = "background.v1.json";
const MAX_REMEMBERED: usize = 200;

fn mark_of_the_line(context: &Context) -> Option<String> {
    let Ok(Action::Run { line, .. }) = context.event.action() else { return None };
    Some(format!("{:016x}", quick_hash(line.trim().as_bytes())))
}

pub fn remember(context: &Context, mark: String) -> Result<()> {
    context.session.files()?.update(FILE, |marks: &mut VecDeque<String>| {
        marks.push_front(mark);
        marks.truncate(MAX_REMEMBERED);
    })
}

/// A command may end before the agent has told us its task's ID, so its line is noted first.
pub fn before_the_call(context: &Context) -> Result<()> {
    let Some(mark) = mark_of_the_line(context).filter(|_| !context.is_dry_run) else { return Ok(()) };
    if context.event.call.as_ref().is_some_and(|call| call.is_in_background) {
        return remember(context, mark);
    }
    match context.session.files() {
        Ok(files) if files.has(FILE) => {
            files.update(FILE, |marks: &mut VecDeque<String>| marks.retain(|other| *other != mark))
        }
        _ => Ok(()),
    }
}

pub fn holds(context: &Context, task: &str) -> Result<bool> {
    let line = mark_of_the_line(context);
    let is_it = |mark: &String| mark == task || Some(mark) == line.as_ref();
    context.session.files()?.update(FILE, |marks: &mut VecDeque<String>| marks.iter().any(is_it))
}
