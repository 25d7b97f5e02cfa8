//! Runs another program with a time limit that also ends whatever it started.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;
#[cfg(unix)]
pub mod terminal;

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::system::trace::Traced;
use platform::{Group, with_program_found};

const MAX_OUTPUT_BYTES: usize = 16 << 20;
/// How long to wait for output after the program ends. Something that it left running may hold the pipe open for ever.
const OUTPUT_TIMEOUT: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    Code(i32),
    Killed,
    TimedOut,
}

#[derive(Serialize, Deserialize)]
pub struct Finished {
    pub ending: Ending,
    pub stdout: String,
    pub stderr: String,
}

struct Collector {
    bytes: Arc<Mutex<Vec<u8>>>,
    reader: JoinHandle<()>,
}

impl Collector {
    fn start(pipe: Option<impl Read + Send + 'static>) -> Self {
        let bytes = Arc::new(Mutex::new(Vec::new()));
        let shared = bytes.clone();
        let reader = thread::spawn(move || {
            let Some(mut pipe) = pipe else { return };
            let mut chunk = [0; 16 * 1024];
            while let Ok(length @ 1..) = pipe.read(&mut chunk) {
                let mut bytes = shared.lock().unwrap_or_else(PoisonError::into_inner);
                // When there is too much output, the start is dropped: the end says more.
                if bytes.len() > MAX_OUTPUT_BYTES {
                    bytes.drain(..MAX_OUTPUT_BYTES / 2);
                }
                bytes.extend(&chunk[..length]);
            }
        });
        Self { bytes, reader }
    }

    fn finish(self) -> String {
        let _ = wait_until(OUTPUT_TIMEOUT, || Ok(self.reader.is_finished().then_some(())));
        self.so_far()
    }

    fn so_far(&self) -> String {
        String::from_utf8_lossy(&self.bytes.lock().unwrap_or_else(PoisonError::into_inner)).into_owned()
    }
}

fn wait_until<T>(limit: Duration, mut poll: impl FnMut() -> io::Result<Option<T>>) -> io::Result<Option<T>> {
    let started = Instant::now();
    loop {
        match poll()? {
            None if started.elapsed() < limit => {
                thread::sleep((started.elapsed() / 8).clamp(Duration::from_micros(100), Duration::from_millis(20)))
            }
            other => return Ok(other),
        }
    }
}

pub fn run(command: Command, input: Vec<u8>, limit: Duration) -> io::Result<Finished> {
    run_with(command, input, limit, None)
}

/// For a server that quits when its input ends. The input stays open until its output `has_answered`.
pub fn run_until(
    command: Command,
    input: Vec<u8>,
    limit: Duration,
    has_answered: fn(&str) -> bool,
) -> io::Result<Finished> {
    run_with(command, input, limit, Some(has_answered))
}

fn run_with(
    command: Command,
    input: Vec<u8>,
    limit: Duration,
    has_answered: Option<fn(&str) -> bool>,
) -> io::Result<Finished> {
    let (mut child, group) =
        Group::start(with_program_found(command).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))?;
    let stdin = child.stdin.take();
    let (hold, held) = std::sync::mpsc::channel::<()>();
    let mut hold = has_answered.and(Some(hold));
    thread::spawn(move || stdin.map(|mut stdin| (stdin.write_all(&input), held.recv())));
    let stdout = Collector::start(child.stdout.take());
    let stderr = Collector::start(child.stderr.take());
    let poll = || {
        hold.take_if(|_| has_answered.is_some_and(|has_answered| has_answered(&stdout.so_far())));
        child.try_wait()
    };
    let ending = match wait_until(limit, poll)? {
        Some(status) => status.code().map_or(Ending::Killed, Ending::Code),
        None => {
            group.kill(&mut child);
            child.wait()?;
            Ending::TimedOut
        }
    };
    Ok(Finished { ending, stdout: stdout.finish(), stderr: stderr.finish() })
}

/// All that a program prints, byte for byte. `None` if it fails, is too slow, or prints more than `max_bytes`.
pub fn bytes_of(command: Command, input: Vec<u8>, limit: Duration, max_bytes: u64) -> Option<Vec<u8>> {
    let (mut child, group) =
        Group::start(with_program_found(command).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()))
            .ok()?;
    let mut stdin = child.stdin.take()?;
    let stdout = child.stdout.take()?;
    let (finish, finished) = std::sync::mpsc::channel();
    if input.is_empty() {
        drop(stdin);
    } else {
        thread::spawn(move || stdin.write_all(&input));
    }
    thread::spawn(move || {
        let mut bytes = Vec::new();
        finish.send(stdout.take(max_bytes + 1).read_to_end(&mut bytes).traced().ok().map(|_| bytes))
    });
    let bytes = finished.recv_timeout(limit).ok().flatten().filter(|bytes| bytes.len() as u64 <= max_bytes);
    if bytes.is_none() {
        group.kill(&mut child);
    }
    child.wait().traced().ok()?.success().then_some(bytes?)
}

/// Starts this program again, and doesn't wait for it. It gets none of our pipes, which the client would wait on.
pub fn detach(arguments: &[&str], input: &[u8]) -> io::Result<()> {
    let mut file = tempfile::tempfile()?;
    file.write_all(input)?;
    io::Seek::rewind(&mut file)?;
    platform::detach(&std::env::current_exe()?, arguments, file)
}
