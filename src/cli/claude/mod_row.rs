//! The hidden command that our mod starts for a row of the conversation.

use std::io::{self, Write};

use anyhow::Result;

use crate::agents::claude::{Claude, own_mod};
use crate::dispatch;
use crate::system::environment::Environment;
use crate::system::json;

/// Prints the row's new content, or nothing.
pub fn run(environment: &Environment) -> Result<()> {
    let event = own_mod::event(json::parse_object(&json::read_input(io::stdin().lock())?)?);
    if let Some(content) = dispatch::new_output(environment, &Claude, event) {
        io::stdout().write_all(content.to_string().as_bytes())?;
    }
    Ok(())
}
