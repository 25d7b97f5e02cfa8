mod added_text;
mod allow;
mod command_globs;
mod conditions;
mod program;
mod regexes;
mod truth;
mod work;
mod worktree;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde_json::Value;

pub use truth::Truth;

use crate::analysis::finding::Finding;
use crate::config::rules::{Action, Rewrite, Rule};
use crate::config::{Config, Key, ON_GUARD_FAILURE, OnGuardFailure, Source};
use crate::event::{EventKind, Outcome, RuleMatch, Verdict};
use crate::features::{Context, Feature, Group, Role};
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "RULES",
    group: Group::Guards,
    role: Role::Guard,
    summary: "Applies your own [[rules]]",
    details: "Applies the `[[rules]]` of every config layer, in order, before the other guards judge the result. See\n\
              [rules.md](rules.md).",
    events: &[EventKind::PreToolUse],
    hears_every_hook: true,
    may_allow: true,
    run,
    check: program::check,
    ..Feature::DEFAULT
};

const SAID_FILE: &str = "rules-said.v1.json";

fn run(context: &Context) -> Result<Outcome> {
    let kind = context.event.kind;
    // After a compaction or a fresh start the model no longer has what it was told.
    if kind == EventKind::SessionStart
        && !context.is_dry_run
        && context.options.rules().any(|rule| matches!(rule.action, Action::Context { .. }))
    {
        let _ = context.session.files().and_then(|session| session.update(SAID_FILE, BTreeSet::<u64>::clear)).traced();
    }
    if matches!(kind, EventKind::PostToolUse | EventKind::PostToolUseFailure) && !context.is_dry_run {
        let _ = work::follow(context).traced();
    }
    let locks = &context.options.locks;
    let are_others_off = locks.on_rules().is_some() && (context.pause.is_some() || context.is_standing_down);
    let is_on = |rule: &&Rule| applies_at(rule, kind) && (!are_others_off || locks.holds_rule(rule));
    let rules: Vec<&Rule> = context.options.rules().filter(is_on).collect();
    let mut outcome = Outcome::silent();
    let mut changed = None::<Context>;
    let mut matching = Duration::ZERO;
    for rule in &rules {
        let current = changed.as_ref().unwrap_or(context);
        if outcome.verdict() == Some(Verdict::Deny) {
            return Ok(outcome);
        }
        ensure!(matching < regexes::MATCHING_TIME, "the rules take too long on this input");
        let started = Instant::now();
        let holds = if matches!(rule.action, Action::Allow) { Truth::No } else { conditions::hold(current, rule)? };
        matching += started.elapsed();
        let mut step = match holds {
            Truth::Yes => apply(current, rule),
            Truth::Unknown(cause) if asks_when_unsure(current, rule) => {
                let message = rule.message.as_ref().map(|message| format!(" {message}")).unwrap_or_default();
                // The user decides what git can be asked, so they must not decide a locked denial by that.
                let is_held = matches!(rule.action, Action::Deny)
                    && locks.holds_rule(rule)
                    && context.options.get(&ON_GUARD_FAILURE) == OnGuardFailure::Deny;
                let verdict = if is_held { Verdict::Deny } else { Verdict::Ask };
                Outcome::decide(verdict, format!("The rule {} may apply: {cause}.{message}", rule.name))
            }
            Truth::No | Truth::Unknown(_) => continue,
        };
        // The locked rules have judged the call by now, so no other rule's program may change it.
        step.new_input.take_if(|_| locks.on_rules().is_some() && !locks.holds_rule(rule));
        if step.new_input.is_some() || step.new_output.is_some() {
            changed = Some(current.after(&step));
        }
        outcome.absorb(step.because(rule_match(rule)));
    }
    // Allowing comes last, so that it is the call as it will run that is allowed.
    for rule in allow::allowing(changed.as_ref().unwrap_or(context), &rules)? {
        outcome.absorb(Outcome::decide(Verdict::Allow, reason(rule, "Allowed")).because(rule_match(rule)));
    }
    Ok(outcome)
}

/// A finding for each thing in the config that keeps rules from running.
pub fn switched_off(config: &Config) -> Vec<Finding> {
    let (switch, count) = (Key::Switch(FEATURE.switch()), config.rules().count());
    let all = (count > 0 && !config.is_on(FEATURE.switch())).then(|| {
        let source = config.source(switch);
        let (by, fix) = match source {
            Source::Variable(name) | Source::ProjectVariable(name, _) => {
                (format!("by {}{source}", if source.file().is_some() { "the " } else { "" }), format!("unset {name}"))
            }
            Source::File(scope, _) => {
                (format!("by the {source}"), format!("run `hooksmith enable RULES --scope {scope}`"))
            }
            Source::Lock(_) => (format!("by the {source}"), "ask your administrator".to_owned()),
            Source::Profile(..) => (format!("by the {source}"), "run `hooksmith enable RULES`".to_owned()),
            Source::Default => {
                (format!("in the profile {}", config.profile()), "run `hooksmith enable RULES`".to_owned())
            }
        };
        let message = format!(
            "RULES is switched off {by}, so {} nothing",
            if count == 1 { "your rule does".to_owned() } else { format!("your {count} rules do") }
        );
        Finding::warning("rules-off", message).in_file(source.file(), config.line(switch)).fix(fix)
    });
    let each = config.rules_set_aside().map(|rule| {
        let message = format!("rule {} is switched off in the {}, with `enabled = false`", rule.name, rule.source);
        Finding::info("rule-off", message).in_file(rule.source.file(), rule.line)
    });
    all.into_iter().chain(each).collect()
}

