//! The system's own notifications. The text travels as arguments or variables, never inside a script.

use std::process::Command;

use super::Note;
use super::attempt::{SendError, TIMEOUT};
use crate::system::process::{self, Ending};

pub const PROGRAM: &str = if cfg!(target_os = "macos") {
    "osascript"
} else if cfg!(windows) {
    "powershell"
} else {
    "notify-send"
};
const APPLESCRIPT: &str = "on run argv\ndisplay notification (item 2 of argv) with title (item 1 of argv)\nend run";
const POWERSHELL: &str = "Add-Type -AssemblyName System.Windows.Forms; $icon = New-Object System.Windows.Forms.NotifyIcon; \
    $icon.Icon = [System.Drawing.SystemIcons]::Information; $icon.Visible = $true; \
    $icon.ShowBalloonTip(5000, $env:NOTE_TITLE, $env:NOTE_MESSAGE + ' ', 'Info'); Start-Sleep 5; $icon.Dispose()";

pub fn send(sender: &str, note: &Note) -> Result<(), SendError> {
    let mut command = Command::new(PROGRAM);
    match PROGRAM {
        "osascript" => command.args(["-e", APPLESCRIPT, &note.title, &note.message]),
        "powershell" => command
            .args(["-NoProfile", "-NonInteractive", "-Command", POWERSHELL])
            .env("NOTE_TITLE", &note.title)
            .env("NOTE_MESSAGE", &note.message),
        // The body is markup, with C's escapes.
        _ => command.args([
            &format!("--app-name={sender}"),
            "--",
            &note.title,
            &super::webhooks::without_markup(&note.message).replace('\\', "\\\\"),
        ]),
    };
    let finished = process::run(command, Vec::new(), TIMEOUT)
        .map_err(|error| SendError::permanent(format!("can't run {PROGRAM}: {error}")))?;
    if finished.ending == Ending::Code(0) {
        Ok(())
    } else {
        Err(SendError::permanent(format!("{PROGRAM} failed: {}", finished.stderr.trim())))
    }
}
