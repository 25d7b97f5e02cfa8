//! Judges the runs of another tool's hook.

use serde_json::Value;

use super::launch::Trial;
use super::observed::{Observation, Verdict};
use crate::agents::spec::{AgentSpec, Start};
use crate::analysis::secrets;
use crate::system::json;
use crate::system::process::Ending;
use crate::system::text::display;

pub fn last_words(text: &str) -> String {
    let text = console::strip_ansi_codes(text);
    let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    display::fit(&display::one_line(&secrets::redact(&lines[lines.len().saturating_sub(2)..].join(" "))), 300)
}

/// The verdict, whether the output is valid, and what to say of the run.
fn judge(spec: &AgentSpec, event: &str, start: &Start, trial: &Trial) -> (Verdict, bool, String) {
    let client = spec.agent.title();
    let (stdout, stderr) = (trial.finished.stdout.trim(), last_words(&trial.finished.stderr));
    let effect =
        if start.blocks_on_failure { format!(", which {} may take for a block", client) } else { String::new() };
    // A client may take several answers, one on each line.
    let answers: Result<Vec<Value>, _> = serde_json::Deserializer::from_str(stdout).into_iter().collect();
    let blocks = |answer: &Value| {
        let said =
            [&answer["decision"], &answer["permissionDecision"], &answer["hookSpecificOutput"]["permissionDecision"]];
        answer["continue"] == false || said.iter().any(|word| *word == "deny" || *word == "block")
    };
    let last = answers.iter().flatten().last().unwrap_or(&Value::Null);
    let has_text_first =
        answers.is_err() && stdout.lines().last().is_some_and(|line| json::parse_object(line.as_bytes()).is_ok());
    let ignored = match spec.hook_file().filter(|_| !stdout.is_empty()) {
        _ if has_text_first => Some("it printed text before its JSON"),
        format => format.and_then(|format| (format.loading.ignores_answer)(event, last)),
    };
    match trial.finished.ending {
        Ending::TimedOut => (Verdict::Broken, true, "it ran out of time".to_owned()),
        Ending::Killed => (Verdict::Broken, true, "it was killed".to_owned()),
        Ending::Code(2) => (Verdict::Blocks, true, format!("exited with 2 at {event}: {stderr}")),
        Ending::Code(0) if stdout.starts_with('{') && answers.is_err() => {
            (Verdict::Broken, false, "it printed something that starts like JSON but is not".to_owned())
        }
        Ending::Code(0) if let Some(why) = ignored => {
            (Verdict::Broken, false, format!("{why}, so {client} goes on without it"))
        }
        Ending::Code(0) if answers.iter().flatten().any(blocks) => {
            (Verdict::Blocks, true, format!("objected at {event}"))
        }
        Ending::Code(0) => (Verdict::Works, true, String::new()),
        Ending::Code(code) => (Verdict::Broken, true, format!("it failed with exit code {code}{effect}: {stderr}")),
    }
}

pub fn summarise(spec: &AgentSpec, event: &str, start: &Start, trials: &[Trial]) -> Option<Observation> {
    let judged = trials.iter().map(|trial| (trial, judge(spec, event, start, trial)));
    let (trial, (verdict, is_valid, detail)) =
        judged.max_by_key(|(trial, (verdict, ..))| (*verdict as u8, trial.milliseconds as u64))?;
    Some(Observation {
        fired: true,
        runs: trials.len(),
        exit_code: trial.exit_code(),
        output_valid: trial.exit_code().map(|_| is_valid),
        duration_ms: Some(trial.milliseconds),
        ..Observation::unfired(verdict, detail.trim_end_matches([':', ' ']))
    })
}
