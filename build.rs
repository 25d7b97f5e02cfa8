//! Chooses link options that shorten start-up, which is most of an event's time. See docs/performance.md.
//!
//! They are here, and not in `.cargo/config.toml`, so that `cargo install --git` and the published crate get them too.
#![expect(clippy::disallowed_methods, reason = "cargo speaks to a build script through variables")]

use std::env::var;
use std::path::Path;
use std::process::Command;

/// Spares the loader some 30,000 relocations, and the pages that they dirty.
const FIXED_ADDRESS: &str = "-no-pie";
/// Spares it a library.
const OWN_UNWINDER: &str = "-Wl,--push-state,--whole-archive,-l:libgcc_eh.a,--pop-state";

/// Puts the functions that most events run side by side, so that fewer pages are touched.
const LAYOUT: &str = "src/hot-functions.ld";

/// Whether a program that is linked so can start, and catch a panic.
fn works(option: &str) -> Option<bool> {
    let folder = var("OUT_DIR").ok()?;
    let (source, program) = (Path::new(&folder).join("probe.rs"), Path::new(&folder).join("probe"));
    std::fs::write(&source, "fn main() { assert!(std::panic::catch_unwind(|| panic!()).is_err()) }").ok()?;
    let mut rustc = Command::new(var("RUSTC").ok()?);
    rustc.arg(&source).arg("-o").arg(&program).arg(format!("-Clink-arg={option}"));
    rustc.args(var("CARGO_ENCODED_RUSTFLAGS").ok()?.split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    Some(rustc.output().ok()?.status.success() && Command::new(program).output().ok()?.status.success())
}

fn main() {
    println!("cargo::rerun-if-env-changed=PLAIN_LINK");
    println!("cargo::rerun-if-changed={LAYOUT}");
    let layout = format!("-Wl,-T,{}/{LAYOUT}", var("CARGO_MANIFEST_DIR").unwrap_or_default());
    let is_native_linux = var("TARGET").is_ok_and(|target| target.ends_with("linux-gnu") && var("HOST") == Ok(target));
    if is_native_linux && var("PLAIN_LINK").is_err() {
        for option in [FIXED_ADDRESS, OWN_UNWINDER, &layout].into_iter().filter(|option| works(option) == Some(true)) {
            println!("cargo::rustc-link-arg-bins={option}");
        }
    }
}
