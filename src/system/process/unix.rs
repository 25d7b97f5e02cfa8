//! Process groups.

use std::fs::File;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

/// A program, and all that it starts.
pub struct Group;

impl Group {
    pub fn start(command: &mut Command) -> io::Result<(Child, Self)> {
        Ok((command.process_group(0).spawn()?, Self))
    }

    pub fn kill(&self, child: &mut Child) {
        // SAFETY: the child has not been waited for, so its id still names the group that it leads.
        unsafe { libc::killpg(child.id() as libc::pid_t, libc::SIGKILL) };
        let _ = child.kill();
    }
}

pub fn with_program_found(command: Command) -> Command {
    command
}

/// Starts the program in its own process group, so that it outlives the signals that the client sends to ours.
pub fn detach(program: &Path, arguments: &[&str], input: File) -> io::Result<()> {
    Group::start(Command::new(program).args(arguments).stdin(input).stdout(Stdio::null()).stderr(Stdio::null()))
        .map(drop)
}
