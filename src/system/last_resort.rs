//! The answer that this process prints if it runs out of time or crashes. An agent takes either for a pass otherwise.
//!
//! The answer is kept ready as bytes, since a signal handler can build nothing. On Windows only the time is watched.

use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};
use std::time::Instant;

static ANSWER: AtomicPtr<String> = AtomicPtr::new(std::ptr::null_mut());
static IS_ARMED: AtomicBool = AtomicBool::new(false);
/// Whoever sets this may print.
static IS_ANSWERED: AtomicBool = AtomicBool::new(false);

/// From now on, a crash or a deadline ends the process with the answer that was set last, and with success.
pub fn arm() {
    IS_ARMED.store(true, SeqCst);
    platform::catch_crashes();
}

/// Replaces any earlier deadline.
pub fn set_deadline(deadline: Instant) {
    if IS_ARMED.load(SeqCst) {
        platform::start_timer(deadline);
    }
}

/// With `None`, nothing is printed.
pub fn set_answer(answer: impl FnOnce() -> Option<String>) {
    if IS_ARMED.load(SeqCst) {
        // The earlier one is never freed, since another thread may be printing it.
        ANSWER.store(answer().map_or(std::ptr::null_mut(), |text| Box::into_raw(Box::new(text + "\n"))), SeqCst);
    }
}

/// Makes way for the ordinary answer. If the last resort is already being printed, this waits for the end.
pub fn disarm() {
    while IS_ANSWERED.swap(true, SeqCst) {
        std::thread::park();
    }
}

/// `None` if an answer is being printed already.
fn take_answer() -> Option<&'static [u8]> {
    // SAFETY: the pointer is null, or leads to a string that is never changed or freed.
    (!IS_ANSWERED.swap(true, SeqCst)).then(|| unsafe { ANSWER.load(SeqCst).as_ref() }.map_or(&[][..], String::as_bytes))
}

#[cfg(unix)]
mod platform {
    use std::time::Instant;

    extern "C" fn answer_and_exit(signal: libc::c_int) {
        let answer = super::take_answer();
        if answer.is_none() && signal == libc::SIGALRM {
            return;
        }
        let mut rest = answer.unwrap_or_default();
        // SAFETY: both calls may be made in a signal handler, and `write` gets a slice's own length.
        unsafe {
            while let Ok(written @ 1..) = usize::try_from(libc::write(1, rest.as_ptr().cast(), rest.len())) {
                rest = &rest[written..];
            }
            libc::_exit(0);
        }
    }

    pub fn catch_crashes() {
        // SAFETY: all zeros is a valid `sigaction`, and the handler only calls what a handler may.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = answer_and_exit as extern "C" fn(libc::c_int) as usize;
            // Rust gives each thread a second stack, so that the handler also runs when the first has overflowed.
            action.sa_flags = libc::SA_ONSTACK | libc::SA_RESTART;
            for signal in [libc::SIGALRM, libc::SIGABRT, libc::SIGSEGV, libc::SIGBUS] {
                libc::sigaction(signal, &action, std::ptr::null_mut());
            }
        }
    }

    pub fn start_timer(deadline: Instant) {
        let seconds = deadline.saturating_duration_since(Instant::now()).as_secs() + 1;
        // SAFETY: it takes a plain number.
        unsafe { libc::alarm(seconds.try_into().unwrap_or(libc::c_uint::MAX)) };
    }
}

#[cfg(windows)]
mod platform {
    use std::io::Write;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    use std::time::Instant;

    static LATEST_TIMER: AtomicUsize = AtomicUsize::new(0);

    pub fn catch_crashes() {}

    pub fn start_timer(deadline: Instant) {
        let number = LATEST_TIMER.fetch_add(1, SeqCst) + 1;
        let _ = std::thread::Builder::new().spawn(move || {
            std::thread::sleep(deadline.saturating_duration_since(Instant::now()));
            if let Some(answer) = (LATEST_TIMER.load(SeqCst) == number).then(super::take_answer).flatten() {
                let _ = std::io::stdout().write_all(answer);
                #[expect(clippy::disallowed_methods, reason = "`main` is stuck, and can't return")]
                std::process::exit(0);
            }
        });
    }
}
