//! What a replay adds up. Its size doesn't grow with the input, and it holds no secret.

use std::collections::BTreeMap;

use serde::Serialize;

use super::cost::Cost;
use crate::analysis::secrets::{self, PLACEHOLDER_OPENING};
use crate::analysis::shell::{self, Command};
use crate::event::Verdict;
use crate::features::Context;
use crate::system::text::{display, words};

const MAX_NAMES: usize = 2000;
const MAX_LARGEST_OUTPUTS: usize = 10;
const MAX_EXAMPLES: usize = 3;
const HAS_SUBCOMMANDS: &str = "gh go cargo npm pnpm yarn bun docker kubectl mise make just uv pip dotnet terraform";

#[derive(Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub calls: u64,
    pub stopped: u64,
    /// Results in which a secret was hidden.
    pub redacted: u64,
    pub shortened: u64,
    pub output_chars: i64,
    pub saved_chars: i64,
    pub refetched_chars: i64,
}

#[derive(Default, Serialize)]
pub struct Stops {
    pub asked: u64,
    pub denied: u64,
    pub examples: Vec<String>,
}

#[derive(Serialize)]
pub struct Output {
    pub chars: i64,
    pub call: String,
}

#[derive(Default, Serialize)]
pub struct Report {
    pub transcripts: u64,
    pub unreadable_files: u64,
    pub broken_lines: u64,
    pub total: Tally,
    pub features: BTreeMap<String, Tally>,
    pub tools: BTreeMap<String, Tally>,
    pub commands: BTreeMap<String, Tally>,
    pub rules: BTreeMap<String, Stops>,
    /// By kind, how many results held one.
    pub secrets: BTreeMap<String, u64>,
    pub largest_unshortened: Vec<Output>,
    pub cost: Cost,
}

impl Tally {
    fn add(&mut self, other: Self) {
        self.calls += other.calls;
        self.stopped += other.stopped;
        self.redacted += other.redacted;
        self.shortened += other.shortened;
        self.output_chars += other.output_chars;
        self.saved_chars += other.saved_chars;
        self.refetched_chars += other.refetched_chars;
    }
}

/// Redacts before it cuts, since half a secret would not be recognised.
fn safe(text: &str, columns: usize) -> String {
    display::fit(&display::one_line(&secrets::redact_for_log(display::head(text, 16 * 1024))), columns)
}

pub fn describe_call(context: &Context) -> String {
    let event = &context.event;
    safe(
        format!("{} {}", event.tool().unwrap_or_default(), event.subject.as_deref().unwrap_or_default()).trim_end(),
        110,
    )
}

fn entry<'a, Value: Default>(map: &'a mut BTreeMap<String, Value>, name: &str) -> &'a mut Value {
    map.entry(if map.len() < MAX_NAMES || map.contains_key(name) { name } else { "(others)" }.to_owned()).or_default()
}

/// The program that the line was run for, with its subcommand.
fn command_name(commands: &[Command]) -> Option<String> {
    let is_a_program =
        |command: &&Command| !command.is_wrapper && !command.program.is_empty() && !command.is("cd echo export set");
    let main =
        commands.iter().find(|command| !command.is_incidental()).or_else(|| commands.iter().find(is_a_program))?;
    let git = shell::git::subcommand(main);
    let first = Some(main.options("").operand(0)).filter(|_| main.is(HAS_SUBCOMMANDS));
    let subcommand =
        git.as_ref().map(|git| git.program.as_str()).or(first).filter(|word| !words::matches_any("*/* *.* *=*", word));
    Some(safe(format!("{} {}", main.program, subcommand.unwrap_or_default()).trim_end(), 40))
}

impl Report {
    /// `context` has been through the features. `shown` is the result as it was, and `None` before a call.
    pub(super) fn add(&mut self, context: &Context, shown: Option<&str>) {
        let (progress, Some(tool)) = (&context.progress, context.event.tool()) else { return };
        let mut tally = Tally {
            calls: u64::from(shown.is_none()),
            output_chars: shown.map_or(0, |text| text.chars().count() as i64),
            ..Tally::default()
        };
        for (feature, counts) in progress.counts.iter().filter(|(_, counts)| counts.saved != 0 || counts.refetched != 0)
        {
            let change = Tally {
                shortened: u64::from(counts.saved != 0),
                saved_chars: counts.saved,
                refetched_chars: counts.refetched,
                ..Tally::default()
            };
            entry(&mut self.features, feature).add(change);
            tally.add(change);
        }
        if let Some(verdict) = progress.outcome.verdict().filter(|verdict| *verdict >= Verdict::Ask && shown.is_none())
        {
            tally.stopped = 1;
            self.add_stop(context, verdict);
        }
        if let Some((feature, _)) = progress.rule_matches.iter().find(|(_, rule_match)| rule_match.rule == "redact") {
            tally.redacted = 1;
            entry(&mut self.features, feature).redacted += 1;
            self.add_secrets(&context.call().output_text());
        }
        if tally.saved_chars == 0
            && self.largest_unshortened.get(MAX_LARGEST_OUTPUTS - 1).map_or(0, |least| least.chars) < tally.output_chars
        {
            self.largest_unshortened.push(Output { chars: tally.output_chars, call: describe_call(context) });
            self.largest_unshortened.sort_by_key(|output| -output.chars);
            self.largest_unshortened.truncate(MAX_LARGEST_OUTPUTS);
        }
        self.total.add(tally);
        entry(&mut self.tools, &safe(tool, 60)).add(tally);
        if let Some(name) = context.call().line().and_then(|line| command_name(&line.commands)) {
            entry(&mut self.commands, &name).add(tally);
        }
    }

    fn add_stop(&mut self, context: &Context, verdict: Verdict) {
        let feature = context.progress.speaker.unwrap_or_default();
        entry(&mut self.features, feature).stopped += 1;
        let rule = context
            .progress
            .rule_matches
            .iter()
            .rfind(|(name, _)| *name == feature)
            .map_or(feature, |(_, rule_match)| &rule_match.rule);
        let stops = entry(&mut self.rules, &safe(rule, 60));
        let example = describe_call(context);
        *if verdict == Verdict::Ask { &mut stops.asked } else { &mut stops.denied } += 1;
        if stops.examples.len() < MAX_EXAMPLES && !stops.examples.contains(&example) {
            stops.examples.push(example);
        }
    }

    fn add_secrets(&mut self, redacted: &str) {
        let kinds = redacted
            .split(PLACEHOLDER_OPENING)
            .skip(1)
            .filter_map(|rest| Some(rest.strip_prefix(": ")?.split_once(']')?.0));
        for kind in kinds.collect::<std::collections::BTreeSet<_>>() {
            *entry(&mut self.secrets, &safe(kind, 60)) += 1;
        }
    }
}
