//! What `.ci/fuzz/` calls. Each function panics if its input shows a fault.

use std::path::Path;

use crate::agents::hook_file::{entry, merge};
use crate::analysis::output::{Filter, Limits};
use crate::analysis::shell::{self, Shell, Surroundings};
use crate::config::Config;
use crate::event::EventKind;
use crate::event::result::OutputChange;
use crate::setup::install::origin::Origin;
use crate::setup::install::{removal, wanted};
use crate::setup::journal::{FileChange, Kind};
use crate::setup::keys::KEYS;
use crate::system::json::lenient;

/// Whatever parses is spliced to the patched value, and comes back byte for byte.
pub fn settings(bytes: &[u8]) {
    lenient::recover(bytes);
    let Ok(absent) = FileChange::read(Path::new("/nowhere/settings.json"), Kind::Settings) else { return };
    let file =
        |bytes: &[u8]| FileChange { before: Some(bytes.to_vec()), after: Some(bytes.to_vec()), ..absent.clone() };
    let Some(mut document) = file(bytes).parse_settings().ok().filter(|document| !entry::holds_ours(document)) else {
        return;
    };
    if merge::register(
        &mut document,
        "hooksmith",
        crate::agents::hook_file::entry::Form::Direct,
        &wanted::events(&Config::empty(&KEYS)),
    )
    .and_then(|()| merge::set_status_line(&mut document, "hooksmith"))
    .is_err()
    {
        return;
    }
    let installed = document.verified_bytes().expect("the splice matches its patch");
    let (mut undone, change) = (file(&installed), FileChange { after: Some(installed), ..file(bytes) });
    removal::take_ours_out(&mut undone, &Origin::from_changes([change].into_iter())).expect("it can be uninstalled");
    assert_eq!(undone.after.as_deref(), Some(bytes));
}

pub fn payload(bytes: &[u8]) {
    for agent in crate::agents::all() {
        let _ = (agent.transcript_steps(bytes), agent.transcript_record(bytes));
        if let Ok(Some(event)) = agent.read_event(Some(EventKind::PreToolUse), bytes) {
            agent.changed_output(&event, OutputChange::EachText(&|_, text| Some(text.to_owned())));
            assert!(agent.read_event(Some(event.kind), event.native.to_string().as_bytes()).is_ok());
        }
    }
}

pub fn shell(bytes: &[u8]) {
    line_of(Shell::Posix, bytes);
}

pub fn powershell(bytes: &[u8]) {
    line_of(Shell::PowerShell, bytes);
}

pub fn cmd(bytes: &[u8]) {
    line_of(Shell::Cmd, bytes);
}

fn line_of(shell: Shell, bytes: &[u8]) {
    let folder = Path::new("/nowhere/project");
    let surroundings =
        Surroundings { folder, home: folder.parent(), repository: folder, path_variable: &|_| None, wrappers: &[] };
    for command in shell::analyse(shell, &String::from_utf8_lossy(bytes), &surroundings).commands.iter().take(50) {
        shell::access::of(command).iter().for_each(|(_, word)| drop(command.locate(word)));
        let _ = (command.shown(), command.judges_code());
    }
}

/// The first line is the command.
pub fn filter(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let (command, output) = text.trim_start_matches("$ ").split_once('\n').unwrap_or_default();
    crate::analysis::secrets::redact(output);
    let mut filter =
        Filter::new(&[command.to_owned()], &[output], Limits { room: Some(9000), failures: 2, commits: Some(2) });
    filter.feed(output);
    filter.skim(output);
    let kept = filter.finish().text;
    assert!(kept.len() < 9500 && !kept.contains('\x1b'));
}

#[test]
fn no_target_finds_a_fault_in_the_recorded_inputs() {
    let tests = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests"));
    for bytes in crate::system::files::below(tests, 2, "json txt").iter().map(|file| std::fs::read(file).unwrap()) {
        [settings, payload, shell, powershell, cmd, filter].iter().for_each(|target| target(&bytes));
    }
}
