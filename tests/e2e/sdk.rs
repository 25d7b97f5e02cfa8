//! A new client's tools and events must each be looked at, since any may be a way past the guards.

use crate::client::outer_variable;

fn types(file: &str) -> String {
    let folder = outer_variable("E2E_SDK").expect("set E2E_SDK to the pinned SDK: E2E_SDK=$(.ci/install-sdk-types)");
    std::fs::read_to_string(format!("{folder}/{file}")).unwrap()
}

/// The members of `type NAME = A | B;`.
fn union<'a>(types: &'a str, name: &str) -> Vec<&'a str> {
    let members = types.split_once(&format!("type {name} =")).unwrap().1.split_once(';').unwrap().0;
    members.split('|').map(|member| member.trim().trim_matches('\'')).filter(|member| !member.is_empty()).collect()
}

#[test]
#[ignore = "needs the SDK from npm"]
fn every_tool_is_classified() {
    let (types, table) = (types("sdk-tools.d.ts"), include_str!("../../src/agents/claude/tools.txt"));
    let mut inputs = union(&types, "ToolInputSchemas");
    inputs.retain(|name| name.ends_with("Input"));
    assert!(inputs.contains(&"BashInput"));
    inputs.retain(|name| !table.lines().any(|row| row.split(' ').nth(2) == Some(name)));
    assert!(inputs.is_empty(), "add these to src/agents/claude/tools.txt: {inputs:?}");
}

#[test]
#[ignore = "needs the SDK from npm"]
fn every_event_is_classified() {
    let (types, table) = (types("sdk.d.ts"), include_str!("../../src/agents/protocol/abilities.rs"));
    let mut events = union(&types, "HookEvent");
    assert!(events.contains(&"PreToolUse"));
    events.retain(|name| !table.contains(&format!("EventKind::{name} =>")));
    assert!(events.is_empty(), "add these to src/agents/protocol/abilities.rs: {events:?}");
}
