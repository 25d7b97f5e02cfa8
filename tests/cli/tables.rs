//! Each record of the tables of tools and wrappers holds its own examples. Every command here is text for `exec`.

use crate::helpers::*;

pub const TOOLS: &str = include_str!("../../src/features/guards/command_guard/tools.txt");
const WRAPPERS: &str = include_str!("../../src/analysis/shell/walk/wrappers.txt");
const CMDLETS: &str = include_str!("../../src/analysis/shell/walk/powershell/cmdlets.txt");

fn records(table: &str) -> impl Iterator<Item = Vec<(&str, &str)>> {
    let texts = table.split("\n\n").filter(|text| !text.lines().all(|line| line.starts_with('#')));
    texts.map(|text| text.lines().map(|line| line.split_once(": ").expect(line)).collect())
}

/// Of each record, these fields, which it must have.
pub fn fields<'a, const N: usize>(table: &'a str, names: [&'a str; N]) -> impl Iterator<Item = [&'a str; N]> {
    records(table).map(move |record| names.map(|name| record.iter().find(|(field, _)| *field == name).expect(name).1))
}

#[test]
fn each_record_has_only_known_fields_and_each_once() {
    for (table, known) in [
        (TOOLS, "rule when when-anywhere unless stops passes"),
        (WRAPPERS, "after-operands after-mark script-option valued-options runs-on starts starts-nothing"),
        (CMDLETS, "handled-as like positional valued switches"),
    ] {
        for record in records(table) {
            assert_eq!(record[0].0, "programs", "{record:?}");
            let present = known.split(' ').filter(|name| record.iter().any(|(field, _)| field == name));
            assert_eq!(1 + present.count(), record.len(), "{record:?}");
        }
    }
}

#[test]
fn each_tool_stops_its_first_example_and_passes_its_second() {
    let sandbox = Sandbox::new();
    for [rule, stops, passes] in fields(TOOLS, ["rule", "stops", "passes"]) {
        assert!(reason(&sandbox.bash(stops)).contains(&format!("(rule {rule})")), "{stops}");
        assert_eq!(reason(&sandbox.bash(passes)), "", "{passes}");
        assert_has(include_str!("../../docs/features.md"), &format!("`{rule}`"));
    }
}

#[test]
fn each_wrapper_is_followed_to_its_command_and_no_further() {
    let sandbox = Sandbox::new();
    for [starts, starts_nothing] in fields(WRAPPERS, ["starts", "starts-nothing"]) {
        // A mere suspicion would only ask.
        assert_eq!(verdict(&sandbox.bash(&starts.replace('%', "dropdb shop"))), "deny", "{starts}");
        assert_eq!(reason(&sandbox.bash(&starts.replace('%', "echo dropdb shop"))), "", "{starts}");
        assert_eq!(reason(&sandbox.bash(&starts_nothing.replace('%', "dropdb shop"))), "", "{starts_nothing}");
    }
}

#[test]
fn a_wrapper_that_the_user_names_is_followed() {
    let sandbox = Sandbox::new();
    let commands = ["./bin/with-env dropdb shop", "tool go --stage prod -- dropdb shop", "with-env cat .env"];
    assert_eq!(commands.map(|command| verdict(&sandbox.bash(command)).to_owned()), ["ask"; 3]);
    sandbox.write(USER_CONFIG, "[command_guard]\nwrappers = ['with-env', 'tool go']");
    assert_eq!(commands.map(|command| verdict(&sandbox.bash(command)).to_owned()), ["deny"; 3]);
}
