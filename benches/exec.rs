//! Whole-process `exec` against an empty Rust program, interleaved. Run with `cargo bench`.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const WARM_UP: usize = 20;
const ROUNDS: usize = 600;
const CASES: [&str; 8] = [
    "PreToolUse.Bash",
    "PreToolUse.Read",
    "PreToolUse.Write",
    "PreToolUse.Edit",
    "PostToolUse.Bash",
    "PostToolUse.Read",
    "UserPromptSubmit",
    "StatusLine",
];

struct Bench {
    home: PathBuf,
    project: PathBuf,
}

impl Bench {
    fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("HOME", &self.home).env("CLAUDE_PROJECT_DIR", &self.project).current_dir(&self.project);
        command.stdout(Stdio::null());
        command
    }

    /// The time from start to exit, and the peak memory in bytes.
    fn run(&self, program: &Path, event: &str, payload: &Path) -> (Duration, u64) {
        let mut command = self.command(program);
        command.args(["exec", event]).stdin(File::open(payload).expect("the payload was just written"));
        let started = Instant::now();
        let peak = wait_for_peak_memory(command.spawn().expect("the program starts"));
        (started.elapsed(), peak)
    }
}

#[cfg(unix)]
fn wait_for_peak_memory(child: std::process::Child) -> u64 {
    let mut status = 0;
    // SAFETY: `rusage` is plain data, and both pointers outlive the call.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        usage
    };
    assert_eq!(status, 0);
    usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 }
}

#[cfg(not(unix))]
fn wait_for_peak_memory(mut child: std::process::Child) -> u64 {
    assert!(child.wait().is_ok_and(|status| status.success()));
    0
}

fn median_microseconds(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e6
}

fn main() -> std::io::Result<()> {
    let scratch = tempfile::tempdir()?;
    let bench = Bench { home: scratch.path().join("home"), project: scratch.path().join("home/project") };
    fs::create_dir_all(bench.project.join(".git"))?;
    fs::write(bench.project.join(".git/HEAD"), "ref: refs/heads/main\n")?;
    fs::write(bench.project.join("app.py"), "def total(x):\n    return x + 1\n")?;

    // Both are fresh copies, so that neither is better placed in the page cache.
    let (source, built) = (scratch.path().join("empty.rs"), scratch.path().join("built"));
    fs::write(&source, "fn main() {}")?;
    assert!(Command::new("rustc").args(["-O", "-Cstrip=symbols", "-o"]).arg(&built).arg(&source).status()?.success());
    let (empty, hooksmith) = (scratch.path().join("empty"), scratch.path().join("hooksmith"));
    fs::copy(built, &empty)?;
    fs::copy(env!("CARGO_BIN_EXE_hooksmith"), &hooksmith)?;

    println!("{:8} {:18} {:>9} {:>13} {:>6} {:>8}", "profile", "event", "empty µs", "hooksmith µs", "ratio", "peak MB");
    for profile in ["default", "full"] {
        assert!(bench.command(&hooksmith).args(["profile", "use", profile]).status()?.success());
        for case in CASES {
            let recorded = fs::read_to_string(format!("{}/tests/payloads/{case}.json", env!("CARGO_MANIFEST_DIR")))?;
            let payload = scratch.path().join("payload.json");
            fs::write(&payload, recorded.replace("/home/user", &bench.home.to_string_lossy()))?;
            let event = case.split('.').next().unwrap_or(case);
            let pairs = (0..WARM_UP + ROUNDS)
                .map(|_| (bench.run(&empty, event, &payload).0, bench.run(&hooksmith, event, &payload)));
            let (baseline, (ours, peaks)): (Vec<_>, (Vec<_>, Vec<_>)) =
                pairs.collect::<Vec<_>>().into_iter().skip(WARM_UP).unzip();
            let (baseline, ours) = (median_microseconds(baseline), median_microseconds(ours));
            let peak = peaks.into_iter().max().unwrap_or(0) as f64 / 1e6;
            println!("{profile:8} {case:18} {baseline:9.0} {ours:13.0} {:6.2} {peak:8.1}", ours / baseline);
        }
    }
    Ok(())
}
