//! Commands that print what the system's own store of passwords holds.

use crate::analysis::shell::Command;
use crate::event::Outcome;
use crate::event::Verdict::{Ask, Deny};
use crate::features::Context;
use crate::features::guards::hazard::Hazard;
use crate::features::guards::rule_table::Rule;

fn shows_a_password(command: &Command) -> bool {
    let options = command.options("-a -s -l -c -C -D -G -j -k -t -f -P -o");
    match (command.program.as_str(), options.operand(0)) {
        ("security", "find-generic-password" | "find-internet-password") => options.has("-w -g"),
        ("security", "dump-keychain") => options.has("-d -r"),
        ("security", "export") => options.value("-t").is_none_or(|kind| !matches!(kind, "certs" | "pubKeys")),
        ("secret-tool", "lookup" | "search") => true,
        ("get-secret", _) => command.arguments.iter().any(|word| word.eq_ignore_ascii_case("-AsPlainText")),
        _ => false,
    }
}

pub fn judge(context: &Context) -> Option<Outcome> {
    let command = context.call().commands().iter().find(|command| shows_a_password(command))?;
    // `TOKEN=$(security …) tool` is how a password is kept out of sight, but where it then goes isn't known.
    let verdict = if command.is_captured || command.doubt.is_some() { Ask } else { Deny };
    Some(Hazard::of(Rule::ReadKeychain).with_verdict(verdict).outcome(&format!("`{}`", command.shown())))
}
