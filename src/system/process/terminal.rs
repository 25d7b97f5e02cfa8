//! The terminal of a process that started us. A hook has none of its own.

use crate::system::trace::Traced;
use std::fs::File;
use std::io::{IsTerminal, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::process::Command;
use std::time::Duration;

/// A shell and a launcher may stand between the agent and us.
const MAX_ANCESTORS: usize = 4;
const TIMEOUT: Duration = Duration::from_millis(250);

/// The parent of `process`, and the name of its terminal below /dev.
fn look_up(process: u32) -> Option<(u32, Option<String>)> {
    let mut command = Command::new("ps");
    command.args(["-o", "ppid=", "-o", "tty=", "-p", &process.to_string()]);
    let line = String::from_utf8(super::bytes_of(command, Vec::new(), TIMEOUT, 256)?).ok()?;
    let mut words = line.split_whitespace();
    Some((words.next()?.parse().ok()?, words.next().filter(|name| !name.starts_with(['?', '-'])).map(str::to_owned)))
}

fn nearest_above() -> Option<String> {
    let first = look_up(std::os::unix::process::parent_id());
    std::iter::successors(first, |(parent, terminal)| terminal.is_none().then(|| look_up(*parent))?)
        .take(MAX_ANCESTORS)
        .find_map(|(_, terminal)| terminal)
}

/// Writes to the terminal of `process`, or without one, to that of our nearest ancestor that has a terminal. `None` if
/// nothing was written.
pub fn write_line(process: Option<u32>, line: &str) -> Option<()> {
    let name = process.map_or_else(nearest_above, |process| look_up(process)?.1)?;
    // It must not become our own terminal, nor hold us up if its output is suspended.
    let mut options = File::options();
    options.write(true).custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK);
    let mut terminal = options.open(format!("/dev/{name}")).ok().filter(File::is_terminal)?;
    terminal.write_all(format!("{line}\r\n").as_bytes()).traced().ok()
}
