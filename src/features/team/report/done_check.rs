use anyhow::Result;

use super::activity::{self, Activity};
use super::test_claims;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::{Context, Feature, Group};
use crate::system::text::display;

pub static FEATURE: Feature = Feature {
    name: "DONE_CHECK",
    group: Group::Team,
    master: Some("REPORT"),
    summary: "Tells you when \"tests pass\" wasn't seen",
    details: "When a turn's last reply says that tests pass, and the runner's last verdict was a failure or source was edited\n\
              after it, you are told in one line. The model is told nothing. It says nothing if the reply owns up to a failure,\n\
              or if a script or a task has run since, which may have run tests. It reads English only.",
    events: &[EventKind::Stop],
    run,
    ..Feature::DEFAULT
};

fn doubt(activity: &Activity) -> Option<String> {
    let run = activity.last_test_run().filter(|_| !activity.may_have_tested)?;
    let command = display::fit(&run.command, 50);
    if let Some(failure) = &run.failure {
        return Some(format!("the last run, `{command}`, failed: {}", display::fit(failure, 70)));
    }
    let mut edited = activity.untested.iter().filter(|path| path.starts_with(&run.tree) && path.exists());
    let first = display::path(edited.next()?.file_name()?);
    let others = Some(edited.count())
        .filter(|count| *count > 0)
        .map(|count| format!(" and {}", display::count(count, "other file")));
    Some(format!("{first}{} changed after the last run, `{command}`.", others.unwrap_or_default()))
}

fn run(context: &Context) -> Result<Outcome> {
    let files = context.session.files()?;
    let activity = files.read::<Activity>(activity::FILE).filter(|_| !context.event.has_background_work());
    let Some((activity, doubt)) = activity.and_then(|activity| doubt(&activity).map(|doubt| (activity, doubt))) else {
        return Ok(Outcome::silent());
    };
    let reply = context.event.last_reply.as_deref().or_else(|| Some(&context.conversation().ok()?.last_reply));
    let is_claimed = reply.and_then(test_claims::in_reply).is_some_and(|claim| !claim.has_an_admission);
    let run = activity.last_test_run().map(|run| run.time);
    if !is_claimed
        || context.progress.outcome.verdict().is_some()
        || !files.is_first_time(&format!("{run:?} {doubt}"))?
    {
        return Ok(Outcome::silent());
    }
    Ok(Outcome::silent()
        .tell_user(format!("The reply says that tests pass, but {doubt}"))
        .because(RuleMatch::of_rule("unproven")))
}
