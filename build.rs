//! Chooses how the program is linked.

use std::path::{Path, PathBuf};
use std::process::Command;

/// Written by `scripts/order-startup`.
const STARTUP_FUNCTIONS: &str = "startup-functions.txt";

/// It fails unless pointers were relocated and a panic can be caught.
const PROBE: &str = "fn main() {
    std::panic::set_hook(Box::new(|_| {}));
    assert!(std::panic::catch_unwind(|| panic!()).is_err());
}";

#[expect(clippy::disallowed_methods, reason = "this is how cargo tells a build script")]
fn variable(name: &str) -> String {
    std::env::var(name).unwrap_or_default()
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed={STARTUP_FUNCTIONS}");
    let arguments = match variable("CARGO_CFG_TARGET_OS").as_str() {
        "windows" => vec![stack_size()],
        "linux" if variable("PROFILE") == "release" => for_a_quick_start(),
        _ => Vec::new(),
    };
    for argument in arguments {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
}

/// Windows gives a main thread 1 MiB of stack, where the parsers' limits assume the 8 MiB of other systems.
fn stack_size() -> String {
    let option = if variable("CARGO_CFG_TARGET_ENV") == "msvc" { "/STACK:" } else { "-Wl,--stack," };
    format!("{option}{}", 8 << 20)
}

/// Linker arguments that save page faults at start-up. Not every linker and C library has each, so each is tried first.
fn for_a_quick_start() -> Vec<String> {
    let folder = PathBuf::from(variable("OUT_DIR"));
    let mut candidates = Vec::new();
    if let Ok(script) = write_ordering_script(&folder) {
        candidates.push(format!("-T{}", script.display()));
    }
    // The loader then has far less to read.
    candidates.push("-Wl,-z,pack-relative-relocs".to_owned());
    if variable("CARGO_CFG_TARGET_ENV") == "gnu" {
        // With the unwinder linked in, libgcc_s needn't be loaded.
        candidates.push("-Wl,--push-state,-Bstatic,--whole-archive,-lgcc_eh,--pop-state".to_owned());
    }
    let mut accepted = Vec::new();
    for candidate in candidates {
        accepted.push(candidate);
        if works(&folder, &accepted) != Some(true) {
            accepted.pop();
        }
    }
    accepted
}

/// A linker script that puts the functions of an ordinary event side by side, so that fewer pages must be mapped.
fn write_ordering_script(folder: &Path) -> std::io::Result<PathBuf> {
    let mut script = "SECTIONS { .text.events : {\n".to_owned();
    for pattern in std::fs::read_to_string(STARTUP_FUNCTIONS)?.lines().filter(|line| !line.starts_with('#')) {
        script += &format!("*(.text.{pattern} .text.unlikely.{pattern})\n");
    }
    script += "} } INSERT BEFORE .text;\n";
    let path = folder.join("startup.ld");
    std::fs::write(&path, script)?;
    Ok(path)
}

/// Whether a small program links with these arguments, and then runs. A build for another processor can't be run, so it
/// gets none of them.
fn works(folder: &Path, arguments: &[String]) -> Option<bool> {
    let source = folder.join("probe.rs");
    let program = folder.join("probe");
    std::fs::write(&source, PROBE).ok()?;
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(&source).arg("-o").arg(&program).args(["--target", &variable("TARGET")]);
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|flag| !flag.is_empty()));
    if !variable("RUSTC_LINKER").is_empty() {
        rustc.arg(format!("-Clinker={}", variable("RUSTC_LINKER")));
    }
    rustc.args(arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    Some(rustc.output().ok()?.status.success() && Command::new(program).output().ok()?.status.success())
}
