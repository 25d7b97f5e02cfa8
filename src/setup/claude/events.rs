//! The events to register with the Claude Code that is installed.

use crate::agents::claude::{handler, version};
use crate::agents::hook_file::entry::{self, Wanted};
use crate::config::{Config, Scope};
use crate::event::EventKind;
use crate::setup::install::wanted;
use crate::system::environment::Environment;
use crate::system::json::document::Document;

/// A managed file serves every user, so it goes by neither the administrator's own config nor their client.
pub fn for_scope(environment: &Environment, scope: Scope, config: &Config, document: &Document) -> Wanted {
    match scope {
        Scope::Managed => wanted::events(&Config::load_managed(config.keys, environment)),
        _ => for_the_client(environment, config, document),
    }
}

/// Leaves out the events that the installed client is too old to know, since it would warn of them at each start. If no
/// client is found, such an event is wanted only if `document` has it already.
fn for_the_client(environment: &Environment, config: &Config, document: &Document) -> Wanted {
    let entries = entry::hook_entries(document);
    let installed = version::installed(environment);
    let is_known = |event: EventKind| match (handler::first_version_with(event.name()), installed) {
        _ if config.rules().any(|rule| rule.events.contains(&event)) => true,
        (needed, _) if needed <= Some(version::OLDEST_SUPPORTED) => true,
        (needed, Some(_)) => needed <= installed,
        (_, None) => entries.iter().any(|entry| entry.event == event.name()),
    };
    wanted::events(config).into_iter().filter(|(event, _)| is_known(*event)).collect()
}

/// `UPDATE_DOCS=1` rewrites it. A plugin serves every client, so it has only the events that the oldest one knows.
#[test]
fn the_plugin_registers_what_install_would() {
    use serde_json::json;
    let is_old = |event: &EventKind| handler::first_version_with(event.name()) <= Some(version::OLDEST_SUPPORTED);
    let group = |event: EventKind| {
        (event.name(), json!([{"hooks": [entry::handler("hooksmith", entry::Form::Guarded, event, 0)]}]))
    };
    let mut hooks: serde_json::Value = crate::features::hook_events().into_iter().filter(is_old).map(group).collect();
    let notice = json!({"systemMessage": "The hooksmith plugin needs the hooksmith program on PATH, so nothing is guarded. Install it from a clone of its repository: cargo install --locked --path ."});
    // A POSIX shell stops at `#>`, and PowerShell takes all from `<#` to there for a comment. The last line
    // takes the here-document that Cursor appends, which after a comment would be run as commands.
    let posix = format!("command -v hooksmith >/dev/null || echo '{notice}'");
    let powershell = format!("if (!(Get-Command hooksmith -ErrorAction Ignore)) {{ '{notice}' }}");
    let say_so = json!({"type": "command", "command": format!("echo `# <#` >/dev/null; {posix} #> > $null; {powershell}\nexit 0")});
    hooks["SessionStart"].as_array_mut().unwrap().push(json!({"matcher": "startup", "hooks": [say_so]}));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/plugin/hooks/hooks.json");
    let text = format!("{:#}\n", json!({"hooks": hooks}));
    if Environment::of_this_process().variable("UPDATE_DOCS").is_some() {
        std::fs::write(path, &text).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), text);
    assert!(include_str!("../../../plugin/.claude-plugin/plugin.json").contains(concat!(
        '"',
        env!("CARGO_PKG_VERSION"),
        '"'
    )));
}
