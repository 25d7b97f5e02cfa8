//! NOTIFY's sounds, through stand-ins for the players.
#![cfg(unix)]

use serde_json::json;

use crate::helpers::*;

/// It is the first player to be tried, so a real one never starts.
const PLAYER: &str = "../bin/afplay";

fn with_a_player() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.script(PLAYER, r#"echo "$1" >> "$HOME/played"; cp "$1" "$HOME/last-sound""#);
    sandbox
}

fn played_for(sandbox: &Sandbox, payload: &str) -> String {
    sandbox.write("~/played", "");
    sandbox.send(&format!("s{}", fastrand::u32(..)), payload, json!({}));
    sandbox.wait_for_jobs_of(&["NOTIFY"]);
    sandbox.read("~/played").trim().rsplit('/').next().unwrap().to_owned()
}

#[test]
fn sounds_are_off_until_asked_for_and_then_the_systems_own() {
    let sandbox = with_a_player();
    let shared = sandbox.path("../share").display().to_string();
    let sandbox = sandbox.with("XDG_DATA_DIRS", &shared);
    for name in ["message.oga", "complete.oga"] {
        sandbox.write(&format!("../share/sounds/freedesktop/stereo/{name}"), "sound");
    }
    assert_eq!(played_for(&sandbox, "Notification.permission_prompt"), "");
    sandbox.run("config set notify.sound true");
    assert_eq!(played_for(&sandbox, "Notification.permission_prompt"), "message.oga");
    assert_eq!(played_for(&sandbox, "SubagentStop"), "complete.oga");
}

#[test]
#[cfg(target_os = "linux")]
fn a_system_without_sounds_gets_a_whole_wave_file() {
    let sandbox = with_a_player().with("XDG_DATA_DIRS", "/none").with("SystemRoot", "/none");
    sandbox.run("config set notify.sound true");
    assert_eq!(played_for(&sandbox, "SubagentStop"), "beep.wav");
    let wave = sandbox.bytes("~/last-sound");
    let size_at = |at: usize| u32::from_le_bytes(wave[at..at + 4].try_into().unwrap()) as usize;
    assert_eq!((&wave[8..16], size_at(4), size_at(40)), (&b"WAVEfmt "[..], wave.len() - 8, wave.len() - 44));
}

#[test]
fn a_file_plays_for_its_trigger_alone_and_its_name_stays_text() {
    let sandbox = with_a_player();
    sandbox.write(USER_CONFIG, "[notify]\nsound_files = ['input_needed = ~/a $(b); c.mp3']");
    assert_has(&sandbox.try_run("doctor").stdout, "which is no file");
    sandbox.write("~/a $(b); c.mp3", "sound");
    assert_eq!(played_for(&sandbox, "Notification.permission_prompt"), "a $(b); c.mp3");
    assert_eq!(played_for(&sandbox, "SubagentStop"), "");
    assert_has(&sandbox.refused("config set notify.sound_files 'turn_don = /a.wav'"), "turn_done");
    assert_has(&sandbox.refused("config set notify.sound_files 'all = a.wav'"), "absolute");
}

#[test]
fn the_event_ends_while_the_sound_plays_and_a_failing_player_gives_way() {
    let sandbox = Sandbox::new().with("HOOKSMITH_NOTIFY_SOUND", "1");
    sandbox.script(PLAYER, r#"until [ -e "$HOME/go" ]; do sleep 0.05; done; exit 1"#);
    sandbox.script("../bin/pw-play", r#"touch "$HOME/played""#);
    sandbox.send("s", "SubagentStop", json!({}));
    assert!(!sandbox.path("~/played").exists());
    sandbox.write("~/go", "");
    wait_until(|| sandbox.path("~/played").exists());
}
