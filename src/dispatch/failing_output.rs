//! Lets features see a failing command's output, as `protocol::capture` explains.

use std::fs::OpenOptions;
use std::io::{Read, Seek, Write};
use std::path::Path;

use anyhow::{Context as _, Result, ensure};

use crate::config::{CATCH_FAILING_OUTPUT, Config};
use crate::environment::Environment;
use crate::features::Context;
use crate::files::{self, MIB};
use crate::protocol::{Payload, capture};
use crate::settings::program;
use crate::text::encoding;

/// The client sends the model no more than the first 30,000 characters.
const HEAD_BYTES: u64 = MIB;

/// At SessionStart. It is set whatever is switched on, so that a switch works in a running session.
pub fn set_trap(environment: &Environment, context: &Context) -> Result<()> {
    let (Some(file), Some(session)) = (environment.variable_os(capture::ENV_FILE_VARIABLE), context.payload.session())
    else {
        return Ok(());
    };
    let existing = files::read_limited(file.as_ref(), MIB)?.unwrap_or_default();
    if !context.option(&CATCH_FAILING_OUTPUT) || memchr::memmem::find(&existing, capture::MARK.as_bytes()).is_some() {
        return Ok(());
    }
    let mut temp_folders: Vec<&str> =
        capture::TEMP_VARIABLES.iter().filter_map(|name| environment.variable(name)).chain(["/tmp"]).collect();
    temp_folders.dedup();
    let program = program::stable_path(environment)?;
    let text =
        capture::shell_text(&program.to_string_lossy(), &context.project.to_string_lossy(), session, &temp_folders);
    Ok(files::private::open(file.as_ref(), OpenOptions::new().append(true))?.write_all(text.as_bytes())?)
}

/// Rewrites the client's capture file in place, if a feature changes what it holds.
pub fn rewrite(environment: &Environment, session: &str, path: &Path) -> Result<()> {
    super::contain::silence_panics();
    ensure!(
        capture::is_the_client_s_file(path),
        "{} is not a file in which Claude Code captures output",
        path.display()
    );
    let mut file = OpenOptions::new().read(true).write(true).open(path)?;
    let mut head = Vec::new();
    Read::by_ref(&mut file).take(HEAD_BYTES).read_to_end(&mut head)?;
    let (text, encoding) = encoding::decode(&head);

    let project = environment.project_of(None);
    let config = Config::load(environment, &project);
    let mut context = Context::new(environment, &config, &project, Payload::of_shell_exit(session, text));
    let features = super::enabled(&context);
    super::run_features(&mut context, &features);
    let Some(output) = context.progress.outcome.new_output else { return Ok(()) };

    let mut bytes = encoding.encode(output.as_str().context("the new output is not text")?);
    // What lies beyond the head stays where it is, whether it was there already or has just been added.
    let has_more = file.metadata()?.len() > head.len() as u64;
    if has_more {
        bytes.resize(head.len(), b'\n');
    }
    file.rewind()?;
    file.write_all(&bytes)?;
    if !has_more {
        file.set_len(bytes.len() as u64)?;
    }
    Ok(())
}
