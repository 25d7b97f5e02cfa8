//! What the user should know about hooksmith's own state: a pause, or config that was left out.

use crate::config::{Problem, Source};
use crate::features::Context;
use crate::protocol::{Event, Outcome};
use crate::text::display;

pub fn for_user(context: &Context) -> Outcome {
    let event = context.payload.event;
    let mut outcome = Outcome::silent();
    if let Some(pause) = context.pause {
        let notice = format!("hooksmith is {}", pause.describe(context.now));
        if event == Event::SessionStart {
            outcome.messages.push(format!("{notice}: nothing is guarded until `hooksmith resume`."));
        }
        outcome.warnings.push(notice);
    }
    // A stray variable may be another program's business.
    let matters = |problem: &&Problem| problem.is_error || !matches!(problem.source, Source::Variable(_));
    let problems: Vec<&Problem> = context.config.problems.iter().filter(matters).collect();
    if problems.iter().any(|problem| problem.is_error) {
        outcome.warnings.push("hooksmith config error: run `hooksmith doctor`".to_owned());
    }
    if let Some(first) = problems.first().filter(|_| event.shows_message()) {
        let more = if problems.len() > 1 { format!(" (and {} more)", problems.len() - 1) } else { String::new() };
        let notice = format!(
            "hooksmith left out part of its config: {first}{more}. The guards stay on; `hooksmith doctor` has details."
        );
        // With no store to remember it in, the start of a session is the one time.
        if context.session().and_then(|session| session.is_first_time(&notice)).unwrap_or(event == Event::SessionStart)
        {
            outcome.messages.push(display::one_line(&notice));
        }
    }
    outcome
}
