use anyhow::{Result, bail};
use serde_json::{Value, json};

use super::*;
use crate::features::{Feature, Role};
use crate::setup::keys::KEYS;
use crate::store::Store;

const CONTEXT_CAP: usize = 9_000;

fn feature(name: &'static str, role: Role, run: fn(&Context) -> Result<Outcome>) -> &'static Feature {
    Box::leak(Box::new(Feature { name, role, run, may_allow: name == "RULES", ..Feature::DEFAULT }))
}

struct Run {
    home: tempfile::TempDir,
    answer: Value,
    speaker: Option<&'static str>,
}

fn run(kind: EventKind, variables: &[(&str, &str)], features: &[&'static Feature]) -> Run {
    let home = tempfile::tempdir().unwrap();
    let project = home.path().to_owned();
    let environment = Environment::scratch(&project, variables);
    let config = Config::load(&KEYS, &environment, &project);
    let agent = agents::DEFAULT;
    let event = agent.read_event(Some(kind), br#"{"tool_name": "Bash", "tool_response": "start"}"#).unwrap().unwrap();
    let mut context = Context::new(&environment, &config, &project, agent, event);
    run::these(&mut context, features);
    fit::shorten_context(&mut context);
    let answer = agent
        .answer(&environment, &context.event, fit::outcome(agent, kind, context.progress.outcome))
        .map_or(Value::Null, |text| serde_json::from_str(&text).unwrap());
    let speaker = context.progress.speaker;
    Run { answer: answer.get("hookSpecificOutput").unwrap_or(&answer).clone(), speaker, home }
}

#[test]
fn deny_wins_over_ask_and_ask_over_allow_in_any_order() {
    let allow = feature("RULES", Role::Guard, |_| Ok(Outcome::decide(Verdict::Allow, "fine")));
    let ask = feature("ASKER", Role::Guard, |_| Ok(Outcome::decide(Verdict::Ask, "sure?")));
    let deny = feature("DENIER", Role::Guard, |_| Ok(Outcome::deny("no")));
    for (features, verdict, speaker) in [
        (vec![allow], "allow", "RULES"),
        (vec![allow, ask], "ask", "ASKER"),
        (vec![ask, allow], "ask", "ASKER"),
        (vec![deny, ask, allow], "deny", "DENIER"),
        (vec![allow, ask, deny], "deny", "DENIER"),
    ] {
        let run = run(EventKind::PreToolUse, &[], &features);
        assert_eq!((&run.answer["permissionDecision"], run.speaker), (&json!(verdict), Some(speaker)));
    }
}

#[test]
fn only_the_user_s_own_rules_can_allow() {
    let eager = feature("EAGER", Role::Helper, |_| Ok(Outcome::decide(Verdict::Allow, "fine")));
    assert_eq!(run(EventKind::PreToolUse, &[], &[eager]).answer, Value::Null);
    assert_eq!(run(EventKind::PermissionRequest, &[], &[eager]).answer, Value::Null);
}

#[test]
fn a_guard_that_fails_or_panics_asks_and_under_strict_denies() {
    for broken in [feature("G", Role::Guard, |_| bail!("no luck")), feature("G", Role::Guard, |_| panic!("oh no"))] {
        assert_eq!(run(EventKind::PreToolUse, &[], &[broken]).answer["permissionDecision"], "ask");
        let strict = [("HOOKSMITH_PROFILE", "strict")];
        assert_eq!(run(EventKind::PreToolUse, &strict, &[broken]).answer["permissionDecision"], "deny");
        let at_a_prompt = run(EventKind::UserPromptSubmit, &strict, &[broken]).answer;
        assert!(at_a_prompt["decision"].is_null() && at_a_prompt["systemMessage"].is_string(), "{at_a_prompt}");
    }
}

#[test]
fn a_helper_that_panics_is_skipped_and_logged_without_what_it_quoted() {
    let broken = feature("BROKEN", Role::Helper, |_| panic!("bad index in `private words`"));
    let sound = feature("SOUND", Role::Helper, |_| Ok(Outcome::silent().tell_model("hello")));
    let run = run(EventKind::PreToolUse, &[], &[broken, sound]);
    assert_eq!(run.answer, json!({"hookEventName": "PreToolUse", "additionalContext": "hello"}));
    let failures = Store::new(&Environment::scratch(run.home.path(), &[])).failures().unwrap();
    assert_eq!(
        (failures[0].source.as_str(), failures[0].message.as_str()),
        ("BROKEN", "a bug in hooksmith (bad index in)")
    );
}

#[test]
fn helpers_spend_nothing_on_a_denied_call() {
    let deny = feature("DENIER", Role::Guard, |_| Ok(Outcome::deny("no")));
    let chatty = feature("CHATTY", Role::Helper, |_| Ok(Outcome::silent().tell_model("hello")));
    assert_eq!(run(EventKind::PreToolUse, &[], &[deny, chatty]).answer["additionalContext"], Value::Null);
}

#[test]
fn output_replacements_chain() {
    let append = feature("APPEND", Role::Helper, |context| {
        let output = format!("{}+", context.call().output_text());
        Ok(Outcome { new_output: Some(json!(output)), ..Outcome::silent() })
    });
    assert_eq!(run(EventKind::PostToolUse, &[], &[append, append]).answer["updatedToolOutput"], "start++");
}

#[test]
fn contexts_join_within_the_cap_and_the_rest_can_be_read() {
    let first = feature("FIRST", Role::Helper, |_| Ok(Outcome::silent().tell_model("first")));
    let long = feature("LONG", Role::Helper, |_| Ok(Outcome::silent().tell_model("😀".repeat(CONTEXT_CAP) + "end")));
    assert_eq!(run(EventKind::SessionStart, &[], &[first, first]).answer["additionalContext"], "first\n\nfirst");

    let run = run(EventKind::SessionStart, &[], &[first, long]);
    let context = run.answer["additionalContext"].as_str().unwrap();
    assert!(context.starts_with("first\n\n😀") && context.encode_utf16().count() <= CONTEXT_CAP);
    let path = context.rsplit_once(" is in ").unwrap().1.trim_end_matches(']');
    assert!(std::fs::read_to_string(path).unwrap().ends_with("😀end"));
}

/// The trace belongs to the process, so other tests' lines may be in it too.
#[test]
fn the_trace_says_where_a_feature_panicked() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("trace.jsonl");
    crate::system::trace::open(&file, crate::analysis::secrets::redact_for_log).unwrap();
    let usual_hook = std::panic::take_hook();
    contain::silence_panics();
    let line = line!() + 1;
    let broken = feature("TRACED", Role::Helper, |_| panic!("out of luck with `private words`"));
    run(EventKind::PreToolUse, &[], &[broken]);
    std::panic::set_hook(usual_hook);
    let trace = std::fs::read_to_string(file).unwrap();
    let panic = format!(r#""kind":"panic","at":{},"message":"out of luck with""#, json!(format!("{}:{line}", file!())));
    assert!(trace.contains(&panic) && trace.contains(r#""feature":"TRACED","outcome":"failed""#), "{trace}");
    assert!(!trace.contains("private words"));
}
