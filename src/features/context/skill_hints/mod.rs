mod pre_mortem;
mod rules;

use std::collections::BTreeSet;

use anyhow::Result;

use crate::config::Opt;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::{Context, Feature, Group};
use crate::system::text::display;

pub static FEATURE: Feature = Feature {
    name: "SKILL_HINTS",
    group: Group::Context,
    summary: "Suggests the skill or agent that fits a prompt",
    details: "Matches each prompt against `skills/skill-rules.json` in your Claude folder and the project's `.claude/`; of two\n\
              entries with one name the project's counts. `keywords` match whole words, and `intentPatterns` are JavaScript\n\
              regexes; neither minds letter case. The top three by `priority` are suggested, each once in a session.\n\
              `\"enforcement\": \"block\"` makes that a firm instruction, and never stops the prompt.\n\n\
              ```json\n\
              {\"skills\": {\"db-migrate\": {\"priority\": \"high\", \"description\": \"Schema changes\",\n  \
              \"promptTriggers\": {\"keywords\": [\"migration\"], \"intentPatterns\": [\"(add|drop).*column\"]}}}}\n\
              ```",
    events: &[EventKind::UserPromptSubmit],
    options: &[&PRE_MORTEM.spec],
    run,
    check: rules::check,
    ..Feature::DEFAULT
};

static PRE_MORTEM: Opt<bool> = Opt::flag(
    "skill_hints.pre_mortem",
    true,
    "Suggest a pre-mortem before a plan without one, a migration or a rewrite",
)
.harmless();

const MAX_HINTS: usize = 3;
const MATCHED_BYTES: usize = 4000;

fn run(context: &Context) -> Result<Outcome> {
    let Some(prompt) = context.event.typed_prompt() else {
        return Ok(Outcome::silent());
    };
    let prompt = display::head(prompt, MATCHED_BYTES);
    let mut outcome = Outcome::silent();
    let matched = rules::matching(&context.host.folders(), prompt, &mut outcome.failures);
    let pre_mortem = pre_mortem::hint(context, prompt).filter(|_| context.options.get(&PRE_MORTEM));
    if matched.is_empty() && pre_mortem.is_none() {
        return Ok(outcome);
    }
    let hints: Vec<String> = context.session.files()?.update("hinted.v1.json", |told: &mut BTreeSet<String>| {
        let mut hints: Vec<String> = matched
            .iter()
            .filter(|rule| told.insert(format!("{} {}", rule.kind, rule.name)))
            .take(MAX_HINTS)
            .map(rules::Rule::hint)
            .collect();
        hints.extend(pre_mortem.filter(|_| told.insert("pre-mortem".to_owned())));
        hints
    })?;
    Ok(if hints.is_empty() {
        outcome
    } else {
        outcome.tell_model(hints.join("\n")).because(RuleMatch::of_rule("hint"))
    })
}
