//! Each row of the tables of tools and wrappers holds its own examples. Every command here is text for `exec`.

use crate::helpers::*;

fn rows(table: &str) -> Vec<[&str; 5]> {
    let columns = |row| str::split(row, " |").map(str::trim).collect::<Vec<_>>().try_into().expect(row);
    table.lines().filter(|line| !line.starts_with('#')).map(columns).collect()
}

#[test]
fn each_tool_stops_its_first_example_and_passes_its_second() {
    let sandbox = Sandbox::new();
    for [_, _, rule, stops, passes] in rows(include_str!("../../src/features/guards/command_guard/tools.txt")) {
        assert!(reason(&sandbox.bash(stops)).contains(&format!("(rule {rule})")), "{stops}");
        assert_eq!(reason(&sandbox.bash(passes)), "", "{passes}");
        assert_has(include_str!("../../docs/features.md"), &format!("`{rule}`"));
    }
}

#[test]
fn each_wrapper_is_followed_to_its_command_and_no_further() {
    let sandbox = Sandbox::new();
    for [.., starts, starts_nothing] in rows(include_str!("../../src/analysis/shell/walk/wrappers.txt")) {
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
