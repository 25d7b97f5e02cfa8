//! A command's end, as the exit trap of `capture` reports it.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use serde_json::{Value, json};

use super::{capture, payload};
use crate::event::{Event, EventKind};
use crate::system::environment::Environment;
use crate::system::files::{MIB, paths};
use crate::system::text::encoding;

/// The client sends the model no more than the first 30,000 characters.
const HEAD_BYTES: u64 = MIB;

/// The client keeps this much of a successful command's output.
const KEPT_BY_THE_CLIENT: u64 = 64 << 20;

/// What the exit trap tells us.
#[derive(clap::Args)]
pub struct ShellExit {
    #[arg(long)]
    pub session: String,
    #[arg(long, default_value_t = 1)]
    pub status: i32,
    /// The whole line that the client gave the shell to run.
    #[arg(long, allow_hyphen_values = true)]
    pub line: Option<String>,
    /// This process has replaced the shell, so it must exit with the shell's status.
    #[arg(long)]
    pub as_the_shell: bool,
    /// `NAME=VALUE`. If any is given, the process's real environment is ignored.
    #[arg(long = "variable")]
    pub variables: Vec<String>,
    pub file: PathBuf,
}

/// The model's command, from the client's line around it: `… && eval 'COMMAND' < /dev/null && pwd -P >| FILE`.
fn command_within(line: &str) -> Option<String> {
    let line = &line[..line.rfind(" && pwd -P")?];
    let mut candidates =
        line.match_indices("&& eval ").take(20).filter_map(|(at, opening)| shlex::split(&line[at + opening.len()..]));
    candidates
        .find(|words| words.len() == 1 || words.get(1..).is_some_and(|rest| rest == ["<", "/dev/null"]))
        .map(|mut words| words.swap_remove(0))
}

/// Whether the path is `<temp>/claude-<uid>/<project>/<session>/tasks/<id>.output`, and is not a link. On Windows there
/// is no uid.
fn is_a_capture_file(path: &Path) -> bool {
    let names: Vec<_> = path.iter().rev().take(5).map(|name| name.to_string_lossy()).collect();
    matches!(&names[..], [file, tasks, _, _, client] if file.ends_with(".output") && tasks == "tasks" && (client == "claude" || client.starts_with("claude-")))
        && path.symlink_metadata().is_ok_and(|metadata| metadata.is_file())
}

/// An event that looks like a Bash call's result. `start` is the file's beginning, and `size` its length if that is
/// more.
fn event(exit: &ShellExit, path: &Path, start: String, size: Option<u64>) -> Event {
    let file = path.to_string_lossy();
    let result = json!({"stdout": start, "persistedOutputPath": size.map(|_| &file), "persistedOutputSize": size});
    let input = exit.line.as_deref().and_then(command_within).map(|command| json!({"command": command}));
    let fields = json!({
        "session_id": exit.session, "tool_name": "Bash", "tool_input": input, "tool_response": result,
        "capture_file": file, "status": exit.status,
    });
    payload::read(EventKind::ShellExit, fields)
}

/// Rewrites the client's capture file in place, if `new_output` changes what it holds.
pub fn rewrite(
    environment: &Environment,
    exit: &ShellExit,
    new_output: impl FnOnce(Event) -> Option<Value>,
) -> Result<()> {
    let found = if exit.file == Path::new(capture::BY_DESCRIPTOR) {
        capture::open_as_input(environment, &exit.session)
    } else {
        Some(paths::native(&exit.file))
    };
    let Some(path) = &found else { return Ok(()) };

    ensure!(is_a_capture_file(path), "{} is not a file in which Claude Code captures output", path.display());
    // PostToolUse handles a successful command, unless its output is so long that the client will drop the end.
    if exit.status == 0 && path.metadata()?.len() <= KEPT_BY_THE_CLIENT {
        return Ok(());
    }
    let mut file = OpenOptions::new().read(true).write(true).open(path)?;
    let mut head = Vec::new();
    Read::by_ref(&mut file).take(HEAD_BYTES).read_to_end(&mut head)?;
    let (text, encoding) = encoding::decode(&head);

    let size = Some(file.metadata()?.len()).filter(|size| *size > head.len() as u64);
    let Some(result) = new_output(event(exit, path, text, size)) else { return Ok(()) };
    let bytes = encoding.encode(result["stdout"].as_str().context("the new output is not text")?);
    // Only the bytes that the features read are replaced. The rest stays, as does anything appended since.
    let was_read =
        if !result["persistedOutputPath"].is_string() { size.unwrap_or(head.len() as u64) } else { head.len() as u64 };
    Ok(replace_start(&mut file, was_read, bytes)?)
}

/// Puts `pending` in the place of the first `length` bytes. The file stays the same one, since others may be appending.
fn replace_start(file: &mut File, length: u64, mut pending: Vec<u8>) -> io::Result<()> {
    let mut read_to = length;
    let mut written_to = 0;
    // A job in the background may print faster than this can follow.
    let furthest = file.metadata()?.len().max(length) + KEPT_BY_THE_CLIENT;
    loop {
        file.seek(SeekFrom::Start(read_to))?;
        let added = Read::by_ref(file).take(HEAD_BYTES.min(furthest - read_to)).read_to_end(&mut pending)? as u64;
        read_to += added;
        // Until the end, nothing that is still unread may be written over.
        let ready = if added == 0 { pending.len() } else { pending.len().min((read_to - written_to) as usize) };
        file.seek(SeekFrom::Start(written_to))?;
        file.write_all(&pending[..ready])?;
        pending.drain(..ready);
        written_to += ready as u64;
        if added == 0 {
            return file.set_len(written_to);
        }
    }
}
