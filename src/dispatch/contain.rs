//! Keeps one part's failure from becoming the event's.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use anyhow::{Error, Result, anyhow};

use crate::analysis::secrets;
use crate::features::Context;
use crate::store::failures::{self, Failure};
use crate::system::text::display;
use crate::system::trace::Traced;
use crate::system::trace::{self, Fault};

const MESSAGE_BYTES: usize = 400;

/// The default hook prints the panic's message, which may quote a payload. This one tells only the trace.
pub fn silence_panics() {
    panic::set_hook(Box::new(|panic| {
        trace::record("panic", || Fault {
            at: panic.location().map(|at| format!("{}:{}", at.file(), at.line())),
            message: without_quotes(panic.payload()),
        });
    }));
}

pub fn catch<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|panic| Err(anyhow!("a bug in hooksmith ({})", without_quotes(&*panic))))
}

/// A panic's message, up to its first quote. The standard library quotes the text that it choked on, cut anywhere, and
/// half a secret can't be redacted.
fn without_quotes(panic: &(dyn Any + Send)) -> String {
    let message = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    message.unwrap_or_default().split(['`', '"']).next().unwrap_or_default().trim().to_owned()
}

pub fn describe(error: &Error) -> String {
    display::one_line(display::head(&secrets::redact_for_log(&format!("{error:#}")), MESSAGE_BYTES))
}

pub fn note_failure(context: &Context, source: &str, error: &Error) {
    trace::record("failure", || Fault { at: Some(source.to_owned()), message: describe(error) });
    if context.is_dry_run {
        return;
    }
    // With the store broken there is nowhere left to say so; `doctor` checks the store itself.
    let _ = context
        .store
        .note_failure(&Failure {
            v: failures::VERSION,
            time: context.now,
            event: context.event.kind.name().to_owned(),
            source: source.to_owned(),
            message: describe(error),
        })
        .traced();
}