fn asks_when_unsure(context: &Context, rule: &Rule) -> bool {
    matches!(rule.action, Action::Deny | Action::Ask) && !context.is_past && !context.event.is_stopping_again
}

/// Whether any of `rules` applies to the event. Nothing is done about it.
pub fn apply_to(context: &Context, rules: &[&Rule]) -> Result<Truth> {
    let rules: Vec<&Rule> = rules.iter().copied().filter(|rule| applies_at(rule, context.event.kind)).collect();
    let others = rules.iter().filter(|rule| !matches!(rule.action, Action::Allow));
    let allowing = std::iter::once_with(|| Ok(Truth::from(!allow::allowing(context, &rules)?.is_empty())));
    Truth::any(others.map(|rule| conditions::hold(context, rule)).chain(allowing))
}

/// What would stop a call stops a skill's inline command too.
fn applies_at(rule: &Rule, kind: EventKind) -> bool {
    rule.events.contains(&kind)
        || (kind == EventKind::PreSkillShellCommand
            && rule.events.contains(&EventKind::PreToolUse)
            && matches!(rule.action, Action::Deny | Action::Ask))
}

fn rule_match(rule: &Rule) -> RuleMatch {
    RuleMatch { file: rule.source.file().map(Into::into), line: rule.line, ..RuleMatch::of_rule(&rule.name) }
}

fn reason(rule: &Rule, otherwise: &str) -> String {
    match &rule.message {
        Some(message) => format!("{message} (rule {})", rule.name),
        None => format!("{otherwise} by the rule {}.", rule.name),
    }
}

fn apply(context: &Context, rule: &Rule) -> Outcome {
    let message = rule.message.clone();
    match &rule.action {
        // Sending the agent back each time it stops would never end.
        Action::Deny | Action::Context { .. } if context.event.is_stopping_again => Outcome::silent(),
        Action::Deny => Outcome::deny(reason(rule, "Denied")),
        Action::Ask => Outcome::decide(Verdict::Ask, reason(rule, "Held for the user")),
        Action::Context { repeat } => Outcome {
            context: message.filter(|_| *repeat || is_first_time(context, rule)).into_iter().collect(),
            ..Outcome::silent()
        },
        Action::Rewrite(rewrite) => match rewritten(context, rewrite) {
            Some(input) => {
                Outcome { new_input: Some(input), context: message.into_iter().collect(), ..Outcome::silent() }
            }
            None => Outcome::silent(),
        },
        Action::Run(program) if context.is_dry_run => Outcome::silent()
            .tell_user(format!("Rule {} would run {:?}, whose answer is not known here.", rule.name, program.words)),
        Action::Run(program) => program::run(context, rule, program),
        Action::Allow | Action::Log => Outcome::silent(),
    }
}

fn is_first_time(context: &Context, rule: &Rule) -> bool {
    let key = quick_hash(format!("{:?} {} {:?}", context.event.subagent(), rule.name, rule.message).as_bytes());
    context.is_dry_run
        || context
            .session
            .files()
            .and_then(|session| session.update(SAID_FILE, |said: &mut BTreeSet<u64>| said.insert(key)))
            .traced()
            .unwrap_or(true)
}

/// The call's input with one field changed, or `None` if that changes nothing.
fn rewritten(context: &Context, rewrite: &Rewrite) -> Option<Value> {
    let mut input = context.call().input().as_object()?.clone();
    let old = input.get(&rewrite.field).cloned().unwrap_or_default();
    let new = match rewrite.replacement.as_str() {
        Some(template) => {
            let path = crate::system::files::paths::tidy(
                &context.workspace.absolute(old.as_str().unwrap_or_default().as_ref()),
            );
            let relative = path.strip_prefix(context.workspace.project).unwrap_or(&path).to_string_lossy();
            // A `$` in a path must not be read as a group's number.
            let literal =
                |text: &str| if rewrite.pattern.is_some() { text.replace('$', "$$") } else { text.to_owned() };
            let template = template.replace("{project}", &literal(&context.workspace.project.to_string_lossy()));
            let template = template.replace("{path}", &literal(relative.trim_start_matches('/')));
            match &rewrite.pattern {
                Some(pattern) => pattern.regex().ok()?.replace_all(old.as_str()?, template).into(),
                None => template.into(),
            }
        }
        None => rewrite.replacement.clone(),
    };
    (new != old).then(|| {
        input.insert(rewrite.field.clone(), new);
        input.into()
    })
}
