//! What the program is that an entry leads to.

use std::path::Path;

use crate::system::files::{MIB, paths, read_limited};
use crate::system::program::{PROGRAM_NAME, is_this_program};
use crate::system::text::words;

/// This text is in every build of ours, which is how one build recognises another. It must never change.
const MARK: &str = "hooksmith-cli, the hook handler for Claude Code";
/// What is said of an unrelated program.
pub const FOREIGN: &str = "is another program of the same name, so calls are blocked or go unchecked";

#[derive(PartialEq)]
pub enum ProgramKind {
    Same,
    OtherVersion,
    Unrelated,
    /// npm's stand-in for the program, which starts it through Node.
    NodeLauncher,
    /// A script or a version manager's shim.
    Unknown,
}

/// Whether it is a version manager's shim. Scoop's has a `.shim` file beside it, and those of mise and Volta are links
/// to the manager itself.
fn is_a_shim(path: &Path) -> bool {
    let real = paths::resolve(path);
    path.with_extension("shim").exists()
        || path.parent().is_some_and(|folder| folder.ends_with("shims"))
        || real
            .file_stem()
            .is_some_and(|name| words::lists("mise volta-shim proto-shim aqua-proxy", &name.to_string_lossy()))
}

/// Reads the file to tell what it is. Running an unknown program could do anything.
pub fn identify(path: &Path) -> ProgramKind {
    if is_this_program(path) {
        return ProgramKind::Same;
    }
    let read = |path: &Path| read_limited(path, 512 * MIB).ok().flatten();
    let Some(bytes) = read(path) else { return ProgramKind::Unknown };
    let has = |text: &str| memchr::memmem::find(&bytes, std::hint::black_box(text).as_bytes()).is_some();
    match has(MARK) {
        true if std::env::current_exe()
            .ok()
            .and_then(|this_program| read(&this_program))
            .is_some_and(|this_program| this_program == bytes) =>
        {
            ProgramKind::Same
        }
        true => ProgramKind::OtherVersion,
        false if bytes.starts_with(b"#!/usr/bin/env node") && has(PROGRAM_NAME) => ProgramKind::NodeLauncher,
        // npm's scripts on Windows name Node only if they start it.
        false if !bytes.contains(&0) && has(PROGRAM_NAME) => {
            if has("node.exe") {
                ProgramKind::NodeLauncher
            } else {
                ProgramKind::Unknown
            }
        }
        false if is_a_shim(path) => ProgramKind::Unknown,
        false => ProgramKind::Unrelated,
    }
}
