//! `HOOKSMITH_TRACE=FILE`: a line of JSON for each step of an event, and for each error that is dropped on purpose.
//!
//! While no trace is open, a call here costs one load and one comparison, and builds nothing.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::panic::Location;
use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Result, ensure};
use jiff::Timestamp;
use serde::Serialize;
use serde_json::Value;

use super::files::private;
use super::text::display;

pub const VARIABLE: &str = "HOOKSMITH_TRACE";
/// The start of every line. The number is the format's version.
const LINE_START: &str = r#"{"v":1,"time":"#;
const MAX_TEXT_BYTES: usize = 500;

/// Takes the secrets out of a text. It is handed in, since this folder can't import the scanner.
pub type Redact = fn(&str) -> Cow<'_, str>;

struct Trace {
    file: File,
    redact: Redact,
}

/// A global, like standard error, so that an error can be traced where no context is at hand.
static TRACE: OnceLock<Trace> = OnceLock::new();

/// Starts tracing to the end of `path`. A file that holds anything but a trace is left alone.
pub fn open(path: &Path, redact: Redact) -> Result<()> {
    // Opening a pipe could wait for ever.
    ensure!(!path.metadata().is_ok_and(|found| !found.is_file()), "it is not a regular file");
    let file = private::open(path, OpenOptions::new().read(true).append(true))?;
    let mut start = Vec::new();
    (&file).take(LINE_START.len() as u64).read_to_end(&mut start)?;
    ensure!(LINE_START.as_bytes().starts_with(&start), "it holds something other than a trace");
    TRACE.get_or_init(|| Trace { file, redact });
    Ok(())
}

pub fn is_on() -> bool {
    TRACE.get().is_some()
}

/// Adds a line with the fields of `step`, which is called only if there is a trace.
pub fn record<T: Serialize>(kind: &str, step: impl FnOnce() -> T) {
    if let Some(trace) = TRACE.get()
        && let Ok(fields) = serde_json::to_value(step())
    {
        // There is nowhere left to report a failure.
        let _ = trace.write(kind, fields);
    }
}

#[derive(Serialize)]
struct Line<'a> {
    v: u32,
    time: Timestamp,
    /// Hooks run side by side, and this tells their lines apart.
    pid: u32,
    kind: &'a str,
    #[serde(flatten)]
    fields: Value,
}

impl Trace {
    #[cold]
    fn write(&self, kind: &str, mut fields: Value) -> io::Result<()> {
        self.make_safe(&mut fields);
        let mut line =
            serde_json::to_vec(&Line { v: 1, time: Timestamp::now(), pid: std::process::id(), kind, fields })?;
        line.push(b'\n');
        // One write, so that the lines of several processes don't mix.
        (&self.file).write_all(&line)
    }

    /// A text is redacted before it is cut, since half a secret would not be recognised.
    fn make_safe(&self, value: &mut Value) {
        match value {
            Value::String(text) => {
                let redacted = (self.redact)(display::head(text, 100 * MAX_TEXT_BYTES));
                *text = display::printable(display::head(&redacted, MAX_TEXT_BYTES));
            }
            Value::Array(items) => items.iter_mut().for_each(|item| self.make_safe(item)),
            Value::Object(members) => members.values_mut().for_each(|member| self.make_safe(member)),
            _ => {}
        }
    }
}

/// Something that went wrong, and the place in the source that met it.
#[derive(Serialize)]
pub struct Fault {
    pub at: Option<String>,
    pub message: String,
}

pub trait Traced {
    /// Call it on a result whose error is about to be dropped. The trace then shows that error, and this place.
    fn traced(self) -> Self;
}

impl<T, E: Display> Traced for Result<T, E> {
    #[track_caller]
    #[inline]
    fn traced(self) -> Self {
        if let Err(error) = &self {
            record_dropped(error, Location::caller());
        }
        self
    }
}

#[cold]
#[inline(never)]
fn record_dropped(error: &dyn Display, at: &Location) {
    record("error", || Fault { at: Some(format!("{}:{}", at.file(), at.line())), message: format!("{error:#}") });
}
